"""A flow's track script. It is read, never run, so its numbers must be written out.

make_tracks met1 -x_offset 0.17 -x_pitch 0.34 -y_offset 0.17 -y_pitch 0.34      OpenROAD
met1 X 0.17 0.34                                                      LibreLane's tracks.info
"""

from __future__ import annotations

import io
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from eda_floorplan.model.errors import InputError, listing, suggestion
from eda_floorplan.model.technology import RoutingLayer, TrackPattern, exact
from eda_floorplan.readers.text.files import input_error, read_text

MOST_COMMANDS = 1000

_NUMBER = re.compile(r"\+?(\d{1,9}\.?\d{0,20}|\.\d{1,20})([eE][-+]?\d)?", re.ASCII)
_OPTIONS = ("-x_offset", "-x_pitch", "-y_offset", "-y_pitch")


def read_track_script(
    path: Path, routing: Sequence[RoutingLayer], grid: float
) -> dict[str, list[TrackPattern]]:
    """The patterns of each layer that the script names. What it leaves out is the layer's own."""
    script = _Script(path, routing, grid)
    for count, (line, words) in enumerate(_commands(read_text(path))):
        script.line = line
        if count == MOST_COMMANDS:
            raise script.error("too-large", f"The limit is {MOST_COMMANDS:,} commands.")
        if words[0] == "make_tracks":
            script.make_tracks(words[1:])
        elif len(words) == 4 and words[1].upper() in ("X", "Y"):
            script.info_line(*words)
        elif words[0] != "puts":
            message = (
                "Expected 'make_tracks LAYER -x_pitch ...' or 'LAYER X offset pitch', not "
                f"'{' '.join(words)[:80]}'. The script is not run: write its commands out."
            )
            raise script.error("syntax", message)
    if not (patterns := script.patterns()):
        raise input_error("empty", "This is no track script: it makes no tracks.", path, 1)
    return patterns


def with_patterns(layer: RoutingLayer, patterns: Sequence[TrackPattern]) -> RoutingLayer:
    """A layer with these tracks in place of its own, if there are any."""
    first, *more = dict.fromkeys(patterns or layer.patterns)
    return replace(layer, pitch=first.pitch, offset=first.offset, more_tracks=tuple(more))


class _Script:
    def __init__(self, path: Path, routing: Sequence[RoutingLayer], grid: float) -> None:
        self.path, self.grid, self.line = path, exact(grid), 1
        self.layers = {layer.name: layer for layer in routing}
        self.given: defaultdict[str, list[dict[str, float]]] = defaultdict(list)

    def make_tracks(self, words: list[str]) -> None:
        names: list[str] = []
        options = {}
        remaining = iter(words)
        for word in remaining:
            if word in _OPTIONS:
                options[word] = self._length(word, next(remaining, ""))
            elif word.startswith("-") or names:
                message = f"make_tracks takes a layer and {listing(_OPTIONS)}, not '{word[:80]}'."
                raise self.error("syntax", message)
            else:
                names.append(self._layer(word))
        for name in names or self.layers:
            self.given[name].append(options if names else {})

    def info_line(self, name: str, axis: str, offset: str, pitch: str) -> None:
        """A layer's lines for x and for y make one pattern."""
        keys = f"-{axis.lower()}_offset", f"-{axis.lower()}_pitch"
        patterns = self.given[self._layer(name)]
        if all(keys[0] in options for options in patterns):
            patterns.append(dict(patterns[0]) if patterns else {})
            options = patterns[-1]
        else:
            options = next(options for options in patterns if keys[0] not in options)
        options.update(zip(keys, map(self._length, keys, (offset, pitch)), strict=True))

    def patterns(self) -> dict[str, list[TrackPattern]]:
        return {
            name: [_pattern(self.layers[name], options) for options in given]
            for name, given in self.given.items()
        }

    def error(self, code: str, message: str) -> InputError:
        return input_error(code, message, self.path, self.line)

    def _layer(self, name: str) -> str:
        if name not in self.layers:
            hint = suggestion(name, self.layers)
            raise self.error("unknown-name", f"The LEF has no routing layer '{name[:80]}'.{hint}")
        return name

    def _length(self, option: str, word: str) -> float:
        """On the manufacturing grid, where OpenROAD puts it."""
        if not _NUMBER.fullmatch(word):
            message = f"{option} takes a length in µm, written out, not '{word[:80]}'."
            raise self.error("bad-number", message)
        steps = int(exact(float(word)) / self.grid + exact(0.5))
        if steps == 0 and option.endswith("pitch"):
            raise self.error("bad-number", f"{option} {word} is below the manufacturing grid.")
        return float(steps * self.grid)


def _pattern(layer: RoutingLayer, options: dict[str, float]) -> TrackPattern:
    def pair(key: str, own: tuple[float, float]) -> tuple[float, float]:
        return options.get(f"-x_{key}", own[0]), options.get(f"-y_{key}", own[1])

    return TrackPattern(pitch=pair("pitch", layer.pitch), offset=pair("offset", layer.offset))


def _commands(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each command's first line and its words, without braces and quotes."""
    first, held = 1, []
    for number, line in enumerate(io.StringIO(text + "\n\n"), 1):
        held.append(line.rstrip().removesuffix("\\"))
        if not line.rstrip().endswith("\\"):
            for command in " ".join(held).partition("#")[0].split(";"):
                if words := command.split():
                    yield first, [word.strip('{}"') for word in words]
            first, held = number + 1, []

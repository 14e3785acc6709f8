"""LibreLane's pin order file: for each side, patterns of pins from left or from below."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eda_floorplan.model.errors import InputError, listing, warn
from eda_floorplan.model.notation.patterns import natural_order
from eda_floorplan.model.pads import Pad
from eda_floorplan.model.schema.design import DESIGN
from eda_floorplan.model.schema.reading import Reading, shown
from eda_floorplan.model.space import Pair, Side, extent
from eda_floorplan.readers.text.files import input_error, line_at, read_text

MOST_WORDS = 100_000
MOST_REPEATS = 3
"""In one pattern, none of them of a group: more could take for ever to match."""

_SIDES: dict[str, Side] = {"N": "north", "S": "south", "E": "east", "W": "west"}
_WORD = re.compile(
    r"#\s*(?P<side>[NSEW]R?\b|BUS_SORT)|@\s*(?P<setting>\w+)(?:\s*=\s*(?P<value>\S+))?"
    r"|\$\s*(?P<gap>\d{1,6})\b|\S+"
)
_LITERAL = re.compile(r"(?:\w|\\[\[\]./])+")


@dataclass
class _Run:
    """The pads of one side. None is a place that stays empty."""

    side: Side
    backwards: bool
    by_bit: bool
    spacing: float | None = None
    places: list[str | None] = field(default_factory=list)


def order_pads(given: dict[str, Any], path: Path, reading: Reading) -> None:
    """Put the pads that the file names on their sides, in its order. Exact pins stay."""
    typed = reading.read(DESIGN.keys["pads"].kind, given.get("pads") or {}, "pads")
    outline = given.get("outline") and reading.read(
        DESIGN.keys["outline"].kind, given["outline"], "outline"
    )
    reading.finish()
    pads = {name: Pad.of(pad) for name, pad in typed.items()}
    signals = {name: pad for name, pad in pads.items() if pad.use not in ("POWER", "GROUND")}
    size = extent(outline) if outline and isinstance(outline[0], tuple) else outline
    ordered: dict[str, Pad] = {}
    for run in _PinOrder(path, signals).runs():
        for name, stretch in _stretches(run, size, path):
            if pads[name].at is None:
                spacing = pads[name].spacing or run.spacing
                ordered[name] = replace(
                    pads[name], side=run.side, range=stretch, ordered=True, spacing=spacing
                )
            else:
                ordered[name] = pads[name]
    if stay := [name for name, pad in ordered.items() if pad.at]:
        warn(f"{path}: these pads have a place of their own, and keep it: {listing(stay)}.")
    if rest := [name for name, pad in signals.items() if name not in ordered and pad.side == "any"]:
        warn(f"{path} does not name these pads, which may go anywhere: {listing(rest)}.")
    given["pads"] = ordered | {name: pad for name, pad in typed.items() if name not in ordered}


def _stretches(run: _Run, die: Pair | None, path: Path) -> Iterator[tuple[str, Pair | None]]:
    """With empty places among them, the pads share their side evenly."""
    places = run.places[::-1] if run.backwards else run.places
    share = None
    if None in places and die:
        share = die[run.side in ("east", "west")] / len(places)
    elif None in places:
        warn(f"{path}: the design has no outline, so the empty places ($) are left out.")
    for k, name in enumerate(places):
        if name is not None:
            yield name, (round(k * share, 3), round((k + 1) * share, 3)) if share else None


class _PinOrder:
    def __init__(self, path: Path, pads: Mapping[str, Pad]) -> None:
        self.path, self.text, self.pads = path, read_text(path), pads
        self.taken: set[str] = set()
        self.idle: list[str] = []

    def runs(self) -> list[_Run]:
        runs: dict[str, _Run] = {}
        default = run = _Run("any", False, False)
        for count, word in enumerate(_WORD.finditer(self.text)):
            if count + len(run.places) > MOST_WORDS:
                raise self._error("too-large", f"There are over {MOST_WORDS:,} entries.", word)
            if word["side"] == "BUS_SORT":
                default.by_bit = True
            elif side := word["side"]:
                if side[0] in runs:
                    raise self._error("duplicate-key", f"The side {side[0]} is given twice.", word)
                run = _Run(_SIDES[side[0]], len(side) > 1, default.by_bit, default.spacing)
                runs[side[0]] = run
            elif word["setting"]:
                self._set(run, word)
            elif run is default or word[0][0] == "#":
                message = f"Expected a side, #N, #S, #E or #W, not {shown(word[0])}."
                advice = " This format has no comments." * (word[0][0] == "#")
                raise self._error("syntax", message + advice, word)
            else:
                run.places += [None] * int(word["gap"]) if word["gap"] else self._fit(word, run)
        if not runs:
            raise input_error("empty", "There is no side, such as #N.", self.path, 1)
        if self.idle:
            warn(f"{self.path}: no pad fits {listing(self.idle)}.")
        return list(runs.values())

    def _set(self, run: _Run, word: re.Match[str]) -> None:
        if word["setting"] in ("bit_major", "bus_major"):
            run.by_bit = word["setting"] == "bit_major"
        elif word["setting"] == "min_distance":
            if not re.fullmatch(r"[0-9]{1,6}(\.[0-9]*)?|\.[0-9]+", word["value"] or ""):
                message = f"{shown(word[0])} needs a length in µm, as in @min_distance=2.5."
                raise self._error("bad-value", message, word)
            run.spacing = float(word["value"]) or None
        else:
            message = f"{shown(word[0])} is none of @bit_major, @bus_major and @min_distance."
            raise self._error("unknown-key", message, word)

    def _fit(self, word: re.Match[str], run: _Run) -> list[str]:
        if _LITERAL.fullmatch(word[0]):
            found = list(self.pads.keys() & {word[0].replace("\\", "")})
        else:
            found = list(filter(self._pattern(word).fullmatch, self.pads))
        if again := self.taken.intersection(found):
            raise self._error("duplicate-name", f"The pad {min(again)} is named twice.", word)
        self.taken.update(found)
        self.idle += [] if found else [word[0][:80]]
        return sorted(found, key=_bit_first if run.by_bit else natural_order)

    def _pattern(self, word: re.Match[str]) -> re.Pattern[str]:
        bare = re.sub(r"\\.|\(\?:", "", word[0])
        repeats = len(re.findall(r"[*+{?]", bare)) + bare.count("(") // 4
        if repeats > MOST_REPEATS or re.search(r"\)[*+{]", bare) or len(word[0]) > 1000:
            message = f"{shown(word[0])} repeats a group, or over {MOST_REPEATS} things. Divide it."
            raise self._error("too-large", message, word)
        try:
            with warnings.catch_warnings(action="ignore"):
                return re.compile(word[0])
        except (re.error, OverflowError) as error:
            message = f"{shown(word[0])} is no regular expression: {error}."
            raise self._error("syntax", message, word) from None

    def _error(self, code: str, message: str, word: re.Match[str]) -> InputError:
        return input_error(code, message, self.path, line_at(self.text, word.start()))


def _bit_first(name: str) -> tuple[int, list[str | int]]:
    bit = re.search(r"\[(\d{1,9})\]$", name)
    return int(bit[1]) if bit else -1, natural_order(name)

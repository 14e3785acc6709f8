"""Verilog's preprocessor: `ifdef, `define and `include."""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from pathlib import Path

from eda_floorplan.model.errors import InputError
from eda_floorplan.readers.text.files import MAX_DEPTH, input_error, line_at, read_text

STRING = r'"(?:[^"\\\n]++|\\.)*+"?'
COMMENT = r"//[^\n]*+|/\*(?:[^*]++|\*(?!/))*+(?:\*/|\Z)"
DIRECTIVE = re.compile(rf"\\\S++|{STRING}|{COMMENT}|`(\w++)")
MOST_EXPANDED = 1 << 22
"""Characters that macros and repeated includes may add, plus one for each that is written."""

_ARGUMENT = re.compile(r'[ \t]*+(?:(\w++)|"([^"\n]*+)")?')
_TO_LINE_END = re.compile(r"(?:[^\n\\/]++|\\\n?|/\*.*?\*/|/(?![/*]))*+")
_NO_TEXT = re.compile(r"\\\n|/\*.*?\*/")
_WITH_A_NAME = frozenset({"ifdef", "ifndef", "elsif", "undef", "include"})
_WITH_A_LINE = frozenset(
    {
        *("define", "timescale", "default_nettype", "line", "pragma", "unconnected_drive"),
        *("begin_keywords", "default_decay_time", "default_trireg_strength", "uselib"),
    }
)
_ALONE = re.compile(
    r"(?:end)?(?:celldefine|protect)|resetall|undefineall|end_keywords|delay_mode_\w+"
    r"|(?:no)?(?:suppress_faults|accelerate|remove_(?:gate|net)names|expand_vectornets)"
    r"|autoexpand_vectornets|nounconnected_drive|(?:en|dis)able_portfaults"
)


class Macros(dict[str, str]):
    """The text of each macro. They hold from one file of a netlist to the next."""

    def __init__(self) -> None:
        self.included: dict[str, None] = {}
        self.room = MOST_EXPANDED


class Preprocessed:
    """A file's `text` with its directives carried out. A macro that is not known stays."""

    def __init__(self, path: Path, text: str, macros: Macros) -> None:
        self._macros, self._pieces, self._length = macros, list[str](), 0
        self._starts: list[tuple[int, Path, int]] = []
        """Where the text goes on in another file, and on which of its lines."""
        macros.room += len(text)
        self._add_file(path, text, 0)
        self.text = "".join(self._pieces)
        del self._pieces

    def place(self, position: int) -> tuple[Path, int]:
        """The file and the line that a position in `text` came from."""
        last = bisect_right(self._starts, position, key=lambda start: start[0]) - 1
        start, path, line = self._starts[last]
        return path, line + self.text.count("\n", start, position)

    def _add(self, piece: str) -> None:
        self._pieces.append(piece)
        self._length += len(piece)

    def _add_file(self, path: Path, text: str, depth: int) -> None:
        """What is left out keeps its line breaks."""
        macros, branches = self._macros, [(True, True)]
        """For each open `ifdef: whether this branch counts, and whether no later one can."""
        self._starts.append((self._length, path, 1))
        kept = position = 0
        for match in DIRECTIVE.finditer(text) if "`" in text else ():
            word, active, new = match[1], branches[-1][0], " "
            if word is None or match.start() < position:
                continue
            argument = _ARGUMENT.match(text, match.end())
            rest = _TO_LINE_END.match(text, match.end()) if word in _WITH_A_LINE else None
            assert argument is not None
            name = argument[1] or ""
            if word in ("ifdef", "ifndef"):
                chosen = active and (name in macros) == (word == "ifdef")
                branches.append((chosen, chosen or not active))
            elif word in ("elsif", "else") and len(branches) > 1:
                chosen = not branches[-1][1] and (word == "else" or name in macros)
                branches[-1] = chosen, chosen or branches[-1][1]
            elif word == "endif" and len(branches) > 1:
                branches.pop()
            elif word == "define" and active and rest:
                macros[name] = _NO_TEXT.sub(" ", text[argument.end() : rest.end()])
            elif word == "undef" and active:
                macros.pop(name, None)
            elif active and word in macros:
                new = self._expanded(match, depth)
            elif not (rest or _ALONE.fullmatch(word) or (word == "include" and argument[2])):
                continue
            position = (rest or (argument if word in _WITH_A_NAME else match)).end()
            blanked = match.start() if active else kept
            self._add(text[kept:blanked] + new + "\n" * text.count("\n", blanked, position))
            kept = position
            if word == "include" and active:
                line = line_at(text, position)
                self._include(path.parent / argument[2], (path, line), depth + 1)
                self._starts.append((self._length, path, line))
            if macros.room < 0:
                message = (
                    f"Macros or included files hold themselves, or add over {MOST_EXPANDED:,} "
                    "characters more than the files have, which is the limit."
                )
                raise input_error("too-large", message, path, line_at(text, position))
        self._add(text[kept:] if branches[-1][0] else "")

    def _expanded(self, use: re.Match[str], depth: int) -> str:
        """A macro with arguments stays too."""
        body = self._macros.get(use[1] or " ", "(")
        if body.startswith("(") or not self._has_room(len(body) + 1, depth):
            return use[0]
        return DIRECTIVE.sub(lambda inner: self._expanded(inner, depth + 1), body.lstrip())

    def _include(self, path: Path, place: tuple[Path, int], depth: int) -> None:
        try:
            text = read_text(path, vendors=True)
        except InputError as error:
            raise input_error(error.faults[0].code, f"`include {error}", *place) from None
        is_new = (real := os.path.realpath(path)) not in self._macros.included
        self._macros.included[real] = None
        if self._has_room(-len(text) if is_new else len(text), depth):
            self._add_file(path, text + "\n", depth)

    def _has_room(self, characters: int, depth: int) -> bool:
        self._macros.room -= characters if depth < MAX_DEPTH else 1 << 62
        return self._macros.room >= 0

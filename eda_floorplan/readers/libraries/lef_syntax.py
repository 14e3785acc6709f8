"""The grammar of LEF: statements that end in `;`, inside blocks that end in `END`.

Only the blocks that a floorplan needs are kept: units, layers, vias, sites, and macros with their
pins. Files that were joined into one are read to the last line.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.readers.text.files import NOT_UTF8, UNDECODED

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|;|\n|[^\s;]+')

_INSIDE = {
    "LIBRARY": {"UNITS", "LAYER", "SITE", "MACRO"},
    "MACRO": {"PIN", "OBS", "DENSITY"},
    "PIN": {"PORT"},
}
"""The blocks that each block may hold. Elsewhere the same keywords begin statements."""
_SKIPPED = {
    *("VIA", "VIARULE", "NONDEFAULTRULE", "ARRAY"),
    *("PROPERTYDEFINITIONS", "SPACING", "IRDROP", "NOISETABLE", "CORRECTIONTABLE"),
}
_NAMED = {"LAYER", "SITE", "MACRO", "PIN", "VIA", "VIARULE", "NONDEFAULTRULE", "ARRAY"}
_BARE_END = {"PORT", "OBS", "DENSITY"}
_LIBRARY_STATEMENTS = {"VERSION", "MANUFACTURINGGRID"}
_VIA_FLAGS = {"DEFAULT", "GENERATED", "TOPOFSTACKONLY"}
_BUS_BIT = r"(?<!\\){}(-?\d+){}"


class Statement(NamedTuple):
    """`keyword` is in upper case, and `words` are the rest as typed."""

    keyword: str
    words: tuple[str, ...]
    line: int


@dataclass(slots=True)
class Block:
    """A block with what it holds, in the order of the file."""

    keyword: str
    name: str
    file: str
    line: int
    statements: list[Statement] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    typed: str | None = None
    """A pin's name in the file, if that has other bus characters than `[]` or `<>`."""

    def __str__(self) -> str:
        return f"{self.keyword} {self.name[:200]}" if self.keyword in _NAMED else self.keyword

    def all(self, keyword: str) -> list[Block]:
        return [block for block in self.blocks if block.keyword == keyword]

    def first(self, keyword: str) -> Statement | None:
        return next((s for s in self.statements if s.keyword == keyword), None)

    def options(self, keyword: str) -> list[str]:
        """The words of a statement such as `SYMMETRY X Y`, in upper case; none if it is absent."""
        statement = self.first(keyword)
        return [word.upper() for word in statement.words] if statement else []

    def content(self) -> tuple[object, ...]:
        """All that it says, wherever it stands."""
        said = [(statement.keyword, statement.words) for statement in self.statements]
        return self.keyword, self.name, said, [block.content() for block in self.blocks]

    def error(self, code: str, message: str, line: int | None = None) -> InputError:
        return InputError(Fault(code, message, self.file, line or self.line))


def parse_lef(text: str, file: str) -> Block:
    """Return the whole file as one block."""
    return _Parser(text, file).library()


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] != "#":
            yield token, line
            if token[0] == '"':
                line += token.count("\n")


def _bus_bit(characters: str) -> re.Pattern[str] | None:
    """What is to be spelled with brackets, as netlists spell it."""
    if len(characters) != 2 or characters in ("[]", "<>"):
        return None
    return re.compile(_BUS_BIT.format(*map(re.escape, characters)))


class _Parser:
    """Blocks nest at most four deep, by `_INSIDE`, whatever the file holds."""

    def __init__(self, text: str, file: str) -> None:
        self.tokens = _tokens(text)
        self.ahead: tuple[str, int] | None = None
        self.file = file
        self.bus_bit: re.Pattern[str] | None = None

    def library(self) -> Block:
        library = Block("LIBRARY", "LIBRARY", self.file, 1)
        ignored_line = 0
        for token, line in iter(self.following, None):
            keyword = token.upper()
            if line == ignored_line:
                ignored_line = 0 if token == ";" else line
            elif keyword in _INSIDE["LIBRARY"]:
                library.blocks.append(self.block(keyword, line))
            elif keyword == "VIA":
                library.blocks.append(self.via(line))
            elif keyword in _SKIPPED:
                self.skip(self.opened(keyword, line))
            elif keyword == "BUSBITCHARS":
                self.bus_bit, ignored_line = _bus_bit(self.next(library)[0].strip('"')), line
            elif keyword == "BEGINEXT":
                self.skip_extension(self.opened(keyword, line))
            elif keyword in _LIBRARY_STATEMENTS:
                library.statements.append(self.statement(keyword, line, library))
            elif keyword == "END":
                self.close(library, line)
                self.bus_bit = None
            elif token != ";":
                ignored_line = line  # a title, or a setting that is not needed
        return library

    def block(self, keyword: str, line: int) -> Block:
        block = self.opened(keyword, line)
        inside = _INSIDE.get(keyword, ())
        while True:
            token, line = self.next(block)
            keyword = token.upper()
            if keyword == "END":
                self.close(block, line)
                if block.keyword == "PIN" and self.bus_bit:
                    block.name, block.typed = self.bus_bit.sub(r"[\1]", block.name), block.name
                return block
            if keyword in inside:
                block.blocks.append(self.block(keyword, line))
            elif keyword == "TIMING":
                self.skip(self.opened(keyword, line))
            elif token != ";":
                block.statements.append(self.statement(keyword, line, block))

    def opened(self, keyword: str, line: int) -> Block:
        block = Block(keyword, keyword, self.file, line)
        if keyword in _NAMED:
            block.name = ""
            block.name, _ = self.next(block)
            if UNDECODED in block.name:
                raise block.error("bad-encoding", NOT_UTF8)
        return block

    def close(self, block: Block, line: int) -> None:
        if block.keyword in _BARE_END:
            return
        name, _ = self.next(block)
        if name.casefold() != block.name.casefold():
            message = (
                f"'END {name[:200]}' does not close {block}, which begins on line {block.line}. "
                "Look for a missing ';' or END above it."
            )
            raise block.error("syntax", message, line)

    def statement(self, keyword: str, line: int, block: Block) -> Statement:
        words = []
        while (token := self.next(block)[0]) != ";":
            words.append(token)
        return Statement(keyword, tuple(words), line)

    def via(self, line: int) -> Block:
        via, words = self.opened("VIA", line), list[str]()
        for token, at in self.skip(via):
            if token == ";" and words:
                via.statements.append(Statement(words[0].upper(), tuple(words[1:]), at))
                words = []
            elif token != ";" and (words or token.upper() not in _VIA_FLAGS):
                words.append(token)
        return via

    def skip(self, block: Block) -> list[tuple[str, int]]:
        """Return its words. Si2's own sample closes such a block with a bare END."""
        ended, name, skipped = 0, block.name.upper(), list[tuple[str, int]]()
        while True:
            token, line = self.next(block)
            word = token.upper()
            if ended and word == name:
                return skipped
            if 0 < ended < line and (word in _SKIPPED or word in ("MACRO", "SITE", "END")):
                self.ahead = token, line
                return skipped
            ended = line if word == "END" else 0
            skipped.append((token, line))

    def skip_extension(self, block: Block) -> None:
        while self.next(block)[0].upper() != "ENDEXT":
            pass

    def following(self) -> tuple[str, int] | None:
        token, self.ahead = self.ahead or next(self.tokens, None), None
        return token

    def next(self, block: Block) -> tuple[str, int]:
        token = self.following()
        if token is None:
            raise block.error("truncated", f"The file ends inside {block}. Is it cut short?")
        return token

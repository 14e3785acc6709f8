"""The grammar of DEF: statements that end in `;`, and sections of items that begin with `-`.

A section is only found, until its items are asked for: wiring that nobody needs costs nothing.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from eda_floorplan.model.errors import InputError, warn
from eda_floorplan.readers.text.files import FileName, input_error, line_at, read_text

DEFAULT_UNITS = 100
"""Per µm, in a file with no UNITS."""
MOST_STATEMENTS = 300_000
"""Outside the sections; nearly all are rows."""
LONGEST_STATEMENT = 1 << 22
"""In characters. Only a net may be longer."""

_LONGEST_HEADER = 1 << 18
_SECTIONS = frozenset(
    {
        *("VIAS", "STYLES", "NONDEFAULTRULES", "REGIONS", "COMPONENTS", "PINS", "PINPROPERTIES"),
        *("BLOCKAGES", "SLOTS", "FILLS", "SPECIALNETS", "NETS", "SCANCHAINS", "GROUPS"),
        *("IOTIMINGS", "CONSTRAINTS", "ASSERTIONS", "TIMINGDISABLES", "PARTITIONS"),
    }
)
_STATEMENTS = frozenset(
    {
        *("VERSION", "NAMESCASESENSITIVE", "DIVIDERCHAR", "BUSBITCHARS", "DESIGN", "TECHNOLOGY"),
        *("UNITS", "HISTORY", "DIEAREA", "ROW", "TRACKS", "GCELLGRID", "COMPONENTMASKSHIFT", ""),
    }
)
_UNCOUNTED = {"PROPERTYDEFINITIONS": r"END\s+PROPERTYDEFINITIONS\b", "BEGINEXT": r"ENDEXT\b"}

# A string and a comment begin only where a word does.
_STRING = r'"(?<!\S")(?:[^"\\]++|\\.)*+"'
_COMMENT = re.compile(rf"{_STRING}|#(?<!\S#)[^\n]*")
_BODY = rf'((?:[^;"]++|{_STRING}|"|(?<=\\);)*+);'
_STATEMENT = re.compile(_BODY)
_ITEM = re.compile(rf"\s*+-\s{_BODY}")
_WORD = re.compile(rf"{_STRING}|\S+")
_KEYWORD = re.compile(r"\s*+([^\s;]*+)")


class Item(NamedTuple):
    """A statement, or an entry of a section. It runs from `position` to `end` in the text."""

    words: list[str]
    """Up to the first `+`."""
    options: list[list[str]]
    """The words after each `+`, of which the first is in upper case."""
    position: int
    end: int

    def option(self, *keywords: str) -> list[str] | None:
        """The first of its options that begins with one of these."""
        return next((option for option in self.options if option[0] in keywords), None)

    def value(self, keyword: str) -> str | None:
        """The word after `+ KEYWORD`."""
        option = self.option(keyword)
        return option[1] if option and len(option) > 1 else None

    def stored(self, key: str) -> str | None:
        """The value of a PROPERTY."""
        for keyword, *words in self.options:
            if keyword == "PROPERTY" and key in words[:-1:2]:
                return words[2 * words[::2].index(key) + 1].strip('"')
        return None


class Section(NamedTuple):
    """Positions in the text: of its keyword, its first item, its END, and what follows."""

    head: int
    first: int
    last: int
    end: int
    stated: int
    """How many items its head says that it has."""


class DefFile:
    """A DEF file. `raw` is its text as it was written.

    `text` is what is read, with every character in the same position: comments are blank, the
    divider of names is `/`, and a bus's bit is in `[]`.
    """

    def __init__(self, path: FileName, text: str | None = None) -> None:
        self.path = Path(path)
        self.raw = self.text = read_text(path) if text is None else text
        if "#" in self.text:
            self.text = _COMMENT.sub(_blanked, self.text)
        self._divider = _declared(self.text, "DIVIDERCHAR", "/")
        self._brackets = _declared(self.text, "BUSBITCHARS", "[]")
        self.text = _respelled(self.text, self._divider + self._brackets, "/[]")
        self.last = 0
        """Where END DESIGN begins."""
        self.statements: defaultdict[str, list[Item]] = defaultdict(list)
        """Those outside the sections, by their keyword, which is not among their words."""
        self.sections: defaultdict[str, list[Section]] = defaultdict(list)
        self._scan()
        for keyword in sorted(self.statements.keys() - _STATEMENTS)[:3]:
            place = f"{self.path}:{self.line(self.statements[keyword][0].position)}"
            warn(f"{place}: {keyword[:40]!r} begins no statement of DEF. Up to ';' it is not read.")
        self.name = self.setting("DESIGN")
        self.units = self._units()

    def error(self, message: str, position: int, code: str = "damaged") -> InputError:
        return input_error(code, message, self.path, self.line(position))

    def line(self, position: int) -> int:
        return line_at(self.text, position)

    def setting(self, keyword: str) -> str | None:
        """The word of a statement such as DESIGN or DIVIDERCHAR."""
        found = self.statements[keyword]
        return found[-1].words[0].strip('"') if found and found[-1].words else None

    def in_own_spelling(self, text: str) -> str:
        """Text with the divider and the bus characters that this file declares."""
        return _respelled(text, "/[]", self._divider + self._brackets)

    def count(self, keyword: str) -> int:
        """How many items a section says that it has."""
        return sum(section.stated for section in self.sections[keyword])

    def items(self, keyword: str, having: re.Pattern[str] | None = None) -> Iterator[Item]:
        """The entries of a section, or those in which a pattern is found."""
        if having is None:
            return map(self.item, self.entries(keyword))
        if not any(having.search(self.text, k.first, k.last) for k in self.sections[keyword]):
            return iter(())
        return (self.item(entry) for entry in self.entries(keyword) if having.search(entry[1]))

    def item(self, entry: re.Match[str]) -> Item:
        """It has at least one word."""
        item = _item(entry[1], entry.start(1) - 2, entry.end())
        if not item.words:
            raise self.error("An entry has no name.", item.position)
        return item

    def entries(self, keyword: str) -> Iterator[re.Match[str]]:
        """Those of a section, not yet split into words. Group 1 lies between `-` and `;`."""
        for section in self.sections[keyword]:
            position, found = section.first, 0
            while match := _ITEM.match(self.text, position, section.last):
                if "NETS" not in keyword:
                    self._require_short(match)
                yield match
                position, found = match.end(), found + 1
            if rest := _WORD.search(self.text, position, section.last):
                lack = "has no ';'" if rest[0] == "-" else f"begins with '{rest[0][:80]}', not '-'"
                raise self.error(f"An entry of {keyword} {lack}.", rest.start())
            if found < section.stated:
                place = f"{self.path}:{self.line(section.head)}"
                warn(f"{place}: {keyword} says {section.stated:,}, but there are {found:,}.")

    def _scan(self) -> None:
        position = 0
        for _ in range(MOST_STATEMENTS):
            keyword, head, position = self._keyword(position)
            if keyword == "END":
                closed, _, position = self._keyword(position)
                if closed == "DESIGN":
                    self.last = head
                    return
                if position == len(self.text):
                    raise self._truncated("")
                raise self.error(f"'END {closed[:80]}' closes nothing.", head)
            if keyword in _UNCOUNTED:
                end = self._end(keyword, _UNCOUNTED[keyword], head)
                self.sections[keyword].append(Section(head, position, *end.span(), 0))
                position = end.end()
                continue
            statement = _STATEMENT.match(self.text, position)
            if statement is None:
                raise self._truncated("")
            self._require_short(statement)
            item, position = _item(statement[1], head, statement.end()), statement.end()
            if keyword not in _SECTIONS:
                self.statements[keyword].append(item)
                continue
            if not re.fullmatch(r"\d{0,12}", count := " ".join(item.words)):
                raise self.error(f"Expected '{keyword} count ;'.", head)
            end = self._end(keyword, rf"END\s+{keyword}\b", position)
            self.sections[keyword].append(Section(head, position, *end.span(), int(count or 0)))
            position = end.end()
        message = f"There are over {MOST_STATEMENTS:,} rows and other statements, the limit."
        raise self.error(message, position, "too-large")

    def _require_short(self, statement: re.Match[str]) -> None:
        if statement.end() - statement.start(1) > LONGEST_STATEMENT:
            message = f"This has no ';' within the limit of {LONGEST_STATEMENT:,} characters."
            raise self.error(message, statement.start(1), "too-large")

    def _keyword(self, position: int) -> tuple[str, int, int]:
        match = _KEYWORD.match(self.text, position)
        assert match is not None
        return match[1].upper(), *match.span(1)

    def _end(self, keyword: str, pattern: str, start: int) -> re.Match[str]:
        # A search that minds the case is many times faster, so it is kept where the head allows.
        upper = keyword in self.text[max(start - 80, 0) : start + len(keyword)]
        for flags in (re.NOFLAG, re.IGNORECASE) if upper else (re.IGNORECASE,):
            for end in re.compile(pattern, flags).finditer(self.text, start):
                if self.text[end.start() - 1] in " \t\n;":
                    return end
        if re.search(r"END\s+DESIGN\b", self.text[-1000:], re.IGNORECASE):
            raise self.error(f"{keyword} has no END {keyword}.", start)
        raise self._truncated(f" It ends inside {keyword}.")

    def _truncated(self, detail: str) -> InputError:
        message = f"The file is truncated: it has no END DESIGN.{detail}"
        return self.error(message, max(len(self.text) - 1, 0), "truncated")

    def _units(self) -> int:
        for item in self.statements["UNITS"]:
            typed = "".join(item.words[-1:])
            if match := re.fullmatch(r"([1-9][0-9]{0,5})(?:\.0*)?", typed):
                return int(match[1])
            raise self.error(f"'{typed[:40]}' is no number of units per µm.", item.position)
        return DEFAULT_UNITS


def plus_signs(text: str, item: Item) -> list[int]:
    """Where each of an item's options begins, and then where its `;` is."""
    words = list(_WORD.finditer(text, item.position, item.end - 1))
    signs = (a.start() for a, b in pairwise(words) if a[0] == "+" and b[0] != "+")
    return [*signs, item.end - 1]


def _blanked(match: re.Match[str]) -> str:
    return match[0] if match[0][0] == '"' else " " * len(match[0])


def _declared(text: str, keyword: str, usual: str) -> str:
    statement = re.compile(rf'(?<!\S){keyword}\s+"([^"\s]{{{len(usual)}}})"', re.IGNORECASE)
    match = statement.search(text, 0, _LONGEST_HEADER)
    return match[1] if match else usual


def _respelled(text: str, old: str, new: str) -> str:
    """With another divider and other bus characters. Strings and numbers stay as they are."""
    if old == new:
        return text
    divider, opening, closing = map(re.escape, old)
    marks = re.compile(
        rf"{_STRING}|\\.|(?<!\S)[-+]?[0-9.]+(?![^\s;])|\.extra[0-9]"
        rf"|(?<=\S)(?:({divider})|{opening}([0-9]+){closing})"
    )
    return marks.sub(
        lambda mark: new[0] if mark[1] else new[1] + mark[2] + new[2] if mark[2] else mark[0], text
    )


def _item(body: str, position: int, stop: int) -> Item:
    words = _WORD.findall(body) if '"' in body else body.split()
    if "+" not in words:
        return Item(words, [], position, stop)
    parts, start = [], 0
    words.append("+")
    while start < len(words):
        end = words.index("+", start)
        parts.append(words[start:end])
        start = end + 1
    options = [option for option in parts[1:] if option]
    for option in options:
        option[0] = option[0].upper()
    return Item(parts[0], options, position, stop)

"""What KLayout's DEF reader does not keep: the names of regions, groups, and properties."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from eda_floorplan.inspection.layouts.source import opened
from eda_floorplan.model.errors import InputError
from eda_floorplan.model.plan import Point
from eda_floorplan.physical.names import DEF_NAME_PROPERTY, DEF_OUTLINE_PROPERTY, from_def_property
from eda_floorplan.readers.text.files import MAX_BYTES, decode, input_error, line_at

_STRING = r'"(?:[^"\\]|\\.)*"'
_COMMENT = re.compile(rf"({_STRING})|(?<!\S)#[^\n]*")
_ITEM = re.compile(rf'(?<!\S)-\s+((?:{_STRING}|[^;"])*+);')
_WORD = re.compile(rf"{_STRING}|\S+")
_POINT = re.compile(r"\(\s*(-?\d{1,10})(?:\.0*)?\s+(-?\d{1,10})(?:\.0*)?\s*\)")
_PLACED = ("PLACED", "FIXED", "COVER")


class Item(NamedTuple):
    """An entry of a section: its name, the words after it, and each `+ KEYWORD` with its words."""

    plain: str
    """As the file calls it, without escapes."""
    name: str
    """The module's original name, if DEF could not hold it."""
    words: list[str]
    options: dict[str, list[str]]
    position: int

    def is_placed(self) -> bool:
        return any(keyword in self.options for keyword in _PLACED)

    def stored(self, key: str) -> str | None:
        words = self.options.get("PROPERTY", [])
        value = dict(zip(words[::2], words[1::2], strict=False)).get(key)
        return value and value.strip('"')


class DefText:
    """A DEF file without its comments and its wiring. Lines keep their numbers."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = text_of(path)
        if "#" in self.text:
            self.text = _COMMENT.sub(lambda match: match[1] or "", self.text)
        if not re.search(r"\bEND\s+DESIGN\b", self.text, re.I):
            raise self.error("The file is truncated: it has no END DESIGN.", len(self.text) - 1)
        for keyword in ("NETS", "SPECIALNETS", "FILLS"):
            if span := self._span(keyword):
                blank = "\n" * self.text.count("\n", span[0], span[3])
                self.text = self.text[: span[0]] + blank + self.text[span[3] :]
        units = re.search(r"\bUNITS\s+DISTANCE\s+MICRONS\s+(\S+?)(?:\.0*)?\s*;", self.text, re.I)
        if units and not re.fullmatch(r"[1-9][0-9]{0,5}", units[1]):
            raise self.error(f"'{units[1][:40]}' is no number of units per µm.", units.start())
        self.units = int(units[1]) if units else 100

    def error(self, message: str, position: int, code: str = "damaged") -> InputError:
        return input_error(code, message, self.path, line_at(self.text, position))

    def items(self, keyword: str) -> Iterator[Item]:
        _, first, last, _ = self._span(keyword) or (0, 0, 0, 0)
        for match in _ITEM.finditer(self.text, first, last):
            name, *rest = _WORD.findall(match[1]) or [""]
            words: list[str] = []
            options: dict[str, list[str]] = {}
            current, tokens = words, iter(rest)
            for token in tokens:
                if token == "+":
                    current = options.setdefault(next(tokens, "").upper(), [])
                else:
                    current.append(token)
            item = Item(unescaped(name), unescaped(name), words, options, match.start())
            original = item.stored(DEF_NAME_PROPERTY)
            yield item._replace(name=from_def_property(original)) if original else item

    def rectangles(self, region: Item) -> list[list[Point]]:
        points = [(int(x), int(y)) for x, y in _POINT.findall(" ".join(region.words))]
        if not points or len(points) % 2 or len(points) != "".join(region.words).count("("):
            message = f"Region {region.plain} needs pairs of points, such as ( 0 0 ) ( 10 10 )."
            raise self.error(message, region.position)
        pairs = zip(points[::2], points[1::2], strict=True)
        return [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for (x0, y0), (x1, y1) in pairs]

    def stored_outline(self, region: Item) -> list[Point] | None:
        stored = region.stored(DEF_OUTLINE_PROPERTY)
        if stored is None:
            return None
        if not re.fullmatch(r"(\s*-?[0-9]{1,10}\s+-?[0-9]{1,10}\b){4,}\s*", stored):
            message = f"The {DEF_OUTLINE_PROPERTY} of region {region.plain} is no list of corners."
            raise self.error(message, region.position)
        numbers = list(map(int, stored.split()))
        return list(zip(numbers[::2], numbers[1::2], strict=True))

    def _span(self, keyword: str) -> tuple[int, int, int, int] | None:
        """Where a section and its entries begin, and where they end."""
        head = re.compile(rf"(?<!\S){keyword}\s+\d+\s*;", re.I).search(self.text)
        if head is None:
            return None
        end = re.compile(rf"\bEND\s+{keyword}\b", re.I).search(self.text, head.end())
        if end is None:
            raise self.error(f"{keyword} has no END {keyword}.", head.start())
        return head.start(), head.end(), end.start(), end.end()


def text_of(path: Path) -> str:
    """A LEF or DEF file's text, gzipped or not."""
    chunks: list[bytes] = []
    with opened(path) as file:
        while chunk := file.read(MAX_BYTES >> 6):
            chunks.append(chunk)
            if len(chunks) > 1 << 6:
                message = f"The text is over the limit of {MAX_BYTES >> 30} GiB."
                raise input_error("too-large", message, path)
    return decode(b"".join(chunks), path)


def unescaped(name: str) -> str:
    return re.sub(r"\\(.)", r"\1", name) if "\\" in name else name

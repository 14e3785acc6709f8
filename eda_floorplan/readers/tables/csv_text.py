"""CSV and TSV as spreadsheets save them: any separator, titles, comments and empty rows."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.notation.numbers import decimal_mark, is_number, points_may_group
from eda_floorplan.model.schema.reading import shown
from eda_floorplan.readers.tables.table import ERROR_VALUE, Sheet
from eda_floorplan.readers.text.files import input_error
from eda_floorplan.readers.text.lines import Row

_COMMENT_LINE = re.compile(
    rf'^[ \t]*(?:"?(?!{ERROR_VALUE.pattern}|#\d[^\n,;\t|]*[,;\t|]\S)#(?![,;\t]\w)|//).*',
    re.MULTILINE,
)
_TAIL = re.compile(r'[ \t]#[ \t]([^"\n,;\t]{0,200}+)$', re.MULTILINE)
_LAST_CELL = re.compile(r"[,;\t|] ?([^\n,;\t|#]*[^\s,;|#])\Z")
_NUMBERING = re.compile(r"\w{1,2}|\w*\d\w*")


def read_csv(text: str, path: Path) -> Sheet:
    lines = (_without_comments(text, path) if "#" in text or "//" in text else text).split("\n")
    if stated := re.fullmatch(r'(?i)"?sep=(.)"?[,;\t ]*', lines[0]):
        separator, lines[0] = stated[1], ""
    else:
        separator = _separator(lines)
    if separator is None or separator in ' "':
        rows = [(number, line.split()) for number, line in enumerate(lines, 1) if line.split()]
    else:
        rows = list(_parsed(lines, separator, path))
    cells = [cell for _, row in rows for cell in row]
    # Spreadsheets separate by semicolons where the comma is the decimal mark.
    grouped = points_may_group(cells, expected=separator == ";")
    return Sheet(path, rows, "," if grouped else decimal_mark(cells))


def _without_comments(text: str, path: Path) -> str:
    """`bank # 1` is a name, as are `#1` and an error value. `bank # why` has a comment."""
    doubtful: list[str] = []

    def kept(tail: re.Match[str]) -> str:
        cell = _LAST_CELL.search(tail.string, max(tail.start() - 200, 0), tail.start())
        if cell is None or is_number(cell[1]) or len(tail[1].split()) != 1:
            return ""
        if _NUMBERING.fullmatch(tail[1].strip()):
            return tail[0]
        doubtful.append(shown(cell[1] + tail[0]))
        return ""

    text = _TAIL.sub(kept, _COMMENT_LINE.sub("", text))
    if doubtful:
        warn(f"{path}: '#' starts a comment in {listing(doubtful)}. Quote a name that holds one.")
    return text


def _separator(lines: list[str]) -> str | None:
    """A tab or a semicolon goes before a comma, which may then be a decimal comma."""
    sample = [re.sub(r'"[^"]*"', "q", line) for line in islice(filter(str.strip, lines), 200)]
    counts = {
        sign: sum(sum(bool(cell.strip()) for cell in line.split(sign)) > 1 for line in sample)
        for sign in "\t;,|"
    }
    if not any(counts.values()):
        return next((sign for sign in ";," if any(sign in line for line in sample)), None)
    likely = [sign for sign, count in counts.items() if count > max(counts.values()) / 2]
    padded = sum(",\t" in line or ";\t" in line for line in sample) >= counts["\t"]
    return likely[1] if likely[0] == "\t" and likely[1:] and padded else likely[0]


def _parsed(lines: list[str], separator: str, path: Path) -> Iterator[Row]:
    tidy = (line.strip(" \t".replace(separator, "")) + "\n" for line in lines)
    reader = csv.reader(tidy, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num == len(lines) and cells and cells[-1].endswith("\n"):
                message = "A quote opens here and never closes. Is the file cut short?"
                raise input_error("syntax", message, path, start)
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        message = f"This is not valid CSV: {error}. Is a quote left open?"
        raise input_error("syntax", message, path, start) from None

"""CSV and TSV as spreadsheets save them: any separator, titles, comments and empty rows."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from pathlib import Path

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.numbers import DecimalMark, decimal_mark, parse_number
from eda_floorplan.model.schema.reading import shown
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.text.files import input_error
from eda_floorplan.readers.text.lines import Row

TITLE_ROWS = 50
"""The header is among this many first rows."""

_COMMENT = re.compile(
    r'^[ \t]*(?:"?#(?![,;\t]\w)|//).*|[ \t]#[ \t][^"\n,;\t]{0,200}+$', re.MULTILINE
)
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]$|[ _/](?:in )?([uµμnmc]m(?:\^?2|²)?)$")
_POWERS = {"": 0, "um": 0, "micron": 0, "nm": -3, "mm": 3, "cm": 4}
_LENGTHS = frozenset({"width", "height", "x", "y", "halo", "length", "distance"})


def read_rows(text: str, path: Path) -> list[Row]:
    """The rows that hold something, with their cells trimmed."""
    lines = (_COMMENT.sub("", text) if "#" in text or "//" in text else text).split("\n")
    if stated := re.fullmatch(r'(?i)"?sep=(.)"?[,;\t ]*', lines[0]):
        separator, lines[0] = stated[1], ""
    else:
        separator = _separator(lines)
    if separator is None or separator in ' "':
        return [(number, line.split()) for number, line in enumerate(lines, 1) if line.split()]
    return list(_parsed(lines, separator, path))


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


def without_title(rows: list[Row]) -> list[Row]:
    """Drop the first rows that have one cell filled, and the empty columns on the left."""
    filled = (k for k, (_, cells) in enumerate(rows[:TITLE_ROWS]) if sum(map(bool, cells)) > 1)
    rows = rows[next(filled, 0) :]
    margin = min((next(k for k, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return [(line, cells[margin:]) for line, cells in rows] if margin else rows


def numbers_mark(rows: list[Row]) -> DecimalMark | None:
    return decimal_mark(cell for _, cells in rows for cell in cells)


def heading(cell: str) -> tuple[str, str]:
    """A column's name in lower case with nothing but letters and digits, and its unit."""
    text = cell[:200].lower()
    unit = _UNIT.search(text)
    name = re.sub(r"[\W_]", "", text[: unit.start()] if unit else text)
    return name, (unit[1] or unit[2] or "").strip() if unit else ""


@dataclass
class Table:
    """Rows under a header. `columns` has the position of each column that has a meaning."""

    path: Path
    columns: dict[str, int]
    width: int
    rows: list[Row]
    units: dict[str, str] = field(default_factory=dict)
    line: int = 1

    def records(self, draft: Draft) -> Iterator[tuple[tuple[Path, int], dict[str, str]]]:
        """Each row's place, and its filled cells by meaning, with lengths in µm."""
        mark = draft.mark = draft.mark or numbers_mark(self.rows)
        powers = {key: self._power(key, unit, draft) for key, unit in self.units.items()}
        for line, cells in self.rows:
            if any(cells[self.width :]):
                draft.fault(*self._too_many(cells), (self.path, line))
            record = {key: cells[k] for key, k in self.columns.items() if any(cells[k : k + 1])}
            for key in record.keys() & powers.keys():
                record[key] = _scaled(record[key], powers[key], mark)
            if record:
                yield (self.path, line), record

    def _power(self, key: str, unit: str, draft: Draft) -> int:
        """The power of ten that turns a column's values into µm, µm² or a share."""
        if key != "area" and key not in _LENGTHS:
            return -2 if unit == "%" else 0
        length = re.sub(r"\^?2|²|sq(?:uare)?|[\s.]|s$", "", re.sub("[µμ]", "u", unit))
        if length not in _POWERS:
            message = f"The {key} is in {shown(unit)}. Give lengths in µm, mm or nm."
            draft.fault("bad-unit", message, (self.path, self.line))
        return _POWERS.get(length, 0) * (2 if key == "area" else 1)

    def _too_many(self, cells: list[str]) -> tuple[str, str]:
        filled = max(k for k, cell in enumerate(cells) if cell) + 1
        message = f"This row has {filled} cells, and the table has {self.width} columns."
        if number := re.search(r"(?<![^,])-?\d+,\d[\d.]*(?![^,])", ",".join(cells[1:])):
            return "ambiguous-number", (
                f"{message} '{number[0]}' is ambiguous: its comma also separates cells. "
                "Write numbers with no thousands separator and with a decimal point."
            )
        return "syntax", f"{message} Put quotes around a name that holds the separator."


def _scaled(text: str, power: int, mark: DecimalMark | None) -> str:
    try:
        number = Decimal(repr(parse_number(text.removesuffix("%"), mark))) if power else None
    except ValueError:
        return text
    return text if number is None else f"{number.scaleb(power):e}"


def find_table(
    rows: list[Row], path: Path, meanings: Mapping[str, str], needed: set[str]
) -> Table | None:
    """The table under the first row that has the `needed` columns."""
    for position, (line, cells) in enumerate(rows[:TITLE_ROWS]):
        headings = [heading(cell) for cell in cells]
        keys = [meanings.get(name) for name, _ in headings]
        if not needed.issubset(keys):
            continue
        columns: dict[str, int] = {}
        for k, key in enumerate(keys):
            if key and columns.setdefault(key, k) != k:
                both = f"{shown(cells[columns[key]])} and {shown(cells[k])}"
                message = f"The columns {both} both give the {key}. Rename or remove one."
                raise input_error("duplicate-key", message, path, line)
        if unused := [shown(c) for c, key in zip(cells, keys, strict=True) if c and not key]:
            known = listing(dict.fromkeys(meanings.values()), 99)
            warn(f"{path}:{line}: no use for the column {listing(unused)}. Known are {known}.")
        units = {key: headings[k][1] for key, k in columns.items() if headings[k][1]}
        below = [row for row in rows[position + 1 :] if row[1] != cells]
        return Table(path, columns, len(cells), below, units, line)
    return None


def synonyms(**words: str) -> dict[str, str]:
    """From each way to head a column to its meaning."""
    return {word: key for key, others in words.items() for word in (key, *others.split())}

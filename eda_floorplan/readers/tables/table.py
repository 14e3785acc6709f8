"""The rows of a sheet, and the table that stands under a header among them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.notation.headings import heading, power_of, scaled
from eda_floorplan.model.notation.numbers import DecimalMark
from eda_floorplan.model.schema.reading import shown
from eda_floorplan.readers.draft import Draft, Place
from eda_floorplan.readers.text.files import input_error
from eda_floorplan.readers.text.lines import Row

TITLE_ROWS = 50
"""The header is among this many first rows."""
ERROR_VALUE = re.compile(r"(?:#[¡¿]?[A-ZÀ-Ý][A-ZÀ-Ý/0_.]+[!?]|#N/[ABD]\b|#NV\b|Err:\d{3}\b)")
"""What a formula that failed leaves in its cell, such as `#REF!`, in several languages."""


class Sheet(NamedTuple):
    """The rows that hold something, with their cells trimmed, and the numbers' decimal mark."""

    path: Path
    rows: list[Row]
    mark: DecimalMark | None


def has_error_value(cells: list[str], draft: Draft, place: Place) -> bool:
    """Report the cells whose formulas failed."""
    failed = [cell for cell in cells if cell[:1] in "#E" and ERROR_VALUE.fullmatch(cell)]
    if failed:
        message = f"A formula in this row has failed with {failed[0]}. Mend it, and save again."
        draft.fault("error-value", message, place)
    return bool(failed)


def without_title(rows: list[Row]) -> list[Row]:
    """Drop the first rows that have one cell filled, and the empty columns on the left."""
    filled = (k for k, (_, cells) in enumerate(rows[:TITLE_ROWS]) if sum(map(bool, cells)) > 1)
    rows = rows[next(filled, 0) :]
    margin = min((next(k for k, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return [(line, cells[margin:]) for line, cells in rows] if margin else rows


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
        powers = {key: self._power(key, unit, draft) for key, unit in self.units.items()}
        for line, cells in self.rows:
            if any(cells[self.width :]):
                draft.fault(*self._too_many(cells), (self.path, line))
            record = {key: cells[k] for key, k in self.columns.items() if any(cells[k : k + 1])}
            for key in record.keys() & powers.keys():
                record[key] = scaled(record[key], powers[key], draft.mark)
            if record and not has_error_value([*record.values()], draft, (self.path, line)):
                yield (self.path, line), record

    def _power(self, key: str, unit: str, draft: Draft) -> int:
        try:
            return power_of(key, unit)
        except ValueError as error:
            draft.fault("bad-unit", str(error), (self.path, self.line))
            return 0

    def _too_many(self, cells: list[str]) -> tuple[str, str]:
        filled = max(k for k, cell in enumerate(cells) if cell) + 1
        message = f"This row has {filled} cells, and the table has {self.width} columns."
        if number := re.search(r"(?<![^,])-?\d+,\d[\d.]*(?![^,])", ",".join(cells[1:])):
            return "ambiguous-number", (
                f"{message} '{number[0]}' is ambiguous: its comma also separates cells. "
                "Write numbers with no thousands separator and with a decimal point."
            )
        return "syntax", f"{message} Put quotes around a name that holds the separator."


def find_table(sheet: Sheet, meanings: Mapping[str, str], needed: set[str]) -> Table | None:
    """The table under the first row that has the `needed` columns."""
    path, rows, _ = sheet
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

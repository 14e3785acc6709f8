"""A square matrix in a spreadsheet: marks are required contacts, other numbers are weights."""

from __future__ import annotations

from typing import NamedTuple

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.numbers import is_number
from eda_floorplan.model.schema.links import self_contact
from eda_floorplan.model.schema.reading import Reading, shown
from eda_floorplan.model.schema.scalars import Number
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.tables.table import TITLE_ROWS, numbers_mark, without_title
from eda_floorplan.readers.text.lines import Row

_NOTHING = frozenset({"", "0", "-", "\N{EN DASH}", "\N{EM DASH}", ".", "no", "false"})
_MARKS = frozenset({"x", "×", "*", "✓", "yes", "true"})
_WEIGHT = Number(0, 1e18)

_Entries = dict[tuple[int, int], tuple[float, int]]
"""The value and the line of each cell that is not zero, by row and column."""


class Matrix(NamedTuple):
    """The names across, and rows that each start with a name."""

    line: int
    names: list[str]
    rows: list[Row]


def find_matrix(rows: list[Row]) -> Matrix | None:
    """Names may stand across and down, only across, or nowhere: then they count from 0."""
    rows = without_title(rows)
    for position, (line, cells) in enumerate(rows[: min(TITLE_ROWS, len(rows) - 1)]):
        across, (label, *values) = _trimmed(cells), rows[position + 1][1]
        below = rows[position + 1 :]
        if not across[0] and label in across[1:] and label:
            return Matrix(line, across[1:], below)
        if not all(map(_is_value, values)) or is_number(cells[0]) or len(across) < 2:
            continue
        if not across[0] or (label in across[1:] and not all(map(_is_value, across[2:]))):
            return Matrix(line, across[1:], below)
        if label == across[0] and len(values) == len(across):
            return Matrix(line, across, below)
        if _is_value(label) and len(across) > 2 and not any(map(_is_value, across)):
            return _with_labels(line, across, below)
        if position == 0 and _are_labels(across[1:], below):
            return Matrix(line, across[1:], below)
    line, first = rows[0]
    width = len(_trimmed(first))
    if all(map(_is_value, first)) and (width > 3 or (width == 3 and _is_square(rows))):
        return _with_labels(line, [str(k) for k in range(len(first))], rows)
    return None


def _are_labels(names: list[str], rows: list[Row]) -> bool:
    """Numbers serve as names where they run across as they run down."""
    return len(names) > 1 and names == [cells[0] for _, cells in rows]


def _is_square(rows: list[Row]) -> bool:
    diagonal = ("".join(cells[k : k + 1]) for k, (_, cells) in enumerate(rows))
    return len(rows) == 3 and all(not cell.strip("0.,e+-") for cell in diagonal)


def _with_labels(line: int, names: list[str], rows: list[Row]) -> Matrix:
    labels = (names[k] if k < len(names) else f"row {k + 1}" for k in range(len(rows)))
    return Matrix(line, names, [(number, [next(labels), *cells]) for number, cells in rows])


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def _is_value(cell: str) -> bool:
    return cell.lower() in _NOTHING or cell.lower() in _MARKS or is_number(cell)


def read_matrix(draft: Draft, matrix: Matrix, edges: str | None) -> None:
    """A symmetric matrix gives each pair once. In any other, the two directions add up."""
    names = matrix.names
    for name in names:
        draft.module(name, None, matrix.line)
    draft.mark = numbers_mark(matrix.rows)
    entries = _entries(draft, matrix)
    mirrored = [(a, b) for a, b in entries if (b, a) in entries]
    symmetric = all(entries[a, b][0] == entries[b, a][0] for a, b in mirrored)
    nets = edges == "nets" if edges else any(value != 1 for value, _ in entries.values())
    if nets and not symmetric:
        warn(f"{draft.path}: the matrix is not symmetric, so a pair's two directions add up.")
    for a, b in sorted({(min(pair), max(pair)) for pair in entries}):
        both = [entries[pair] for pair in ((a, b), (b, a)) if pair in entries]
        weight = both[0][0] if symmetric else sum(value for value, _ in both)
        draft.edge(names[a], names[b], {"weight": weight}, nets, both[0][1])


def _entries(draft: Draft, matrix: Matrix) -> _Entries:
    index = {name: k for k, name in enumerate(matrix.names)}
    unread, size, search = dict(index), len(matrix.names), Reading()
    triangle = any(
        all(len(cells) == k + extra for k, (_, cells) in enumerate(matrix.rows)) for extra in (1, 2)
    )
    entries: _Entries = {}
    for line, (name, *cells) in matrix.rows:
        if name not in index:
            message = f"The matrix has no column for the row {shown(name)}."
            draft.fault("unknown-name", message + search.nearest(name, index), line)
        elif unread.pop(name, None) is None:
            draft.fault("duplicate-name", f"The row {shown(name)} is given twice.", line)
        elif any(cells[size:]) or (len(cells) < size and not triangle):
            advice = "Does a number hold a comma?" if cells[size:] else "Is the file cut short?"
            message = f"This row has {len(cells)} values for {size} columns. {advice}"
            draft.fault("wrong-count", message, line)
        else:
            entries |= _row(draft, matrix.names, index[name], cells, line)
    if unread:
        message = f"The matrix is not square: no row for {listing(unread)}. Is the file cut short?"
        draft.fault("wrong-count", message, matrix.rows[-1][0])
    return entries


def _row(draft: Draft, names: list[str], row: int, cells: list[str], line: int) -> _Entries:
    entries = {}
    for column, cell in enumerate(cells):
        if cell in _NOTHING or cell.lower() in _NOTHING:
            continue
        what = f"The cell for {names[row]} and {names[column]}"
        value = 1 if cell.lower() in _MARKS else draft.value(_WEIGHT, cell, what, line)
        if value and row == column:
            message = f"{self_contact(names[row])} Leave the diagonal empty or 0."
            draft.fault("self-contact", message, line)
        elif value:
            entries[row, column] = value, line
    return entries

"""A square matrix in a spreadsheet: marks are required contacts, other numbers are weights."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.notation.numbers import DecimalMark, is_number
from eda_floorplan.model.schema.links import self_contact
from eda_floorplan.model.schema.reading import Reading, shown
from eda_floorplan.model.schema.scalars import Number
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.tables.table import TITLE_ROWS, has_error_value, without_title
from eda_floorplan.readers.tables.totals import amount, is_near, is_total_label, warn_of_total
from eda_floorplan.readers.text.lines import Row

_NOTHING = frozenset({"", "0", "-", "\N{EN DASH}", "\N{EM DASH}", ".", "no", "false"})
_MARKS = frozenset({"x", "×", "*", "✓", "yes", "true"})
_WEIGHT = Number(0, 1e18)


class _Cell(NamedTuple):
    value: float
    line: int
    is_mark: bool


_Entries = dict[tuple[int, int], _Cell]
"""The cells that are not zero, by row and column."""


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


def read_matrix(draft: Draft, path: Path, matrix: Matrix, edges: str | None) -> None:
    """Among weights, a mark is still a contact. A `1` is one only where nothing else is."""
    if has_error_value(matrix.names, draft, (path, matrix.line)):
        return
    matrix = _without_totals(matrix, path, draft.mark)
    names, known = matrix.names, set(draft.data["modules"])
    for name in names:
        if name not in known:
            draft.module(name, None, (path, matrix.line))
    entries = _entries(draft, path, matrix)
    marks = {pair: cell for pair, cell in entries.items() if cell.is_mark}
    if edges or all(cell.value == 1 for cell in entries.values()):
        marks = {} if edges == "nets" else entries
    weights = {pair: cell for pair, cell in entries.items() if pair not in marks}
    mirrored = [(a, b) for a, b in weights if (b, a) in weights]
    symmetric = all(weights[a, b].value == weights[b, a].value for a, b in mirrored)
    if not symmetric:
        warn(f"{path}: the matrix is not symmetric, so a pair's two directions add up.")
    for cells in (marks, weights):
        for a, b in sorted({(min(pair), max(pair)) for pair in cells}):
            both = [cells[pair] for pair in ((a, b), (b, a)) if pair in cells]
            weight = both[0].value if symmetric else sum(cell.value for cell in both)
            place = path, both[0].line
            draft.edge(names[a], names[b], {"weight": weight}, cells is weights, place)


def _without_totals(matrix: Matrix, path: Path, mark: DecimalMark | None) -> Matrix:
    """What is called a total is one if it holds the sums, or is only a row or only a column."""
    header, names, rows = matrix
    if not any(map(is_total_label, (*names, *(cells[0] for _, cells in rows)))):
        return matrix
    plain = [k + 1 for k, name in enumerate(names) if not is_total_label(name)]
    parts = [cells for _, cells in rows if not is_total_label(cells[0])]

    def sums(total: str, cells: list[str]) -> bool:
        """SUM leaves marks out, and COUNTA counts them."""
        marks = sum(cell.lower() in _MARKS for cell in cells)
        numbers = sum(amount(cell, mark) for cell in cells)
        return any(is_near(amount(total, mark), numbers + more) for more in (0, marks))

    def at(cells: list[str], k: int) -> str:
        return "".join(cells[k : k + 1])

    labels = {cells[0]: cells for _, cells in rows}
    summing = {
        name
        for name in filter(is_total_label, {*names, *labels})
        if name not in names
        or name not in labels
        or all(sums(at(labels[name], k), [at(part, k) for part in parts]) for k in plain)
    }
    for name in filter(is_total_label, dict.fromkeys((*names, *labels))):
        warn_of_total(name, path, header, name in summing)
    gone = {k + 1 for k, name in enumerate(names) if name in summing}
    rows = [
        (line, [cell for k, cell in enumerate(cells) if k not in gone])
        for line, cells in rows
        if cells[0] not in summing
    ]
    return Matrix(header, [name for name in names if name not in summing], rows)


def _entries(draft: Draft, path: Path, matrix: Matrix) -> _Entries:
    index = {name: k for k, name in enumerate(matrix.names)}
    unread, size, search = dict(index), len(matrix.names), Reading()
    triangle = any(
        all(len(cells) == k + extra for k, (_, cells) in enumerate(matrix.rows)) for extra in (1, 2)
    )
    entries: _Entries = {}
    for line, (name, *cells) in matrix.rows:
        place = path, line
        if has_error_value([name, *cells], draft, place):
            unread.pop(name, None)
        elif name not in index:
            message = f"The matrix has no column for the row {shown(name)}."
            draft.fault("unknown-name", message + search.nearest(name, index), place)
        elif unread.pop(name, None) is None:
            draft.fault("duplicate-name", f"The row {shown(name)} is given twice.", place)
        elif any(cells[size:]) or (len(cells) < size and not triangle):
            advice = "Does a number hold a comma?" if cells[size:] else "Is the file cut short?"
            message = f"This row has {len(cells)} values for {size} columns. {advice}"
            draft.fault("wrong-count", message, place)
        else:
            entries |= _row(draft, matrix.names, index[name], cells, place)
    if unread:
        message = f"The matrix is not square: no row for {listing(unread)}. Is the file cut short?"
        draft.fault("wrong-count", message, (path, matrix.rows[-1][0]))
    return entries


def _row(
    draft: Draft, names: list[str], row: int, cells: list[str], place: tuple[Path, int]
) -> _Entries:
    entries = {}
    for column, cell in enumerate(cells):
        if cell in _NOTHING or cell.lower() in _NOTHING:
            continue
        what = f"The cell for {names[row]} and {names[column]}"
        is_mark = cell.lower() in _MARKS
        value = 1 if is_mark else draft.value(_WEIGHT, cell, what, place)
        if value and row == column:
            message = f"{self_contact(names[row])} Leave the diagonal empty or 0."
            draft.fault("self-contact", message, place)
        elif value:
            entries[row, column] = _Cell(value, place[1], is_mark)
    return entries

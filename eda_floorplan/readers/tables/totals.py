"""The rows of a table that add up others, and so are no modules."""

from __future__ import annotations

import math
import re
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from eda_floorplan.model.errors import warn
from eda_floorplan.model.notation.numbers import DecimalMark, parse_number
from eda_floorplan.model.schema.reading import shown

_WORD = (
    r"(?:sub[- ]?|grand ?|zwischen|gesamt|sous-)?(?:total[se]?|sum(?:me|a)?|somme|ergebnis)"
    r"|gesamt\w*|итого|всего|[合总總小][计計]|[σ∑]"
)
_LABEL = re.compile(rf"(?<![^\s(])(?:{_WORD})(?![^\s:)])", re.IGNORECASE)
_MOST_TOTALS = 1000


class Entry(NamedTuple):
    name: str
    line: int
    stated: float
    """What stands in the column of areas."""
    area: float
    """That, or else its width times its height."""


def is_total_label(name: str) -> bool:
    """`Total`, `Subtotal:` and `CPU total` are; `total_ctrl` and `checksum` are not."""
    return _LABEL.search(name) is not None


def amount(cell: str | None, mark: DecimalMark | None) -> float:
    """What a cell adds to a sum."""
    try:
        number = parse_number(cell, mark) if cell else 0
    except ValueError:
        return 0
    return number if math.isfinite(number) else 0


def is_near(total: float, parts: float) -> bool:
    """A sheet that is saved as text has its numbers rounded."""
    return math.isclose(total, parts, rel_tol=5e-3)


def warn_of_total(name: str, path: Path, line: int, left_out: bool) -> None:
    if left_out:
        warn(f"{path}:{line}: {shown(name)} is a sum of other rows, and no module.")
    else:
        warn(f"{path}:{line}: {shown(name)} is read as a module. If it is a total, delete it.")


def total_rows(entries: list[Entry], path: Path) -> set[int]:
    """The lines that are called totals, and hold the sum of the rows just above or below."""
    called = [k for k, entry in enumerate(entries) if is_total_label(entry.name)][:_MOST_TOTALS]
    found = {entries[k].line for k in called}
    lines = set()
    for k in called:
        runs = entries[:k][::-1], entries[k + 1 :]
        parts = [[entry for entry in run if entry.line not in found] for run in runs]
        sums = any(_sums(entries[k], run) for run in parts) or _is_sum(entries[k], entries)
        warn_of_total(entries[k].name, path, entries[k].line, sums)
        if sums:
            lines.add(entries[k].line)
    for end in (entries[0], entries[-1]) if len(entries) > 3 and not called else ():
        if _is_sum(end, entries, 1e-6) and end.name:
            warn_of_total(end.name, path, end.line, False)
    return lines


def _sums(total: Entry, run: list[Entry]) -> bool:
    """An adder may be called `sum`, so that name takes two rows."""
    first = total.name.lower() == "sum"
    for values in ((entry.stated for entry in run), (entry.area for entry in run)):
        if any(is_near(total.area, part) for part in list(accumulate(values))[first:]):
            return total.area > 0
    return False


def _is_sum(total: Entry, entries: list[Entry], tolerance: float = 5e-3) -> bool:
    rest = sum(entry.area for entry in entries if entry is not total)
    return len(entries) > 2 and rest > 0 and math.isclose(total.area, rest, rel_tol=tolerance)

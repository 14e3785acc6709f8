"""A report for people: tables of modules, contacts and violations, then a summary."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from eda_floorplan.inspection.layouts.found import Found
from eda_floorplan.model.errors import listing
from eda_floorplan.model.pad_ring import ring_text
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.verdict import Verdict

_MOST_ROWS = 500


def report_text(
    found: Found,
    case: Case,
    verdict: Verdict,
    figures: Mapping[str, str],
    pairs: np.ndarray,
    lengths: np.ndarray,
) -> str:
    """`pairs` has each contact's two names, `lengths` its length and its longest piece."""
    modules = [
        (name, kind, *map(number, (area, *box)))
        for name, kind, area, box in verdict.measures(_MOST_ROWS)
    ]
    first = zip(pairs[:_MOST_ROWS], lengths[:_MOST_ROWS], strict=True)
    contacts = [(*pair, *map(number, length)) for pair, length in first]
    violations = [(v.code, v.message) for v in verdict.violations[:_MOST_ROWS]]
    codes = Counter(v.code for v in verdict.violations) + Counter(verdict.unlisted)
    passed = "none" if case.design else "no overlaps (--against checks a design's rules)"
    corners = len(case.die_ring)
    facts = {
        "die": case.size(*case.die) + f", a polygon of {corners} corners" * (corners > 4),
        "dead space": f"{verdict.dead_space:.1%}",
        "modules": _counted(Counter(verdict.kinds)),
        "pad ring": ring_text(found.ring),
        "unplaced": listing(found.unplaced),
        "pins": f"{len(found.pins):,}" * bool(found.pins),
        "contacts": f"{len(pairs):,}",
        **figures,
        "violations": _counted(codes) if codes else passed,
    }
    lines = [
        *table(("module", "kind", "area µm²", "x0", "y0", "x1", "y1"), modules, len(case.shapes)),
        *table(("contact", "with", "length µm", "straight"), contacts, len(pairs)),
        *table(("violation", ""), violations, len(verdict.violations)),
        *summary(found.top, facts),
    ]
    return "\n".join(lines)


def summary(title: str, facts: Mapping[str, str]) -> list[str]:
    return [title, *(f"  {label:<11}{value}" for label, value in facts.items() if value)]


def table(heads: tuple[str, ...], rows: Sequence[tuple[str, ...]], total: int = 0) -> list[str]:
    """Two columns of words, then numbers. `total` counts the rows, if not all are given."""
    if not rows:
        return []
    rows, total = rows[:_MOST_ROWS], total or len(rows)
    widths = [max(map(len, column)) for column in zip(heads, *rows, strict=True)]
    pads = [str.ljust] * 2 + [str.rjust] * (len(heads) - 2)
    lines = [
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
        for row in (heads, *rows)
    ]
    more = [f"and {total - len(rows):,} more; --json lists all"] * (total > len(rows))
    return [*map(str.rstrip, lines), *more, ""]


def _counted(counts: Counter[str]) -> str:
    parts = (f"{count:,} {name}" for name, count in sorted(counts.items()))
    return f"{counts.total():,}: {', '.join(parts)}" if counts else "none"


def number(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")

"""Which modules of a layout were moved by hand."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from eda_floorplan import floorplan
from eda_floorplan.model.plan import Plan
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.verdict import Verdict

_OF_ONE = {"outline", "core", "keepout", "boundary", "within", "orientation"}
_OF_TWO = {"overlap", "halo", "apart", "missing-contact", "short-contact", "extra-contact"}


@dataclass(frozen=True, kw_only=True)
class Sketch(floorplan.Plan):
    """A layout as a plan that may be illegal, and what is known of how it came to be."""

    moved: tuple[str, ...] = ()
    """The modules that were put somewhere by hand. Planning leaves them as near as it can."""
    stored: Plan | None = field(default=None, repr=False)
    """The plan that the layout was drawn from. It knows the blocks' pins and feed-throughs."""


def edited(stored: Plan, sketch: Plan) -> list[str]:
    """The modules that lie otherwise than in the plan that a layout was drawn from."""
    pairs = ((k, m, stored.modules[k]) for k, m in sketch.modules.items() if k in stored.modules)
    return [
        k for k, a, b in pairs if {*a.polygon} != {*b.polygon} or a.orientation != b.orientation
    ]


def likely_edits(case: Case, verdict: Verdict) -> list[str]:
    """Few modules that explain all faults of place: each that is off the grid as a whole, then
    those with the most faults, and of equals the one that fits its surroundings least.
    """
    index, free = case.demands.index, ~case.demands.fixed
    adrift, seated = _adrift(case), _seated(case)
    faults = [(v.code, [index[k] for k in v.modules if k in index]) for v in verdict.violations]
    edited = {i for code, rows in faults for i in rows if code in _OF_ONE or adrift[i] > 1}
    pairs = [rows for code, rows in faults if code in _OF_TWO]
    while pairs := [rows for rows in pairs if edited.isdisjoint(rows) and free[rows].all()]:
        counts = Counter(i for rows in pairs for i in rows)
        edited.add(max(counts, key=lambda i: (counts[i] + adrift[i], -seated[i])))
    return [case.name(i) for i in sorted(edited) if free[i]]


def _adrift(case: Case) -> np.ndarray:
    """2 for a module that no planner would put so, 1 for a macro that is off the rows, else 0."""
    low, high = case.shapes.boxes[:, :2], case.shapes.boxes[:, 2:]
    step, hard = np.array(case.tech.placement_dbu), case.demands.is_hard
    macros = np.vstack([case.shapes.boxes[hard], [case.die_box, case.core]])
    off = np.zeros(len(low), dtype=bool)
    for axis in (0, 1):
        ends = np.column_stack([low[:, axis], high[:, axis]])
        off |= ((ends % step[axis] != 0) & ~np.isin(ends, macros[:, axis::2])).all(axis=1)
    impossible = (off & ~hard) | (low % case.tech.manufacturing_dbu).any(axis=1)
    return np.where(impossible, 2, hard & (low % step).any(axis=1))


def _seated(case: Case) -> np.ndarray:
    """The share of its edge along which a module touches others, and of its sides that are in
    line with another's.
    """
    boxes, touching = case.shapes.boxes, case.touching
    touched = np.bincount(touching.pairs.ravel(), np.repeat(touching.total, 2), len(boxes))
    share: np.ndarray = touched / (2 * (boxes[:, 2:] - boxes[:, :2]).sum(axis=1))
    for axis in (0, 1):
        ends = np.vstack([boxes, case.core])[:, axis::2]
        _, line, counts = np.unique(ends, return_inverse=True, return_counts=True)
        share = share + (counts[line.reshape(ends.shape)] > 1)[:-1].sum(axis=1) / 4
    return share

"""Reads from a placement what lies beside what, as differences between its coordinates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.rows import Differences, Pieces, Rows, on_grid
from eda_floorplan.sizing.constraints.table import CONSTRAINTS
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.placement.placement import Placement
from eda_floorplan.sizing.problem import Problem

ConstraintGraph = Rows
"""All kinds' rows, and those that keep bodies apart: where they hold, the placement is legal."""


def constraint_graph(
    problem: Problem, placement: Placement, within: float, *later: Placement
) -> ConstraintGraph:
    """Keep each pair of bodies nearer than `within` apart in the way that moves them least.

    The same is done for pairs that come near in `later` placements of the same shapes.
    """
    pieces = Pieces.of(placement)
    rows = Rows.joined(*(kind.rows(problem, placement, pieces) for kind in CONSTRAINTS))
    reach = within + problem.reach[pieces.owner]
    near = [near_pairs(each.xy.ravel()[pieces.slots], reach) for each in (placement, *later)]
    separations = _separations(problem, pieces, np.hstack(near), rows.settled)
    return replace(rows, between=Differences.joined(rows.between, separations))


def _separations(problem: Problem, pieces: Pieces, pairs: Ints, settled: Ints) -> Differences:
    (p, q), owner, slots, box = pairs, pieces.owner, pieces.slots, pieces.box
    keep = (owner[p] != owner[q]) & ~(problem.fixed[owner[p]] & problem.fixed[owner[q]])
    keep &= ~np.isin(p * len(box) + q, settled.min(axis=1) * len(box) + settled.max(axis=1))
    p, q = p[keep], q[keep]
    low = np.hstack([slots[p, 1::2], slots[q, 1::2]])
    high = np.hstack([slots[q, ::2], slots[p, ::2]])
    room = np.hstack([box[q, ::2] - box[p, 1::2], box[p, ::2] - box[q, 1::2]])
    way, each = room.argmax(axis=1), np.arange(len(p))
    gap = problem.gap(owner[p], owner[q])
    gap = on_grid(problem, gap, np.stack([owner[p], owner[q]], axis=1), way % 2)
    return Differences.of(low[each, way], high[each, way], gap)

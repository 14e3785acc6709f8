"""Reads from a placement what lies beside what, as differences between its coordinates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.rows import Differences, Pieces, Rows, on_grid
from eda_floorplan.sizing.constraints.table import constraints_of
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Problem

ConstraintGraph = Rows
"""All kinds' rows, and those that keep bodies apart: where they hold, the placement is legal."""


def constraint_graph(
    problem: Problem, placement: Placement, within: float, *later: Placement
) -> ConstraintGraph:
    """Keep each pair of bodies nearer than `within` apart in the way that moves them least.

    The same is done for pairs that come near in `later` placements of the same shapes.
    """
    pieces = Pieces.of(problem, placement)
    rows = Rows.joined(*(kind.rows(problem, placement, pieces) for kind in constraints_of(problem)))
    reach = within + problem.reach[pieces.owner]
    boxes = [each.xy.ravel()[pieces.slots] + pieces.offset for each in (placement, *later)]
    near = [near_pairs(box, reach) for box in boxes]
    pairs, count = np.hstack(near), len(pieces.box)
    settled = rows.settled.min(axis=1) * count + rows.settled.max(axis=1)
    pairs = pairs[:, ~np.isin(pairs[0] * count + pairs[1], settled)]
    apart = separations(problem, placement, pieces, pairs)
    return replace(rows, between=Differences.joined(rows.between, apart))


def separations(problem: Problem, placement: Placement, pieces: Pieces, pairs: Ints) -> Differences:
    """Rows that keep pairs of pieces apart, each on the side where there is most room."""
    (p, q), owner, box = pairs, pieces.owner, pieces.box
    keep = (owner[p] != owner[q]) & ~(problem.fixed[owner[p]] & problem.fixed[owner[q]])
    p, q = p[keep], q[keep]
    low = np.hstack([4 * p[:, None] + (1, 3), 4 * q[:, None] + (1, 3)])
    high = low[:, [2, 3, 0, 1]] - 1
    halos = problem.placed_halos(placement.orientation)[owner].ravel()
    gap = problem.gap(owner[p, None], owner[q, None], np.maximum(halos[low], halos[high]))
    if problem.channels is not None:
        channels = problem.placed_channels(placement.orientation)[owner].ravel()
        both = problem.channel_gap(owner[p, None], owner[q, None], channels[low] + channels[high])
        gap = np.maximum(gap, both.astype(np.int64))
    way, each = (box.flat[high] - box.flat[low] - gap).argmax(axis=1), np.arange(len(p))
    gap = on_grid(problem, gap[each, way], np.stack([owner[p], owner[q]], axis=1), way % 2)
    return pieces.apart(low[each, way], high[each, way], gap)

"""Finds where a placement cannot be put on the grids, however much room there is around.

Edges that hold each other in place form a cycle of rows. If the grids and the sizes of hard modules
do not add up along it, raising its coordinates to meet the rows never ends.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from eda_floorplan.geometry.arrays import Bools
from eda_floorplan.sizing.constraints.rows import Differences
from eda_floorplan.sizing.legalization.settling import constraint_graph_of
from eda_floorplan.sizing.legalization.snapping.grids import Grids
from eda_floorplan.sizing.legalization.snapping.off_grid_steps import with_steps_at_macros
from eda_floorplan.sizing.legalization.snapping.rounding import given_sizes
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import Placement

_TIGHT = 2
"""Rows with fewer grid steps to spare hold their coordinates."""
_SETTLING, _WATCHING = 100, 20
"""Rounds of raising: for what can settle to do so, and to see what still rises."""


def in_conflict(objective: Objective, placement: Placement) -> Bools:
    """By body. Conflicts that a step in an edge resolves do not count."""
    problem = objective.problem
    placement = (
        with_steps_at_macros(problem, placement, constraint_graph_of(objective, placement))
        or placement
    )
    graph = constraint_graph_of(objective, placement)
    grids = Grids.of(objective, placement, graph, fine=True)
    rows = Differences.joined(graph.shape, graph.between, given_sizes(problem, placement))
    tight = rows.shortfall(placement) > -_TIGHT * problem.step[rows.low // 4 % 2]
    low, high, gap = rows.low[tight], rows.high[tight], np.ceil(rows.gap[tight] - 1e-7)
    count = placement.xy.size
    ends = low.astype(np.int32), high.astype(np.int32)
    holds = sparse.coo_array((np.ones(len(low)), ends), (count, count))
    cycle = connected_components(holds, connection="strong")[1]
    own = cycle[low] == cycle[high]
    low, high, gap = low[own], high[own], gap[own].astype(np.int64)

    # From below, so that whatever can be met beside a fixed edge is.
    values = np.maximum(placement.xy.ravel() - 3 * _TIGHT * problem.step.max(), grids.lowest)
    values, rising = values.astype(np.int64), np.zeros(count, bool)
    held = [np.unique(low[low // 4 % 2 == axis]) for axis in (0, 1)]
    for done in range(_SETTLING + _WATCHING):
        wanted = values.copy()
        for axis, which in enumerate(held):
            wanted[which] = grids.lines(axis).above(values[which], which)
        np.maximum.at(wanted, high, wanted[low] + gap)
        rising |= (wanted > values) & (done >= _SETTLING)
        values = wanted
    faulty: Bools = (rising | (values > grids.highest)).reshape(-1, 8).any(axis=1)
    return faulty[:-1]

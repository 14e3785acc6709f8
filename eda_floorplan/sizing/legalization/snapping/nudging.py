"""Puts a placement on the grids where there is too little room to round it axis by axis.

All edges are rounded first, whatever that does to areas. Then a module that breaks a shape rule
moves an edge by a grid line and pushes what is in the way, until no module breaks one. The
other modules of its master follow.
"""

from __future__ import annotations

import numpy as np

from eda_floorplan.sizing.compiled.records import ranges
from eda_floorplan.sizing.constraints.halos import lost_to_halos
from eda_floorplan.sizing.constraints.rows import Differences
from eda_floorplan.sizing.legalization.constraint_graph import constraint_graph
from eda_floorplan.sizing.legalization.snapping import kernel
from eda_floorplan.sizing.legalization.snapping.grids import Grids
from eda_floorplan.sizing.legalization.snapping.rounding import given_sizes
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import Placement

_MOVES = 500
"""For each soft module."""
_REACH = 0.15
"""How far an edge may get from where it was, in units; and two grid steps further."""


def nudged(objective: Objective, placement: Placement) -> Placement | None:
    """None if the search finds no way."""
    problem = objective.problem
    reach = int(_REACH * problem.unit + 2 * problem.step.max())
    graph = constraint_graph(problem, placement, 2 * reach + problem.step.max())
    rows = Differences.joined(graph.shape, graph.between, given_sizes(problem, placement))
    grids = Grids.of(objective, placement, graph, fine=True)
    flat = grids.nearest(problem, placement, 0.5)
    for axis in (0, 1):
        if (solved := grids.solve(rows, axis, flat, squeeze=False)) is None:
            return None
        flat = solved
    lines = np.zeros(len(flat), kernel.LINE)
    lines["pitch"], lines["offset"], lines["tracked"] = grids.pitch, grids.offset, grids.tracked
    lines["step"] = np.resize(np.repeat(problem.step, 4), len(flat))
    lines["lowest"] = np.maximum(grids.lowest, flat - reach)
    lines["highest"] = np.minimum(grids.highest, flat + reach)
    source, target = np.append(rows.low, rows.high), np.append(rows.high, rows.low)
    pushes = np.zeros(len(source), kernel.PUSH)
    pushes["other"], pushes["gap"] = target, np.tile(np.ceil(rows.gap - 1e-7), 2)
    pushes["way"] = np.repeat([1, -1], len(rows.gap))
    shapes = np.zeros(problem.bodies + 1, kernel.SHAPE)
    shapes["soft"][:-1], shapes["fill"], shapes["weight"] = problem.soft, problem.fill, 1
    shapes["tallest"][:-1], shapes["flattest"][:-1] = problem.aspect.T
    shapes["master"][:-1] = problem.master
    state = kernel.State(
        flat=flat,
        trial=flat.copy(),
        best=flat.copy(),
        corners=placement.corners,
        lines=lines,
        edges=np.stack(
            [np.resize(grids.edges(axis), 2 + len(problem.cutouts) * 2) for axis in (0, 1)]
        ),
        pushes=pushes[ranges(lines, "pushes", source)],
        shapes=shapes,
        copies=np.column_stack([*vars(graph.copies).values()]),
        moved=np.zeros(kernel.LONGEST_PUSH, np.int64),
        settings=np.zeros(1, kernel.SETTING),
    )
    first, lost = flat.copy(), lost_to_halos(problem, placement)
    for seed in range(4):
        shapes["area"][:-1] = problem.area + lost
        if not kernel.search(state, _MOVES * (int(problem.soft.sum()) + 10), seed):
            if not len(graph.copies.target):
                return None
            # Copies that have come apart seldom find together again.
            flat[:] = state.trial[:] = first
            shapes["weight"] = 1
            continue
        whole = placement.moved_to(flat)
        lost = np.maximum(lost, lost_to_halos(problem, whole))
        if (whole.area[:-1] >= problem.area + lost)[problem.soft].all():
            whole.fill_notches((whole.notch_extent == 0).any(axis=1))
            return whole
    return None

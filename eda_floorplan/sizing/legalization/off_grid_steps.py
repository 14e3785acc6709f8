"""A small step in an edge that must lie both on the grid and against a macro that is off it."""

from __future__ import annotations

import numpy as np

from eda_floorplan.sizing.legalization.constraint_graph import (
    Differences,
    Relations,
    inward,
    position,
)
from eda_floorplan.sizing.placement.placement import HIGH, LOW, NO_CORNER, NOTCH, Layout
from eda_floorplan.sizing.problem import Problem


def jogged(problem: Problem, layout: Layout, relations: Relations) -> Layout | None:
    """Cut a notch for each soft neighbour on such an edge. None if nothing could be changed."""
    layout, changed = layout.copy(), False
    pairs = np.vstack([relations.touching, relations.touching[:, ::-1]])
    pairs = pairs[problem.soft[pairs[:, 0] // 8] & (pairs[:, 0] % 4 < NOTCH)]
    beside_soft = problem.soft[pairs[:, 1] // 8]
    for edge, macro_edge in pairs[~beside_soft]:
        macro, axis = macro_edge // 8, macro_edge // 4 % 2
        given = layout.xy.flat[macro_edge] if problem.fixed[macro] else layout.extent[macro, axis]
        if round(given) % problem.step[axis]:
            for other_edge in pairs[beside_soft & (pairs[:, 0] == edge), 1]:
                changed |= _cut(problem, layout, edge, other_edge, macro)
    return layout if changed else None


def with_deep_notches(problem: Problem, layout: Layout, relations: Relations) -> Differences:
    """The rules of shape, with every notch so deep that rounding has room to move its edges."""
    body, notch = (column[:, None] for column in np.nonzero(layout.notched))
    axes = np.arange(2)
    end = layout.notch_ends[body, axes, notch]
    outer, inner = position(body, axes, end), position(body, axes, NOTCH + notch)
    return Differences.joined(relations.shape, inward(outer, inner, end, problem.step))


def _cut(problem: Problem, layout: Layout, edge: int, other_edge: int, macro: int) -> bool:
    body, axis, end, other = edge // 8, edge // 4 % 2, edge % 4, other_edge // 8
    along = 1 - axis
    beyond = int(layout.centre[other, along] > layout.centre[macro, along])
    corner, notch = end << axis | beyond << along, int(layout.notched[body].sum())
    if notch == 2 or not problem.notches[body, notch + 1]:
        return False
    if layout.corners[body, 0] != NO_CORNER and layout.corners[body, 0] ^ corner in (0, 3):
        return False
    inner = layout.xy.flat[edge] + problem.step[axis] * (-2 if end == HIGH else 2)
    layout.corners[body, notch] = corner
    layout.xy[body, axis, NOTCH + notch] = layout.xy.flat[other_edge] = inner
    outward = -1 if beyond else 1
    layout.xy[body, along, NOTCH + notch] = (
        layout.xy[macro, along, HIGH if beyond else LOW] + outward * problem.step[along]
    )
    return True

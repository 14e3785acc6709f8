"""Soft edges at a macro that is off the grid: they may follow it, or take a small step."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.masters import sharing
from eda_floorplan.sizing.constraints.rows import Differences, Pieces, inward, position
from eda_floorplan.sizing.legalization.constraint_graph import ConstraintGraph, constraint_graph
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.placement import HIGH, LOW, NO_CORNER, NOTCH, Placement
from eda_floorplan.sizing.problem import Problem

_ABUTTING = 0.05
"""Edges that are nearer than this many grid steps lie on each other."""


def with_abutments(problem: Problem, placement: Placement) -> Problem | None:
    """With a contact wherever a soft edge lies on an edge of a macro that is off the grid.

    Such an edge may leave the grid, unless another soft module must touch it.
    """
    pieces, tolerance = Pieces.of(problem, placement), _ABUTTING * problem.step.min()
    p, q = near_pairs(pieces.box, np.full(len(pieces.box), tolerance))
    p, q = np.append(p, q), np.append(q, p)
    a, b = pieces.owner[p], pieces.owner[q]
    shared = np.minimum(pieces.box[p, 1::2], pieces.box[q, 1::2])
    shared -= np.maximum(pieces.box[p, ::2], pieces.box[q, ::2])
    axis = shared.argmin(axis=1)
    side = 2 * axis + (pieces.box[p, 2 * axis] < pieces.box[q, 2 * axis])
    given = np.where(problem.fixed[b], pieces.box[q, side ^ 1], placement.extent[b, axis])
    touching = constraint_graph(problem, placement, 0).touching
    between_soft: Ints = touching[problem.soft[touching // 8].all(axis=1)]
    chosen = problem.soft[a] & ~problem.soft[b] & (b < len(problem.names)) & (problem.halo[b] == 0)
    chosen &= (shared.max(axis=1) > 2 * problem.step.max()) & ~problem.in_contact(a, b)
    chosen &= (np.rint(given) % problem.step[axis] > 0) & ~np.isin(
        pieces.slots[p, side], between_soft
    )
    pairs = np.unique(np.stack([a, b], axis=1)[chosen], axis=0)
    if not len(pairs):
        return None
    length = np.append(problem.length, np.ones(len(pairs), np.int64))
    contacts = np.vstack([problem.contacts, pairs])
    return replace(problem, contacts=contacts, length=length, chosen=problem.chosen + len(pairs))


def with_steps_at_macros(
    problem: Problem, placement: Placement, graph: ConstraintGraph
) -> Placement | None:
    """Cut a notch for each soft neighbour on such an edge. None if nothing could be changed."""
    placement, changed = placement.copy(), False
    pairs = np.vstack([graph.touching, graph.touching[:, ::-1]])
    pairs = pairs[problem.soft[pairs[:, 0] // 8] & (pairs[:, 0] % 4 < NOTCH)]
    beside_soft = problem.soft[pairs[:, 1] // 8]
    for edge, macro_edge in pairs[~beside_soft]:
        macro, axis = macro_edge // 8, macro_edge // 4 % 2
        given = (
            placement.xy.flat[macro_edge] if problem.fixed[macro] else placement.extent[macro, axis]
        )
        if round(given) % problem.step[axis]:
            for other_edge in pairs[beside_soft & (pairs[:, 0] == edge), 1]:
                changed |= _cut(problem, placement, edge, other_edge, macro)
    return placement if changed else None


def with_deep_notches(
    problem: Problem, placement: Placement, graph: ConstraintGraph
) -> Differences:
    """The rules of shape, with every notch so deep that rounding has room to move its edges."""
    body, notch = (column[:, None] for column in np.nonzero(placement.notched))
    axes = np.arange(2)
    end = placement.notch_ends[body, axes, notch]
    outer, inner = position(body, axes, end), position(body, axes, NOTCH + notch)
    return Differences.joined(graph.shape, inward(outer, inner, end, problem.step))


def _cut(problem: Problem, placement: Placement, edge: int, other_edge: int, macro: int) -> bool:
    body, axis, end, other = edge // 8, edge // 4 % 2, edge % 4, other_edge // 8
    along = 1 - axis
    beyond = int(placement.centre[other, along] > placement.centre[macro, along])
    corner, notch = end << axis | beyond << along, int(placement.notched[body].sum())
    if notch == 2 or sharing(problem)[body] or not problem.notches[body, notch + 1]:
        return False
    if placement.corners[body, 0] != NO_CORNER and placement.corners[body, 0] ^ corner in (0, 3):
        return False
    inner = placement.xy.flat[edge] + problem.step[axis] * (-2 if end == HIGH else 2)
    placement.corners[body, notch] = corner
    placement.xy[body, axis, NOTCH + notch] = placement.xy.flat[other_edge] = inner
    outward = -1 if beyond else 1
    placement.xy[body, along, NOTCH + notch] = (
        placement.xy[macro, along, HIGH if beyond else LOW] + outward * problem.step[along]
    )
    return True

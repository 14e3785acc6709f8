"""The required contacts, completed to a triangulation by the pairs that lie side by side."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from eda_floorplan.core import construction
from eda_floorplan.geometry.arrays import Bools, Floats
from eda_floorplan.graph.completion import Demands, complete
from eda_floorplan.graph.edges import Edge, edge_array, edge_list, ordered
from eda_floorplan.graph.subgraph import Budget, Subgraph
from eda_floorplan.graph.triangulation import Triangulation
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.placement import HIGH, LOW
from eda_floorplan.sizing.problem import Problem

Wall = tuple[int, int, int]
"""Which further node stands for an edge of the core; and that edge's axis and end."""

_LEAST_BUDGET, _BUDGET_BY_MODULE = 1_000_000, 4000
"""How many edges the planarity tests may visit."""


def triangulated(problem: Problem, boxes: Floats, walls: Sequence[Wall]) -> Triangulation:
    """The modules, then three or four nodes around them, then fillers.

    `boxes` ends with the core. Four walls are followed by a node that lies outside them all.
    """
    count = len(boxes) - 1
    apex = count + 1 + max(wall for wall, _, _ in walls)
    ring = range(count, apex)
    frame, spokes = [ordered(ring[k - 1], v) for k, v in enumerate(ring)], [(v, apex) for v in ring]
    apart = set(edge_list(problem.apart))
    exact = problem.design.exact_contacts
    wished = [
        edge
        for edge in _side_by_side(boxes, problem.contacts, problem.unit, walls)
        if edge[1] >= count or not (exact or edge in apart)
    ]
    edges = [*edge_list(problem.contacts), *frame]
    budget = Budget(max(_LEAST_BUDGET, _BUDGET_BY_MODULE * count))
    subgraph = Subgraph(apex + 1, edge_array(edges + spokes), budget)
    edges += subgraph.take_each(wished)[0]
    if len(ring) == 3:
        demands = Demands(apex, edge_array(edges), apart, exact, (count, count + 1, count + 2))
    else:
        demands = Demands(apex + 1, edge_array(edges + spokes), apart, exact, (apex, *frame[0]))
    completed = complete(demands)
    assert completed is not None, "the subgraph is planar, with the frame as a face"
    return completed[0]


def third_corners(graph: Triangulation) -> dict[Edge, int]:
    """For each directed edge, the third corner of the inner face on one side of it."""
    third = {}
    for a, b, c in construction.draw(graph.realizer, compact=False).faces()[1:].tolist():
        third[a, b], third[b, c], third[c, a] = c, a, b
    return third


def _side_by_side(boxes: Floats, contacts: Ints, unit: float, walls: Sequence[Wall]) -> list[Edge]:
    """Pairs that face each other, the closest first, whose lines cross no earlier one."""
    count, core, boxes = len(boxes) - 1, boxes[-1], boxes[:-1]
    centre = boxes.mean(axis=2)
    a, b = near_pairs(boxes.reshape(-1, 4), np.full(count, 0.5 * unit))
    shared = np.minimum(boxes[a, :, HIGH], boxes[b, :, HIGH])
    shared -= np.maximum(boxes[a, :, LOW], boxes[b, :, LOW])
    distances = [np.maximum(-shared, 0).sum(axis=1) - 0.3 * shared.max(axis=1)]
    pairs, ends = [np.stack([a, b], axis=1)], [centre[b]]
    for wall, axis, end in walls:
        away = np.abs(boxes[:, axis, end] - core[axis, end])
        near = np.flatnonzero(away < unit)
        distances.append(away[near] - 0.05 * unit)
        pairs.append(np.stack([near, np.full(len(near), count + wall)], axis=1))
        ends.append(np.where(np.arange(2) == axis, core[axis, end], centre[near]))
    candidates = np.vstack(pairs)
    lines = np.stack([centre[candidates[:, 0]], np.vstack(ends)], axis=1) @ (1, 1j)
    crossed = _crossings(np.vstack([lines, centre[contacts] @ (1, 1j)]))
    drawn = np.arange(crossed.shape[0]) >= len(lines)
    known, chosen = set(edge_list(contacts)), []
    for k in np.argsort(np.concatenate(distances), kind="stable").tolist():
        edge: Edge = (int(candidates[k, 0]), int(candidates[k, 1]))
        others = crossed.indices[crossed.indptr[k] : crossed.indptr[k + 1]]
        if edge not in known and not drawn[others].any():
            drawn[k] = True
            known.add(edge)
            chosen.append(edge)
    return chosen


def _crossings(lines: Floats) -> sparse.csr_array:
    """Which lines cross which. Points are complex numbers. To share an end is not to cross."""
    boxes = np.hstack([np.sort(lines.real), np.sort(lines.imag)])
    a, b = near_pairs(boxes, np.zeros(len(lines)))

    def straddles(line: Floats, other: Floats) -> Bools:
        sides = ((other - line[:, :1]) * (line[:, 1:] - line[:, :1]).conjugate()).imag
        straddles: Bools = sides.prod(axis=1) < 0
        return straddles

    p, q = lines[a], lines[b]
    cross = straddles(p, q) & straddles(q, p) & ~(p[:, :, None] == q[:, None]).any(axis=(1, 2))
    crossed = sparse.csr_array((cross[cross], (a[cross], b[cross])), shape=(len(lines),) * 2)
    return crossed + crossed.T

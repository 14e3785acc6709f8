"""The paper's construction, on a tree that follows a placement.

The required contacts are completed to a triangulation by the pairs that lie side by side in the
placement, and peeled from the top in the order of the modules' lower edges. The resulting plan
has every contact, whatever faults the placement had, and resembles it.
"""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import pairwise

import numpy as np

from eda_floorplan.core import construction
from eda_floorplan.graph.completion import Demands, complete
from eda_floorplan.graph.edges import Edge, edge_array, edge_list
from eda_floorplan.graph.subgraph import Budget, Subgraph
from eda_floorplan.graph.triangulation import Realizer, Triangulation
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing import start
from eda_floorplan.sizing.goal import Goal
from eda_floorplan.sizing.layout import HIGH, LOW, NOTCH, Layout
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.problem import Floats, Problem

_PLANARITY_BUDGET = 1_000_000


def following(goal: Goal, placement: Layout, view: int) -> Layout:
    """A layout with all contacts and no overlap, but not yet sized. `view` picks one of eight."""
    problem, count = goal.problem, len(goal.problem.names)
    boxes = _viewed(placement.xy[[*range(count), -1], :, :NOTCH], view)
    graph = _triangulated(problem, boxes)
    tiling = construction.layout(_peeled(graph, boxes[:count, 1, LOW]), compact=False).tiling()
    corners = tiling.xy[: tiling.start[count]]
    corners = (corners - corners.min(axis=0)) / np.ptp(corners, axis=0)
    for axis in (0, 1):
        if view >> axis & 1:
            corners[:, axis] = 1 - corners[:, axis]
    corners = corners[:, ::-1] if view & 4 else corners
    turn = -1 if view.bit_count() % 2 else 1
    polygons = np.split(corners, tiling.start[1:count])
    shares = {name: each[::turn] for name, each in zip(problem.names, polygons, strict=True)}
    return start.stretched(goal, shares)


def _viewed(boxes: Floats, view: int) -> Floats:
    """Transposed by bit 2, then mirrored by bits 0 and 1."""
    boxes = (boxes[:, ::-1] if view & 4 else boxes).copy()
    for axis in (0, 1):
        if view >> axis & 1:
            boxes[:, axis] = -boxes[:, axis, ::-1]
    return boxes


def _triangulated(problem: Problem, boxes: Floats) -> Triangulation:
    """The modules, then three nodes for the core's top, left, and right with bottom."""
    count = len(boxes) - 1
    top, left, right, apex = range(count, count + 4)
    frame = [(top, left), (top, right), (left, right)]
    base = [*edge_list(problem.contacts), *frame, (top, apex), (left, apex), (right, apex)]
    apart = set(edge_list(problem.apart))
    exact = problem.design.exact_contacts
    wished = [
        edge
        for edge in _side_by_side(boxes, problem.contacts, problem.unit)
        if edge[1] >= count or not (exact or edge in apart)
    ]
    subgraph = Subgraph(count + 4, edge_array(base), Budget(_PLANARITY_BUDGET))
    taken, _ = subgraph.take_each(wished)
    edges = edge_array([*base[:-3], *taken])
    completed = complete(Demands(count + 3, edges, apart, exact, (top, left, right)))
    assert completed is not None, "the subgraph is planar, with the frame as a face"
    return completed[0]


def _side_by_side(boxes: Floats, contacts: Ints, unit: float) -> list[Edge]:
    """Pairs that face each other, the closest first, whose lines cross no earlier one."""
    count, core, boxes = len(boxes) - 1, boxes[-1], boxes[:-1]
    centre = boxes.mean(axis=2)
    a, b = near_pairs(boxes.reshape(-1, 4), np.full(count, 0.5 * unit))
    shared = np.minimum(boxes[a, :, HIGH], boxes[b, :, HIGH])
    shared -= np.maximum(boxes[a, :, LOW], boxes[b, :, LOW])
    distances = [np.maximum(-shared, 0).sum(axis=1) - 0.3 * shared.max(axis=1)]
    pairs, ends = [np.stack([a, b], axis=1)], [centre[b]]
    for wall, axis, end in ((0, 1, HIGH), (1, 0, LOW), (2, 0, HIGH), (2, 1, LOW)):
        away = np.abs(boxes[:, axis, end] - core[axis, end])
        near = np.flatnonzero(away < unit)
        distances.append(away[near] - 0.05 * unit)
        pairs.append(np.stack([near, np.full(len(near), count + wall)], axis=1))
        ends.append(np.where(np.arange(2) == axis, core[axis, end], centre[near]))
    candidates = np.vstack(pairs)
    lines = np.stack([centre[candidates[:, 0]], np.vstack(ends)], axis=1) @ (1, 1j)
    drawn = np.vstack([centre[contacts] @ (1, 1j), lines])
    used, known, chosen = len(contacts), set(edge_list(contacts)), []
    for k in np.argsort(np.concatenate(distances), kind="stable").tolist():
        edge: Edge = (int(candidates[k, 0]), int(candidates[k, 1]))
        if edge not in known and not _crosses(lines[k], drawn[:used]):
            drawn[used], used = lines[k], used + 1
            known.add(edge)
            chosen.append(edge)
    return chosen


def _crosses(line: Floats, others: Floats) -> bool:
    """Points are complex numbers. Lines that only share an end do not cross."""
    sides = ((others - line[0]) * (line[1] - line[0]).conjugate()).imag
    ours = ((line - others[:, :1]) * (others[:, 1:] - others[:, :1]).conjugate()).imag
    meeting = (others[:, :, None] == line).any(axis=(1, 2))
    return bool(((sides.prod(axis=1) < 0) & (ours.prod(axis=1) < 0) & ~meeting).any())


def _peeled(graph: Triangulation, bottoms: Floats) -> Realizer:
    """Always remove the chord-free contour node whose lower edge is highest; fillers first."""
    top, first, last = graph.realizer.outer
    third = {}
    for a, b, c in construction.layout(graph.realizer, compact=False).faces()[1:].tolist():
        third[a, b], third[b, c], third[c, a] = c, a, b
    count = len(graph)
    urgency = [*(-bottoms).tolist(), *[-np.inf] * (count - len(bottoms))]
    parent, left, right = ([-1] * count for _ in range(3))
    on_contour, outside = [0] * count, [False] * count
    left[top], right[top] = first, last
    waiting: list[tuple[float, int]] = []

    def mark(v: int, change: int) -> None:
        outside[v] = change > 0
        for u in graph.adjacency.around(v).tolist():
            on_contour[u] += change

    for v in (top, first, last):
        mark(v, 1)
    waiting.append((0, top))
    while waiting:
        v = heappop(waiting)[1]
        if not outside[v] or on_contour[v] != 2 or v in (first, last):
            continue
        mark(v, -1)
        chain = [left[v]]
        while chain[-1] != right[v] or len(chain) == 1:
            chain.append(third[chain[-1], v])
        for a, b in pairwise(chain):
            right[a], left[b] = b, a
        for u in chain[1:-1]:
            parent[u] = v
            mark(u, 1)
        for u in chain:
            heappush(waiting, (urgency[u], u))
    trees = np.array([parent, left, right])
    trees[:, [top, first, last]] = -1
    return Realizer((top, first, last), *trees)

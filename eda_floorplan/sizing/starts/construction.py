"""The paper's construction, on a tree that follows a placement.

The required contacts are completed to a triangulation by the pairs that lie side by side in the
placement, and removed from the top in the order of the modules' lower edges. The resulting plan
has every contact, whatever faults the placement had, and resembles it.
"""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import pairwise

import numpy as np

from eda_floorplan.core import construction
from eda_floorplan.graph.triangulation import Realizer, Triangulation
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import HIGH, LOW, NOTCH, Placement
from eda_floorplan.sizing.problem import Floats
from eda_floorplan.sizing.starts import initial
from eda_floorplan.sizing.starts.neighbours import third_corners, triangulated

_WALLS = ((0, 1, HIGH), (1, 0, LOW), (2, 0, HIGH), (2, 1, LOW))
"""The top, the left, and the right with the bottom."""


def tree_from_placement(objective: Objective, placement: Placement, view: int) -> Placement:
    """A placement with all contacts and no overlap, but not yet sized. `view` is one of eight."""
    problem, count = objective.problem, len(objective.problem.names)
    boxes = _viewed(placement.xy[[*range(count), -1], :, :NOTCH], view)
    graph = triangulated(problem, boxes, _WALLS)
    tiling = construction.draw(
        _canonical_ordering(graph, boxes[:count, 1, LOW]), compact=False
    ).tiling()
    corners = tiling.xy[: tiling.start[count]]
    corners = (corners - corners.min(axis=0)) / np.ptp(corners, axis=0)
    for axis in (0, 1):
        if view >> axis & 1:
            corners[:, axis] = 1 - corners[:, axis]
    corners = corners[:, ::-1] if view & 4 else corners
    turn = -1 if view.bit_count() % 2 else 1
    polygons = np.split(corners, tiling.start[1:count])
    shares = {name: each[::turn] for name, each in zip(problem.names, polygons, strict=True)}
    return initial.stretched(objective, shares)


def _viewed(boxes: Floats, view: int) -> Floats:
    """Transposed by bit 2, then mirrored by bits 0 and 1."""
    boxes = (boxes[:, ::-1] if view & 4 else boxes).copy()
    for axis in (0, 1):
        if view >> axis & 1:
            boxes[:, axis] = -boxes[:, axis, ::-1]
    return boxes


def _canonical_ordering(graph: Triangulation, bottoms: Floats) -> Realizer:
    """Always remove the chord-free contour node whose lower edge is highest; fillers first."""
    top, first, last = graph.realizer.outer
    third = third_corners(graph)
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

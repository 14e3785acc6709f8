"""Redraws a placement whose junctions are at fault as a tiling that has every contact.

It changes far less than the paper's construction does, but has no T, so it can fail.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from eda_floorplan.graph.edges import Edge
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import HIGH, LOW, NOTCH, Placement
from eda_floorplan.sizing.problem import Floats
from eda_floorplan.sizing.starts import initial
from eda_floorplan.sizing.starts.junctions import normals
from eda_floorplan.sizing.starts.neighbours import third_corners, triangulated

_WALLS = ((0, 0, HIGH), (1, 1, HIGH), (2, 0, LOW), (3, 1, LOW))
_SHORTEST = 0.12
"""Of a piece of wall, as a share of its module's side."""


def repair_adjacencies(objective: Objective, placement: Placement) -> Placement | None:
    """A placement with all contacts and no overlap, but not yet sized."""
    problem, count = objective.problem, len(objective.problem.names)
    boxes = placement.xy[[*range(count), -1], :, :NOTCH]
    third = _inner_faces(third_corners(triangulated(problem, boxes, _WALLS)), count)
    facing = third and normals(problem, placement, third)
    if not third or not facing:
        return None
    pieces = _pieces(third, facing)
    side = np.sqrt(problem.area[:count])
    points = np.stack([_coordinates(pieces, boxes, side, axis) for axis in (0, 1)], axis=1)
    core = placement.extent[-1]
    points = (points - points.min(axis=0)) / np.ptp(points, axis=0) * core + placement.core[:, LOW]
    polygons = {}
    for name, own in zip(problem.names, np.split(pieces, _firsts(pieces)[1:]), strict=False):
        polygons[name] = points[own[own[:, 1] != np.roll(own[:, 1], 1), 2]]
    return initial.copied(objective, polygons, core)


def _inner_faces(third: dict[Edge, int], count: int) -> dict[Edge, int] | None:
    """The faces within the four walls, counter-clockwise; None if a module is outside."""
    east, apex = count, count + 4
    if any(a == apex and not east <= b < apex for a, b in third):
        return None
    if third.get((east, east + 1), apex) == apex:
        third = {(b, a): c for (a, b), c in third.items()}
    return {(a, b): c for (a, b), c in third.items() if apex not in (a, b, c)}


def _pieces(third: dict[Edge, int], facing: dict[Edge, tuple[int, int]]) -> Ints:
    """Each node's walls in order around it: the node, the normal, the first and the last point."""
    points: dict[frozenset[int], int] = defaultdict(lambda: len(points))
    rows = []
    for a, first in sorted(dict(facing.keys()).items()):
        b = first
        while True:
            begin, end = facing[a, b]
            here, there = (points[frozenset((a, b, c))] for c in (third[b, a], third[a, b]))
            if begin != end:
                rows.append((a, begin, here, here := points[frozenset((a, b))]))
            rows.append((a, end, here, there))
            if (b := third[a, b]) == first:
                break
    return np.array(rows)


def _firsts(pieces: Ints) -> Ints:
    return np.flatnonzero(np.diff(pieces[:, 0], prepend=-1))


def _coordinates(pieces: Ints, boxes: Floats, side: Floats, axis: int) -> Floats:
    """The points on one axis: in their order along every wall, and near the placement's edges."""
    node, normal, begin, end = pieces.T
    across, count = normal % 2 == axis, len(side)
    size = int(pieces[:, 2:].max()) + 1
    ends = begin[across].astype(np.int32), end[across].astype(np.int32)
    joined = sparse.coo_array((np.ones(across.sum()), ends), (size, size))
    lines, line = connected_components(joined, directed=False)
    rising = ((normal + 1) % 4 < 2)[~across]
    low, high = np.where(rising, [begin[~across], end[~across]], [end[~across], begin[~across]])
    low, high = line[low], line[high]
    gap = _SHORTEST * np.where(node < count, side[np.minimum(node, count - 1)], side.min())[~across]

    sides = np.flatnonzero(across & (node < count))
    edges = boxes[node[sides], axis, np.where(normal[sides] < 2, HIGH, LOW)]
    weight = np.bincount(line[begin[sides]], minlength=lines)
    wished = np.bincount(line[begin[sides]], edges, lines) / np.maximum(weight, 1)
    forward = _pushed(np.where(weight > 0, wished, boxes[-1, axis, LOW]), low, high, gap)
    backward = -_pushed(-np.where(weight > 0, wished, boxes[-1, axis, HIGH]), high, low, gap)
    between: Floats = ((forward + backward) / 2)[line]
    return between


def _pushed(values: Floats, low: Ints, high: Ints, gap: Floats) -> Floats:
    """Raise values until each `high` is `gap` above its `low`. The pairs form no cycle."""
    for _ in range(len(values)):
        if (values[low] + gap <= values[high]).all():
            break
        np.maximum.at(values, high, values[low] + gap)
    return values

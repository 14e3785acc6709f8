"""A plan as a picture: one label per cell, inside a frame.

Modules are 0 … n − 1, an empty cell is n and the frame is n + 1. Row 0 is the lowest.
"""

from __future__ import annotations

import numpy as np

from eda_floorplan.core.tiling import Tiling
from eda_floorplan.model.plan import Ints

FREE, REQUIRED, FORBIDDEN = 0, 1, -1
"""Entries of a rule table, which says for each two labels whether they touch."""


def painted(tiling: Tiling) -> Ints:
    n = len(tiling.start) - 1
    owner = np.repeat(np.arange(n), np.diff(tiling.start))
    following = np.arange(1, len(owner) + 1)
    following[tiling.start[1:] - 1] = tiling.start[:-1]
    x, y = tiling.xy.T
    # Summed up and to the right, corners of alternating sign fill their polygon.
    steps = np.zeros((tiling.height + 2, tiling.width + 2), dtype=np.int64)
    np.add.at(steps, (y + 1, x + 1), np.where(y[following] == y, 1, -1) * (owner - n))
    cells: Ints = steps.cumsum(axis=0).cumsum(axis=1) + n
    cells[[0, -1]] = cells[:, [0, -1]] = n + 1
    return cells


def outlined(cells: Ints) -> Tiling:
    """The polygons of a picture in which every module is simply connected."""
    n = int(cells[0, 0]) - 1
    around = np.stack((cells[1:, 1:], cells[1:, :-1], cells[:-1, :-1], cells[:-1, 1:]))
    same = around[:, None] == around[None]
    is_corner = (same.sum(axis=1) % 2 == 1) & (around < n)
    corners: list[set[tuple[int, int]]] = [set() for _ in range(n)]
    _, ys, xs = np.nonzero(is_corner)
    for v, x, y in zip(around[is_corner].tolist(), xs.tolist(), ys.tolist(), strict=True):
        corners[v].add((x, y))
    xy = np.array([point for points in corners for point in _ring(points)])
    return Tiling(cells.shape[1] - 2, cells.shape[0] - 2, xy, np.cumsum([0, *map(len, corners)]))


def trimmed(cells: Ints) -> Ints:
    """Without the rows and columns along the frame that hold no module."""
    frame = cells[0, 0]
    ys, xs = np.nonzero(cells < frame - 1)
    inner = cells[ys.min() : ys.max() + 1, xs.min() : xs.max() + 1]
    return np.pad(inner, 1, constant_values=frame)


def area(cells: Ints) -> int:
    height, width = cells.shape
    return int((width - 2) * (height - 2))


def _ring(points: set[tuple[int, int]]) -> list[tuple[int, int]]:
    """Sorted along a grid line, the corners pair up into the edges on it."""
    by_x, by_y = sorted(points), sorted(points, key=lambda point: point[::-1])
    ring = [by_y[0]]
    while len(ring) < len(points):
        line = by_y if len(ring) % 2 else by_x
        ring.append(line[line.index(ring[-1]) ^ 1])
    return ring

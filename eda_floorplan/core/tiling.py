"""Polygons on a grid of cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eda_floorplan.model.plan import Ints


class Tiling(NamedTuple):
    """Polygon `v` has the counter-clockwise corners `xy[start[v]:start[v + 1]]`; y is upwards."""

    width: int
    height: int
    xy: Ints
    start: Ints

    @property
    def area(self) -> int:
        return self.width * self.height

    def first(self, count: int) -> Tiling:
        """Only the first polygons, in the smallest box that holds them."""
        if count == len(self.start) - 1:
            return self
        xy = self.xy[: self.start[count]]
        xy = xy - xy.min(axis=0)
        width, height = xy.max(axis=0).tolist()
        return Tiling(width, height, xy, self.start[: count + 1])


def row(count: int, pitch: int) -> Tiling:
    """Unit squares side by side, one every `pitch` cells."""
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    xy = np.concatenate([square + np.array([pitch * v, 0]) for v in range(count)])
    return Tiling(pitch * (count - 1) + 1, 1, xy, 4 * np.arange(count + 1))

"""The straight edges of a polygon as arrays, for what must lie against the die or the core."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.polygons import Edge
from eda_floorplan.model.plan import Ints


@dataclass(frozen=True, kw_only=True)
class Walls:
    side: Ints
    """Which way each faces, as a position in `SIDES`."""
    at: Floats
    span: Floats
    """By wall and end, along it."""

    @classmethod
    def of(cls, edges: Iterable[Edge]) -> Walls:
        rows = [(2 * e.axis + (e.inward < 0), e.at, e.low, e.high) for e in edges]
        table = np.array(rows, float).reshape(-1, 4)
        return cls(side=table[:, 0].astype(np.int64), at=table[:, 1], span=table[:, 2:])

    @classmethod
    def around(cls, box: Floats) -> Walls:
        """The four of a box that is given by axis and end."""
        return cls(side=np.arange(4), at=box.ravel() * 1.0, span=box[[1, 1, 0, 0]] * 1.0)

    @property
    def axis(self) -> Ints:
        return self.side // 2

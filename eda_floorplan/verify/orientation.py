"""The eight orientations, as matrices."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.plan import Ints, Point

MATRIX = {
    name: np.array(rows)
    for name, rows in {
        "N": ((1, 0), (0, 1)),
        "S": ((-1, 0), (0, -1)),
        "FN": ((-1, 0), (0, 1)),
        "FS": ((1, 0), (0, -1)),
        "W": ((0, -1), (1, 0)),
        "E": ((0, 1), (-1, 0)),
        "FW": ((0, 1), (1, 0)),
        "FE": ((0, -1), (-1, 0)),
    }.items()
}
"""From a direction in the master to that in the die."""
MIRRORS = ("N", "S", "FN", "FS")

Figure = frozenset[Point]
"""The corners of a rectilinear polygon, which determine it, with its box starting at (0, 0)."""


def figure(corners: Ints, matrix: NDArray[Any] = MATRIX["N"]) -> Figure:
    turned = corners @ matrix.T
    return frozenset(map(tuple, (turned - turned.min(axis=0)).tolist()))


def turned_sides(sides: Ints, orientation: str) -> Ints:
    """Lengths for left, bottom, right and top, once their module has been turned."""
    ends = (sides.reshape(2, 2) * [[-1], [1]]) @ MATRIX[orientation].T
    return np.concatenate([-ends.min(axis=0), ends.max(axis=0)])

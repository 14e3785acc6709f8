"""Finds the rectangles that lie near each other."""

from __future__ import annotations

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.model.plan import Ints

_BLOCK = 256


def near_pairs(box: Floats, reach: Floats) -> tuple[Ints, Ints]:
    """The pairs p < q of rows (x0, x1, y0, y1) that lie within the reach of either."""
    order = np.argsort(box[:, 0], kind="stable")
    x0, x1, y0, y1 = box[order].T
    far = reach[order]
    found = [np.zeros((2, 0), np.int64)]
    for begin in range(0, len(order), _BLOCK):
        rows = slice(begin, begin + _BLOCK)
        others = slice(begin, np.searchsorted(x0, x1[rows].max() + far.max(), side="right"))
        apart = np.maximum(y0[others] - y1[rows, None], y0[rows, None] - y1[others])
        apart = np.maximum(apart, x0[others] - x1[rows, None])
        p, q = np.nonzero(apart <= np.maximum(far[rows, None], far[others]))
        found.append(order[np.stack([p, q])[:, p < q] + begin])
    pairs = np.sort(np.hstack(found), axis=0)
    return pairs[0], pairs[1]

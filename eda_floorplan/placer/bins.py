"""Maps over a grid of bins.

A box is the signed sum of four quadrants, one at each corner. So it is laid down at its corners
alone, and a large one costs no more than a small one.
"""

from __future__ import annotations

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.model.plan import Ints

_SIGNS = np.array([-1.0, 1.0])[:, None, None]
_QUICK_LENGTHS = np.unique(np.multiply.outer(2 ** np.arange(12), [4, 5, 6, 9, 15, 25, 27, 45]))
"""Those whose Fourier transform is quick."""


class Bins:
    """A grid over a box, which is given by axis and end. Its bins have about this `side`."""

    def __init__(self, box: Floats | Ints, side: float) -> None:
        extent = box[:, 1] - box[:, 0]
        wanted = np.minimum(np.rint(extent / side), _QUICK_LENGTHS[-1])
        self.shape = tuple(_QUICK_LENGTHS[np.searchsorted(_QUICK_LENGTHS, wanted)].tolist())
        self.origin, self.pitch = box[:, 0] * 1.0, extent / self.shape

    def summed(self, boxes: Floats | Ints, each: Floats | float = 1.0) -> Floats:
        """By bin, the share of it that each box covers, times `each`, summed over the boxes."""
        (x, x_share), (y, y_share) = (self._lines(boxes[:, axis].T, axis) for axis in (0, 1))
        nx, ny = self.shape
        nodes, shares = x[:, None] * (ny + 1) + y, x_share[:, None] * y_share * each
        laid = np.bincount(nodes.ravel(), shares.ravel(), (nx + 1) * (ny + 1)).astype(float)
        summed: Floats = laid.reshape(nx + 1, ny + 1)[:-1, :-1].cumsum(axis=0).cumsum(axis=1)
        return summed

    def covered(self, boxes: Floats | Ints, each: Floats | float = 1.0) -> Floats:
        """The same for boxes that may overlap: at most all of a bin."""
        return np.clip(self.summed(boxes, each), 0, 1)

    def index(self, points: Floats) -> Ints:
        """The column and the row of the bin that is nearest to each point."""
        at = np.floor((points - self.origin) / self.pitch)
        index: Ints = np.clip(at, 0, np.subtract(self.shape, 1)).astype(np.int64)
        return index

    def _lines(self, ends: Floats | Ints, axis: int) -> tuple[Ints, Floats]:
        """The two grid lines beside each of a box's two edges, and their signed shares of it."""
        edges = np.clip((ends - self.origin[axis]) / self.pitch[axis], 0, self.shape[axis] - 1e-9)
        line = edges.astype(np.int64)
        shares = np.stack([line + 1 - edges, edges - line], axis=1) * _SIGNS
        return np.stack([line, line + 1], axis=1).reshape(4, -1), shares.reshape(4, -1)

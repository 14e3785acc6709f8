"""Overlap as the energy of electric charges, after ePlace (Lu and others, 2015).

A box is the signed sum of four quadrants, one at each corner. So charges are laid down, and forces
read, at the corners alone, and a large macro costs no more than a small cell.
"""

from __future__ import annotations

import numpy as np
from scipy import fft

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.model.plan import Ints

_SIGNS = np.array([-1.0, 1.0])[:, None, None]


class Bins:
    """A grid over the core. Densities are shares of a bin."""

    def __init__(self, core: Floats, side: float) -> None:
        extent = core[:, 1] - core[:, 0]
        self.shape = tuple(fft.next_fast_len(max(round(e / side), 4), real=True) for e in extent)
        self.origin, self.pitch = core[:, 0], extent / self.shape
        x, y = (np.pi * np.arange(n) / e for n, e in zip(self.shape, extent, strict=True))
        squares = x[:, None] ** 2 + y**2
        squares[0, 0] = np.inf
        self._inverse_laplacian = 1 / squares

    def field(self, density: Floats) -> Floats:
        """By axis and bin, the force on a unit of charge."""
        potential = fft.idctn(fft.dctn(density) * self._inverse_laplacian)
        around = np.pad(potential, 1, mode="edge")
        x = (around[:-2, 1:-1] - around[2:, 1:-1]) / (2 * self.pitch[0])
        y = (around[1:-1, :-2] - around[1:-1, 2:]) / (2 * self.pitch[1])
        return np.stack([x, y])


class Footprints:
    """The bins that some boxes cover."""

    def __init__(self, bins: Bins, low: Floats, high: Floats) -> None:
        self._bins = bins
        (x, x_share), (y, y_share) = (self._lines(low, high, axis) for axis in (0, 1))
        self._nodes = (x[:, None] * (bins.shape[1] + 1) + y).reshape(16, -1)
        self._shares = (x_share[:, None] * y_share).reshape(16, -1)

    def _lines(self, low: Floats, high: Floats, axis: int) -> tuple[Ints, Floats]:
        """The two grid lines beside each of a box's two edges, and their signed shares of it."""
        bins, count = self._bins, self._bins.shape[axis]
        edges = (np.stack([low[:, axis], high[:, axis]]) - bins.origin[axis]) / bins.pitch[axis]
        edges = np.clip(edges, 0, count - 1e-9)
        line = edges.astype(np.int64)
        shares = np.stack([line + 1 - edges, edges - line], axis=1) * _SIGNS
        return np.stack([line, line + 1], axis=1).reshape(4, -1), shares.reshape(4, -1)

    def density(self, each: Floats | float = 1.0) -> Floats:
        """By bin, how much of it the boxes cover, if `each` is their own density."""
        nx, ny = self._bins.shape
        laid = np.bincount(self._nodes.ravel(), (self._shares * each).ravel(), (nx + 1) * (ny + 1))
        density: Floats = laid.reshape(nx + 1, ny + 1)[:-1, :-1].cumsum(axis=0).cumsum(axis=1)
        return density

    def integral(self, values: Floats) -> Floats:
        """By box, the integral over it of a value that is given by bin."""
        sums = np.pad(values.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0))).ravel()
        integral: Floats = (sums[self._nodes] * self._shares).sum(axis=0) * self._bins.pitch.prod()
        return integral

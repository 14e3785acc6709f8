"""Overlap as the energy of electric charges, after ePlace (Lu and others, 2015)."""

from __future__ import annotations

import numpy as np
from scipy import fft

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.placer.bins import Bins
from eda_floorplan.runtime.compiling import entry, inner

_LEAST_SPAN = 1.4
"""A smaller body's charge is spread over so many bins, so that its force changes smoothly."""


class Charges:
    """The first `bodies` of them count for the overflow; the others are fillers."""

    def __init__(self, bins: Bins, size: Floats, bodies: int, room: Floats) -> None:
        """`room` is the share of each bin that is not blocked."""
        self._bins, self._bodies, self._room = bins, bodies, room
        area = size.prod(axis=1) / bins.pitch.prod()
        self._span = np.clip(size / bins.pitch, _LEAST_SPAN, bins.shape)
        self._density = area / self._span.prod(axis=1)
        self._needed = area[:bodies].sum() or 1.0
        fullness = min(area.sum() / max(room.sum(), 1e-9), 1)
        self._background = ((1 - room) * fullness).astype(np.float32)
        x, y = (np.pi * np.arange(n) / (n * p) for n, p in zip(bins.shape, bins.pitch, strict=True))
        squares = x[:, None] ** 2 + y**2
        squares[0, 0] = np.inf
        self._inverse_laplacian = (1 / squares).astype(np.float32)
        self._field = np.zeros((*bins.shape, 2), np.float32)
        self.overflow = 1.0
        """The share of the bodies' area that has no room where it lies."""

    def gradient(self, centres: Floats) -> Floats:
        """Of the energy, by charge and axis. Renews `overflow`."""
        bins, laid = self._bins, self._background.copy()
        low, slope = np.empty(centres.shape), np.empty(centres.shape)
        boxes = low, self._span, self._density
        _corners(centres, bins.origin, bins.pitch, self._span, laid, low)
        excess = _lay(*boxes, self._bodies, self._background, self._room, laid)
        self.overflow = excess / self._needed
        potential = fft.idctn(fft.dctn(laid) * self._inverse_laplacian, overwrite_x=True)
        _read(*boxes, potential, bins.pitch, self._field, slope)
        return slope


@entry
def _corners(
    centres: Floats, origin: Floats, pitch: Floats, span: Floats, laid: Floats, low: Floats
) -> None:
    """Where each charge begins, in bins, so that all of it lies on the grid."""
    for axis in range(2):
        scale, most = 1 / pitch[axis], laid.shape[axis] - 1e-9
        for i in range(len(centres)):
            at = (centres[i, axis] - origin[axis]) * scale - span[i, axis] / 2
            low[i, axis] = max(min(at, most - span[i, axis]), 0.0)


@inner
def _share(low: float, high: float, index: int) -> float:
    return min(high, index + 1.0) - max(low, float(index))


@entry
def _lay(
    low: Floats,
    span: Floats,
    density: Floats,
    bodies: int,
    background: Floats,
    room: Floats,
    laid: Floats,
) -> float:
    """Add the charges to the background in `laid`. Gives the bodies' area that has no room."""
    excess, (nx, ny) = 0.0, laid.shape
    for i in range(len(low)):
        x0, y0 = low[i, 0], low[i, 1]
        x1, y1 = x0 + span[i, 0], y0 + span[i, 1]
        for x in range(int(x0), min(int(x1) + 1, nx)):
            strip = _share(x0, x1, x) * density[i]
            for y in range(int(y0), min(int(y1) + 1, ny)):
                laid[x, y] += strip * _share(y0, y1, y)
        if i == bodies - 1:
            for x in range(nx):
                for y in range(ny):
                    excess += max(laid[x, y] - background[x, y] - room[x, y], 0.0)
    return excess


@entry
def _read(
    low: Floats,
    span: Floats,
    density: Floats,
    potential: Floats,
    pitch: Floats,
    field: Floats,
    slope: Floats,
) -> None:
    """Integrate the potential's gradient over each charge."""
    nx, ny = potential.shape
    for x in range(nx):
        left, right = max(x - 1, 0), min(x + 1, nx - 1)
        for y in range(ny):
            field[x, y, 0] = potential[right, y] - potential[left, y]
            field[x, y, 1] = potential[x, min(y + 1, ny - 1)] - potential[x, max(y - 1, 0)]
    for i in range(len(low)):
        x0, y0 = low[i, 0], low[i, 1]
        x1, y1 = x0 + span[i, 0], y0 + span[i, 1]
        across = up = 0.0
        for x in range(int(x0), min(int(x1) + 1, nx)):
            strip = _share(x0, x1, x) * density[i]
            for y in range(int(y0), min(int(y1) + 1, ny)):
                share = strip * _share(y0, y1, y)
                across, up = across + share * field[x, y, 0], up + share * field[x, y, 1]
        slope[i, 0], slope[i, 1] = across * pitch[1] / 2, up * pitch[0] / 2

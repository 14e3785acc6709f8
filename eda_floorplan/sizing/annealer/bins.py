"""Finds the bodies near a box, 64 at a time and whatever their sizes.

The core is cut into bins along each axis. A body meets a box if it begins before the box ends and
ends after it begins, on both axes; each of the four conditions is a ready set of bodies.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.model.plan import Ints
from eda_floorplan.runtime.compiling import inner
from eda_floorplan.sizing.annealer.records import Bins
from eda_floorplan.sizing.compiled.records import Records, whole

_DE_BRUIJN = 0x03F79D71B4CB0A89
_BIT_OF_WINDOW = np.argsort([(_DE_BRUIJN << bit) % 2**64 >> 58 for bit in range(64)])
"""Multiplying by a lone bit leaves a different window of the sequence in the top six bits."""


def empty_bins(bodies: int) -> Bins:
    count = int(np.clip(4 * bodies**0.5, 16, 512))
    return Bins(np.zeros((4, count, -(-bodies // 64)), np.int64), np.zeros((bodies, 4), np.int64))


@inner
def _bin(row: Floats, edge: int, margin: float, setting: Any, count: int) -> int:
    """Low edges count their bins upwards and high edges downwards, so both grow inwards."""
    low, high = (setting.y0, setting.y1) if edge >> 1 else (setting.x0, setting.x1)
    at = row[4 * (edge >> 1) + (edge & 1)] + (margin if edge & 1 else -margin)
    found = int(min(max((at - low) * count / (high - low), 0.0), count - 1.0))
    return count - 1 - found if edge & 1 else found


@inner
def fill_bins(bins: Bins, rows: Floats, bodies: Records, setting: Any) -> None:
    sets, (_, count, words) = bins.sets, bins.sets.shape
    for edge in range(4):
        for k in range(count):
            for word in range(words):
                sets[edge, k, word] = 0
        for i in range(len(rows)):
            bins.of_body[i, edge] = k = _bin(rows[i], edge, bodies[i].reach, setting, count)
            sets[edge, k, i >> 6] |= 1 << (i & 63)
        for k in range(1, count):
            for word in range(words):
                sets[edge, k, word] |= sets[edge, k - 1, word]


@inner
def rebin(bins: Bins, i: int, row: Floats, body: Any, setting: Any) -> None:
    """Note where a body has moved to."""
    for edge in range(4):
        old, new = bins.of_body[i, edge], _bin(row, edge, body.reach, setting, bins.sets.shape[1])
        bins.of_body[i, edge] = new
        for k in range(min(old, new), max(old, new)):
            bins.sets[edge, k, i >> 6] ^= 1 << (i & 63)


@inner
def list_near(bins: Bins, i: int, row: Floats, margin: float, setting: Any, near: Ints) -> int:
    """List the others whose reach comes within `margin` of body `i`, and a few beyond."""
    sets, (_, count, words) = bins.sets, bins.sets.shape
    zero = whole(0)
    left = count - 1 - _bin(row, zero + 1, margin, setting, count)
    right = count - 1 - _bin(row, zero, margin, setting, count)
    below = count - 1 - _bin(row, zero + 3, margin, setting, count)
    above = count - 1 - _bin(row, zero + 2, margin, setting, count)
    found = 0
    for word in range(words):
        bits = sets[0, left, word] & sets[1, right, word]
        bits &= sets[2, below, word] & sets[3, above, word]
        while bits:
            lowest = bits & -bits
            bits ^= lowest
            near[found] = j = 64 * word + _BIT_OF_WINDOW[lowest * _DE_BRUIJN >> 58 & 63]
            found += j != i
    return found

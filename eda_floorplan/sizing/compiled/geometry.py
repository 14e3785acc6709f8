"""What the annealer and the separator do with a body's row, in compiled code."""

from __future__ import annotations

from typing import Any

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.runtime.compiling import inlined, inner
from eda_floorplan.sizing.compiled.rows import CORNER, HALO, ORIENTATION, PIECES, RECT, X0, Y0
from eda_floorplan.sizing.constraints.penalties import WHOLE_EDGE

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_DROPPED = np.uint64(11)


@inlined
def random(setting: Any) -> float:
    """From 0 up to 1: the high bits of Knuth's linear congruential generator."""
    state = np.uint64(setting.dice) * _MULTIPLIER + _INCREMENT
    setting.dice = state
    return float(np.int64(state >> _DROPPED) * 2.0**-53)


@inlined
def notch_of(row: Floats, notch: int, axis: int) -> float:
    """The length of a notch along an axis."""
    corner_at = row[4 * axis + 2 + notch]
    high = int(row[CORNER + notch]) >> axis & 1
    return float(row[4 * axis + 1] - corner_at if high else corner_at - row[4 * axis])


@inlined
def shift(row: Floats, dx: float, dy: float) -> None:
    for k in range(4):
        row[X0 + k] += dx
        row[Y0 + k] += dy


@inlined
def shift_within(row: Floats, dx: float, dy: float, box: Any) -> None:
    """As near to that shift as keeps the body in a box."""
    dx = max(box.x0 - row[X0], min(box.x1 - row[X0 + 1], dx))
    shift(row, dx, max(box.y0 - row[Y0], min(box.y1 - row[Y0 + 1], dy)))


@inner
def cover_hard(row: Floats, outlines: Floats) -> None:
    """Note the halo and the rectangles of a hard body, from its rows by orientation."""
    outline = outlines[int(row[ORIENTATION])]
    for k in range(HALO, RECT):
        row[k] = outline[k]
    for k in range(4 * int(row[PIECES])):
        row[RECT + k] = row[2 * (k & 2)] + outline[RECT + k]


@inlined
def clearances(a: Floats, b: Floats, gap: float, halo: float) -> tuple[float, float, float, float]:
    """The room that `a` leaves to `b` on its west, east, south and north. `halo` is 0 or 1."""
    return (
        max(gap, halo * max(a[HALO], b[HALO + 1])),
        max(gap, halo * max(a[HALO + 1], b[HALO])),
        max(gap, halo * max(a[HALO + 2], b[HALO + 3])),
        max(gap, halo * max(a[HALO + 3], b[HALO + 2])),
    )


@inlined
def stretch(row: Floats, piece: int, side: int, link: Any, of_a: bool) -> tuple[float, float]:
    """The part of a rectangle's side with which a body may make a link."""
    along, anchor = piece + 2 - (side & 2), link.a_anchor if of_a else link.b_anchor
    if anchor == WHOLE_EDGE:
        return row[along], row[along + 1]
    begin = row[along + anchor] + (link.a_offset if of_a else link.b_offset)
    return begin, begin + link.length

"""One body's row: its measures, its rules, and the rectangles that cover it."""

from __future__ import annotations

from typing import Any

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.orientations import TRANSPOSE
from eda_floorplan.runtime.compiling import inner
from eda_floorplan.sizing.annealer.records import FIXED
from eda_floorplan.sizing.compiled.geometry import cover_hard, notch_of, shift_within
from eda_floorplan.sizing.compiled.records import whole
from eda_floorplan.sizing.compiled.rows import (
    CORNER,
    ORIENTATION,
    PIECES,
    RECT,
    X0,
    X1,
    Y0,
    Y1,
)
from eda_floorplan.sizing.placement import COVER


@inner
def copy(source: Floats, target: Floats) -> None:
    for k in range(RECT + 4 * int(source[PIECES])):
        target[k] = source[k]


@inner
def area_of(row: Floats) -> float:
    area = (row[X1] - row[X0]) * (row[Y1] - row[Y0])
    for notch in range(2):
        if row[CORNER + notch] >= 0:
            area -= notch_of(row, notch, notch) * notch_of(row, notch, 1 - notch)
    return float(area)


@inner
def resize(row: Floats, width: float, height: float) -> None:
    """Stretch a body about its centre."""
    for axis in range(2):
        low, high = row[4 * axis], row[4 * axis + 1]
        middle, scale = (low + high) / 2, (height if axis else width) / (high - low)
        for k in range(4 * axis, 4 * axis + 4):
            row[k] = middle + (row[k] - middle) * scale


@inner
def orient(row: Floats, code: int) -> None:
    """Give a body another orientation, about its centre."""
    change = int(row[ORIENTATION]) ^ code
    row[ORIENTATION] = code
    if change & TRANSPOSE:
        resize(row, row[Y1] - row[Y0], row[X1] - row[X0])
    for notch in range(2):
        if row[CORNER + notch] >= 0:
            row[CORNER + notch] = int(row[CORNER + notch]) ^ change
            for axis in range(2):
                if change >> axis & 1:
                    edge = 4 * axis + 2 + notch
                    row[edge] = row[4 * axis] + row[4 * axis + 1] - row[edge]


@inner
def swap_notches(row: Floats) -> None:
    for k in (X0 + 2, Y0 + 2, CORNER):
        row[k], row[k + 1] = row[k + 1], row[k]


@inner
def finish(row: Floats, body: Any, setting: Any, outlines: Floats) -> None:
    """Push a body into its window and the core, and note the rectangles that cover it."""
    if body.mobility != FIXED:
        dx = max(body.x0 - row[X0], min(body.x1 - row[X1], 0.0))
        shift_within(row, dx, max(body.y0 - row[Y0], min(body.y1 - row[Y1], 0.0)), setting)
    if body.outlined:
        cover_hard(row, outlines)
        return
    first, second = int(row[CORNER]), int(row[CORNER + 1])
    count = 1 + (first >= 0) + (second >= 0)
    row[PIECES] = count
    for piece in range(count):
        for k in range(4):
            row[RECT + 4 * piece + k] = row[COVER[first, second, piece, k]]


@inner
def allowed(row: Floats, body: Any, setting: Any) -> bool:
    """Whether a soft body keeps its shape rules. Puts the deeper notch first."""
    width, height = row[X1] - row[X0], row[Y1] - row[Y0]
    if min(width, height) < body.arm or area_of(row) < setting.fill * width * height:
        return False
    if not body.tallest * height <= width <= body.flattest * height:
        return False
    count = int(row[CORNER] >= 0) + int(row[CORNER + 1] >= 0)
    for notch in range(count):
        if body.barred_corners >> int(row[CORNER + notch]) & 1:
            return False
        for axis in range(2):
            if not 0 < notch_of(row, notch, axis) < row[4 * axis + 1] - row[4 * axis] - body.arm:
                return False
    if count == 2:
        along = int(int(row[CORNER]) ^ int(row[CORNER + 1]) == 2)
        first, second = whole(0), whole(1)
        stem = row[4 * along + 1] - row[4 * along]
        if stem - notch_of(row, first, along) - notch_of(row, second, along) < body.arm:
            return False
        if notch_of(row, second, 1 - along) > notch_of(row, first, 1 - along):
            swap_notches(row)
    return bool(body.kinds >> count & 1)

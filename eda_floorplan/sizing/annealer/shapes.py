"""One body's row: its measures, its rules, and the rectangles that cover it."""

from __future__ import annotations

from typing import Any

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.orientations import TRANSPOSE
from eda_floorplan.runtime.compiling import inner
from eda_floorplan.sizing.annealer.records import (
    CORNER,
    HALO,
    ORIENTATION,
    PIECES,
    RECT,
    X0,
    X1,
    Y0,
    Y1,
)
from eda_floorplan.sizing.compiled.records import whole
from eda_floorplan.sizing.placement import COVER


@inner
def copy(source: Floats, target: Floats) -> None:
    for k in range(RECT + 4 * int(source[PIECES])):
        target[k] = source[k]


@inner
def _notch(row: Floats, notch: int, axis: int) -> float:
    corner = int(row[CORNER + notch])
    if corner < 0:
        return 0.0
    edge = row[4 * axis + 2 + notch]
    return float(row[4 * axis + 1] - edge if corner >> axis & 1 else edge - row[4 * axis])


@inner
def area_of(row: Floats) -> float:
    area = (row[X1] - row[X0]) * (row[Y1] - row[Y0])
    for notch in range(2):
        area -= _notch(row, notch, notch) * _notch(row, notch, 1 - notch)
    return float(area)


@inner
def shift(row: Floats, dx: float, dy: float) -> None:
    for k in range(4):
        row[X0 + k] += dx
        row[Y0 + k] += dy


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
def finish(row: Floats, body: Any, setting: Any, pieces: Floats) -> None:
    """Push a body into its window and the core, and note the rectangles that cover it."""
    dx = max(body.x0 - row[X0], min(body.x1 - row[X1], 0.0))
    dy = max(body.y0 - row[Y0], min(body.y1 - row[Y1], 0.0))
    dx = max(setting.x0 - row[X0], min(setting.x1 - row[X1], dx))
    dy = max(setting.y0 - row[Y0], min(setting.y1 - row[Y1], dy))
    shift(row, dx, dy)
    cover(row, body, pieces)


@inner
def cover(row: Floats, body: Any, pieces: Floats) -> None:
    if body.pieces == body.pieces_end:
        first, second = int(row[CORNER]), int(row[CORNER + 1])
        count = 1 + (first >= 0) + (second >= 0)
        row[PIECES] = count
        for piece in range(count):
            for k in range(4):
                row[RECT + 4 * piece + k] = row[COVER[first, second, piece, k]]
        return
    code = int(row[ORIENTATION])
    row[PIECES] = body.pieces_end - body.pieces - 1
    for piece in range(body.pieces_end - body.pieces):
        for axis in range(2):
            mirrored, source = code >> axis & 1, 2 * (axis ^ code >> 2)
            centre = (row[4 * axis] + row[4 * axis + 1]) / 2
            for end in range(2):
                offset = pieces[body.pieces + piece, source + (end ^ mirrored)]
                edge = centre + offset * (1 - 2 * mirrored) if piece else offset
                row[HALO + 4 * piece + 2 * axis + end] = edge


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
            if not 0 < _notch(row, notch, axis) < row[4 * axis + 1] - row[4 * axis] - body.arm:
                return False
    if count == 2:
        along = int(int(row[CORNER]) ^ int(row[CORNER + 1]) == 2)
        first, second = whole(0), whole(1)
        stem = row[4 * along + 1] - row[4 * along]
        if stem - _notch(row, first, along) - _notch(row, second, along) < body.arm:
            return False
        if _notch(row, second, 1 - along) > _notch(row, first, 1 - along):
            swap_notches(row)
    return bool(body.kinds >> count & 1)

"""The changes that the annealer tries on one body."""

from __future__ import annotations

from typing import Any

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.orientations import TRANSPOSE
from eda_floorplan.runtime.compiling import inner
from eda_floorplan.sizing.annealer.records import RIGID, SOFT
from eda_floorplan.sizing.annealer.shapes import (
    allowed,
    area_of,
    copy,
    orient,
    resize,
    swap_notches,
)
from eda_floorplan.sizing.compiled.geometry import random, shift
from eda_floorplan.sizing.compiled.rows import CORNER, ORIENTATION, PIECES, X0, X1, Y0, Y1

_TURNING, _SLIDING = 0.1, 0.35
_NOTCHING, _GROWING = 0.18, 0.3
"""How often a change of shape toggles a notch, and how often it leaves the area larger."""


@inner
def _step(setting: Any) -> float:
    size = 2 * random(setting) - 1
    return float(setting.step * size * abs(size))


@inner
def _any_edge(row: Floats, setting: Any) -> int:
    count = 2 + int(row[CORNER] >= 0) + int(row[CORNER + 1] >= 0)
    pick = int(random(setting) * 2 * count)
    return 4 * (pick & 1) + (pick >> 1)


@inner
def _toggle_notch(row: Floats, depth: float, setting: Any) -> None:
    """Add a notch, by cutting or by growing an arm; or remove one, by filling or by shaving."""
    corner, axis = int(random(setting) * 4), int(random(setting) * 2)
    edge = 4 * axis + (corner >> axis & 1)
    for notch in range(2):
        if row[CORNER + notch] == corner:
            if random(setting) < 0.5:
                row[edge] = row[4 * axis + 2 + notch]
            row[CORNER + notch] = -1
            if notch == 0:
                swap_notches(row)
            return
    notch = int(row[CORNER] >= 0)
    if row[CORNER + 1] >= 0 or (notch == 1 and int(row[CORNER]) ^ corner == 3):
        return
    outward = depth if edge & 1 else -depth
    if random(setting) < 0.5:
        row[edge] += outward
    other = 4 * (1 - axis)
    row[CORNER + notch] = corner
    row[4 * axis + 2 + notch] = row[edge] - outward
    row[other + 2 + notch] = row[other] + random(setting) * (row[other + 1] - row[other])


@inner
def reshape(row: Floats, body: Any, setting: Any) -> bool:
    """Move an edge or toggle a notch, and mend the area at another edge; False if not allowed."""
    step, wanted = _step(setting), body.area
    width, height = row[X1] - row[X0], row[Y1] - row[Y0]
    if body.grows and random(setting) < 0.5:
        wanted = max(area_of(row), wanted)
    if body.kinds > 1 and random(setting) < _NOTCHING:
        _toggle_notch(row, abs(step), setting)
    else:
        row[_any_edge(row, setting)] += step
    area = area_of(row)
    if area < body.area or not body.grows or random(setting) > _GROWING:
        edge = _any_edge(row, setting)
        row[edge] += 1
        row[edge] += (wanted - area) / (area_of(row) - area) - 1
    if row[X1] - row[X0] > max(min(setting.x1 - setting.x0, body.widest), width) + 1e-9:
        return False
    if row[Y1] - row[Y0] > max(min(setting.y1 - setting.y0, body.highest), height) + 1e-9:
        return False
    return allowed(row, body, setting)


@inner
def _turn(row: Floats, body: Any, setting: Any, wanted: int) -> bool:
    """Take any other orientation that has a bit in `wanted`, and that fits."""
    now, first = int(row[ORIENTATION]), int(random(setting) * 8)
    width, height = row[X1] - row[X0], row[Y1] - row[Y0]
    fits = height <= min(setting.x1 - setting.x0, body.widest) + 1e-9
    fits &= width <= min(setting.y1 - setting.y0, body.highest) + 1e-9
    for k in range(first, first + 8):
        code = k & 7
        if code != now and wanted >> code & 1 and (fits or not (code ^ now) & TRANSPOSE):
            orient(row, code)
            return True
    return False


@inner
def propose(row: Floats, body: Any, setting: Any) -> bool:
    """Change a body a little; False if that breaks a rule."""
    kind = random(setting)
    if body.mobility == SOFT and kind > _SLIDING:
        return reshape(row, body, setting)
    if body.orientations & (body.orientations - 1) and kind < _TURNING:
        width = row[X1] - row[X0]
        if not _turn(row, body, setting, body.orientations):
            return False
        slack = (row[X1] - row[X0] - width) / 2
        shift(row, slack * (int(random(setting) * 3) - 1), slack * (int(random(setting) * 3) - 1))
        return body.mobility == RIGID or allowed(row, body, setting)
    step, share = _step(setting), min(max(3 * random(setting) - 1, 0.0), 1.0)
    shift(row, step * share, step * (1 - share) * (1.0 if random(setting) < 0.5 else -1.0))
    return True


@inner
def follow_shape(row: Floats, model: Floats, setting: Any) -> None:
    """Take the shape of another body of the master, and keep an edge or the centre on each axis."""
    code = int(row[ORIENTATION])
    for axis in range(2):
        first, share = 4 * axis, int(random(setting) * 3) / 2
        kept = row[first] + share * (row[first + 1] - row[first])
        move = kept - model[first] - share * (model[first + 1] - model[first])
        for k in range(first, first + 4):
            row[k] = model[k] + move
    for k in range(CORNER, ORIENTATION + 1):
        row[k] = model[k]
    orient(row, code)


@inner
def take_place(
    row: Floats, body: Any, own: Floats, other: Floats, style: float, setting: Any
) -> None:
    """Move a body to where another was: onto its centre, or against its far edges."""
    width, height = other[X1] - other[X0], other[Y1] - other[Y0]
    if body.mobility == SOFT and style < 0.6:
        for k in range(PIECES):
            row[k] = other[k]
        if body.kinds == 1:
            row[CORNER] = row[CORNER + 1] = -1
        scale = (body.area / area_of(row)) ** 0.5
        resize(row, width * scale, height * scale)
        fits = width * scale <= min(setting.x1 - setting.x0, body.widest)
        fits &= height * scale <= min(setting.y1 - setting.y0, body.highest)
        if not (fits and allowed(row, body, setting)):
            copy(own, row)
    elif body.mobility == RIGID and (width > height) != (own[X1] - own[X0] > own[Y1] - own[Y0]):
        turned = 0x0F if int(own[ORIENTATION]) & TRANSPOSE else 0xF0
        _turn(row, body, setting, body.orientations & turned)
    dx = (other[X0] + other[X1] - row[X0] - row[X1]) / 2
    dy = (other[Y0] + other[Y1] - row[Y0] - row[Y1]) / 2
    if style > 0.4:
        ahead_x = other[X0] + other[X1] - own[X0] - own[X1]
        ahead_y = other[Y0] + other[Y1] - own[Y0] - own[Y1]
        if abs(ahead_x) > abs(ahead_y):
            dx = other[X1] - row[X1] if ahead_x > 0 else other[X0] - row[X0]
        else:
            dy = other[Y1] - row[Y1] if ahead_y > 0 else other[Y0] - row[Y0]
    shift(row, dx, dy)

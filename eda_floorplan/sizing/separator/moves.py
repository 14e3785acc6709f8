"""What no spring can do: swap two bodies, move or turn one, cut a notch or give one up."""

from __future__ import annotations

from math import exp, log

from eda_floorplan.runtime.compiling import inner
from eda_floorplan.sizing.compiled.geometry import notch_of, random, shift_within
from eda_floorplan.sizing.compiled.records import whole
from eda_floorplan.sizing.compiled.rows import CORNER, ORIENTATION, PIECES, RECT
from eda_floorplan.sizing.separator.bodies import (
    copy_row,
    cover,
    edge_of,
    fill_notch,
    finish,
    look_around,
)
from eda_floorplan.sizing.separator.records import FIXED, SAVED, SOFT, SPEED, State
from eda_floorplan.sizing.separator.springs import (
    energy_of,
    relax,
)

_SWAPS, _JUMPS, _RESHAPES = 0.5, 0.75, 0.85
"""Up to which of these a random number falls decides the move; past them a notch is given up."""
_SETTLING_STEPS, _SETTLING_MOMENTUM = 6, 0.4
_HEAT = 0.2
"""The share by which a move may typically raise the energy of its bodies."""


@inner
def seat_notch(i: int, s: State) -> None:
    """Split a side where a neighbour ends, so that its parts can move on their own."""
    rows, body = s.rows, s.bodies[i]
    notch = int(rows[i, PIECES]) - 1
    if not body.kinds >> notch + 1 & 1 or not body.near:
        return
    j = s.near[i, int(random(s.settings[0]) * body.near)]
    q = RECT + 4 * int(random(s.settings[0]) * rows[j, PIECES])
    side, least = 0, 1e30
    for k in range(4):
        deep = (rows[i, edge_of(k)] - rows[j, q + (k ^ 1)]) * (2 * (k & 1) - 1)
        if deep < least:
            side, least = k, deep
    axis, end = side >> 1, int(random(s.settings[0]) * 2)
    along = 1 - axis
    corner_at = rows[j, q + 2 * along + 1 - end]
    corner = (side & 1) << axis | end << along
    inside = rows[i, 4 * along] + body.arm < corner_at < rows[i, 4 * along + 1] - body.arm
    barred = body.barred_corners >> corner & 1 or (
        notch and int(rows[i, CORNER]) ^ corner in (0, 3)
    )
    if least <= 0 or barred or not inside:
        return
    rows[i, CORNER + notch] = corner
    rows[i, 4 * along + 2 + notch] = corner_at
    rows[i, 4 * axis + 2 + notch] = rows[i, edge_of(side)] - 1e-3 * (2 * (side & 1) - 1)
    rows[i, SPEED + 2 + notch] = rows[i, SPEED + 6 + notch] = 0.0
    if notch:
        between = int(int(rows[i, CORNER]) ^ corner == 2)
        taken = notch_of(rows[i], whole(0), between) + notch_of(rows[i], notch, between)
        if taken > rows[i, 4 * between + 1] - rows[i, 4 * between] - body.arm:
            rows[i, CORNER + notch] = -1
    cover(i, s)
    finish(i, s)


@inner
def _put(i: int, x: float, y: float, width: float, height: float, s: State) -> None:
    """Centre a body on a point, in a shape near the given one."""
    rows, body = s.rows, s.bodies[i]
    if body.mobility == SOFT:
        for _ in range(int(rows[i, PIECES]) - 1):
            fill_notch(i, whole(0), s)
        for axis in range(2):
            low, high = rows[i, 4 * axis], rows[i, 4 * axis + 1]
            scale = (height if axis else width) / max(high - low, 1e-9)
            for k in range(4 * axis, 4 * axis + 4):
                rows[i, k] = (rows[i, k] - low) * scale
            rows[i, 4 * axis + 1] = height if axis else width
    else:
        turned = int(rows[i, ORIENTATION])
        for _ in range(3):
            other = int(random(s.settings[0]) * 8)
            if body.orientations >> other & 1:
                turned = other
                if (s.outlines[i, turned, 1] > s.outlines[i, turned, 5]) == (width > height):
                    break
        copy_row(s.outlines[i], turned, rows, i)
    for k in range(SPEED, 0):
        rows[i, k] = 0.0
    shift_within(rows[i], x - rows[i, 1] / 2, y - rows[i, 5] / 2, body)
    finish(i, s)


@inner
def _take_place(i: int, old: int, s: State) -> None:
    """Move a body to where another was. A soft one takes its notches too, if it may."""
    rows, work, body = s.rows, s.work, s.bodies[i]
    notches = int(work[old, CORNER] >= 0) + int(work[old, CORNER + 1] >= 0)
    bound = body.twin != i or body.barred_corners
    if body.mobility == SOFT and body.kinds >> notches & 1 and not (notches and bound):
        for k in range(PIECES):
            rows[i, k], rows[i, SPEED + k % 8] = work[old, k], 0.0
        cover(i, s)
        shift_within(rows[i], 0.0, 0.0, body)
        finish(i, s)
    else:
        x, y = (work[old, 0] + work[old, 1]) / 2, (work[old, 4] + work[old, 5]) / 2
        _put(i, x, y, work[old, 1] - work[old, 0], work[old, 5] - work[old, 4], s)


@inner
def _partner(i: int, s: State) -> int:
    """A body whose place may suit `i`: beside it, beside one that it must touch, or any."""
    body, kind, around = s.bodies[i], random(s.settings[0]), i
    if kind < 0.25:
        return int(random(s.settings[0]) * len(s.rows))
    if kind < 0.65 and body.links < body.links_end:
        link = s.links[
            s.lists[body.links + int(random(s.settings[0]) * (body.links_end - body.links))]
        ]
        around = link.a + link.b - i if link.b >= 0 else i
    count = s.bodies[around].near
    return int(s.near[around, int(random(s.settings[0]) * count)]) if count else i


@inner
def _wires(i: int, s: State) -> float:
    rows, body, length = s.rows, s.bodies[i], 0.0
    for k in range(body.nets, body.nets_end):
        net = s.nets[s.lists[k]]
        x0, x1, y0, y1 = net.x0, net.x1, net.y0, net.y1
        for pin in range(net.pins, net.pins_end):
            j = s.lists[pin]
            x, y = (rows[j, 0] + rows[j, 1]) / 2, (rows[j, 4] + rows[j, 5]) / 2
            x0, x1, y0, y1 = min(x0, x), max(x1, x), min(y0, y), max(y1, y)
        length += net.weight * (x1 - x0 + y1 - y0)
    return length


@inner
def _give_up_notch(i: int, s: State) -> None:
    """By filling it, or by shaving off one of the arms beside it."""
    rows = s.rows
    notch, axis = int(random(s.settings[0]) * (rows[i, PIECES] - 1)), int(random(s.settings[0]) * 3)
    if axis < 2:
        end = int(rows[i, CORNER + notch]) >> axis & 1
        rows[i, 4 * axis + end] = rows[i, 4 * axis + 2 + notch]
    fill_notch(i, notch, s)
    finish(i, s)


@inner
def _restore(i: int, saved: int, s: State) -> None:
    copy_row(s.work, saved, s.rows, i)
    if s.bodies[i].mobility == SOFT:
        cover(i, s)


@inner
def _energy_of_both(i: int, j: int, s: State) -> float:
    return energy_of(i, whole(-1), s) + (energy_of(j, i, s) if j != i else 0.0)


@inner
def hop(i: int, s: State) -> None:
    """Make a move and let it settle. Keep it if the energy fell by more than the nets grew."""
    rows, body, kind, partner = s.rows, s.bodies[i], random(s.settings[0]), _partner(i, s)
    j = partner if kind < _SWAPS and s.bodies[partner].mobility != FIXED else i
    old_i, old_j, before = whole(SAVED), whole(SAVED + 1), _energy_of_both(i, j, s)
    copy_row(rows, i, s.work, old_i)
    copy_row(rows, j, s.work, old_j)
    wires = _wires(i, s) + _wires(j, s) * (j != i)
    if j != i:
        _take_place(i, old_j, s)
        _take_place(j, old_i, s)
        look_around(j, s)
    elif kind > _RESHAPES and rows[i, CORNER] >= 0:
        _give_up_notch(i, s)
    else:
        at, stretch = i if kind > _JUMPS else partner, 2.5 ** (random(s.settings[0]) - 0.5)
        x = rows[at, 0] + random(s.settings[0]) * (rows[at, 1] - rows[at, 0])
        y = rows[at, 4] + random(s.settings[0]) * (rows[at, 5] - rows[at, 4])
        _put(i, x, y, body.side * stretch, body.side / stretch, s)
    look_around(i, s)
    before *= 1 - _HEAT * log(random(s.settings[0]) + 1e-300)
    before *= exp(s.settings[0].wire * (wires - _wires(i, s) - _wires(j, s) * (j != i)))
    for step in range(_SETTLING_STEPS):
        relax(i, _SETTLING_MOMENTUM, s)
        if j != i:
            relax(j, _SETTLING_MOMENTUM, s)
        if body.energy > before * (1 + 10 / (1 + step) ** 2):
            break
    kept = _energy_of_both(i, j, s) < before
    if not kept:
        _restore(j, old_j, s)
        _restore(i, old_i, s)
    for moved in (i, j):
        look_around(moved, s)
        for k in range(s.bodies[moved].near * kept):
            look_around(s.near[moved, k], s)

"""The rules as springs. Each returns its strain, the square of what it is broken by, and adds its
force on the body at hand to `State.work`.
"""

from __future__ import annotations

from typing import Any

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.runtime.compiling import inlined, inner
from eda_floorplan.sizing.compiled.geometry import clearances, notch_of, shift_within, stretch
from eda_floorplan.sizing.compiled.records import whole
from eda_floorplan.sizing.compiled.rows import CORNER, PIECES, RECT
from eda_floorplan.sizing.problem import ANY_SIDE
from eda_floorplan.sizing.separator.bodies import fill_notch, finish
from eda_floorplan.sizing.separator.records import FORCE, SOFT, SPEED, STIFFNESS, State

_TOUCHING = 0.02
"""A rule that is this near to being broken already slows the edges that it would push."""
_DRAG = 0.3


@inlined
def _spring(
    work: Floats, slot: int, excess: float, slope: float, span: float, weight: float
) -> None:
    """A rule is broken by `excess`, which grows by `slope` with a coordinate.

    `span` is the sum of the slopes of all the body's coordinates in the rule.
    """
    work[FORCE, slot] -= weight * max(excess, 0.0) * slope
    work[STIFFNESS, slot] += weight * abs(slope) * span * (excess > -_TOUCHING)


@inlined
def _apart(
    work: Floats, rows: Floats, i: int, low: int, high: int, gap: float, weight: float
) -> float:
    """Two of a body's coordinates are at least `gap` apart."""
    excess = gap + rows[i, low] - rows[i, high]
    if excess < -_TOUCHING:
        return 0.0
    _spring(work, low, excess, 1.0, 2.0, weight)
    _spring(work, high, excess, -1.0, 2.0, weight)
    return float(max(excess, 0.0) ** 2)


@inlined
def overlap(i: int, j: int, weight: float, s: State) -> float:
    """The squares of how deep `j` cuts into each side of `i`."""
    rows, pair = s.rows, s.pairs[i, j]
    west, east, south, north = clearances(rows[i], rows[j], pair.gap, pair.halo)
    deep_x = deep_y = -_TOUCHING
    side_x = side_y = -1
    for p in range(RECT, RECT + 4 * int(rows[i, PIECES]), 4):
        for q in range(RECT, RECT + 4 * int(rows[j, PIECES]), 4):
            w, e = rows[j, q + 1] - rows[i, p] + west, rows[i, p + 1] - rows[j, q] + east
            d, u = rows[j, q + 3] - rows[i, p + 2] + south, rows[i, p + 3] - rows[j, q + 2] + north
            x, y = min(w, e), min(d, u)
            if x < y:
                if x > deep_x:
                    deep_x, side_x = x, p - RECT + (e < w)
            elif y > deep_y:
                deep_y, side_y = y, p - RECT + 2 + (u < d)
    if side_x >= 0:
        _spring(s.work, s.slots[i, side_x], deep_x, 2.0 * (side_x & 1) - 1, 1.0, weight)
    if side_y >= 0:
        _spring(s.work, s.slots[i, side_y], deep_y, 2.0 * (side_y & 1) - 1, 1.0, weight)
    return float(max(deep_x, 0.0) ** 2 + max(deep_y, 0.0) ** 2)


@inlined
def _shortfall(begin: float, end: float, low: float, high: float, length: float) -> float:
    """How far two stretches are from sharing `length`, squared."""
    return float(
        max(length - end + low, 0.0) ** 2
        + max(length - high + begin, 0.0) ** 2
        + max(length - end + begin, 0.0) ** 2
        + max(length - high + low, 0.0) ** 2
    )


@inlined
def link_miss(i: int, link: Any, s: State) -> float:
    """The nearest way to make a contact pulls."""
    rows, j, least, is_a = s.rows, link.a + link.b - i, 1e30, i == link.a
    piece, side, at, before, after = RECT, 0, 0.0, 0.0, 0.0
    for k in range(4 * int(rows[j, PIECES]) if link.b >= 0 else len(s.walls)):
        if link.b >= 0:
            facing, line = (k & 3) ^ 1, rows[j, RECT + k]
            low, high = stretch(rows[j], RECT + (k & ~3), facing, link, not is_a)
        else:
            wall = s.walls[k]
            facing, line, low, high = wall.side, wall.at, wall.low, wall.high
        if link.side != ANY_SIDE and facing != link.side ^ (not is_a):
            continue
        for p in range(RECT, RECT + 4 * int(rows[i, PIECES]), 4):
            miss = (rows[i, p + facing] - line) ** 2
            if miss < least:
                begin, end = stretch(rows[i], p, facing, link, is_a)
                miss += _shortfall(begin, end, low, high, link.length)
                if miss < least:
                    least, piece, side, at = miss, p, facing, line
                    before, after = link.length - high + begin, link.length - end + low
    away, along = rows[i, piece + side] - at, piece + 2 - (side & 2) - RECT
    first, last = s.slots[i, along], s.slots[i, along + 1]
    slope = 1.0 if away > 0 else -1.0
    _spring(s.work, s.slots[i, piece + side - RECT], abs(away), slope, 1.0, link.weight)
    anchor = link.a_anchor if is_a else link.b_anchor
    _spring(s.work, first if anchor == 0 else last, after, -1.0, 1.0, link.weight)
    _spring(s.work, last if anchor == 1 else first, before, 1.0, 1.0, link.weight)
    if s.bodies[i].mobility == SOFT:
        _apart(s.work, rows, i, first, last, link.length, link.weight)
    return least


@inlined
def _area(i: int, s: State) -> float:
    """A soft body has its area, and fills enough of its box."""
    rows, body, work = s.rows, s.bodies[i], s.work
    width, height, weight = rows[i, 1] - rows[i, 0], rows[i, 5] - rows[i, 4], body.weight
    notches, cut, strain = int(rows[i, PIECES]) - 1, 0.0, 0.0
    for notch in range(notches):
        cut += notch_of(rows[i], notch, whole(0)) * notch_of(rows[i], notch, whole(1))
    span = 2 * (abs(width) + abs(height)) / body.side
    for filling in range(1 + (notches > 0)):
        share = 1 - filling * body.fill
        excess = (body.area * (1 - filling) + cut - share * width * height) / body.side
        if excess < -_TOUCHING:
            continue
        strain += max(excess, 0.0) ** 2
        for axis in range(2):
            low = share * max(width if axis else height, body.arm) / body.side
            high = -low
            for notch in range(notches):
                slope = notch_of(rows[i], notch, 1 - axis) / body.side
                if int(rows[i, CORNER + notch]) >> axis & 1:
                    high, slope = high + slope, -slope
                else:
                    low -= slope
                _spring(work, 4 * axis + 2 + notch, excess, slope, span, weight)
            _spring(work, 4 * axis, excess, low, span, weight)
            _spring(work, 4 * axis + 1, excess, high, span, weight)
    return strain


@inlined
def _proportions(i: int, axis: int, s: State) -> float:
    """Along an axis a soft body is not too long for its aspect, and no arm or notch too thin."""
    rows, body, work, strain = s.rows, s.bodies[i], s.work, 0.0
    low, high, other = 4 * axis, 4 * axis + 1, 4 - 4 * axis
    most = 1 / body.tallest if axis else body.flattest
    longest = most * (rows[i, other + 1] - rows[i, other])
    excess = 2 * (rows[i, high] - rows[i, low] - longest) / (1 + most)
    if excess > -_TOUCHING:
        strain += max(excess, 0.0) ** 2
        for end in range(2):
            slope = (4 * end - 2) / (1 + most)
            _spring(work, low + end, excess, slope, 4.0, body.weight)
            _spring(work, other + end, excess, -most * slope, 4.0, body.weight)
    first, last = low, high
    for notch in range(int(rows[i, PIECES]) - 1):
        step, at_high = low + 2 + notch, int(rows[i, CORNER + notch]) >> axis & 1
        before, after = (body.arm, body.notch) if at_high else (body.notch, body.arm)
        strain += _apart(work, rows, i, low, step, before, body.weight)
        strain += _apart(work, rows, i, step, high, after, body.weight)
        first, last = (first, step) if at_high else (step, last)
    return strain + _apart(work, rows, i, first, last, body.arm, body.weight)


@inner
def _likeness(i: int, twin: int, s: State) -> float:
    """A body is as long as another of its master, and so are its notches."""
    rows, strain = s.rows, 0.0
    weight = min(s.bodies[i].weight, s.bodies[twin].weight)
    for axis in range(2):
        for notch in range(-1, int(rows[i, PIECES]) - 1):
            low, high = 4 * axis, 4 * axis + 1
            length = rows[twin, high] - rows[twin, low]
            if notch >= 0:
                length, step = notch_of(rows[twin], notch, axis), low + 2 + notch
                low, high = (
                    (step, high) if int(rows[i, CORNER + notch]) >> axis & 1 else (low, step)
                )
            strain += _apart(s.work, rows, i, low, high, length, weight)
            strain += _apart(s.work, rows, i, high, low, -length, weight)
    return strain


@inlined
def shape_strain(i: int, s: State) -> float:
    strain, twin = _area(i, s), s.bodies[i].twin
    for axis in range(2):
        strain += _proportions(i, axis, s)
    while twin != i:
        strain += _likeness(i, twin, s)
        twin = s.bodies[twin].twin
    return strain


@inner
def energy_of(i: int, without: int, s: State) -> float:
    """The weighted energy of all rules of a body, but those that it shares with one other."""
    rows, body = s.rows, s.bodies[i]
    for k in range(8):
        s.work[FORCE, k] = s.work[STIFFNESS, k] = 0.0
    energy = body.weight * shape_strain(i, s) if body.mobility == SOFT else 0.0
    for k in range(body.links, body.links_end):
        link = s.links[s.lists[k]]
        if link.b < 0 or link.a + link.b - i != without:
            energy += link.weight * link_miss(i, link, s)
    margin = body.reach + _TOUCHING
    x0, x1 = rows[i, 0] - margin, rows[i, 1] + margin
    y0, y1 = rows[i, 4] - margin, rows[i, 5] + margin
    for k in range(body.near):
        j = s.near[i, k]
        meets = (rows[j, 0] < x1) & (rows[j, 1] > x0) & (rows[j, 4] < y1) & (rows[j, 5] > y0)
        if meets & (j != without):
            weight = s.pairs[i, j].weight
            energy += weight * overlap(i, j, weight, s)
    return float(energy)


@inlined
def _sped(speed: float, step: float, momentum: float) -> float:
    """An edge that has overshot stops at once, or the springs would ring."""
    return step + momentum * speed * (step * speed >= 0)


@inner
def relax(i: int, momentum: float, s: State) -> None:
    """Let the edges of a body follow their springs by one step."""
    rows, body, work = s.rows, s.bodies[i], s.work
    body.energy = energy_of(i, whole(-1), s)
    if body.mobility == SOFT:
        for k in range(8):
            step = work[FORCE, k] / (work[STIFFNESS, k] + _DRAG)
            rows[i, SPEED + k] = _sped(rows[i, SPEED + k], step, momentum)
            rows[i, k] += rows[i, SPEED + k]
        for notch in range(int(rows[i, PIECES]) - 2, -1, -1):
            if min(notch_of(rows[i], notch, whole(0)), notch_of(rows[i], notch, whole(1))) < 0:
                fill_notch(i, notch, s)
    else:
        for low in (0, 4):
            force = work[FORCE, low] + work[FORCE, low + 1]
            step = force / (work[STIFFNESS, low] + work[STIFFNESS, low + 1] + _DRAG)
            rows[i, SPEED + low] = _sped(rows[i, SPEED + low], step, momentum)
        shift_within(rows[i], rows[i, SPEED], rows[i, SPEED + 4], body)
    finish(i, s)

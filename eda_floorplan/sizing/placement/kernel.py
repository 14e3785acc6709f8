"""The annealer's compiled inner loop. Lengths are in units of an average module's side.

A body is a row of numbers: its eight coordinates, the corners of its two notches, and the
rectangles that cover it. Every move keeps the body's area and its shape rules. Overlaps and missing
contacts are allowed at a price, which rises while they last.

It is one file because numba notices only changes to the file of the function that it caches.
"""

from __future__ import annotations

from collections.abc import Callable
from math import exp, log
from random import random, seed
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.placement.placement import COVER
from eda_floorplan.sizing.problem import Floats

_whole: Any = np.int64
"""numba compiles a function anew for each literal that it is given, unless that is converted."""

Records = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

CORNER, PIECES, RECT, ROW = 8, 10, 12, 24
"""Where a row holds its notches' corners, its number of rectangles, and those; its length."""


def _record(numbers: str, wholes: str = "") -> np.dtype[Any]:
    return np.dtype([(n, "f8") for n in numbers.split()] + [(n, "i8") for n in wholes.split()])


BODY = _record(
    "area side arm flattest tallest reach penalty_weight",
    "mobility kinds nets nets_end links links_end turns turns_end",
)
"""`nets`, `links` and `turns` are ranges of the index array. `kinds` has a bit per notch count."""
FIXED, SLIDES, TURNS, SOFT = range(4)
LINK = _record("length scale penalty_weight", "a b")
"""A required contact; with `b` below 0, a body that lies on side `-1 - b` of the core."""
NET = _record("weight x0 x1 y0 y1", "pins end")
SETTING = _record(
    "x0 x1 y0 y1 fill compact notch_cost limit excess bend "
    "temperature stride tolerance gain ceiling"
)

_TRIES, _TRIES_AFTER_SWAP = 8, 6
_SWAPS, _NOTCHING, _GROWING = 0.5, 0.12, 0.3
"""How often a visit tries a swap, a move toggles a notch, and a move leaves the area larger."""
_GROWTH_COST, _ORDER_COST = 5.0, 6.0
_EDGE = 0.1
"""Added to the length of an overlap, so that corners do not cut into each other for free."""
_LEAST_WEIGHT, _LEAST_LINK_WEIGHT = 0.05, 1.0


def _inner(function: Function) -> Function:
    """Compile without reference counts, which would cost more than the work."""
    options: Any = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def _entry(function: Function) -> Function:
    options: Any = {"_nrt": False, "no_cfunc_wrapper": True, "nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder can be written for the cache.
        return cast(Function, numba.njit(**options)(function))


@_inner
def _copy(source: Floats, target: Floats) -> None:
    for k in range(ROW):
        target[k] = source[k]


@_inner
def _notch(row: Floats, notch: int, axis: int) -> float:
    corner = int(row[CORNER + notch])
    if corner < 0:
        return 0.0
    inner = row[4 * axis + 2 + notch]
    return float(row[4 * axis + 1] - inner if corner >> axis & 1 else inner - row[4 * axis])


@_inner
def _area(row: Floats) -> float:
    area = (row[1] - row[0]) * (row[5] - row[4])
    for notch in range(2):
        area -= _notch(row, notch, notch) * _notch(row, notch, 1 - notch)
    return float(area)


@_inner
def _shift(row: Floats, dx: float, dy: float) -> None:
    for k in range(4):
        row[k] += dx
        row[4 + k] += dy


@_inner
def _swap_notches(row: Floats) -> None:
    for k in (2, 6, CORNER):
        row[k], row[k + 1] = row[k + 1], row[k]


@_inner
def _finish(row: Floats, setting: Any) -> None:
    """Push a body into the core, and note the rectangles that cover it."""
    dx = max(setting.x0 - row[0], min(setting.x1 - row[1], 0.0))
    dy = max(setting.y0 - row[4], min(setting.y1 - row[5], 0.0))
    _shift(row, dx, dy)
    first, second = int(row[CORNER]), int(row[CORNER + 1])
    pieces = 1 + (first >= 0) + (second >= 0)
    row[PIECES] = pieces
    for piece in range(pieces):
        for k in range(4):
            row[RECT + 4 * piece + k] = row[COVER[first, second, piece, k]]


@_inner
def _allowed(row: Floats, body: Any, setting: Any) -> bool:
    """Whether a soft body keeps its shape rules. Puts the deeper notch first."""
    width, height = row[1] - row[0], row[5] - row[4]
    if min(width, height) < body.arm or _area(row) < setting.fill * width * height:
        return False
    if not body.tallest * height <= width <= body.flattest * height:
        return False
    count = int(row[CORNER] >= 0) + int(row[CORNER + 1] >= 0)
    for notch in range(count):
        for axis in range(2):
            if not 0 < _notch(row, notch, axis) < row[4 * axis + 1] - row[4 * axis] - body.arm:
                return False
    if count == 2:
        along = int(int(row[CORNER]) ^ int(row[CORNER + 1]) == 2)
        first, second = _whole(0), _whole(1)
        stem = row[4 * along + 1] - row[4 * along]
        if stem - _notch(row, first, along) - _notch(row, second, along) < body.arm:
            return False
        if _notch(row, second, 1 - along) > _notch(row, first, 1 - along):
            _swap_notches(row)
    return bool(body.kinds >> count & 1)


@_inner
def _any_edge(row: Floats) -> int:
    count = 2 + int(row[CORNER] >= 0) + int(row[CORNER + 1] >= 0)
    pick = int(random() * 2 * count)
    return 4 * (pick & 1) + (pick >> 1)


@_inner
def _toggle_notch(row: Floats, depth: float) -> None:
    """Add a notch, by cutting or by growing an arm; or remove one, by filling or by shaving."""
    corner, axis = int(random() * 4), int(random() * 2)
    edge = 4 * axis + (corner >> axis & 1)
    for notch in range(2):
        if row[CORNER + notch] == corner:
            if random() < 0.5:
                row[edge] = row[4 * axis + 2 + notch]
            row[CORNER + notch] = -1
            if notch == 0:
                _swap_notches(row)
            return
    notch = int(row[CORNER] >= 0)
    if row[CORNER + 1] >= 0 or (notch == 1 and int(row[CORNER]) ^ corner == 3):
        return
    outward = depth if edge & 1 else -depth
    if random() < 0.5:
        row[edge] += outward
    other = 4 * (1 - axis)
    row[CORNER + notch] = corner
    row[4 * axis + 2 + notch] = row[edge] - outward
    row[other + 2 + notch] = row[other] + random() * (row[other + 1] - row[other])


@_inner
def _resize(row: Floats, width: float, height: float) -> None:
    """Stretch a body about its centre."""
    for axis in range(2):
        low, high = row[4 * axis], row[4 * axis + 1]
        middle, scale = (low + high) / 2, (height if axis else width) / (high - low)
        for k in range(4 * axis, 4 * axis + 4):
            row[k] = middle + (row[k] - middle) * scale


@_inner
def _propose(row: Floats, body: Any, setting: Any) -> bool:
    """Change a body a little; False if that breaks a rule."""
    kind, size = random(), random()
    step = setting.stride * size * size * (1.0 if random() < 0.5 else -1.0)
    width, height = row[1] - row[0], row[5] - row[4]
    if body.mobility == TURNS and kind > 0.9:
        _resize(row, height, width)
        slack = (width - height) / 2
        _shift(row, slack * (int(random() * 3) - 1), slack * (int(random() * 3) - 1))
    elif body.mobility != SOFT or kind < 0.35:
        share = min(max(3 * random() - 1, 0.0), 1.0)
        _shift(row, step * share, step * (1 - share) * (1.0 if random() < 0.5 else -1.0))
    else:
        wanted = max(_area(row), body.area) if random() < 0.5 else body.area
        if kind > 1 - _NOTCHING:
            _toggle_notch(row, abs(step))
        else:
            row[_any_edge(row)] += step
        area = _area(row)
        # Contacts may need more room than the area gives.
        if area < body.area or body.links == body.links_end or random() > _GROWING:
            edge = _any_edge(row)
            row[edge] += 1
            row[edge] += (wanted - area) / (_area(row) - area) - 1
        if not _allowed(row, body, setting):
            return False
    if row[1] - row[0] > max(setting.x1 - setting.x0, width) + 1e-9:
        return False
    if row[5] - row[4] > max(setting.y1 - setting.y0, height) + 1e-9:
        return False
    _finish(row, setting)
    return True


@_inner
def _overlap(a: Floats, b: Floats, gap: float, edge: float) -> float:
    """How deep two bodies cut into each other, times the length of the cut plus `edge`."""
    worst = 0.0
    for p in range(RECT, RECT + 4 * int(a[PIECES]), 4):
        for q in range(RECT, RECT + 4 * int(b[PIECES]), 4):
            deep_x = min(a[p + 1] - b[q], b[q + 1] - a[p]) + gap
            deep_y = min(a[p + 3] - b[q + 2], b[q + 3] - a[p + 2]) + gap
            if deep_x > 0 and deep_y > 0:
                long_x = min(deep_x, min(a[p + 1] - a[p], b[q + 1] - b[q]))
                long_y = min(deep_y, min(a[p + 3] - a[p + 2], b[q + 3] - b[q + 2]))
                worst = max(worst, min(deep_x * (long_y + edge), deep_y * (long_x + edge)))
    return worst


@_inner
def _miss(a: Floats, link: Any, other: int, rows: Floats, setting: Any) -> float:
    """How far a body must move to have a contact, or to lie on a side of the core."""
    if other < 0:
        away = (a[0] - setting.x0, setting.x1 - a[1], a[4] - setting.y0, setting.y1 - a[5])
        return float(away[-1 - other] if other >= -4 else min(away))
    b = rows[other]
    least = 1e30
    for p in range(RECT, RECT + 4 * int(a[PIECES]), 4):
        for q in range(RECT, RECT + 4 * int(b[PIECES]), 4):
            shared_x = min(a[p + 1], b[q + 1]) - max(a[p], b[q])
            shared_y = min(a[p + 3], b[q + 3]) - max(a[p + 2], b[q + 2])
            beside = abs(shared_x) + max(link.length - shared_y, 0.0)
            above = abs(shared_y) + max(link.length - shared_x, 0.0)
            least = min(least, min(beside, above))
    return least


@_inner
def _near(i: int, margin: float, rows: Floats, near: Ints) -> int:
    """List the bodies within `margin` of body `i`."""
    x0, x1 = rows[i, 0] - margin, rows[i, 1] + margin
    y0, y1 = rows[i, 4] - margin, rows[i, 5] + margin
    count = 0
    for j in range(len(rows)):
        near[count] = j
        count += (
            (rows[j, 0] < x1) & (rows[j, 1] > x0) & (rows[j, 4] < y1) & (rows[j, 5] > y0) & (j != i)
        )
    return count


@_inner
def _settle(i: int, tries: int, heat: float, state: Any) -> tuple[float, float]:
    """Try small moves of one body. Returns its energy before and after."""
    rows, bodies, links, nets, index, gaps, settings, spans, spare, near = state
    body, setting, row, trial = bodies[i], settings[0], rows[i], spare[0]
    margin = setting.stride if tries else 0.0
    count = _near(i, margin + body.reach, rows, near)
    x0, x1, y0, y1 = row[0] - margin, row[1] + margin, row[4] - margin, row[5] + margin
    degree = body.nets_end - body.nets
    for k in range(degree):
        net = nets[index[body.nets + k]]
        left, right, bottom, top = net.x0, net.x1, net.y0, net.y1
        for pin in range(net.pins, net.end):
            j = index[pin]
            if j != i:
                x, y = (rows[j, 0] + rows[j, 1]) / 2, (rows[j, 4] + rows[j, 5]) / 2
                left, right, bottom, top = min(left, x), max(right, x), min(bottom, y), max(top, y)
        spans[k, 0], spans[k, 1], spans[k, 2], spans[k, 3] = left, right, bottom, top
        spans[k, 4] = net.weight
    before = current = limit = 1e30
    for attempt in range(tries + 1):
        _copy(row, trial)
        if attempt:
            if not _propose(trial, body, setting):
                continue
            beyond = trial[0] < x0 or trial[1] > x1 or trial[4] < y0 or trial[5] > y1
            if beyond:
                continue
            limit = current - heat * log(random() + 1e-300)
        energy = 0.0
        x, y = (trial[0] + trial[1]) / 2, (trial[4] + trial[5]) / 2
        for k in range(degree):
            wide = max(spans[k, 1], x) - min(spans[k, 0], x)
            energy += spans[k, 4] * (wide + max(spans[k, 3], y) - min(spans[k, 2], y))
        if body.mobility == SOFT:
            ratio = (trial[1] - trial[0] + trial[5] - trial[4]) / (2 * body.side)
            excess = max(ratio - setting.limit, 0.0)
            energy += setting.compact * ratio + setting.excess * excess * min(excess, setting.bend)
            if body.links < body.links_end:
                energy += _GROWTH_COST * (_area(trial) / body.area - 1)
            energy += setting.notch_cost * trial[PIECES]
        for k in range(body.links, body.links_end):
            link = links[index[k]]
            energy += link.penalty_weight * _miss(trial, link, link.a + link.b - i, rows, setting)
        for k in range(body.turns, body.turns_end, 2):
            a, b = index[k], index[k + 1]
            ax, ay = (rows[a, 0] + rows[a, 1]) / 2 - x, (rows[a, 4] + rows[a, 5]) / 2 - y
            bx, by = (rows[b, 0] + rows[b, 1]) / 2 - x, (rows[b, 4] + rows[b, 5]) / 2 - y
            least = min(body.area, min(bodies[a].area, bodies[b].area))
            energy += _ORDER_COST * max(0.3 - (ax * by - ay * bx) / least, 0.0)
        for k in range(count):
            if energy > limit:
                break
            j = near[k]
            edge = _EDGE * min(body.side, bodies[j].side)
            energy += (body.penalty_weight + bodies[j].penalty_weight) * _overlap(
                trial, rows[j], gaps[i, j], edge
            )
        if energy <= limit:
            current = energy
            _copy(trial, row)
        if not attempt:
            before = energy
    return before, current


@_inner
def _reweigh(i: int, state: Any) -> None:
    """Raise the prices of what body `i` breaks by more than is tolerated, and lower the others."""
    rows, bodies, links, _, index, gaps, settings, _, _, near = state
    body, setting = bodies[i], settings[0]
    overlap = 0.0
    for k in range(_near(i, body.reach, rows, near)):
        j = near[k]
        edge = _EDGE * min(body.side, bodies[j].side)
        if body.mobility != FIXED or bodies[j].mobility != FIXED:
            overlap += _overlap(rows[i], rows[j], gaps[i, j], edge)
    excess = min(overlap / (setting.tolerance * min(body.area, body.side)) - 1, 3.0)
    body.penalty_weight = min(
        max(body.penalty_weight * (1 + setting.gain * excess), _LEAST_WEIGHT),
        setting.ceiling / min(body.area, 1.0),
    )
    for k in range(body.links, body.links_end):
        link = links[index[k]]
        miss = _miss(rows[i], link, link.a + link.b - i, rows, setting)
        excess = min(miss / (setting.tolerance * link.scale) - 1, 3.0)
        price = link.penalty_weight * (1 + setting.gain * excess / 2)
        link.penalty_weight = min(max(price, _LEAST_LINK_WEIGHT), setting.ceiling / link.scale)


@_inner
def _take_place(
    row: Floats, body: Any, own: Floats, other: Floats, style: float, setting: Any
) -> None:
    """Move a body to where another was: onto its centre, or against its far edges."""
    width, height = other[1] - other[0], other[5] - other[4]
    if body.mobility == SOFT and style < 0.6:
        for k in range(PIECES):
            row[k] = other[k]
        scale = (body.area / _area(other)) ** 0.5
        _resize(row, width * scale, height * scale)
        if not _allowed(row, body, setting):
            _copy(own, row)
    elif body.mobility == TURNS and (width > height) != (own[1] - own[0] > own[5] - own[4]):
        _resize(row, own[5] - own[4], own[1] - own[0])
    dx = (other[0] + other[1] - row[0] - row[1]) / 2
    dy = (other[4] + other[5] - row[4] - row[5]) / 2
    if style > 0.4:
        ahead_x, ahead_y = (
            other[0] + other[1] - own[0] - own[1],
            other[4] + other[5] - own[4] - own[5],
        )
        if abs(ahead_x) > abs(ahead_y):
            dx = other[1] - row[1] if ahead_x > 0 else other[0] - row[0]
        else:
            dy = other[5] - row[5] if ahead_y > 0 else other[4] - row[4]
    _shift(row, dx, dy)
    _finish(row, setting)


@_inner
def _exchange(i: int, state: Any) -> None:
    """Swap a body with one nearby, or move it beside one; let them settle; keep it or undo it."""
    rows, bodies, _, _, _, _, settings, _, spare, near = state
    setting, old_i, old_j = settings[0], spare[1], spare[2]
    count = _near(i, 0.1 * exp(4 * random() ** 2), rows, near)
    if count == 0:
        return
    j = near[int(random() * count)]
    none, tries, heat, style = (
        _whole(0),
        _whole(_TRIES_AFTER_SWAP),
        setting.temperature,
        random(),
    )
    _copy(rows[i], old_i)
    _copy(rows[j], old_j)
    change = heat * log(random() + 1e-300) - _settle(i, none, heat, state)[0]
    if bodies[j].mobility == FIXED or random() < 0.15:
        dx = old_j[int(random() * 2)] - old_i[int(random() * 2)]
        _shift(rows[i], dx, old_j[4 + int(random() * 2)] - old_i[4 + int(random() * 2)])
        _finish(rows[i], setting)
        change += _settle(i, tries, heat, state)[1]
    else:
        _take_place(rows[i], bodies[i], old_i, old_j, style, setting)
        change += _settle(i, none, heat, state)[0] - _settle(j, none, heat, state)[0]
        _take_place(rows[j], bodies[j], old_j, old_i, style, setting)
        change += _settle(j, tries, heat, state)[1]
        before, after = _settle(i, tries, heat, state)
        change += after - before
    if change > 0:
        _copy(old_i, rows[i])
        _copy(old_j, rows[j])


@_entry
def sweep(state: Any, sweeps: int, rng: int) -> float:
    """Visit every movable body `sweeps` times. Returns the energy, with each pair counted once."""
    seed(rng)
    rows, bodies, setting = state[0], state[1], state[6][0]
    for i in range(len(rows)):
        if bodies[i].mobility != FIXED:
            _finish(rows[i], setting)
    for turn in range(sweeps):
        for i in range(len(rows)):
            if bodies[i].mobility != FIXED:
                _settle(i, _whole(_TRIES), setting.temperature, state)
                if random() < _SWAPS and bodies[i].links_end - bodies[i].links < 3:
                    _exchange(i, state)
            if turn % 4 == 0:
                _reweigh(i, state)
    energy, none = 0.0, _whole(0)
    for i in range(len(rows)):
        energy += _settle(i, none, setting.temperature, state)[0]
    return energy / 2

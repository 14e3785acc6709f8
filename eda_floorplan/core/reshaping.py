"""Moves on the picture of a plan (see `cells`) that keep its contacts and its modules whole.

`carve` takes a seam out, one cell from each row, which may bend modules too much. `anneal` then
moves single cells between neighbours until every module is an I, an L or a T again.

A shape is judged by its concave corners alone. They are tallied per module in three numbers: a
count for each of the four quadrants that a corner can lack, packed into one integer, and the sums
of their x and of their y, signed by that quadrant. Two corners that lack neighbouring quadrants
make a T if they face away from each other, and a U if not.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from eda_floorplan.core.cells import FORBIDDEN, REQUIRED
from eda_floorplan.model.plan import Ints
from eda_floorplan.runtime.kernels import Kernel, Vector, helper, ints, next_random

BROKEN = 1 << 40
"""The cost of what no annealing can repair."""

WORK_PER_CELL = 3
WORK_PER_MOVE = 1
_HEAT = 25
"""In 1,024: the first chance of a move that adds one wrong corner. It falls to nothing."""
_BURST = 100
"""Moves tried around a wrong module once it is met."""
_BITS = 12
_COUNT = (1 << _BITS) - 1
_RING = ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1))


def expect(moves: int) -> None:
    """Announce a search, so that a long one is compiled from its start."""
    move_cells.expect(WORK_PER_MOVE * moves)
    remove_seam.expect(WORK_PER_MOVE * moves)


def carve(cells: Ints, rules: Ints, seed: int) -> tuple[Ints, int]:
    """The picture one column narrower, and its excess of concave corners (or `BROKEN`)."""
    rows, stride = cells.shape
    work = WORK_PER_CELL * cells.size
    narrower, excess = remove_seam(cells.ravel(), stride, rules.ravel(), seed, work=work)
    return narrower.reshape(rows, stride - 1), excess


def anneal(
    cells: Ints, rules: Ints, seed: int, least: int, most: int, *, gaps: bool
) -> tuple[Ints, int, int]:
    """Try `least` moves, and up to `most` while a shape is wrong: picture, excess, moves tried.

    A module that stays wrong weighs more and more, until it passes its fault on to a neighbour.
    With `gaps`, cells may become empty.
    """
    picture = cells.ravel(), cells.shape[1], rules.ravel(), _changes()
    moved, excess, tried = move_cells(*picture, seed, least, most, gaps, work=0)
    move_cells.spent += WORK_PER_MOVE * tried
    return moved.reshape(cells.shape), excess, tried


@cache
def _changes() -> Ints:
    """What a module gains with a cell at (x, y), by which of the eight cells around it owns.

    Six numbers each: whether it stays whole; its tally of quadrants; and a, b, c, d, where its sums
    grow by a·x + b and c·y + d.
    """
    table = np.zeros((256, 6), dtype=np.int64)
    for mask in range(256):
        has = {at for bit, at in enumerate(_RING) if mask >> bit & 1}
        runs = sum(_RING[bit] in has and _RING[bit - 1] not in has for bit in range(8))
        table[mask, 0] = runs == 1 and mask & 0x55 != 0
        for dx, dy in _RING[1::2]:
            lacking = {(dx, 0), (0, dy), (dx, dy)} - has
            if len(lacking) <= 1:
                sign, (x, y) = (1, lacking.pop()) if lacking else (-1, (0, 0))
                east, north = (dx if x else -dx), (dy if y else -dy)
                count = 1 << _BITS * ((east > 0) + 2 * (north > 0))
                change = count, east, east * (dx > 0), north, north * (dy > 0)
                table[mask, 1:] += sign * np.array(change)
    return table.ravel()


@helper
def _excess(tally: int, sum_x: int, sum_y: int) -> int:
    """How many concave corners a module must lose, at least, to be an I, an L or a T."""
    sw, se = tally & _COUNT, tally >> _BITS & _COUNT
    nw, ne = tally >> 2 * _BITS & _COUNT, tally >> 3 * _BITS
    total = sw + se + nw + ne
    if total < 2:
        return 0
    if sw + ne == 0 or se + nw == 0:
        return total - 1
    if total > 2:
        return total - 2
    return int((sum_x if sw + se != 1 else sum_y) <= 0)


@helper
def _census(cells: Vector, stride: int) -> tuple[Vector, Vector, int]:
    """The boundary length for each two labels, the modules' tallies, and their total excess."""
    labels = cells[0] + 1
    n = labels - 2
    shared, tallies, turning = ints(labels * labels, 0), ints(3 * labels, 0), ints(labels, 0)
    total = 0
    for y in range(1, len(cells) // stride):
        for x in range(1, stride):
            p = y * stride + x
            sw, se, nw, ne = cells[p - stride - 1], cells[p - stride], cells[p - 1], cells[p]
            for other in (se, nw):
                if other != ne:
                    shared[ne * labels + other] += 1
                    shared[other * labels + ne] += 1
            if (sw == se and nw == ne) or (sw == nw and se == ne):
                continue
            window = (sw, se, nw, ne)
            for k in range(4):
                own, beside, above, across = window[k], window[k ^ 1], window[k ^ 2], window[k ^ 3]
                if own != beside and own != above:
                    turning[own] += 1
                    if own == across and own < n:
                        total = BROKEN
                    elif beside == above == across:
                        turning[across] -= 1
                        tallies[3 * across] += 1 << _BITS * k
                        tallies[3 * across + 1] += x if k & 1 else -x
                        tallies[3 * across + 2] += y if k & 2 else -y
    for v in range(n):
        total += _excess(tallies[3 * v], tallies[3 * v + 1], tallies[3 * v + 2])
        if turning[v] != 4:
            total = BROKEN
    return shared, tallies, min(total, BROKEN)


@Kernel
def remove_seam(cells: Vector, stride: int, rules: Vector, seed: int) -> tuple[Vector, int]:
    rows, labels = len(cells) // stride, cells[0] + 1
    shared = _census(cells, stride)[0]
    cost, origin = ints(stride, 0), ints(len(cells), 0)
    for y in range(1, rows):
        cost, seed = _seam_row(cells, stride, y, rules, shared, cost, origin, seed)
    x = 1
    for other in range(1, stride - 2):
        if cost[other] < cost[x]:
            x = other
    narrower = ints(len(cells) - rows, 0)
    if stride < 4 or cost[x] >= BROKEN // 2:
        return narrower, BROKEN
    for y in range(rows - 1, -1, -1):
        for i in range(stride - 1):
            narrower[y * (stride - 1) + i] = cells[y * stride + i + (i > x)]
        x = origin[y * stride + x]
    remaining, _, excess = _census(narrower, stride - 1)
    for p in range(stride, len(cells)):
        for other in (cells[p - 1], cells[p - stride]):
            pair = cells[p] * labels + other
            if rules[pair] == REQUIRED and remaining[pair] == 0:
                return narrower, BROKEN
    return narrower, excess


@helper
def _seam_row(
    cells: Vector,
    stride: int,
    y: int,
    rules: Vector,
    shared: Vector,
    cost: Vector,
    origin: Vector,
    seed: int,
) -> tuple[Vector, int]:
    """Extend the cheapest seams to row `y`, where they pass between two cells of one label.

    Where a seam runs sideways, the two rows slide past each other by one cell.
    """
    labels, here = cells[0] + 1, y * stride
    extended = ints(stride, BROKEN)
    for step in (1, -1):
        sliding, staying = (here - stride, here) if step > 0 else (here, here - stride)
        best, source = BROKEN, 0
        for k in range(1, stride - 2):
            x = k if step > 0 else stride - 2 - k
            if best < BROKEN // 2:
                i = x if step > 0 else x + 1
                a, a_next = cells[sliding + i], cells[sliding + i + 1]
                b_before, b, b_next = (
                    cells[staying + i - 1],
                    cells[staying + i],
                    cells[staying + i + 1],
                )
                if a != a_next and b != b_before:
                    pair = a * labels + b
                    last = rules[pair] == REQUIRED and shared[pair] == 1
                    pinched = a == b < labels - 2 or a_next == b_before < labels - 2
                    best += BROKEN if last or pinched else -2
                if step < 0:
                    a, a_next, b, b_next = cells[sliding + x], a, b_before, b
                if a != a_next and b != b_next:
                    best += _bend_cost(a, a_next, b, b_next, labels, rules)
            if cost[x] < best:
                best, source = cost[x], x
            if best < extended[x] and cells[here + x] == cells[here + x + 1]:
                seed = next_random(seed)
                extended[x], origin[here + x] = best + seed % 3, source
    return extended, seed


@helper
def _bend_cost(a: int, a_next: int, b: int, b_next: int, labels: int, rules: Vector) -> int:
    """The price of sliding across a wall through both rows, so that `a_next` meets `b`."""
    if rules[a_next * labels + b] == FORBIDDEN or a_next == b < labels - 2:
        return BROKEN
    if a == b < labels - 2 or a_next == b_next < labels - 2:
        return 16
    return 1


@Kernel
def move_cells(
    start: Vector,
    stride: int,
    rules: Vector,
    changes: Vector,
    seed: int,
    least: int,
    moves: int,
    gaps: int,
) -> tuple[Vector, int, int]:
    cells = start.copy()
    labels = cells[0] + 1
    empty = labels - 2
    shared, tallies, excess = _census(cells, stride)
    ring = (1, stride + 1, stride, stride - 1, -1, -stride - 1, -stride, 1 - stride)
    wrong, weight = ints(labels, 0), ints(labels, 4)
    for v in range(empty):
        wrong[v] = _excess(tallies[3 * v], tallies[3 * v + 1], tallies[3 * v + 2])
    inner, focus, burst = len(cells) - 2 * stride, 0, 0
    for tried in range(moves):
        if excess == 0 and tried >= least:
            return cells, 0, tried
        seed = next_random(seed)
        if burst:
            burst -= 1
            p = focus + ((seed >> 8) % 7 - 3) * stride + (seed >> 16) % 7 - 3
            if not 0 <= p - stride < inner:
                continue
        else:
            p = stride + (seed * inner >> 31)
            if wrong[cells[p]]:
                focus, burst = p, _BURST
                weight[cells[p]] += 1
        a, b = cells[p], cells[p + ring[seed & 6]]
        if gaps and seed & 56 == 0:
            b = empty
        if a == b or a > empty or b > (empty if gaps else empty - 1):
            continue
        has_a = has_b = 0
        for bit in range(8):
            c = cells[p + ring[bit]]
            has_a |= (c == a) << bit
            has_b |= (c == b) << bit
        if not (changes[6 * has_a] or a == empty) or not (changes[6 * has_b] or b == empty):
            continue
        y, x = divmod(p, stride)
        new_a = _retallied(tallies, changes, a, has_a, x, y, -1) if a != empty else (0, 0, 0)
        new_b = _retallied(tallies, changes, b, has_b, x, y, 1) if b != empty else (0, 0, 0)
        rise_a, rise_b = _excess(*new_a) - wrong[a], _excess(*new_b) - wrong[b]
        rise = rise_a * weight[a] + rise_b * weight[b]
        if rise > 0:
            seed = next_random(seed)
            chance = 1 << 31
            for _ in range(min(4, (rise + 3) // 4)):
                chance = chance * (_HEAT * (moves - tried) // moves) >> 10
            if seed >= chance:
                continue
        if _relabel(cells, stride, p, b, rules, shared):
            tallies[3 * a], tallies[3 * a + 1], tallies[3 * a + 2] = new_a
            tallies[3 * b], tallies[3 * b + 1], tallies[3 * b + 2] = new_b
            wrong[a] += rise_a
            wrong[b] += rise_b
            excess += rise_a + rise_b
    return cells, excess, moves


@helper
def _retallied(
    tallies: Vector, changes: Vector, v: int, has: int, x: int, y: int, sign: int
) -> tuple[int, int, int]:
    """A module's tallies if it gains a cell, or loses one."""
    t, c = 3 * v, 6 * has
    return (
        tallies[t] + sign * changes[c + 1],
        tallies[t + 1] + sign * (changes[c + 2] * x + changes[c + 3]),
        tallies[t + 2] + sign * (changes[c + 4] * y + changes[c + 5]),
    )


@helper
def _relabel(cells: Vector, stride: int, p: int, b: int, rules: Vector, shared: Vector) -> bool:
    """Give cell `p` to `b`, unless that loses a required contact or makes a forbidden one."""
    labels, a = cells[0] + 1, cells[p]
    sides = (cells[p + 1], cells[p + stride], cells[p - 1], cells[p - stride])
    for c in sides:
        if rules[b * labels + c] == FORBIDDEN:
            return False
        if c != b and rules[a * labels + c] == REQUIRED:
            lost = (sides[0] == c) + (sides[1] == c) + (sides[2] == c) + (sides[3] == c)
            if shared[a * labels + c] == lost:
                return False
    for c in sides:
        shared[a * labels + c] -= 1
        shared[c * labels + a] -= 1
        shared[b * labels + c] += 1
        shared[c * labels + b] += 1
    cells[p] = b
    return True

"""The compiled loop that anneals slots. No two ever overlap, and most moves end in a contact.

Slots bond where they abut or lie flush, most of all if they are alike, and repel each other across
a sliver. So arrays grow as crystals do, while the nets and the price of land decide where.
"""

from __future__ import annotations

from math import log
from typing import NamedTuple

from eda_floorplan.geometry.arrays import Bools, Floats
from eda_floorplan.geometry.orientations import TRANSPOSE
from eda_floorplan.model.plan import Ints
from eda_floorplan.runtime.compiling import by_reference, entry, inlined, inner

ANY_EDGE = 16
"""Beside a bit `1 << 2 * axis + end` for each edge of the region."""
_SWAPS, _TURNS, _JUMPS, _SLIDES = 0.3, 0.38, 0.95, 0.995
"""Where each kind of move ends in a draw from 0 to 1. The rest slide a whole array."""


@by_reference
class Board(NamedTuple):
    """The movable slots, and after them obstacles, with a wall beyond each edge of the region."""

    box: Ints
    """By slot, axis and end."""
    code: Ints
    """The orientation of each movable slot."""
    kind: Ints
    """Slots of one kind have one size. Obstacles have -1."""
    family: Ints
    zone: Ints
    """An obstacle stops only the slots of its own zone; all of them, if that is -1."""
    size: Ints
    """By movable slot, orientation and axis; 0 in an orientation that it may not have."""
    inset: Ints
    """By movable slot, orientation, axis and end, how far in it the logic may come."""
    window: Ints
    edges: Ints
    """By movable slot, the edges that it must lie on."""
    fronts: Ints
    """By movable slot and orientation, the edges that its pins face."""
    elbows: Ints
    """By movable slot: pins that are no further from an edge face it."""
    apart: Ints
    """Rows of two slots and their least distance."""
    region: Ints
    dice: Ints
    """The state of the random numbers."""


@by_reference
class Wires(NamedTuple):
    """The nets that end on movable slots."""

    first_pin: Ints
    slot: Ints
    offset: Floats
    """By pin, orientation and axis, from the slot's centre."""
    frame: Floats
    """By net, axis and end, the box of the pins that stay."""
    weight: Floats
    first_net: Ints
    net: Ints
    """With `first_net`: the nets of each slot."""


class Prices(NamedTuple):
    """Costs in weighted wire length."""

    land: Floats
    """Over a grid on the region, the cost of taking all below and to the left of each node."""
    contact: float
    wall: float
    sliver: float
    """These three are for each unit of length that two edges have in common."""
    flush: float
    family: float
    sliver_width: float
    reach: float
    """Slots that lie further apart have no bond."""
    facing_edge: float
    """For each slot whose pins face an edge."""
    turned: float
    """For each slot that is turned by a quarter: its pins then run across their tracks."""


@by_reference
class Scratch(NamedTuple):
    """The move that is being tried, and what it would change."""

    slots: Ints
    moving: Bools
    box: Ints
    code: Ints
    """With `box`: by place in `slots`, the state that is not on the board."""
    length: Floats
    new_length: Floats
    touched: Ints
    marked: Bools


@inlined
def _random(board: Board) -> float:
    """From 0 up to 1, by Marsaglia's xorshift."""
    state = board.dice[0]
    state ^= state << 13
    state ^= state >> 7 & (1 << 57) - 1
    state ^= state << 17
    board.dice[0] = state
    return float((state & (1 << 53) - 1) * 2.0**-53)


@inlined
def _below(board: Board, count: int) -> int:
    return int(_random(board) * count)


@inlined
def _gap(box: Ints, i: int, j: int, axis: int) -> int:
    gap: int = max(box[j, axis, 0] - box[i, axis, 1], box[i, axis, 0] - box[j, axis, 1])
    return gap


@inlined
def _meet(board: Board, i: int, j: int) -> bool:
    """Whether the movable slot `i` minds the slot or obstacle `j`."""
    return bool(j < len(board.code) or board.zone[j] < 0 or board.zone[j] == board.zone[i])


@inner
def _on_edges(board: Board, i: int, reach: int) -> int:
    on = 0
    for axis in range(2):
        for end in range(2):
            if abs(board.box[i, axis, end] - board.region[axis, end]) <= reach:
                on |= 1 << 2 * axis + end
    return on


@inner
def _allowed(board: Board, i: int) -> bool:
    box, on = board.box, _on_edges(board, i, 0)
    for axis in range(2):
        if box[i, axis, 0] < board.window[i, axis, 0] or box[i, axis, 1] > board.window[i, axis, 1]:
            return False
    if board.edges[i] & ~(on | ANY_EDGE if on else 0):
        return False
    x0, x1, y0, y1 = box[i, 0, 0], box[i, 0, 1], box[i, 1, 0], box[i, 1, 1]
    for j in range(len(box)):
        meets = (
            (box[j, 0, 0] < x1) & (x0 < box[j, 0, 1]) & (box[j, 1, 0] < y1) & (y0 < box[j, 1, 1])
        )
        if meets and j != i and _meet(board, i, j):
            return False
    for k in range(len(board.apart)):
        a, b = board.apart[k, 0], board.apart[k, 1]
        if max(_gap(box, a, b, 0), _gap(box, a, b, 1)) < board.apart[k, 2]:
            return False
    return True


@inner
def _bond(board: Board, prices: Prices, i: int, j: int) -> float:
    box = board.box
    x, y = _gap(box, i, j, 0), _gap(box, i, j, 1)
    gap, along = max(x, y), int(x > y)
    if min(x, y) >= 0 or gap >= prices.reach or not _meet(board, i, j):
        return 0.0
    low, high = max(box[i, along, 0], box[j, along, 0]), min(box[i, along, 1], box[j, along, 1])
    if gap > 0:
        widest = prices.reach if board.kind[j] < 0 else prices.sliver_width
        cost = prices.sliver * min(max(3 - 3 * gap / widest, 0.0), 1.0) * (high - low)
    else:
        cost = -(prices.wall if board.kind[j] < 0 else prices.contact) * (high - low)
    flush = box[i, along, 0] == box[j, along, 0] or box[i, along, 1] == box[j, along, 1]
    if flush and board.kind[j] >= 0:
        in_line = board.inset[i, board.code[i], along, 0] == board.inset[j, board.code[j], along, 0]
        cost -= prices.flush * (1 if board.kind[i] == board.kind[j] and in_line else 0.5)
        cost -= prices.family * (board.family[i] == board.family[j])
    return float(cost)


@inner
def _land(board: Board, land: Floats, i: int) -> float:
    total, region = 0.0, board.region
    columns, rows = land.shape[0] - 1, land.shape[1] - 1
    for corner in range(4):
        right, top = corner & 1, corner >> 1
        left = board.box[i, 0, right] + (1 - 2 * right) * board.inset[i, board.code[i], 0, right]
        low = board.box[i, 1, top] + (1 - 2 * top) * board.inset[i, board.code[i], 1, top]
        x = (left - region[0, 0]) * columns / (region[0, 1] - region[0, 0])
        y = (low - region[1, 0]) * rows / (region[1, 1] - region[1, 0])
        a, b = min(int(x), columns - 1), min(int(y), rows - 1)
        x, y = x - a, y - b
        value = (1 - x) * ((1 - y) * land[a, b] + y * land[a, b + 1])
        value += x * ((1 - y) * land[a + 1, b] + y * land[a + 1, b + 1])
        total += value if right == top else -value
    return total


@inner
def _site_cost(board: Board, prices: Prices, scratch: Scratch, count: int) -> float:
    """What the moving slots pay for their land and their neighbours."""
    total, box, reach = 0.0, board.box, int(prices.reach)
    for k in range(count):
        i = scratch.slots[k]
        total += _land(board, prices.land, i)
        if _on_edges(board, i, board.elbows[i]) & board.fronts[i, board.code[i]]:
            total += prices.facing_edge
        if board.code[i] >= TRANSPOSE:
            total += prices.turned
        x0, x1 = box[i, 0, 0] - reach, box[i, 0, 1] + reach
        y0, y1 = box[i, 1, 0] - reach, box[i, 1, 1] + reach
        for j in range(len(box)):
            is_near = (box[j, 0, 0] < x1) & (x0 < box[j, 0, 1])
            is_near &= (box[j, 1, 0] < y1) & (y0 < box[j, 1, 1])
            if is_near and (j < i or not scratch.moving[j]):
                total += _bond(board, prices, i, j)
    return total


@inlined
def _length(board: Board, wires: Wires, net: int) -> float:
    x0, x1 = wires.frame[net, 0, 0], wires.frame[net, 0, 1]
    y0, y1 = wires.frame[net, 1, 0], wires.frame[net, 1, 1]
    for pin in range(wires.first_pin[net], wires.first_pin[net + 1]):
        i = wires.slot[pin]
        x = 0.5 * (board.box[i, 0, 0] + board.box[i, 0, 1]) + wires.offset[pin, board.code[i], 0]
        y = 0.5 * (board.box[i, 1, 0] + board.box[i, 1, 1]) + wires.offset[pin, board.code[i], 1]
        x0, x1, y0, y1 = min(x0, x), max(x1, x), min(y0, y), max(y1, y)
    return float(wires.weight[net] * (x1 - x0 + y1 - y0))


@inner
def _exchange(board: Board, scratch: Scratch, count: int) -> None:
    """Make the move, or take it back."""
    for k in range(count):
        i = scratch.slots[k]
        board.code[i], scratch.code[k] = scratch.code[k], board.code[i]
        for axis in range(2):
            for end in range(2):
                was = board.box[i, axis, end]
                board.box[i, axis, end] = scratch.box[k, axis, end]
                scratch.box[k, axis, end] = was


@inner
def _try(
    board: Board, wires: Wires, prices: Prices, scratch: Scratch, count: int, allowance: float
) -> None:
    _exchange(board, scratch, count)
    for k in range(count):
        if not _allowed(board, scratch.slots[k]):
            _exchange(board, scratch, count)
            return
    change, touched = 0.0, 0
    for k in range(count):
        i = scratch.slots[k]
        scratch.moving[i] = True
        for at in range(wires.first_net[i], wires.first_net[i + 1]):
            net = wires.net[at]
            if not scratch.marked[net]:
                scratch.marked[net], scratch.touched[touched] = True, net
                scratch.new_length[net] = _length(board, wires, net)
                change += scratch.new_length[net] - scratch.length[net]
                touched += 1
    change += _site_cost(board, prices, scratch, count)
    _exchange(board, scratch, count)
    accepted = change - _site_cost(board, prices, scratch, count) < allowance
    if accepted:
        _exchange(board, scratch, count)
    for k in range(touched):
        net = scratch.touched[k]
        scratch.marked[net] = False
        if accepted:
            scratch.length[net] = scratch.new_length[net]
    for k in range(count):
        scratch.moving[scratch.slots[k]] = False


@inner
def _put(board: Board, scratch: Scratch, k: int, i: int, wish: int, j: int) -> None:
    """Propose slot `i` in a corner of slot `j`'s box, in the orientation `wish` if it may."""
    code = wish if board.size[i, wish, 0] else board.code[i]
    scratch.slots[k], scratch.code[k] = i, code
    for axis in range(2):
        size = board.size[i, code, axis]
        low = board.box[j, axis, 0] if _random(board) < 0.5 else board.box[j, axis, 1] - size
        scratch.box[k, axis, 0], scratch.box[k, axis, 1] = low, low + size


@inner
def _near(board: Board, i: int, count: int) -> int:
    """One of the first `count` slots: the nearest to `i` of a few."""
    best, least = i, 1 << 62
    for _ in range(1 + _below(board, 2 + len(board.code) // 16)):
        j = _below(board, count)
        distance = max(_gap(board.box, i, j, 0), 0) + max(_gap(board.box, i, j, 1), 0)
        if distance < least and j != i:
            best, least = j, distance
    return best


@inner
def _jump(board: Board, scratch: Scratch, k: int, i: int) -> None:
    """Propose a place beside another slot, or on the slot's own lattice from a corner."""
    j, across = _near(board, i, len(board.box)), _below(board, 2)
    _put(board, scratch, k, i, _below(board, 8), j)
    for axis in range(2):
        size = scratch.box[k, axis, 1] - scratch.box[k, axis, 0]
        low = scratch.box[k, axis, 0]
        if axis == across and _random(board) < 0.9:
            gap = _below(board, size) if _random(board) < 0.15 else 0
            above, below = board.box[j, axis, 1] + gap, board.box[j, axis, 0] - size - gap
            low = above if _random(board) < 0.5 else below
        elif _random(board) < (0.7 if board.kind[j] < 0 else 0.05):
            edge = board.region[axis, _below(board, 2)]
            low = (
                edge + (board.box[i, axis, 0] - edge) // size * size + (_below(board, 6) - 2) * size
            )
        scratch.box[k, axis, 0], scratch.box[k, axis, 1] = low, low + size


@inner
def _slide(board: Board, scratch: Scratch, i: int, whole: bool) -> int:
    """Propose to slide a slot with its row, or with all that touches it. Gives their number."""
    box, axis, end, count, k = board.box, _below(board, 2), _below(board, 2), 1, 0
    line = _below(board, 3)
    scratch.slots[0], scratch.moving[i] = i, True
    while k < count:
        a = scratch.slots[k]
        for j in range(len(board.code)):
            x, y = _gap(box, a, j, 0), _gap(box, a, j, 1)
            joined = max(x, y) == 0 and min(x, y) < 0 and not scratch.moving[j]
            ahead = box[j, axis, 1 - end] == box[a, axis, end]
            if joined and (whole or ahead or line == int(x < y)):
                scratch.slots[count], scratch.moving[j] = j, True
                count += 1
        k += 1
    sign, room = 2 * end - 1, 1 << 62
    for k in range(count):
        a = scratch.slots[k]
        for j in range(len(box)):
            way = sign * (box[j, axis, 1 - end] - box[a, axis, end])
            if way >= 0 and not scratch.moving[j] and _gap(box, a, j, 1 - axis) < 0:
                room = min(room, way) if _meet(board, a, j) else room
    size, draw = box[i, axis, 1] - box[i, axis, 0], _random(board)
    if draw < 0.15:
        room = min(room, _below(board, size))
    elif draw < 0.8:
        j = _near(board, i, len(box))
        room = min(room, sign * (box[j, axis, _below(board, 2)] - box[i, axis, 0]) % size or size)
    for k in range(count):
        a = scratch.slots[k]
        _put(board, scratch, k, a, board.code[a], a)
        scratch.box[k, axis, 0] += sign * room
        scratch.box[k, axis, 1] += sign * room
        scratch.moving[a] = False
    return count if room else 0


@entry
def anneal(
    board: Board,
    wires: Wires,
    prices: Prices,
    scratch: Scratch,
    temperature: float,
    moves: int,
) -> float:
    """Try moves at one temperature. Gives the cost of all bonds."""
    for net in range(len(wires.weight)):
        scratch.length[net] = _length(board, wires, net)
    for _ in range(moves):
        i, draw, count, first = _below(board, len(board.code)), _random(board), 1, _below(board, 1)
        j = _near(board, i, len(board.code)) if draw < _JUMPS else i
        if draw < _SWAPS and j != i:
            count = 2
            _put(
                board,
                scratch,
                first,
                i,
                board.code[j] if _random(board) < 0.7 else _below(board, 8),
                j,
            )
            _put(
                board,
                scratch,
                first + 1,
                j,
                board.code[i] if _random(board) < 0.7 else _below(board, 8),
                i,
            )
        elif draw < _TURNS:
            _put(board, scratch, first, i, _below(board, 8), i)
        elif draw < _JUMPS:
            _jump(board, scratch, first, i)
            if j != i and _random(board) < 0.3:
                count = 2
                _put(board, scratch, first + 1, j, board.code[i], i)
        else:
            count = _slide(board, scratch, i, draw > _SLIDES)
        _try(board, wires, prices, scratch, count, -temperature * log(1 - _random(board)))
    bonds = 0.0
    for i in range(len(board.code)):
        for j in range(i + 1, len(board.box)):
            bonds += _bond(board, prices, i, j)
    return bonds

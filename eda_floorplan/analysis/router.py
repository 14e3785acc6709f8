"""A small global router, which says where wires will crowd and how far they must go round.

Each net becomes a spanning tree. Its edges are first spread over both of their L shapes; those
that then meet a full edge of the grid take the cheapest way, by A*.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.model.plan import Ints
from eda_floorplan.placer.bins import Bins
from eda_floorplan.placer.chip import Chip
from eda_floorplan.placer.circuit import NO_BODY, Nets
from eda_floorplan.placer.ground import Layout
from eda_floorplan.placer.logic import Spread
from eda_floorplan.runtime.compiling import entry, inner

_STEINER = 0.9
"""About the length of a Steiner tree over that of the spanning tree."""
_ESCAPE = 0.25
"""How far before a macro's side its pins' wires begin, in tiles."""
_INNER_LENGTH = 1.1
"""Of each of n connections inside a cluster, in the cluster's side over the root of n."""
_SCATTER = 0.3
"""How far a cluster's pins lie from its centre, in its sides."""
_OVERFLOW_COST = 12.0
"""A wire goes so many tiles further to avoid one edge that is full."""
_SEARCH_BUDGET = 150
"""How often A* may visit an average tile. After that, wires keep their L shapes."""


class Routes(NamedTuple):
    """Lengths are in the unit of the points."""

    demand: Floats
    """By axis and tile, the wires on the edge to the next tile along that axis."""
    lengths: Floats
    """By net, that of its tree."""
    detour: float
    """The length that all wires add to their trees."""


def route_chip(chip: Chip, spread: Spread, layout: Layout, tiles: Bins, tracks: Floats) -> Routes:
    """A wire leaves a macro's pin by the nearest side. Clusters add the wires that they hide.

    A router takes about a cell's side of wire more to reach each pin of a cell.
    """
    nets = chip.turned_nets(layout.code)
    points = nets.points(spread.centres)
    pins = np.flatnonzero((nets.body != NO_BODY) & (nets.body < chip.first_pad))
    offset = nets.offset[pins]
    depth = np.diff(layout.box[nets.body[pins]])[..., 0] / 2 - np.abs(offset)
    escapes = (depth <= depth[:, ::-1]) & (depth < tiles.pitch)
    points[pins] += escapes * np.sign(offset) * (depth + _ESCAPE * tiles.pitch)
    logic = slice(chip.first_logic, None)
    hidden = np.sqrt(chip.inner_wires) * _INNER_LENGTH * spread.size[logic, 0]
    if hidden.any():
        size = np.vstack([spread.size, [0, 0]])[nets.body]
        points += size * np.random.default_rng(0).uniform(-_SCATTER, _SCATTER, points.shape)
    elif chip.is_cells.any():
        ends = np.bincount(nets.body + 1, chip.wires[nets.net], chip.bodies + 1)[1:][logic]
        hidden = ends * chip.is_cells * np.sqrt(chip.area[chip.is_cells].mean())
    extent = np.maximum(spread.size[logic], tiles.pitch)
    boxes = spread.centres[logic, :, None] + extent[:, :, None] * (-0.5, 0.5)
    each = hidden * tiles.pitch.prod() / extent.prod(axis=1) / 2
    local = tiles.summed(boxes, each) / tiles.pitch[:, None, None] if hidden.any() else 0
    routes = route(nets, points, chip.wires, tiles, tracks - local)
    return routes._replace(demand=routes.demand + local)


def route(nets: Nets, points: Floats, wires: Floats, tiles: Bins, capacity: Floats) -> Routes:
    """`points` is by pin, and `capacity` by axis and tile, like the demand."""
    first = np.append(nets.first_pin, len(nets.net))
    parent, lengths = np.arange(len(points)), np.zeros(len(wires))
    _span(np.ascontiguousarray(points), first, parent, np.zeros(len(points)), lengths)
    share = np.where(np.diff(first) > 2, _STEINER, 1)
    size = int(np.prod(tiles.shape))
    tile = tiles.index(points) @ (tiles.shape[1], 1)
    a, b = np.minimum(tile, tile[parent]), np.maximum(tile, tile[parent])
    each = (wires * share)[nets.net] * (a != b)
    pairs, same = np.unique((a * size + b)[each > 0], return_inverse=True)
    ends = np.column_stack([c for end in divmod(pairs, size) for c in divmod(end, tiles.shape[1])])
    order = np.argsort(-np.abs(ends[:, :2] - ends[:, 2:]).sum(axis=1), kind="stable")
    count = np.bincount(same, each[each > 0])[order].astype(float)
    demand, search = np.zeros(capacity.shape), np.zeros((2, size), np.int64)
    heap = np.zeros((4 * size + 2, 2))
    steps = _route(ends[order], count, capacity, demand, search, np.zeros(size), heap)
    return Routes(np.maximum(demand, 0), lengths * share, steps * float(tiles.pitch.mean()))


@entry
def _span(points: Floats, first: Ints, parent: Ints, away: Floats, lengths: Floats) -> None:
    """Prim's algorithm on each net. A pin that is in the tree is `away` by -1."""
    for net in range(len(lengths)):
        begin, end = first[net], first[net + 1]
        for pin in range(begin, end):
            away[pin] = inf
        last = begin
        for _ in range(begin + 1, end):
            away[last], nearest, least = -1, last, inf
            for pin in range(begin + 1, end):
                if away[pin] >= 0:
                    way = abs(points[pin, 0] - points[last, 0])
                    way += abs(points[pin, 1] - points[last, 1])
                    if way < away[pin]:
                        away[pin], parent[pin] = way, last
                    if away[pin] < least:
                        nearest, least = pin, away[pin]
            lengths[net] += least
            last = nearest


@inner
def _excess(capacity: Floats, demand: Floats, axis: int, x: int, y: int, wires: float) -> float:
    """The share of some more wires that would not fit on an edge."""
    return float(min(max((demand[axis, x, y] + wires - capacity[axis, x, y]) / wires, 0.0), 1.0))


@inner
def _lay(end: Ints, bend: int, wires: float, capacity: Floats, demand: Floats) -> float:
    """Add wires to one of two L shapes. Gives the number of its edges that are then overfull."""
    x0, y0, x1, y1, full = end[0], end[1], end[2], end[3], 0.0
    y, x = (y0, x1) if bend else (y1, x0)
    for k in range(x0, x1):
        demand[0, k, y] += wires
        full += demand[0, k, y] > capacity[0, k, y]
    for k in range(min(y0, y1), max(y0, y1)):
        demand[1, x, k] += wires
        full += demand[1, x, k] > capacity[1, x, k]
    return full


@inner
def _push(heap: Floats, count: int, key: float, tile: int) -> None:
    k = count
    while k > 0 and heap[(k - 1) // 2, 0] > key:
        heap[k, 0], heap[k, 1] = heap[(k - 1) // 2, 0], heap[(k - 1) // 2, 1]
        k = (k - 1) // 2
    heap[k, 0], heap[k, 1] = key, tile


@inner
def _pop(heap: Floats, count: int) -> int:
    """`count` entries are left."""
    tile, key, k = int(heap[0, 1]), heap[count, 0], 0
    while 2 * k + 1 < count:
        child = 2 * k + 1 + (2 * k + 2 < count and heap[2 * k + 2, 0] < heap[2 * k + 1, 0])
        if heap[child, 0] >= key:
            break
        heap[k, 0], heap[k, 1], k = heap[child, 0], heap[child, 1], child
    heap[k, 0], heap[k, 1] = key, heap[count, 1]
    return tile


@entry
def _route(
    ends: Ints,
    count: Floats,
    capacity: Floats,
    demand: Floats,
    search: Ints,
    cost: Floats,
    heap: Floats,
) -> float:
    """Gives the steps that all wires go further than they must."""
    nx, ny = capacity.shape[1], capacity.shape[2]
    stamp, came, budget, detour = search[0], search[1], _SEARCH_BUDGET * nx * ny, 0.0
    for k in range(2 * len(ends)):
        _lay(ends[k // 2], k % 2, count[k // 2] / 2, capacity, demand)
    for k in range(len(ends)):
        end, wires = ends[k], count[k]
        if budget < 0:
            break
        if _lay(end, 0, 0.0, capacity, demand) + _lay(end, 1, 0.0, capacity, demand) == 0:
            continue
        for bend in range(2):
            _lay(end, bend, -wires / 2, capacity, demand)
        start, goal, waiting = end[0] * ny + end[1], end[2] * ny + end[3], 1
        opened, closed = 2 * k + 1, 2 * k + 2
        stamp[start], cost[start] = opened, 0.0
        _push(heap, 0, 0.0, start)
        while stamp[goal] != closed:
            waiting, budget = waiting - 1, budget - 1
            tile = _pop(heap, waiting)
            if stamp[tile] == closed:
                continue
            stamp[tile], x, y = closed, tile // ny, tile % ny
            for way in range(4):
                axis, sign = way // 2, 2 * (way % 2) - 1
                u, v = x + sign * (1 - axis), y + sign * axis
                if not (0 <= u < nx and 0 <= v < ny) or stamp[u * ny + v] == closed:
                    continue
                excess = _excess(capacity, demand, axis, min(x, u), min(y, v), wires)
                total, to = cost[tile] + 1 + _OVERFLOW_COST * excess, u * ny + v
                if stamp[to] != opened or total < cost[to]:
                    stamp[to], cost[to], came[to] = opened, total, tile
                    _push(heap, waiting, total + 1.01 * (abs(end[2] - u) + abs(end[3] - v)), to)
                    waiting += 1
        detour -= wires * (end[2] - end[0] + abs(end[3] - end[1]))
        while goal != start:
            low = min(goal, came[goal])
            demand[int(goal // ny == came[goal] // ny), low // ny, low % ny] += wires
            goal, detour = came[goal], detour + wires
    return detour

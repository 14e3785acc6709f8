"""The terms of one body's energy: those of the objective, and the penalties."""

from __future__ import annotations

from math import log
from typing import Any

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.orientations import MIRROR_X, MIRROR_Y, TRANSPOSE
from eda_floorplan.model.plan import Ints
from eda_floorplan.runtime.compiling import inner, summing
from eda_floorplan.sizing.annealer.records import TOUCHING
from eda_floorplan.sizing.compiled.geometry import clearances, stretch
from eda_floorplan.sizing.compiled.records import NOBODY, Records
from eda_floorplan.sizing.compiled.rows import ORIENTATION, PIECES, RECT, X0, X1, Y0, Y1
from eda_floorplan.sizing.constraints.penalties import FIRST_CROSSING, GROUP_CONTACT
from eda_floorplan.sizing.problem import ANY_SIDE

LARGE_NET = 32
"""A net of more pins is not gone through at each move: its box is renewed once in a sweep."""
_EDGE = 0.1
"""Added to the length of an overlap, so that corners do not cut into each other for free."""
_FAR = 1e30


@inner
def _offset(pin: Any, code: int) -> tuple[float, float]:
    x, y = (pin.y, pin.x) if code & TRANSPOSE else (pin.x, pin.y)
    return -x if code & MIRROR_X else x, -y if code & MIRROR_Y else y


@inner
def _pin_point(pin: Any, rows: Floats) -> tuple[float, float]:
    row = rows[pin.body]
    x, y = _offset(pin, int(row[ORIENTATION]))
    return x + (row[X0] + row[X1]) / 2, y + (row[Y0] + row[Y1]) / 2


@inner
def measure_net(net: Any, pins: Records, rows: Floats) -> float:
    """Note the box of all but a net's outermost pins, and return its weighted length."""
    x0, x1, y0, y1 = net.x0, net.x1, net.y0, net.y1
    net.inner_x0, net.inner_x1, net.inner_y0, net.inner_y1 = x0, x1, y0, y1
    for k in range(net.pins, net.pins_end):
        x, y = _pin_point(pins[k], rows)
        net.inner_x0, net.inner_x1 = min(net.inner_x0, max(x0, x)), max(net.inner_x1, min(x1, x))
        net.inner_y0, net.inner_y1 = min(net.inner_y0, max(y0, y)), max(net.inner_y1, min(y1, y))
        x0, x1, y0, y1 = min(x0, x), max(x1, x), min(y0, y), max(y1, y)
    return float(net.weight * (x1 - x0 + y1 - y0))


@inner
def gather_spans(
    body: Any, code: int, wires: Records, nets: Records, pins: Records, rows: Floats, spans: Floats
) -> None:
    """For each net of a body, the box in which its centre would not lengthen that net."""
    for k in range(body.wires_end - body.wires):
        wire = wires[body.wires + k]
        if wire.other != NOBODY:
            x0 = x1 = (rows[wire.other, X0] + rows[wire.other, X1]) / 2
            y0 = y1 = (rows[wire.other, Y0] + rows[wire.other, Y1]) / 2
        else:
            net = nets[wire.net]
            x0, x1, y0, y1 = net.inner_x0, net.inner_x1, net.inner_y0, net.inner_y1
            if net.pins_end - net.pins <= LARGE_NET:
                x0, x1, y0, y1 = net.x0, net.x1, net.y0, net.y1
                for pin in range(net.pins, net.pins_end):
                    if pin != wire.pin:
                        x, y = _pin_point(pins[pin], rows)
                        x0, x1, y0, y1 = min(x0, x), max(x1, x), min(y0, y), max(y1, y)
            x, y = _offset(pins[wire.pin], code)
            x0, x1, y0, y1 = x0 - x, x1 - x, y0 - y, y1 - y
        spans[0, k], spans[1, k], spans[2, k], spans[3, k] = x0, x1, y0, y1
        spans[4, k] = wire.weight


@summing
def wire_energy(x: float, y: float, spans: Floats, count: int) -> float:
    energy = 0.0
    for k in range(count):
        wide = max(spans[1, k], x) - min(spans[0, k], x)
        energy += spans[4, k] * (wide + max(spans[3, k], y) - min(spans[2, k], y))
    return energy


@inner
def shape_energy(row: Floats, body: Any, setting: Any) -> float:
    ratio = (row[X1] - row[X0] + row[Y1] - row[Y0]) / (2 * body.side)
    if ratio > setting.strip:
        ratio = setting.strip * (1 + log(ratio / setting.strip))
    excess = max(ratio - setting.perimeter_ratio_limit, 0.0)
    excess *= setting.perimeter_excess * min(excess, setting.perimeter_bend)
    return float(body.perimeter * ratio + excess + setting.notch * (row[PIECES] - 1))


@inner
def note_gaps(
    i: int,
    count: int,
    near: Ints,
    bodies: Records,
    links: Records,
    aparts: Records,
    index: Ints,
    gaps: Floats,
) -> None:
    """The room that body `i` leaves to each of those near it, halos aside."""
    body = bodies[i]
    for k in range(count):
        gaps[near[k]] = body.spacing if body.module and bodies[near[k]].module else TOUCHING
    for k in range(body.aparts, body.aparts_end):
        gaps[aparts[k].other] = max(aparts[k].distance, body.spacing)
    for k in range(body.links, body.links_end):
        link = links[index[k]]
        if link.b != NOBODY and not link.wish and not link.slack:
            other = link.a + link.b - i
            gaps[other] = 0.0 if body.macro and bodies[other].macro else TOUCHING


@inner
def overlap(a: Floats, b: Floats, gap: float, side: float) -> float:
    """How deep two bodies cut into each other, times the length of the cut."""
    west = east = south = north = 0.0
    if gap != TOUCHING:
        west, east, south, north = clearances(a, b, gap, 1.0)
    deep_x = min(a[X1] - b[X0] + east, b[X1] - a[X0] + west)
    if min(deep_x, min(a[Y1] - b[Y0] + north, b[Y1] - a[Y0] + south)) <= 0:
        return 0.0
    worst, edge = 0.0, _EDGE * side
    for p in range(RECT, RECT + 4 * int(a[PIECES]), 4):
        for q in range(RECT, RECT + 4 * int(b[PIECES]), 4):
            deep_x = min(a[p + 1] - b[q] + east, b[q + 1] - a[p] + west)
            deep_y = min(a[p + 3] - b[q + 2] + north, b[q + 3] - a[p + 2] + south)
            long_x = min(deep_x, min(a[p + 1] - a[p], b[q + 1] - b[q]))
            long_y = min(deep_y, min(a[p + 3] - a[p + 2], b[q + 3] - b[q + 2]))
            cut = min(deep_x * (long_y + edge), deep_y * (long_x + edge))
            worst = max(worst, cut if min(deep_x, deep_y) > 0 else 0.0)
    return worst


@inner
def contact_miss(a: Floats, b: Floats, length: float) -> float:
    """How far one body must move to touch another for some length."""
    least = _FAR
    for p in range(RECT, RECT + 4 * int(a[PIECES]), 4):
        for q in range(RECT, RECT + 4 * int(b[PIECES]), 4):
            shared_x = min(a[p + 1], b[q + 1]) - max(a[p], b[q])
            shared_y = min(a[p + 3], b[q + 3]) - max(a[p + 2], b[q + 2])
            short_x, short_y = max(length - shared_x, 0.0), max(length - shared_y, 0.0)
            least = min(least, min(abs(shared_x) + short_y, abs(shared_y) + short_x))
    return least


@inner
def _sided_miss(a: Floats, b: Floats, link: Any) -> float:
    """The same with a given side of `a`."""
    least, side, of_a = _FAR, link.side, link.a >= 0
    for p in range(RECT, RECT + 4 * int(a[PIECES]), 4):
        begin, end = stretch(a, p, side, link, of_a)
        for q in range(RECT, RECT + 4 * int(b[PIECES]), 4):
            low, high = stretch(b, q, side, link, not of_a)
            short = max(link.length - min(end, high) + max(begin, low), 0.0)
            least = min(least, abs(a[p + side] - b[q + (side ^ 1)]) + short)
    return least


@inner
def link_miss(i: int, row: Floats, link: Any, rows: Floats, setting: Any) -> float:
    """How far body `i` must move to have a contact, or to lie on a side of the core."""
    if link.b == NOBODY:
        x0, x1, y0, y1 = setting.x0, setting.x1, setting.y0, setting.y1
        away = (row[X0] - x0, x1 - row[X1], row[Y0] - y0, y1 - row[Y1])
        miss: float = away[link.side & 3]
        if link.side == ANY_SIDE:
            miss = min(min(away[0], away[1]), min(away[2], away[3]))
        return abs(miss)
    other = rows[link.a + link.b - i]
    if link.side != ANY_SIDE:
        return _sided_miss(row if i == link.a else other, other if i == link.a else row, link)
    miss = contact_miss(row, other, link.length)
    if link.wish:
        return float(miss + min(FIRST_CROSSING * miss, link.scale))
    return float(max(miss - link.slack, 0.0))


@inner
def _group_miss(a: Floats, b: Floats) -> float:
    shortest = min(min(a[X1] - a[X0], a[Y1] - a[Y0]), min(b[X1] - b[X0], b[Y1] - b[Y0]))
    return contact_miss(a, b, GROUP_CONTACT * shortest)


@inner
def span_others(i: int, group: Any, index: Ints, rows: Floats, tree: Records) -> int:
    """Prim's tree of the shortest ways to a contact, over a group without body `i`."""
    count = 0
    for k in range(group.members, group.members_end):
        tree[count].body, tree[count].length = index[k], _FAR
        count += index[k] != i
    for done in range(1, count):
        last, best = rows[tree[done - 1].body], done
        for k in range(done, count):
            miss = _group_miss(last, rows[tree[k].body])
            if miss < tree[k].length:
                tree[k].length, tree[k].parent = miss, done - 1
            if tree[k].length < tree[best].length:
                best = k
        one, other = tree[done], tree[best]
        one.body, other.body = other.body, one.body
        one.parent, other.parent = other.parent, one.parent
        one.length, other.length = other.length, one.length
    return count


@inner
def group_miss(row: Floats, count: int, rows: Floats, tree: Records) -> float:
    """The length of the shortest tree over those and one more body (Chin and Houck, 1978)."""
    for k in range(count):
        tree[k].way = _group_miss(row, rows[tree[k].body])
    total = 0.0
    for k in range(count - 1, 0, -1):
        leaf, parent = tree[k], tree[tree[k].parent]
        total += min(leaf.length, leaf.way)
        parent.way = min(parent.way, max(leaf.length, leaf.way))
    return float(total + tree[0].way)

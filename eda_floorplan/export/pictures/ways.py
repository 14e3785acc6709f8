"""The ways that buses take through blocks, and the contacts that fail to carry their wires."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from eda_floorplan.export.pictures.picture import Way
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Edge, Frame, Ring
from eda_floorplan.model.derived.ports import net_label
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.model.wiring import Leg, PinRun, Pins, Wiring
from eda_floorplan.physical.pins.stage import must_connect

_BENDS = 0.5, 0.3, 0.7, 0.1, 0.9
_edges = lru_cache(maxsize=1024)(geometry.edges)
_rooms = lru_cache(maxsize=1024)(geometry.largest_boxes)


def ways_of(plan: Plan, idle: Collection[str] = ()) -> Iterator[Way]:
    """Those of all levels, but for feed-throughs that begin at `idle` pins of the block around.

    Only the pins are planned. The bends between them are the drawing's.
    """
    for route in plan.wiring.routes if plan.wiring else ():
        if route.net < 0 and any(all(pin in idle for pin in end.names) for end in route.ends):
            continue
        name = net_label(plan.design, route.net) if route.net >= 0 else route.wires[0]
        ends = [
            (point, _nearest_edge(plan.modules[end.owner].polygon, point))
            for end, point in zip(route.ends, route.points, strict=False)
            if end.owner in plan.modules
        ]
        through = tuple(dict.fromkeys(leg.block for leg in route.legs if leg.block))
        yield Way(
            name=name,
            bits=len(route.wires),
            through=through,
            modules=(*through, *(end.owner for end in route.ends if end.owner)),
            lines=[
                _line(plan, leg) for leg in route.legs if leg.block and leg.block not in plan.inner
            ],
            routed=[(leg.start, leg.end) for leg in route.legs if not leg.block],
            ends=[(point, _inwards(point, edge, 1)) for point, edge in ends],
        )
    idle_pins = _idle(plan.wiring if plan.inner else None)
    for block, inner in plan.inner.items():
        to_die = Frame(plan.modules[block].bbox, plan.modules[block].orientation).to_die
        for way in ways_of(inner, idle_pins[block]):
            yield way._replace(
                name=f"{block}/{way.name}",
                modules=(block,),
                lines=[list(map(to_die, line)) for line in way.lines],
                routed=[(to_die(a), to_die(b)) for a, b in way.routed],
                ends=[(to_die(a), to_die(b)) for a, b in way.ends],
            )


def open_contacts(plan: Plan) -> set[frozenset[str]]:
    """The pairs of modules with a wire of their own that does not run through facing pins."""
    nets = plan.design.nets
    if plan.wiring is None:
        has_pins = plan.tech.routing and not plan.grid
        unwired = nets if has_pins and must_connect(plan.design) else ()
        return {frozenset(net.pins) for net in unwired if len(net.pins) == 2}
    detours = (nets[route.net] for route in plan.wiring.routes if route.legs and route.net >= 0)
    return {frozenset(net.pins) for net in detours if len(net.pins) == 2}


def _idle(wiring: Wiring | None) -> defaultdict[str, set[str]]:
    """By block, the pins of its feed-throughs that are tied, from above or through others."""
    idle: defaultdict[str, set[str]] = defaultdict(set)
    if wiring is None:
        return idle
    beyond: defaultdict[tuple[str, str], list[Pins]] = defaultdict(list)
    for a, b, _ in wiring.joints:
        beyond[a.owner, a.names[0]].append(b)
        beyond[b.owner, b.names[0]].append(a)
    ties = (Pins(name, run.names) for name, runs in wiring.pins.items() for run in runs if run.tie)
    reached = [*wiring.tied, *ties, *(strap.inputs for strap in wiring.straps)]
    masters = {id(runs): runs for runs in wiring.pins.values()}
    joined = {key: _joined(runs) for key, runs in masters.items()}
    for owner, names in reached:
        if owner in wiring.pins:
            nets = joined[id(wiring.pins[owner])]
            new = {pin for name in names for pin in nets.get(name, (name,))} - idle[owner]
            idle[owner] |= new
            reached += (pins for name in new for pins in beyond.get((owner, name), ()))
    return idle


def _joined(runs: Sequence[PinRun]) -> dict[str, list[str]]:
    """For each pin of a feed-through, all that are on its net."""
    nets: defaultdict[str, list[str]] = defaultdict(list)
    for run in (run for run in runs if run.through):
        for name, net in zip(run.names, run.nets, strict=True):
            nets[net].append(name)
    return {name: names for names in nets.values() for name in names}


def _line(plan: Plan, leg: Leg) -> list[Point]:
    """From pin to pin along the axes, leaving each edge at a right angle, inside if it can."""
    ring, start, end = plan.modules[leg.block or ""].polygon, leg.start, leg.end
    first, last = _nearest_edge(ring, start), _nearest_edge(ring, end)
    axis = first.axis
    if last.axis != axis:
        return [start, _with(start, axis, end[axis]), end]
    low, high = sorted((start[axis], end[axis]))
    if first.inward == last.inward:
        box = geometry.bounds(ring)
        depth = min(abs(start[1 - axis] - end[1 - axis]), (box[axis + 2] - box[axis]) // 4)
        low, high = (high, high + depth) if first.inward > 0 else (low - depth, low)
    bends = (round(low + share * (high - low)) for share in _BENDS)
    lines = ([start, _with(start, axis, at), _with(end, axis, at), end] for at in bends)
    middle, rooms = next(lines), _rooms(ring)

    def is_inside(line: list[Point]) -> bool:
        held = [{r for r in rooms if r[0] <= x <= r[2] and r[1] <= y <= r[3]} for x, y in line]
        return all(a & b for a, b in pairwise(held))

    return middle if not rooms[1:] or is_inside(middle) else next(filter(is_inside, lines), middle)


def _nearest_edge(ring: Ring, point: Point) -> Edge:
    edges = _edges(ring)
    on = [e for e in edges if e.at == point[e.axis] and e.low < point[1 - e.axis] < e.high]
    return on[0] if on else min(edges, key=lambda edge: edge.remoteness(point))


def _inwards(point: Point, edge: Edge, by: int) -> Point:
    return _with(point, edge.axis, point[edge.axis] + by * edge.inward)


def _with(point: Point, axis: int, value: int) -> Point:
    return (point[0], value) if axis else (value, point[1])

"""What the level inside a block takes from the one above: its pads and its tracks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from eda_floorplan.geometry.polygons import ceil_to
from eda_floorplan.model.design import Design
from eda_floorplan.model.frame import TrackPattern
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.model.technology import RoutingLayer
from eda_floorplan.model.wiring import PAD, Leg, Route, Wiring
from eda_floorplan.pads.tracks import track_runs
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.pads import pad_wires
from eda_floorplan.physical.pins.pin import Pin, pins_in
from eda_floorplan.physical.pins.wires import Cell

_FINE_TRACKS = 20_000


def inner_pads(inside: Design, pins: Iterable[Pin]) -> dict[str, list[Pin]]:
    """The pins of a block that are the pads of its design."""
    named = {pin.name: pin for pin in pins}
    return {pad: [named[w] for w in bits if w in named] for pad, bits in pad_wires(inside).items()}


def with_inner_lengths(floor: Floor, wiring: Wiring, inner: Mapping[str, Plan]) -> Wiring:
    """A wire that crosses a block with a design is as long as its way in there."""
    known: dict[int, dict[Point, int]] = {}

    def detour(leg: Leg) -> int:
        if leg.block is None or (plan := inner.get(leg.block)) is None or plan.wiring is None:
            return 0
        if id(plan) not in known:
            at = {pin.name: pin.at for pin in pins_in(plan.wiring.around or ())}
            known[id(plan)] = {
                at[name]: length
                - sum(abs(a - b) for a, b in zip(point, route.points[0], strict=True))
                for route in plan.wiring.routes
                for end, point, length in zip(route.ends, route.points, route.lengths, strict=True)
                for name in end.names
                if end.owner == PAD and route.ends[0].owner == PAD
            }
        frame = floor.blocks[leg.block].frame
        return max(known[id(plan)].get(frame.to_master(end), 0) for end in leg[1:])

    def longer(route: Route) -> Route:
        more = sum(map(detour, route.legs))
        return route._replace(lengths=tuple(each and each + more for each in route.lengths))

    return replace(wiring, routes=tuple(map(longer, wiring.routes))) if inner else wiring


def inner_floor(floor: Floor, cell: Cell) -> Floor:
    """The level inside a block. Its tracks continue those of the die."""
    inner = floor.plan.inner[cell.lead.name]
    if floor.tech.routing and not inner.design.tracks:
        inner = replace(inner, design=replace(inner.design, tracks=block_tracks(floor, cell)))
    below = Floor(inner, floor.masters)
    below.top = cell.name
    return below


def block_tracks(floor: Floor, cell: Cell) -> tuple[TrackPattern, ...]:
    """The die's tracks whose wires fit in a block, as its master sees them."""
    tech, frame = floor.tech, cell.lead.frame
    patterns = []
    for layer in tech.routing:
        half = -(-tech.dbu(layer.width) // 2)
        for axis in (0, 1):
            low, high = frame.box[axis] + half, frame.box[axis + 2] - half
            for run in track_runs(floor.plan, layer.name, axis):
                first, last = (
                    (end - run.start + run.step - 1) // run.step for end in (low, high + 1)
                )
                if run := run[max(first, 0) : max(last, 0)]:
                    start = min(frame.to_master((at, at))[axis] for at in (run[0], run[-1]))
                    place = tech.um(start), len(run), tech.um(run.step)
                    patterns.append(TrackPattern(layer.name, "y" if axis else "x", *place))
    return tuple(patterns)


def finely_routed(plan: Plan) -> Plan:
    """The plan with two layers of the thinnest wires, and its pads wherever they lie."""
    tech, step = plan.tech, plan.tech.manufacturing_dbu
    pitch = tech.um(max(ceil_to(max(plan.die) // _FINE_TRACKS, step), 3 * step))
    routing = tuple(
        RoutingLayer(
            name=way, direction=way, pitch=(pitch, pitch), offset=(0, 0), width=tech.um(2 * step)
        )
        for way in ("horizontal", "vertical")
    )
    pads = {name: (tech.um(x), tech.um(y)) for name, (x, y) in plan.pads.items()}
    design = replace(plan.design, pads=pads, scale_pads=False, tracks=())
    tech = replace(tech, routing=routing, pin_layers=())
    return replace(plan, design=design, tech=tech, pins={}, inner={})

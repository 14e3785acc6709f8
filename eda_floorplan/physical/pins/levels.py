"""From one level of a nested plan to the next: a block's pins are the pads of its inside."""

from __future__ import annotations

from dataclasses import replace

from eda_floorplan.geometry.polygons import ceil_to
from eda_floorplan.model.errors import NoPlanError, quietly
from eda_floorplan.model.frame import TrackPattern
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.model.technology import RoutingLayer
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.names import unescaped
from eda_floorplan.physical.pins.block_pins import wire
from eda_floorplan.physical.pins.pads import pad_wires
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.pins.tracks import track_runs
from eda_floorplan.physical.pins.wires import Cell

_FINE_TRACKS = 20_000


def inner_pads(cell: Cell) -> dict[str, list[Pin]]:
    """A block's pins by the pad that they are; a pin that its design lacks is a pad of its own."""
    rest = dict(cell.pins)
    wires = pad_wires(cell.inside) if cell.inside else {}
    pads = {pad: [rest.pop(w) for w in bits if w in rest] for pad, bits in wires.items()}
    for name, pin in rest.items():
        bus = unescaped(name).rpartition("[")[0]
        pads.setdefault(bus if bus in wires else name, []).append(pin)
    return pads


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
            for run in track_runs(floor, layer.name, axis):
                first, last = (
                    (end - run.start + run.step - 1) // run.step for end in (low, high + 1)
                )
                if run := run[max(first, 0) : max(last, 0)]:
                    start = min(frame.to_master((at, at))[axis] for at in (run[0], run[-1]))
                    place = tech.um(start), len(run), tech.um(run.step)
                    patterns.append(TrackPattern(layer.name, "y" if axis else "x", *place))
    return tuple(patterns)


def pad_points(plan: Plan) -> dict[str, dict[str, Point]]:
    """Where the pads of each module's design lie: at the middle of their pins.

    If the technology has no room for real pins, they are placed as if it had.
    """
    with quietly():
        try:
            cells = wire(Floor(plan if plan.tech.routing else _finely_routed(plan))).cells
        except NoPlanError:
            cells = wire(Floor(_finely_routed(plan)), strict=False).cells
    points = {}
    for name, inner in plan.design.nested.items():
        pads = inner_pads(cells[name])
        points[name] = {pad: pads[pad][len(pads[pad]) // 2].at for pad in inner.pads if pads[pad]}
    return points


def _finely_routed(plan: Plan) -> Plan:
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
    return replace(plan, design=design, tech=replace(tech, routing=routing, pin_layers=()))

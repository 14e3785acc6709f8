"""Where a layout has its design's pads, and their pins."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from eda_floorplan.geometry.polygons import Edge, centre, edges
from eda_floorplan.inspection.layouts.found import FoundPin
from eda_floorplan.inspection.sketch import sketch_of
from eda_floorplan.model.derived.buses import pin_layer
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import quietly
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.pads import SIDES, Pad, PadPin, Pins, Shape
from eda_floorplan.model.plan import Box, Plan, Point
from eda_floorplan.model.technology import Technology
from eda_floorplan.pads.tracks import Lane
from eda_floorplan.physical.pins.pads import pad_wires
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.fixtures import SUPPLIES


def pins_in(case: Case, design: Design, pins: Mapping[str, FoundPin]) -> Pins:
    """The pins of the pads that the layout has all bits of. A label stands for the usual pin."""
    rim, found = edges(case.die_ring), {}
    with quietly():
        wires = pad_wires(design) if pins else {}
    for name, names in wires.items():
        drawn = [pins.get(unescaped(wire)) for wire in names]
        if all(drawn):
            pad = design.pad_specs[name]
            found[name] = tuple(_pin(case, rim, pad, pin) for pin in drawn if pin)
    return found


def pads_in(
    case: Case, design: Design, tech: Technology, pins: Pins, stored: Plan | None
) -> dict[str, Point]:
    """A pad that has only a side lies at its middle pin. With no pin, it lies where the stored
    plan has it, or else where the planner puts it for these modules.

    A pad that is given as a point, with no layer, is a wish for its pin, so that tells nothing.
    Nor does a template's supply pin, which may be cut at a macro.
    """
    pads = dict(case.demands.pads(case.die))
    rim, step = edges(case.die_ring), case.tech.manufacturing_dbu
    for name, bits in pins.items():
        pad, pin = design.pad_specs[name], bits[len(bits) // 2]
        if pad.side:
            pads[name] = _onto_side(rim, pin.at, pad.sides, step)
        elif design.grid_yields and pad.use in SUPPLIES:
            continue
        elif pad.layer and pin.layer and len(bits) == 1:
            (x0, y0, x1, y1), (x, y) = pin.box, pads[name]
            pads[name] = pads[name] if x0 <= x <= x1 and y0 <= y <= y1 else centre(pin.box)
    if lacking := [name for name in design.pads if name not in pads]:
        planned = _planned(sketch_of(case, design, tech), stored)
        finer = case.tech.dbu_per_um // tech.dbu_per_um
        pads |= {name: (planned[name][0] * finer, planned[name][1] * finer) for name in lacking}
    return {name: pads[name] for name in design.pads}


def on_edges(case: Case, pins: Pins) -> Pins:
    """Other tools set pins back from the die's edge. Each counts where that is nearest."""
    rim, pads = edges(case.die_ring), case.design.pad_specs if case.design else {}
    return {
        name: tuple(pin._replace(at=_onto_side(rim, pin.at, SIDES, 1)) for pin in bits)
        if pads[name].side
        else bits
        for name, bits in pins.items()
    }


def in_units_of(pins: Pins, finer: Technology, tech: Technology) -> Pins:
    """Pins that are measured in a finer unit than the technology's."""
    step = finer.dbu_per_um // tech.dbu_per_um

    def coarse(box: Box) -> Box:
        return box[0] // step, box[1] // step, box[2] // step, box[3] // step

    def pin(at: Point, layer: str | None, box: Box, more: tuple[Shape, ...]) -> PadPin:
        shapes = tuple(Shape(on, coarse(part)) for on, part in more)
        return PadPin((at[0] // step, at[1] // step), layer, coarse(box), shapes)

    return {name: tuple(pin(*each) for each in bits) for name, bits in pins.items()}


def _planned(sketch: Plan, stored: Plan | None) -> Mapping[str, Point]:
    same_die = stored and (stored.die, stored.tech) == (sketch.die, sketch.tech)
    if stored and same_die and stored.pads.keys() == sketch.design.pads.keys():
        return stored.pads
    from eda_floorplan.sizing.incremental.earlier import pads_of

    return pads_of(sketch)


def _pin(case: Case, rim: list[Edge], pad: Pad, found: FoundPin) -> PadPin:
    """Metal that reaches the die's edge has its point there, wherever DEF has its origin."""
    if not found.metal:
        edge = min(rim, key=lambda edge: edge.remoteness(found.at))
        for layer in case.tech.routing if pad.side and edge.remoteness(found.at)[0] == 0 else ():
            if layer.name == found.layer:
                lane = Lane(edge, pin_layer(case.tech, layer, edge.axis))
                return lane.pin(found.at[1 - edge.axis])
        return PadPin(found.at, None, (*found.at, *found.at))
    (layer_name, box), *more = found.metal
    at = found.at if not pad.side else centre(box)
    for edge in sorted(rim, key=lambda edge: edge.remoteness(at))[: bool(pad.side)]:
        if box[edge.axis] <= edge.at <= box[edge.axis + 2]:
            at = edge.point(at[1 - edge.axis])
    return PadPin(at, layer_name, box, tuple(Shape(*shape) for shape in more))


def _onto_side(rim: list[Edge], point: Point, sides: Collection[str], step: int) -> Point:
    """The nearest point of the die's edge on one of some sides."""
    facing = [edge for edge in rim if edge.side in sides]
    edge = min(facing, key=lambda edge: edge.remoteness(point))
    return edge.point(min(max(round(point[1 - edge.axis] / step) * step, edge.low), edge.high))

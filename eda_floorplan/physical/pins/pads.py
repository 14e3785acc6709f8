"""Pads as pins of the top cell: exactly as they are given, or on tracks near the plan's points."""

from __future__ import annotations

import math

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.model.derived.buses import pin_layer
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, listing, warn
from eda_floorplan.model.pads import Pad
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.names import pin_spelling, signal_names
from eda_floorplan.physical.pins.pad_tracks import on_tracks
from eda_floorplan.physical.pins.pin import Pin, Shape
from eda_floorplan.physical.pins.tracks import Lane
from eda_floorplan.physical.units import microns

MOST_WIRES = 1_000_000


def place_pads(floor: Floor) -> dict[str, list[Pin]]:
    """The pins of each pad, one for each bit of its widest net. The largest move is reported."""
    planned, specs = floor.plan.pads, floor.design.pad_specs
    wires = pad_wires(floor.design) if planned else {}
    exact = {
        name: [_exact_pin(floor, name, names[0])]
        for name, names in wires.items()
        if specs[name].exact and len(names) == 1
    }
    free = {name: names for name, names in wires.items() if name not in exact}
    if buses := [name for name in free if specs[name].exact]:
        warn(
            f"These pads have several bits, so their pins lie around their 'at': {listing(buses)}."
        )
    points = {name: _on_die(floor, planned[name]) for name in free}
    if free and floor.tech.routing:
        placed = on_tracks(floor, free, points, [pin for [pin] in exact.values()])
    else:
        placed = {n: [Pin(w, at, None, (*at, *at)) for w in free[n]] for n, at in points.items()}
    moves = ((math.dist(pin.at, planned[pad]), pad) for pad in placed for pin in placed[pad])
    distance, pad = max(moves, default=(0, ""))
    if distance:
        goal = "the nearest free tracks" if floor.tech.routing else "the die"
        length = microns(math.ceil(distance), floor.tech)
        warn(f"The pads' pins are moved to {goal}; the largest move is {length} µm, at '{pad}'.")
    placed |= exact
    return {name: [_as_typed(pin, specs[name]) for pin in placed[name]] for name in wires}


def pad_wires(design: Design) -> dict[str, list[str]]:
    """DEF's names for the bits of each pad."""
    bits = dict.fromkeys(design.pads, 1)
    for net in design.nets:
        bits.update({pin: max(bits[pin], net.bits) for pin in net.pins if pin in bits})
    require_few(sum(bits.values()))
    spelled = {name for name in design.spelling or () if bits.get(name) == 1}
    rest = [(name, wide) for name, wide in bits.items() if name not in spelled]
    names = iter(signal_names(rest, "pads"))
    return {
        name: [pin_spelling(name, design.spelling)] if name in spelled else next(names)
        for name in bits
    }


def require_few(wires: int) -> None:
    if wires > MOST_WIRES:
        message = f"The nets have {wires:,} wires; DEF is written for {MOST_WIRES:,}. Check 'bits'."
        raise InputError(Fault("too-many-pins", message))


def _as_typed(pin: Pin, pad: Pad) -> Pin:
    return pin._replace(use=pad.use or pin.use, direction=pad.direction, net=pad.net)


def _on_die(floor: Floor, point: Point) -> Point:
    step, ring = floor.tech.manufacturing_dbu, floor.outline
    x, y = (round(value / step) * step for value in point)
    boxes = geometry.rectangles(ring) if len(ring) > 4 else [floor.die]
    nearest = ((min(max(x, x0), x1), min(max(y, y0), y1)) for x0, y0, x1, y1 in boxes)
    return min(nearest, key=lambda at: math.dist(at, (x, y)))


def _exact_pin(floor: Floor, name: str, wire: str) -> Pin:
    tech, pad, at = floor.tech, floor.design.pad_specs[name], floor.plan.pads[name]
    assert pad.at and pad.layer
    if pad.size:
        x, y = at if floor.design.scale_pads else map(tech.dbu, pad.at)
        width, height = (tech.dbu(side) / 2 for side in pad.size)
        box = round(x - width), round(y - height), round(x + width), round(y + height)
    else:
        box = _least_pin(floor, pad.layer, at)
    more = []
    for layer, rect in pad.more:
        x0, y0, x1, y1 = (round(tech.dbu(value)) for value in rect)
        more.append(Shape(layer, (x0, y0, x1, y1)))
    return Pin(wire, at, pad.layer if box[0] < box[2] else None, box, more=tuple(more))


def _least_pin(floor: Floor, name: str, at: Point) -> Box:
    """A pin of the usual size. It reaches in from the die's edge, or else lies around its point."""
    for layer in (layer for layer in floor.tech.routing if layer.name == name):
        for edge in geometry.edges(floor.outline):
            if edge.remoteness(at)[0] == 0:
                lane = Lane(edge, pin_layer(floor.tech, layer, edge.axis))
                return lane.pin(name, at[1 - edge.axis]).box
        size = pin_layer(floor.tech, layer, int(layer.direction == "vertical"))
        x, y = (size.half_width, size.half_depth)[:: 1 if size.axis else -1]
        return at[0] - x, at[1] - y, at[0] + x, at[1] + y
    return *at, *at

"""The plan's pins as DEF has them: with their names, uses, directions and nets."""

from __future__ import annotations

import math

from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.pads.placing import pins_of
from eda_floorplan.pads.rules import pad_bits, require_few
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.names import pin_spelling, signal_names
from eda_floorplan.physical.pins.pin import Pin, Shape
from eda_floorplan.physical.units import microns

__all__ = ["pad_wires", "place_pads", "require_few"]


def place_pads(floor: Floor) -> dict[str, list[Pin]]:
    """The pins of each pad, one for each bit of its widest net. The largest move is reported."""
    planned, specs = floor.plan.pads, floor.design.pad_specs
    wires = pad_wires(floor.design) if planned else {}
    pins = pins_of(floor.plan)
    if buses := [name for name, names in wires.items() if specs[name].exact and names[1:]]:
        warn(
            f"These pads have several bits, so their pins lie around their 'at': {listing(buses)}."
        )
    wished = (name for name in wires if specs[name].at or name not in floor.plan.pins)
    moves = ((math.dist(pin.at, planned[name]), name) for name in wished for pin in pins[name])
    distance, moved = max(moves, default=(0, ""))
    if distance:
        goal = "the nearest free tracks" if floor.tech.routing else "the die"
        length = microns(math.ceil(distance), floor.tech)
        warn(f"The pads' pins are moved to {goal}; the largest move is {length} µm, at '{moved}'.")
    named = {}
    for name, names in wires.items():
        pad = specs[name]
        named[name] = [
            Pin(wire, at, layer, box, pad.use or "SIGNAL", pad.direction, pad.net, shapes)
            for wire, (at, layer, box, more) in zip(names, pins[name], strict=True)
            for shapes in [tuple(Shape(*shape) for shape in more)]
        ]
    return named


def pad_wires(design: Design) -> dict[str, list[str]]:
    """DEF's names for the bits of each pad."""
    bits = pad_bits(design)
    spelled = {name for name in design.spelling or () if bits.get(name) == 1}
    rest = [(name, wide) for name, wide in bits.items() if name not in spelled]
    names = iter(signal_names(rest, "pads"))
    return {
        name: [pin_spelling(name, design.spelling)] if name in spelled else next(names)
        for name in bits
    }

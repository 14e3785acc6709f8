"""Pads as pins of the top cell, each on the nearest track that macros' pins leave free."""

from __future__ import annotations

import math

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.model.errors import Fault, InputError, NoPlanError, warn
from eda_floorplan.model.plan import Point
from eda_floorplan.physical.floor import Block, Floor
from eda_floorplan.physical.names import signal_names
from eda_floorplan.physical.pins.tracks import Pin, Tracks
from eda_floorplan.physical.units import microns, outward

MOST_WIRES = 1_000_000


def place_pads(floor: Floor, tracks: Tracks) -> dict[str, list[Pin]]:
    """The pins of each pad, one for each bit of its widest net. The largest move is reported."""
    _reserve_macros(floor, tracks)
    pads = floor.plan.pads
    bits = dict.fromkeys(pads, 1)
    for net in floor.design.nets:
        bits.update({pin: max(bits[pin], net.bits) for pin in net.pins if pin in bits})
    require_few(sum(bits.values()))
    names = signal_names(list(bits.items()), "pads")
    pins = {pad: _pins(floor, tracks, pad, wires) for pad, wires in zip(pads, names, strict=True)}
    moves = ((math.dist(pin.at, pads[pad]), pad) for pad in pads for pin in pins[pad])
    distance, pad = max(moves, default=(0, ""))
    if distance:
        goal = "the nearest free tracks" if tracks else "the die"
        length = microns(math.ceil(distance), floor.tech)
        warn(f"The pads' pins are moved to {goal}; the largest move is {length} µm, at '{pad}'.")
    return pins


def macro_pins(floor: Floor, block: Block) -> list[Pin]:
    """The pins that a hard module brings with it."""
    pins = []
    for pin in block.module.pins if block.module.hard else ():
        box = block.frame.box_to_die(outward(pin.rect, floor.tech))
        pins.append(Pin(pin.name, box[:2], pin.layer, box, pin.use, pin.direction))
    return pins


def require_few(wires: int) -> None:
    if wires > MOST_WIRES:
        message = f"The nets have {wires:,} wires; DEF is written for {MOST_WIRES:,}. Check 'bits'."
        raise InputError(Fault("too-many-pins", message))


def _reserve_macros(floor: Floor, tracks: Tracks) -> None:
    for block in floor.hard:
        for pin in macro_pins(floor, block):
            tracks.reserve(pin)


def _pins(floor: Floor, tracks: Tracks, pad: str, names: list[str]) -> list[Pin]:
    point = _on_die(floor, floor.plan.pads[pad])
    if not tracks:
        return [Pin(name, point, None, (*point, *point)) for name in names]
    ring = geometry.corners(floor.die)
    sides = sorted(geometry.edges(ring), key=lambda edge: edge.remoteness(point))
    # A pad inside the die keeps its distance from the nearest side.
    through_pad = sides[0]._replace(at=point[sides[0].axis])
    places = tracks.take([through_pad, *sides], [ring], point, len(names))
    if len(places) < len(names):
        what = f"No free track is left for the pad '{pad}'. The die's {sides[0].side} edge"
        remedy = "Make the die larger, or add 'pin_layers' to the technology."
        raise NoPlanError(tracks.no_room(what, sides[0], _crowd(floor, len(names)), remedy))
    return [place.pin(name) for place, name in zip(places, names, strict=True)]


def _crowd(floor: Floor, own: int) -> int:
    """The least number of pins that the die's edges must hold."""
    return own + len(floor.plan.pads) - 1


def _on_die(floor: Floor, point: Point) -> Point:
    step = floor.tech.manufacturing_dbu
    x, y = (
        min(max(round(value / step) * step, 0), size)
        for value, size in zip(point, floor.die[2:], strict=True)
    )
    return x, y

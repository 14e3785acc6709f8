"""What the level above sees of a block: its outline, its pins, and the layers that it takes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry import regions
from eda_floorplan.geometry.metal import in_units
from eda_floorplan.geometry.polygons import Ring, Span
from eda_floorplan.model.derived.buses import PinLayer, pin_layer, pin_layers, pin_reach
from eda_floorplan.model.plan import Box
from eda_floorplan.model.space import QUARTER_TURNED
from eda_floorplan.model.technology import RoutingLayer, Technology
from eda_floorplan.model.wiring import PinRun
from eda_floorplan.physical.blocks.cores import Core
from eda_floorplan.physical.blocks.power import SUPPLIES, power_of, strap_metal, straps_over
from eda_floorplan.physical.pins.pin import Pin, Shape
from eda_floorplan.physical.pins.wires import Cell


class Abstract(NamedTuple):
    """A master as it lies in orientation N."""

    name: str
    ring: Ring
    turns: bool
    pins: list[Pin]
    obstructions: list[Shape]
    reserved: list[Shape]
    """What its inside must leave to the level above."""


@lru_cache(maxsize=8)
def block_layers(tech: Technology) -> Sequence[RoutingLayer]:
    """The layers that a block has to itself: up to that of its straps or of its pins."""
    power = power_of(tech)
    used = {layer.name for axis in (0, 1) for layer in pin_layers(tech, axis)}
    used |= {power.layer} if power else set()
    count = max((k + 1 for k, layer in enumerate(tech.routing) if layer.name in used), default=0)
    return tech.routing[:count]


class PadMetal:
    """The metal of a die's pads."""

    def __init__(self, pads: Iterable[Pin]) -> None:
        self._shapes = [shape for pad in pads for shape in pad.shapes]
        self._sides = geometry.box_array([shape.box for shape in self._shapes]).T.copy()

    def over(self, cell: Cell) -> list[Shape]:
        """What lies over any instance of a master, but for what lies on its own pins."""
        found = []
        for frame in (block.frame for block in cell.instances):
            (x0, y0, x1, y1), (left, bottom, right, top) = self._sides, frame.box
            inside = (x0 < right) & (y0 < top) & (x1 > left) & (y1 > bottom)
            shapes = (self._shapes[k] for k in np.flatnonzero(inside).tolist())
            found += [Shape(layer, frame.box_to_master(box)) for layer, box in shapes]
        own = {shape for pin in cell.pins.values() for shape in pin.shapes} if found else ()
        return [shape for shape in found if shape not in own]


def abstract_of(
    cell: Cell,
    tech: Technology,
    core: Core,
    pads: PadMetal,
    buried: Iterable[str] = (),
    raised: Iterable[Pin] = (),
) -> Abstract:
    """The ports in `buried` get a way out upwards, and `raised` has
    the supply pins of the blocks inside this one.
    """
    ring, pins = cell.ring, list(cell.pins.values())
    sizes = _sizes(tech)
    own = [_taken(run, sizes[run.layer]) for run in cell.runs] or [
        s for pin in pins for s in pin.shapes
    ]
    shafts = [shape for port in buried for shape in _shaft(cell.pins[port], tech)]
    over, parts = pads.over(cell), geometry.rectangles(ring)
    supplies: list[Pin] = []
    if not any(pin.use in SUPPLIES for pin in pins):
        supplies += _supply_pins(cell, tech, core, [*own, *over, *shafts], raised)
    given = in_units(cell.module.obstructions, tech) if cell.module.hard else []
    metal = [*own, *(shape for pin in supplies for shape in pin.shapes)]
    obstructions = given or list(_obstructions(ring, tech, [*metal, *over, *shafts]))
    reserved = [
        Shape(layer, part)
        for layer, boxes in _by_layer([*over, *shafts]).items()
        for holes in [_kept_clear(own, layer, tech)]
        for box in _grown(boxes, 0)
        for inside in geometry.within(parts, box)
        for part in _carved(inside, holes)
    ]
    turns = cell.module.hard and cell.inside is None
    return Abstract(cell.name, ring, turns, pins + supplies, obstructions, reserved)


def _taken(run: PinRun, size: PinLayer) -> Shape:
    """No wire fits between the pins of a run. A strap may lie across those of a feed-through, and
    reach on to a tie.
    """
    axis = int(run.side in ("north", "south"))
    box, length = list(run.box), (len(run.names) - 1) * run.step
    box[1 - axis] += min(length, 0) - size.pitch * run.tie
    box[3 - axis] += max(length, 0) + size.pitch * run.tie
    deeper = max(size.spacing + 2 * size.half_width - box[axis + 2] + box[axis], 0) * run.through
    return Shape(run.layer, (box[0] - deeper, box[1] - deeper, box[2] + deeper, box[3] + deeper))


def _supply_pins(
    cell: Cell, tech: Technology, core: Core, others: list[Shape], raised: Iterable[Pin]
) -> Iterator[Pin]:
    """The straps over its rows. A macro that is yet to come gets them over all of its area."""
    power = power_of(tech)
    if power is None:
        return
    turned = cell.lead.frame.orientation in QUARTER_TURNED

    def upright(box: Box) -> Box:
        return (box[1], box[0], box[3], box[2]) if turned else box

    areas, straps = core.areas, core.straps
    if not core.rows and cell.inside is None:
        inner = regions.shrunk_boxes(cell.ring, [pin_reach(tech)] * 4)
        areas = list(map(upright, inner))
        straps = straps_over(areas, tech)
    holes = list(map(upright, _kept_clear(others, power.layer, tech)))
    metal: dict[str, list[Box]] = {use: [] for use in SUPPLIES}
    for strap in straps:
        metal[strap.use] += map(upright, strap_metal(strap, areas, holes))
    for pin in raised:
        metal[pin.use] += (box for layer, box in pin.shapes if layer == power.layer)
    for use, name in (("POWER", power.nets[0]), ("GROUND", power.nets[1])):
        if metal[use] and name not in cell.pins:
            first, *rest = metal[use]
            more = tuple(Shape(power.layer, box) for box in rest)
            yield Pin(name, first[:2], power.layer, first, use, "INOUT", more=more)


def _obstructions(ring: Ring, tech: Technology, metal: list[Shape]) -> Iterator[Shape]:
    """They stay a spacing away from all pins, and from the edge, where a neighbour has its own."""
    by_layer, inside, spacings = _by_layer(metal), dict[int, list[Box]](), _spacings(tech)
    for name in (layer.name for layer in block_layers(tech)):
        spacing = spacings[name]
        if spacing not in inside:
            parts = map(geometry.rectangles, regions.shrunk_rings(ring, [spacing] * 4))
            inside[spacing] = [box for boxes in parts for box in boxes]
        holes = _grown(by_layer.get(name, ()), spacing)
        for whole in inside[spacing]:
            yield from [Shape(name, box) for box in _carved(whole, holes)]


def _carved(box: Box, holes: Iterable[Box]) -> list[Box]:
    """What the holes leave of a box, swept from below."""
    x0, y0, x1, y1 = box
    changes: defaultdict[int, list[Box]] = defaultdict(list, {y0: []})
    for hole in holes:
        if hole[0] < x1 and x0 < hole[2] and hole[1] < y1 and y0 < hole[3]:
            changes[max(hole[1], y0)].append(hole)
            changes[hole[3]] += ()
    found: list[Box] = []
    active: list[Box] = []
    since: dict[Span, int] = {}
    for y in sorted(level for level in changes if level < y1):
        active = sorted([hole for hole in active if hole[3] > y] + changes[y])
        free, at = {}, x0
        for left, _, right, _ in (*active, (x1, 0, x1, 0)):
            if at < left:
                free[at, left] = since.pop((at, left), y)
            at = max(at, right)
        found += [(left, bottom, right, y) for (left, right), bottom in since.items()]
        since = free
    return found + [(left, bottom, right, y1) for (left, right), bottom in since.items()]


def _shaft(pin: Pin, tech: Technology) -> Iterator[Shape]:
    """Room for a stack of vias over a pin."""
    names = [layer.name for layer in block_layers(tech)]
    for layer in block_layers(tech)[names.index(pin.layer) + 1 :] if pin.layer in names else ():
        yield Shape(layer.name, geometry.grown(pin.box, 2 * pin_layer(tech, layer, 0).half_width))


def _kept_clear(shapes: Iterable[Shape], layer: str, tech: Technology) -> list[Box]:
    return _grown([box for name, box in shapes if name == layer], _spacings(tech).get(layer, 0))


def _grown(boxes: Iterable[Box], by: int) -> list[Box]:
    """Those of a row of pins become one."""
    found: list[Box] = []
    for x0, y0, x1, y1 in sorted(boxes):
        x0, y0, x1, y1 = x0 - by, y0 - by, x1 + by, y1 + by
        if found:
            left, bottom, right, top = found[-1]
            if (x0, x1) == (left, right) and bottom <= y0 <= top:
                found[-1] = x0, bottom, x1, max(y1, top)
                continue
            if (y0, y1) == (bottom, top) and x0 <= right:
                found[-1] = left, y0, max(x1, right), y1
                continue
        found.append((x0, y0, x1, y1))
    return found


@lru_cache(maxsize=8)
def _sizes(tech: Technology) -> dict[str, PinLayer]:
    return {r.name: pin_layer(tech, r, int(r.direction == "vertical")) for r in tech.routing}


@lru_cache(maxsize=8)
def _spacings(tech: Technology) -> dict[str, int]:
    step = tech.manufacturing_dbu
    return {r.name: geometry.ceil_to(pin_layer(tech, r, 0).spacing, step) for r in tech.routing}


def _by_layer(shapes: Iterable[Shape]) -> dict[str, list[Box]]:
    boxes: defaultdict[str, list[Box]] = defaultdict(list)
    for layer, box in shapes:
        boxes[layer].append(box)
    return boxes

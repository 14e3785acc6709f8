"""Where a layout has its design's pads."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from eda_floorplan.geometry.polygons import Edge, centre, edges
from eda_floorplan.inspection.layouts.found import FoundPin
from eda_floorplan.inspection.sketch import sketch_of
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import FloorplanError, quietly
from eda_floorplan.model.pads import Pad
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.names import legal_def, unescaped
from eda_floorplan.physical.pins.pads import place_pads
from eda_floorplan.verify.case import Case

_BIT = re.compile(r"(.+)\[(\d{1,9})\]")


def pads_in(
    case: Case, design: Design, tech: Technology, pins: Mapping[str, FoundPin], stored: Plan | None
) -> dict[str, Point]:
    """A pad that has only a side lies at its pin; with no pin, where the stored plan has it, or
    else where the planner puts it for these modules.

    A pin lies on a track near its pad. If all do so, the pads are taken as they were planned.
    """
    given, drawn = case.demands.pads(case.die), _drawn(case, design, pins)
    free = [name for name, pad in design.pad_specs.items() if pad.side]
    if free:
        sketch, finer = sketch_of(case, design, tech), case.tech.dbu_per_um // tech.dbu_per_um
        sketch = replace(sketch, pads={**sketch.pads, **_planned(sketch, stored)})
        untouched = not drawn.keys().isdisjoint(free) and _give(sketch, pins, finer)
        for name in (name for name in free if untouched or name not in drawn):
            drawn[name] = sketch.pads[name][0] * finer, sketch.pads[name][1] * finer
    return {name: drawn.get(name) or given[name] for name in design.pads}


def _give(sketch: Plan, pins: Mapping[str, FoundPin], finer: int) -> bool:
    """Whether exporting this plan puts its pins where these are."""
    try:
        with quietly():
            made = [pin for pad in place_pads(Floor(sketch)).values() for pin in pad]
    except FloorplanError:
        return False
    found = {name: pin.at for name, pin in pins.items()}
    return all(found.get(unescaped(p.name)) == (p.at[0] * finer, p.at[1] * finer) for p in made)


def _planned(sketch: Plan, stored: Plan | None) -> Mapping[str, Point]:
    same_die = stored and (stored.die, stored.tech) == (sketch.die, sketch.tech)
    if stored and same_die and stored.pads.keys() == sketch.design.pads.keys():
        return stored.pads
    from eda_floorplan.sizing.incremental.earlier import pads_of

    return pads_of(sketch)


def _drawn(case: Case, design: Design, pins: Mapping[str, FoundPin]) -> dict[str, Point]:
    """The pads that the layout has pins for. A bus lies at its middle bit.

    A pad that is given as a point, with no layer, is a wish for its pin, so that tells nothing.
    """
    buses: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
    for bit in filter(None, map(_BIT.fullmatch, pins)):
        buses[bit[1]].append((int(bit[2]), bit[0]))
    middles = {bus: pins[sorted(bits)[len(bits) // 2][1]] for bus, bits in buses.items()}
    rim, pads = edges(case.die_ring), {}
    for name, pad in design.pad_specs.items():
        spellings = (table.get(k) for k in (name, legal_def(name)) for table in (pins, middles))
        if (pin := next(filter(None, spellings), None)) is None:
            continue
        if pad.side:
            pads[name] = _onto_side(rim, pin.at, pad, case.tech.manufacturing_dbu)
        elif pad.layer and pin.metal:
            wanted = case.demands.pads(case.die)[name]
            (x0, y0, x1, y1), (x, y) = pin.metal[0][1], wanted
            covered = x0 <= x <= x1 and y0 <= y <= y1
            pads[name] = wanted if covered else centre(pin.metal[0][1])
    return pads


def _onto_side(rim: list[Edge], point: Point, pad: Pad, step: int) -> Point:
    """The nearest point of the die's edge on the pad's side."""
    facing = [edge for edge in rim if pad.side in (edge.side, "any")]
    edge = min(facing, key=lambda edge: edge.remoteness(point))
    return edge.point(min(max(round(point[1 - edge.axis] / step) * step, edge.low), edge.high))

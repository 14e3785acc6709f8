"""Where a layout has its design's pads."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping

from eda_floorplan.geometry.polygons import Edge, centre, edges
from eda_floorplan.inspection.layouts.found import FoundPin
from eda_floorplan.inspection.sketch import sketch_of
from eda_floorplan.model.design import Design
from eda_floorplan.model.nets import Pad
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.names import legal_def
from eda_floorplan.verify.case import Case

_BIT = re.compile(r"(.+)\[(\d{1,9})\]")


def pads_in(
    case: Case, design: Design, tech: Technology, pins: Mapping[str, FoundPin], stored: Plan | None
) -> dict[str, Point]:
    """A pad that has only a side lies at its pin; with no pin, where the stored plan has it, or
    else where the planner puts it for these modules.
    """
    pads = case.demands.pads(case.die) | _drawn(case, design, pins)
    if lacking := [name for name in design.pads if name not in pads]:
        finer = case.tech.dbu_per_um // tech.dbu_per_um
        known = _planned(sketch_of(case, design, tech), stored)
        pads |= {name: (known[name][0] * finer, known[name][1] * finer) for name in lacking}
    return {name: pads[name] for name in design.pads}


def _planned(sketch: Plan, stored: Plan | None) -> Mapping[str, Point]:
    same_die = stored and (stored.die, stored.tech) == (sketch.die, sketch.tech)
    if stored and same_die and stored.pads.keys() == sketch.design.pads.keys():
        return stored.pads
    from eda_floorplan.sizing.placement.earlier import pads_of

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

"""The chip's pins keep their pads' rules: sides, range, layer, order, spacing and mirror images."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from eda_floorplan.model.pads import OPPOSITE, Pad, PadPin, Pins
from eda_floorplan.model.space import Pair
from eda_floorplan.verify.case import Case


class _Spot(NamedTuple):
    """A pin on the die's edge."""

    side: str
    line: int
    along: int
    pad: str
    pin: PadPin


def check_pin_rules(case: Case, pins: Pins | None = None) -> None:
    """Judge the plan's pins, or those of a layout. A pad that has none is not judged here."""
    pins = case.plan.pins if pins is None and case.plan else pins
    if not pins or case.design is None:
        return
    pads = case.design.pad_specs
    spots = {name: [_spot(case, name, pin) for pin in pins.get(name, ())] for name in pads}
    for name, pad in pads.items():
        if case.plan and not spots[name]:
            case.report("pad", (), f"Pad {name} has no pin.", case.die_box)
        faults = (
            (spot, fault) for spot in spots[name] if pad.side for fault in _faults(case, pad, spot)
        )
        for spot, fault in faults:
            _report(case, spot, fault)
            break
        if pad.mirror in spots and spots[name] and spots[pad.mirror]:
            _check_mirror(case, spots[name], spots[pad.mirror])
    _check_order(case, spots)
    _check_spacing(case, [spot for some in spots.values() for spot in some if spot.side])


def _spot(case: Case, name: str, pin: PadPin) -> _Spot:
    """A pin lies on the edge that its point is on, or else on one that its metal reaches."""
    ring = case.die_ring
    for box in ((*pin.at, *pin.at), pin.box):
        found = []
        for a, b in pairwise((*ring, ring[0])):
            axis = int(a[1] == b[1])
            low, high = sorted((a[1 - axis], b[1 - axis]))
            along = (box[1 - axis] + box[3 - axis]) // 2
            if box[axis] <= a[axis] <= box[axis + 2] and low <= along <= high:
                side = (("west", "east"), ("north", "south"))[axis][a[1 - axis] < b[1 - axis]]
                found.append(_Spot(side, a[axis], along, name, pin))
        if found:
            sides = case.demands.design.pad_specs[name].sides
            return max(found, key=lambda spot: spot.side in sides)
    return _Spot("", 0, 0, name, pin)


def _faults(case: Case, pad: Pad, spot: _Spot) -> Iterator[str]:
    def units(ends: Pair) -> list[int]:
        return [round(case.tech.dbu(end)) for end in ends]

    if spot.side not in pad.sides:
        yield f"on no {' or '.join(pad.sides) + ' ' if pad.side != 'any' else ''}edge of the die"
    if pad.range and not units(pad.range)[0] <= spot.along <= units(pad.range)[1]:
        yield f"outside its range of {pad.range[0]:g} to {pad.range[1]:g} µm"
    if pad.layer and spot.pin.layer and spot.pin.layer != pad.layer:
        yield f"on {spot.pin.layer}, not on {pad.layer}"
    for side, stretch in case.demands.design.no_pads:
        low, high = units(stretch) if stretch else (-1, 2**62)
        if side in (spot.side, "any") and low < spot.along < high:
            yield "where 'no_pads' allows none"


def _check_mirror(case: Case, mine: list[_Spot], theirs: list[_Spot]) -> None:
    if len(mine) != len(theirs):
        _report(case, mine[0], f"but its mirror {theirs[0].pad} has another number of pins")
    for a, b in zip(mine, theirs, strict=False):
        if (OPPOSITE.get(a.side), a.along, a.pin.layer) != (b.side, b.along, b.pin.layer):
            _report(case, a, f"not opposite its mirror {b.pad} on the same layer")
            break


def _check_order(case: Case, spots: dict[str, list[_Spot]]) -> None:
    last: dict[object, _Spot] = {}
    for name, pad in case.demands.design.pad_specs.items():
        if pad.ordered and spots[name]:
            first, *_ = ordered = sorted(spots[name], key=lambda spot: spot.along)
            if (before := last.get((pad.side, pad.range))) and first.along <= before.along:
                _report(case, first, f"not past {before.pad}, which is listed before it")
            last[pad.side, pad.range] = ordered[-1]


def _check_spacing(case: Case, spots: list[_Spot]) -> None:
    """Two pins that the design gives exactly may be as close as it says."""
    pads, edges = case.demands.design.pad_specs, defaultdict(list)
    for spot in spots if any(pad.spacing for pad in pads.values()) else ():
        edges[spot.side, spot.line].append(spot)
    for edge in edges.values():
        for a, b in pairwise(sorted(edge, key=lambda spot: spot.along)):
            least = max(pads[a.pad].spacing or 0, pads[b.pad].spacing or 0)
            given = pads[a.pad].exact and pads[b.pad].exact
            if (gap := b.along - a.along) < case.tech.dbu(least) and not given:
                _report(case, b, f"{case.length(gap)} from a pin of {a.pad}, not {least:g} µm")


def _report(case: Case, spot: _Spot, fault: str) -> None:
    message = f"A pin of {spot.pad} lies at {case.at(*spot.pin.at)}, {fault}."
    case.report("pad", (), message, spot.pin.box)

"""The places of pads."""

from __future__ import annotations

from itertools import pairwise

from eda_floorplan.model.pads import Pad
from eda_floorplan.model.plan import Point
from eda_floorplan.verify.case import Case


def check_pads(case: Case) -> None:
    demands = case.demands
    if not demands.design.pads:
        return
    given = demands.pads(case.die)
    last: dict[object, tuple[str, int]] = {}
    for name, wanted in demands.design.pad_specs.items():
        at = case.pads.get(name)
        if at is None:
            case.report("pad", (), f"Pad {name} has no position.", case.die_box)
            continue
        along = at[wanted.side in ("east", "west")]
        if wanted.side:
            fault = _off_side(case, wanted, at, along)
        else:
            fault = tuple(at) != given[name] and f"not at {case.at(*given[name])}"
        if wanted.ordered:
            before, reached = last.get((wanted.side, wanted.range), ("", -1))
            fault = fault or (along <= reached and f"not past {before}, which is listed before it")
            last[wanted.side, wanted.range] = name, along
        if fault:
            case.report("pad", (), f"Pad {name} lies at {case.at(*at)}, {fault}.", (*at, *at))


def _off_side(case: Case, pad: Pad, at: Point, along: int) -> str | bool:
    """What is wrong with the place of a pad that has a side, if anything is."""
    ring = case.die_ring
    sides = {
        ("west" if b[1] < a[1] else "east")
        if a[0] == b[0]
        else ("north" if b[0] < a[0] else "south")
        for a, b in pairwise((*ring, ring[0]))
        if all(min(a[axis], b[axis]) <= at[axis] <= max(a[axis], b[axis]) for axis in (0, 1))
    }
    if sides.isdisjoint(pad.sides):
        which = "an" if pad.side == "any" else f"the {' or '.join(pad.sides)}"
        return f"not on {which} edge of the die"
    if pad.range and not case.tech.dbu(pad.range[0]) <= along <= case.tech.dbu(pad.range[1]):
        return f"outside its range of {pad.range[0]:g} to {pad.range[1]:g} µm"
    return False

"""Modules keep off fixed cells and pad rows, inside their regions, and out of others' fences."""

from __future__ import annotations

import numpy as np

from eda_floorplan.verify.case import Case
from eda_floorplan.verify.fixtures import Area, box_rows
from eda_floorplan.verify.rules.cover import entering, shared
from eda_floorplan.verify.shapes import by_owner
from eda_floorplan.verify.sweep import Rects, common, meeting_rects, slabs


def check_solids(case: Case) -> None:
    """A soft module may hold fixed standard cells, and a fixed I/O cell lies on a pad row."""
    fixtures = case.fixed_things
    if not fixtures.solids:
        return
    boxes = fixtures.solid_boxes
    rows = np.flatnonzero((boxes[:, :2] < boxes[:, 2:]).all(axis=1))
    solids = Rects.of(rows, boxes[rows])
    rects = case.shapes.rects.take(~case.is_given[case.shapes.rects.owner])
    i, j = meeting_rects(rects, solids)
    kinds = np.array([fixtures.solids[k].kind for k in solids.owner[j].tolist()], str)
    hard = np.array([case.name(k) in fixtures.macros for k in rects.owner[i].tolist()], bool)
    counts = np.where(kinds == "pad row", ~case.is_fixed[rects.owner[i]], hard | (kinds != "cell"))
    if not counts.any():
        return
    for module, k, area, box in shared(
        case, "overlap", rects.take(i[counts]), solids.take(j[counts])
    ):
        name, _, kind = fixtures.solids[k]
        what = f"the {kind} {name}" if kind == "pad row" else f"the fixed {kind} {name}"
        message = f"{case.name(module)} covers {case.area(area)} of {what}, at {case.at(*box[:2])}."
        case.report("overlap", (module, name), message, box)


def check_regions(case: Case) -> None:
    fixtures = case.fixed_things
    for region in fixtures.regions:
        if region.type == "guide":
            continue
        inside = _disjoint(region)
        members = np.array([fixtures.homes.get(n) == region.name for n in case.shapes.names], bool)
        rects = case.shapes.rects.take((members & ~case.is_given)[case.shapes.rects.owner])
        i, j = meeting_rects(rects, inside)
        held = by_owner(common(rects.take(i), inside.take(j)).take(np.argsort(i)), len(members))
        for module in np.unique(rects.owner).tolist():
            if (out := case.shapes.areas[module] - held[module]) > 0:
                message = (
                    f"{case.name(module)} has {case.area(out)} outside its region {region.name}."
                )
                case.report("region", (module,), message)
        strangers = ~members & ~case.is_given & (region.type == "fence")
        for module, _, area, box in entering(case, "region", inside, strangers):
            message = (
                f"{case.name(module)} covers {case.area(area)} of the fence {region.name}, "
                "of which it is no member."
            )
            case.report("region", (module,), message, box)


def _disjoint(region: Area) -> Rects:
    boxes = box_rows(box for box in region.boxes if box[0] < box[2] and box[1] < box[3])
    rects = Rects.of(np.zeros(len(boxes), np.int64), boxes)
    return slabs(*rects.sides()) if len(boxes) > 1 else rects

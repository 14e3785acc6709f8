"""The rules for soft modules: area, shapes, aspect, fill and width."""

from __future__ import annotations

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.model.technology import exact
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.rules.hard import halo_rects
from eda_floorplan.verify.shapes import KIND, KINDS, by_owner
from eda_floorplan.verify.sweep import common, meeting_rects, run_starts, slabs


def check_areas(case: Case) -> None:
    needed, lost = case.demands.areas, _under_halos(case)
    usable = case.shapes.areas - lost
    for i in case.broken("area", case.demands.soft & (usable < needed)):
        message = (
            f"{case.name(i)} has {case.area(usable[i])}{' outside halos' if lost[i] else ''}, "
            f"{case.area(needed[i] - usable[i])} less than the {case.area(needed[i])} it needs."
        )
        case.report("area", (i,), message)


def check_locks(case: Case) -> None:
    for i, module in case.demands.modules:
        if module.locked:
            drawn = set(map(tuple, case.shapes.corners(i).tolist()))
            if odd := set(map(case.demands.point, module.start or ())) - drawn:
                message = f"{case.name(i)} is locked, but has no corner at {case.at(*min(odd))}."
                case.report("position", (i,), message)


def check_allowed_shapes(case: Case) -> None:
    for i, allowed in case.demands.shapes:
        kind = case.shapes.kinds[i]
        if kind <= KIND["T"] and KINDS[kind] not in allowed:
            message = f"{case.name(i)} has shape {KINDS[kind]}, not {' or '.join(allowed)}."
            case.report("shape", (i,), message)


def check_aspects(case: Case) -> None:
    for (low, high), rows in case.demands.aspects.items():
        width, height = _sides(case, rows)
        tall = width * low.denominator < height * low.numerator
        wide = width * high.denominator > height * high.numerator
        for k in case.broken("aspect", (tall | wide) & (height > 0)):
            limit = f"below {float(low):g}" if tall[k] else f"above {float(high):g}"
            message = (
                f"The box of {case.name(rows[k])} is {case.size(width[k], height[k])}: "
                f"its aspect of {width[k] / height[k]:.6g} is {limit}."
            )
            case.report("aspect", (rows[k],), message)


def check_fill(case: Case) -> None:
    if not (rule := case.demands.design.rules.min_fill):
        return
    least, rows = exact(rule), np.flatnonzero(case.demands.soft)
    width, height = _sides(case, rows)
    areas, boxes = case.shapes.areas[rows].astype(object), width * height
    low = areas * least.denominator < boxes * least.numerator
    for k in case.broken("fill", low & (boxes > 0)):
        message = (
            f"{case.name(rows[k])} fills {100 * areas[k] / boxes[k]:.6g}% of its box, "
            f"less than {100 * rule:g}%."
        )
        case.report("fill", (rows[k],), message)


def check_widths(case: Case) -> None:
    """No two edges that face each other across a module are closer than `min_width`."""
    if not (least := case.demands.at_least(case.demands.design.rules.min_width)):
        return
    for axis, rects in enumerate((case.shapes.rects, case.shapes.cut(1))):
        widths = rects.x1 - rects.x0
        rows = np.flatnonzero((widths < least) & case.demands.soft[rects.owner])
        if not len(rows):
            continue
        rows = rows[np.lexsort((widths[rows], rects.owner[rows]))]
        for k in case.broken("min-width", rows[run_starts(rects.owner[rows])]):
            i, x0, y0, x1, y1 = (int(column[k]) for column in rects)
            box = (y0, x0, y1, x1) if axis else (x0, y0, x1, y1)
            message = (
                f"{case.name(i)} is {case.length(widths[k])} {'high' if axis else 'wide'} at "
                f"{case.at(*box[:2])}, {case.length(least - widths[k])} less than the "
                f"min_width of {case.length(least)}."
            )
            case.report("min-width", (i,), message, box)


def _sides(case: Case, rows: Ints) -> tuple[Ints, Ints]:
    """Widths and heights as Python's integers, whose products cannot overflow."""
    boxes = case.shapes.boxes[rows]
    width, height = (boxes[:, 2:] - boxes[:, :2]).astype(object).T
    return width, height


def _under_halos(case: Case) -> Ints:
    """The area of each module that lies in a halo. Where halos overlap, it counts once."""
    if not case.demands.halos.any():
        return np.zeros(len(case.shapes), dtype=np.int64)
    rects, halos = case.shapes.rects, halo_rects(case)
    i, j = meeting_rects(rects, halos)
    return by_owner(slabs(*common(rects.take(i), halos.take(j)).sides()), len(case.shapes))

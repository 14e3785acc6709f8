"""The rules for hard modules: size, orientation, position and halo."""

from __future__ import annotations

import numpy as np

from eda_floorplan.model.space import QUARTER_TURNED
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.demands import Hard
from eda_floorplan.verify.shapes import KIND
from eda_floorplan.verify.sweep import Rects, common, meeting_rects


def check_hard(case: Case) -> None:
    rows = [hard.row for hard in case.demands.hard]
    boxes = case.shapes.boxes[rows].tolist()
    for hard, (x0, y0, x1, y1) in zip(case.demands.hard, boxes, strict=True):
        _check_rectangle(case, hard, (x1 - x0, y1 - y0))
        if hard.at is not None and hard.at != (x0, y0):
            off = abs(x0 - hard.at[0]) + abs(y0 - hard.at[1])
            message = (
                f"{case.name(hard.row)} is fixed at {case.at(*hard.at)}, but lies "
                f"{case.length(off)} away, at {case.at(x0, y0)}."
            )
            case.report("position", (hard.row,), message)


def halo_rects(case: Case) -> Rects:
    """The boxes of the modules that have a halo, grown by it."""
    rows = np.flatnonzero(case.demands.halos)
    grown = case.shapes.boxes[rows] + case.demands.halos[rows, None] * (-1, -1, 1, 1)
    return Rects.of(rows, grown)


def check_halos(case: Case) -> None:
    if not case.demands.halos.any():
        return
    rows = np.flatnonzero(case.demands.is_hard)
    bodies, halos = Rects.of(rows, case.shapes.boxes[rows]), halo_rects(case)
    i, j = meeting_rects(bodies, halos)
    bodies, halos = bodies.take(i), halos.take(j)
    boxes = common(bodies, halos).boxes()
    for k in case.broken("halo", bodies.owner != halos.owner):
        a, b = int(bodies.owner[k]), int(halos.owner[k])
        x0, y0, x1, y1 = boxes[k].tolist()
        message = (
            f"{case.name(a)} reaches {case.length(min(x1 - x0, y1 - y0))} into the "
            f"{case.length(case.demands.halos[b])} halo of {case.name(b)}."
        )
        case.report("halo", (a, b), message, (x0, y0, x1, y1))


def _check_rectangle(case: Case, hard: Hard, found: tuple[int, int]) -> None:
    i, module, size, _ = hard
    name = case.name(i)
    orientation = case.orientations.get(name, "N")
    turned = orientation in QUARTER_TURNED
    if case.shapes.kinds[i] != KIND["I"]:
        case.report("size", (i,), f"{name} is hard, but is no rectangle of {case.size(*size)}.")
    elif found not in (size, size[::-1]):
        case.report("size", (i,), f"{name} is {case.size(*found)}, not {case.size(*size)}.")
    elif found != (size[::-1] if turned else size):
        message = f"{name} is {case.size(*found)}, which does not fit orientation {orientation}."
        case.report("orientation", (i,), message)
    elif module.orientation not in (None, orientation):
        message = f"{name} has orientation {orientation}, not {module.orientation}."
        case.report("orientation", (i,), message)
    elif turned and not (module.orientation or module.may_turn or module.rotate):
        case.report("orientation", (i,), f"{name} is turned by a quarter, but may not rotate.")

"""The rules for hard modules: shape, orientation, position and halo."""

from __future__ import annotations

import numpy as np

from eda_floorplan.model.master import allowed_orientations
from eda_floorplan.model.module import NotGiven
from eda_floorplan.model.space import QUARTER_TURNED
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.demands import Hard
from eda_floorplan.verify.orientation import MATRIX, figure, turned_sides
from eda_floorplan.verify.rules.cover import shared
from eda_floorplan.verify.shapes import KIND
from eda_floorplan.verify.sweep import Rects, meeting_rects


def check_hard(case: Case) -> None:
    rows = [hard.row for hard in case.demands.hard]
    boxes = case.shapes.boxes[rows].tolist()
    for hard, (x0, y0, x1, y1) in zip(case.demands.hard, boxes, strict=True):
        if _has_its_shape(case, hard, (x1 - x0, y1 - y0)):
            _check_orientation(case, hard)
        if hard.at is not None and hard.at != (x0, y0):
            off = abs(x0 - hard.at[0]) + abs(y0 - hard.at[1])
            message = (
                f"{case.name(hard.row)} is fixed at {case.at(*hard.at)}, but lies "
                f"{case.length(off)} away, at {case.at(x0, y0)}."
            )
            case.report("position", (hard.row,), message)


def halo_rects(case: Case) -> Rects:
    """The rectangles of the modules that have a halo, grown by it."""
    halos = np.zeros((len(case.shapes), 4), dtype=np.int64)
    for hard in case.demands.hard:
        halos[hard.row] = turned_sides(hard.halo, case.orientation(hard.row))
    rects = case.shapes.rects
    rects = rects.take(halos[rects.owner].max(axis=1) > 0)
    return Rects.of(rects.owner, rects.boxes() + halos[rects.owner] * (-1, -1, 1, 1))


def check_halos(case: Case) -> None:
    """The design's own halo does not count between fixed modules, which no plan can part."""
    demands = case.demands
    if not demands.halos.any():
        return
    bodies, halos = case.shapes.rects, halo_rects(case)
    bodies = bodies.take(demands.is_hard[bodies.owner])
    i, j = meeting_rects(bodies, halos)
    a, b = bodies.owner[i], halos.owner[j]
    by_default = [hard.row for hard in demands.hard if isinstance(hard.module.halo, NotGiven)]
    counts = (a != b) & ~(demands.fixed[a] & demands.fixed[b] & np.isin(b, by_default))
    counts &= ~(case.is_given[a] & case.is_given[b])
    if not counts.any():
        if not demands.design.halos_overlap:
            _check_halos_apart(case, halos)
        return
    for body, owner, _, box in shared(case, "halo", bodies.take(i[counts]), halos.take(j[counts])):
        message = (
            f"{case.name(body)} reaches {case.length(min(box[2] - box[0], box[3] - box[1]))} into "
            f"the {case.length(demands.halos[owner])} halo of {case.name(owner)}."
        )
        case.report("halo", (body, owner), message, box)


def _check_halos_apart(case: Case, halos: Rects) -> None:
    i, j = meeting_rects(halos, halos)
    a, b, stays = halos.owner[i], halos.owner[j], case.demands.fixed | case.is_given
    if (counts := (a < b) & ~(stays[a] & stays[b])).any():
        for one, other, _, box in shared(
            case, "halo", halos.take(i[counts]), halos.take(j[counts])
        ):
            message = f"The halos of {case.name(one)} and {case.name(other)} overlap."
            case.report("halo", (one, other), message, box)


def _has_its_shape(case: Case, hard: Hard, found: tuple[int, int]) -> bool:
    """Whether it is its rectangle or polygon, lying as its orientation says. If not, report it."""
    i, size = hard.row, hard.size
    name, orientation = case.name(i), case.orientation(i)
    if hard.polygon is None and case.shapes.kinds[i] != KIND["I"]:
        case.report("size", (i,), f"{name} is hard, but is no rectangle of {case.size(*size)}.")
    elif found not in (size, size[::-1]):
        case.report("size", (i,), f"{name} is {case.size(*found)}, not {case.size(*size)}.")
    elif found != (size[::-1] if orientation in QUARTER_TURNED else size):
        message = f"{name} is {case.size(*found)}, which does not fit orientation {orientation}."
        case.report("orientation", (i,), message)
    elif hard.polygon is None or (drawn := figure(case.shapes.corners(i))) == figure(
        hard.polygon, MATRIX[orientation]
    ):
        return True
    elif any(drawn == figure(hard.polygon, matrix) for matrix in MATRIX.values()):
        message = f"{name} has its polygon, but not as orientation {orientation} turns it."
        case.report("orientation", (i,), message)
    else:
        case.report("size", (i,), f"{name} is hard, but is not the polygon that it was given.")
    return False


def _check_orientation(case: Case, hard: Hard) -> None:
    i, module = hard.row, hard.module
    name, orientation = case.name(i), case.orientation(i)
    turns = bool(module.may_turn or module.rotate)
    if given := module.orientation or ("N" if module.fixed and module.polygon else None):
        if orientation != given:
            case.report("orientation", (i,), f"{name} has orientation {orientation}, not {given}.")
    elif orientation in QUARTER_TURNED and not turns:
        case.report("orientation", (i,), f"{name} is turned by a quarter, but may not rotate.")
    elif module.symmetry is not None:
        allowed = allowed_orientations(module.symmetry, turns)
        if orientation not in allowed:
            message = f"{name} lies as {orientation}; its symmetry allows {', '.join(allowed)}."
            case.report("orientation", (i,), message)

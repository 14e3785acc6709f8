"""Where things may lie: outline, core, boundary, regions, keep-outs and grids."""

from __future__ import annotations

import numpy as np

from eda_floorplan.model.derived.given import has_given_die
from eda_floorplan.model.plan import Point
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.rules.cover import beyond, entering
from eda_floorplan.verify.sweep import Mask, Rects, meeting_rects, run_starts

_SIDES = ("west", "south", "east", "north")


def check_outline(case: Case) -> None:
    demands = case.demands
    size, corners = demands.design.die_size, demands.design.die or ()
    if size is not None and (wanted := demands.point(size)) != tuple(case.die):
        message = f"The die is {case.size(*case.die)}, not {case.size(*wanted)}."
        case.report("outline", (), message, case.die_box)
    elif corners and (odd := set(map(demands.point, corners)) ^ set(case.die_ring)):
        message = f"The die is not the design's polygon: they differ at {case.at(*min(odd))}."
        case.report("outline", (), message, case.die_box)


def check_core(case: Case) -> None:
    demands = case.demands
    if not demands.margins.any():
        return
    out = beyond(case.shapes.boxes, case.core).max(axis=1)
    for i in case.broken("core", (out > 0) & ~demands.fixed):
        message = f"{case.name(i)} sticks out of the core by {case.length(out[i])}."
        case.report("core", (i,), message)
    for i, _, _, box in entering(case, "core", case.off_core, (out <= 0) & ~demands.fixed):
        message = f"{case.name(i)} sticks out of the core at {case.at(*box[:2])}."
        case.report("core", (i,), message, box)


def check_boundaries(case: Case) -> None:
    """In a polygon die, a side is any edge of the core that faces that way."""
    demands = case.demands
    for i, side in demands.boundaries:
        reach = beyond(case.shapes.boxes[i], case.core)
        sides = range(4) if side == "any" else [_SIDES.index(side)]
        away = -reach[sides].max()
        if away > 0 and not any(_meets_cut_out(case, i, each) for each in sides):
            edge = "an edge" if side == "any" else f"the {side} edge"
            whose = "core" if demands.margins.any() else "die"
            how = "does not" if len(case.outside.owner) else f"is {case.length(away)} from it"
            case.report(
                "boundary", (i,), f"{case.name(i)} must lie on {edge} of the {whose}, but {how}."
            )


def _meets_cut_out(case: Case, module: int, side: int) -> bool:
    if not len(case.outside.owner):
        return False
    rects = case.shapes.rects.take(case.shapes.rects.owner == module)
    boxes = rects.boxes()
    boxes[:, side] += -1 if side < 2 else 1
    return len(meeting_rects(Rects.of(rects.owner, boxes), case.off_core)[0]) > 0


def check_within(case: Case) -> None:
    rows, boxes = case.demands.within
    out = ((case.shapes.boxes[rows] - boxes) * (-1, -1, 1, 1)).max(axis=1)
    for k in case.broken("within", out > 0):
        message = (
            f"{case.name(rows[k])} sticks out by {case.length(out[k])} of the box from "
            f"{case.at(*boxes[k, :2])} to {case.at(*boxes[k, 2:])} that it must lie within."
        )
        case.report("within", (rows[k],), message)


def check_keepouts(case: Case) -> None:
    keepouts = case.demands.keepouts
    for module, k, area, box in entering(case, "keepout", keepouts, ~case.demands.fixed):
        corner = case.at(keepouts.x0[k], keepouts.y0[k])
        message = f"{case.name(module)} covers {case.area(area)} of the keep-out at {corner}."
        case.report("keepout", (module,), message, box)


def check_cell_grid(case: Case) -> None:
    if not case.in_cells:
        _check_all_on(case, case.tech.cell_dbu, "cell grid")


def check_grids(case: Case) -> None:
    """All lies on the manufacturing grid, and soft edges on the placement grid where they can."""
    step = case.tech.manufacturing_dbu
    reported = _check_all_on(case, (step, step), "manufacturing grid")
    for axis, pitch in enumerate(case.tech.placement_dbu):
        owner, spans, _ = case.shapes.edges[axis]
        shaped = case.demands.soft & ~case.demands.rigid & ~reported
        off = (spans.line % pitch != 0) & shaped[owner]
        if not off.any():
            continue
        cuts = case.off_core.boxes()[:, axis::2].ravel()
        excused = np.isin(spans.line, [case.die[axis], *case.core[axis::2], *cuts])
        excused |= _meeting(case, axis, case.demands.rigid)
        # One edge of a master's shape that is off the grid takes the others with it.
        shifted = np.zeros(len(case.shapes), dtype=bool)
        shifted[owner[off & excused]] = True
        shifted &= case.demands.repeated
        off &= ~(excused | shifted[owner] | _meeting(case, axis, shifted))
        _report_edges(case, axis, off, pitch, "placement grid")


def _meeting(case: Case, axis: int, modules: Mask) -> Mask:
    """The edges that touch one of these modules."""
    owner = case.shapes.edges[axis].owner
    closing, opening, _ = case.touching.meetings[axis]
    meets = np.zeros(len(owner), dtype=bool)
    meets[closing[modules[owner[opening]]]] = meets[opening[modules[owner[closing]]]] = True
    return meets


def _check_all_on(case: Case, pitches: Point, grid: str) -> Mask:
    """Report the die and the modules that are off a grid, and return which modules those are."""
    reported = np.zeros(len(case.shapes), dtype=bool)
    is_given = case.plan is not None and has_given_die(case.plan.design)
    if not is_given and (case.die[0] % pitches[0] or case.die[1] % pitches[1]):
        message = f"The die of {case.size(*case.die)} is off the {grid} of {case.size(*pitches)}."
        case.report("off-grid", (), message, case.die_box)
    for axis, pitch in enumerate(pitches):
        if pitch > 1:
            owner, spans, _ = case.shapes.edges[axis]
            off = (spans.line % pitch != 0) & ~case.is_given[owner]
            _report_edges(case, axis, off, pitch, grid)
            reported[owner[off]] = True
    return reported


def _report_edges(case: Case, axis: int, off: Mask, pitch: int, grid: str) -> None:
    """Report each module's first edge of these."""
    edges, rows = case.shapes.edges[axis], np.flatnonzero(off)
    for k in case.broken("off-grid", rows[run_starts(edges.owner[rows])]):
        i, box = int(edges.owner[k]), edges.box(k, axis)
        miss = min(box[axis] % pitch, -box[axis] % pitch)
        message = (
            f"The {'horizontal' if axis else 'vertical'} edge of {case.name(i)} at "
            f"{case.at(*box[:2])} is {case.length(miss)} off the {grid} of {case.length(pitch)}."
        )
        case.report("off-grid", (i,), message, box)

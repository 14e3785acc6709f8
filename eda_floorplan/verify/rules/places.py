"""Where things may lie: outline, core, boundary, keep-outs and grids."""

from __future__ import annotations

import numpy as np

from eda_floorplan.model.plan import Point
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.rules.cover import beyond, shared
from eda_floorplan.verify.sweep import Mask, meeting_rects, run_starts

_SIDES = ("west", "south", "east", "north")


def check_outline(case: Case) -> None:
    outline = case.demands.design.die_size
    if outline is not None and (wanted := case.demands.point(outline)) != tuple(case.die):
        message = f"The die is {case.size(*case.die)}, not {case.size(*wanted)}."
        case.report("outline", (), message, case.die_box)


def check_core(case: Case) -> None:
    demands = case.demands
    if not demands.margin and not demands.boundaries:
        return
    reach = beyond(case.shapes.boxes, case.core)
    out = reach.max(axis=1)
    if demands.margin:
        for i in case.broken("core", (out > 0) & ~demands.fixed):
            message = f"{case.name(i)} sticks out of the core by {case.length(out[i])}."
            case.report("core", (i,), message)
    for i, side in demands.boundaries:
        away = -(out[i] if side == "any" else reach[i, _SIDES.index(side)])
        if away > 0:
            edge = "an edge" if side == "any" else f"the {side} edge"
            message = (
                f"{case.name(i)} must lie on {edge} of the {'core' if demands.margin else 'die'}, "
                f"but is {case.length(away)} from it."
            )
            case.report("boundary", (i,), message)


def check_keepouts(case: Case) -> None:
    if not case.demands.design.keepouts:
        return
    rects, keepouts = case.shapes.rects, case.demands.keepouts
    rects = rects.take(~case.demands.fixed[rects.owner])
    i, j = meeting_rects(rects, keepouts)
    if not len(i):
        return
    for module, k, area, box in shared(case, "keepout", rects.take(i), keepouts.take(j)):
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
        off = (spans.line % pitch != 0) & (case.demands.soft & ~reported)[owner]
        if not off.any():
            continue
        for line in (case.die[axis], *case.core[axis::2]):
            off &= spans.line != line
        closing, opening, _ = case.touching.meetings[axis]
        off[closing[case.demands.is_hard[owner[opening]]]] = False
        off[opening[case.demands.is_hard[owner[closing]]]] = False
        _report_edges(case, axis, off, pitch, "placement grid")


def _check_all_on(case: Case, pitches: Point, grid: str) -> Mask:
    """Report the die and the modules that are off a grid, and return which modules those are."""
    reported = np.zeros(len(case.shapes), dtype=bool)
    if case.die[0] % pitches[0] or case.die[1] % pitches[1]:
        message = f"The die of {case.size(*case.die)} is off the {grid} of {case.size(*pitches)}."
        case.report("off-grid", (), message, case.die_box)
    for axis, pitch in enumerate(pitches):
        if pitch > 1:
            owner, spans, _ = case.shapes.edges[axis]
            off = spans.line % pitch != 0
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

"""An inspected layout as a picture, with its violations marked."""

from __future__ import annotations

import numpy as np

from eda_floorplan.export.pictures.drawing import Picture, Shape, draw
from eda_floorplan.inspection.layouts.outlines import outline_of
from eda_floorplan.model.plan import Point
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.verdict import Verdict


def picture(title: str, case: Case, verdict: Verdict) -> str:
    kinds = list(verdict.kinds)
    halos = np.zeros(len(kinds), dtype=np.int64)
    design = case.design
    if design is not None and design.sized:
        halos = case.demands.halos
        for hard in case.demands.hard:
            kinds[hard.row] = "fixed" if hard.module.fixed else "hard"
    broken = len(verdict.violations) + sum(verdict.unlisted.values())
    counts = [
        f"{n:,} {what}{'s' * (n != 1)}"
        for n, what in ((len(kinds), "module"), (broken, "violation"))
    ]
    facts = [case.size(*case.die), f"{verdict.dead_space:.1%} dead space", *counts]
    view = Picture(
        title=title,
        subtitle=" · ".join(facts),
        die=case.die_box,
        shapes=[
            Shape(name, ring, kinds[i], int(halos[i]))
            for i, name in enumerate(case.shapes.names)
            for ring in _rings(case, i)
        ],
        contacts=((a, b) for a, b, _ in design.contacts) if design else (),
        pads=case.pads,
        keepouts=case.demands.keepouts.boxes().tolist() if design else (),
        marks=[(v.box, v.message) for v in verdict.violations if v.box != case.die_box],
        dbu_per_um=None if case.grid or case.shapes.slanted.any() else case.frame.dbu_per_um,
    )
    return draw(view)


def _rings(case: Case, module: int) -> list[list[Point]]:
    """One counter-clockwise ring a piece; a cut joins each hole to the outside."""
    rings = case.shapes.rings_of(module)
    if len(rings) == 1:
        return [list(map(tuple, rings[0].tolist()))]
    pieces = (piece.resolved_holes() for piece in outline_of(case.shapes, module).each())
    return [[(p.x, p.y) for p in piece.each_point_hull()][::-1] for piece in pieces]

"""An inspected layout as a picture, with its violations marked."""

from __future__ import annotations

from eda_floorplan.export.pictures.drawing import draw
from eda_floorplan.export.pictures.marks import Marks
from eda_floorplan.export.pictures.picture import Picture, Shape
from eda_floorplan.geometry.polygons import corners
from eda_floorplan.inspection.layouts.outlines import outline_of
from eda_floorplan.model.plan import Point
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.verdict import Verdict


def picture(title: str, case: Case, verdict: Verdict) -> str:
    design = case.design
    broken = len(verdict.violations) + sum(verdict.unlisted.values())
    counts = [
        f"{n:,} {what}{'s' * (n != 1)}"
        for n, what in ((len(case.shapes), "module"), (broken, "violation"))
    ]
    facts = [case.size(*case.die), f"{verdict.dead_space:.1%} dead space", *counts]
    view = Picture(
        title=title,
        subtitle=" · ".join(facts),
        die=corners(case.die_box),
        shapes=shapes_of(case, verdict),
        contacts=((a, b) for a, b, _ in design.contacts) if design else (),
        pads=case.pads,
        keepouts=case.demands.keepouts.boxes().tolist() if design else (),
        marks=[(v.box, v.message) for v in verdict.violations if v.box != case.die_box],
        dbu_per_um=None if case.grid or case.shapes.slanted.any() else case.frame.dbu_per_um,
    )
    return draw(view)


def shapes_of(case: Case, verdict: Verdict) -> list[Shape]:
    """A shape for each piece of a module."""
    pieces = [
        Shape(name, ring, kind)
        for i, (name, kind) in enumerate(zip(case.shapes.names, verdict.kinds, strict=True))
        for ring in _rings(case, i)
    ]
    if case.design is None:
        return pieces
    marks, lying = Marks(case.design, case.tech), case.orientations
    return [marks.shape(p.name, p.ring, p.kind, lying.get(p.name, "N")) for p in pieces]


def _rings(case: Case, module: int) -> list[list[Point]]:
    """One counter-clockwise ring a piece; a cut joins each hole to the outside."""
    rings = case.shapes.rings_of(module)
    if len(rings) == 1:
        return [list(map(tuple, rings[0].tolist()))]
    pieces = (piece.resolved_holes() for piece in outline_of(case.shapes, module).each())
    return [[(p.x, p.y) for p in piece.each_point_hull()][::-1] for piece in pieces]

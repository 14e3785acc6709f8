"""An inspected layout as a picture, with its violations marked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from eda_floorplan.export.pictures.drawing import draw
from eda_floorplan.export.pictures.marks import Marks
from eda_floorplan.export.pictures.picture import Picture, Shape
from eda_floorplan.geometry.polygons import Ring
from eda_floorplan.inspection.layouts.found import Found
from eda_floorplan.inspection.layouts.outlines import outline_of
from eda_floorplan.model.design import Design
from eda_floorplan.model.pad_ring import RingCell
from eda_floorplan.model.plan import Point
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.verdict import Frame, Verdict


class View(NamedTuple):
    """A picture, and what its coordinates mean."""

    picture: Picture
    frame: Frame


def view_of(case: Case, verdict: Verdict, found: Found, ring: Sequence[RingCell]) -> View:
    design = case.design
    broken = len(verdict.violations) + sum(verdict.unlisted.values())
    counts = [
        f"{n:,} {what}{'s' * (n != 1)}"
        for n, what in ((len(case.shapes), "module"), (broken, "violation"))
    ]
    facts = [case.size(*case.die), f"{verdict.dead_space:.1%} dead space", *counts]
    scale, (x0, y0) = round(found.dbu * case.frame.dbu_per_um), case.frame.origin
    pins = {k: (p.at[0] * scale - x0, p.at[1] * scale - y0) for k, p in found.pins.items()}
    picture = Picture(
        title=found.top,
        subtitle=" · ".join(facts),
        die=case.die_ring,
        shapes=_shapes(case, verdict, found),
        contacts=((a, b) for a, b, _ in design.contacts) if design else (),
        pads=case.pads if design else pins,
        ring=ring,
        keepouts=case.demands.keepouts.boxes().tolist() if design else (),
        marks=[(v.box, v.message) for v in verdict.violations if v.box != case.die_box],
        dbu_per_um=None if case.grid or case.shapes.slanted.any() else case.frame.dbu_per_um,
    )
    return View(picture, case.frame)


def comparison_picture(before: View, after: View, changes: Mapping[str, str], **more: Any) -> str:
    """The later floorplan, coloured by what changed, with the earlier outlines of those.

    `changes` has a word for each module that differs, and `more` has fields of the `Picture`.
    """
    scale = after.frame.dbu_per_um / before.frame.dbu_per_um

    def moved(ring: Ring) -> Ring:
        points = np.add(ring, before.frame.origin) * scale - after.frame.origin
        return list(map(tuple, np.rint(points).astype(np.int64).tolist()))

    ghosts = [s._replace(ring=moved(s.ring)) for s in before.picture.shapes if s.name in changes]
    shapes = [shape._replace(group=changes.get(shape.name, "")) for shape in after.picture.shapes]
    return draw(replace(after.picture, shapes=shapes, contacts=(), ghosts=ghosts, **more))


def _shapes(case: Case, verdict: Verdict, found: Found) -> list[Shape]:
    """A shape for each piece of a module. With no design, a DEF's macros are known by their LEF."""
    pieces = [
        Shape(name, ring, kind)
        for i, (name, kind) in enumerate(zip(case.shapes.names, verdict.kinds, strict=True))
        for ring in _rings(case, i)
    ]
    masters = {name: macro.master for name, macro in found.macros.items() if macro.master.hard}
    if case.design is None and not masters:
        return pieces
    marks = Marks(case.design or Design(modules=masters), case.tech)
    lying = case.orientations if case.design else found.orientations
    shapes = (marks.shape(p.name, p.ring, p.kind, lying.get(p.name, "N")) for p in pieces)
    fixed = () if case.design else case.fixed
    return [shape._replace(kind="fixed") if shape.name in fixed else shape for shape in shapes]


def _rings(case: Case, module: int) -> list[list[Point]]:
    """One counter-clockwise ring a piece; a cut joins each hole to the outside."""
    rings = case.shapes.rings_of(module)
    if len(rings) == 1:
        return [list(map(tuple, rings[0].tolist()))]
    pieces = (piece.resolved_holes() for piece in outline_of(case.shapes, module).each())
    return [[(p.x, p.y) for p in piece.each_point_hull()][::-1] for piece in pieces]

"""A stored plan, seen as a layout."""

from __future__ import annotations

from eda_floorplan.geometry.polygons import moved
from eda_floorplan.inspection.layouts.found import Found, FoundPin
from eda_floorplan.model.plan import Plan, Point, Polygons
from eda_floorplan.pads.ring import ring_of
from eda_floorplan.verify.shapes import Shapes


def found_in(plan: Plan, corner: Point = (0, 0)) -> Found:
    """`corner` is where the die's lower left corner is to lie, in database units."""
    (x, y), (left, bottom) = plan.unit_dbu, corner
    modules = plan.modules
    return Found(
        ring=[cell._replace(box=moved(cell.box, corner)) for cell in ring_of(plan)],
        top=plan.design.name,
        dbu=1 / plan.tech.dbu_per_um,
        shapes=Shapes.of(Polygons(modules.names, modules.xy * (x, y) + corner, modules.start)),
        die=[(u * x + left, v * y + bottom) for u, v in plan.outline],
        pad_pins=plan.pins,
        orientations=modules.orientations,
        pins={name: FoundPin((u + left, v + bottom), name) for name, (u, v) in plan.pads.items()},
    )

"""A stored plan, seen as a layout."""

from __future__ import annotations

from eda_floorplan.inspection.layouts.found import Found, FoundPin
from eda_floorplan.model.plan import Plan
from eda_floorplan.verify.shapes import Shapes


def found_in(plan: Plan) -> Found:
    x, y = plan.unit_dbu
    return Found(
        top=plan.design.name,
        dbu=1 / plan.tech.dbu_per_um,
        shapes=Shapes.of(plan.modules.scaled(x, y)),
        die=[(u * x, v * y) for u, v in plan.outline],
        orientations=plan.modules.orientations,
        pins={name: FoundPin(at, name) for name, at in plan.pads.items()},
    )

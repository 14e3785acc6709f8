"""Short ways to put polygons before the checker."""

from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.model.technology import Site, Technology
from eda_floorplan.readers.design import Design
from eda_floorplan.verify.checker import check_plan

SKY = Technology(manufacturing_grid=0.005, site=Site(name="unit", width=0.46, height=2.72))
FINE = Technology(cell=(0.001, 0.001))
L = [(0, 0), (10, 0), (10, 2), (3, 2), (3, 10), (0, 10)]


def box(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def grid(polygons, die, **design):
    design = Design(**{"modules": {name: {} for name in polygons}} | design)
    modules = Polygons.of(polygons)
    return check_plan(Plan(design=design, tech=Technology(), grid=True, die=die, modules=modules))


def sized(polygons, *arguments, **keywords):
    return check_plan(plan_of(polygons, *arguments, **keywords))


def plan_of(polygons, die=(100, 100), tech=FINE, turned=None, placed=None, **design):
    """A plan of polygons given in µm."""

    def dbu(point):
        return round(point[0] * 1000), round(point[1] * 1000)

    design["modules"] = {name: {"area": 1} for name in polygons} | design.get("modules", {})
    return Plan(
        design=Design(**design),
        tech=tech,
        grid=False,
        die=dbu(die),
        modules=Polygons.of({k: [dbu(p) for p in ring] for k, ring in polygons.items()}, turned),
        pads={name: dbu(at) for name, at in (placed or {}).items()},
    )


def codes(verdict):
    return [violation.code for violation in verdict.violations]


def only(verdict, code):
    assert codes(verdict) == [code]
    return verdict.violations[0]

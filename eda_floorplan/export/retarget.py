"""A stored plan, for another technology."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from eda_floorplan.model.derived.options import given_pads, warn_of_foreign_macros
from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.units import off_grid, owners, require_on_grid
from eda_floorplan.verify.checker import check_plan


def for_technology(plan: Plan, tech: Technology) -> Plan:
    """A grid plan takes any technology's cell. A sized plan keeps its µm, or is refused."""
    if plan.grid or tech == plan.tech:
        return replace(plan, tech=tech)
    ratio = Fraction(tech.dbu_per_um, plan.tech.dbu_per_um)
    old = plan.modules
    off = ["the die"] * any(side % ratio.denominator for side in plan.die)
    if off := off + owners(old, (old.xy % ratio.denominator).any(axis=1)):
        raise off_grid(off, "database units", tech)
    die = int(plan.die[0] * ratio), int(plan.die[1] * ratio)
    xy = old.xy // ratio.denominator * ratio.numerator
    modules = Polygons(old.names, xy, old.start, old.orientations)
    require_on_grid(die, modules, tech)
    pads = {name: (round(x * ratio), round(y * ratio)) for name, (x, y) in plan.pads.items()}
    pads |= given_pads(plan.design, tech, die)
    inner: dict[str, Plan] = {}
    for name, members in plan.design.blocks.items():
        inner |= dict.fromkeys(members, for_technology(plan.inner[name], tech))
    moved = Plan(
        design=plan.design, tech=tech, grid=False, die=die, modules=modules, pads=pads, inner=inner
    )
    faults = (v for v in check_plan(moved).violations if v.code == "off-grid")
    if off := list(dict.fromkeys(name for fault in faults for name in fault.modules)):
        x, y = map(tech.um, tech.placement_dbu)
        raise off_grid(off, f"placement grid ({x:g} × {y:g} µm)", tech)
    warn_of_foreign_macros(plan.design, tech)
    return moved

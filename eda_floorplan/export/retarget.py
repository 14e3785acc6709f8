"""A stored plan, for another technology."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from eda_floorplan.model.derived.options import given_pads, warn_of_foreign_macros
from eda_floorplan.model.pads import PadPin, Shape
from eda_floorplan.model.plan import Box, Plan, Point, Polygons
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.frame import for_design
from eda_floorplan.physical.units import off_grid, owners, require_on_grid
from eda_floorplan.verify.checker import check_plan


def for_technology(plan: Plan, tech: Technology) -> Plan:
    """A grid plan takes any technology's cell. A sized plan keeps its µm, or is refused."""
    tech = for_design(tech, plan.design)
    if plan.grid or tech == plan.tech:
        return replace(plan, tech=tech)
    inner: dict[str, Plan] = {}
    for name, members in plan.design.blocks.items():
        inner |= dict.fromkeys(members, for_technology(plan.inner[name], tech))
    moved = replace(_rescaled(plan, tech), pins={}, inner=inner)
    require_on_grid(moved.die, moved.modules, tech, plan.design)
    faults = (v for v in check_plan(moved).violations if v.code == "off-grid")
    if off := list(dict.fromkeys(name for fault in faults for name in fault.modules)):
        x, y = map(tech.um, tech.placement_dbu)
        raise off_grid(off, f"placement grid ({x:g} × {y:g} µm)", tech)
    warn_of_foreign_macros(plan.design, tech)
    return moved


def in_units(plan: Plan, units: int) -> Plan:
    """A flat plan in a DEF's database units."""
    if units == plan.tech.dbu_per_um:
        return plan
    grid = Fraction(plan.tech.manufacturing_dbu * units, plan.tech.dbu_per_um).numerator / units
    return _rescaled(plan, replace(plan.tech, dbu_per_um=units, manufacturing_grid=grid))


def _rescaled(plan: Plan, tech: Technology) -> Plan:
    """The die and the modules must be whole units. Pins are rounded."""
    ratio = Fraction(tech.dbu_per_um, plan.tech.dbu_per_um)

    def point(at: Point) -> Point:
        return round(at[0] * ratio), round(at[1] * ratio)

    def box(corners: Box) -> Box:
        return *point(corners[:2]), *point(corners[2:])

    def pin(old: PadPin) -> PadPin:
        more = tuple(Shape(layer, box(corners)) for layer, corners in old.more)
        return PadPin(point(old.at), old.layer, box(old.box), more)

    old, die = plan.modules, point(plan.die)
    off = ["the die"] * any(side % ratio.denominator for side in plan.die)
    if off := off + owners(old, (old.xy % ratio.denominator).any(axis=1)):
        raise off_grid(off, "database units", tech)
    xy = old.xy // ratio.denominator * ratio.numerator
    pads = {name: point(at) for name, at in plan.pads.items()}
    return Plan(
        design=plan.design,
        tech=tech,
        grid=False,
        die=die,
        modules=Polygons(old.names, xy, old.start, old.orientations),
        pads=pads | given_pads(plan.design, tech, die),
        pins={name: tuple(map(pin, pins)) for name, pins in plan.pins.items()},
    )

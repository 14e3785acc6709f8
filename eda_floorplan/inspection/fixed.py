"""What a DEF fixes besides its modules: cells, pad rows, wiring, blockages, regions and rows."""

from __future__ import annotations

from dataclasses import replace

from eda_floorplan.geometry.polygons import corners, rectangles
from eda_floorplan.inspection.layouts.found import Found
from eda_floorplan.model.module import NotGiven
from eda_floorplan.model.netlist import Cell
from eda_floorplan.model.plan import Box, Plan
from eda_floorplan.model.space import BySide, Margins
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.rules import fixed, metal
from eda_floorplan.verify.verdict import CODES, Verdict, Violation

_RULES = (
    fixed.check_solids,
    fixed.check_regions,
    metal.check_macros_on_wires,
    metal.check_pins_on_wires,
    metal.check_overhangs,
)


def with_fixed_things(verdict: Verdict, case: Case, found: Found) -> Verdict:
    """Add the faults of the DEF's macros and pins against all that it fixes, each fault once."""
    if found.source is None or found.library is None or found.die is None:
        return verdict
    from eda_floorplan.readers.defs.judging import case_of

    library, parts = found.library, {cell.master: cell.part for cell in found.ring}

    def cell_of(master: str) -> Cell | None:
        cell = library.cell(master) if master in library else None
        if cell and master in parts:
            return cell._replace(role="cover" if parts[master] == "bond pad" else "pad")
        return cell

    own = case_of(found.source, cell_of, case.frame.dbu_per_um, library)
    for rule in _RULES:
        rule(own)
    told = {(v.code, v.box) for v in verdict.violations}
    overlapping = {name for v in verdict.violations if v.code == "overlap" for name in v.modules}

    def is_new(fault: Violation) -> bool:
        as_overlap = fault.code == "region" and overlapping.issuperset(fault.modules)
        return (fault.code, fault.box) not in told and not as_overlap

    every = (*verdict.violations, *filter(is_new, own.violations))
    return replace(
        verdict, violations=tuple(sorted(every, key=lambda v: list(CODES).index(v.code)))
    )


def with_found_core(plan: Plan, found: Found) -> Plan:
    """A netlist that leaves its core open has that of the layout's rows, if that is another."""
    design = plan.design
    if design.netlist is None or design.rows or not isinstance(design.core_margin, NotGiven):
        return plan

    def sites(margin: BySide) -> list[Box]:
        left, bottom, right, top = (round(plan.tech.dbu(side)) for side in Margins.of(margin))
        core = left, bottom, plan.die[0] - right, plan.die[1] - top
        return rectangles(corners(core), plan.tech.placement_dbu)

    margin = found.frame.get("core_margin", 0)
    return (
        plan
        if sites(margin) == sites(0)
        else replace(plan, design=replace(design, core_margin=margin))
    )

"""The stages by which a design with areas becomes a plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from eda_floorplan import floorplan
from eda_floorplan.earlier import Earlier
from eda_floorplan.model.derived.options import with_default_margin
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, NoPlanError, warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.nesting.planner import plan_levels
from eda_floorplan.netlist.loose import with_loose_logic, without_loose_logic
from eda_floorplan.pads.placing import with_pins
from eda_floorplan.physical.die import core_size, with_die
from eda_floorplan.physical.pins.stage import connected
from eda_floorplan.runtime.progress import Interrupted
from eda_floorplan.sizing.planner import Search as Search
from eda_floorplan.sizing.planner import plan_sized
from eda_floorplan.verify.checker import check_plan, check_prescribed
from eda_floorplan.verify.verdict import Violation

_MOST_SHORTS = 20


def sized_plan(
    design: Design, tech: Technology, earlier: Earlier, search: Search, whitespace: float | None
) -> floorplan.Plan:
    """Size the die, place the modules, place the chip's pins, and connect the blocks."""
    _require_no_shorts(design, tech)
    if earlier.plan is None or earlier.plan.design.core_margin:
        design = with_default_margin(design, tech)
    if design.core_utilization:
        design = with_die(design, tech, core_size(design), earlier.plan)
    try:
        plan, stopped = _blocks_placed(design, tech, earlier, search, whitespace), False
    except Interrupted as stop:
        plan, stopped = stop.plan, True
    plan = with_pins(plan, start=None if earlier.replan else earlier.plan)
    plan = connected(plan, earlier=earlier.plan, held=earlier.held)
    result = floorplan.Plan.of(plan)
    if stopped:
        raise Interrupted(result)
    return result


def _blocks_placed(
    design: Design, tech: Technology, earlier: Earlier, search: Search, whitespace: float | None
) -> Plan:
    def plan_level(level: Design, start: Plan | None) -> Plan:
        edit = (earlier.held, earlier.replan) if start is earlier.plan else ((), False)
        try:
            plan = plan_sized(with_loose_logic(level), tech, start, search, _violations, *edit)
        except Interrupted as stop:
            raise Interrupted(without_loose_logic(stop.plan, level)) from None
        return without_loose_logic(plan, level)

    plan = plan_levels(design, tech, earlier.plan, plan_level, whitespace)
    if plan.design.aspect_ratio:
        return replace(plan, design=replace(plan.design, aspect_ratio=None))
    return plan


def _violations(plan: Plan) -> Sequence[Violation]:
    return check_plan(plan).violations


def _require_no_shorts(design: Design, tech: Technology) -> None:
    shorts = check_prescribed(design, tech)
    if shorts and design.framed:
        warn(f"The given DEF has {len(shorts):,} short(s), which are kept. {shorts[0].message}")
    elif shorts:
        head = "No legal plan exists: fixed pins or macros make a short. Move one of them."
        faults = (Fault(short.code, short.message) for short in shorts[:_MOST_SHORTS])
        raise NoPlanError(Fault("infeasible", head), *faults)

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
from eda_floorplan.pads.io_cells import io_cells
from eda_floorplan.pads.placing import with_pins
from eda_floorplan.pads.reseating import reseated
from eda_floorplan.pads.ring import with_ring
from eda_floorplan.physical.die import core_size, with_die
from eda_floorplan.physical.pins.stage import connected
from eda_floorplan.runtime.progress import Interrupted
from eda_floorplan.sizing.planner import Search as Search
from eda_floorplan.sizing.planner import plan_sized
from eda_floorplan.verify.checker import check_plan, check_prescribed
from eda_floorplan.verify.verdict import Violation

_MOST_SHORTS = 20
_ROOMS = 1.15, 1.4, 1.8, 2.5
"""The cores that are tried for a netlist with no outline, over the area that it needs."""


def sized_plan(
    design: Design, tech: Technology, earlier: Earlier, search: Search, whitespace: float | None
) -> floorplan.Plan:
    """Size the die, place the modules, place the chip's pins, and connect the blocks."""
    _require_no_shorts(design, tech)
    kept = None if earlier.replan else earlier.plan
    design = _with_die(design, tech, earlier.plan, _ROOMS[0])
    try:
        plan, stopped = _blocks_placed(design, tech, earlier, search, whitespace), False
    except Interrupted as stop:
        plan, stopped = stop.plan, True
    plan = reseated(plan, kept)
    plan = with_pins(plan, start=kept)
    plan = connected(plan, earlier=earlier.plan, held=earlier.held)
    result = floorplan.Plan.of(plan)
    if stopped:
        raise Interrupted(result)
    return result


def _with_die(design: Design, tech: Technology, start: Plan | None, room: float) -> Design:
    """With its pad ring, its margin and its outline. Blocks alone may leave the outline open."""
    if design.pad_ring or io_cells(design):
        return with_ring(design, tech, None if design.outline else core_size(design, room), start)
    if start is None or start.design.core_margin:
        design = with_default_margin(design, tech)
    if design.core_utilization:
        return with_die(design, tech, core_size(design, room), start)
    return design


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

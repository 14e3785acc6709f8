"""The stages by which a design with areas becomes a plan."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace

from eda_floorplan import floorplan
from eda_floorplan.analysis.congestion import warn_of_overflow
from eda_floorplan.earlier import Earlier
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, NoPlanError, quietly, warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.nesting.planner import plan_levels
from eda_floorplan.netlist.loose import with_loose_logic, without_loose_logic
from eda_floorplan.pads.io_cells import io_cells
from eda_floorplan.pads.placing import with_pins
from eda_floorplan.pads.reseating import reseated
from eda_floorplan.pads.ring import with_ring
from eda_floorplan.physical.core import with_core
from eda_floorplan.physical.die import core_size, with_die
from eda_floorplan.physical.frame import keeping_fixed
from eda_floorplan.physical.pins.stage import connected
from eda_floorplan.runtime.progress import Interrupted
from eda_floorplan.sizing.planner import Search as Search
from eda_floorplan.sizing.planner import plan_sized
from eda_floorplan.verify.checker import check_plan, check_prescribed
from eda_floorplan.verify.verdict import Violation

_log = logging.getLogger(__name__)
_MOST_SHORTS = 20
_ROOMS = 1.15, 1.4, 1.8, 2.5
"""The cores that are tried for a netlist with no outline, over the area that it needs."""


def sized_plan(
    design: Design, tech: Technology, earlier: Earlier, search: Search, whitespace: float | None
) -> floorplan.Plan:
    """Time the netlist, size the die, place the modules and the pins, and connect the blocks."""
    _require_no_shorts(design, tech)
    design = timed(design)
    plan, stopped = _on_a_die(design, tech, earlier, search, whitespace)
    if plan.design.aspect_ratio:
        plan = replace(plan, design=replace(plan.design, aspect_ratio=None))
    plan = connected(plan, earlier=earlier.plan, held=earlier.held)
    result = floorplan.Plan.of(plan)
    if stopped:
        raise Interrupted(result)
    if design.netlist is not None:
        search.progress("placing and routing the cells", 0, 1)
        warn_of_overflow(result, result.metrics.congestion)
    return result


def timed(design: Design) -> Design:
    """The design with its nets' slacks, if it has an SDC."""
    if design.netlist is None or not design.netlist.source.sdc:
        return design
    from eda_floorplan.timing.sta import with_slacks

    return replace(design, netlist=with_slacks(design.netlist))


def _on_a_die(
    design: Design, tech: Technology, earlier: Earlier, search: Search, whitespace: float | None
) -> tuple[Plan, bool]:
    """The plan with its pins, and whether the search was stopped.

    What we chose of the die and the core never costs the plan: the next choice is tried.
    """
    kept, failures = None if earlier.replan else earlier.plan, []
    for framed in _dies(design, tech, earlier.plan):
        try:
            with quietly() as warnings, keeping_fixed(framed, tech):
                try:
                    plan, stopped = _placed(framed, tech, earlier, search, whitespace), False
                except Interrupted as stop:
                    plan, stopped = stop.plan, True
                plan = with_pins(reseated(plan, kept), start=kept)
        except NoPlanError as failure:
            _log.info("no plan on %s with margins %s", framed.die_size, tuple(framed.margins))
            failures.append(failure)
        else:
            for message in warnings:
                warn(message)
            return plan, stopped
    raise failures[-1]


def _dies(design: Design, tech: Technology, start: Plan | None) -> Iterator[Design]:
    """The design with its pad ring, margins and outline. Blocks may leave the outline open."""
    ringed = bool(design.pad_ring or io_cells(design))
    if design.outline or not (ringed or design.core_utilization or _sizes_its_die(design)):
        design = with_ring(design, tech, None, start) if ringed else design
        yield (best := with_core(design, tech, start))
        if (best.margins, best.halo) != (design.margins, design.halo):
            yield design
        return
    for room in _ROOMS[:1] if design.core_utilization else _ROOMS:
        core = core_size(design, room)
        if ringed:
            yield with_core(with_ring(design, tech, core, start), tech, start)
        else:
            yield with_core(
                with_die(with_core(design, tech, start), tech, core, start), tech, start
            )


def _sizes_its_die(design: Design) -> bool:
    """The block planner finds the smallest die itself, but of no given shape."""
    return design.netlist is not None and (_has_only_macros(design) or bool(design.aspect_ratio))


def _has_only_macros(design: Design) -> bool:
    if design.netlist is None:
        return False
    from eda_floorplan.macros.stages import suits

    return suits(design)


def _placed(
    design: Design, tech: Technology, earlier: Earlier, search: Search, whitespace: float | None
) -> Plan:
    if _has_only_macros(design):
        from eda_floorplan.macros.stages import place_macros

        start, held, afresh = earlier
        return place_macros(design, tech, **vars(search), start=start, held=held, afresh=afresh)

    def plan_level(level: Design, start: Plan | None) -> Plan:
        edit = (earlier.held, earlier.replan) if start is earlier.plan else ((), False)
        try:
            plan = plan_sized(with_loose_logic(level), tech, start, search, _violations, *edit)
        except Interrupted as stop:
            raise Interrupted(without_loose_logic(stop.plan, level)) from None
        return without_loose_logic(plan, level)

    return plan_levels(design, tech, earlier.plan, plan_level, whitespace)


def _violations(plan: Plan) -> Sequence[Violation]:
    return check_plan(plan).violations


def _require_no_shorts(design: Design, tech: Technology) -> None:
    shorts = check_prescribed(design, tech)
    if shorts and design.framed:
        warn(f"The given DEF has shorts, which are kept. {shorts[0].message}")
    elif shorts:
        head = "No legal plan exists: fixed pins or macros make a short. Move one of them."
        faults = (Fault(short.code, short.message) for short in shorts[:_MOST_SHORTS])
        raise NoPlanError(Fault("infeasible", head), *faults)

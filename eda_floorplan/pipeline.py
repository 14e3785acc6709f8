"""The stages by which a design with areas becomes a plan."""

from __future__ import annotations

import logging
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from eda_floorplan import floorplan
from eda_floorplan.analysis.congestion import warn_of_overflow
from eda_floorplan.earlier import Earlier, with_dragged_ring, with_earlier_die
from eda_floorplan.macros.review import warn_of_pin_access
from eda_floorplan.mending import held_in_the_way, mended, prepared, warn_of_the_displaced
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import NoPlanError, quietly, warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.nesting.planner import plan_levels
from eda_floorplan.pads.io_cells import io_cells
from eda_floorplan.pads.placing import with_pins
from eda_floorplan.pads.reseating import reseated
from eda_floorplan.pads.ring import with_ring
from eda_floorplan.physical.core import with_core
from eda_floorplan.physical.die import core_size, with_die
from eda_floorplan.physical.frame import keeping_fixed
from eda_floorplan.physical.pins.stage import connected
from eda_floorplan.runtime.progress import Interrupted
from eda_floorplan.sizing.search.running import Search as Search
from eda_floorplan.verify.checker import check_plan, check_prescribed
from eda_floorplan.verify.rules.held import check_held
from eda_floorplan.verify.verdict import Violation, refuse

_log = logging.getLogger(__name__)
_MOST_MENDED = 3
_NO_LEGAL_PLACES = (
    "No plan was found: the macros fit, but not where the rules need them. Make the die larger, "
    "or fix a macro with 'at' to take its place as it is."
)
_ROOMS = 1.15, 1.4, 1.8, 2.5
"""The cores that are tried for a netlist with no outline, over the area that it needs."""


def sized_plan(
    design: Design, tech: Technology, earlier: Earlier, search: Search, whitespace: float | None
) -> floorplan.Plan:
    """Time the netlist, size the die, place the modules and the pins, and connect the blocks.

    An earlier plan is first mended where it breaks the design, which needs no search.
    """
    _require_no_shorts(design, tech)
    design, earlier = with_dragged_ring(timed(design), tech, earlier)
    plan, stopped, given = None, False, earlier
    if whitespace is not None and (kept := with_earlier_die(design, earlier, whitespace)):
        design, whitespace = kept, None
    if earlier.plan:
        framed = next(_dies(design, tech, earlier.plan))
        earlier = prepared(framed, tech, earlier)
        if not (design.nested and whitespace is not None) and not _has_only_macros(design):
            plan = _mended(framed, tech, earlier, search)
    if plan is None:
        try:
            plan, stopped = _on_a_die(design, tech, earlier, search, whitespace)
            plan = _wired(plan, earlier)
        except NoPlanError as error:
            raise held_in_the_way(error, earlier) from None
    warn_of_the_displaced(plan, given)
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


def _mended(design: Design, tech: Technology, earlier: Earlier, search: Search) -> Plan | None:
    """The nearest of the mended plans whose wires connect, if those of the earlier one did."""
    kept, was_wired = earlier.plan, bool(earlier.before and earlier.before.wiring)
    found: list[tuple[Plan, list[str]]] = []
    for plan in _nearest(design, tech, earlier, search):
        try:
            with quietly() as warnings:
                warn_of_pin_access(plan)
                plan = _wired(with_pins(reseated(plan, kept), start=kept), earlier)
        except NoPlanError as failure:
            _log.info("a mended plan fails: %s", failure.faults[0].message)
            continue
        found.insert(0 if plan.wiring else len(found), (plan, warnings))
        if plan.wiring or not was_wired:
            break
    for message in found[0][1] if found else ():
        warn(message)
    return found[0][0] if found else None


def _nearest(design: Design, tech: Technology, earlier: Earlier, search: Search) -> Iterator[Plan]:
    """A few mended plans. After those, what was moved by hand goes back."""
    plan = None
    for plan in islice(mended(design, tech, earlier, search), _MOST_MENDED - bool(earlier.moved)):
        yield plan
    if plan and earlier.moved and earlier.before:
        undone = earlier._replace(plan=earlier.before, moved=())
        yield from islice(mended(design, tech, undone, search), 1)


def _wired(plan: Plan, earlier: Earlier) -> Plan:
    """With its blocks' pins. Raises `NoPlanError` if what is held has moved."""
    if plan.design.aspect_ratio:
        plan = replace(plan, design=replace(plan.design, aspect_ratio=None))
    plan = connected(plan, earlier=earlier.before or earlier.plan, held=earlier.held)
    if earlier.plan:
        moved = list(check_held(plan, earlier.plan, earlier.held, earlier.before))
        refuse(moved, "No plan was found in which all that is held stays. Hold less.", "held")
    return plan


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
                if _has_only_macros(framed):
                    refuse(_violations(plan), _NO_LEGAL_PLACES, "no-plan-found")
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
    """Modules that were moved by hand are held, unless that leaves no plan."""
    if earlier.moved:
        with suppress(NoPlanError):
            firm = earlier._replace(held={*earlier.held, *earlier.moved}, moved=())
            return _placed(design, tech, firm, search, whitespace)
    if _has_only_macros(design):
        from eda_floorplan.macros.stages import place_macros

        start, held, afresh, *_ = earlier
        return place_macros(design, tech, **vars(search), start=start, held=held, afresh=afresh)
    from eda_floorplan.netlist.loose import with_loose_logic, without_loose_logic
    from eda_floorplan.sizing.planner import plan_sized

    held_inside = _held_inside(earlier.plan, earlier.held) if earlier.plan else {}

    def plan_level(level: Design, start: Plan | None) -> Plan:
        is_top = start is earlier.plan
        held = earlier.held if is_top else held_inside.get(id(start), ())
        afresh = is_top and earlier.replan
        try:
            plan = plan_sized(
                with_loose_logic(level), tech, start, search, _violations, held, afresh
            )
        except Interrupted as stop:
            raise Interrupted(without_loose_logic(stop.plan, level)) from None
        return without_loose_logic(plan, level)

    return plan_levels(design, tech, earlier.plan, plan_level, whitespace)


def _held_inside(plan: Plan, held: Collection[str]) -> dict[int, Collection[str]]:
    """All that lies in a held block is held, by the identity of the plan that has it."""
    found: dict[int, Collection[str]] = {}
    for inner in (plan.inner[name] for name in held if name in plan.inner):
        found |= {id(inner): inner.modules.names} | _held_inside(inner, inner.modules.names)
    return found


def _violations(plan: Plan) -> Sequence[Violation]:
    return check_plan(plan).violations


def _require_no_shorts(design: Design, tech: Technology) -> None:
    shorts = check_prescribed(design, tech)
    if shorts and design.framed:
        warn(f"The given DEF has shorts, which are kept. {shorts[0].message}")
    else:
        head = "No legal plan exists: fixed pins or macros make a short. Move one of them."
        refuse(shorts, head, "infeasible")

"""A sized plan for a design: check it, search, clear the macros' pins, and fill."""

from __future__ import annotations

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from eda_floorplan.geometry.polygons import rectangles, within
from eda_floorplan.graph.planarity import require_planar
from eda_floorplan.macros.review import warn_of_pin_access
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.runtime.progress import Interrupted
from eda_floorplan.sizing.constraints.feasibility import require_feasible
from eda_floorplan.sizing.filling.finishing import but_for_gaps, filled_plan, is_filled
from eda_floorplan.sizing.incremental.earlier import Earlier, earlier_of
from eda_floorplan.sizing.incremental.locks import with_fixed, without_locks
from eda_floorplan.sizing.legalization.abutting import abutted
from eda_floorplan.sizing.legalization.settling import Outcome
from eda_floorplan.sizing.netlist import netlist_of
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Problem
from eda_floorplan.sizing.search import routable
from eda_floorplan.sizing.search.results import Checker, Results, Violation, plan_of
from eda_floorplan.sizing.search.run import Run, Stage
from eda_floorplan.sizing.search.running import Search as Search
from eda_floorplan.sizing.stages import goals, kept_wishes
from eda_floorplan.sizing.starts.last_resort import enlarged_grid_plan

_log = logging.getLogger("eda_floorplan")


def plan_sized(
    design: Design,
    tech: Technology,
    start: Plan | None,
    search: Search,
    checker: Checker,
    held: Collection[str] = (),
    afresh: bool = False,
) -> Plan:
    """The best plan that `checker` finds no fault with. Raises `NoPlanError` if there is none.

    The `held` modules stay exactly where `start` has them. The others stay near, or are planned
    `afresh`.
    """
    stays = held or afresh or any(module.locked for module in design.modules.values())
    searched = with_fixed(design, start, held) if start and not start.grid and stays else design
    searched = without_locks(searched, start)

    def own(plan: Plan) -> Plan:
        return plan if searched is design else replace(plan, design=design)

    def checked(plan: Plan) -> Sequence[Violation]:
        return checker(own(plan))

    try:
        plan = own(_planned(searched, tech, None if afresh else start, search, checked))
    except Interrupted as stop:
        raise Interrupted(own(stop.plan)) from None
    _warn_of_pads_outside(plan)
    _warn_of_modules_outside(plan)
    warn_of_pin_access(plan)
    return plan


def _planned(
    design: Design,
    tech: Technology,
    start: Plan | None,
    search: Search,
    checker: Checker,
) -> Plan:
    require_planar(design)
    problem = require_feasible(design, tech)
    _warn_of_ignored_keys(design)
    objective = Objective(problem, netlist_of(problem))
    lenient = but_for_gaps(checker) if design.fill else checker
    earlier = earlier_of(objective, start, lenient)

    def filled(reached: Problem, placement: Placement, *others: Placement) -> Plan:
        """The modules grow from their own areas, and need not stay compact to close a hole."""
        given = replace(objective, problem=replace(reached, area=problem.area, fill=problem.fill))
        pulse = partial(search.progress, "filling", 0, 1)
        return filled_plan(given, placement, checker, earlier is not None, pulse, others)

    if earlier and earlier.legal:
        if not design.fill or (
            is_filled(objective, earlier.placement) and not checker(earlier.legal)
        ):
            return earlier.legal
        return filled(kept_wishes(objective, earlier), earlier.placement)

    run, stopped = _searched(objective, earlier, search, lenient)
    plan = run.results.plan or _last_resort(run)
    assert run.results.best is not None
    placement = run.results.best.placement
    terms = ", ".join(f"{name} {cost:.4g}" for name, cost in objective.terms(placement).items())
    _log.info("The stage '%s' won. Its costs: %s", run.results.winner, terms)
    if design.fill:
        others = () if earlier or stopped else run.results.runners_up()
        plan = filled(run.objective.problem, placement, *others)
    elif not earlier:
        slid = abutted(run.objective.decided(placement), placement)
        if slid is not placement and not checker(closer := plan_of(objective, slid)):
            plan = closer
    if stopped:
        raise Interrupted(plan)
    return plan


def _searched(
    objective: Objective, earlier: Earlier | None, search: Search, checker: Checker
) -> tuple[Run, bool]:
    """The run that has found a plan, or else the last; and whether Ctrl-C has stopped it."""

    def run_for(problem: Problem) -> Run:
        goal = replace(objective, problem=problem)
        return Run(goal, search.effort, search.seed, Results(goal, checker))

    run = run_for(objective.problem)
    try:
        for goal in goals(objective, earlier, search):
            _log.info("Searching for %d modules with: %s", len(goal.problem.names), goal.name)
            search.through(goal.stages, run := run_for(goal.problem))
            if run.found:
                break
        plan, best = run.results.plan, run.results.best
        if plan and best and not earlier and routable.applies(run.objective.problem, plan):
            cleared, batches = (
                run_for(run.objective.problem),
                partial(routable.batches, plan, best.placement),
            )
            search.through([Stage("clearing pins", lambda run: True, batches)], cleared)
            run = cleared if cleared.found else run
    except KeyboardInterrupt:
        if not run.found:
            raise
        return run, True
    return run, False


def _last_resort(run: Run) -> Plan:
    results, problem = run.results, run.objective.problem
    failure, results.stage = results.failure(), "enlarging a grid plan"
    if problem.boundless:
        results.offer(Outcome(enlarged_grid_plan(problem), True, 0, np.inf))
    if results.plan is None:
        raise failure
    warn("No compact plan was found, so this is an enlarged grid plan, with oversized modules.")
    return results.plan


def _warn_of_ignored_keys(design: Design) -> None:
    if design.outer:
        warn("'outer' is for grid plans, and is ignored. In a sized plan, use 'boundary'.")
    if design.embedding:
        warn("'embedding' is for grid plans, and is ignored: contacts may lie in any order.")


def _warn_of_modules_outside(plan: Plan) -> None:
    fixed = (name for name, module in plan.design.modules.items() if module.fixed)
    die = rectangles(plan.outline)
    if names := [name for name in fixed if not within(die, plan.modules[name].bbox)]:
        warn(f"These fixed modules lie wholly outside the die: {listing(names, 4)}.")


def _warn_of_pads_outside(plan: Plan) -> None:
    width, height = plan.die
    outside = (k for k, (x, y) in plan.pads.items() if not (0 <= x <= width and 0 <= y <= height))
    # A harness's pins reach over the edge on purpose.
    pads = [name for name in outside if not plan.design.pad_specs[name].size]
    if pads:
        warn(
            f"{len(pads):,} pad(s) lie outside the die, and count where they are given: "
            f"{listing(pads, 4)}. --scale-pads maps their frame onto the die."
        )

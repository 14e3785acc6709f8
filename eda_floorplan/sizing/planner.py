"""A sized plan for a design: check, search, and fall back on an enlarged grid plan."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile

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
from eda_floorplan.sizing.filling.shares import nearly_filled
from eda_floorplan.sizing.incremental.earlier import earlier_of
from eda_floorplan.sizing.incremental.locks import with_fixed, without_locks
from eda_floorplan.sizing.incremental.loose_logic import with_logic_aside
from eda_floorplan.sizing.legalization.legalize import Outcome
from eda_floorplan.sizing.netlist import netlist_of
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.recipes import routable
from eda_floorplan.sizing.recipes.table import stages
from eda_floorplan.sizing.search.results import Checker, Results, Violation
from eda_floorplan.sizing.search.run import Run
from eda_floorplan.sizing.search.running import Search as Search
from eda_floorplan.sizing.starts.last_resort import enlarged_grid_plan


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

    The `held` modules stay where `start` has them. The others give way, or are planned `afresh`.
    """
    searched = without_locks(with_fixed(design, start, held) if start and afresh else design)

    def own(plan: Plan) -> Plan:
        plan = plan if searched is design else replace(plan, design=design)
        return _with_pads_of(start, plan, checker) if start and not afresh else plan

    def judged(plan: Plan) -> Sequence[Violation]:
        return checker(plan if searched is design else replace(plan, design=design))

    def legalized(part: Design) -> Plan:
        try:
            return _searched(part, tech, start, held, search, checker)
        except Interrupted:
            raise KeyboardInterrupt from None

    first = None
    if start and not afresh:
        first = with_logic_aside(searched, tech, start, held, legalized, judged)
    try:
        plan = own(_searched(searched, tech, first, held, search, judged))
    except Interrupted as stop:
        raise Interrupted(own(stop.plan)) from None
    _warn_of_pads_outside(plan)
    _warn_of_modules_outside(plan)
    warn_of_pin_access(plan)
    return plan


def _searched(
    design: Design,
    tech: Technology,
    start: Plan | None,
    held: Collection[str],
    search: Search,
    checker: Checker,
) -> Plan:
    require_planar(design)
    problem = require_feasible(design, tech)
    if design.outer:
        warn("'outer' is for grid plans, and is ignored. In a sized plan, use 'boundary'.")
    if design.embedding:
        warn("'embedding' is for grid plans, and is ignored: contacts may lie in any order.")
    objective = Objective(problem, netlist_of(problem))
    lenient = but_for_gaps(checker) if design.fill else checker
    earlier = earlier_of(objective, start, held, lenient)

    def finished(placement: Placement) -> Plan:
        pulse = partial(search.progress, "filling", 0, 1)
        return filled_plan(objective, placement, checker, earlier is not None, pulse)

    if earlier and earlier.legal:
        full = not design.fill or (
            is_filled(objective, earlier.placement) and not checker(earlier.legal)
        )
        return earlier.legal if full else finished(earlier.placement)
    run = Run(objective, search.effort, search.seed, Results(objective, lenient), earlier)
    stopped = False
    try:
        if design.fill and not earlier:
            run = _run_to_fill(run, lenient)
            for stage in takewhile(
                lambda stage: run.found or stage.name != "separating", stages(run)
            ):
                search.run(stage, run.results)
        if not run.found:
            run = replace(run, objective=objective, results=Results(objective, lenient))
            for stage in stages(run):
                search.run(stage, run.results)
        results = _made_routable(run, search, lenient)
    except KeyboardInterrupt:
        if not run.found:
            raise
        results, stopped = run.results, True
    plan = results.plan or _last_resort(objective, results)
    if design.fill and results.best:
        plan = finished(results.best.placement)
    if stopped:
        raise Interrupted(plan)
    return plan


def _run_to_fill(run: Run, checker: Checker) -> Run:
    """The modules are placed nearly as large as they will be, if that leaves room enough."""
    objective = replace(run.objective, problem=nearly_filled(run.objective.problem))
    return replace(run, objective=objective, results=Results(objective, checker))


def _made_routable(run: Run, search: Search, checker: Checker) -> Results:
    """Results whose macros a router can reach, if there are any; else those that the run has."""
    found = run.results
    objective = replace(run.objective, problem=found.narrowed or run.objective.problem)
    if run.earlier or not (found.plan and found.best):
        return found
    if not routable.applies(objective.problem, found.plan):
        return found
    run = replace(run, objective=objective, results=Results(run.objective, checker))
    for stage in routable.stages(run, found.plan, found.best.placement):
        search.run(stage, run.results)
    return run.results if run.found else found


def _with_pads_of(start: Plan, plan: Plan, checker: Checker) -> Plan:
    """The pads that were free to go anywhere on a side stay too, if they may."""
    free = [name for name, pad in plan.design.pad_specs.items() if pad.side]
    if not free or start.tech != plan.tech or not start.pads.keys() >= set(free):
        return plan
    kept = replace(plan, pads={**plan.pads, **{name: start.pads[name] for name in free}})
    return plan if checker(kept) else kept


def _last_resort(objective: Objective, results: Results) -> Plan:
    failure = results.failure()
    if objective.problem.boundless:
        results.offer(Outcome(enlarged_grid_plan(objective.problem), True, 0, np.inf))
    if results.plan is None:
        raise failure
    warn("No compact plan was found, so this is an enlarged grid plan, with oversized modules.")
    return results.plan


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

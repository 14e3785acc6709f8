"""Sized plans: which attempts are made, and in which order."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from eda_floorplan.graph.planarity import require_planar
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.progress import Interrupted
from eda_floorplan.model.technology import Technology
from eda_floorplan.sizing import start
from eda_floorplan.sizing.attempt import Attempt
from eda_floorplan.sizing.construction import enlarged, grid_plan_of
from eda_floorplan.sizing.earlier import anchored, unchanged
from eda_floorplan.sizing.feasibility import require_feasible
from eda_floorplan.sizing.goal import Goal
from eda_floorplan.sizing.legalise import Outcome
from eda_floorplan.sizing.results import Judge, Results
from eda_floorplan.sizing.running import Search as Search
from eda_floorplan.sizing.wiring import wiring_of

MOST_ANNEALED = 3000
"""The annealer's time and memory grow with the square of the number of modules."""

Wave = tuple[str, list[Attempt]]


def plan_sized(
    design: Design, tech: Technology, earlier: Plan | None, search: Search, judge: Judge
) -> Plan:
    """The best plan that `judge` finds no fault with. Raises `NoPlanError` if there is none."""
    require_planar(design)
    problem = require_feasible(design, tech)
    goal = Goal(problem, wiring_of(problem))
    if earlier and (same := unchanged(goal, earlier)) and not judge(same):
        return _with_warnings(same)
    results = Results(goal, judge)
    try:
        for stage, attempts in _waves(goal, earlier, search, results):
            search.run(stage, attempts, results.offer)
    except KeyboardInterrupt:
        if results.plan is None:
            raise
        raise Interrupted(results.plan) from None
    if results.plan is None and problem.outline is None:
        layout = enlarged(problem, grid_plan_of(problem, "fast", search.seed))
        results.offer(Outcome(layout, True, 0, np.inf))
        if results.plan is not None:
            warn("No compact plan was found, so this is an enlarged grid plan.")
    if results.plan is None:
        raise results.failure()
    return _with_warnings(results.plan)


def _waves(goal: Goal, earlier: Plan | None, search: Search, results: Results) -> Iterator[Wave]:
    """Each wave is chosen when those before it have run."""
    movable = int((~goal.problem.fixed).sum())
    annealed = 0 < movable and goal.problem.bodies <= MOST_ANNEALED
    count, sweeps = _budget(movable)
    if earlier is not None and (near := anchored(goal, earlier)):
        first = Attempt(goal=near[0], layout=near[1], seed=(search.seed,), sweeps=0)
        yield "adjusting", [first]
        for begin in (0.9, 0.7, 0.4, 0.0) if annealed else ():
            if results.plan is None or begin == 0.9:
                each = replace(first, sweeps=sweeps // 2, begin=begin)
                yield "adjusting", _varied(each, count * (1 + 3 * (search.effort == "best")), 0)
        if results.plan is not None:
            return
        warn("No plan was found near the earlier one, so this one is made afresh.")
    if search.effort == "paper" or not annealed:
        yield "sizing", _constructed(goal, search, 1, 0)
        if results.plan is not None or not annealed:
            return
    fresh = Attempt(goal=goal, seed=(search.seed,), sweeps=sweeps, begin=0.3 * goal.led_by_contacts)
    yield "placing", _varied(fresh, count, 1)
    if search.effort == "best":
        longer = replace(fresh, sweeps=5 * sweeps)
        yield "searching", _varied(longer, 4 * count if movable <= 150 else 2 * count, 2)
    if results.plan is None:
        yield "placing again", _varied(replace(fresh, begin=0.0), count, 3)
    if results.plan is None and len(goal.problem.contacts):
        yield "sizing", _constructed(goal, search, count, sweeps)


def _budget(movable: int) -> tuple[int, int]:
    """How many attempts `fast` makes, and how many sweeps each has."""
    count = 8 if 10 <= movable <= 30 else 4 if movable <= 70 else 2
    return count, min(2400, max(720_000 // max(movable, 1), 400))


def _varied(attempt: Attempt, count: int, wave: int) -> list[Attempt]:
    return [replace(attempt, seed=(*attempt.seed, wave, k)) for k in range(count)]


def _constructed(goal: Goal, search: Search, count: int, sweeps: int) -> list[Attempt]:
    """Attempts that start from grid plans."""
    attempts = []
    for k in range(count):
        grid = grid_plan_of(goal.problem, "fast" if sweeps else "paper", search.seed + k)
        layout = start.stretched(goal, grid)
        attempts.append(Attempt(goal=goal, seed=(search.seed, 4, k), sweeps=0, layout=layout))
    return attempts


def _with_warnings(plan: Plan) -> Plan:
    width, height = plan.die
    outside = [
        name for name, (x, y) in plan.pads.items() if not (0 <= x <= width and 0 <= y <= height)
    ]
    if outside:
        warn(
            f"{len(outside):,} pad(s) lie outside the die, and count where they are given: "
            f"{listing(outside, 4)}. --scale-pads maps their frame onto the die."
        )
    return plan

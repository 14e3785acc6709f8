"""The plan of a design with `fill`, from a placement that keeps all its other rules."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from eda_floorplan.model.errors import Fault, NoPlanError
from eda_floorplan.model.plan import Plan
from eda_floorplan.sizing.filling.absorbing import absorbed
from eda_floorplan.sizing.filling.growing import (
    fillings,
    flaw,
    in_given_core,
    is_tight,
)
from eda_floorplan.sizing.filling.shares import growing, shares
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.among import with_still
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.search.results import Checker, Violation, plan_of

_MOST_SHOWN = 8
_COST = 0.3
"""What a share more of the objective costs, beside the flaws of a filling."""
_REARRANGEMENTS, _MOST_REARRANGED, _BATCHES, _VISITS, _SPARED = 3, 150, 6, 8000, 0.003


def but_for_gaps(checker: Checker) -> Checker:
    return partial(_without_gaps, checker)


def _without_gaps(checker: Checker, plan: Plan) -> list[Violation]:
    return [violation for violation in checker(plan) if violation.code != "gap"]


def is_filled(objective: Objective, placement: Placement) -> bool:
    """Whether no module can take any more as the others lie."""
    return bool((absorbed(objective.problem, placement, neat=False).area == placement.area).all())


def filled_plan(
    objective: Objective,
    placement: Placement,
    checker: Checker,
    stay: bool,
    pulse: Callable[[], None],
) -> Plan:
    """With `stay`, the modules move little, and grow from the areas that they have."""
    problem = objective.problem
    if not growing(problem).any():
        return plan_of(objective, placement)
    # Macros with pins have been put on their tracks.
    pinned = np.zeros(problem.bodies, bool)
    pinned[: len(problem.names)] = [
        m.hard and bool(m.pins) for m in problem.design.modules.values()
    ]
    given = in_given_core(objective.decided(placement), placement)
    still = with_still(given.problem, placement, pinned & ~problem.fixed)
    given = replace(given, problem=still, anchor=placement if stay else None)
    base = np.maximum(problem.area, placement.area[:-1] * problem.soft * stay)
    at_once, cost = absorbed(still, placement, neat=False), max(objective.cost(placement), 1e-9)

    def best_plan(found: list[Placement]) -> Plan | None:
        found.sort(key=lambda each: flaw(still, each, base) + _COST * objective.cost(each) / cost)
        plans = (plan_of(objective, each) for each in found)
        return next((plan for plan in plans if not checker(plan)), None)

    found = [at_once, *fillings(given, placement, base, pulse)]
    for seed in range(_REARRANGEMENTS * (not stay and problem.bodies <= _MOST_REARRANGED)):
        if not any(is_tight(still, each) for each in found):
            found += fillings(given, _rearranged(given, placement, seed, pulse), base, pulse)
    if plan := best_plan(found):
        return plan
    for tiling in _tilings(given, placement):
        if plan := best_plan([*fillings(given, tiling, base, pulse)]):
            return plan
    gaps = checker(plan_of(objective, at_once))[:_MOST_SHOWN]
    raise NoPlanError(
        Fault("no-plan-found", "A legal plan was found, but none that 'fill' leaves no gap in."),
        *(Fault(gap.code, gap.message) for gap in gaps),
        Fault("advice", "What may help: enlarge the outline; drop 'fill'; try another --seed."),
    )


def _rearranged(
    objective: Objective, placement: Placement, seed: int, pulse: Callable[[], None]
) -> Placement:
    """Modules that are too large to leave a hole change places, until they nearly fit."""
    from eda_floorplan.sizing.separator.state import Separator

    problem = objective.problem
    area = shares(problem, problem.area, _SPARED * placement.extent[-1].prod())
    separator = Separator(replace(objective, problem=replace(problem, area=area)), placement, 1.0)
    separator.aim(ease=0, spare=0)
    for batch in range(_BATCHES):
        pulse()
        separator.search(_VISITS // max(problem.bodies, 10), 1e-5, seed * _BATCHES + batch)
    return separator.nearest()


def _tilings(objective: Objective, placement: Placement) -> Iterator[Placement]:
    """Near the placement, with all contacts and no gap, but not yet sized."""
    from eda_floorplan.sizing.starts.construction import tree_from_placement
    from eda_floorplan.sizing.starts.repair import repair_adjacencies

    if tiling := repair_adjacencies(objective, placement):
        yield tiling
    for view in range(8):
        yield tree_from_placement(objective, placement, view)

"""The plan of a design with `fill`, from a placement that keeps all its other rules."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.errors import Fault, NoPlanError
from eda_floorplan.model.plan import Plan
from eda_floorplan.sizing.constraints.masters import sharing
from eda_floorplan.sizing.filling.absorbing import absorbed
from eda_floorplan.sizing.filling.growing import (
    dead_share,
    fillings,
    flaw,
    in_given_core,
)
from eda_floorplan.sizing.filling.shares import growing, shares
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.among import with_still
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.search.results import Checker, Violation, plan_of

_MOST_SHOWN = 8
_COST = 2.0
"""What a share more of the objective costs, beside the flaws of a filling."""
_FULL, _FULL_ENOUGH = 0.001, 0.005
"""Shares of the core that may stay empty before other trials are filled, and before modules are
rearranged."""
_OTHERS, _NEARLY_AS_GOOD, _PROMISING = 3, 1.15, 1.2
_RELUCTANCES = (4.0, 2.0, 1.0)
"""Of the separator to lengthen the nets, in one rearrangement after the other."""
_MOST_REARRANGED, _BATCHES, _VISITS, _SPARED = 150, 4, 8000, 0.003


class _Filling(NamedTuple):
    score: float
    dead: float
    placement: Placement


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
    others: Sequence[Placement] = (),
) -> Plan:
    """With `stay`, the modules move little, and grow from the areas that they have.

    `others` are legal placements too, the best first, which are filled if this one leaves holes.
    """
    problem = objective.problem
    if not growing(problem).any():
        return plan_of(objective, placement)
    cost, small = max(objective.cost(placement), 1e-9), problem.bodies <= _MOST_REARRANGED
    base = np.maximum(problem.area, placement.area[:-1] * problem.soft * stay)
    found: list[_Filling] = []

    def add(given: Objective, filled: Iterable[Placement]) -> bool:
        before = len(found)
        for each in filled:
            score = flaw(given, each, base) + _COST * objective.cost(each) / cost
            found.append(_Filling(score, dead_share(given.problem, each), each))
        found.sort(key=lambda filling: filling.score)
        return len(found) > before

    def best_plan() -> Plan | None:
        plans = (plan_of(objective, filling.placement) for filling in found)
        return next((plan for plan in plans if not checker(plan)), None)

    given = _as_it_lies(objective, placement, stay)
    at_once = absorbed(given.problem, placement, neat=False)
    rounds = chain([at_once], fillings(given, placement, base, pulse))
    if problem.mostly_unfenced:  # Such logic spreads into any hole.
        add(given, islice(rounds, 2))
        if plan := best_plan():
            return plan
    add(given, rounds)
    for other in others[: _OTHERS * small]:
        if found[0].dead > _FULL and objective.cost(other) < _NEARLY_AS_GOOD * cost:
            own = _as_it_lies(objective, other, stay)
            add(own, _if_promising(own, fillings(own, other, base, pulse), found[0].dead))
    # Copies of a master leave holes however they are arranged.
    mostly_shared = problem.area[sharing(problem)].sum() > problem.area[problem.soft].sum() / 2
    for seed in range(len(_RELUCTANCES) * (small and not stay)):
        if (found[0].dead <= _FULL_ENOUGH or mostly_shared) and best_plan():
            break
        anew = fillings(given, _rearranged(given, placement, seed, pulse), base, pulse)
        add(given, _if_promising(given, anew, found[0].dead) if best_plan() else anew)
    if plan := best_plan():
        return plan
    for tiling in _tilings(given, placement):
        found.clear()
        if add(given, fillings(given, tiling, base, pulse)) and (plan := best_plan()):
            return plan
    gaps = checker(plan_of(objective, at_once))[:_MOST_SHOWN]
    raise NoPlanError(
        Fault("no-plan-found", "A legal plan was found, but none that 'fill' leaves no gap in."),
        *(Fault(gap.code, gap.message) for gap in gaps),
        Fault("advice", "What may help: enlarge the outline; drop 'fill'; try another --seed."),
    )


def _if_promising(
    objective: Objective, rounds: Iterator[Placement], dead: float
) -> Iterable[Placement]:
    """Later rounds close little, so the first tells whether they could leave less than `dead`."""
    first = next(rounds, None)
    if first is None or dead_share(objective.problem, first) > _PROMISING * dead:
        return ()
    return chain([first], rounds)


def _as_it_lies(objective: Objective, placement: Placement, stay: bool) -> Objective:
    """With the placement's die and choices. Macros with pins stay on their tracks."""
    problem = objective.problem
    pinned = np.zeros(problem.bodies, bool)
    pinned[: len(problem.names)] = [
        m.hard and bool(m.pins) for m in problem.design.modules.values()
    ]
    given = in_given_core(objective.decided(placement), placement)
    still = with_still(given.problem, placement, pinned & ~problem.fixed)
    return replace(given, problem=still, anchor=placement if stay else None)


def _rearranged(
    objective: Objective, placement: Placement, seed: int, pulse: Callable[[], None]
) -> Placement:
    """Modules that are too large to leave a hole change places, until they nearly fit."""
    from eda_floorplan.sizing.separator.state import Separator

    problem = objective.problem
    area = shares(problem, problem.area, _SPARED * placement.extent[-1].prod())
    separator = Separator(
        replace(objective, problem=replace(problem, area=area)), placement, _RELUCTANCES[seed]
    )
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

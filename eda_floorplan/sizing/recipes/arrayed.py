"""Macros first, in arrays around a model of the logic; then the soft modules among them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from eda_floorplan.geometry.arrays import Bools
from eda_floorplan.model.errors import warn
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.among import Among, with_still
from eda_floorplan.sizing.operators.basic import Anneal
from eda_floorplan.sizing.operators.reheating import ReheatFaults
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import ANY_SIDE, Problem
from eda_floorplan.sizing.recipes import annealed, large
from eda_floorplan.sizing.search.budgets import Allowance
from eda_floorplan.sizing.search.run import Run, Stage

_ARRAY = 6
"""So many macros of one master are worth an array, even among fenced modules."""
_TRIALS = Allowance(600_000, 2, 8)
"""Shared among the pins of the nets."""
_MOVES_EACH, _FEWEST_MOVES, _MOST_MOVES = 3000, 100_000, 2_000_000
_ROUNDS, _SEARCH_LENGTH = 2, 4
_ROOMS = (1.1, 1.2, 1.35, 1.6, 2.5)
"""In turn, a free core's area over that of the modules with their halos."""
_FINALISTS = 2


def applies(run: Run) -> bool:
    problem = run.objective.problem
    macros, modules = _macros(problem), list(problem.design.modules.values())
    if not macros.any():
        return False
    if problem.design.periphery or _clustered(problem):
        return True
    masters = Counter(modules[body].macro for body in np.flatnonzero(macros) if modules[body].pins)
    bound = macros[problem.contacts].any() or problem.design.fill or problem.outline is None
    return not bound and _separable(problem) and max(masters.values(), default=0) >= _ARRAY


def stages(run: Run) -> Iterator[Stage]:
    problem = run.objective.problem
    for objective in _dies(run.objective) if _separable(problem) else ():
        before = len(run.results.misses)
        yield _arranging(run, objective)
        arranged = sorted(run.results.taken_back(before), key=lambda outcome: outcome.cost)
        for outcome in arranged[:_FINALISTS]:
            if math.isfinite(outcome.cost):
                yield from placing_logic(run, objective, outcome.placement)
                if run.found:
                    run.results.narrowed = with_still(problem, outcome.placement, _macros(problem))
                    return
    if problem.design.periphery:
        yield from _on_edges(run)


def _macros(problem: Problem) -> Bools:
    return ~problem.soft & ~problem.fixed


def _clustered(problem: Problem) -> bool:
    """Whether most soft modules only model logic that the flow will place."""
    fenced = [module.fence for module in problem.design.modules.values() if not module.hard]
    return 2 * sum(fenced) < len(fenced)


def _separable(problem: Problem) -> bool:
    """Whether the macros can be placed before the soft modules are, and apart from each other."""
    touching = [*problem.contacts, *problem.clusters]
    return not any(
        _macros(problem)[each].any() and not problem.soft[each].any() for each in touching
    )


def _dies(objective: Objective) -> Iterator[Objective]:
    """The given die, or ever larger square ones."""
    problem = objective.problem
    if problem.outline is not None:
        yield objective
        return
    hard = problem.size + problem.halos.sum(axis=2)
    area = np.where(problem.soft, objective.roomy_area, hard.prod(axis=1, dtype=float))
    least = np.vstack([objective.least_core, hard[_macros(problem) & ~problem.may_turn]]).max(
        axis=0
    )
    for room in _ROOMS:
        needed = room * area[: len(problem.names)].sum()
        width = np.clip(np.sqrt(needed), least[0], max(needed / least[1], least[0]))
        core = np.maximum([width, needed / width], room**0.5 * least)
        core = problem.whole_steps(np.minimum(core, problem.largest_core), problem.step)
        yield replace(objective, problem=replace(problem, outline=core + problem.rim))


def _arranging(run: Run, objective: Objective) -> Stage:
    from eda_floorplan.sizing.macros.stages import ArrangeMacros

    macros = int(_macros(objective.problem).sum())
    count = _TRIALS.least
    if _clustered(objective.problem) and macros > _ARRAY:
        count = _TRIALS.each(len(objective.netlist.pins)) // 2 * 2
    count = {"paper": 1, "fast": count, "best": _SEARCH_LENGTH * count}[run.effort]
    moves = int(np.clip(_MOVES_EACH * macros, _FEWEST_MOVES, _MOST_MOVES))
    operators = (ArrangeMacros(rounds=_ROUNDS, moves=moves, porosity=k % 2) for k in range(count))
    trials = [run.trials((operator,), objective=objective)[0] for operator in operators]
    return Stage("placing macros", trials)


def placing_logic(run: Run, objective: Objective, arranged: Placement) -> Iterator[Stage]:
    from eda_floorplan.sizing.macros.bands import LegalizeInBands
    from eda_floorplan.sizing.macros.stages import LeaveHalos

    problem = objective.problem
    if _clustered(problem) or not problem.soft.any():
        if not problem.soft[problem.contacts].any():
            in_bands = LeaveHalos(), LegalizeInBands()
            yield Stage("placing logic", run.trials(in_bands, 1, arranged, objective))
        if not run.found:
            warm = Anneal(100, 0.5, cautious=True), ReheatFaults(8)
            operators = LeaveHalos(), Among(problem.soft, warm)
            yield Stage("placing logic", run.trials(operators, 1, arranged, objective))
    else:
        still = with_still(problem, arranged, _macros(problem))
        yield from _as_usual(replace(run, objective=replace(objective, problem=still)))


def _on_edges(run: Run) -> Iterator[Stage]:
    """The annealer can keep contacts between macros, but knows the periphery only as a boundary."""
    problem = run.objective.problem
    boundary = problem.boundary.copy()
    boundary[:, ANY_SIDE] |= _macros(problem) & ~boundary.any(axis=1)
    objective = replace(run.objective, problem=replace(problem, boundary=boundary))
    yield from _as_usual(replace(run, objective=objective))
    if run.found:
        run.results.narrowed = objective.problem
    else:
        warn("No plan was found with the macros along the core's edges, so 'periphery' is ignored.")


def _as_usual(run: Run) -> Iterator[Stage]:
    return large.stages(run) if large.applies(run) else annealed.stages(run)

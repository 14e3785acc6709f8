"""The usual search: anneal and legalize; where contacts stay broken, construct and anneal again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice

from eda_floorplan.sizing.operators.analytical import PlaceGlobally
from eda_floorplan.sizing.operators.basic import (
    FOR_NETS,
    FOR_RECTANGLES,
    Anneal,
    AtRandom,
    Construct,
    Flip,
    FromContacts,
    Legalize,
    RepairAdjacencies,
)
from eda_floorplan.sizing.operators.separate import Separate
from eda_floorplan.sizing.operators.trial import IfIllegal, Operator, Trial
from eda_floorplan.sizing.recipes import separated
from eda_floorplan.sizing.search import budgets
from eda_floorplan.sizing.search.run import Run, Stage

_WARM_ANALYTICAL, _WARM_DRAWING, _REHEAT, _WARM_CONSTRUCTION = 0.2, 0.35, 0.5, (0.45, 0.65)
"""How far into the cooling the annealer begins."""


def applies(run: Run) -> bool:
    return 0 < run.movable <= budgets.MOST_FROM_HOT


def stages(run: Run) -> Iterator[Stage]:
    objective, budget, results = run.objective, run.budget, run.results
    if webbed(run) and not objective.wired:
        enough = results.tight if objective.problem.outline is None else results.satisfying
        trials = placing(run, budgets.DRAWINGS.each(run.movable))
        least = len(results.offered) + budgets.FEWEST_DRAWINGS
        yield Stage(
            "placing",
            trials,
            lambda: results.tangled() or (len(results.offered) >= least and enough()),
        )
    else:
        yield Stage("placing", placing(run, budget.trials), results.tangled)
    if not run.found and _only_nets(run):
        yield Stage("placing", placing(run, 2 * budget.trials), lambda: run.found)
    if not run.found and not objective.constructible:
        yield from separated.stages(run)
        if not run.found:
            yield Stage("placing", placing(run, budget.retries, retry=True), lambda: run.found)
        if not run.found:
            yield from constructing(run, budget.constructions)
        if not run.found:
            return
    if not (results.satisfying() or results.tangled() or (run.found and not budget.fussy)):
        yield Stage("placing", placing(run, budget.retries, retry=True), results.satisfying)
    rebuilt = not (results.satisfying() if budget.rebuilds else run.found)
    if rebuilt:
        yield from constructing(run, budget.constructions)
    if run.effort == "best":
        count = max(budgets.SEARCHES.each(run.movable), budget.searches)
        yield Stage("searching", placing(run, count, budgets.SEARCH_LENGTH, retry=rebuilt))
        if rebuilt:
            yield from constructing(run, 2 * count)
    if not run.found:
        yield from separated.stages(run)


def placing(run: Run, count: int, longer: int = 1, retry: bool = False) -> list[Trial]:
    """Trials from scratch. Of those that are a retry, half are cautious."""
    objective, web, trials = run.objective, webbed(run), []
    sweeps = (budgets.SWEEPS_OF_A_DRAWING if web else budgets.SWEEPS).each(run.movable) * longer
    # A tiling with all contacts knows nothing of macros, walls or rules, so it suits a web of them.
    repaired = web or objective.problem.boundless or (retry and objective.problem.outline is None)
    separate = Separate(budgets.epochs_for(run.movable) * longer // 5, separated.HEEDING_NETS)
    for k in range(count):
        anneal = Anneal(sweeps, cautious=retry and k % 4 < 2)
        first: Operator = AtRandom()
        if web or (objective.led_by_contacts and k % 2 == 0):
            first, anneal = FromContacts(), replace(anneal, begin=_WARM_DRAWING, ordered=True)
        elif objective.wired and not objective.led_by_contacts:
            anneal = replace(anneal, temperatures=FOR_RECTANGLES if _stiff(run) else FOR_NETS)
            if run.budget.analytical[k % 2]:
                first, anneal = PlaceGlobally(), replace(anneal, begin=_WARM_ANALYTICAL)
        operators = [first, *cooling(anneal, run.budget.repairs if repaired else 0)]
        if not repaired and not _only_nets(run):
            operators.append(IfIllegal((separate,)))
        trials += run.trials(operators)
    return trials


def cooling(anneal: Anneal, repairs: int = 0) -> list[Operator]:
    """Cool and legalize; while that fails, repair the adjacencies and cool again from warm."""
    again = replace(anneal, sweeps=anneal.sweeps // 3, begin=max(anneal.begin, _REHEAT))
    repair = IfIllegal((RepairAdjacencies(), again, Flip(), Legalize()))
    return [anneal, Flip(), Legalize(), *[repair] * repairs]


def _stiff(run: Run) -> bool:
    """Whether most modules cannot give way by a notch, or that has not been enough so far."""
    problem = run.objective.problem
    failed = bool(run.results.misses) and not run.found
    return failed or 2 * int(problem.notches[:, 1:].any(axis=1).sum()) < run.movable


def _only_nets(run: Run) -> bool:
    """Then another trial is likelier to be legal than a separated one, and has shorter wires."""
    return run.objective.wired and not len(run.objective.problem.contacts) and run.movable > 9


def webbed(run: Run) -> bool:
    """Whether so many contacts are required that they alone decide the plan."""
    problem = run.objective.problem
    return len(problem.contacts) > 1.8 * problem.bodies and run.movable > 30


def constructing(run: Run, count: int) -> Iterator[Stage]:
    """Rebuild the nearest misses so that they have all contacts, then improve the shapes."""
    misses = sorted(run.results.misses, key=lambda outcome: outcome.rank)
    if not misses or not len(run.objective.problem.contacts):
        return
    size = Flip(), Legalize(rounds=12, rough=True)
    views = [
        Trial(run.objective, (Construct(view=5 * k % 8), *size), miss.placement)
        for k, miss in enumerate(islice(cycle(misses), count))
    ]
    yield Stage("constructing", views)
    sweeps = budgets.SWEEPS_OF_A_CONSTRUCTION.each(run.movable)
    for begin in _WARM_CONSTRUCTION if run.budget.rebuilds else ():
        start = (run.results.best or misses[0]).placement
        yield Stage("improving", run.trials(cooling(Anneal(sweeps, begin, ordered=True)), 2, start))

"""The usual search: anneal and legalize; where contacts stay broken, construct and anneal again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice

from eda_floorplan.sizing.legalization.separation.stage import Separate
from eda_floorplan.sizing.placement.analytical.stage import PlaceGlobally
from eda_floorplan.sizing.recipes import budgets, separated
from eda_floorplan.sizing.recipes.job import Job, Wave
from eda_floorplan.sizing.search.stages import (
    FOR_NETS,
    FOR_RECTANGLES,
    Anneal,
    AtRandom,
    Attempt,
    Construct,
    Flip,
    FromContacts,
    IfIllegal,
    Legalize,
    RepairAdjacencies,
    Stage,
)

_WARM_ANALYTICAL, _WARM_DRAWING, _REHEAT, _WARM_CONSTRUCTION = 0.2, 0.35, 0.5, (0.45, 0.65)
"""How far into the cooling the annealer begins."""


def applies(job: Job) -> bool:
    return 0 < job.movable <= budgets.MOST_FROM_HOT


def waves(job: Job) -> Iterator[Wave]:
    objective, budget, results = job.objective, job.budget, job.results
    if webbed(job) and not objective.wired:
        enough = results.tight if objective.problem.outline is None else results.satisfying
        attempts = placing(job, budgets.DRAWINGS.each(job.movable))
        least = len(results.offered) + budgets.FEWEST_DRAWINGS
        yield Wave(
            "placing",
            attempts,
            lambda: results.tangled() or (len(results.offered) >= least and enough()),
        )
    else:
        yield Wave("placing", placing(job, budget.attempts), results.tangled)
    if not job.found and _only_nets(job):
        yield Wave("placing", placing(job, 2 * budget.attempts), lambda: job.found)
    if not job.found and not objective.constructible:
        yield from separated.waves(job)
        if not job.found:
            yield Wave("placing", placing(job, budget.retries, retry=True), lambda: job.found)
        if not job.found:
            yield from constructing(job, budget.constructions)
        if not job.found:
            return
    if not (results.satisfying() or results.tangled() or (job.found and not budget.fussy)):
        yield Wave("placing", placing(job, budget.retries, retry=True), results.satisfying)
    rebuilt = not (results.satisfying() if budget.rebuilds else job.found)
    if rebuilt:
        yield from constructing(job, budget.constructions)
    if job.effort == "best":
        count = max(budgets.SEARCHES.each(job.movable), budget.searches)
        yield Wave("searching", placing(job, count, budgets.SEARCH_LENGTH, retry=rebuilt))
        if rebuilt:
            yield from constructing(job, 2 * count)
    if not job.found:
        yield from separated.waves(job)


def placing(job: Job, count: int, longer: int = 1, retry: bool = False) -> list[Attempt]:
    """Attempts from scratch. Of those that are a retry, half are cautious."""
    objective, web, attempts = job.objective, webbed(job), []
    sweeps = (budgets.SWEEPS_OF_A_DRAWING if web else budgets.SWEEPS).each(job.movable) * longer
    # A tiling with all contacts knows nothing of macros, walls or rules, so it suits a web of them.
    repaired = web or objective.problem.boundless or (retry and objective.problem.outline is None)
    separate = Separate(budgets.epochs_for(job.movable) * longer // 5, separated.HEEDING_NETS)
    for k in range(count):
        anneal = Anneal(sweeps, cautious=retry and k % 4 < 2)
        first: Stage = AtRandom()
        if web or (objective.led_by_contacts and k % 2 == 0):
            first, anneal = FromContacts(), replace(anneal, begin=_WARM_DRAWING, ordered=True)
        elif objective.wired and not objective.led_by_contacts:
            anneal = replace(anneal, temperatures=FOR_RECTANGLES if _stiff(job) else FOR_NETS)
            if job.budget.analytical[k % 2]:
                first, anneal = PlaceGlobally(), replace(anneal, begin=_WARM_ANALYTICAL)
        stages = [first, *cooling(anneal, job.budget.repairs if repaired else 0)]
        if not repaired and not _only_nets(job):
            stages.append(IfIllegal((separate,)))
        attempts += job.attempts(stages)
    return attempts


def cooling(anneal: Anneal, repairs: int = 0) -> list[Stage]:
    """Cool and legalize; while that fails, repair the adjacencies and cool again from warm."""
    again = replace(anneal, sweeps=anneal.sweeps // 3, begin=max(anneal.begin, _REHEAT))
    repair = IfIllegal((RepairAdjacencies(), again, Flip(), Legalize()))
    return [anneal, Flip(), Legalize(), *[repair] * repairs]


def _stiff(job: Job) -> bool:
    """Whether most modules cannot give way by a notch, or that has not been enough so far."""
    problem = job.objective.problem
    failed = bool(job.results.misses) and not job.found
    return failed or 2 * int(problem.notches[:, 1:].any(axis=1).sum()) < job.movable


def _only_nets(job: Job) -> bool:
    """Then another attempt is likelier to be legal than a separated one, and has shorter wires."""
    return job.objective.wired and not len(job.objective.problem.contacts) and job.movable > 9


def webbed(job: Job) -> bool:
    """Whether so many contacts are required that they alone decide the plan."""
    problem = job.objective.problem
    return len(problem.contacts) > 1.8 * problem.bodies and job.movable > 30


def constructing(job: Job, count: int) -> Iterator[Wave]:
    """Rebuild the nearest misses so that they have all contacts, then improve the shapes."""
    misses = sorted(job.results.misses, key=lambda outcome: outcome.rank)
    if not misses or not len(job.objective.problem.contacts):
        return
    size = Flip(), Legalize(rounds=12, rough=True)
    views = [
        Attempt(job.objective, (Construct(view=5 * k % 8), *size), miss.placement)
        for k, miss in enumerate(islice(cycle(misses), count))
    ]
    yield Wave("constructing", views)
    sweeps = budgets.SWEEPS_OF_A_CONSTRUCTION.each(job.movable)
    for begin in _WARM_CONSTRUCTION if job.budget.rebuilds else ():
        start = (job.results.best or misses[0]).placement
        yield Wave(
            "improving", job.attempts(cooling(Anneal(sweeps, begin, ordered=True)), 2, start)
        )

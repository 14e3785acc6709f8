"""Hundreds of modules and more: place globally, anneal from warm, and reheat the faults."""

from __future__ import annotations

from collections.abc import Iterator

from eda_floorplan.sizing.legalization.first_order.reheating import ReheatFaults
from eda_floorplan.sizing.placement.analytical.stage import PlaceGlobally
from eda_floorplan.sizing.recipes import annealed, budgets
from eda_floorplan.sizing.recipes.job import Job, Wave
from eda_floorplan.sizing.search.stages import Anneal, Attempt, Flip, IfIllegal, RepairAdjacencies

_WARM = 0.45
"""How far into the cooling the annealer begins."""
_LOOSE = 1.12
"""The room in a free die that lets modules reach their contacts without crossing others."""


def applies(job: Job) -> bool:
    return job.movable > budgets.MOST_FROM_HOT


def waves(job: Job) -> Iterator[Wave]:
    contacts = len(job.objective.problem.contacts) > 0
    loose = _LOOSE if contacts and not annealed.webbed(job) else 1.0
    starts = PlaceGlobally(), PlaceGlobally(gather=0.6, room=loose)
    count = 2 if contacts or job.movable <= budgets.MOST_TRIED_TWICE else 1
    yield Wave("placing", [_attempt(job, start) for start in starts[:count]])
    if not job.found and not job.results.tangled():
        starts = PlaceGlobally(gather=0.3, room=_LOOSE), PlaceGlobally(gather=0, room=_LOOSE**2)
        retries = [_attempt(job, start, budgets.LAST_TRY_LENGTH) for start in starts]
        yield Wave("placing", retries, lambda: job.found)
    if not job.found:
        yield from annealed.constructing(job, job.budget.constructions)
    if job.effort == "best":
        searches = (_attempt(job, PlaceGlobally(), budgets.SEARCH_LENGTH) for _ in range(2))
        yield Wave("searching", list(searches))


def _attempt(job: Job, start: PlaceGlobally, longer: int = 1) -> Attempt:
    """An annealer that is told which modules move leaves the die, and so its room, as it is."""
    problem, sweeps = job.objective.problem, budgets.SWEEPS_FROM_WARM.each(job.movable) * longer
    moving = ~problem.fixed if start.room > 1 and problem.outline is None else None
    anneal = Anneal(sweeps, _WARM, annealed.webbed(job), moving=moving, work=longer)
    mend = ReheatFaults(budgets.REHEATS * longer), IfIllegal((RepairAdjacencies(),))
    return job.attempts((start, anneal, Flip(), *mend))[0]

"""Hundreds of modules and more: place globally, anneal from warm, and reheat the faults."""

from __future__ import annotations

from collections.abc import Iterator

from eda_floorplan.sizing.placement.analytical.stage import PlaceGlobally
from eda_floorplan.sizing.recipes import annealed, budgets
from eda_floorplan.sizing.recipes.job import Job, Wave
from eda_floorplan.sizing.reheating import ReheatFaults
from eda_floorplan.sizing.stages import Anneal, Attempt, Flip, IfIllegal, RepairAdjacencies

_WARM = 0.45
"""How far into the cooling the annealer begins."""


def applies(job: Job) -> bool:
    return job.movable > budgets.MOST_FROM_HOT


def waves(job: Job) -> Iterator[Wave]:
    yield Wave("placing", _attempts(job, (1.0, 0.6)))
    if not job.found and not job.results.tangled():
        retries = _attempts(job, (0.3, 0.0), budgets.LAST_TRY_LENGTH, cautious=True)
        yield Wave("placing", retries, lambda: job.found)
    if not job.found:
        yield from annealed.constructing(job, job.budget.constructions)
    if job.effort == "best":
        yield Wave("searching", _attempts(job, (1.0, 1.0), budgets.SEARCH_LENGTH))


def _attempts(
    job: Job, gathering: tuple[float, ...], longer: int = 1, cautious: bool = False
) -> list[Attempt]:
    sweeps = budgets.SWEEPS_FROM_WARM.each(job.movable) * longer
    stages = (
        Anneal(sweeps, _WARM, ordered=annealed.webbed(job), cautious=cautious, work=longer),
        Flip(),
        ReheatFaults(budgets.REHEATS * longer),
        IfIllegal((RepairAdjacencies(),)),
    )
    return [job.attempts((PlaceGlobally(gather), *stages))[0] for gather in gathering]

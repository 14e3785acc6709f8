"""Adjusts an earlier plan, ever more boldly, until it is legal."""

from __future__ import annotations

from collections.abc import Iterator

from eda_floorplan.model.errors import warn
from eda_floorplan.sizing.placement.earlier import anchored
from eda_floorplan.sizing.recipes import annealed
from eda_floorplan.sizing.recipes.budgets import SWEEPS
from eda_floorplan.sizing.recipes.job import Job, Wave
from eda_floorplan.sizing.stages import Anneal, Attempt, Legalize

_BEGINS = (0.9, 0.7, 0.4, 0.0)


def applies(job: Job) -> bool:
    return job.earlier is not None


def waves(job: Job) -> Iterator[Wave]:
    assert job.earlier is not None
    objective, start = anchored(job.objective, job.earlier)
    yield Wave("adjusting", [Attempt(objective, [Legalize(rounds=12)], start)])
    count = job.budget.attempts * (4 if job.effort == "best" else 1)
    for begin in _BEGINS if annealed.applies(job) else ():
        if not job.found or (begin == _BEGINS[0] and job.effort != "paper"):
            stages = Anneal(SWEEPS.each(job.movable) // 2, begin), Legalize()
            yield Wave("adjusting", job.attempts(stages, count, start, objective))
    if not job.found:
        warn("No plan was found near the earlier one, so this one is made afresh.")

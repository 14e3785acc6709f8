"""No search: the paper's construction on a drawing of the contacts, or the core cut in halves."""

from __future__ import annotations

from collections.abc import Iterator

from eda_floorplan.sizing.placement import initial
from eda_floorplan.sizing.placement.analytical.stage import PlaceGlobally
from eda_floorplan.sizing.recipes import large
from eda_floorplan.sizing.recipes.job import Job, Wave
from eda_floorplan.sizing.search.stages import Attempt, Construct, Flip, FromContacts, Legalize


def applies(job: Job) -> bool:
    return job.effort == "paper" or not job.movable


def waves(job: Job) -> Iterator[Wave]:
    objective = job.objective
    if not job.movable or not len(objective.problem.contacts):
        sized = Attempt(objective, (Flip(), Legalize(rounds=12)), initial.sliced(objective))
        yield Wave("sizing", [sized])
    else:
        drawing = PlaceGlobally() if large.applies(job) else FromContacts()
        stages = drawing, Construct(view=0), Flip(), Legalize(rounds=12, rough=True)
        yield Wave("constructing", job.attempts(stages))

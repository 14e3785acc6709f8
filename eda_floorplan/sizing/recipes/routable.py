"""Makes a legal plan fit for a router: macros on their tracks, with channels before their pins.

These are wishes, which may never cost a plan. So they come last, and are given up one by one.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from eda_floorplan.model.plan import Plan
from eda_floorplan.sizing.macros.review import review
from eda_floorplan.sizing.macros.routability import FaceOpenRoom, with_channels, with_tracks
from eda_floorplan.sizing.placement.placement import Placement
from eda_floorplan.sizing.problem import Problem
from eda_floorplan.sizing.recipes.job import Job, Wave
from eda_floorplan.sizing.stages import Anneal, Attempt, Flip, Legalize, Stage

_SWEEPS, _MOST_VISITS = 400, 100_000
_WARMTHS = (0.6, 0.3)
"""How far into the cooling the annealer begins, when it has to make room."""


def applies(plan: Plan) -> bool:
    return any(review(plan).curable(plan))


def waves(job: Job, plan: Plan, start: Placement) -> Iterator[Wave]:
    """`job` has results of its own, with no plan yet."""

    def attempts(problem: Problem, *stages: Stage) -> list[Attempt]:
        objective = replace(job.objective, problem=problem)
        return job.attempts((*stages, Legalize()), 1, start, objective)

    def mirrored(problem: Problem) -> Iterator[list[Attempt]]:
        yield attempts(problem, FaceOpenRoom())
        yield attempts(problem, FaceOpenRoom(neighbours=True))

    def tries() -> Iterator[list[Attempt]]:
        problem = job.objective.problem
        both = with_channels(with_tracks(problem))
        yield from mirrored(both)
        assert both.channels is not None
        # The annealer knows only halos.
        roomy = replace(both, halos=np.maximum(both.halos, both.channels))
        sweeps = min(_SWEEPS, _MOST_VISITS // job.movable)
        for begin in _WARMTHS if job.effort != "paper" else ():
            yield attempts(roomy, Anneal(sweeps, begin), Flip(), FaceOpenRoom())
        misplaced, narrow = review(plan).curable(plan)
        if narrow:
            yield from mirrored(with_channels(problem))
        if misplaced:
            yield attempts(with_tracks(problem), FaceOpenRoom())

    for each in tries():
        yield Wave("clearing pins", each)
        if job.found:
            return

"""Makes a legal plan fit for a router: macros on their tracks, with channels before their pins.

These are wishes, which may never cost a plan. So they come last, and are given up one by one.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.model.plan import Plan
from eda_floorplan.sizing.macros.review import review
from eda_floorplan.sizing.macros.routability import (
    FaceOpenRoom,
    Upright,
    with_channels,
    with_tracks,
)
from eda_floorplan.sizing.placement.orientations import MIRROR_X, MIRROR_Y
from eda_floorplan.sizing.placement.placement import Placement
from eda_floorplan.sizing.problem import Problem
from eda_floorplan.sizing.recipes.job import Job, Wave
from eda_floorplan.sizing.search.stages import Anneal, Attempt, Flip, Legalize, Run, Stage

_SWEEPS, _MOST_VISITS = 400, 100_000
_WARMTHS = (0.6, 0.3)
"""How far into the cooling the annealer begins, when it has to make room."""
_UPSIDE_DOWN = 0.05


@dataclass(frozen=True)
class _ChargeUpsideDown:
    """Of two plans that are about as good, the one with upright macros wins."""

    def __call__(self, placement: Placement, run: Run) -> Placement:
        last, hard = run.outcomes[-1], ~run.objective.problem.soft
        share = np.isin(placement.orientation[:-1][hard], (MIRROR_Y, MIRROR_X | MIRROR_Y)).mean()
        run.outcomes[-1] = replace(last, cost=last.cost * (1 + _UPSIDE_DOWN * float(share)))
        return placement


def applies(problem: Problem, plan: Plan) -> bool:
    if (problem.soft | problem.fixed).all():
        return False
    modules = plan.design.modules
    upside_down = [
        name
        for name, orientation in plan.modules.orientations.items()
        if orientation in ("FS", "S") and modules[name].pins and not modules[name].fixed
    ]
    return any(review(plan).curable(plan)) or len(upside_down) == 1


def waves(job: Job, plan: Plan, start: Placement) -> Iterator[Wave]:
    """`job` has results of its own, with no plan yet."""

    def attempts(problem: Problem, *stages: Stage) -> list[Attempt]:
        objective = replace(job.objective, problem=problem)
        return job.attempts((*stages, Legalize(), _ChargeUpsideDown()), 1, start, objective)

    def mirrored(problem: Problem) -> Iterator[list[Attempt]]:
        """Pins that face an edge are turned away from it, unless their nets are shorter so."""
        ways = (Upright(), FaceOpenRoom()), (FaceOpenRoom(),), ()
        yield [each for stages in ways for each in attempts(problem, *stages)]
        yield attempts(problem, FaceOpenRoom(neighbours=True))

    def tries() -> Iterator[list[Attempt]]:
        problem = job.objective.problem
        misplaced, narrow = review(plan).curable(plan)
        both = with_channels(with_tracks(problem))
        yield from mirrored(both)
        if not misplaced and not narrow:
            return
        assert both.channels is not None
        # The annealer knows only halos.
        roomy = replace(both, halos=np.maximum(both.halos, both.channels))
        sweeps = min(_SWEEPS, _MOST_VISITS // job.movable)
        for begin in _WARMTHS if job.effort != "paper" else ():
            yield attempts(roomy, Anneal(sweeps, begin), Flip(), FaceOpenRoom())
        if narrow:
            yield from mirrored(with_channels(problem))
        if misplaced:
            yield attempts(with_tracks(problem), FaceOpenRoom())

    for each in tries():
        yield Wave("clearing pins", each)
        if job.found:
            return

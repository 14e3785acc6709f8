"""Makes a legal plan fit for a router: macros on their tracks, with channels before their pins.

These are wishes, which may never cost a plan. So they come last, and are given up one by one.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.geometry.orientations import MIRROR_X, MIRROR_Y
from eda_floorplan.macros.review import review
from eda_floorplan.model.plan import Plan
from eda_floorplan.sizing.operators.basic import Anneal, Flip, Legalize
from eda_floorplan.sizing.operators.routability import (
    FaceOpenRoom,
    Upright,
    with_channels,
    with_tracks,
)
from eda_floorplan.sizing.operators.trial import Context, Operator, Trial
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Problem
from eda_floorplan.sizing.search.run import Batch, Run

_SWEEPS, _MOST_VISITS = 400, 100_000
_WARMTHS = (0.6, 0.3)
"""How far into the cooling the annealer begins, when it has to make room."""
_UPSIDE_DOWN = 0.05


@dataclass(frozen=True)
class _ChargeUpsideDown:
    """Of two plans that are about as good, the one with upright macros wins."""

    def __call__(self, placement: Placement, context: Context) -> Placement:
        last, hard = context.outcomes[-1], ~context.objective.problem.soft
        share = np.isin(placement.orientation[:-1][hard], (MIRROR_Y, MIRROR_X | MIRROR_Y)).mean()
        context.outcomes[-1] = replace(last, cost=last.cost * (1 + _UPSIDE_DOWN * float(share)))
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


def batches(plan: Plan, start: Placement, run: Run) -> Iterator[Batch]:
    """`run` has results of its own, with no plan yet."""

    def trials(problem: Problem, *operators: Operator) -> list[Trial]:
        objective = replace(run.objective, problem=problem)
        return run.trials((*operators, Legalize(), _ChargeUpsideDown()), 1, start, objective)

    def mirrored(problem: Problem) -> Iterator[list[Trial]]:
        """Pins that face an edge are turned away from it, unless their nets are shorter so."""
        ways = (Upright(), FaceOpenRoom()), (FaceOpenRoom(),), ()
        yield [each for operators in ways for each in trials(problem, *operators)]
        yield trials(problem, FaceOpenRoom(neighbours=True))

    def tries() -> Iterator[list[Trial]]:
        problem = run.objective.problem
        misplaced, narrow = review(plan).curable(plan)
        both = with_channels(with_tracks(problem))
        yield from mirrored(both)
        if not misplaced and not narrow:
            return
        assert both.channels is not None
        # The annealer knows only halos.
        roomy = replace(both, halos=np.maximum(both.halos, both.channels))
        sweeps = min(_SWEEPS, _MOST_VISITS // run.movable)
        for begin in _WARMTHS if run.effort != "paper" else ():
            yield trials(roomy, Anneal(sweeps, begin), Flip(), FaceOpenRoom())
        if narrow:
            yield from mirrored(with_channels(problem))
        if misplaced:
            yield trials(with_tracks(problem), FaceOpenRoom())

    for each in tries():
        yield Batch(each)
        if run.found:
            return

"""Operators that move only some of the modules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.geometry.arrays import Bools
from eda_floorplan.geometry.orientations import ORIENTATIONS, transposed
from eda_floorplan.sizing.operators.trial import Context, Operator
from eda_floorplan.sizing.placement import LOW, NOTCH, Placement
from eda_floorplan.sizing.problem import Problem


@dataclass(frozen=True)
class Among:
    """For these operators, all bodies but the `moving` ones are fixed as they lie."""

    moving: Bools
    operators: Sequence[Operator]
    work: float = 1.0

    def __call__(self, placement: Placement, context: Context) -> Placement:
        whole, recorded = context.objective, len(context.outcomes)
        still = ~self.moving & ~whole.problem.fixed
        context.objective = replace(whole, problem=with_still(whole.problem, placement, still))
        try:
            result = context.through(self.operators, placement).copy()
        finally:
            context.objective = whole
        context.outcomes[recorded:] = [
            replace(outcome, cost=whole.cost(outcome.placement))
            for outcome in context.outcomes[recorded:]
        ]
        # A round trip through the solvers' units must not move them by a hair.
        rows = np.flatnonzero(still)
        result.xy[rows], result.corners[rows] = placement.xy[rows], placement.corners[rows]
        result.orientation[rows] = placement.orientation[rows]
        return result


def nearby(problem: Problem, placement: Placement, bodies: Bools, reach: float) -> Bools:
    """The movable bodies within so many sides of an average one from these, and their masters'."""
    boxes = placement.xy[:-1, :, :NOTCH]
    near = np.full(problem.bodies, reach == np.inf)
    for low, high in boxes[bodies].transpose(0, 2, 1):
        apart = np.maximum(boxes[:, :, 0] - high, low - boxes[:, :, 1]).max(axis=1)
        near |= apart - problem.reach <= reach * problem.unit
    chosen: Bools = ~problem.fixed & np.isin(problem.master, problem.master[near])
    return chosen


def without_turns(problem: Problem, placement: Placement, bodies: Bools) -> Problem:
    """These bodies keep the orientations that they have."""
    codes = placement.orientation[:-1]
    turned = bodies & problem.may_turn & transposed(codes)
    own = np.arange(len(ORIENTATIONS)) == codes[:, None]
    return replace(
        problem,
        may_turn=problem.may_turn & ~bodies,
        orientations=np.where(bodies[:, None], own, problem.orientations),
        size=np.where(turned[:, None], problem.size[:, ::-1], problem.size),
    )


def with_still(problem: Problem, placement: Placement, still: Bools) -> Problem:
    problem, each = without_turns(problem, placement, still), still[:, None]
    notches = np.arange(3) == placement.notched[:-1].sum(axis=1)[:, None]
    return replace(
        problem,
        fixed=problem.fixed | still,
        soft=problem.soft & ~still,
        at=np.where(each, np.rint(placement.xy[:-1, :, LOW]).astype(np.int64), problem.at),
        size=np.where(each, np.rint(placement.extent[:-1]).astype(np.int64), problem.size),
        notches=np.where(each, notches, problem.notches),
    )

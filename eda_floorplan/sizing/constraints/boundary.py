"""A module lies on a side of the core; two sides make a corner."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eda_floorplan.model.errors import Fault
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.penalties import CORE, Links, Penalty
from eda_floorplan.sizing.constraints.rows import (
    Pieces,
    Rows,
    inward,
    position,
)
from eda_floorplan.sizing.placement.placement import NOTCH, Placement
from eda_floorplan.sizing.problem import ANY_SIDE, SIDES, Problem


class Boundary(Constraint):
    keys = ("boundary",)

    def check(self, problem: Problem) -> Iterator[Fault]:
        die = np.full(2, np.inf) if problem.outline is None else problem.outline
        for i, side in np.argwhere(problem.boundary & problem.fixed[:, None]):
            low, high = problem.at[i], problem.at[i] + problem.size[i]
            away = np.stack([low, die - high], axis=1).ravel() - problem.margin
            gap = away.min() if side == ANY_SIDE else away[side]
            if 0 < gap < np.inf and not (side == ANY_SIDE and problem.outline is None):
                message = (
                    f"{problem.names[i]} is fixed {problem.length_text(gap)} from its boundary "
                    f"({SIDES[side]}). Drop 'at' or 'boundary'."
                )
                yield Fault("boundary", message)

    def penalty(self, problem: Problem, placement: Placement, cautious: bool) -> Penalty:
        bodies, side = _bound(problem)
        return Penalty(links=Links.of(bodies, CORE, np.sqrt(problem.area[bodies]), side))

    def rows(self, problem: Problem, placement: Placement, pieces: Pieces) -> Rows:
        bodies, side = _bound(problem)
        away = np.abs(placement.xy[bodies, :, :NOTCH] - placement.core).reshape(-1, 4)
        axis, end = np.divmod(np.where(side == ANY_SIDE, away.argmin(axis=1), side), 2)
        own, core = position(bodies, axis, end), position(problem.bodies, axis, end)
        return Rows(between=inward(own, core, end, 0))

    def advice(self, problem: Problem) -> Iterator[str]:
        if problem.boundary.any():
            yield "drop a 'boundary'"


def _bound(problem: Problem) -> tuple[Ints, Ints]:
    """The movable bodies that lie on a side, once for each; and the sides."""
    bodies, side = np.nonzero(problem.boundary & ~problem.fixed[:, None])
    return bodies, side

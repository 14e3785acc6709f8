"""A side of a macro that has pins keeps its channel from the core's edge and from other macros."""

from __future__ import annotations

import numpy as np

from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.rows import Pieces, Rows, inward, position
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import ANY_SIDE, Problem


class Channels(Constraint):
    """`Problem.channel_gap` hands those between macros to the legalizer."""

    keys = ("pins",)

    def applies(self, problem: Problem) -> bool:
        return problem.channels is not None

    def rows(self, problem: Problem, placement: Placement, pieces: Pieces) -> Rows:
        width = problem.placed_channels(placement.orientation)
        bound = problem.boundary[:, :ANY_SIDE].reshape(-1, 2, 2)
        body, axis, end = np.nonzero((width > 0) & ~bound & ~problem.fixed[:, None, None])
        edge, side = position(problem.bodies, axis, end), position(body, axis, end)
        return Rows(between=inward(edge, side, end, width[body, axis, end]))

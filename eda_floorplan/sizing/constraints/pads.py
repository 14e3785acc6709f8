"""A pad lies on its side of the die, within its range and in its order."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eda_floorplan.model.errors import Fault, listing
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.pads import sliding_pads
from eda_floorplan.sizing.problem import SIDES, Problem


class Pads(Constraint):
    """They follow the modules, so they need no rows."""

    keys = ("pads", "scale_pads")

    def check(self, problem: Problem) -> Iterator[Fault]:
        sliding, names = sliding_pads(problem), list(problem.design.pads)
        walls = sliding.walls(problem.largest_core + problem.rim)
        room = np.diff(sliding.spans(walls))[..., 0].max(axis=1)
        needed = np.zeros(len(room))
        for group in sliding.orders:
            needed[group] = (len(group) + 1) * problem.tech.manufacturing_dbu
        short = room < needed
        for side, low, high in np.unique(np.c_[sliding.side, sliding.span][short], axis=0):
            pads = short & (sliding.side == side) & (sliding.span == (low, high)).all(axis=1)
            edges = (f"{problem.tech.um(a):g} to {problem.length_text(b)}" for a, b in walls.span)
            runs = [edge for edge, own in zip(edges, walls.side == side, strict=True) if own]
            which = listing([names[k] for k in sliding.pads[pads]])
            message = (
                f"There is no room for the pad(s) {which} "
                f"in the range of {problem.tech.um(low):g} to {problem.length_text(high)}: the "
                f"{SIDES[int(side)]} edge runs from {' and '.join(runs)}. Change the range."
            )
            yield Fault("pad", message)

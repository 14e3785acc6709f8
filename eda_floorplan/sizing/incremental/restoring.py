"""Takes back the moves that legalizing an earlier plan did not need."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.geometry.arrays import Bools
from eda_floorplan.sizing.legalization.constraint_graph import constraint_graph
from eda_floorplan.sizing.operators.trial import Context
from eda_floorplan.sizing.placement import NOTCH, Placement


@dataclass(frozen=True)
class Restore:
    """All `sound` bodies go back to their anchor. Those that are in the way there return to
    where the legalizer put them, until none is.
    """

    sound: Bools
    """By body, whether it broke no rule where it was."""

    def __call__(self, placement: Placement, context: Context) -> Placement:
        if not context.outcomes or not (last := context.outcomes[-1]).legal:
            return placement
        legal, anchor = last.placement, context.objective.anchor
        problem = context.objective.decided(legal).problem
        assert anchor is not None
        boxes = anchor.xy[:-1, :, :NOTCH]
        inside = (boxes[:, :, 0] >= legal.core[:, 0]) & (boxes[:, :, 1] <= legal.core[:, 1])
        alone = np.bincount(problem.master)[problem.master] == 1
        back = self.sound & inside.all(axis=1) & (alone | ~problem.soft) & ~problem.fixed
        back = np.append(back, False)
        while back.any():
            mixed = Placement(
                np.where(back[:, None, None], np.rint(anchor.xy), legal.xy),
                np.where(back[:, None], anchor.corners, legal.corners),
                np.where(back, anchor.orientation, legal.orientation),
            )
            rows = constraint_graph(problem, mixed, 0).between
            broken = rows.shortfall(mixed) > 0
            faulty = np.zeros_like(back)
            faulty[rows.low[broken] // 8] = faulty[rows.high[broken] // 8] = True
            if not (faulty & back).any():
                if broken.any():
                    break
                context.record(replace(last, placement=mixed, cost=context.objective.cost(mixed)))
                return mixed
            back &= ~faulty
        return legal

"""The separator as an operator of a search: it goes on until the legalizer can finish."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.basic import Flip, Legalize
from eda_floorplan.sizing.operators.trial import Context
from eda_floorplan.sizing.placement import HIGH, LOW, Placement

MOST_SEPARATED = 600
"""The separator keeps a weight for every pair of bodies."""
_BATCH = 150
"""Epochs between two looks at the rules that follow the placement."""
_PATIENCE = 2
"""After so many batches without progress, the search goes back to its nearest placement."""
_EASED_BY = 0.5
"""The share of the epochs after which the wishes for good shapes have been given up."""
_SURE, _LIKELY = 3e-5, 4e-3
"""Strains at which the legalizer is tried at once, and now and then."""
_MOST_TRIES, _SPARE, _ROOMY = 4, 0.4, 0.8


@dataclass(frozen=True)
class Separate:
    """Records its outcomes, of which only the last can be legal."""

    epochs: int
    wire: float = 0.0
    """How reluctant it is to lengthen the nets."""
    work: float = 0.5

    def __call__(self, placement: Placement, context: Context) -> Placement:
        from eda_floorplan.sizing.separator.state import Separator

        problem = context.objective.problem
        if problem.fixed.all() or problem.bodies > MOST_SEPARATED:
            return placement
        separator = Separator(
            context.objective, _with_room(context.objective, placement), self.wire
        )
        batches, spare, tries = -(-self.epochs // _BATCH), _SPARE, 0
        stale, due = 0, max(batches // _MOST_TRIES, 1)
        for batch in range(1, batches + 1):
            context.tick(batch / batches)
            separator.aim(min((batch - 1) / batches / _EASED_BY, 1), spare)
            nearer = separator.search(_BATCH, _SURE, int(context.rng.integers(2**31)))
            stale = 0 if nearer else stale + 1
            if stale and stale % _PATIENCE == 0:
                separator.go_back()
            sure, likely = separator.least < _SURE, separator.least < _LIKELY
            if sure or (likely and batch % due == 0) or batch == batches:
                placement = _legalized(separator.nearest(), context, batch / batches, likely)
                outcome, tries, separator.least = context.outcomes[-1], tries + 1, np.inf
                separator.go_back()
                if outcome.legal or tries > min(_MOST_TRIES, problem.bodies // 4):
                    break
                spare *= 1 if outcome.breach else 2
        return placement


def _legalized(placement: Placement, context: Context, share: float, likely: bool) -> Placement:
    """While the progress stands at `share`."""
    standing = replace(context, tick=lambda _: context.tick(share))
    return standing.through((Flip(), Legalize(rounds=6 if likely else 2)), placement)


def _with_room(objective: Objective, placement: Placement) -> Placement:
    """A free die is widened, so that no room is lacking. The legalizer shrinks it again."""
    problem, placement = objective.problem, placement.copy()
    if problem.outline is None:
        # The widest module may need neighbours on both sides.
        extent = np.maximum(placement.extent[-1], objective.least_core + 2 * problem.unit)
        taken = np.where(
            problem.soft, problem.area, (problem.size + problem.halo[:, None]).prod(axis=1)
        )
        extent *= max(taken.sum() / _ROOMY / extent.prod(), 1.1) ** 0.5
        bounded = np.minimum(extent, problem.largest_core)
        extent = np.minimum(bounded * extent.prod() / bounded.prod(), problem.largest_core)
        placement.core[:, HIGH] = placement.core[:, LOW] + extent
    return placement

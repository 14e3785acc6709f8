"""Lays out anew the part of a placement around one of its faults, and keeps the rest.

A fault that the separator cannot undo needs several modules to move at once.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eda_floorplan.geometry.arrays import Bools
from eda_floorplan.sizing.legalization.settling import at_fault
from eda_floorplan.sizing.operators.basic import Anneal
from eda_floorplan.sizing.operators.trial import Context
from eda_floorplan.sizing.placement import Placement

_GRAFTED, _MELTED = (0.04, 0.35), (0.15, 0.4)
"""The least and the largest share of the bodies that lie in the part."""
_SWEEPS = 500


@dataclass(frozen=True)
class Graft:
    """Takes the part from another placement, whose faults probably lie elsewhere."""

    donor: Placement

    def __call__(self, placement: Placement, context: Context) -> Placement:
        part = np.flatnonzero(_around_a_fault(context, _GRAFTED, placement, self.donor))
        grafted = placement.copy()
        grafted.xy[part], grafted.corners[part] = self.donor.xy[part], self.donor.corners[part]
        grafted.orientation[part] = self.donor.orientation[part]
        return grafted


@dataclass(frozen=True)
class Melt:
    """Anneals the part from hot."""

    work: float = 0.1

    def __call__(self, placement: Placement, context: Context) -> Placement:
        return Anneal(_SWEEPS, moving=_around_a_fault(context, _MELTED, placement))(
            placement, context
        )


def _around_a_fault(
    context: Context, shares: tuple[float, float], placement: Placement, *others: Placement
) -> Bools:
    """The movable bodies that lie in a square about a faulty one, in any of the placements."""
    movable = ~context.objective.problem.fixed
    faulty = at_fault(context.objective.decided(placement), placement) & movable
    centre = placement.centre[
        context.rng.choice(np.flatnonzero(faulty if faulty.any() else movable))
    ]
    away = np.array(
        [np.abs(each.centre[:-1] - centre).max(axis=1) for each in (placement, *others)]
    )
    part: Bools = away.min(axis=0) <= np.quantile(away[0], context.rng.uniform(*shares))
    return part & movable

"""Anneals again only where a placement is still at fault.

Among thousands of modules some corner nearly always goes wrong, so a fresh trial would fail
elsewhere. Here the corners that are right stay so, and each of the others gets try after try.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry.arrays import Bools
from eda_floorplan.sizing.legalization.settling import Outcome, at_fault, eased
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.basic import Anneal, Legalize
from eda_floorplan.sizing.operators.trial import Context
from eda_floorplan.sizing.placement import NOTCH, Placement


class _Heat(NamedTuple):
    begin: float
    """How far into the cooling a round begins."""
    reach: float
    """How far around a fault modules move, in units."""
    cautious: bool = False


_HEATS = _Heat(0.15, 0.1), _Heat(0.25, 1.0), _Heat(0.1, 0.1, cautious=True), _Heat(0.0, 0.4)
"""Taken in turn, since no one of them undoes every kind of fault."""
_VISITS, _SWEEPS = 60_000, (150, 1500)
"""What one round may spend, and the fewest and most sweeps that it makes."""
_SHARE = 0.6
"""Of the operator's progress, which reheating approaches."""
_NEARER = 0.8
"""A round brings it nearer if it leaves less than this share of the fewest faults so far."""
_LEGALIZATIONS = 3
_HOPELESS = 0.45
"""The share of modules at fault past which the faults are not local."""


@dataclass(frozen=True)
class ReheatFaults:
    """Legalizes as soon as no fault is left. Records its outcome, legal or not."""

    patience: int
    """It gives up after this many rounds that have brought it no nearer."""
    work: float = 1.0

    def __call__(self, placement: Placement, context: Context) -> Placement:
        nearest = Outcome(placement, False, np.inf, np.inf)
        fewest, progressed, tries = np.inf, 0, _LEGALIZATIONS
        for done in count():
            share, next_share = (_SHARE * k / (k + 3) for k in (done, done + 1))
            objective = context.objective.decided(placement)
            outcome = eased(objective, placement, partial(context.tick, share))
            faults = _faults(objective, outcome.placement)
            if not faults.any():
                Legalize(rounds=3)(outcome.placement, context.part(share, 1))
                outcome, tries = context.outcomes.pop(), tries - 1
                faults = _faults(objective, outcome.placement) & (not outcome.legal)
            placement, nearest = outcome.placement, min(nearest, outcome, key=lambda o: o.rank)
            if faults.sum() < _NEARER * fewest:
                fewest, progressed = faults.sum(), done
            if not (0 < faults.mean() < _HOPELESS and tries) or done - progressed >= self.patience:
                break
            heat = _HEATS[done % len(_HEATS)]
            moving = _around(placement, faults, heat.reach * objective.problem.unit)
            sweeps = int(np.clip(_VISITS // moving.sum(), *_SWEEPS))
            anneal = Anneal(sweeps, heat.begin, cautious=heat.cautious, moving=moving)
            placement = anneal(placement, context.part(share, next_share))
        if tries == _LEGALIZATIONS and not nearest.breach:
            # Rounding has means that the search for conflicts does not know.
            return Legalize(rounds=3)(nearest.placement, context.part(_SHARE, 1))
        context.record(nearest)
        return nearest.placement


def _faults(objective: Objective, placement: Placement) -> Bools:
    from eda_floorplan.sizing.legalization.snapping.conflicts import in_conflict

    return at_fault(objective, placement) | in_conflict(objective, placement)


def _around(placement: Placement, bodies: Bools, reach: float) -> Bools:
    boxes = placement.xy[:-1, :, :NOTCH].reshape(-1, 4)
    a, b = near_pairs(boxes, np.where(bodies, reach, 0.0))
    around = bodies.copy()
    around[a[bodies[b]]] = around[b[bodies[a]]] = True
    return around

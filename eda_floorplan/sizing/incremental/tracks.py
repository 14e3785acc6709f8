"""Brings the pins of macros back onto their tracks after a search has moved them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.sizing.operators.among import Among, nearby
from eda_floorplan.sizing.operators.basic import Legalize
from eda_floorplan.sizing.operators.routability import with_tracks
from eda_floorplan.sizing.operators.trial import Context
from eda_floorplan.sizing.placement import LOW, Placement

_NUDGED = 0.3
"""How far from a macro others may give way to its tracks, in sides of an average module."""


@dataclass(frozen=True)
class OntoTracks:
    """Puts the pins of the macros that have moved on their tracks, if the plan stays legal."""

    work: float = 0.1

    def __call__(self, placement: Placement, context: Context) -> Placement:
        objective = context.objective
        assert objective.anchor is not None
        if not context.outcomes or not (last := context.outcomes[-1]).legal:
            return placement
        problem, placement = with_tracks(objective.problem), last.placement
        assert problem.origins is not None
        low, bodies = placement.xy[:-1, :, LOW], np.arange(problem.bodies)
        offset, pitch = (each[bodies, placement.orientation[:-1]] for each in problem.origins)
        moved = (low != objective.anchor.xy[:-1, :, LOW]).any(axis=1)
        off = ((low - offset) % np.maximum(pitch, 1) != 0).any(axis=1)
        if not (moved & off).any():
            return placement
        near = nearby(problem, placement, moved & off, _NUDGED) & (moved | ~off)
        trial = Context(replace(objective, problem=problem), context.rng, context.tick)
        trial.through([Among(near, [Legalize()])], placement)
        if trial.outcomes[-1].legal:
            context.outcomes[:] = trial.outcomes[-1:]
        return context.outcomes[-1].placement

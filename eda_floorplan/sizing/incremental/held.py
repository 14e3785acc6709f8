"""Modules that were put somewhere by hand: where they can lie, and what makes room for them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.geometry.arrays import Bools, Floats
from eda_floorplan.sizing.operators.among import Among, nearby
from eda_floorplan.sizing.operators.basic import Legalize
from eda_floorplan.sizing.operators.routability import with_tracks
from eda_floorplan.sizing.operators.trial import Context
from eda_floorplan.sizing.placement import LOW, NOTCH, Placement
from eda_floorplan.sizing.problem import ANY_SIDE, Problem

_MOST_OBSTACLES = 300
_COVERED = 0.15
_OVERLAP_WEIGHT, _NO_OVERLAP = 8.0, 1e9
"""Of an overlap over the module's side, against its distance."""
_NUDGED = 0.3
"""How far from a macro others may give way to its tracks, in sides of an average module."""


def seat(problem: Problem, placement: Placement, held: Bools) -> None:
    """Move each held body to the nearest point of the grid that its own rules allow, and at which
    it is clear of the fixed rectangles and of those held before it.
    """
    settled = problem.fixed & ~np.isin(np.arange(problem.bodies), list(problem.rings))
    for body in np.flatnonzero(held).tolist():
        _move_clear(problem, placement, body, settled, _NO_OVERLAP)
        settled[body] = not placement.notched[body, 0] and body not in problem.rings


def with_the_covered_moved(problem: Problem, placement: Placement, held: Bools) -> Placement | None:
    """Each module that lies in good part under a held one jumps to a gap nearby, or to the one
    that the held module has left. None if there is no such module.
    """
    boxes = placement.xy[:-1, :, :NOTCH]
    shared = np.minimum(boxes[:, None], boxes[held])[..., 1]
    shared -= np.maximum(boxes[:, None], boxes[held])[..., 0]
    under = shared.clip(0).prod(axis=2).sum(axis=1) > _COVERED * problem.area
    solid = np.ones(problem.bodies, bool)
    tied = np.isin(np.arange(problem.bodies), problem.contacts)
    covered = np.flatnonzero(under & ~(held | tied | problem.fixed))
    if not len(covered):
        return None
    placement, solid[covered] = placement.copy(), False
    for body in covered[np.argsort(-problem.area[covered])].tolist():
        _move_clear(problem, placement, body, solid, _OVERLAP_WEIGHT)
        solid[body] = True
    return placement


def _move_clear(
    problem: Problem, placement: Placement, body: int, obstacles: Bools, weight: float
) -> None:
    """To the place beside obstacles at which the distance and the weighted overlap are least."""
    boxes, extent = placement.xy[:-1, :, :NOTCH], placement.extent[body]
    wish, (least, most) = boxes[body, :, LOW].copy(), _window(problem, placement, body).T
    others = np.flatnonzero(obstacles)
    others = others[np.argsort(np.abs(boxes[others].mean(axis=2) - wish).sum(axis=1))]
    others = others[:_MOST_OBSTACLES]
    gap = problem.gap(np.full(len(others), body), others)[:, None]
    low, high = boxes[others, :, 0] - gap, boxes[others, :, 1] + gap
    near = np.clip(np.rint(wish / problem.step) * problem.step, least, most)
    places = np.vstack([near, low - extent, high]).clip(least, most)
    shared = np.minimum(places[:, None] + extent, high) - np.maximum(places[:, None], low)
    overlap = shared[:, :, 0].clip(0) @ shared[:, :, 1].clip(0).T
    x, y = np.abs(places - near).T
    cost = x[:, None] + y + weight * overlap / np.sqrt(extent.prod())
    column, row = np.unravel_index(cost.argmin(), cost.shape)
    placement.xy[body] += np.subtract((places[column, 0], places[row, 1]), wish)[:, None]


@dataclass(frozen=True)
class OntoTracks:
    """Puts the pins of the macros that have moved on their tracks, if the plan stays legal."""

    held: Bools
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
        moved = self.held | (low != objective.anchor.xy[:-1, :, LOW]).any(axis=1)
        off = ((low - offset) % np.maximum(pitch, 1) != 0).any(axis=1)
        if not (moved & off).any():
            return placement
        near = nearby(problem, placement, moved & off, _NUDGED) & (moved | ~off)
        trial = Context(replace(objective, problem=problem), context.rng, context.tick)
        trial.through([Among(near, [Legalize()])], placement)
        if trial.outcomes[-1].legal:
            context.outcomes[:] = trial.outcomes[-1:]
        return context.outcomes[-1].placement


def _window(problem: Problem, placement: Placement, body: int) -> Floats:
    """By axis, the least and the greatest place of its lower left corner."""
    core, box = placement.core.copy(), placement.xy[body, :, :NOTCH]
    sides = problem.boundary[body, :ANY_SIDE].reshape(2, 2).copy()
    if problem.boundary[body, ANY_SIDE]:
        sides.flat[np.abs(box - core).argmin()] = True
    if problem.outline is None:
        core[:, 1] = np.maximum(core[:, 1], box[:, 1] + problem.step * (box[:, 1] > core[:, 1]))
    window = problem.windows_in(core)[body]
    window[:, 1] = np.maximum(window[:, 1] - placement.extent[body], window[:, 0])
    on_side: Floats = np.where(sides[:, ::-1] & ~sides, window[:, ::-1], window)
    return on_side

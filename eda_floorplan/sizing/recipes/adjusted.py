"""Makes an earlier plan legal with the least movement: first near its faults, then ever wider.

Pushing neighbours aside takes one cone program. Where that leaves no room, or drives away a
module that is held, a cool annealer lets the others find their way around the held ones.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from eda_floorplan.model.errors import warn
from eda_floorplan.sizing.arrays import Bools
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement.among import Among
from eda_floorplan.sizing.placement.earlier import Earlier, anchored
from eda_floorplan.sizing.placement.placement import NOTCH, Placement
from eda_floorplan.sizing.recipes.budgets import Allowance
from eda_floorplan.sizing.recipes.job import Job, Wave
from eda_floorplan.sizing.stages import Anneal, Attempt, Flip, Legalize, Stage

_REACHES = (0.3, 1.5, 4.0)
"""How far from a fault modules may move at first, in sides of an average one."""
_BEGINS = (0.75, 0.55, 0.3, 0.0)
_SWEEPS = Allowance(16_000, 100, 1200)
_MOST_AT_ONCE = 150
"""More modules than this are moved only if fewer do not do."""
_MANY_NEW = 20
_NEAR_ENOUGH = 1.5
"""Grid steps."""


def applies(job: Job) -> bool:
    return job.earlier is not None


def waves(job: Job) -> Iterator[Wave]:
    earlier = job.earlier
    assert earlier is not None
    objective, start = anchored(job.objective, earlier)
    new = ~earlier.known[:-1] & ~objective.problem.fixed
    first: list[Stage] = []
    if new.sum() > _MANY_NEW:
        from eda_floorplan.sizing.placement.analytical.stage import PlaceGlobally

        first = [Among(new, [PlaceGlobally()])]
    circles = _circles(objective, start, earlier.troubled | earlier.held | new)

    def done() -> bool:
        return job.found and _held_in_place(job, objective, earlier)

    def legalizing(moving: Bools) -> Stage:
        return Among(moving, [Legalize(rounds=12)], work=0.3)

    pushes = [Attempt(objective, [*first, legalizing(moving)], start) for moving in circles]
    yield Wave("adjusting", pushes, done)
    if done() and not _worth_annealing(job, objective, earlier, new):
        return
    count = 2 * (8 if job.effort == "best" else 1)
    few = [moving for moving in circles if moving.sum() <= _MOST_AT_ONCE] or circles[:1]
    for k, begin in enumerate(_BEGINS):
        if k and (done() or (job.found and k > 1 and job.effort != "best")):
            break
        moving = few[-1] if k < 2 else circles[-1]
        free = moving & ~earlier.held if k < len(_BEGINS) - 1 else moving
        cooling = Anneal(_SWEEPS.each(int(free.sum())) * (1 + k), begin), Flip()
        stages: Sequence[Stage] = [*first, Among(free, cooling), legalizing(moving)]
        yield Wave("adjusting", job.attempts(stages, count, start, objective))
    if not job.found:
        warn("No plan was found near the earlier one, so this one is made afresh.")


def _circles(objective: Objective, start: Placement, faulty: Bools) -> list[Bools]:
    """Ever more bodies around the faulty ones, and at last all."""
    problem = objective.problem
    boxes, movable = start.xy[:-1, :, :NOTCH], ~problem.fixed
    distance = np.full(problem.bodies, np.inf)
    for low, high in boxes[faulty].transpose(0, 2, 1):
        apart = np.maximum(boxes[:, :, 0] - high, low - boxes[:, :, 1]).max(axis=1)
        distance = np.minimum(distance, apart - problem.reach)
    circles: list[Bools] = []
    for reach in (*_REACHES, np.inf):
        moving = movable & (distance <= reach * problem.unit)
        moving = movable & np.isin(problem.master, problem.master[moving])
        worth = reach == np.inf or moving.sum() < 0.7 * movable.sum()
        if worth and moving.sum() > (circles[-1].sum() if circles else 0):
            circles.append(moving)
    return circles or [movable]


def _shifts(job: Job, objective: Objective) -> np.ndarray:
    """By body, how far the best placement's farthest edge is from its anchor, in grid steps."""
    assert job.results.best is not None and objective.anchor is not None
    moved = np.abs(job.results.best.placement.xy - objective.anchor.xy)[:-1, :, :NOTCH]
    shifts: np.ndarray = np.nan_to_num(moved / objective.problem.step[:, None]).max(axis=(1, 2))
    return shifts


def _held_in_place(job: Job, objective: Objective, earlier: Earlier) -> bool:
    return bool((_shifts(job, objective)[earlier.held] <= _NEAR_ENOUGH).all())


def _worth_annealing(job: Job, objective: Objective, earlier: Earlier, new: Bools) -> bool:
    """Whether new modules could lie better, or a push has run on through many others."""
    if job.effort != "fast":
        return job.effort == "best"
    pushed = (_shifts(job, objective) > _NEAR_ENOUGH) & ~earlier.held
    return bool(0 < new.sum() <= _MANY_NEW or pushed.sum() > 2 * earlier.troubled.sum() + 2)

"""Makes an earlier plan legal where no local repair does: first near its faults, then ever wider.

Pushing neighbours aside takes one cone program. Where that leaves no room, or drives away a
module that was put by hand, the separator and a cool annealer lead the others around it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry.arrays import Bools
from eda_floorplan.sizing.incremental.earlier import Earlier, anchored
from eda_floorplan.sizing.incremental.restoring import Restore
from eda_floorplan.sizing.incremental.tracks import OntoTracks
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.among import Among, nearby
from eda_floorplan.sizing.operators.analytical import PlaceGlobally
from eda_floorplan.sizing.operators.basic import Anneal, Flip, Legalize
from eda_floorplan.sizing.operators.routability import with_tracks
from eda_floorplan.sizing.operators.separate import Separate
from eda_floorplan.sizing.operators.trial import Operator, Trial
from eda_floorplan.sizing.placement import NOTCH, Placement
from eda_floorplan.sizing.search.budgets import Allowance
from eda_floorplan.sizing.search.run import Batch, Run

_REACHES = (0.5, 3.0)
"""How far from a fault modules may move at first, in sides of an average one."""
_SWEEPS = Allowance(16_000, 100, 1200)
_MOST_AT_ONCE = 150
"""More modules than this are moved only if fewer do not do."""
_MANY_NEW = 20
_NEAR_ENOUGH = 1.5
"""Grid steps."""


class Boldness(NamedTuple):
    begin: float
    """How far into the cooling the annealer begins."""
    epochs: int
    tether: float
    """How reluctant the separator is to move a module from its place."""
    holds: bool = True


_BOLDNESS = (
    Boldness(0.8, 0, 0.0),
    Boldness(0.6, 600, 0.6),
    Boldness(0.3, 3000, 0.05),
    Boldness(0.0, 3000, 0.05, holds=False),
)


def batches(earlier: Earlier, run: Run) -> Iterator[Batch]:
    objective, start = anchored(run.objective, earlier)
    new = ~earlier.known[:-1] & ~objective.problem.fixed
    first: list[Operator] = []
    if new.sum() > _MANY_NEW:
        first = [Among(new, [PlaceGlobally()])]
    circles = _circles(objective, start, earlier.troubled | earlier.by_hand | new)

    def done() -> bool:
        return run.found and _edits_in_place(run, objective, earlier)

    def trials(operators: Sequence[Operator], count: int = 1) -> list[Trial]:
        sound = earlier.known[:-1] & ~earlier.troubled & ~earlier.by_hand
        last = Restore(sound), OntoTracks(earlier.by_hand)
        return run.trials([*first, *operators, *last], count, start, objective)

    for moving in circles:
        if not run.found or (not done() and moving.sum() <= _MOST_AT_ONCE):
            yield Batch(trials([Among(moving, [Legalize(rounds=4)])]))
    if done() and not _worth_more(run, objective, earlier, new):
        return
    # Hard modules are legalized many times faster than soft ones.
    count = 8 if run.effort == "best" else 1 if objective.problem.soft.any() else 4
    few = [moving for moving in circles if moving.sum() <= _MOST_AT_ONCE] or circles[:1]
    for k, boldness in enumerate(_BOLDNESS):
        if k and (done() or (run.found and k > 1 and run.effort != "best")):
            break
        moving = few[-1] if k < 2 else circles[-1]
        free = moving & ~earlier.by_hand if boldness.holds else moving
        separating = Among(free, [Separate(boldness.epochs, boldness.tether)])
        sweeps = _SWEEPS.each(int(free.sum())) * (1 + k)
        cooling = (
            Anneal(sweeps, boldness.begin, moving=free),
            Flip(),
            Among(moving, [Legalize(rounds=4)]),
        )
        if boldness.epochs:
            yield Batch(trials([separating], count))
        if not boldness.epochs or not done() or run.effort == "best":
            yield Batch(trials(cooling, count))


def _circles(objective: Objective, start: Placement, faulty: Bools) -> list[Bools]:
    """Ever more bodies around the faulty ones, and at last all."""
    problem, movable = objective.problem, ~objective.problem.fixed
    circles: list[Bools] = []
    for reach in (*_REACHES, np.inf):
        moving = nearby(problem, start, faulty, reach)
        worth = reach == np.inf or moving.sum() < 0.7 * movable.sum()
        if worth and moving.sum() > (circles[-1].sum() if circles else 0):
            circles.append(moving)
    return circles or [movable]


def _shifts(run: Run, objective: Objective) -> np.ndarray:
    """By body, how far the best placement's farthest edge is from its anchor, in grid steps."""
    assert run.results.best is not None and objective.anchor is not None
    moved = np.abs(run.results.best.placement.xy - objective.anchor.xy)[:-1, :, :NOTCH]
    shifts: np.ndarray = np.nan_to_num(moved / objective.problem.step.max()).max(axis=(1, 2))
    return shifts


def _edits_in_place(run: Run, objective: Objective, earlier: Earlier) -> bool:
    """A macro may have gone as far as its nearest tracks."""
    origins = with_tracks(objective.problem).origins
    assert origins is not None
    tracks = origins.pitch.max(axis=(1, 2)) / objective.problem.step.max()
    return bool((_shifts(run, objective) <= _NEAR_ENOUGH + tracks)[earlier.by_hand].all())


def _worth_more(run: Run, objective: Objective, earlier: Earlier, new: Bools) -> bool:
    """Whether new modules could lie better, or a push has run on through many others."""
    if run.effort != "fast":
        return run.effort == "best"
    pushed = (_shifts(run, objective) > _NEAR_ENOUGH) & ~earlier.by_hand
    return bool(0 < new.sum() <= _MANY_NEW or pushed.sum() > 2 * earlier.troubled.sum() + 2)

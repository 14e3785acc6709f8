"""Makes an earlier plan legal after a wide change, such as another outline or technology.

Pushing modules aside takes one cone program. Where that leaves no room, the separator and a cool
annealer rearrange them, ever more boldly.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from eda_floorplan.geometry.arrays import Bools
from eda_floorplan.sizing.incremental.earlier import Earlier, anchored
from eda_floorplan.sizing.incremental.tracks import OntoTracks
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.among import Among, nearby
from eda_floorplan.sizing.operators.analytical import PlaceGlobally
from eda_floorplan.sizing.operators.basic import Anneal, Flip, Legalize
from eda_floorplan.sizing.operators.separate import Separate
from eda_floorplan.sizing.operators.trial import Operator
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.search.budgets import Allowance
from eda_floorplan.sizing.search.run import Batch, Run

_REACHES = (0.5, 3.0)
"""How far from a fault modules may move at first, in sides of an average one."""
_SWEEPS = Allowance(16_000, 100, 1200)
_MOST_AT_ONCE = 150
"""More modules than this are moved only if fewer do not do."""
_MANY_NEW = 20
_BOLDNESS = (0.8, 0, 0.0), (0.6, 600, 0.6), (0.3, 3000, 0.05), (0.0, 3000, 0.05)
"""How far into the cooling the annealer begins; the separator's epochs, and its reluctance."""


def batches(earlier: Earlier, run: Run) -> Iterator[Batch]:
    objective, start = anchored(run.objective, earlier.placement, earlier.known)
    new = ~earlier.known[:-1] & ~objective.problem.fixed
    first = [Among(new, [PlaceGlobally()])] * int(new.sum() > _MANY_NEW)
    circles = _circles(objective, start, earlier.troubled | new)

    def batch(operators: Sequence[Operator], count: int = 1) -> Batch:
        return Batch(run.trials([*first, *operators, OntoTracks()], count, start, objective))

    for moving in circles:
        if not run.found:
            yield batch([Among(moving, [Legalize(rounds=4)])])
    could_gain = run.effort == "best" or (run.effort == "fast" and 0 < new.sum() <= _MANY_NEW)
    # Hard modules are legalized many times faster than soft ones.
    count = 8 if run.effort == "best" else 1 if objective.problem.soft.any() else 4
    few = [moving for moving in circles if moving.sum() <= _MOST_AT_ONCE] or circles[:1]
    for k, (begin, epochs, tether) in enumerate(_BOLDNESS):
        if run.found and (k or not could_gain):
            return
        moving = few[-1] if k < 2 else circles[-1]
        if epochs:
            yield batch([Among(moving, [Separate(epochs, tether)])], count)
        if not (epochs and run.found):
            cooling = Anneal(_SWEEPS.each(int(moving.sum())) * (1 + k), begin, moving=moving)
            yield batch([cooling, Flip(), Among(moving, [Legalize(rounds=4)])], count)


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

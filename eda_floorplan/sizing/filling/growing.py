"""From a legal placement to one without dead space: grow, close the gaps, absorb what is left."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry import polygons
from eda_floorplan.geometry.arrays import Bools, Floats
from eda_floorplan.sizing.constraints.rows import Differences
from eda_floorplan.sizing.filling.absorbing import absorbed, dead_boxes
from eda_floorplan.sizing.filling.shares import growing, shares
from eda_floorplan.sizing.legalization.abutting import abutted, closing_rows, slivers
from eda_floorplan.sizing.legalization.cone_program import Growth
from eda_floorplan.sizing.legalization.legalize import on_grid
from eda_floorplan.sizing.legalization.settling import grown, is_large, without_notches
from eda_floorplan.sizing.legalization.snapping.nudging import nudged
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Problem


class _Round(NamedTuple):
    widest: float
    """The widest gap that is drawn shut, in units. Below 0, gaps may open."""
    overshoot: float = 0.05


_ROUNDS = (
    _Round(-1),
    _Round(0.03),
    _Round(-1),
    _Round(0.1),
    _Round(0.25),
    _Round(0.2, 0.8),
    _Round(0),
)
_SOLVES, _MOST_SOLVES, _STALLED, _MOST_FRUITLESS = 2, 10, 0.95, 2
_SLIGHT = 0.05
"""A notch of less than this share of a side is a mere step."""
_FAR_MORE = 1.5
"""A hole may rather stay empty than make a module so many times as large as it is due to be."""
_EVEN = 0.03
"""Shares that differ by less than this from what is due are not worth another round."""
_DEAD, _CORNERS, _SLIVERS = 50.0, 0.05, 2.0
"""What a share of dead space, and a notch or a sliver at each module, cost beside unevenness."""


def fillings(
    objective: Objective, placement: Placement, base: Floats, pulse: Callable[[], None]
) -> Iterator[Placement]:
    """Ever fuller placements on the grids.

    The core is given, and the areas are to be in proportion to `base`. The start need not be legal.
    """
    problem = objective.problem
    due, fruitless = shares(problem, base), 0
    for widest, overshoot in _ROUNDS[: 5 if is_large(objective) else None]:
        if widest > 0:
            placement = without_notches(objective, placement, _slight(placement))
        breach = np.inf
        for solves in range(1, _MOST_SOLVES + 1):
            closing = closing_rows(problem, placement, widest * problem.unit)
            growth = Growth(area=due, overshoot=overshoot, closing=closing)
            if not (solved := grown(objective, placement, growth, pulse)):
                return
            stalled, placement = solved.breach > _STALLED * breach, solved.placement
            breach = solved.breach
            if solves >= _SOLVES and (not breach or (stalled and solves > _SOLVES + 1)):
                break
        if (whole := _on_grid(objective, placement, pulse)) is None:
            if (fruitless := fruitless + bool(breach)) == _MOST_FRUITLESS:
                return
            continue
        whole = abutted(objective, whole)
        neat = absorbed(problem, whole, neat=True)
        if bloated := (neat.area[:-1] > _FAR_MORE * due).any():
            fair = absorbed(problem, whole, neat=True, most=_FAR_MORE * due)
            yield absorbed(problem, fair, neat=False, most=_FAR_MORE * due)
        tight = not dead_share(problem, neat)
        yield neat if tight else absorbed(problem, neat, neat=False)
        plain = widest > 0 or not _slight(neat).any()
        if plain and tight and _unevenness(problem, neat, due) < _EVEN:
            return
        placement = fair if bloated else neat


def _on_grid(
    objective: Objective, placement: Placement, pulse: Callable[[], None]
) -> Placement | None:
    """Macros stay against each other and the core: no soft module could take such a sliver."""
    problem = objective.problem
    rows = closing_rows(problem, placement, 0)
    hard = ~np.append(problem.soft, False)[np.stack([rows.low, rows.high]) // 8].any(axis=0)
    macros = Differences(rows.low[hard], rows.high[hard], rows.gap[hard])
    found = on_grid(objective, placement, pulse, macros) if hard.any() else None
    found = found or on_grid(objective, placement, pulse)
    return found.placement if found else nudged(objective, placement)


def dead_share(problem: Problem, placement: Placement) -> float:
    """What is left of the core, besides the slivers beside macros that are off the grid."""
    size = problem.size[: len(problem.names)]
    off_grid = ((size % problem.step > 0) * problem.step * size[:, ::-1]).sum() / 2
    dead = sum(map(polygons.area, dead_boxes(problem, placement)))
    return float(max(dead - off_grid, 0) / placement.extent[-1].prod())


def flaw(objective: Objective, placement: Placement, base: Floats) -> float:
    """Dead space, unequal shares, corners, and slivers that buses would have to cross."""
    problem = objective.problem
    gaps = slivers(problem, placement) / problem.bodies if objective.netlist.buses.pull.any() else 0
    dead = dead_share(problem, placement)
    corners = (placement.notched + 4 * _slight(placement)).sum() / problem.bodies
    uneven = _unevenness(problem, placement, shares(problem, base))
    return float(_DEAD * dead + uneven + _CORNERS * corners + _SLIVERS * gaps)


def _slight(placement: Placement) -> Bools:
    """By body, the notches that are mere steps."""
    shallow = (placement.notch_extent < _SLIGHT * placement.extent[:, :, None]).any(axis=1)
    slight: Bools = shallow & placement.notched
    return slight


def _unevenness(problem: Problem, placement: Placement, due: Floats) -> float:
    """The most that a module's share is off, past what the grid makes it."""
    grows = growing(problem)
    share = placement.area[:-1][grows] / due[grows]
    off = np.abs(share / np.median(share) - 1) - 0.7 * problem.step.max() / np.sqrt(due[grows])
    return float(off.max(initial=0))


def in_given_core(objective: Objective, placement: Placement) -> Objective:
    """A free die stays as the search has left it."""
    outline = np.rint(objective.die(placement)).astype(np.int64)
    return replace(objective, problem=replace(objective.problem, outline=outline))

"""How much of the spare area each soft module is due."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from eda_floorplan.geometry.arrays import Bools, Floats
from eda_floorplan.sizing.constraints.masters import sharing
from eda_floorplan.sizing.constraints.outline import free_area
from eda_floorplan.sizing.problem import Problem

_LEFT_BY_SOFT, _LEFT_BY_HARD = 0.03, 0.1
"""What a search needs to spare, as shares of the soft modules' area and of the others'."""


_SHARED = 0.5
"""How far a shape that is shared counts as hard."""


def growing(problem: Problem) -> Bools:
    return problem.soft & ~problem.size.any(axis=1)


def shares(problem: Problem, base: Floats, spared: float = 0.0) -> Floats:
    """Areas in proportion to `base` that take all of a given core but `spared`.

    None is below its base, or above what its box and its aspect allow.
    """
    grows, modules = growing(problem), np.arange(problem.bodies) < len(problem.names)
    halos = (problem.size + problem.halos.sum(axis=2)).prod(axis=1) - problem.size.prod(axis=1)
    room = free_area(problem) - base[~problem.fixed & ~grows].sum() - halos[modules].sum() - spared
    low = problem.margins[:, :1]
    box = np.diff(problem.windows_in(np.hstack([low, low + problem.largest_core[:, None]])))[..., 0]
    most = np.minimum(box[:, 0], box[:, 1] * problem.aspect[:, 1])
    most *= np.minimum(box[:, 1], box[:, 0] / problem.aspect[:, 0]) * (0.8 if spared else 1)
    np.minimum.at(most, problem.master, most)
    most, area = np.maximum(most[problem.master], base), base.copy()
    while (able := grows & (area < most)).any() and (
        spare := room - area[grows].sum()
    ) > 1e-6 * room:
        area[able] = np.minimum(area[able] * (1 + spare / area[able].sum()), most[able])
    return area


def nearly_filled(problem: Problem) -> Problem:
    """With most of the spare area shared out, so that a search lays the modules out for it.

    In a free die they get what rounding needs to leave their common edges in line.
    """
    if problem.outline is None:
        rounding = problem.step.max() * np.sqrt(problem.area) * growing(problem)
        return replace(problem, area=problem.area + rounding)
    hard = problem.area[~problem.soft].clip(0, problem.area[problem.soft].sum()).sum()
    hard += _SHARED * problem.area[sharing(problem)].sum()
    rounding = problem.step.max() * np.sqrt(shares(problem, problem.area))[problem.soft].sum() / 2
    spared = max(_LEFT_BY_SOFT * free_area(problem), rounding) + _LEFT_BY_HARD * hard
    return replace(problem, area=np.floor(shares(problem, problem.area, spared)), filled=True)

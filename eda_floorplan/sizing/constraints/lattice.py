"""Sizes for soft modules whose aspect is so nearly fixed that only a few boxes on the grid have it.

A square on sites of 0.46 by 2.72 µm is a multiple of 62.56 µm wide: no rounding would find that.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.outline import free_area
from eda_floorplan.sizing.problem import Problem

_NARROW = 2.0
"""An aspect is nearly fixed if it leaves a module's width less play than this many grid steps."""
_NOTCHED = 1.12
_MOST_ROWS = 4096


def on_lattice(problem: Problem) -> Problem:
    """Each such module has the smallest of those boxes as its `size`, if there is room for all."""
    least, most = problem.aspect.T
    play = (most / least - 1) * np.sqrt(problem.area) / problem.step.max()
    narrow = np.flatnonzero(problem.soft & (play < _NARROW) & (most < 1.1 * least))
    if not len(narrow):
        return problem
    size, area, aspect = problem.size.copy(), problem.area.copy(), problem.aspect.copy()
    notches = problem.notches.copy()
    for body in narrow.tolist():
        if (box := _smallest_box(problem, body)) is not None:
            size[body], aspect[body] = box, box[0] / box[1]
            if notches[body, 0]:
                area[body], notches[body, 1:] = box.prod(dtype=float), False
    if problem.outline is not None and area[~problem.fixed].sum() > free_area(problem):
        return problem
    return replace(problem, size=size, area=area, aspect=aspect, notches=notches)


def _smallest_box(problem: Problem, body: int) -> Ints | None:
    (site, row), (least, most) = problem.step, problem.aspect[body]
    area = problem.area[body] * (1 if problem.notches[body, 0] else _NOTCHED)
    lowest = problem.whole_steps(np.maximum(np.sqrt(area / most), problem.thinnest[1]), row)
    height = lowest + row * np.arange(_MOST_ROWS)
    width = np.maximum(np.maximum(area / height, least * height), problem.thinnest[0])
    boxes = np.stack([problem.whole_steps(width, site), height], axis=1)
    fits = (boxes[:, 0] / height <= most) & (boxes <= problem.largest_core).all(axis=1)
    return boxes[fits][boxes[fits].prod(axis=1, dtype=float).argmin()] if fits.any() else None

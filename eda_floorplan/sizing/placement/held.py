"""Where a module that was put somewhere by hand can lie at all."""

from __future__ import annotations

import numpy as np

from eda_floorplan.sizing.arrays import Bools, Floats
from eda_floorplan.sizing.placement.placement import LOW, NOTCH, Placement
from eda_floorplan.sizing.problem import ANY_SIDE, Problem

_MOST_OBSTACLES = 40


def seat(problem: Problem, placement: Placement, held: Bools) -> None:
    """Move each held body to the nearest point of the grid that its own rules allow, and at which
    it is clear of the fixed rectangles and of those held before it.
    """
    settled = problem.fixed.copy()
    boxes = placement.xy[:-1, :, :NOTCH]
    for body in np.flatnonzero(held).tolist():
        wish, extent = boxes[body, :, LOW].copy(), placement.extent[body]
        least, most = _window(problem, placement, body).T
        others = np.flatnonzero(settled & ~placement.notched[:-1, 0])
        others = others[~np.isin(others, list(problem.rings))]
        others = others[np.argsort(np.abs(boxes[others].mean(axis=2) - wish).sum(axis=1))]
        others = others[:_MOST_OBSTACLES]
        gap = problem.gap(np.full(len(others), body), others)[:, None]
        barred = np.stack([boxes[others, :, 0] - gap - extent, boxes[others, :, 1] + gap], axis=2)
        near = np.clip(np.rint(wish / problem.step) * problem.step, least, most)
        xs, ys = (np.append(near[axis], barred[:, axis]) for axis in (0, 1))
        places = np.stack(np.meshgrid(xs, ys), axis=2).reshape(-1, 2)
        inside = (barred[:, :, 0] < places[:, None]) & (places[:, None] < barred[:, :, 1])
        free = ~np.any(inside.all(axis=2), axis=1) & ((least <= places) & (places <= most)).all(
            axis=1
        )
        best = np.where(free, np.abs(places - near).sum(axis=1), np.inf).argmin()
        placement.xy[body] += (places[best] - wish)[:, None]
        settled[body] = True


def _window(problem: Problem, placement: Placement, body: int) -> Floats:
    """By axis, the least and the greatest place of its lower left corner."""
    core, box = placement.core.copy(), placement.xy[body, :, :NOTCH]
    sides = problem.boundary[body, :ANY_SIDE].reshape(2, 2).copy()
    if problem.boundary[body, ANY_SIDE]:
        sides.flat[np.abs(box - core).argmin()] = True
    if problem.outline is None:
        core[:, 1] = np.maximum(core[:, 1], box[:, 1] + problem.step * (box[:, 1] > core[:, 1]))
    window = np.clip(problem.within[body], core[:, :1], core[:, 1:])
    window[:, 1] = np.maximum(window[:, 1] - placement.extent[body], window[:, 0])
    on_side: Floats = np.where(sides[:, ::-1] & ~sides, window[:, ::-1], window)
    return on_side

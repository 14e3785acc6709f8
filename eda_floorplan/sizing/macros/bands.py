"""Legalizes clusters as cells are legalized: side by side in bands, which are a few rows high.

A cluster only models logic, so its shape does not matter. That makes this quick, and as sure among
hundreds of macros as in an empty core.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from eda_floorplan.geometry.regions import difference
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.legalization.legalize import Outcome
from eda_floorplan.sizing.macros.packing import free_places
from eda_floorplan.sizing.operators.trial import Context
from eda_floorplan.sizing.placement import NO_CORNER, NOTCH, Placement
from eda_floorplan.sizing.problem import ANY_SIDE, Bools, Floats, Problem

_LARGE = 12.0
"""A module of so many typical areas is placed by itself, as a square."""
_PIECES = (6.0, 20.0, 1e9)
"""In turn, the length in band heights of the pieces whose room is counted by itself."""


@dataclass(frozen=True)
class LegalizeInBands:
    """Knows the rules `within` and `boundary`. The checker turns down a plan that breaks others."""

    work: float = 0.1

    def __call__(self, placement: Placement, context: Context) -> Placement:
        problem, placement = context.objective.problem, placement.copy()
        step, soft = problem.step, np.flatnonzero(problem.soft)
        core = _inwards(placement.core, step)
        halos = problem.placed_halos(placement.orientation) * (-1, 1)
        taken = -_inwards(-(placement.xy[:-1, :, :NOTCH] + halos)[~problem.soft], step)
        area, wanted = problem.area / step.prod(), placement.centre[:-1] / step
        boxes = np.zeros((problem.bodies, 2, 2), np.int64)
        clusters = _clusters(problem)
        for body in sorted(
            np.flatnonzero(problem.soft & ~clusters).tolist(), key=lambda k: -area[k]
        ):
            if (box := _alone(problem, body, wanted[body], core, taken)) is None:
                return placement
            boxes[body], taken = box, np.vstack([taken, box[None]])
        if clusters.any():
            typical = np.average(area[clusters], weights=area[clusters])
            bands = _bands(core, taken, np.sqrt(typical * step[0] / step[1]))
            found = _in_bands(
                bands, area[clusters], wanted[clusters], step, lambda: context.tick(0.5)
            )
            if found is None:
                return placement
            boxes[clusters] = found
        placement.xy[soft] = (boxes[soft] * step[:, None])[:, :, [0, 1, 0, 0]]
        placement.corners[soft] = NO_CORNER
        context.record(Outcome(placement, True, 0.0, context.objective.cost(placement)))
        return placement


def _inwards(boxes: Floats, step: Ints) -> Ints:
    """In grid steps: the low ends rounded up, and the high ends down."""
    steps = boxes / step[:, None]
    return np.stack([np.ceil(steps[..., 0]), np.floor(steps[..., 1])], axis=-1).astype(np.int64)


def _clusters(problem: Problem) -> Bools:
    plain = problem.soft & ~problem.boundary.any(axis=1) & np.isinf(problem.within).all(axis=(1, 2))
    plain[: len(problem.names)] &= [not m.fence for m in problem.design.modules.values()]
    large = problem.area > _LARGE * np.quantile(problem.area[plain], 0.9) if plain.any() else plain
    return plain & ~large


def _alone(problem: Problem, body: int, wanted: Floats, core: Ints, taken: Ints) -> Ints | None:
    """The free rectangle that lies nearest, as square as there is room for."""
    step, sides = problem.step, problem.boundary[body]
    bounds = np.clip(problem.within[body], *(core * step[:, None]).T[:, :, None])
    window = _inwards(bounds, step)
    for aspect in np.clip([1, 2, 0.5, 4, 0.25], *problem.aspect[body]):
        rows = int(np.ceil(np.sqrt(problem.area[body] / aspect) / step[1]))
        size = np.array([np.ceil(problem.area[body] / step.prod() / rows), rows], np.int64)
        lines = []
        for k, (low, high) in enumerate(window - size[:, None] * (0, 1)):
            at = np.r_[low, high, round(wanted[k] - size[k] / 2), taken[:, k, 1]]
            at = np.unique(np.r_[at, taken[:, k, 0] - size[k]])
            lines.append(at[(low <= at) & (at <= high)])
        low = np.stack(np.meshgrid(*lines, indexing="ij"), axis=2)
        on = (np.stack([low, low + size], axis=3) == core).reshape(*low.shape[:2], 4)
        free = free_places(lines, size, taken) & on[..., sides[:ANY_SIDE]].all(axis=2)
        free &= on.any(axis=2) | ~sides[ANY_SIDE]
        if free.any():
            best = low[free][(np.abs(low[free] + size / 2 - wanted) @ step).argmin()]
            return np.stack([best, best + size], axis=1)
    return None


def _bands(core: Ints, taken: Ints, height: float) -> Ints:
    """The free room as boxes of about this height, by axis and end."""
    whole, *holes = ((x0, y0, x1, y1) for (x0, x1), (y0, y1) in [core.tolist(), *taken.tolist()])
    parts: list[list[int]] = []
    for x0, x1, y0, y1 in sorted((x0, x1, y0, y1) for x0, y0, x1, y1 in difference([whole], holes)):
        if parts and parts[-1][:2] == [x0, x1] and parts[-1][3] == y0:
            parts[-1][3] = y1
        else:
            parts.append([x0, x1, y0, y1])
    bands = []
    for x0, x1, y0, y1 in parts:
        count = int(np.clip(round((y1 - y0) / height), 1, y1 - y0))
        cuts = np.linspace(y0, y1, count + 1).round()
        bands += [(x0, x1, *cuts[k : k + 2]) for k in range(count)]
    return np.array(bands, np.int64).reshape(-1, 2, 2)


def _in_bands(
    bands: Ints, area: Floats, wanted: Floats, step: Ints, pulse: Callable[[], None]
) -> Ints | None:
    lengths, heights = np.diff(bands)[:, :, 0].T
    for longest in _PIECES if len(bands) else ():
        pulse()
        counts = np.maximum(lengths * step[0] // (longest * heights.max() * step[1]), 1).astype(int)
        band = np.repeat(np.arange(len(bands)), counts)
        number = np.arange(len(band)) - np.repeat(np.cumsum(counts) - counts, counts)
        pieces = bands[band]
        ends = (number[:, None] + (0, 1)) * lengths[band, None] // counts[band, None]
        pieces[:, 0] = pieces[:, 0, :1] + ends
        if (chosen := _assigned(pieces, area, wanted, step)) is not None:
            return _lined_up(bands, band[chosen], area, wanted[:, 0])
    return None


def _assigned(pieces: Ints, area: Floats, wanted: Floats, step: Ints) -> Ints | None:
    """The largest first, each to the nearest piece with room. A flat shape counts as distance."""
    room, heights = np.diff(pieces)[:, :, 0].T.copy()
    middle, chosen = pieces[:, 1].mean(axis=1), np.zeros(len(area), np.int64)
    for k in np.argsort(-area, kind="stable"):
        (x, y), widths = wanted[k], np.ceil(area[k] / heights)
        beside = np.maximum(pieces[:, 0, 0] - x, x - pieces[:, 0, 1]).clip(0) + widths / 4
        cost = np.where(widths <= room, beside * step[0] + np.abs(middle - y) * step[1], np.inf)
        chosen[k] = best = cost.argmin()
        if np.isinf(cost[best]):
            return None
        room[best] -= widths[best]
    return chosen


def _lined_up(bands: Ints, band: Ints, area: Floats, wanted: Floats) -> Ints:
    """In each band the clusters keep their order, and move as little as can be."""
    boxes = bands[band]
    widths = np.ceil(area / np.diff(boxes[:, 1])[:, 0]).astype(np.int64)
    order = np.lexsort((wanted, band))
    for own in np.split(order, np.flatnonzero(np.diff(band[order])) + 1):
        before, (low, high) = np.cumsum(widths[own]) - widths[own], bands[band[own[0]], 0]
        shift = isotonic_regression(wanted[own] - widths[own] / 2 - before).x.round()
        left = np.clip(shift, low, high - widths[own].sum()) + before
        boxes[own, 0] = np.stack([left, left + widths[own]], axis=1)
    return boxes

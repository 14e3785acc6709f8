"""Movable modules lie in the core, and outside the keep-outs."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from eda_floorplan.geometry import polygons, regions
from eda_floorplan.model.errors import Fault
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.rows import (
    Differences,
    Pieces,
    Rows,
    position,
)
from eda_floorplan.sizing.placement import HIGH, LOW, Placement
from eda_floorplan.sizing.problem import Bools, Floats, Problem


class Outline(Constraint):
    keys = ("outline", "core_margin", "keepouts")

    def check(self, problem: Problem) -> Iterator[Fault]:
        yield from _fit(problem)
        yield from _total_area(problem)

    def rows(self, problem: Problem, placement: Placement, pieces: Pieces) -> Rows:
        axes, core, movable = np.arange(2), problem.bodies, np.flatnonzero(~problem.fixed)[:, None]
        low = Differences.of(position(core, axes, LOW), position(movable, axes, LOW), 0)
        high = Differences.of(position(movable, axes, HIGH), position(core, axes, HIGH), 0)
        return Rows(shape=Differences.joined(low, high))

    def advice(self, problem: Problem) -> Iterator[str]:
        if problem.outline is not None:
            used = problem.area[~problem.fixed].sum() / max(free_area(problem), 1)
            yield f"enlarge the outline ({min(used, 1):.0%} of it is taken)"


def _fit(problem: Problem) -> Iterator[Fault]:
    core = problem.largest_core
    rooms = np.tile(core, (problem.bodies, 1, 1))
    if problem.die_ring:
        rings = regions.shrunk_rings(problem.die_ring, problem.margins.T.ravel().tolist())
        boxes = np.reshape([*chain.from_iterable(map(polygons.largest_boxes, rings))], (-1, 4))
        rooms = np.tile(boxes[:, 2:] - boxes[:, :2] * 1.0, (problem.bodies, 1, 1))
        rooms[list(problem.rings)] = core
    fits = _fits(problem.size, rooms) | problem.soft
    fits |= problem.may_turn & _fits(problem.size[:, ::-1], rooms)
    for i in np.flatnonzero(~fits & ~problem.fixed):
        message = (
            f"{problem.names[i]} is {problem.size_text(problem.size[i])}, and does not fit into "
            f"the {'polygon ' * bool(problem.die_ring)}core of {problem.size_text(core)}"
            f"{'' if problem.may_turn[i] else ' without turning'}. Enlarge the outline."
        )
        yield Fault("outline", message)


def _fits(size: Ints, rooms: Floats) -> Bools:
    """By body, whether one of its rooms holds it."""
    fits: Bools = (rooms - size[:, None]).min(axis=2).max(axis=1, initial=-1) >= 0
    return fits


def _total_area(problem: Problem) -> Iterator[Fault]:
    if problem.outline is None:
        return
    core = problem.largest_core
    needed, free = problem.area[~problem.fixed].sum(), free_area(problem)
    if needed > free:
        what = "polygon " * bool(problem.die_ring) + ("core" if problem.rim.any() else "outline")
        taken = problem.fixed.sum() > len(problem.cutouts)
        message = (
            f"The modules need {problem.area_text(needed)}, but the {what} of "
            f"{problem.size_text(core)} has {problem.area_text(free)}"
            f"{' beside fixed modules and keep-outs' if taken else ''}: "
            f"{problem.area_text(needed - free)} too little. Enlarge it, or use --whitespace."
        )
        yield Fault("area", message)


def free_area(problem: Problem) -> float:
    """What fixed bodies leave of a given core."""
    core = problem.largest_core
    boxes = np.vstack(
        [np.zeros((0, 2, 2)), *map(problem.fixed_pieces, np.flatnonzero(problem.fixed).tolist())]
    )
    low, high = np.clip(boxes.transpose(2, 0, 1) - problem.margins[:, LOW], 0, core)
    return float(core.prod() - _union_area(low, high))


def _union_area(low: Floats, high: Floats) -> float:
    xs = np.unique([low[:, 0], high[:, 0]])
    order = np.argsort(low[:, 1])
    low, high, area = low[order], high[order], 0.0
    for x, width in zip(xs, np.diff(xs), strict=False):
        crossing = (low[:, 0] <= x) & (x < high[:, 0])
        top = np.maximum.accumulate(high[crossing, 1])
        area += width * (top - np.maximum(low[crossing, 1], np.append(0, top)[:-1])).sum()
    return area

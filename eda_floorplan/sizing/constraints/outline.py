"""Movable modules lie in the core, and outside the keep-outs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eda_floorplan.model.errors import Fault
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.rows import (
    Differences,
    Pieces,
    Rows,
    position,
)
from eda_floorplan.sizing.placement.placement import HIGH, LOW, Placement
from eda_floorplan.sizing.problem import Floats, Problem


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
            used = problem.area.sum() / problem.outline.prod(dtype=float)
            yield f"enlarge the outline ({min(used, 1):.0%} of it is taken)"


def _fit(problem: Problem) -> Iterator[Fault]:
    core = problem.largest_core
    fits = (problem.size <= core).all(axis=1)
    fits |= problem.may_turn & (problem.size[:, ::-1] <= core).all(axis=1)
    for i in np.flatnonzero(~fits & ~problem.fixed):
        message = (
            f"{problem.names[i]} is {problem.size_text(problem.size[i])}, and does not fit into "
            f"the core of {problem.size_text(core)}"
            f"{'' if problem.may_turn[i] else ' without turning'}. Enlarge the outline."
        )
        yield Fault("outline", message)


def _total_area(problem: Problem) -> Iterator[Fault]:
    if problem.outline is None:
        return
    core = problem.largest_core
    low = np.clip(problem.at[problem.fixed] - problem.margin, 0, core)
    high = np.clip((problem.at + problem.size)[problem.fixed] - problem.margin, 0, core)
    taken, needed = _union_area(low * 1.0, high * 1.0), problem.area[~problem.fixed].sum()
    if needed > (free := core.prod() - taken):
        message = (
            f"The modules need {problem.area_text(needed)}, but the "
            f"{'core' if problem.margin else 'outline'} of {problem.size_text(core)} has "
            f"{problem.area_text(free)}{' beside fixed modules and keep-outs' if taken else ''}: "
            f"{problem.area_text(needed - free)} too little. Enlarge it, or use --whitespace."
        )
        yield Fault("area", message)


def _union_area(low: Floats, high: Floats) -> float:
    xs = np.unique([low[:, 0], high[:, 0]])
    order = np.argsort(low[:, 1])
    low, high, area = low[order], high[order], 0.0
    for x, width in zip(xs, np.diff(xs), strict=False):
        crossing = (low[:, 0] <= x) & (x < high[:, 0])
        top = np.maximum.accumulate(high[crossing, 1])
        area += width * (top - np.maximum(low[crossing, 1], np.append(0, top)[:-1])).sum()
    return area

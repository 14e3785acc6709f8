"""The lines on which each coordinate may lie, and systems of differences solved on them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.masters import shifted_off_grid
from eda_floorplan.sizing.constraints.rows import Differences
from eda_floorplan.sizing.legalization.constraint_graph import ConstraintGraph
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import HIGH, LOW, Placement
from eda_floorplan.sizing.problem import Bools, Problem
from eda_floorplan.sizing.walls import Walls

FAR = 2**52


@dataclass(frozen=True)
class _Lines:
    """Where each coordinate may lie: on its grid, or unless it is `tracked` on an edge."""

    pitch: Ints
    offset: Ints
    tracked: Bools
    edges: Ints

    def __neg__(self) -> _Lines:
        return _Lines(self.pitch, -self.offset, self.tracked, -self.edges[::-1])

    def above(self, wanted: Ints, which: Ints) -> Ints:
        snapped: Ints = wanted + (self.offset[which] - wanted) % self.pitch[which]
        free = ~self.tracked[which]
        for edge in self.edges[::-1]:
            snapped = np.where((wanted <= edge) & free, np.minimum(snapped, edge), snapped)
        return snapped


@dataclass(frozen=True)
class Grids:
    """For each coordinate its grid and its bounds."""

    pitch: Ints
    offset: Ints
    tracked: Bools
    """Whether the grid is that which puts a macro's pins on tracks."""
    lowest: Ints
    highest: Ints
    walls: Walls | None

    @classmethod
    def of(
        cls, objective: Objective, placement: Placement, graph: ConstraintGraph, fine: bool
    ) -> Grids:
        problem = objective.problem
        pitch = np.broadcast_to(problem.step[:, None], placement.xy.shape).copy()
        pitch[:-1][~problem.soft] = problem.tech.manufacturing_dbu
        beside_hard = ~problem.soft[graph.touching // 8].all(axis=1)
        pitch.flat[graph.touching[beside_hard]] = problem.tech.manufacturing_dbu
        shifted = shifted_off_grid(problem, placement, graph.touching[beside_hard])
        beside_shifted = shifted.ravel()[graph.touching].any(axis=1)
        pitch[shifted] = problem.tech.manufacturing_dbu
        pitch.flat[graph.touching[beside_shifted]] = problem.tech.manufacturing_dbu
        if not fine:
            pitch[:-1, :, LOW][~problem.soft] = problem.step
        offset, tracked = np.zeros_like(pitch), np.zeros(pitch.shape, bool)
        if problem.origins is not None:
            placed = np.arange(problem.bodies), placement.orientation[:-1]
            tracked[:-1, :, LOW] = held = problem.origins.pitch[placed] > 0
            pitch[tracked] = problem.origins.pitch[placed][held]
            offset[tracked] = problem.origins.offset[placed][held]
        given = np.zeros(placement.xy.shape, bool)
        given[:-1][problem.fixed] = True
        given[-1] = True
        given[-1, :, HIGH] = problem.outline is not None
        xy = np.rint(placement.xy).astype(np.int64)
        lowest, highest = np.where(given, xy, -FAR), np.where(given, xy, FAR)
        if problem.outline is None:
            lowest[-1, :, HIGH] = objective.least_core + problem.margins[:, LOW]
            highest[-1, :, HIGH] = np.minimum(problem.largest_core + problem.margins[:, LOW], FAR)
        pitch[given] = 1
        bounds = lowest.ravel(), highest.ravel()
        return cls(pitch.ravel(), offset.ravel(), tracked.ravel(), *bounds, problem.core_walls)

    def nearest(self, problem: Problem, placement: Placement, threshold: float) -> Ints:
        """Where each coordinate would like to be. Hard modules like the placement grid too."""
        step = problem.step[:, None]
        target = np.floor(placement.xy / step + 1 - threshold) * step
        pitch, offset = self.pitch[self.tracked], self.offset[self.tracked]
        tracks = np.rint((placement.xy.ravel()[self.tracked] - offset) / pitch)
        target.flat[np.flatnonzero(self.tracked)] = offset + tracks * pitch
        hard = np.flatnonzero(~problem.soft)
        target[hard, :, HIGH] = target[hard, :, LOW] + np.rint(placement.extent[hard])
        return np.clip(target.astype(np.int64).ravel(), self.lowest, self.highest)

    def edges(self, axis: int) -> Ints:
        """The core's low and high one, then any others."""
        near, far = len(self.pitch) - 8 + 4 * axis + np.arange(2)
        inner = self.walls.at[self.walls.axis == axis] if self.walls else ()
        return np.array([self.lowest[near], self.highest[far], *inner], np.int64)

    def lines(self, axis: int) -> _Lines:
        return _Lines(self.pitch, self.offset, self.tracked, self.edges(axis))

    def solve(self, demands: Differences, axis: int, target: Ints, squeeze: bool) -> Ints | None:
        """The solution on one axis that lies nearest above `target`, where there is room."""
        own = demands.low // 4 % 2 == axis
        low, high = demands.low[own], demands.high[own]
        gap = np.ceil(demands.gap[own] - 1e-7).astype(np.int64)
        used = np.zeros(len(target), bool)
        used[low] = used[high] = True
        far, edges = len(target) - 8 + 4 * axis + HIGH, self.edges(axis)
        start = np.where(used, self.lowest, target)
        lines = _Lines(self.pitch, self.offset, self.tracked, edges)
        least = _relaxed(start, low, high, gap, lines, self.highest)
        if least is None:
            return None
        top = np.where(used, self.highest, target)
        top[far] = edges[1] = least[far] if squeeze else max(least[far], target[far])
        most = _relaxed(-top, high, low, gap, -lines, -least)
        if most is None:
            return least
        wished = np.clip(target, least, -most)
        return _relaxed(wished, low, high, gap, lines, -most)


def _relaxed(
    values: Ints, low: Ints, high: Ints, gap: Ints, lines: _Lines, limit: Ints
) -> Ints | None:
    """Raise values until all differences hold (Bellman and Ford); None if they pass `limit`."""
    values = values.copy()
    changed = np.union1d(low, high)
    for _ in range(len(changed) // 2 + 200):
        values[changed] = snapped = lines.above(values[changed], changed)
        if (snapped > limit[changed]).any():
            return None
        broken = np.flatnonzero(values[low] + gap > values[high])
        if not len(broken):
            return values
        changed = high[broken]
        np.maximum.at(values, changed, values[low[broken]] + gap[broken])
    return None

"""Puts a legal placement on the grids without losing area or a contact.

One axis is simply rounded. With its lengths known, every rule on the other axis is a difference
between two coordinates, and a system of differences is solved exactly by relaxation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.halos import lost_to_halos
from eda_floorplan.sizing.constraints.masters import shapes_on_grid, sharing, shifted_off_grid
from eda_floorplan.sizing.constraints.rows import Differences, inward, position
from eda_floorplan.sizing.legalization.constraint_graph import ConstraintGraph
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement.placement import HIGH, LOW, NOTCH, Placement
from eda_floorplan.sizing.problem import Bools, Floats, Problem
from eda_floorplan.sizing.walls import Walls

_FAR = 2**52


def rounded(
    objective: Objective,
    placement: Placement,
    relations: ConstraintGraph,
    first: int,
    threshold: float,
    fine: bool,
) -> Placement | None:
    """Round axis `first` up from `threshold`, then fit the other. None if there is no room.

    Unless `fine`, movable hard modules have their lower left corner on the placement grid too.
    """
    problem = objective.problem
    area = problem.area + lost_to_halos(problem, placement)
    sizes = _sizes(problem, placement), shapes_on_grid(problem, placement, area, first, threshold)
    demands = Differences.joined(relations.shape, relations.between, *sizes)
    grids = _Grids.of(objective, placement, relations, fine)
    target = grids.nearest(problem, placement, threshold)
    done = grids.solve(demands, first, target, squeeze=False)
    if done is None:
        return None
    result = placement.moved_to(done)
    half_done = placement.copy()
    half_done.xy[:, first] = result.xy[:, first]
    lost = lost_to_halos(problem, result)
    for _ in range(4):
        for room, shapes in ((_room, result), (_stretching, half_done)):
            more = room(problem, shapes, 1 - first, problem.area + lost).without(sharing(problem))
            flat = grids.solve(Differences.joined(demands, more), 1 - first, done, squeeze=True)
            if flat is not None:
                break
        if flat is None:
            return None
        final = placement.moved_to(flat)
        if (final.area < problem.fill * final.extent.prod(axis=1)).any():
            return None
        now_lost = lost_to_halos(problem, final)
        if (final.area[:-1] >= problem.area + now_lost)[problem.soft].all():
            final.fill_notches((final.notch_extent == 0).any(axis=1))
            return final
        lost = np.maximum(lost, now_lost)
    return None


def _sizes(problem: Problem, placement: Placement) -> Differences:
    hard, axes = np.flatnonzero(~problem.soft)[:, None], np.arange(2)
    low, high = position(hard, axes, LOW), position(hard, axes, HIGH)
    size = np.rint(placement.extent[hard, axes])
    return Differences.joined(Differences.of(low, high, size), Differences.of(high, low, -size))


def _room(problem: Problem, placement: Placement, axis: int, area: Floats) -> Differences:
    """Area, fill and aspect along `axis`, given the other axis and notches that do not grow."""
    soft = np.flatnonzero(problem.soft)
    cut = placement.notch_extent[soft].prod(axis=1).sum(axis=1)
    box = np.maximum(area[soft] + cut, cut / max(1 - problem.fill, 1e-9))
    body, notch = np.nonzero(placement.notched)
    end = placement.notch_ends[body, axis, notch]
    inner, outer = position(body, axis, NOTCH + notch), position(body, axis, end)
    depth = placement.notch_extent[body, axis, notch]
    return Differences.joined(
        _lengths(problem, placement, axis, box / placement.extent[soft, 1 - axis]),
        inward(inner, outer, end, -depth),
    )


def _stretching(problem: Problem, placement: Placement, axis: int, area: Floats) -> Differences:
    """The same where notches must grow: every arm is stretched by what its module lacks.

    These are lower bounds alone, so soft modules in a free die can always meet them.
    """
    soft, scale = np.flatnonzero(problem.soft), area / np.maximum(placement.area[:-1], 1)
    body, notch = np.nonzero(placement.notched)
    end = placement.notch_ends[body, axis, notch]
    inner, opposite = position(body, axis, NOTCH + notch), position(body, axis, 1 - end)
    stem = placement.notched[body, 1] & (placement.across[body] != axis)
    other = np.where(stem, position(body, axis, NOTCH + 1 - notch), opposite)
    ends = np.stack([opposite, other])
    arms = np.abs(placement.xy.flat[inner] - placement.xy.ravel()[ends]) * scale[body]
    return Differences.joined(
        _lengths(problem, placement, axis, placement.extent[soft, axis] * scale[soft]),
        inward(inner, ends, end, arms),
    )


def _lengths(problem: Problem, placement: Placement, axis: int, least: Floats) -> Differences:
    """The soft modules' boxes are at least this long, and keep their aspect."""
    soft = np.flatnonzero(problem.soft)
    bounds = problem.aspect[soft] if axis == 0 else 1 / problem.aspect[soft, ::-1]
    bounds = bounds * placement.extent[soft, 1 - axis, None]
    low, high = position(soft, axis, LOW), position(soft, axis, HIGH)
    return Differences.joined(
        Differences.of(low, high, np.maximum(least, bounds[:, 0])),
        Differences.of(high, low, -np.minimum(bounds[:, 1], _FAR)),
    )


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
class _Grids:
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
        cls, objective: Objective, placement: Placement, relations: ConstraintGraph, fine: bool
    ) -> _Grids:
        problem = objective.problem
        pitch = np.broadcast_to(problem.step[:, None], placement.xy.shape).copy()
        pitch[:-1][~problem.soft] = problem.tech.manufacturing_dbu
        beside_hard = ~problem.soft[relations.touching // 8].all(axis=1)
        pitch.flat[relations.touching[beside_hard]] = problem.tech.manufacturing_dbu
        shifted = shifted_off_grid(problem, placement, relations.touching[beside_hard])
        beside_shifted = shifted.ravel()[relations.touching].any(axis=1)
        pitch[shifted] = problem.tech.manufacturing_dbu
        pitch.flat[relations.touching[beside_shifted]] = problem.tech.manufacturing_dbu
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
        lowest, highest = np.where(given, xy, -_FAR), np.where(given, xy, _FAR)
        if problem.outline is None:
            lowest[-1, :, HIGH] = objective.least_core + problem.margins[:, LOW]
            highest[-1, :, HIGH] = np.minimum(problem.largest_core + problem.margins[:, LOW], _FAR)
        each = np.where(given, 1, pitch), offset, tracked, lowest, highest
        pitch, offset, tracked, lowest, highest = (array.ravel() for array in each)
        return cls(pitch, offset, tracked, lowest, highest, problem.core_walls)

    def nearest(self, problem: Problem, placement: Placement, threshold: float) -> Ints:
        """Where each coordinate would like to be. Hard modules like the placement grid too."""
        step = problem.step[:, None]
        target = np.floor(placement.xy / step + 1 - threshold) * step
        pitch, offset = self.pitch[self.tracked], self.offset[self.tracked]
        tracks = np.rint((placement.xy.flat[self.tracked] - offset) / pitch)
        target.flat[self.tracked] = offset + tracks * pitch
        hard = np.flatnonzero(~problem.soft)
        target[hard, :, HIGH] = target[hard, :, LOW] + np.rint(placement.extent[hard])
        return np.clip(target.astype(np.int64).ravel(), self.lowest, self.highest)

    def solve(self, demands: Differences, axis: int, target: Ints, squeeze: bool) -> Ints | None:
        """The solution on one axis that lies nearest above `target`, where there is room."""
        own = demands.low // 4 % 2 == axis
        low, high = demands.low[own], demands.high[own]
        gap = np.ceil(demands.gap[own] - 1e-7).astype(np.int64)
        used = np.zeros(len(target), bool)
        used[low] = used[high] = True
        near, far = len(target) - 8 + 4 * axis + np.arange(2)
        edges = np.array([self.lowest[near], self.highest[far]])
        if self.walls:
            edges = np.append(edges, self.walls.at[self.walls.axis == axis].astype(np.int64))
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

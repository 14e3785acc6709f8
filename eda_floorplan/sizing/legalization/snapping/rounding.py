"""Rounds a legal placement axis by axis.

One axis is simply rounded. With its lengths known, every rule on the other axis is a difference
between two coordinates, and a system of differences is solved exactly by relaxation.
"""

from __future__ import annotations

import numpy as np

from eda_floorplan.sizing.constraints.halos import lost_to_halos
from eda_floorplan.sizing.constraints.masters import shapes_on_grid, sharing
from eda_floorplan.sizing.constraints.rows import Differences, inward, position
from eda_floorplan.sizing.legalization.constraint_graph import ConstraintGraph
from eda_floorplan.sizing.legalization.snapping.grids import FAR, Grids
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import HIGH, LOW, NOTCH, Placement
from eda_floorplan.sizing.problem import Floats, Problem

_EXACT = 1e-6
"""In database units: more than a product of floats is wrong by."""


def rounded(
    objective: Objective,
    placement: Placement,
    graph: ConstraintGraph,
    first: int,
    threshold: float,
    fine: bool,
) -> Placement | None:
    """Round axis `first` up from `threshold`, then fit the other. None if there is no room.

    Unless `fine`, movable hard modules have their lower left corner on the placement grid too.
    """
    problem = objective.problem
    area = problem.area + lost_to_halos(problem, placement)
    sizes = (
        given_sizes(problem, placement),
        shapes_on_grid(problem, placement, area, first, threshold),
    )
    demands = Differences.joined(graph.shape, graph.between, *sizes)
    grids = Grids.of(objective, placement, graph, fine)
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
        if not _well_shaped(problem, final):
            return None
        now_lost = lost_to_halos(problem, final)
        if (final.area[:-1] >= problem.area + now_lost)[problem.soft].all():
            final.fill_notches((final.notch_extent == 0).any(axis=1))
            return final
        lost = np.maximum(lost, now_lost)
    return None


def _well_shaped(problem: Problem, placement: Placement) -> bool:
    """Whether fill and aspect hold. A shared shape is rounded by itself, and may lose them."""
    filled = placement.area >= problem.fill * placement.extent.prod(axis=1)
    aspects = _lengths(problem, placement, 0, np.zeros(problem.soft.sum()))
    return bool(filled.all() and aspects.shortfall(placement).max(initial=0) < _EXACT)


def given_sizes(problem: Problem, placement: Placement) -> Differences:
    """Hard modules keep their size, and so do the soft ones that have been given one."""
    hard, axes = np.flatnonzero(problem.size.any(axis=1))[:, None], np.arange(2)
    low, high = position(hard, axes, LOW), position(hard, axes, HIGH)
    size = np.rint(np.where(problem.soft[:, None], problem.size, placement.extent[:-1])[hard, axes])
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
        Differences.of(high, low, -np.minimum(bounds[:, 1], FAR)),
    )

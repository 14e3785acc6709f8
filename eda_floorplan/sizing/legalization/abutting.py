"""Closes the slivers that rounding leaves between blocks, by sliding them along the grid.

A wire cannot cross even the narrowest gap from pin to pin, and no block of a master can grow into
one. The shifts on one axis form a system of differences, which takes each gap's closing in turn if
that contradicts none before it.
"""

from __future__ import annotations

import numpy as np

from eda_floorplan.sizing.constraints.masters import sharing
from eda_floorplan.sizing.constraints.rows import Differences, Pieces, inward, position
from eda_floorplan.sizing.legalization.constraint_graph import constraint_graph, separations
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Bools, Floats, Problem

_SLIVER = 0.04
"""The widest, in units."""
_MOST_BODIES = 600
"""The system is kept as a matrix of all pairs."""


def abutted(objective: Objective, placement: Placement) -> Placement:
    """From a legal placement on the grids. Without buses, nothing needs to move."""
    problem, buses = objective.problem, objective.netlist.buses
    if not buses.pull.any() or problem.bodies > _MOST_BODIES or objective.anchor is not None:
        return placement
    placement, widest = placement.copy(), _SLIVER * problem.unit + problem.step.max()
    rigid = np.append(sharing(problem) | ~problem.soft, False)
    wired = np.zeros((problem.bodies + 1,) * 2, bool)
    wired[*buses.pairs.T] = True
    for axis in (0, 1):
        graph = constraint_graph(problem, placement, 4 * widest)
        rules = Differences.joined(graph.shape, graph.between)
        rules = rules.only(rules.low // 4 % 2 == axis)
        step = problem.step[axis]
        least = _closure(problem, rules, np.ceil(rules.shortfall(placement) / step), widest // step)
        if least.diagonal().max() > 0:
            return placement
        gaps = closing_rows(problem, placement, widest)
        gaps = gaps.only((gaps.low // 4 % 2 == axis) & (gaps.shortfall(placement) % step == 0))
        low, high, steps = gaps.low // 8, gaps.high // 8, gaps.shortfall(placement) // step
        wall = (low == problem.bodies) | (high == problem.bodies)
        for k in np.lexsort(
            (steps, ~(rigid[low] & rigid[high]), ~(wired | wired.T)[low, high], wall)
        ):
            if least[low[k], high[k]] < steps[k] <= -least[high[k], low[k]]:
                np.maximum(least, least[:, low[k], None] + steps[k] + least[high[k]], out=least)
        shifts = (np.minimum(-least[:, -1], 0)[:, None] + least).max(axis=0)
        placement.xy[:, axis] += step * shifts[:, None]
    if not problem.design.fill:
        _stretch(problem, placement, ~rigid[:-1], wired | wired.T)
    return placement


def _stretch(problem: Problem, placement: Placement, free: Bools, wired: Bools) -> None:
    """A `free` edge leaves the grid for a hard block that it is wired to, if nothing is nearer."""
    gaps = closing_rows(problem, placement, problem.step.max())
    widths, free = gaps.shortfall(placement), np.append(free, False)
    hard = np.append(~problem.soft, False)
    for own, other, way in ((gaps.low, gaps.high, -1), (gaps.high, gaps.low, 1)):
        narrow = (widths > 0) & (widths < problem.step[own // 4 % 2])
        for k in np.flatnonzero(
            narrow & free[own // 8] & hard[other // 8] & wired[own // 8, other // 8]
        ):
            if widths[k] <= widths[own == own[k]].min():
                placement.xy.flat[own[k]] += way * widths[k]
                widths[own == own[k]] = 0


def slivers(problem: Problem, placement: Placement) -> int:
    """How many narrow gaps lie between two bodies."""
    gaps = closing_rows(problem, placement, _SLIVER * problem.unit)
    inner = np.maximum(gaps.low, gaps.high) // 8 < problem.bodies
    return int((gaps.shortfall(placement)[inner] > 0).sum())


def _closure(problem: Problem, rules: Differences, steps: Floats, farthest: float) -> Floats:
    """By pair of rows of a placement: by how many steps the second must shift past the first."""
    least = np.full((problem.bodies + 1,) * 2, -np.inf)
    least[-1, :-1] = least[:-1, -1] = np.where(_still(problem), 0, -farthest)
    np.fill_diagonal(least, 0)
    np.maximum.at(least, (rules.low // 8, rules.high // 8), steps)
    for k in range(len(least)):
        np.maximum(least, least[:, k, None] + least[k], out=least)
    return least


def _still(problem: Problem) -> Bools:
    """Macros with pins have been put on their tracks."""
    still = problem.fixed.copy()
    still[: len(problem.names)] |= [bool(m.pins) for m in problem.design.modules.values()]
    return still


def closing_rows(problem: Problem, placement: Placement, widest: float) -> Differences:
    """Wishes that edges lie on each other which face each other, or the core, over a narrow gap."""
    pieces, touching = Pieces.of(problem, placement), 1e-3 * problem.unit
    box, owner, widest = pieces.box, pieces.owner, widest + touching
    p, q = near_pairs(box, max(widest, 0) + problem.reach[owner])
    low, high = np.maximum(box[p, ::2], box[q, ::2]), np.minimum(box[p, 1::2], box[q, 1::2])
    facing = (high - low).max(axis=1) > -touching
    # An edge inside a notch does not face what lies before the arm.
    middle = ((low + high) / 2)[:, None]
    for own in (box[pieces.of_bodies(owner[p])], box[pieces.of_bodies(owner[q])]):
        inside = np.minimum(middle - own[..., ::2], own[..., 1::2] - middle).min(axis=2)
        facing &= inside.max(axis=1, initial=0) < touching
    apart = separations(problem, placement, pieces, np.stack([p, q])[:, facing])
    body, axis, end = np.indices((problem.bodies, 2, 2))[:, ~problem.fixed].reshape(3, -1)
    within = inward(position(problem.bodies, axis, end), position(body, axis, end), end, 0)
    gaps = Differences.joined(apart, within)
    narrow = gaps.shortfall(placement) > -widest
    return Differences(gaps.high[narrow], gaps.low[narrow], -gaps.gap[narrow])

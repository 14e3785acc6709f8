"""A module lies on a side of the core; two sides make a corner."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eda_floorplan.model.errors import Fault, listing
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.penalties import CORE, Penalty, links_of
from eda_floorplan.sizing.constraints.rows import (
    Differences,
    Pieces,
    Rows,
    inward,
    position,
)
from eda_floorplan.sizing.placement import NOTCH, Placement
from eda_floorplan.sizing.problem import ANY_SIDE, SIDES, Bools, Floats, Problem
from eda_floorplan.sizing.walls import Walls


class Boundary(Constraint):
    keys = ("boundary",)

    def applies(self, problem: Problem) -> bool:
        return bool(problem.boundary.any())

    def check(self, problem: Problem) -> Iterator[Fault]:
        fixed, side = np.nonzero(problem.boundary & problem.fixed[:, None])
        for i, wanted in zip(fixed.tolist(), side.tolist(), strict=True):
            if 0 < (gap := _fixed_gap(problem, i, wanted)) < np.inf:
                message = (
                    f"{problem.names[i]} is fixed {problem.length_text(gap)} from its boundary "
                    f"({SIDES[wanted]}). Drop 'at' or 'boundary'."
                )
                yield Fault("boundary", message)
        yield from _crowded_sides(problem)

    def chooses(self, problem: Problem) -> bool:
        return bool(problem.die_ring and problem.boundary.any())

    def penalty(self, problem: Problem, placement: Placement, cautious: bool) -> Penalty:
        bodies, side = bound_bodies(problem)
        scale = np.sqrt(problem.area[bodies])
        if not problem.core_walls:
            held = _held(problem, bodies, side)
            window = np.tile([-np.inf, np.inf], (problem.bodies, 2, 1))
            window[bodies[held], side[held] // 2] = np.where(side[held, None] % 2, np.inf, -np.inf)
            links = links_of(bodies[~held], CORE, scale[~held], side=side[~held])
            return Penalty(links=links, window=window)
        walls, pieces = problem.core_walls, Pieces.of(problem, placement)
        wall, piece = _nearest_walls(problem, walls, pieces, bodies, side)
        behind = _behind(problem, walls, wall, pieces.box[piece])
        length = np.where(behind == CORE, 0, 0.2 * scale)
        return Penalty(links=links_of(bodies, behind, scale, side=walls.side[wall], length=length))

    def rows(self, problem: Problem, placement: Placement, pieces: Pieces) -> Rows:
        bodies, side = bound_bodies(problem)
        if walls := problem.core_walls:
            wall, piece = _nearest_walls(problem, walls, pieces, bodies, side)
            return Rows(between=_against(problem, walls, wall, pieces, piece))
        away = np.abs(placement.xy[bodies, :, :NOTCH] - placement.core).reshape(-1, 4)
        axis, end = np.divmod(np.where(side == ANY_SIDE, away.argmin(axis=1), side), 2)
        own, core = position(bodies, axis, end), position(problem.bodies, axis, end)
        return Rows(between=inward(own, core, end, 0))

    def advice(self, problem: Problem) -> Iterator[str]:
        if problem.boundary.any():
            yield "drop a 'boundary'"


def bound_bodies(problem: Problem) -> tuple[Ints, Ints]:
    """The movable bodies that lie on a side, once for each; and the sides."""
    bodies, side = np.nonzero(problem.boundary & ~problem.fixed[:, None])
    return bodies, side


def barred_corners(problem: Problem) -> Ints:
    """By body, a bit for each corner that is the core's own, and so has no notch."""
    west_east, south_north = problem.boundary[:, :ANY_SIDE].reshape(-1, 2, 2).transpose(1, 0, 2)
    cornered = (south_north[:, :, None] & west_east[:, None, :]).reshape(-1, 4)
    return np.where(problem.notches[:, 0], cornered @ (1, 2, 4, 8), 0)


def _crowded_sides(problem: Problem) -> Iterator[Fault]:
    """The modules on a side of a rectangular core lie in a row along it."""
    for side in range(0 if problem.die_ring else ANY_SIDE):
        along, bodies = 1 - side // 2, np.flatnonzero(problem.boundary[:, side] & ~problem.fixed)
        bodies = bodies[~np.isin(bodies, list(problem.rings))]
        size = problem.size[bodies]
        least = np.where(problem.may_turn[bodies], size.min(axis=1), size[:, along])
        least = np.where(problem.soft[bodies], problem.min_width, least)
        if len(bodies) > 1 and least.sum() > (edge := problem.largest_core[along]):
            message = (
                f"{listing(problem.names[i] for i in bodies[least > 0])} need "
                f"{problem.length_text(least.sum())} of the {SIDES[side]} edge, which is "
                f"{problem.length_text(edge)} long. Enlarge the outline, or move one to another "
                "side."
            )
            yield Fault("boundary", message)


def _held(problem: Problem, bodies: Ints, side: Ints) -> Bools:
    """Those that the annealer keeps on their side, since others would close the way back to it."""
    opposite = problem.boundary[bodies, np.minimum(side ^ 1, ANY_SIDE)]
    held: Bools = ~opposite & np.isinf(problem.window[bodies]).all(axis=(1, 2))
    return held


def _fixed_gap(problem: Problem, body: int, side: int) -> float:
    """How far a fixed body is from a side of the core; infinite if a free die can come to it."""
    boxes, low = problem.fixed_pieces(body), problem.margins[:, 0]
    core = np.column_stack([low, low + problem.largest_core])
    away = ((boxes - core) * (1, -1)).min(axis=0).ravel()
    if walls := problem.core_walls:
        np.minimum.at(away, walls.side, _misses(walls, boxes.reshape(-1, 4), 1).min(axis=0))
    return float(away.min() if side == ANY_SIDE else away[side])


def _misses(walls: Walls, boxes: Floats, length: float) -> Floats:
    """By box and wall, how far the box must move to share `length` with it."""
    begin, end = boxes[..., 2 - 2 * walls.axis], boxes[..., 3 - 2 * walls.axis]
    shared = np.minimum(end, walls.span[:, 1]) - np.maximum(begin, walls.span[:, 0])
    misses: Floats = np.abs(boxes[..., walls.side] - walls.at) + np.maximum(length - shared, 0)
    return misses


def _nearest_walls(
    problem: Problem, walls: Walls, pieces: Pieces, bodies: Ints, side: Ints
) -> tuple[Ints, Ints]:
    """For each body the wall that it is nearest to of those on its side, and with which piece."""
    own = pieces.of_bodies(bodies)
    facing = (side[:, None] == walls.side) | (side[:, None] == ANY_SIDE)
    misses = np.where(facing[:, None], _misses(walls, pieces.box[own], problem.step.max()), np.inf)
    piece, wall = np.divmod(
        misses.reshape(-1, own.shape[1] * len(walls.at)).argmin(1), len(walls.at)
    )
    return wall, own[np.arange(len(bodies)), piece]


def _behind(problem: Problem, walls: Walls, wall: Ints, boxes: Floats) -> Ints:
    """What lies behind each wall near a box: a cut-out of the die, or else CORE."""
    low, (axis, end) = problem.at[problem.cutouts], np.divmod(walls.side[wall], 2)
    cutouts = np.stack([low, low + problem.size[problem.cutouts]], axis=2)
    middle = boxes.reshape(-1, 2, 2).mean(axis=2)
    point = np.clip(middle, walls.span[wall, :1] + 1, walls.span[wall, 1:] - 1)
    point[np.arange(len(wall)), axis] = walls.at[wall] + end - 0.5
    inside = ((cutouts[..., 0] <= point[:, None]) & (point[:, None] <= cutouts[..., 1])).all(axis=2)
    outer = walls.at[wall] == problem.margins[axis, 0] + end * problem.largest_core[axis]
    return np.where(outer, CORE, problem.cutouts[inside.argmax(axis=1)])


def _against(
    problem: Problem, walls: Walls, wall: Ints, pieces: Pieces, piece: Ints
) -> Differences:
    """The pieces lie on the walls, and share a grid step with them."""
    axis, origin = walls.axis[wall], problem.margins[:, 0]

    def beyond(side: Ints, limit: Floats) -> Differences:
        """That side of each piece reaches at least as far as the limit."""
        edge, end = 4 * piece + side, side % 2
        reach = (limit - origin[side // 2] - pieces.offset.flat[edge]) * (2 * end - 1)
        return inward(pieces.slots.flat[edge], position(problem.bodies, side // 2, 0), end, reach)

    span, step = walls.span[wall], problem.step[1 - axis]
    return Differences.joined(
        beyond(walls.side[wall], walls.at[wall]),
        beyond(2 - 2 * axis, span[:, 1] - step),
        beyond(3 - 2 * axis, span[:, 0] + step),
    )

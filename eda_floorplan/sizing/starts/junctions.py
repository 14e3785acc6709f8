"""Decides which way every wall between modules runs, as near to a placement as can be done.

In a tiling each triangle of neighbours is a junction, at which two modules have a corner and the
third runs straight. A wall may also bend, which gives one module a corner and the other a notch.
Every module needs four corners more than notches, and any choice that gives it those can be drawn
(Tamassia, 1987). That is a flow of least cost. With one notch at most, all shapes are I or L.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from eda_floorplan.graph.edges import Edge
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Floats, Problem

_NEW_NOTCH, _BARRED_NOTCH = 0.4, 20.0
"""In units by which a module would move."""


def normals(
    problem: Problem, placement: Placement, third: dict[Edge, int]
) -> dict[Edge, tuple[int, int]] | None:
    """For each wall of `a` towards `b`: where it faces at its start and its end, going left around.

    Directions are quarter turns from east. `third` has the counter-clockwise inner faces. The four
    nodes after the modules are the core's east, north, west and south. None if a T is needed.
    """
    choice = _cheapest(problem, placement, third)
    if choice is None:
        return None
    straight, bent = choice
    south = len(problem.names) + 3
    pending = [((third[south, south - 3], south), 3)]
    facing: dict[Edge, tuple[int, int]] = {}
    while pending:
        (a, b), start = pending.pop()
        if (a, b) not in facing and not 0 <= a - len(problem.names) < 4:
            end = start + ((a, b) in bent) - ((b, a) in bent)
            facing[a, b] = start % 4, end % 4
            pending += [((b, a), end + 2), ((a, third[a, b]), end + ((a, b) not in straight))]
    return facing


def _cheapest(
    problem: Problem, placement: Placement, third: dict[Edge, int]
) -> tuple[set[Edge], set[Edge]] | None:
    """The edges at whose left face `a` runs straight, and those that bend around `a`."""
    count = len(problem.names)
    corners = np.array([(a, b, c) for (a, b), c in third.items()])
    on_wall = (corners >= count) & (corners < count + 4)
    degree = np.bincount(corners[:, 0])
    inner = np.setdiff1d(np.arange(len(degree)), range(count, count + 5))
    a, b, c = corners[~on_wall.any(axis=1)].T
    convex, concave = corners[~on_wall[:, :2].any(axis=1), :2].T
    faces = np.unique(np.sort([a, b, c], axis=0), axis=1, return_inverse=True)[1].ravel()

    misses = partial(_misses, placement.covers()[:count] / problem.unit)
    junction = (misses(a, b) + misses(a, c) + np.roll(misses(b, c), -1, axis=1)).min(axis=1)
    around = misses(convex, concave)
    notch = np.zeros(len(degree))
    notch[:count] = np.where(placement.notched[:count, 0], 0.05, _NEW_NOTCH)
    notch[:count][~problem.notches[:count, 1]] = _BARRED_NOTCH
    bend = (around + np.roll(around, 1, axis=1)).min(axis=1) + notch[concave] + 0.01

    def sums(groups: Ints, first: int) -> sparse.csr_array:
        columns = first + np.arange(len(groups))
        shape = (max(len(degree), len(a) // 3), len(a) + len(convex))
        return sparse.csr_array(
            (np.ones(len(groups)), np.array([groups, columns], np.int32)), shape
        )

    notches = sums(concave, len(a))[inner]
    spare_corners = sums(a, 0)[inner] - sums(convex, len(a))[inner] + notches
    result = linprog(
        np.concatenate([junction, bend]),
        A_ub=notches,
        b_ub=np.ones(len(inner)),
        A_eq=sparse.vstack([spare_corners, sums(faces, 0)[: len(a) // 3]]),
        b_eq=np.concatenate([degree[inner] - 4, np.ones(len(a) // 3)]),
        bounds=(0, 1),
        method="highs-ds",
    )
    if not result.success:
        return None
    straight, bent = np.split(result.x > 0.5, [len(a)])
    return (
        set(zip(a[straight].tolist(), b[straight].tolist(), strict=True)),
        set(zip(convex[bent].tolist(), concave[bent].tolist(), strict=True)),
    )


def _misses(boxes: Floats, a: Ints, b: Ints) -> Floats:
    """By pair and direction, how far `b` is from lying on that side of `a`; 0 for fillers."""
    count = len(boxes)
    p, q = boxes[np.minimum(a, count - 1), :, None], boxes[np.minimum(b, count - 1), None, :]
    shared = np.minimum(p[..., 1::2], q[..., 1::2]) - np.maximum(p[..., ::2], q[..., ::2])
    short = np.maximum(0.2 - shared[..., ::-1], 0)
    gaps = np.concatenate([q[..., ::2] - p[..., 1::2], p[..., ::2] - q[..., 1::2]], axis=-1)
    miss = (np.abs(gaps) + np.tile(short, 2)).min(axis=(1, 2))
    return np.where(((a < count) & (b < count))[:, None], miss, 0.0)

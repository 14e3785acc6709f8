"""A start for the separator: a drawing of the contacts that hangs from what is fixed.

Modules are discs that must touch, or keep clear. They begin with a third coordinate, in which
chains of contacts can pass each other, and lose it by degrees. The best of a few drawings is taken.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.sizing.constraints.boundary import bound_bodies
from eda_floorplan.sizing.operators.trial import Context
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import ANY_SIDE, Problem
from eda_floorplan.sizing.starts import initial
from eda_floorplan.sizing.starts.stress import chain_lengths

_STEPS, _PAIRS, _MOST_DRAWINGS = 120, 20_000, 6
_FLAT_BY = 0.7
_WINDING = 0.8
"""How far apart two modules lie, as a share of the chain of contacts between them."""
_CONTACT, _CHAIN, _MOMENTUM = 2.0, 0.6, 0.7


@dataclass(frozen=True)
class FromAnchors:
    def __call__(self, placement: Placement, context: Context) -> Placement:
        problem = context.objective.problem
        start = initial.around(context.objective, np.zeros((problem.bodies, 2)))
        centres = _drawing(problem, start, context)
        return initial.around(context.objective, (centres - start.core[:, 0]) / start.extent[-1])


def _drawing(problem: Problem, start: Placement, context: Context) -> Floats:
    count, unit = problem.bodies, problem.unit
    side = np.sqrt(problem.area) / unit
    side = np.where(problem.fixed, start.extent[:-1].min(axis=1) / unit / 2 + side / 2, side)
    touching = (side[:, None] + side) / 2
    a, b = problem.contacts.T
    chain = chain_lengths(problem, touching[a, b])
    linked = problem.in_contact(np.arange(count)[:, None], np.arange(count))
    np.fill_diagonal(chain, np.inf)
    far = np.where(linked, 0, _CHAIN / chain**2)
    chain = np.where(np.isfinite(chain), _WINDING * chain, 0)
    clear = touching + problem.distance_of(np.arange(count)[:, None], np.arange(count)) / unit
    low, high = _windows(problem, start).transpose(2, 0, 1) / unit
    anywhere = np.flatnonzero(problem.boundary[:, ANY_SIDE] & ~problem.fixed)
    drawings = min(max(_PAIRS // count**2, 1), _MOST_DRAWINGS)
    places = context.rng.uniform(-1, 1, (drawings, count, 3)) * count**0.5 / 3
    places[..., :2] = low + (high - low) * context.rng.random((drawings, count, 2))
    speed = np.zeros_like(places)
    for step in range(_STEPS):
        context.tick(step / _STEPS)
        lifted = max(1 - step / _STEPS / _FLAT_BY, 0)
        squares = (places**2).sum(axis=2)
        distance = squares[:, :, None] + squares[:, None] - 2 * places @ places.transpose(0, 2, 1)
        distance = np.sqrt(np.maximum(distance, 1e-6))
        weight = np.where(linked, _CONTACT, distance < clear)
        weight[:, np.arange(count), np.arange(count)] = 0
        push = weight * (clear / distance - 1) + lifted * far * (chain / distance - 1)
        force = push.sum(axis=2)[..., None] * places - push @ places
        stiffness = (weight + lifted * far).sum(axis=2)[..., None] + 1
        speed = _MOMENTUM * speed + 0.6 * force / stiffness
        places += speed
        places[..., :2] = np.clip(places[..., :2], low, high)
        depth = lifted * count**0.5 / 3 * ~problem.fixed
        places[..., 2] = np.clip(places[..., 2], -depth, depth)
        gaps = np.stack(
            [places[:, anywhere, :2] - low[anywhere], high[anywhere] - places[:, anywhere, :2]], 3
        )
        nearest = gaps == gaps.min(axis=(2, 3), keepdims=True, initial=np.inf)
        places[:, anywhere, :2] += (1 - lifted) * (gaps * nearest * (-1, 1)).sum(axis=3)
    strain = (weight * (clear - distance) ** 2).sum(axis=(1, 2))
    best: Floats = places[strain.argmin(), :, :2] * unit
    return best


def _windows(problem: Problem, start: Placement) -> Floats:
    """By body, axis and end, where its centre may lie."""
    windows = problem.windows_in(start.core)
    half = np.minimum(0.4 * start.extent[:-1], np.diff(windows)[..., 0] / 2)
    windows += half[..., None] * (1, -1)
    bodies, side = bound_bodies(problem)
    given = (side != ANY_SIDE) & (problem.die_ring is None)
    axis, end = np.divmod(side[given], 2)
    windows[bodies[given], axis] = windows[bodies[given], axis, end, None]
    return np.where(problem.fixed[:, None, None], start.centre[:-1, :, None], windows)

"""The area that soft modules lose where they cross a halo to touch its macro."""

from __future__ import annotations

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.placement.placement import HIGH, LOW, NOTCH, Placement
from eda_floorplan.sizing.problem import Floats, Problem


def expected_loss(problem: Problem) -> Floats:
    """An estimate, before anything is placed."""
    soft, macro = _crossings(problem)
    along = np.sqrt(np.minimum(problem.area[soft], problem.area[macro]))
    return np.bincount(soft, along * problem.halo[macro], problem.bodies).astype(float)


def lost_to_halos(problem: Problem, placement: Placement) -> Floats:
    """By body. Where two halos overlap, both count."""
    soft, macro = _crossings(problem)
    halo = problem.halo[macro, None, None]
    low, high = placement.xy[macro, :, LOW, None] - halo, placement.xy[macro, :, HIGH, None] + halo

    def inside(a: Floats, b: Floats) -> Floats:
        area: Floats = np.abs(np.clip(a, low, high) - np.clip(b, low, high)).prod(axis=1)
        return area

    xy = placement.xy[soft]
    notches = inside(xy[:, :, NOTCH:], np.take_along_axis(xy, placement.notch_ends[soft], axis=2))
    lost = inside(xy[:, :, LOW, None], xy[:, :, HIGH, None])[:, 0]
    lost -= (notches * placement.notched[soft]).sum(axis=1)
    return np.bincount(soft, lost, problem.bodies).astype(float)


def _crossings(problem: Problem) -> tuple[Ints, Ints]:
    a, b = np.vstack([problem.contacts, problem.contacts[:, ::-1]]).T
    crossing = problem.soft[a] & (problem.halo[b] > 0)
    return a[crossing], b[crossing]

"""Hard modules keep out of each other's halos. Soft ones lose the area that lies in them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eda_floorplan.model.errors import Fault
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.placement.placement import HIGH, LOW, NOTCH, Placement
from eda_floorplan.sizing.problem import Floats, Problem


class Halos(Constraint):
    """`Problem.gap` hands them to the solvers."""

    keys = ("halo",)

    def check(self, problem: Problem) -> Iterator[Fault]:
        for a, b in problem.near_fixed_pairs:
            if 0 <= (apart := -problem.shared(a, b).min()) < (halo := problem.halo[[a, b]].max()):
                message = (
                    f"The fixed modules {problem.names[a]} and {problem.names[b]} are "
                    f"{problem.length_text(apart)} apart, inside a halo of "
                    f"{problem.length_text(halo)}. Move one, or narrow the halo."
                )
                yield Fault("halo", message)
        names, pairs = problem.names, problem.contacts
        for a, b in pairs[~problem.soft[pairs].any(axis=1) & problem.halo[pairs].any(axis=1)]:
            message = (
                f"{names[a]} and {names[b]} must touch, but a halo keeps hard modules apart. "
                "Drop the halo or the contact."
            )
            yield Fault("halo", message)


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

"""Hard modules keep out of each other's halos. Soft ones lose the area that lies in them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eda_floorplan.geometry import regions
from eda_floorplan.model.errors import Fault
from eda_floorplan.model.module import NotGiven
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.placement import HIGH, LOW, NOTCH, Placement
from eda_floorplan.sizing.problem import Floats, Problem


class Halos(Constraint):
    """`Problem.gap` hands them to the solvers."""

    keys = ("halo",)

    def check(self, problem: Problem) -> Iterator[Fault]:
        yield from _between_fixed(problem)
        names, pairs = problem.names, problem.contacts
        bare = (problem.halos == 0).any(axis=(1, 2))
        movable = ~problem.logic[pairs].any(axis=1) & ~problem.fixed[pairs].all(axis=1)
        for a, b in pairs[movable & ~bare[pairs].all(axis=1)]:
            message = (
                f"{names[a]} and {names[b]} must touch, but a halo keeps hard modules apart. "
                "Drop the halo or the contact."
            )
            yield Fault("halo", message)


def _between_fixed(problem: Problem) -> Iterator[Fault]:
    """The design's own halo does not count: no plan could part them."""
    names, halos = problem.names, problem.placed_halos(problem.orientations.argmax(axis=1))
    for pair in problem.near_fixed_pairs:
        for a, b in (pair, pair[::-1]):
            if isinstance(problem.design.modules[names[a]].halo, NotGiven) or problem.logic[b]:
                continue
            apart = -problem.shared(a, b).min(axis=1).max()
            if apart >= 0 and (deep := problem.shared(a, b, halos[a]).min(axis=1).max()) > 0:
                message = (
                    f"The fixed modules {names[pair[0]]} and {names[pair[1]]} are "
                    f"{problem.length_text(apart)} apart, inside a halo of "
                    f"{problem.length_text(apart + deep)}. Move one, or narrow the halo."
                )
                yield Fault("halo", message)
                break


def expected_loss(problem: Problem) -> Floats:
    """An estimate, before anything is placed."""
    soft, macro = _crossings(problem)
    along = np.sqrt(np.minimum(problem.area[soft], problem.area[macro]))
    return np.bincount(soft, along * problem.halos[macro].mean(axis=(1, 2)), problem.bodies).astype(
        float
    )


def lost_to_halos(problem: Problem, placement: Placement) -> Floats:
    """By body. Where two halos overlap, both count."""
    soft, macro = _crossings(problem)
    if not len(soft):
        return np.zeros(problem.bodies)
    grown = problem.placed_halos(placement.orientation)[macro] * (-1, 1)
    boxes = placement.xy[macro, :, :NOTCH] + grown
    for k in np.flatnonzero(np.isin(macro, list(problem.pieces))):
        parts = _grown_polygon(problem, placement, macro[k], grown[k])
        boxes = np.vstack([boxes, parts[1:]])
        boxes[k], soft = parts[0], np.append(soft, [soft[k]] * (len(parts) - 1)).astype(np.int64)
    low, high = boxes[:, :, LOW, None], boxes[:, :, HIGH, None]

    def inside(a: Floats, b: Floats) -> Floats:
        area: Floats = np.abs(np.clip(a, low, high) - np.clip(b, low, high)).prod(axis=1)
        return area

    xy = placement.xy[soft]
    notches = inside(xy[:, :, NOTCH:], np.take_along_axis(xy, placement.notch_ends[soft], axis=2))
    lost = inside(xy[:, :, LOW, None], xy[:, :, HIGH, None])[:, 0]
    lost -= (notches * placement.notched[soft]).sum(axis=1)
    return np.bincount(soft, lost, problem.bodies).astype(float)


def _grown_polygon(problem: Problem, placement: Placement, body: int, grown: Floats) -> Floats:
    """A hard polygon with its halo as disjoint boxes, by axis and end."""
    boxes = problem.placed_pieces(body, placement.orientation[body]) + grown
    parts = regions.difference((x0, y0, x1, y1) for (x0, x1), (y0, y1) in boxes.astype(int))
    own: Floats = np.array(parts, float).reshape(-1, 2, 2).transpose(0, 2, 1)
    return own + placement.xy[body, :, LOW, None]


def _crossings(problem: Problem) -> tuple[Ints, Ints]:
    a, b = np.vstack([problem.contacts, problem.contacts[:, ::-1]]).T
    crossing = problem.soft[a] & (problem.halo[b] > 0)
    return a[crossing], b[crossing]

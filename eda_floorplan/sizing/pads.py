"""Where the pads lie that have a side: on which edge of the die, and where along it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eda_floorplan.geometry.arrays import Bools, Floats
from eda_floorplan.geometry.spacing import spaced
from eda_floorplan.model.plan import Ints
from eda_floorplan.pads.rules import open_sides
from eda_floorplan.sizing.problem import SIDES, Problem
from eda_floorplan.sizing.walls import Walls


@dataclass(frozen=True, kw_only=True)
class Seats:
    """By sliding pad, where it would like to lie."""

    wall: Ints
    along: Floats
    span: Floats
    """By end, the stretch of its wall that it may lie on."""
    held: Bools
    """Whether a rule keeps it from the point that is nearest to its modules."""


@dataclass(frozen=True, kw_only=True)
class SlidingPads:
    """The pads whose place along an edge the planner chooses."""

    pads: Ints
    """Their positions among all pads."""
    side: Ints
    sides: Bools
    """By side of the die, whether they may lie on it."""
    span: Floats
    """By end, their `range`; infinite if they have none."""
    orders: tuple[Ints, ...]
    """Those that lie in a given order, each group on one wall."""
    polygon: Walls | None
    """The edges of a die that is no rectangle."""

    def walls(self, die: Floats) -> Walls:
        return self.polygon or Walls.around(np.column_stack([np.zeros(2), die]))

    def least_die(self, pitch: int) -> Floats:
        """The size of a die that reaches far enough into each range for its pads."""
        ranged = np.flatnonzero(np.isfinite(self.span[:, 0]))
        ranges, counts = np.unique(np.c_[self.side, self.span][ranged], axis=0, return_counts=True)
        (side, low, high), die = ranges.T, np.zeros(2)
        np.maximum.at(die, (side < 2) * 1, np.minimum(low + counts * pitch, high) + pitch)
        return die

    def spans(self, walls: Walls) -> Floats:
        """By pad, wall and end, where it may lie: nowhere, if that ends before it begins."""
        low = np.maximum(self.span[:, None, 0], walls.span[:, 0])
        high = np.minimum(self.span[:, None, 1], walls.span[:, 1])
        return np.stack([low, np.where(self.sides[:, walls.side], high, -np.inf)], axis=2)

    def seats(self, pulled: Floats, walls: Walls) -> Seats:
        """As near to the points `pulled` as the rules allow."""
        spans, each = self.spans(walls), np.arange(len(pulled))
        wanted = pulled[:, 1 - walls.axis]
        along = np.maximum(np.minimum(wanted, spans[..., 1]), spans[..., 0])
        away = np.abs(pulled[:, walls.axis] - walls.at) + np.abs(along - wanted)
        # While a free die is still too short for a range, the pad waits on its side.
        shut = np.minimum(spans[..., 0] - spans[..., 1], 1e12)
        away += 1e3 * (np.maximum(shut, 0) + (shut >= 0) * np.ptp(walls.at))
        for group in self.orders:
            away[group] = away[group].sum(axis=0)
        wall = away.argmin(axis=1)
        along = along[each, wall]
        for group in self.orders:
            along[group] = spaced(along[group], 0)
        held = np.abs(along - wanted[each, wall]) > 1
        return Seats(wall=wall, along=along, span=spans[each, wall], held=held)


def sliding_pads(problem: Problem) -> SlidingPads:
    specs = list(problem.design.pad_specs.values())
    pads = [k for k, pad in enumerate(specs) if pad.side]
    sides, spans = [], []
    orders: dict[object, list[int]] = {}
    for k, pad in enumerate(specs[k] for k in pads):
        sides.append(SIDES.index(pad.side if isinstance(pad.side, str) else "any"))
        spans.append([*map(problem.tech.dbu, pad.range)] if pad.range else [-np.inf, np.inf])
        if pad.ordered:
            orders.setdefault((pad.side, pad.range), []).append(k)
    fine = problem.tech.manufacturing_dbu
    steps = np.array(spans, float).reshape(-1, 2) / fine
    return SlidingPads(
        pads=np.array(pads, np.int64),
        side=np.array(sides, np.int64),
        sides=np.array(
            [[side in own for side in SIDES[:4]] for own in open_sides(problem.design).values()],
            bool,
        ).reshape(-1, 4),
        span=np.column_stack([np.ceil(steps[:, 0]), np.floor(steps[:, 1])]) * fine,
        orders=tuple(map(np.array, orders.values())),
        polygon=problem.die_walls,
    )


def points_on(walls: Walls, wall: Ints, along: Floats) -> Floats:
    return np.where(walls.axis[wall, None] == np.arange(2), walls.at[wall, None], along[:, None])


def spread(problem: Problem, walls: Walls, seats: Seats) -> Floats:
    """The pads of each wall moved apart, by a row or as far as there is room; and off its ends."""
    along, fine = seats.along.copy(), problem.tech.manufacturing_dbu
    for wall in np.unique(seats.wall):
        pads = np.flatnonzero(seats.wall == wall)
        pads = pads[np.argsort(along[pads], kind="stable")]
        (begin, end), (low, high) = walls.span[wall] / fine, seats.span[pads].T / fine
        pitch = int(min(problem.step.max() / fine, (end - begin) / (len(pads) + 1)))
        while True:
            offsets = pitch * np.arange(1, len(pads) + 1)
            least = np.maximum.accumulate(np.maximum(low - offsets, begin))
            most = np.minimum(high - offsets, end - pitch * (len(pads) + 1))
            most = np.minimum.accumulate(most[::-1])[::-1]
            if not pitch or (least <= most).all():
                break
            pitch = pitch * 3 // 4
        packed = np.clip(np.rint(spaced(along[pads] / fine, pitch) - offsets), least, most)
        along[pads] = (packed + offsets) * fine
    return along

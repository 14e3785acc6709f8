"""Constraints as the legalizer takes them: linear rows over a placement's coordinates."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.placement import HIGH, Placement
from eda_floorplan.sizing.problem import Bools, Floats, Problem


@dataclass(frozen=True)
class Differences:
    """Demands that `xy.flat[high] - xy.flat[low] >= gap`. Both ends lie on one axis."""

    low: Ints
    high: Ints
    gap: Floats

    @classmethod
    def of(cls, low: Ints, high: Ints, gap: Floats | Ints | float) -> Differences:
        zeros = np.zeros(np.broadcast(low, high, gap).shape, np.int64)
        return cls((low + zeros).ravel(), (high + zeros).ravel(), (gap + 0.0 + zeros).ravel())

    @classmethod
    def joined(cls, *parts: Differences) -> Differences:
        """All the demands, with only the strictest between any two coordinates."""
        parts = tuple(part for part in parts if len(part.gap))
        if not parts:
            return NO_ROWS
        low = np.concatenate([part.low for part in parts])
        high = np.concatenate([part.high for part in parts])
        gap = np.concatenate([part.gap for part in parts])
        order = np.lexsort((-gap, keys := low << 32 | high))
        first, keys = np.ones(len(order), bool), keys[order]
        first[1:] = keys[1:] != keys[:-1]
        return cls(low, high, gap).only(order[first])

    def only(self, kept: Bools | Ints) -> Differences:
        return Differences(self.low[kept], self.high[kept], self.gap[kept])

    def without(self, bodies: Bools) -> Differences:
        """Those that do not begin on any of these bodies."""
        return self.only(~np.append(bodies, False)[self.low // 8])

    def shortfall(self, placement: Placement) -> Floats:
        flat = placement.xy.ravel()
        return self.gap - (flat[self.high] - flat[self.low])


NO_ROWS = Differences(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))

_OPPOSITE, _ALONG = [1, 0, 3, 2], [1, 1, 0, 0]


@dataclass(frozen=True)
class Meetings:
    """The ways in which pairs of bodies could touch: by pair, two pieces, and side of the first."""

    a: Ints
    b: Ints
    gap: Floats
    shared: Floats

    def misses(self, length: Floats | Ints) -> Floats:
        """How far one of the two must move, to touch that way for a length."""
        misses: Floats = self.gap + np.maximum(length[:, None, None] - self.shared, 0)
        return misses

    def best(self, misses: Floats) -> tuple[Ints, Ints, Ints]:
        """By pair, the two pieces and the side that miss least."""
        way, side = np.divmod(misses.reshape(len(misses), 4 * misses.shape[1]).argmin(axis=1), 4)
        each = np.arange(len(way))
        return self.a[each, way], self.b[each, way], side


@dataclass(frozen=True)
class Pieces:
    """The rectangles that cover a placement's bodies, each as x0, x1, y0, y1."""

    owner: Ints
    slots: Ints
    """Their positions in flat `xy`."""
    offset: Floats
    """From those coordinates; not 0 only inside a hard polygon."""
    box: Floats

    @classmethod
    def of(cls, problem: Problem, placement: Placement) -> Pieces:
        placement.order_notches()
        owner, slots = placement.rectangles()
        offset = np.zeros(slots.shape)
        if problem.pieces:
            copies = np.array([len(problem.pieces.get(body, "I")) for body in owner.tolist()])
            owner, slots = np.repeat(owner, copies), np.repeat(slots, copies, axis=0)
            offset = np.zeros(slots.shape)
            for body in problem.pieces:
                boxes = problem.placed_pieces(body, placement.orientation[body])
                boxes[:, :, HIGH] -= boxes[:, :, HIGH].max(axis=0)
                offset[owner == body] = boxes.reshape(-1, 4)
        return cls(owner, slots, offset, placement.xy.ravel()[slots] + offset)

    def of_bodies(self, bodies: Ints) -> Ints:
        """By body, its pieces; the last is repeated so that all have as many."""
        first, end = np.searchsorted(self.owner, bodies), np.searchsorted(self.owner, bodies + 1)
        return np.minimum(
            first[:, None] + np.arange((end - first).max(initial=1)), end[:, None] - 1
        )

    def meetings(self, pairs: Ints) -> Meetings:
        a, b = map(self.of_bodies, pairs.T)
        a, b = np.repeat(a, b.shape[1], axis=1), np.tile(b, a.shape[1])
        mine, theirs = self.box[a], self.box[b]
        shared = np.minimum(mine, theirs)[..., 1::2] - np.maximum(mine, theirs)[..., ::2]
        return Meetings(a, b, np.abs(mine - theirs[..., _OPPOSITE]), shared[..., _ALONG])

    def touching(self, a: Ints, b: Ints, side: Ints) -> Differences:
        """That side of each piece `a` lies on the opposite one of `b`."""
        edges = np.stack([4 * a + side, 4 * b + (side ^ 1)])
        return self.apart(edges, edges[::-1], 0)

    def sharing(self, a: Ints, b: Ints, side: Ints, length: Floats | Ints) -> Differences:
        """They have a length in common along that side."""
        starts = 4 * np.stack([a, b]) + 2 - (side & 2)
        return self.apart(starts[:, None], starts + 1, length)

    def apart(self, low: Ints, high: Ints, gap: Floats | Ints | float) -> Differences:
        """Demands on edges, each given as four times its piece plus its side."""
        slots, offset = self.slots.ravel(), self.offset.ravel()
        return Differences.of(slots[low], slots[high], gap + offset[low] - offset[high])


@dataclass(frozen=True)
class Copies:
    """Demands that `xy.flat[target] - xy.flat[base] == xy.flat[high] - xy.flat[low]`.

    No target is also a base, a low or a high, so it needs no variable of its own.
    """

    target: Ints
    base: Ints
    low: Ints
    high: Ints

    @classmethod
    def joined(cls, *parts: Copies) -> Copies:
        columns = [np.stack([each.target, each.base, each.low, each.high]) for each in parts]
        return cls(*np.hstack([np.zeros((4, 0), np.int64), *columns]))


_NO_PAIRS, _NO_COPIES = np.zeros((0, 2), np.int64), Copies.joined()


@dataclass(frozen=True, kw_only=True)
class Rows:
    """What one kind of constraint asks of placements that resemble a given one."""

    shape: Differences = NO_ROWS
    """Within one body, or between it and the core: these can always be met."""
    between: Differences = NO_ROWS
    """These may contradict each other, and are then broken as little as can be."""
    wished: Differences = NO_ROWS
    copies: Copies = _NO_COPIES
    touching: Ints = field(default_factory=_NO_PAIRS.view)
    """Pairs of coordinates that coincide, since their bodies touch there."""
    settled: Ints = field(default_factory=_NO_PAIRS.view)
    """Pairs of pieces that these rows keep from overlapping."""

    @classmethod
    def joined(cls, *parts: Rows) -> Rows:
        return cls(
            shape=Differences.joined(*(part.shape for part in parts)),
            between=Differences.joined(*(part.between for part in parts)),
            wished=Differences.joined(*(part.wished for part in parts)),
            copies=Copies.joined(*(part.copies for part in parts if len(part.copies.target))),
            touching=np.vstack([part.touching for part in parts]),
            settled=np.vstack([part.settled for part in parts]),
        )


def position(body: Ints | int, axis: Ints | int, slot: Ints | int) -> Ints:
    """Where a coordinate stands in flat `xy`."""
    return np.asarray(8 * body + 4 * axis + slot, np.int64)


def inward(outer: Ints, inner: Ints, end: Ints, gap: Floats | Ints | int) -> Differences:
    """`inner` lies at least `gap` further than `outer` from the given end of the axis."""
    return Differences.of(np.where(end, inner, outer), np.where(end, outer, inner), gap)


def on_grid(problem: Problem, length: Ints, pairs: Ints, axis: Ints) -> Ints:
    """Between soft modules a length is whole grid steps; saying so early makes rounding safe."""
    step = np.where(problem.soft[pairs].all(axis=1), problem.step[axis], 1)
    return problem.whole_steps(length, step)

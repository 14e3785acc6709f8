"""What the global placer is given: boxes and nets as plain arrays, in any one unit of length."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from eda_floorplan.geometry.arrays import Bools, Floats
from eda_floorplan.model.plan import Ints

NO_BODY = -1


@dataclass(frozen=True, kw_only=True)
class Nets:
    """Pins, sorted by net. Every net has at least one pin on a body."""

    net: Ints
    body: Ints
    """NO_BODY for a pin that stays where it is, as a pad does."""
    offset: Floats
    """From the body's centre, or else the point itself: not a number on an axis where it slides."""
    weight: Floats
    """By net."""

    @classmethod
    def between(cls, pairs: Ints, weight: Floats | float) -> Nets:
        """A net between the centres of each pair of bodies."""
        return cls(
            net=np.arange(pairs.size) // 2,
            body=pairs.ravel(),
            offset=np.zeros((pairs.size, 2)),
            weight=np.broadcast_to(weight, len(pairs)),
        )

    @classmethod
    def towards(cls, bodies: Ints, points: Floats, weight: Floats | float) -> Nets:
        """A net from the centre of each body to its point."""
        nets = cls.between(np.stack([bodies, np.full(len(bodies), NO_BODY)], axis=1), weight)
        nets.offset[1::2] = points
        return nets

    @classmethod
    def joined(cls, *parts: Nets) -> Nets:
        firsts = np.cumsum([0, *(len(part.weight) for part in parts)])
        return cls(
            net=np.concatenate([part.net + k for part, k in zip(parts, firsts, strict=False)]),
            body=np.concatenate([part.body for part in parts]),
            offset=np.vstack([part.offset for part in parts]),
            weight=np.concatenate([part.weight for part in parts]),
        )

    @cached_property
    def first_pin(self) -> Ints:
        return np.searchsorted(self.net, np.arange(len(self.weight)))

    def points(self, centres: Floats) -> Floats:
        points: Floats = np.vstack([centres, [0, 0]])[self.body] + self.offset
        return points

    def spans(self, centres: Floats) -> Floats:
        """By net, its half perimeter."""
        spans, first = np.zeros(len(self.weight)), self.first_pin
        for along in self.points(centres).T if len(first) else ():
            spans += np.fmax.reduceat(along, first) - np.fmin.reduceat(along, first)
        return spans

    def length(self, centres: Floats) -> float:
        """The weighted half perimeter of all nets."""
        return float((self.weight * self.spans(centres)).sum())


@dataclass(frozen=True, kw_only=True)
class Circuit:
    """A box is given by axis and end, as [[x0, x1], [y0, y1]]."""

    size: Floats
    """By body and axis: the room that it takes, with its halo or its whitespace."""
    within: Floats
    """By body, the box that its centre must lie in. One whose box is a point is fixed."""
    core: Floats
    nets: Nets
    blocked: Floats = field(default_factory=lambda: np.zeros((0, 2, 2)))
    """Boxes that nothing may take. They may overlap each other and the fixed bodies."""

    @cached_property
    def fixed(self) -> Bools:
        fixed: Bools = np.ptp(self.within, axis=2).max(axis=1) == 0
        return fixed

    @cached_property
    def extent(self) -> Floats:
        return self.core[:, 1] - self.core[:, 0]

    @cached_property
    def obstacles(self) -> Floats:
        """The blocked boxes and those of the fixed bodies."""
        fixed = self.within + self.size[:, :, None] * [-0.5, 0.5]
        return np.vstack([self.blocked, fixed[self.fixed]])

    def confined(self, centres: Floats) -> Floats:
        confined: Floats = np.clip(centres, self.within[:, :, 0], self.within[:, :, 1])
        return confined


def centres_within(boxes: Floats, size: Floats) -> Floats:
    """Where the centres of bodies may lie, if the bodies must lie in one box or each in its own."""
    middle = boxes.mean(axis=-1)
    play = np.maximum(np.diff(boxes)[..., 0] - size, 0) / 2
    return np.stack([middle - play, middle + play], axis=-1)

"""Constraints as the annealer takes them. Its kernel is compiled, so they reach it as data."""

from __future__ import annotations

from dataclasses import dataclass, field, fields

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.problem import ANY_SIDE, Floats

CORE = -1
GROUP_CONTACT = 0.1
"""The length that a contact in a group aims at, as a share of the smaller body's side."""


@dataclass(frozen=True, kw_only=True)
class Links:
    """Body `a` pays for the way that it has to go to touch `b`, at a price that rises meanwhile."""

    a: Ints
    b: Ints
    """A body, or CORE, which it touches from within."""
    side: Ints
    """The side of `a` that touches, or ANY_SIDE."""
    length: Floats
    scale: Floats
    """A length beside which a miss is judged small."""

    @classmethod
    def of(
        cls,
        a: Ints,
        b: Ints | int,
        scale: Floats,
        side: Ints | int = ANY_SIDE,
        length: Floats | float = 0.0,
    ) -> Links:
        a, others, sides, lengths = np.broadcast_arrays(a, b, side, length)
        return cls(a=a, b=others, side=sides, length=lengths, scale=scale)

    @classmethod
    def none(cls) -> Links:
        return cls.of(np.zeros(0, np.int64), CORE, np.zeros(0))

    @classmethod
    def joined(cls, *parts: Links) -> Links:
        names = [each.name for each in fields(cls)]
        return cls(**{n: np.concatenate([getattr(part, n) for part in parts]) for n in names})


@dataclass(frozen=True, kw_only=True)
class Penalty:
    """What one kind of constraint tells the annealer. Lengths are database units."""

    links: Links = field(default_factory=Links.none)
    """They may change with the placement, but not in number: each keeps its price."""
    window: Floats | None = None
    """By body, axis and end: a box that no move leaves.

    One that lies wholly at infinity holds the body on that side of the core.
    """
    groups: tuple[Ints, ...] = ()
    """Each pays for the shortest tree of ways that would connect it by contacts. None overlap."""

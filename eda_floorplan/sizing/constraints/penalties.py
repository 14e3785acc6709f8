"""Constraints as the compiled searches take them: as data. Lengths are database units."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.problem import ANY_SIDE, Floats

CORE = WHOLE_EDGE = -1

GROUP_CONTACT = 0.1
"""The length that a contact in a group aims at, as a share of the smaller body's side."""

FIRST_CROSSING = 3.0
"""A wish pays so many times more for the first of its way, until that has cost it its `scale`."""

LENGTHS = ("length", "scale", "slack", "a_offset", "b_offset")
LINK = np.dtype(
    [(name, "f8") for name in (*LENGTHS, "wish", "weight")]
    + [(name, "i8") for name in ("a", "b", "side", "a_anchor", "b_anchor")]
)
"""Body `a` pays for the way that it has to go to touch `b` with its `side`, for some `length`.

`b` may be CORE, which is touched from within. A way up to `slack` is free. The `weight` rises while
the way is not small beside `scale`; that of a wish is `wish` throughout. A body with an anchor
touches only with the stretch that begins `offset` from its low (0) or high (1) end.
"""

Links = NDArray[Any]


def links_of(a: Ints, b: Ints | int, scale: Floats, **fields: ArrayLike) -> Links:
    links = np.zeros(len(a), LINK)
    defaults = {"side": ANY_SIDE, "a_anchor": WHOLE_EDGE, "b_anchor": WHOLE_EDGE}
    for name, values in {"a": a, "b": b, "scale": scale, **defaults, **fields}.items():
        links[name] = values
    return links


def in_units(links: Links, unit: float) -> Links:
    links = links.copy()
    for name in LENGTHS:
        links[name] /= unit
    return links


@dataclass(frozen=True, kw_only=True)
class Penalty:
    """What one kind of constraint tells the annealer."""

    links: Links = field(default_factory=lambda: np.zeros(0, LINK))
    """They may change with the placement, but not in number: each keeps its weight."""
    window: Floats | None = None
    """By body, axis and end: a box that no move leaves.

    One that lies wholly at infinity holds the body on that side of the core.
    """
    groups: tuple[Ints, ...] = ()
    """Each pays for the shortest tree of ways that would connect it by contacts. None overlap."""

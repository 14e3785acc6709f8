"""The ring of I/O cells around the core. Lengths are µm."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from eda_floorplan.model.space import Orientation, Pair

Part = Literal["I/O cell", "corner", "filler", "bond pad"]
PARTS: tuple[Part, ...] = get_args(Part)


@dataclass(frozen=True, kw_only=True)
class PadRing:
    """I/O cells by side, from left or from below, and the masters that close the ring."""

    north: tuple[str, ...] = ()
    south: tuple[str, ...] = ()
    east: tuple[str, ...] = ()
    west: tuple[str, ...] = ()
    corner: str | None = None
    fillers: tuple[str, ...] = ()
    bond_pad: str | None = None
    bond_offset: Pair | None = None
    """From an I/O cell's lower left corner to its bond pad's, in orientation N."""
    offset: float | None = None
    """From the die's edge to the I/O cells. By default it just holds the bond pads."""
    gds: tuple[str, ...] = ()
    """Files with the layouts of its masters."""
    unlisted: tuple[str, ...] = ()
    """The cells whose seats the planner chose."""
    limit: Literal["ring", "core"] | None = None
    """What decided the size of a die that the planner chose."""


class RingCell(NamedTuple):
    """A cell of a ring as it lies, in database units."""

    name: str
    master: str
    box: tuple[int, int, int, int]
    orientation: Orientation
    part: Part


def ring_text(ring: Iterable[RingCell]) -> str:
    """How many there are of each part."""
    counts = Counter(cell.part for cell in ring)
    return ", ".join(f"{n:,} {part}{'s' * (n > 1)}" for part in PARTS if (n := counts[part]))

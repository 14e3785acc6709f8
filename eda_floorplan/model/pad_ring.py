"""The ring of I/O cells around the core. Lengths are µm."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from eda_floorplan.model.space import Pair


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

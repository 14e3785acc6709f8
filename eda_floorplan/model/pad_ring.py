"""The ring of I/O cells around the core."""

from __future__ import annotations

from dataclasses import dataclass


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

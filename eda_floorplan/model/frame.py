"""What a DEF file prescribes besides the die and the pads. Lengths are µm from the die's corner."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from eda_floorplan.model.space import Orientation, Pair, Rect


class SiteRow(NamedTuple):
    """A row of `sites` sites along x, which are `step` apart."""

    name: str
    site: str
    at: Pair
    sites: int = 1
    step: float | None = None
    """None is the site's own width."""
    orientation: Orientation = "N"


class TrackPattern(NamedTuple):
    """Routing tracks at `number` positions along an axis."""

    layer: str
    axis: Literal["x", "y"]
    start: float
    number: int
    step: float


class FixedCell(NamedTuple):
    """A fixed component that is no module, such as a tap cell or a filler of the pad ring."""

    name: str
    master: str
    at: Pair
    """Lower left corner of the placed bounding box."""
    size: Pair
    """In orientation N."""
    orientation: Orientation = "N"
    cover: bool = False
    """Whether it lies above the others, as a bump does, and so takes no room."""


class Blockage(NamedTuple):
    """A blockage that is no keep-out: of wires on a layer, or a soft or partial one of cells."""

    rect: Rect
    layer: str | None = None
    options: tuple[str, ...] = ()
    """DEF's words, such as `+ PARTIAL 50`, but for those that hold a length."""
    spacing: float | None = None


@dataclass(frozen=True, kw_only=True, init=False)
class Frame:
    """The fields of a design that a DEF file prescribes."""

    origin: Pair = (0, 0)
    """Where the die's lower left corner lies in DEF. All other places are from that corner."""
    rows: tuple[SiteRow, ...] = ()
    tracks: tuple[TrackPattern, ...] = ()
    cells: tuple[FixedCell, ...] = ()
    blockages: tuple[Blockage, ...] = ()
    spelling: Mapping[str, str] | None = None
    """How the netlist's DEF spells an instance or a pad, where the usual escapes do not give it."""
    netlist_def: str | None = None
    """The DEF that was planned. Its gates and nets go into the DEF that is written."""

    @property
    def framed(self) -> bool:
        """Whether it comes from a DEF, which has then prescribed its fixed pins and macros."""
        return bool(self.rows or self.tracks or self.netlist_def)

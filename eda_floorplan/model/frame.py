"""What a DEF file prescribes besides the die and the pads. Lengths are µm from the die's corner."""

from __future__ import annotations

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

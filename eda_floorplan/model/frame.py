"""All that is fixed on the die besides modules and pads. Lengths are µm from the die's corner.

A planner asks `geometry.obstacles` what this leaves to it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from eda_floorplan.model.space import Orientation, Pair, Rect

Droppable = Literal["taps", "power", "wiring", "fills", "blockages", "regions", "rows", "pins"]
"""What a user may have left out of a DEF. Of `pins`, only the places go."""


class SiteRow(NamedTuple):
    """A row of the core: `sites` sites along x, which are `step` apart."""

    name: str
    site: str
    at: Pair
    sites: int = 1
    step: float | None = None
    """None is the site's own width."""
    orientation: Orientation = "N"


class PadRow(NamedTuple):
    """A row for I/O cells, along a side of the die."""

    name: str
    site: str
    rect: Rect
    sites: int
    step: float
    vertical: bool = False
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
    kind: Literal["gate", "tap", "pad"] = "gate"
    """A tap is any standard cell that carries no signal: also an end cap, a filler or a decap."""


class Blockage(NamedTuple):
    """A blockage that is no keep-out: of wires on a layer, or a soft or partial one of cells."""

    rect: Rect
    layer: str | None = None
    options: tuple[str, ...] = ()
    """DEF's words, such as `+ PARTIAL 50`, but for those that hold a length."""
    spacing: float | None = None
    module: str | None = None
    """The macro with which it moves. `rect` is then measured in its master, as N lies."""

    @property
    def blocks_wires(self) -> bool:
        """One that is about slots or fill does not."""
        return self.layer is not None and not {"SLOTS", "FILLS"}.intersection(self.options)


class Metal(NamedTuple):
    """A piece of wiring, of a via, of fill or of a cover cell."""

    layer: str
    rect: Rect
    """With no width or no height, it is the centre line of a wire of the layer's own width."""
    net: str | None = None
    use: Literal["POWER", "GROUND", "SIGNAL", "FILL", "CELL"] = "SIGNAL"
    via: bool = False
    """Whether it stands for a via, or for a column of vias that lie close together."""


class Region(NamedTuple):
    """A region of the user's DEF."""

    name: str
    rects: tuple[Rect, ...]
    type: Literal["fence", "guide"] | None = None
    """Its members lie inside it, but for a guide that is only a wish. A fence keeps others out."""
    members: tuple[str, ...] = ()
    """Instances, or patterns with `*`. A name counts before a pattern, and a longer one first."""


class Anchor(NamedTuple):
    """Where the DEF has a module that stays: it is FIXED, or is held by what was built on it."""

    module: str
    at: Pair
    orientation: Orientation
    by: tuple[Droppable, ...] = ()
    """What a move would make void: wires on its pins, or rows that are cut round it."""
    fixed: bool = True
    """False if the DEF says only PLACED."""


@dataclass(frozen=True, kw_only=True, init=False)
class Frame:
    """The fields of a design that a DEF file prescribes."""

    origin: Pair = (0, 0)
    """Where the die's lower left corner lies in DEF. All other places are from that corner."""
    units: int | None = None
    """The DEF's database units per µm."""
    def_die: Pair | None = None
    """The size of the DEF's own die, which the design's outline may replace."""
    rows: tuple[SiteRow, ...] = ()
    pad_rows: tuple[PadRow, ...] = ()
    tracks: tuple[TrackPattern, ...] = ()
    cells: tuple[FixedCell, ...] = ()
    blockages: tuple[Blockage, ...] = ()
    metal: tuple[Metal, ...] = ()
    regions: tuple[Region, ...] = ()
    anchors: tuple[Anchor, ...] = ()
    drop: tuple[Droppable, ...] = ()
    spelling: Mapping[str, str] | None = None
    """How the netlist's DEF spells an instance or a pad, where the usual escapes do not give it."""
    netlist_def: str | None = None
    """The DEF that was planned. The DEF that is written is this one, edited."""
    template_def: str | None = None
    """The template, which is edited where there is no `netlist_def`."""

    @property
    def framed(self) -> bool:
        """Whether it comes from a DEF, which has then prescribed its fixed pins and macros."""
        return bool(self.rows or self.tracks or self.netlist_def or self.template_def)

    @property
    def grid_yields(self) -> bool:
        """Whether supply straps are cut at a macro that cannot lie between them.

        Those of a template are: a flow draws them again, and cuts them in the same way.
        """
        return self.template_def is not None

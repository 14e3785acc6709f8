"""A process: units, grids, layers, sites and tracks. Lengths are µm unless they say otherwise."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.model.space import Orientation

GdsLayer = tuple[int, int]
"""Layer and datatype."""


def exact(value: float) -> Fraction:
    """Return the decimal number that was typed, not its nearest binary fraction."""
    return Fraction(f"{value:.15g}")


@lru_cache(maxsize=4096)
def _scaled(value: float, factor: int) -> Fraction:
    return exact(value) * factor


def _require(record: object, what: str, fits: Callable[[Any], bool], *keys: str) -> None:
    for key in keys:
        if not fits(value := getattr(record, key)):
            message = f"{type(record).__name__}.{key} must be {what}, not {value!r:.80}."
            raise InputError(Fault("bad-value", message))


def _is_length(value: Any) -> bool:
    return isinstance(value, Real) and 0 < float(value) < math.inf


def _is_pair(value: Any) -> bool:
    return isinstance(value, tuple | list) and len(value) == 2 and all(map(_is_length, value))


def _are(kind: Any) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, tuple | list) and all(isinstance(v, kind) for v in value)


@dataclass(frozen=True, kw_only=True)
class Layers:
    """Where a floorplan is drawn in GDSII and OASIS."""

    die: GdsLayer = (2, 0)
    module: GdsLayer = (1, 0)
    label: GdsLayer = (3, 0)


@dataclass(frozen=True, kw_only=True)
class Site:
    """The standard-cell site of which rows are made."""

    name: str
    width: float
    height: float


@dataclass(frozen=True, kw_only=True)
class TrackPattern:
    """Evenly spaced tracks. Both are (x, y): x spaces the vertical tracks."""

    pitch: tuple[float, float]
    offset: tuple[float, float]


class TrackGrid(NamedTuple):
    """Tracks along one axis, in database units: at `offset`, and every `pitch` from there on."""

    offset: int
    pitch: int

    def between(self, low: int, high: int) -> range:
        """Those from `low` to `high`, both included."""
        least = max(low, self.offset)
        return range(least + (self.offset - least) % self.pitch, high + 1, self.pitch)


@dataclass(frozen=True, kw_only=True)
class RoutingLayer:
    """A metal layer. `pitch` and `offset` are (x, y): x spaces the vertical tracks."""

    name: str
    direction: Literal["horizontal", "vertical"]
    pitch: tuple[float, float]
    offset: tuple[float, float]
    width: float
    spacing: float | None = None
    min_area: float | None = None
    gds: GdsLayer | None = None
    gds_pin: GdsLayer | None = None
    gds_label: GdsLayer | None = None
    more_tracks: tuple[TrackPattern, ...] = ()
    """Patterns besides that of `pitch` and `offset`. `Technology.tracks` gives them all."""
    adjustment: float | None = None
    """The share of its tracks that the global router holds back; 1 if it does not use the layer."""
    one_way: bool = False
    """Whether its rules forbid metal across its direction."""

    @property
    def patterns(self) -> tuple[TrackPattern, ...]:
        return TrackPattern(pitch=self.pitch, offset=self.offset), *self.more_tracks


@dataclass(frozen=True, kw_only=True)
class BlockPower:
    """The vertical straps that are a block's power pins: pairs of them, the ground first."""

    layer: str
    width: float
    pitch: float
    offset: float
    """From the left end of the rows to the middle of the first."""
    spacing: float | None = None
    """Between the two of a pair. By default all straps are evenly spaced."""
    rails: tuple[str, ...] = ()
    """The layers of the rails along the rows."""
    rail_width: float | None = None
    """By default that of the cells' supply pins."""
    top_width: float | None = None
    """That of the top cell's straps, on the layer above. By default as wide as these."""
    nets: tuple[str, ...] = ("VDD", "VSS")


@dataclass(frozen=True, kw_only=True)
class Straps:
    """Pairs of supply straps along a layer's direction, as `add_pdn_stripe` lays them."""

    layer: str
    width: float
    pitch: float
    offset: float = 0
    """From the left or lower edge of the core, or of a macro, to the middle of the first."""
    spacing: float | None = None
    """Between the two of a pair. By default all straps are evenly spaced."""
    first: Literal["ground", "power"] = "ground"
    pairs: int | None = None
    """By default as many as fit."""


@dataclass(frozen=True, kw_only=True)
class MacroGrid:
    """How the flow joins the supply pins of some macros to the core's straps."""

    masters: tuple[str, ...] = ()
    """Regular expressions. With none, it serves the macros that no other grid names."""
    orientations: tuple[Orientation, ...] = ()
    """By default all."""
    halo: float = 0
    """How far before the macro's metal the core's straps on the same layer end."""
    straps: tuple[Straps, ...] = ()
    """Those that each macro gets over itself."""
    connects: tuple[tuple[str, str], ...] = ()
    """The pairs of layers that get vias where they cross."""


@dataclass(frozen=True, kw_only=True)
class PowerGrid:
    """The grid that a flow will lay over a flat design."""

    straps: tuple[Straps, ...] = ()
    macros: tuple[MacroGrid, ...] = ()
    edge_rails: bool = False
    """Whether it feeds a rail that lies on the die's edge."""


@dataclass(frozen=True, kw_only=True)
class Technology:
    """The defaults are those of `generic`, which has neither site nor routing layers."""

    name: str = "generic"
    description: str = ""
    dbu_per_um: int = 1000
    manufacturing_grid: float = 0.001
    cell: tuple[float, float] = (1, 1)
    """Size of one cell of a grid plan."""
    layers: Layers = Layers()
    site: Site | None = None
    routing: tuple[RoutingLayer, ...] = ()
    """From the lowest layer up."""
    pin_layers: tuple[str, ...] = ()
    """The routing layers that carry pins, the preferred one of each direction first."""
    overlap_layer: str | None = None
    """Name of the PDK's LEF layer of type OVERLAP, if it defines one."""
    core_margin: float = 0
    """What the flow's power grid needs between the core and the die's edge."""
    halo: float = 2
    """How far the flow cuts rows back from a macro that has no halo. Its power grid needs that."""
    min_row_length: float = 0
    """The power grid cannot reach a shorter row beside a macro."""
    min_channel_rows: int = 5
    """Tap insertion removes the rows of a lower channel above or below a macro."""
    block_power: BlockPower | None = None
    power_grid: PowerGrid | None = None
    wire_resistance: float | None = None
    """That of a signal wire, in ohms per µm."""
    wire_capacitance: float | None = None
    """In fF per µm."""

    def __post_init__(self) -> None:
        """What all use needs. `read_technology` judges the rest, as it does in a file."""
        _require(self, "a number above 0", _is_length, "dbu_per_um", "manufacturing_grid")
        _require(self, "two numbers above 0", _is_pair, "cell")
        _require(self, "a Layers", lambda value: isinstance(value, Layers), "layers")
        _require(self, "a Site or None", lambda value: isinstance(value, Site | None), "site")
        _require(self, "a tuple of RoutingLayer", _are(RoutingLayer | None), "routing")
        if isinstance(self.dbu_per_um, Integral):
            object.__setattr__(self, "dbu_per_um", int(self.dbu_per_um))

    def dbu(self, length: float) -> Fraction:
        """Convert µm to database units exactly; the caller decides how to round."""
        return _scaled(length, self.dbu_per_um)

    def um(self, length: float) -> float:
        """Convert database units to µm."""
        return length / self.dbu_per_um

    def tracks(self, layer: RoutingLayer, axis: int) -> tuple[TrackGrid, ...]:
        """All of a layer's tracks: with axis 0 the x of the vertical ones, with 1 the y."""
        grids = (
            TrackGrid(round(self.dbu(p.offset[axis])), max(round(self.dbu(p.pitch[axis])), 1))
            for p in layer.patterns
        )
        return tuple(dict.fromkeys(grids))

    def tracks_between(self, layer: RoutingLayer, axis: int, low: int, high: int) -> list[int]:
        """The places of `tracks` from `low` to `high`, both included, in order."""
        return sorted({at for grid in self.tracks(layer, axis) for at in grid.between(low, high)})

    @property
    def manufacturing_dbu(self) -> int:
        return round(self.dbu(self.manufacturing_grid))

    @property
    def cell_dbu(self) -> tuple[int, int]:
        return round(self.dbu(self.cell[0])), round(self.dbu(self.cell[1]))

    @property
    def placement_dbu(self) -> tuple[int, int]:
        """Pitch of the grid, from (0, 0), for soft corners: the site, or else the cell."""
        if self.site is None:
            return self.cell_dbu
        return round(self.dbu(self.site.width)), round(self.dbu(self.site.height))

"""What a picture shows, in database units with y upwards."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.polygons import Ring
from eda_floorplan.model.pad_ring import RingCell
from eda_floorplan.model.plan import Box, Ints, Point
from eda_floorplan.model.space import Orientation

if TYPE_CHECKING:
    from eda_floorplan.analysis.congestion import Congestion

Segment = tuple[Point, Point]


class Shape(NamedTuple):
    """A counter-clockwise polygon.

    `kind` is I, L, T, hard, fixed, or cluster for logic that gets no fence; all else is "other".
    """

    name: str
    ring: Ring
    kind: str
    halo: Ring = ()
    orientation: Orientation | None = None
    """How it lies against its master, if it has one."""
    pin_sides: Sequence[Segment] = ()
    """The stretches of its edges along which signal pins lie."""
    master: str | None = None
    group: str | None = None
    """Shapes of one group have one colour. If every group is None, the names give them one."""

    @property
    def hard(self) -> bool:
        return self.kind in ("hard", "fixed")


class Wire(NamedTuple):
    """A net between the shapes and pads that it names."""

    pins: tuple[str, ...]
    weight: float


class Flyline(NamedTuple):
    """From the pins of a macro or of a bus of ports to the cells that they are wired to."""

    name: str
    start: Point
    end: Point
    wires: int


class Way(NamedTuple):
    """Wires of a bus that run side by side."""

    name: str
    bits: int
    through: tuple[str, ...]
    modules: tuple[str, ...]
    """Those of the top level that it crosses, ends on or lies in."""
    lines: Sequence[Sequence[Point]]
    """Across each block on the way."""
    routed: Sequence[Segment]
    """What is left to a router."""
    ends: Sequence[Segment]
    """The pin at each end, and one step from there into its module."""


class Logic(NamedTuple):
    """The cells of a netlist, by column and row of tiles over the die's box."""

    density: Floats
    part: Ints
    """The one of `names` that has most of the tile."""
    names: Sequence[str]
    """Parts of the hierarchy. The first is "", for the rest."""


class Floor(NamedTuple):
    """What is fixed on the die, besides modules and pads."""

    core: Sequence[Ring] = ()
    blockages: Sequence[Box] = ()
    cells: Sequence[Box] = ()
    straps: Sequence[Box] = ()
    regions: Sequence[tuple[str, Sequence[Box]]] = ()


@dataclass(frozen=True, kw_only=True)
class Picture:
    """Shapes may share a name."""

    title: str
    subtitle: str = ""
    die: Ring
    shapes: Sequence[Shape]
    blocks: Sequence[Shape] = ()
    """Modules that have some of the shapes inside them. Only their outlines are drawn."""
    contacts: Iterable[tuple[str, str]] = ()
    """Required contacts. Those that the shapes have are marked."""
    open_contacts: Iterable[tuple[str, str]] = ()
    """Required contacts whose wires do not run through facing pins."""
    pads: Mapping[str, Point] = field(default_factory=dict)
    ring: Sequence[RingCell] = ()
    keepouts: Sequence[Box] = ()
    floor: Floor = field(default_factory=Floor)
    logic: Logic | None = None
    wires: Sequence[Wire] = ()
    flylines: Sequence[Flyline] = ()
    ways: Sequence[Way] = ()
    marks: Sequence[tuple[Box, str]] = ()
    """Violations, each with its message."""
    ghosts: Sequence[Shape] = ()
    """Where modules were before. An arrow leads from each to the shape of its name."""
    gained: Iterable[tuple[str, str]] = ()
    lost: Iterable[tuple[str, str]] = ()
    """Contacts that are new among the shapes, and those that only the ghosts had."""
    congestion: Congestion | None = None
    dbu_per_um: float | None = None
    """If it is given, the names have areas below them."""

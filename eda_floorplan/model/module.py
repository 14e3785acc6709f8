"""A block of a design, and the limits on blocks. Lengths are µm and areas µm²."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from eda_floorplan.model.master import LayerRect, MacroPin, Master, Symmetry, allowed_orientations
from eda_floorplan.model.space import BySide, Corners, Orientation, Pair, Rect, Side, rectangle


class NotGiven(int):
    """A number that was not typed, so that the design's own value may stand in for it."""


_NOT_GIVEN = NotGiven()
_RANGE = re.compile(r"(.+)\[(-?\d{1,9}):(-?\d{1,9})\]")


def port_range(port: str) -> tuple[str, range | None]:
    """`d[7:0]` is the bus `d` with the bits 0 to 7; any other name is one wire."""
    if bus := _RANGE.fullmatch(port):
        low, high = sorted(map(int, bus.groups()[1:]))
        return bus[1], range(low, high + 1)
    return port, None


@dataclass(frozen=True, kw_only=True)
class Port:
    """A port of a block, and where its pins lie with the master in orientation N."""

    direction: str | None = None
    side: Side | None = None
    range: Pair | None = None
    """The stretch of its side, from the left or the bottom of the block's bounding box."""
    layer: str | None = None


@dataclass(frozen=True, kw_only=True, slots=True)
class Module:
    """A block: soft with an `area`, hard with a `size`, and fixed if it also has `at`."""

    area: float | None = None
    size: Pair | None = None
    """Width and height in orientation N."""
    polygon: Corners | None = None
    """The outline of a hard module that is no rectangle; `size` is then its bounding box's."""
    at: Pair | None = None
    """Lower left corner of the placed bounding box."""
    boundary: Side | tuple[Side, ...] | None = None
    """As it is typed; read it through `sides`."""
    near: Pair | None = None
    """A wish for the centre of its bounding box."""
    within: Rect | None = None
    shapes: tuple[str, ...] | None = None
    aspect: Pair | None = None
    """Overrides `Rules.aspect` for this soft module."""
    utilization: float | None = None
    """A soft module gets `area / utilization`; overrides the design's."""
    halo: BySide = _NOT_GIVEN
    """As it is typed; read it through `Design.halo_of`."""
    rotate: bool | None = None
    orientation: Orientation | None = None
    symmetry: tuple[Symmetry, ...] | None = None
    """The mirror images that its library allows; None allows all."""
    master: str | None = None
    """Modules that name one master have one shape, up to mirroring."""
    design: Any = field(default=None, hash=False, repr=False)
    """The `Design` that is planned inside it; read it through `Design.nested`."""
    ports: Mapping[str, str | Port] | None = field(default=None, hash=False)
    """All its ports, or just their directions, as they are typed; see `port_specs`."""
    feedthrough: bool | None = None
    """Whether foreign wires may cross it; read it through `derived.buses.may_cross`."""
    fence: bool = True
    lef: str | None = None
    macro: str | None = None
    gds: str | None = None
    instances: tuple[str, ...] | None = None
    """Members of the module's DEF group: instance names, or prefixes that end in `*`."""
    pins: tuple[MacroPin, ...] = ()
    obstructions: tuple[LayerRect, ...] = ()
    terminals: Mapping[str, Pair] | None = field(default=None, hash=False)
    """Points on which nets end, for a hard module whose pins' metal is not known."""
    start: tuple[Pair, ...] | None = None
    """The corners that the module had before. Planning starts there and stays near."""
    locked: bool = False
    """Whether a soft module keeps the corners in `start` exactly."""

    @property
    def hard(self) -> bool:
        return self.size is not None

    @property
    def is_macro(self) -> bool:
        """Whether it exists already, with pins of its own."""
        return self.hard and bool(self.macro or self.lef or self.gds or self.pins)

    @property
    def fixed(self) -> bool:
        return self.at is not None

    @property
    def may_turn(self) -> bool:
        """Whether the planner chooses between the upright and the quarter-turned rectangle."""
        allowed = self.symmetry is None or "R90" in self.symmetry
        free = self.orientation is None and not self.fixed
        return free and (allowed if self.rotate is None else self.rotate)

    @property
    def orientations(self) -> tuple[Orientation, ...]:
        """Those that a hard module may be placed in."""
        if self.orientation or self.fixed:
            return (self.orientation or "N",)
        symmetry = ("X", "Y") if self.symmetry is None else self.symmetry
        return allowed_orientations(symmetry, self.may_turn)

    @property
    def sides(self) -> tuple[Side, ...]:
        """The sides of the core that it must lie on."""
        return (self.boundary,) if isinstance(self.boundary, str) else self.boundary or ()

    @property
    def port_specs(self) -> dict[str, Port]:
        """Each wire of its ports."""
        bits: dict[str, Port] = {}
        for port, given in (self.ports or {}).items():
            bus, indices = port_range(port)
            spec = given if isinstance(given, Port) else Port(direction=given)
            bits |= dict.fromkeys([f"{bus}[{i}]" for i in indices] if indices else [bus], spec)
        return bits

    @property
    def port_bits(self) -> dict[str, str]:
        """The direction of each wire of its ports."""
        return {bit: spec.direction or "INOUT" for bit, spec in self.port_specs.items()}

    @property
    def abstract(self) -> Master:
        """The master of a hard module."""
        if self.size is None:
            raise ValueError("A soft module has no master until it is planned.")
        outline = self.polygon or rectangle(self.size)
        return Master(self.macro, self.size, outline, self.pins, self.obstructions)


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Limits on soft modules and on required contacts. None imposes nothing."""

    min_width: float | None = None
    min_contact: float | None = None
    aspect: Pair | None = None
    min_fill: float | None = None

"""What the user asks for. Lengths are µm and areas µm², as in the design file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Side = Literal["north", "south", "east", "west", "any"]
Orientation = Literal["N", "S", "E", "W", "FN", "FS", "FE", "FW"]
"""DEF's names: W is a quarter turn counter-clockwise, and FN mirrors x."""

QUARTER_TURNED: frozenset[str] = frozenset({"E", "W", "FE", "FW"})
"""The orientations that swap width and height."""

Pair = tuple[float, float]
Rect = tuple[float, float, float, float]
"""x0, y0, x1, y1."""


class MacroPin(NamedTuple):
    """A pin of a LEF macro: its first rectangle, measured from the macro's lower left corner."""

    name: str
    layer: str
    rect: Rect
    use: str = "SIGNAL"
    direction: str = "INOUT"


@dataclass(frozen=True, kw_only=True, slots=True)
class Module:
    """A block: soft with an `area`, hard with a `size`, and fixed if it also has `at`."""

    area: float | None = None
    size: Pair | None = None
    """Width and height in orientation N."""
    at: Pair | None = None
    """Lower left corner of the placed rectangle."""
    boundary: Side | None = None
    shapes: tuple[str, ...] | None = None
    aspect: Pair | None = None
    """Overrides `Rules.aspect` for this soft module."""
    utilization: float | None = None
    """A soft module gets `area / utilization`; overrides the design's."""
    halo: float = 0
    rotate: bool | None = None
    orientation: Orientation | None = None
    lef: str | None = None
    macro: str | None = None
    gds: str | None = None
    instances: tuple[str, ...] | None = None
    """Members of the module's DEF group: instance names, or prefixes that end in `*`."""
    pins: tuple[MacroPin, ...] = ()

    @property
    def hard(self) -> bool:
        return self.size is not None

    @property
    def fixed(self) -> bool:
        return self.at is not None

    @property
    def may_turn(self) -> bool:
        """Whether the planner chooses between the upright and the quarter-turned rectangle."""
        return self.orientation is None and not self.fixed and self.rotate is not False


class Contact(NamedTuple):
    """Two modules that must share a boundary, with a straight piece of at least `length`."""

    a: str
    b: str
    length: float | None = None


class Apart(NamedTuple):
    """Two modules that must not touch, or must be `distance` apart along x or along y."""

    a: str
    b: str
    distance: float | None = None


class Net(NamedTuple):
    """Wiring between modules and pads. `weight` scales its length; `bits` counts its wires."""

    pins: tuple[str, ...]
    weight: float = 1
    name: str | None = None
    bits: int = 1


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Limits on soft modules and on required contacts. None imposes nothing."""

    min_width: float | None = None
    min_contact: float | None = None
    aspect: Pair | None = None
    min_fill: float | None = None


@dataclass(frozen=True, kw_only=True)
class Design:
    """Modules, the contacts that they need, their wiring and the rules."""

    name: str = "top"
    outline: Pair | None = None
    modules: Mapping[str, Module] = field(default_factory=dict)
    contacts: tuple[Contact, ...] = ()
    """Each unordered pair at most once."""
    apart: tuple[Apart, ...] = ()
    pads: Mapping[str, Pair | Side] = field(default_factory=dict)
    nets: tuple[Net, ...] = ()
    rules: Rules = Rules()
    outer: tuple[str, str, str] | None = None
    utilization: float | None = None
    core_margin: float = 0
    keepouts: tuple[Rect, ...] = ()
    exact_contacts: bool = False
    scale_pads: bool = False
    embedding: Mapping[str, tuple[str, ...]] | None = None
    """Each module's contacts in clockwise order, where the input fixes that order."""

    @property
    def sized(self) -> bool:
        """Whether any module has an area or a size; if none has, the plan is a grid plan."""
        return any(m.area is not None or m.size is not None for m in self.modules.values())

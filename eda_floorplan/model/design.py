"""What the user asks for. Lengths are µm and areas µm², as in the design file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any, Literal, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.contacts import Contact as Contact
from eda_floorplan.model.contacts import Contacts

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
    start: tuple[Pair, ...] | None = None
    """The corners that the module had before. Planning starts there and stays near."""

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
    ports: Mapping[str, tuple[str, ...]] | None = None
    """For a macro, its pins or buses on which the net ends; by default the one called `name`."""


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Limits on soft modules and on required contacts. None imposes nothing."""

    min_width: float | None = None
    min_contact: float | None = None
    aspect: Pair | None = None
    min_fill: float | None = None


@dataclass(frozen=True, kw_only=True, init=False)
class Design:
    """Modules, the contacts that they need, their wiring and the rules.

    The keywords are the keys of the design file, with its plain data or this module's classes:
    `Design(modules={"cpu": {"area": 900}, "io": Module(area=400)}, contacts=[("cpu", "io")])`.
    All faults are raised together, as an `InputError`.
    """

    name: str = "top"
    outline: Pair | None = None
    modules: Mapping[str, Module]
    contacts: Sequence[Contact]
    """Each unordered pair at most once."""
    apart: tuple[Apart, ...] = ()
    pads: Mapping[str, Pair | Side]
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

    def __init__(self, **data: Any) -> None:
        from eda_floorplan.model.schema.design import design_fields
        from eda_floorplan.model.schema.reading import Reading

        vars(self).update(design_fields(data, Reading()))

    @classmethod
    def from_graph(
        cls, graph: Any, *, edges: Literal["contacts", "nets"] = "contacts", **more: Any
    ) -> Design:
        """Make a design of a networkx graph; `more` adds further keys, such as `outline`.

        Each node is a module named `str(node)`, with attributes such as `area` or `size`. Each
        edge is a required contact (`length`) or a net (`weight`, `bits`, `name`). The order of a
        `PlanarEmbedding` is kept.
        """
        from eda_floorplan.model.from_graph import graph_data

        return cls(**graph_data(graph, edges) | more)

    @property
    def contact_indices(self) -> NDArray[np.int64]:
        """The contacts as a read-only array of pairs of positions in `modules`."""
        return cast(Contacts, self.contacts).indices

    @property
    def contact_lengths(self) -> Mapping[int, float]:
        """The length that a contact asks for, by its position in `contacts`, if it has one."""
        return cast(Contacts, self.contacts).lengths

    @cached_property
    def sized(self) -> bool:
        """Whether any module has an area or a size; if none has, the plan is a grid plan."""
        return any(any(map(attrgetter(key), self.modules.values())) for key in ("area", "size"))

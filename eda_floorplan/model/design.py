"""What the user asks for. Lengths are µm and areas µm², as in the design file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, Literal, Self, cast

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.contacts import Apart, Contact, Contacts
from eda_floorplan.model.frame import Frame
from eda_floorplan.model.from_graph import graph_data
from eda_floorplan.model.module import Module, NotGiven, Rules
from eda_floorplan.model.netlist import Netlist
from eda_floorplan.model.nets import Net, Terminals
from eda_floorplan.model.pad_ring import PadRing
from eda_floorplan.model.pads import Pad, Stretch
from eda_floorplan.model.schema.design import DESIGN, design_fields
from eda_floorplan.model.schema.overlay import GATES
from eda_floorplan.model.schema.reading import Reading
from eda_floorplan.model.space import BySide, Corners, Margins, Pair, Rect, Side, extent, rectangle

_Path = str | os.PathLike[str]
_Keys = Mapping[str, Any]
_NO_RULES = Rules()
_NOT_GIVEN = NotGiven()


@dataclass(frozen=True, kw_only=True, init=False)
class Design(Frame):
    """Modules, the contacts that they need, their wiring and the rules.

    The keywords are the keys of the design file, with its plain data or this module's classes:
    `Design(modules={"cpu": {"area": 900}, "io": Module(area=400)}, contacts=[("cpu", "io")])`.
    All faults are raised together, as an `InputError`.
    """

    name: str = "top"
    outline: Pair | Corners | None = None
    """As it is typed; read it through `die` and `die_size`."""
    modules: Mapping[str, Module]
    contacts: Sequence[Contact]
    """Each unordered pair at most once."""
    apart: tuple[Apart, ...] = ()
    clusters: tuple[tuple[str, ...], ...] = ()
    """Each is connected by contacts among its own members."""
    pads: Mapping[str, Pair | Side | Pad]
    """As they are typed; read them through `pad_specs`."""
    no_pads: tuple[Stretch, ...] = ()
    pad_ring: PadRing | None = None
    nets: tuple[Net, ...] = ()
    rules: Rules = _NO_RULES
    outer: tuple[str, str, str] | None = None
    utilization: float | None = None
    density: float | None = None
    """The density to which the flow's placer will spread the cells."""
    core_utilization: float | None = None
    aspect_ratio: float | None = None
    """Of a core that is sized by `core_utilization`: its height over its width."""
    core_margin: BySide = _NOT_GIVEN
    """As it is typed; read it through `margins`."""
    halo: BySide = _NOT_GIVEN
    """That of every hard module that gives none; read it through `halo_of`."""
    halos_overlap: bool = True
    """Whether two macros may share the room of their halos."""
    keepouts: tuple[Rect, ...] = ()
    exact_contacts: bool = False
    scale_pads: bool = False
    fill: bool = False
    periphery: bool = False
    feedthrough: bool = True
    """Whether foreign wires may cross the blocks that do not say so themselves."""
    embedding: Mapping[str, tuple[str, ...]] | None = None
    """Each module's contacts in clockwise order, where the input fixes that order."""
    netlist: Netlist | None = None
    """The gates and the wires of a design that comes from a netlist."""
    digests: Mapping[str, str] = field(compare=False, repr=False)
    """The SHA-256 of each of its `files`, as they were when it was read."""

    def __init__(
        self,
        *,
        name: str | None = None,
        outline: Sequence[float] | Iterable[Sequence[float]] | None = None,
        modules: Mapping[str, Module | _Keys | None] | Iterable[str] | None = None,
        contacts: Iterable[Contact | Sequence[str] | _Keys] | None = None,
        apart: Iterable[Apart | Sequence[str] | _Keys] | None = None,
        clusters: Iterable[Iterable[str]] | None = None,
        pads: Mapping[str, Sequence[float] | Side | Pad | _Keys] | None = None,
        no_pads: Iterable[Side | Stretch | _Keys] | None = None,
        pad_ring: PadRing | _Keys | None = None,
        nets: Iterable[Net | Sequence[str] | _Keys] | None = None,
        rules: Rules | _Keys | None = None,
        outer: Sequence[str] | None = None,
        utilization: float | None = None,
        density: float | None = None,
        core_utilization: float | None = None,
        aspect_ratio: float | None = None,
        core_margin: float | Sequence[float] | None = None,
        halo: float | Sequence[float] | None = None,
        halos_overlap: bool | None = None,
        keepouts: Iterable[Sequence[float]] | None = None,
        exact_contacts: bool | None = None,
        scale_pads: bool | None = None,
        fill: bool | None = None,
        periphery: bool | None = None,
        feedthrough: bool | None = None,
        embedding: Mapping[str, Sequence[str]] | None = None,
        netlist: _Path | _Keys | Netlist | None = None,
        template: _Path | _Keys | None = None,
        pin_order: _Path | None = None,
        digests: Mapping[str, str] | None = None,
        **more: Any,
    ) -> None:
        """`more` has the keys that a reader fills in, such as `rows`. Any other is a fault."""
        named = {key: value for key, value in locals().items() if key in DESIGN.keys}
        given = {key: value for key, value in named.items() if value is not None}
        vars(self).update(design_fields(given | more, self._reading()), digests=digests or {})

    @staticmethod
    def _reading() -> Reading:
        return Reading()

    @classmethod
    def of(cls, design: Design) -> Self:
        """The same design as an instance of this class."""
        same = object.__new__(cls)
        vars(same).update(vars(design))
        return same

    @classmethod
    def from_graph(
        cls, graph: Any, *, edges: Literal["contacts", "nets"] = "contacts", **more: Any
    ) -> Self:
        """Make a design of a networkx graph; `more` adds further keys, such as `outline`.

        Each node is a module named `str(node)`, with attributes such as `area` or `size`. Each
        edge is a required contact (`length`) or a net (`weight`, `bits`, `name`). The order of a
        `PlanarEmbedding` is kept.
        """
        return cls(**graph_data(graph, edges) | more)

    @property
    def die(self) -> Corners | None:
        """The die's corners, unless the planner is to choose its size."""
        if self.outline is None or isinstance(self.outline[0], tuple):
            return self.outline
        return rectangle(self.outline)

    @property
    def die_size(self) -> Pair | None:
        """The width and height of the die's bounding box."""
        return extent(self.die) if self.die else None

    @property
    def margins(self) -> Margins:
        """From the die's edges to the core's, by the side that an edge faces."""
        return Margins.of(self.core_margin)

    def halo_of(self, module: Module) -> Margins:
        """A module's halo as it lies in orientation N. A soft module has none."""
        given = self.halo if isinstance(module.halo, NotGiven) else module.halo
        return Margins.of(given if module.hard else 0)

    @cached_property
    def pad_specs(self) -> Mapping[str, Pad]:
        return {name: Pad.of(given) for name, given in self.pads.items()}

    @cached_property
    def terminals(self) -> Terminals:
        return Terminals(self.modules)

    @cached_property
    def masters(self) -> Mapping[str, tuple[str, ...]]:
        """The modules of each master."""
        found: dict[str, list[str]] = {}
        for name, module in self.modules.items():
            if module.master is not None:
                found.setdefault(module.master, []).append(name)
        return {master: tuple(names) for master, names in found.items()}

    def source_of(self, name: str) -> Module:
        """The module that says what this one is: a macro or a hard one of its master, or itself."""
        module = self.modules[name]
        if module.master is None or module.is_macro:
            return module
        members = [self.modules[each] for each in self.masters[module.master]]
        return max((module, *members), key=attrgetter("is_macro", "hard"))

    @cached_property
    def nested(self) -> Mapping[str, Design]:
        """The design in each module that has one, with this one's halo and utilization by default.

        One module's design is that of all modules of its master.
        """
        found: dict[str, Design] = {}
        for name, module in self.modules.items():
            if module.design is not None and name not in found:
                inner: Design = module.design
                halo = inner.halo or self.halo
                utilization = inner.utilization or module.utilization or self.utilization
                if (halo, utilization) != (inner.halo, inner.utilization):
                    inner = replace(inner, halo=halo, utilization=utilization)
                found |= dict.fromkeys(self.masters.get(module.master or "", (name,)), inner)
        return found

    @property
    def blocks(self) -> Mapping[str, tuple[str, ...]]:
        """The modules that share each of the `nested` designs' plans, by the first of them."""
        groups = (self.masters.get(self.modules[n].master or "", (n,)) for n in self.nested)
        return {members[0]: members for members in groups}

    @property
    def levels(self) -> list[Design]:
        """This design and all that are nested in it, each once."""
        found = {id(self): self}
        for design in (queue := [self]):
            new = {id(inner): inner for inner in design.nested.values() if id(inner) not in found}
            found |= new
            queue += new.values()
        return list(found.values())

    @cached_property
    def module_count(self) -> int:
        """Its modules, and those inside them at every level."""
        inner = (m.design.module_count for m in self.modules.values() if m.design is not None)
        return len(self.modules) + sum(inner)

    def to_data(self) -> dict[str, Any]:
        """The keys of its design file, as plain data."""
        if self.netlist is None:
            return dict(DESIGN.write(self))
        return {**replace(self, netlist=None).to_data(), "gates": GATES.write(self.netlist.source)}

    @property
    def files(self) -> list[str]:
        """The paths of its netlist and its macros, at every level."""
        paths: list[str | None] = []
        for level in self.levels if self.sized else ():
            if level.netlist is not None:
                source = level.netlist.source
                paths += *source.file, *source.included, *source.lef, *source.liberty, source.stat
            paths += level.pad_ring.gds if level.pad_ring else ()
            paths += level.netlist_def, level.template_def
            paths += (path for m in level.modules.values() for path in (m.lef, m.gds))
        return [path for path in dict.fromkeys(paths) if path]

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
        keys = "area", "size", "design"
        if self.netlist is not None and not self.modules:
            return True
        return any(any(map(attrgetter(key), self.modules.values())) for key in keys)


def checked_design(data: Any, reading: Reading) -> Design:
    """`Design(**data)` for a reader, which knows the file's folder and its decimal mark."""
    design = object.__new__(Design)
    vars(design).update(design_fields(data, reading), digests={})
    return design

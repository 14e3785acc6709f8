"""A flat gate-level netlist, whatever its format was. Instances and wires are numbers."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.module import Module

Indices = NDArray[np.int64]
Role = Literal["gate", "macro", "pad", "cover"]
"""A gate goes into rows, a pad cell into the pad ring, and a cover, such as a bump, above all."""

_CLOCK_OR_RESET = re.compile(r"(?:^|[^a-z])[a-z]?(?:clk|clock|rst|reset)|clk$", re.IGNORECASE)
_BIT = re.compile(r"(.+)\[-?\d+\]")


class Cell(NamedTuple):
    """A master of the library."""

    name: str
    role: Role
    area: float
    module: Module | None = None
    """What an instance becomes if it is planned by itself, as a macro is."""


class PinEnd(NamedTuple):
    """A wire that ends on a pin of an instance that is no gate."""

    wire: int
    instance: int
    pin: str


class Signal(NamedTuple):
    """What its names say of a wire."""

    name: str
    """That of its bus; empty if synthesis made it up."""
    in_bus: bool
    clock: bool

    @classmethod
    def named(cls, wire: str) -> Signal:
        bit = _BIT.fullmatch(wire)
        name = bit[1] if bit else wire
        clock = not bit and is_clock(name.rpartition("/")[2])
        return cls("" if is_generated(name) else name, bool(bit), clock)


class Block(NamedTuple):
    """An instance of a Verilog module."""

    module: str
    ports: Mapping[str, str]
    """The direction of each, as in `Module.ports`."""
    wires: Mapping[str, int]
    """The wire outside each bit of a port, unless it is open or constant."""
    inner_wires: Mapping[str, int]


@dataclass(kw_only=True)
class Gates:
    """The leaves of a netlist, by their full names, and the wires between them."""

    name: str
    instances: list[str]
    cells: list[Cell]
    kinds: Indices
    """Each instance's position in `cells`."""
    wire_count: int
    end_wires: Indices
    end_instances: Indices
    """With `end_wires`, every connection of a signal."""
    pin_ends: list[PinEnd]
    ports: list[tuple[str, int]]
    """Pads with their wires."""
    signal: Callable[[int], Signal]
    top_wires: Callable[[], Iterable[tuple[int, str]]]
    """The wires of the top module, with their names."""
    placed: dict[int, Module] = field(default_factory=dict)
    """The instances that are modules in another way than their cell says: fixed, for example."""
    left_out: set[int] = field(default_factory=set)
    """Those that are part of no module."""
    divider: str = "/"
    spell: Callable[[str], str] | None = None
    """How the flow's DEF spells an instance, or the prefix of a scope."""
    block: Callable[[str], Block | None] = field(default=lambda prefix: None)
    """The instance whose names begin so, if the format has modules."""
    cut_at: Callable[[Collection[str]], Gates] | None = None

    @cached_property
    def areas(self) -> NDArray[np.float64]:
        return np.array([cell.area for cell in self.cells], float)[self.kinds]

    @cached_property
    def macros(self) -> dict[int, Module]:
        """The instances that are modules by themselves."""
        is_macro = np.array([cell.role == "macro" for cell in self.cells], bool)
        found = {int(k): self.cell(k).module for k in np.flatnonzero(is_macro[self.kinds])}
        every = sorted((found | self.placed).items())
        return {k: module for k, module in every if module and k not in self.left_out}

    @cached_property
    def is_logic(self) -> NDArray[np.bool_]:
        """Whether an instance is a gate that the flow's placer will place."""
        logic = np.array([cell.role == "gate" for cell in self.cells], bool)[self.kinds]
        logic[list(self.left_out | self.placed.keys())] = False
        return logic

    def cut(self, prefixes: Collection[str]) -> Gates:
        """The netlist with its wires ending at these instances' ports, as a block's wires do."""
        if self.cut_at is None or not prefixes:
            return self
        return replace(self.cut_at(prefixes), placed=self.placed, left_out=self.left_out)

    def cell(self, instance: int | np.integer) -> Cell:
        return self.cells[int(self.kinds[instance])]


def is_clock(name: str) -> bool:
    """Whether a port or a wire is called like a clock or a reset."""
    return _CLOCK_OR_RESET.search(name) is not None


def is_generated(name: str) -> bool:
    """Whether Yosys made a name up: `$abc$12`, or `_12_` once it has been enumerated."""
    return name.startswith("$") or (name[:1] == name[-1:] == "_" and name[1:-1].isdigit())


def members(labels: Indices, count: int) -> list[Indices]:
    """The positions that have each label from 0 to `count`, in their order."""
    order = np.argsort(labels, kind="stable")
    cuts = np.searchsorted(labels[order], np.arange(count + 1)).tolist()
    return [order[cuts[label] : cuts[label + 1]] for label in range(count)]

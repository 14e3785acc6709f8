"""A flat gate-level netlist, whatever its format was. Instances and wires are numbers."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.module import Module
from eda_floorplan.model.netlist import Cell, Flags, Indices, Reals, Role
from eda_floorplan.netlist.hierarchy import Hierarchy

LOW, HIGH = -2, -3
"""Constants, in the place of a wire's number."""

_CLOCK_OR_RESET = re.compile(r"(?:^|[^a-z])[a-z]?(?:clk|clock|rst|reset)|clk$", re.IGNORECASE)
_BIT = re.compile(r"(.+)\[-?\d+\]")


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
    @lru_cache(maxsize=4096)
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
    tied: Mapping[str, int] = MappingProxyType({})
    """The bits that are connected to `LOW` or `HIGH`."""


class Constants(NamedTuple):
    """What is tied to `LOW` or `HIGH`."""

    wires: Mapping[int, int]
    ends: Indices
    """Three rows: the constant, an instance, and the number of its pin."""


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
    end_pins: Indices
    """Every connection of a signal: a wire, an instance, and a position in its cell's `pins`."""
    ports: list[tuple[str, int]]
    """Pads with their wires."""
    signal: Callable[[int], Signal]
    wire_names: Callable[[Indices], list[str]]
    """The full name of each of these wires."""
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
    constants: Callable[[], Constants] = field(
        default=lambda: Constants({}, np.zeros((3, 0), np.int64))
    )
    cut_at: Callable[[Collection[str]], Gates] | None = None

    @cached_property
    def areas(self) -> Reals:
        return np.array([cell.area for cell in self.cells], float)[self.kinds]

    @cached_property
    def macros(self) -> dict[int, Module]:
        """The instances that are modules by themselves."""
        found = {int(k): self.cell(k).module for k in np.flatnonzero(self.has_role("macro"))}
        every = sorted((found | self.placed).items())
        return {k: module for k, module in every if module and k not in self.left_out}

    @cached_property
    def is_logic(self) -> Flags:
        """Whether an instance is a gate that the flow's placer will place."""
        logic = self.has_role("gate")
        logic[list(self.left_out | self.placed.keys())] = False
        return logic

    @cached_property
    def is_nameless(self) -> Flags:
        """Whether Yosys has yet to give an instance the name that its Verilog will have."""
        mark = f"{self.divider}$"
        return np.array([name[:1] == "$" or mark in name for name in self.instances], bool)

    @cached_property
    def pin_ends(self) -> list[PinEnd]:
        ends = np.flatnonzero(~self.has_role("gate")[self.end_instances])
        columns = (each[ends].tolist() for each in (self.end_wires, self.end_instances))
        return [
            PinEnd(wire, instance, self.cell(instance).pins[pin].name)
            for wire, instance, pin in zip(*columns, self.end_pins[ends].tolist(), strict=True)
        ]

    @cached_property
    def tree(self) -> Hierarchy:
        return Hierarchy(self.instances, self.divider)

    def net_numbers(self) -> Indices:
        """Each wire's net in a `Netlist`, or -1 if it has neither a pin nor a port."""
        used = np.zeros(self.wire_count, bool)
        used[self.end_wires] = used[[wire for _, wire in self.ports]] = True
        return np.where(used, np.cumsum(used) - 1, -1)

    def has_role(self, *roles: Role) -> Flags:
        """For each instance."""
        return np.array([cell.role in roles for cell in self.cells], bool)[self.kinds]

    def cut(self, prefixes: Collection[str]) -> Gates:
        """The netlist with its wires ending at these instances' ports, as a block's wires do."""
        if self.cut_at is None or not prefixes:
            return self
        cut = self.cut_at(prefixes)
        return replace(cut, name=self.name, placed=self.placed, left_out=self.left_out)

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

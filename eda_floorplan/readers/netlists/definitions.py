"""A hierarchical netlist before it is unfolded: its modules, and the order in which they nest."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from eda_floorplan.model.errors import InputError, listing
from eda_floorplan.model.schema.blocks import PORTS
from eda_floorplan.model.schema.reading import Reading
from eda_floorplan.netlist.hierarchy import MOST_LEVELS

NO_WIRE = -1
"""A pin that is left open, or an unknown value. `LOW` and `HIGH` are below zero too."""

MakeError = Callable[[str, str], InputError]
"""From a code and a message."""


class Port(NamedTuple):
    direction: str
    wires: Sequence[int]
    """The least significant first."""
    indices: range | None
    """Those of `wires`, if it is a bus."""

    def bit_names(self, name: str) -> list[str]:
        return bit_names(name, self.indices)


def bit_names(port: str, indices: range | None) -> list[str]:
    return [port] if indices is None else [f"{port}[{i}]" for i in indices]


def declared(port: str, indices: range | None) -> str:
    """A port as a key of `Module.ports`."""
    return f"{port}[{indices[-1]}:{indices[0]}]" if indices else port


class Pinout(NamedTuple):
    """How instances are written. A million gates have a few hundred pinouts."""

    master: str
    pins: tuple[str, ...] | None
    """None if they go by position."""
    widths: tuple[int, ...]


@dataclass
class Definition:
    """A module. Its wires are numbered from 0."""

    name: str
    error: Callable[[str, str, int], InputError]
    """From a code, a message and a position in its file."""
    position: int = 0
    ports: dict[str, Port] = field(default_factory=dict)
    order: list[str] = field(default_factory=list)
    """The ports as a connection by position counts them, also those with no wires."""
    wire_names: list[str] = field(default_factory=list)
    instances: list[str] = field(default_factory=list)
    positions: array[int] = field(default_factory=lambda: array("q"))
    pinouts: dict[Pinout, int] = field(default_factory=dict)
    pinout_of: array[int] = field(default_factory=lambda: array("q"))
    connections: array[int] = field(default_factory=lambda: array("q"))
    """The wires of each instance in turn, pin by pin, the least significant first."""
    joined: array[int] = field(default_factory=lambda: array("q"))
    """Pairs of wires that are one. The second may be a constant."""
    is_box: bool = False
    is_parametric: bool = False
    """Whether its wires were read with the default values of parameters."""
    overridden: set[str] = field(default_factory=set)
    """The masters whose parameters it sets; `*` for any."""
    title: str | None = None
    """Its name as a block, if `name` is not fit for that."""
    fault: InputError | None = None
    """Why its inside cannot be read. That matters only if it is used, and is in no library."""

    def add(self, name: str, pinout: Pinout, wires: Iterable[int], position: int = 0) -> None:
        self.instances.append(name)
        self.positions.append(position)
        self.pinout_of.append(self.pinouts.setdefault(pinout, len(self.pinouts)))
        self.connections.extend(wires)

    @cached_property
    def declared_ports(self) -> Mapping[str, str]:
        """As in `Module.ports`. All instances share it, so that a design checks it once."""
        ports = {declared(name, port.indices): port.direction for name, port in self.ports.items()}
        reading = Reading()
        checked: Mapping[str, str] = reading.read(PORTS, ports, "ports")
        return ports if reading.faults else checked

    @cached_property
    def port_bits(self) -> list[tuple[str, int]]:
        """Each bit of its ports that is a wire, with that wire."""
        ports = self.ports.items()
        bits = (zip(port.bit_names(name), port.wires, strict=True) for name, port in ports)
        return [(bit, wire) for each in bits for bit, wire in each if wire >= 0]

    @property
    def is_hollow(self) -> bool:
        """Whether it has ports and nothing else, as the stub of a macro has."""
        return bool(self.ports) and not (self.instances or self.joined)

    @property
    def masters(self) -> dict[str, None]:
        return dict.fromkeys(pinout.master for pinout in self.pinouts)


def bottom_up(top: str, children: Callable[[str], Collection[str]], error: MakeError) -> list[str]:
    """The modules in use, each after all that it holds."""
    below: dict[str, Collection[str]] = {}
    waiting = [top]
    while waiting:
        name = waiting.pop()
        if name not in below:
            below[name] = children(name)
            waiting += below[name]
    try:
        order = list(TopologicalSorter(below).static_order())
    except CycleError as cycle:
        message = f"These modules hold one another: {listing(cycle.args[1][1:])}."
        raise error("recursive-module", message) from None
    _check_levels(order, below, error)
    return order


def _check_levels(order: list[str], below: Mapping[str, Collection[str]], error: MakeError) -> None:
    levels: dict[str, int] = {}
    for name in order:
        levels[name] = 1 + max((levels[child] for child in below[name]), default=0)
    if (deepest := levels[order[-1]]) > MOST_LEVELS:
        raise error(
            "too-deep", f"The hierarchy has {deepest:,} levels; the limit is {MOST_LEVELS}."
        )

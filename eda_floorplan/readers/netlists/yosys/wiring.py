"""From the single wires of a netlist to weighted nets between modules and pads."""

from __future__ import annotations

from collections.abc import Collection, Container, Sequence
from dataclasses import dataclass, field

from eda_floorplan.model.nets import Net
from eda_floorplan.netlist.buses import Wire, bus_nets
from eda_floorplan.netlist.gates import Signal, is_clock, is_generated
from eda_floorplan.readers.netlists.yosys.netlist import Bits

_Key = tuple[int, int]
"""The number of an instance, and of a wire in it."""


@dataclass(slots=True)
class _Wire:
    pins: set[str] = field(default_factory=set)
    name: str = ""
    in_bus: bool = False
    clock: bool = False
    ends: list[tuple[str, str]] = field(default_factory=list)
    """The macros that it ends on, each with the name of the pin."""


class NetBundler:
    """Follows wires through the ports of the hierarchy (union-find), and notes who is on them."""

    def __init__(self) -> None:
        self.parent: dict[_Key, _Key] = {}
        self.wires: dict[_Key, _Wire] = {}

    def join(self, outer: int, outer_bits: Bits, inner: int, inner_bits: Bits) -> None:
        """Connect a port of the instance `inner` to wires of the instance that holds it."""
        for a, b in zip(outer_bits, inner_bits, strict=False):
            if isinstance(a, int) and isinstance(b, int):
                kept, merged = sorted((self._root((outer, a)), self._root((inner, b))))
                if kept != merged:
                    self.parent[merged] = kept

    def name(self, scope: int, bits: Bits, name: str, net: str = "") -> None:
        """Note what the name of a port or a bus says of its wires. The first `net` names them."""
        if is_generated(name):
            return
        clock = len(bits) == 1 and is_clock(name)
        for wire in self._at(scope, bits):
            wire.clock |= clock
            wire.in_bus |= len(bits) > 1
            wire.name = wire.name or net

    def attach(self, scope: int, bits: Bits, pin: str, macro_pins: Sequence[str] = ()) -> None:
        """Put a module or a pad on wires. A macro comes with the name of its pin for each bit."""
        for wire in self._at(scope, bits):
            wire.pins.add(pin)
        for bit, name in zip(bits, macro_pins, strict=False):
            for wire in self._at(scope, [bit]):
                wire.ends.append((pin, name))

    def nets(
        self, modules: Collection[str], pads: Container[str], blocks: Container[str]
    ) -> tuple[Net, ...]:
        """One net for the wires of a bus that have the same ends, weighted by their number."""
        wires = []
        for wire in self._whole_wires():
            reached = tuple(sorted(pin for pin in wire.pins if pin in modules))
            ports = tuple(sorted(pin for pin in wire.pins if pin in pads))
            if reached and len(reached + ports) > 1:
                signal = Signal(wire.name, wire.in_bus, wire.clock)
                wires.append(
                    Wire(reached, ports, [end for end in wire.ends if end[0] in modules], signal)
                )
        return tuple(bus_nets(wires, len(modules), blocks))

    def _at(self, scope: int, bits: Bits) -> list[_Wire]:
        keys = [(scope, bit) for bit in bits if isinstance(bit, int)]
        return [self.wires.get(key) or self.wires.setdefault(key, _Wire()) for key in keys]

    def _root(self, key: _Key) -> _Key:
        root = key
        while root in self.parent:
            root = self.parent[root]
        while key != root:
            self.parent[key], key = root, self.parent[key]
        return root

    def _whole_wires(self) -> Collection[_Wire]:
        """Merge the pieces of each wire into the one that was met first, the highest."""
        whole: dict[_Key, _Wire] = {}
        for key, piece in self.wires.items():
            wire = whole.setdefault(self._root(key), piece)
            wire.pins |= piece.pins
            wire.name = wire.name or piece.name
            wire.in_bus |= piece.in_bus
            wire.clock |= piece.clock
            if wire is not piece:
                wire.ends += piece.ends
        return whole.values()

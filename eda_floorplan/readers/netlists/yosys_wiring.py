"""From the single wires of a netlist to weighted nets between modules and pads."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.nets import Net
from eda_floorplan.readers.netlists.yosys_netlist import Bits, is_generated

GLOBAL_WEIGHT = 0.001
"""The weight of one wire of a clock or the like: it keeps its pins, and moves no module."""
MOST_MODULES = 16
"""A net that reaches more modules is global, however wide it is."""

_CLOCK_OR_RESET = re.compile(r"(?:^|[^a-z])[a-z]?(?:clk|clock|rst|reset)|clk$", re.IGNORECASE)

_Key = tuple[int, int]
"""The number of an instance, and of a wire in it."""
_Ports = dict[str, tuple[str, ...]]


@dataclass(slots=True)
class _Wire:
    pins: set[str] = field(default_factory=set)
    name: str = ""
    in_bus: bool = False
    clock: bool = False
    ends: list[tuple[str, str]] = field(default_factory=list)
    """The macros that it ends on, each with the name of the pin."""


class Names:
    """Hands out each name once."""

    def __init__(self) -> None:
        self.given: Counter[str] = Counter()

    def take(self, wanted: str) -> str:
        name = wanted
        while name in self.given:
            self.given[wanted] += 1
            name = f"{wanted}_{self.given[wanted]}"
        self.given[name] = 1
        return name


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
        clock = len(bits) == 1 and _CLOCK_OR_RESET.search(name) is not None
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

    def nets(self, modules: Collection[str], pads: Container[str]) -> tuple[Net, ...]:
        """One net for the wires of a bus that have the same ends, weighted by their number."""
        buses: dict[tuple[tuple[str, ...], str, bool], list[_Wire]] = {}
        for wire in self._whole_wires():
            blocks = sorted(pin for pin in wire.pins if pin in modules)
            ports = sorted(pin for pin in wire.pins if pin in pads)
            if blocks and len(pins := (*blocks, *ports)) > 1:
                is_global = len(pins) > 2 and _is_global(wire, len(blocks), len(modules))
                key = pins, ports[0] if ports else wire.name, is_global
                buses.setdefault(key, []).append(wire)
        names = Names()
        nets = []
        for (pins, name, is_global), wires in buses.items():
            for bits, ports_of in _at_macros(wires):
                weight = round(bits * GLOBAL_WEIGHT, 3) if is_global else bits
                nets.append(Net(pins, weight, names.take(name) if name else None, bits, ports_of))
        if light := [name or "(unnamed)" for _, name, is_global in buses if is_global]:
            warn(
                "These nets are taken as clocks, resets or other global signals, and weigh "
                f"{GLOBAL_WEIGHT} a wire: {listing(dict.fromkeys(light))}."
            )
        return tuple(nets)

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


def _at_macros(wires: list[_Wire]) -> Iterator[tuple[int, _Ports | None]]:
    """Divide a bus by where it ends on macros; give each part's width and its `ports`.

    Wires stay together if they are bits 0, 1, 2 and so on of the same ports, and else go singly.
    """
    groups: defaultdict[tuple[tuple[str, str], ...], list[_Wire]] = defaultdict(list)
    for wire in wires:
        groups[tuple(sorted((macro, pin.partition("[")[0]) for macro, pin in wire.ends))].append(
            wire
        )
    for ports, group in groups.items():
        if not ports:
            yield len(group), None
            continue
        found = {tuple(sorted(wire.ends)) for wire in group}
        aligned = (sorted((m, f"{port}[{k}]") for m, port in ports) for k in range(len(group)))
        if len(group) > 1 and all(tuple(ends) in found for ends in aligned):
            yield len(group), _by_macro(ports)
        else:
            yield from ((1, _by_macro(wire.ends)) for wire in group)


def _by_macro(ends: Iterable[tuple[str, str]]) -> _Ports:
    groups = groupby(sorted(ends), key=itemgetter(0))
    return {macro: tuple(pin for _, pin in group) for macro, group in groups}


def _is_global(wire: _Wire, reached: int, modules: int) -> bool:
    """A clock or a reset by its name, a very wide fan-out, or a lone wire to most modules."""
    to_most = not wire.in_bus and reached >= 4 and 2 * reached > modules
    return wire.clock or reached > MOST_MODULES or to_most

"""From single wires to weighted nets between modules and pads."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.nets import Net
from eda_floorplan.netlist.gates import Signal

GLOBAL_WEIGHT = 0.001
"""The weight of one wire of a clock or the like: it keeps its pins, and moves no module."""
MOST_MODULES = 16
"""A net that reaches more modules is global, however wide it is."""

_Ports = dict[str, tuple[str, ...]]


class Wire(NamedTuple):
    """A wire that leaves a module. Its modules and its pads are sorted."""

    modules: tuple[str, ...]
    pads: tuple[str, ...]
    ends: Sequence[tuple[str, str]]
    """The macros that it ends on, each with the name of the pin."""
    signal: Signal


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


def bus_nets(wires: Iterable[Wire], modules: int) -> list[Net]:
    """One net for the wires of a bus that have the same ends, weighted by their number."""
    buses: dict[tuple[tuple[str, ...], str, bool], list[Wire]] = {}
    for wire in wires:
        pins = wire.modules + wire.pads
        is_global = len(pins) > 2 and _is_global(wire, len(wire.modules), modules)
        key = pins, wire.pads[0] if wire.pads else wire.signal.name, is_global
        buses.setdefault(key, []).append(wire)
    names = Names()
    nets = []
    for (pins, name, is_global), bus in buses.items():
        for bits, ports in _at_macros(bus):
            weight = round(bits * GLOBAL_WEIGHT, 3) if is_global else bits
            nets.append(Net(pins, weight, names.take(name) if name else None, bits, ports))
    if light := [name or "(unnamed)" for _, name, is_global in buses if is_global]:
        warn(
            "These nets are taken as clocks, resets or other global signals, and weigh "
            f"{GLOBAL_WEIGHT} a wire: {listing(dict.fromkeys(light))}."
        )
    return nets


def merged_nets(wires: Iterable[Wire]) -> list[Net]:
    """One net for all wires that have the same ends. Between clusters, names mean nothing."""
    bundles: dict[tuple[str, ...], list[Wire]] = {}
    for wire in wires:
        bundles.setdefault(wire.modules + wire.pads, []).append(wire)
    nets = []
    for pins, bundle in bundles.items():
        ends = [end for wire in bundle for end in wire.ends]
        name = bundle[0].pads[0] if bundle[0].pads else None
        nets.append(Net(pins, len(bundle), name, len(bundle), _by_macro(ends) if ends else None))
    return nets


def _at_macros(wires: list[Wire]) -> Iterator[tuple[int, _Ports | None]]:
    """Divide a bus by where it ends on macros; give each part's width and its `ports`.

    Wires stay together if they are bits 0, 1, 2 and so on of the same ports, and else go singly.
    """
    groups: defaultdict[tuple[tuple[str, str], ...], list[Wire]] = defaultdict(list)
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


def _is_global(wire: Wire, reached: int, modules: int) -> bool:
    """A clock or a reset by its name, a very wide fan-out, or a lone wire to most modules."""
    to_most = not wire.signal.in_bus and reached >= 4 and 2 * reached > modules
    return wire.signal.clock or reached > MOST_MODULES or to_most

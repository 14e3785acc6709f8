"""From single wires to weighted nets between modules and pads."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import compress, groupby
from operator import itemgetter
from typing import NamedTuple

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.nets import Net
from eda_floorplan.model.notation.numbers import plain
from eda_floorplan.model.notation.patterns import Namespace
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
    """The macros and the blocks that it ends on, each with the name of the pin."""
    signal: Signal
    driver: str | None = None


def bus_nets(wires: Iterable[Wire], modules: int, blocks: Container[str], says: bool) -> list[Net]:
    """One net for the wires of a bus that have the same ends, weighted by their number.

    With `says`, the user is told which nets are taken to be global.
    """
    buses: dict[tuple[tuple[str, ...], str, bool], list[Wire]] = {}
    for wire in wires:
        pins = wire.modules + wire.pads
        is_global = len(pins) > 2 and _is_global(wire, len(wire.modules), modules)
        key = pins, wire.pads[0] if wire.pads else wire.signal.name, is_global
        buses.setdefault(key, []).append(wire)
    names = Namespace()
    nets = []
    for (pins, name, is_global), bus in buses.items():
        driver = bus[0].driver if len({wire.driver for wire in bus}) == 1 else None
        for bits, ports in _at_ports(bus, blocks):
            weight = plain(round(bits * GLOBAL_WEIGHT, 3)) if is_global else bits
            width = 1 if bus[0].pads else bits
            own = names.claim(name) if name else None
            nets.append(Net(pins, weight, own, width, ports, driver=driver, bundle=True))
    if says and (light := [name or "(unnamed)" for _, name, is_global in buses if is_global]):
        warn(
            "These nets are taken as clocks, resets or other global signals, and weigh "
            f"{GLOBAL_WEIGHT} a wire: {listing(dict.fromkeys(light))}."
        )
    return nets


def _at_ports(wires: list[Wire], blocks: Container[str]) -> Iterator[tuple[int, _Ports | None]]:
    """Divide a bus by the ports that it ends on; give each part's width and its `ports`.

    Wires stay together if they are bits 0, 1, 2 and so on of a macro's ports, and any bits in
    turn of a block's. Others go singly.
    """
    if len(wires) == 1:
        yield 1, _by_macro(wires[0].ends) or None
        return
    groups: defaultdict[tuple[tuple[str, str], ...], list[Wire]] = defaultdict(list)
    for wire in wires:
        groups[tuple(sorted((name, pin.partition("[")[0]) for name, pin in wire.ends))].append(wire)
    for ports, group in groups.items():
        if not ports:
            yield len(group), None
            continue
        for run in _runs(group, blocks):
            if len(run) == 1:
                yield 1, _by_macro(run[0].ends)
                continue
            spans = zip(sorted(run[0].ends), _bits(run[0]), strict=True)
            ends = [(name, _slice(pin, low, len(run))) for (name, pin), low in spans]
            yield len(run), _by_macro(ends)


def _runs(group: list[Wire], blocks: Container[str]) -> list[list[Wire]]:
    if len(group) == 1:
        return [group]
    bits = sorted(((_bits(wire), wire) for wire in group), key=itemgetter(0))
    on_macro = [name not in blocks for name, _ in sorted(group[0].ends)]
    for position, (indices, _) in enumerate(bits):
        if -1 in indices or any(k != position for k in compress(indices, on_macro)):
            return [[wire] for wire in group]
    steps = groupby(enumerate(bits), key=lambda item: [k - item[0] for k in item[1][0]])
    runs = [[wire for _, (_, wire) in run] for _, run in steps]
    return runs if len(runs) == 1 or not any(on_macro) else [[wire] for wire in group]


def _bits(wire: Wire) -> list[int]:
    """The index of each pin that a wire ends on; -1 if that is no bit of a bus."""
    found = (pin.partition("[")[2].removesuffix("]") for _, pin in sorted(wire.ends))
    return [int(index) if index.isdecimal() and len(index) < 10 else -1 for index in found]


def _slice(pin: str, low: int, count: int) -> str:
    bus = pin.partition("[")[0]
    return f"{bus}[{low + count - 1}:{low}]" if low else bus


def _by_macro(ends: Iterable[tuple[str, str]]) -> _Ports:
    ports: _Ports = {}
    for macro, pin in sorted(ends):
        ports[macro] = (*ports.get(macro, ()), pin)
    return ports


def _is_global(wire: Wire, reached: int, modules: int) -> bool:
    """A clock or a reset by its name, a very wide fan-out, or a lone wire to most modules."""
    to_most = not wire.signal.in_bus and reached >= 4 and 2 * reached > modules
    return wire.signal.clock or reached > MOST_MODULES or to_most

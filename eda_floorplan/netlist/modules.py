"""The modules and the nets of a design, from a netlist whose gates are grouped."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from eda_floorplan.model.module import Module
from eda_floorplan.model.nets import Net
from eda_floorplan.netlist.buses import Names, Wire, bus_nets, merged_nets
from eda_floorplan.netlist.gates import Gates, Indices, Signal
from eda_floorplan.netlist.grouping import Grouping

_NO_SIGNAL = Signal("", False, False)


def modules_and_nets(
    grouping: Grouping, pads: Collection[str]
) -> tuple[dict[str, Module], list[Net]]:
    """Macros come first. A module that is called like a pad or like another gets a number."""
    gates, names = grouping.gates, Names()
    for pad in pads:
        names.take(pad)
    modules: dict[str, Module] = {}
    owners = np.full(len(gates.instances), -1)
    for instance, macro in gates.macros.items():
        owners[instance], name = len(modules), gates.instances[instance]
        modules[names.take(name)] = replace(macro, instances=(name,))
    for part, instances in zip(grouping.parts, grouping.patterns(), strict=True):
        owners[part.instances] = len(modules)
        area = float(f"{gates.areas[part.instances].sum():.12g}")
        modules[names.take(part.name)] = Module(area=area, fence=part.fenced, instances=instances)
    named = all(part.fenced for part in grouping.parts)
    wires = _crossing_wires(gates, owners, list(modules), named)
    return modules, bus_nets(wires, len(modules)) if named else merged_nets(wires)


def _crossing_wires(gates: Gates, owners: Indices, names: list[str], named: bool) -> Iterator[Wire]:
    pads = _pads_of_wires(gates, owners)
    ends: defaultdict[int, list[tuple[str, str]]] = defaultdict(list)
    for wire, instance, pin in gates.pin_ends:
        if owners[instance] >= 0:
            ends[wire].append((names[owners[instance]], pin))
    in_order = sorted(names)
    rank = {name: position for position, name in enumerate(in_order)}
    ranks = np.array([*map(rank.__getitem__, names), -1])[owners[gates.end_instances]]
    pairs = np.unique((gates.end_wires * len(names) + ranks)[ranks >= 0])
    wires, reached = np.divmod(pairs, max(len(names), 1))
    crossing = np.bincount(wires, minlength=gates.wire_count) > 1
    crossing[list(pads)] = True
    modules = [in_order[k] for k in reached[crossing[wires]].tolist()]
    numbers, starts = np.unique(wires[crossing[wires]], return_index=True)
    spans = pairwise([*starts.tolist(), len(modules)])
    for wire, (first, last) in zip(numbers.tolist(), spans, strict=True):
        signal = gates.signal(wire) if named else _NO_SIGNAL
        yield Wire(tuple(modules[first:last]), pads.get(wire, ()), ends.get(wire, ()), signal)


def _pads_of_wires(gates: Gates, owners: Indices) -> dict[int, tuple[str, ...]]:
    """A pad cell that is left out passes its pad on to its other wires."""
    pads: defaultdict[int, set[str]] = defaultdict(set)
    for pad, wire in gates.ports:
        pads[wire].add(pad)
    passing: defaultdict[int, list[int]] = defaultdict(list)
    for wire, instance, _ in gates.pin_ends:
        if owners[instance] < 0:
            passing[instance].append(wire)
    own = {wire: set(names) for wire, names in pads.items()}
    for wires in passing.values():
        behind = {pad for wire in wires for pad in own.get(wire, ())}
        for wire in wires if len(behind) == 1 else ():
            pads[wire] |= behind
    return {wire: tuple(sorted(names)) for wire, names in pads.items()}

"""The modules and the nets of a design, from a netlist whose gates are grouped."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from eda_floorplan.model.module import Module
from eda_floorplan.model.netlist import Indices
from eda_floorplan.model.nets import Net
from eda_floorplan.model.notation.patterns import Namespace
from eda_floorplan.netlist.blocks import boundary
from eda_floorplan.netlist.buses import Wire, bus_nets
from eda_floorplan.netlist.gates import Block, Gates
from eda_floorplan.netlist.grouping import Grouping, Part


def modules_and_nets(
    grouping: Grouping, pads: Collection[str]
) -> tuple[dict[str, Module], list[Net]]:
    """Macros come first. A module that is called like a pad or like another gets a number.

    A part that has all that an instance holds, macros too, is a block with ports.
    """
    whole = {
        number: grouping.tree.prefixes[part.scope]
        for number, part in enumerate(grouping.parts)
        if part.scope is not None and grouping.is_whole(part)
    }
    gates, names = grouping.gates.cut(list(whole.values())), Namespace(pads)
    modules: dict[str, Module] = {}
    blocks: dict[str, Block] = {}
    owners = np.full(len(gates.instances), -1)
    sealed = {k for part in grouping.parts if part.sealed for k in part.instances.tolist()}
    for instance, macro in gates.macros.items():
        if instance not in sealed:
            owners[instance], name = len(modules), gates.instances[instance]
            modules[names.claim(name)] = replace(macro, instances=(name,))
    # An instance keeps its name, and glue that is called the same gives way.
    in_turn = sorted(enumerate(grouping.parts), key=lambda each: each[1].scope is None)
    part_names = {number: names.claim(part.name) for number, part in in_turn}
    for number, (part, instances) in enumerate(
        zip(grouping.parts, grouping.patterns(), strict=True)
    ):
        owners[part.instances], name = len(modules), part_names[number]
        area = float(f"{math.fsum(gates.areas[part.instances].tolist()):.12g}")
        block = _block(gates, part, whole[number]) if number in whole else None
        master, ports = block[:2] if block else (None, None)
        modules[name] = Module(area=area, instances=instances, master=master, ports=ports)
        if block:
            blocks[name] = block
    return modules, _nets(gates, owners, modules, blocks)


def _block(gates: Gates, part: Part, prefix: str) -> Block | None:
    block = gates.block(prefix)
    return block or (boundary(gates, part.instances, part.name) if part.sealed else None)


def _nets(
    gates: Gates, owners: Indices, modules: dict[str, Module], blocks: dict[str, Block]
) -> list[Net]:
    """The buses that join modules and pads with no free gate between them."""
    names = list(modules)
    ends: defaultdict[int, list[tuple[str, str]]] = defaultdict(list)
    for wire, instance, pin in gates.pin_ends:
        if owners[instance] >= 0 and names[owners[instance]] not in blocks:
            ends[wire].append((names[owners[instance]], pin))
    for name, block in blocks.items():
        for bit, wire in block.wires.items():
            ends[wire].append((name, bit))
    pads = _pads_of_wires(gates, owners)
    drivers, wires = _drivers(gates, owners).tolist(), []
    for wire, reached in _crossing_wires(gates, owners, names, blocks, pads):
        if len(reached) + len(pads.get(wire, ())) > 1:
            driver = names[drivers[wire]] if drivers[wire] >= 0 else None
            at_pins = ends.get(wire, ())
            wires.append(Wire(reached, pads.get(wire, ()), at_pins, gates.signal(wire), driver))
    return bus_nets(wires, len(modules), blocks, says=not all(m.hard for m in modules.values()))


def _drivers(gates: Gates, owners: Indices) -> Indices:
    """For each wire, the module that holds the output pin on it, or -1."""
    firsts = np.cumsum([0, *(len(cell.pins) for cell in gates.cells)])
    is_output = np.array([p.direction == "OUTPUT" for cell in gates.cells for p in cell.pins], bool)
    ends = is_output[firsts[gates.kinds[gates.end_instances]] + gates.end_pins]
    drivers = np.full(gates.wire_count, -1)
    drivers[gates.end_wires[ends]] = owners[gates.end_instances[ends]]
    return drivers


def _crossing_wires(
    gates: Gates, owners: Indices, names: list[str], blocks: dict[str, Block], pads: Collection[int]
) -> Iterator[tuple[int, tuple[str, ...]]]:
    """The wires that leave a module, each with the modules that it reaches."""
    in_order = sorted(names)
    rank = {name: position for position, name in enumerate(in_order)}
    ranks = np.array([*map(rank.__getitem__, names), -1])[owners[gates.end_instances]]
    at_ports = [
        w * len(names) + rank[k] for k, block in blocks.items() for w in block.wires.values()
    ]
    at_pins = (gates.end_wires * len(names) + ranks)[ranks >= 0]
    pairs = np.unique(np.append(at_pins, np.array(at_ports, np.int64)))
    wires, reached = np.divmod(pairs, max(len(names), 1))
    crossing = np.bincount(wires, minlength=gates.wire_count) > 1
    crossing[list(pads)] = True
    modules = [in_order[k] for k in reached[crossing[wires]].tolist()]
    numbers, starts = np.unique(wires[crossing[wires]], return_index=True)
    spans = pairwise([*starts.tolist(), len(modules)])
    for wire, (first, last) in zip(numbers.tolist(), spans, strict=True):
        yield wire, tuple(modules[first:last])


def _pads_of_wires(gates: Gates, owners: Indices) -> dict[int, tuple[str, ...]]:
    """A pad cell that is left out passes its pad on to its other wires."""
    pads: defaultdict[int, set[str]] = defaultdict(set)
    for pad, wire in gates.ports:
        pads[wire].add(pad)
    passing: defaultdict[int, list[int]] = defaultdict(list)
    for wire, instance, _ in gates.pin_ends:
        if owners[instance] < 0 and gates.cell(instance).role == "pad":
            passing[instance].append(wire)
    own = {wire: set(names) for wire, names in pads.items()}
    for wires in passing.values():
        behind = {pad for wire in wires for pad in own.get(wire, ())}
        for wire in wires if len(behind) == 1 else ():
            pads[wire] |= behind
    return {wire: tuple(sorted(names)) for wire, names in pads.items()}

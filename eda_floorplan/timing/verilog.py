"""A netlist as flat Verilog for the timer, which reads neither DEF nor Yosys JSON."""

from __future__ import annotations

import re
from collections import defaultdict

import numpy as np

from eda_floorplan.model.netlist import Netlist

_BIT = re.compile(r"(.+)\[(\d{1,6})\]")


def flat_verilog(netlist: Netlist) -> tuple[str, list[tuple[str, str, str]]]:
    """The text, and what it leaves open: each bit of a cell's bus, as instance, pin and net."""
    taken = {*netlist.ports, *(port.rpartition("[")[0] for port in netlist.ports)}
    wires = [_escaped(f"{name}$net" if name in taken else name) for name in netlist.nets]
    # The timer may know a port's net by either name, so the port stands for it.
    names = dict(zip(netlist.port_nets.tolist(), netlist.ports, strict=True))
    ports, lines = _ports(netlist, wires)
    connections: list[list[str]] = [[] for _ in netlist.instances]
    bits = []
    pins = [[pin.name for pin in cell.pins] for cell in netlist.cells]
    kinds = netlist.instance_cells.tolist()
    columns = netlist.pin_instances, netlist.pin_numbers, netlist.pin_nets
    for instance, number, net in zip(*(each.tolist() for each in columns), strict=True):
        if (pin := pins[kinds[instance]][number]).endswith("]"):
            bits.append((netlist.instances[instance], pin, names.get(net) or wires[net][1:-1]))
            lines.append(f"wire {wires[net]};")
        else:
            connections[instance].append(f".{_escaped(pin)}({wires[net]})")
    lines = list(dict.fromkeys(lines))
    on_buses = {instance for instance, _, _ in bits}
    for name, kind, ends in zip(netlist.instances, kinds, connections, strict=True):
        if ends or name in on_buses:
            lines.append(f"{_escaped(netlist.cells[kind].name)}{_escaped(name)}({','.join(ends)});")
    head = f"module {_escaped(netlist.name)}({','.join(ports)});"
    return "\n".join([head, *lines, "endmodule\n"]), bits


def _ports(netlist: Netlist, wires: list[str]) -> tuple[list[str], list[str]]:
    """The ports, and the lines that declare them and join them to their nets."""
    driven = np.asarray(netlist.drivers >= 0).tolist()
    buses: defaultdict[str, list[int]] = defaultdict(list)
    outputs: defaultdict[str, set[bool]] = defaultdict(set)
    joins = []
    for port, net in zip(netlist.ports, netlist.port_nets.tolist(), strict=True):
        bit = _BIT.fullmatch(port)
        name = _escaped(bit[1] if bit else port)
        buses[name] += [int(bit[2])] if bit else []
        outputs[name].add(driven[net])
        own = f"{name}[{bit[2]}]" if bit else name
        joins.append(
            f"assign {own} = {wires[net]};" if driven[net] else f"assign {wires[net]} = {own};"
        )
    declarations = [
        f"{'output' if True in outputs[name] else 'input'} "
        f"{f'[{max(bits)}:{min(bits)}] ' if bits else ''}{name};"
        for name, bits in buses.items()
    ]
    return list(buses), declarations + joins


def _escaped(name: str) -> str:
    return f"\\{name} "

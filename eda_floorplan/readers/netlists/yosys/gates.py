"""Yosys JSON as a flat netlist."""

from __future__ import annotations

import numpy as np

from eda_floorplan.model.errors import InputError, warn
from eda_floorplan.model.module import Module
from eda_floorplan.netlist.gates import HIGH, LOW, Gates
from eda_floorplan.readers.netlists import definitions
from eda_floorplan.readers.netlists.chip import Chip
from eda_floorplan.readers.netlists.definitions import NO_WIRE, Pinout, Port
from eda_floorplan.readers.netlists.unfolding import unfold
from eda_floorplan.readers.netlists.yosys.areas import Leaves
from eda_floorplan.readers.netlists.yosys.netlist import Bits, Netlist, verilog_name
from eda_floorplan.readers.source import Source


def read_yosys_gates(source: Source) -> Chip:
    """A netlist that is not flat is planned by its instances, one level down by default."""
    options = source.options
    source.progress("reading Yosys JSON", 0, 1)
    netlist = Netlist(source.json.data, str(source.path), options.top)
    leaves = Leaves(netlist, options)
    bodies = {name: _definition(netlist, name, leaves) for name in netlist.definitions}
    bodies[netlist.top].title = verilog_name(netlist.top)
    chip = unfold(bodies, netlist.top, leaves.library, source.progress)
    is_flat = all(kind in leaves.library for kind in netlist.children(netlist.top))
    _set_blocks_aside(chip.gates, leaves, options.depth or 1)
    if is_flat and not (leaves.sized or chip.gates.placed):
        message = (
            f"The module '{netlist.top}' holds no instance of another module. "
            "Give --lef or --liberty for its gates, or synthesise without 'flatten'."
        )
        raise netlist.error("no-modules", message)
    depth = None if is_flat and leaves.sized else 1
    if leaves.sized and (options.depth or depth) and not options.cluster_size:
        _warn_of_nameless_glue(chip.gates, options.depth or 1)
    return chip._replace(depth=depth, sized=leaves.sized)


def _set_blocks_aside(gates: Gates, leaves: Leaves, depth: int) -> None:
    """A black box beside the modules is a soft module of exactly its area."""
    cells = (item for body in leaves.netlist.bodies.values() for item in body.cells.items())
    kinds = {cell.type for name, cell in cells if leaves.is_block(name, cell)}
    is_block = np.array([cell.name in kinds for cell in gates.cells], bool)[gates.kinds]
    for k in np.flatnonzero(is_block & (gates.areas > 0)).tolist():
        if gates.tree.levels[gates.tree.scopes[k]] < depth:
            gates.placed[k] = Module(area=gates.cell(k).area, utilization=1)


def _warn_of_nameless_glue(gates: Gates, depth: int) -> None:
    tree = gates.tree
    is_divided = np.isin(np.arange(len(tree)), tree.parents) & (np.array(tree.levels) < depth)
    if count := np.count_nonzero(gates.is_nameless & is_divided[tree.scopes]):
        warn(
            f"{count:,} glue cells have no name, so no DEF group holds them. "
            "Run 'rename -enumerate' in Yosys before it writes the JSON and the netlist."
        )


def _constant(bit: str) -> int:
    return {"0": LOW, "1": HIGH}.get(bit, NO_WIRE)


def _definition(netlist: Netlist, name: str, leaves: Leaves) -> definitions.Definition:
    def error(code: str, message: str, position: int) -> InputError:
        return netlist.error(code, message)

    source = netlist.definitions[name]
    body = definitions.Definition(name, error, is_box=source.is_box)
    body.title = netlist.masters.get(name)
    numbers: dict[int, int] = {}

    def wires(bits: Bits, names: list[str] | None = None) -> list[int]:
        """The first name that a wire is given stays."""
        for k, bit in enumerate(bits):
            if isinstance(bit, int) and bit not in numbers:
                numbers[bit] = len(body.wire_names)
                body.wire_names.append(names[k] if names else f"${bit}")
        return [numbers[bit] if isinstance(bit, int) else _constant(bit) for bit in bits]

    for port_name, port in source.ports.items():
        if port.bits:
            names = port.bit_names(port_name)
            own = []
            for bit, bit_name in zip(port.bits, names, strict=True):
                # A constant is a wire too, and so is each port of a wire that passes through.
                own.append(len(body.wire_names))
                if isinstance(bit, str):
                    body.joined.extend((own[-1], _constant(bit)))
                elif numbers.setdefault(bit, own[-1]) != own[-1]:
                    body.joined.extend((own[-1], numbers[bit]))
                body.wire_names.append(bit_name)
            body.ports[port_name] = Port(port.direction, own, port.indices)
    body.order = list(body.ports)
    for net, wire in sorted(source.wires.items(), key=lambda item: item[0].startswith(("$", "_"))):
        wires(wire.bits, wire.bit_names(net))
    for instance, cell in source.cells.items():
        buses = cell.connections.values()
        master = leaves.shared.get((name, cell.type), cell.type)
        by_position = bool(buses) and all(pin[:1] == "$" for pin in cell.connections)
        pinout = Pinout(
            master, None if by_position else tuple(cell.connections), tuple(map(len, buses))
        )
        body.add(instance, pinout, (wire for bits in buses for wire in wires(bits)))
    return body

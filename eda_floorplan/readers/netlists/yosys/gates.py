"""Yosys JSON as a flat netlist, for when its gates are clustered or a design is laid over it."""

from __future__ import annotations

from eda_floorplan.model.errors import InputError
from eda_floorplan.readers.netlists import definitions
from eda_floorplan.readers.netlists.chip import Chip
from eda_floorplan.readers.netlists.definitions import NO_WIRE, Pinout, Port
from eda_floorplan.readers.netlists.unfolding import unfold
from eda_floorplan.readers.netlists.yosys.areas import library_of
from eda_floorplan.readers.netlists.yosys.netlist import Bits, Netlist, verilog_name
from eda_floorplan.readers.source import Source


def read_yosys_gates(source: Source) -> Chip:
    options = source.options
    netlist = Netlist(source.json.data, str(source.path), options.top)
    library = library_of(netlist, options)
    bodies = {name: _definition(netlist, name) for name in netlist.definitions}
    chip = unfold(bodies, netlist.top, library, source.progress)
    chip.gates.name = verilog_name(netlist.top)
    is_flat = all(kind in library for kind in netlist.children(netlist.top))
    return chip._replace(depth=None if is_flat else 1)


def _definition(netlist: Netlist, name: str) -> definitions.Definition:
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
                body.wire_names.append(names[k] if names else "$")
        return [numbers[bit] if isinstance(bit, int) else NO_WIRE for bit in bits]

    for port_name, port in source.ports.items():
        if port.bits:
            # A wire that passes through is on two ports, and each needs a piece of its own.
            names = port.bit_names(port_name)
            inner = wires(port.bits, names)
            own = range(len(body.wire_names), len(body.wire_names) + len(names))
            body.wire_names += names
            body.joined.extend(
                w for pair in zip(own, inner, strict=True) if NO_WIRE not in pair for w in pair
            )
            body.ports[port_name] = Port(port.direction, own, port.indices)
    for net, bits in sorted(source.wires.items(), key=lambda item: item[0].startswith(("$", "_"))):
        wires(bits, [f"{net}[{k}]" for k in range(len(bits))] if len(bits) > 1 else [net])
    for instance, cell in source.cells.items():
        buses = cell.connections.values()
        pinout = Pinout(cell.type, tuple(cell.connections), tuple(map(len, buses)))
        body.add(instance, pinout, (wire for bits in buses for wire in wires(bits)))
    return body

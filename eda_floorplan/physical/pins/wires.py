"""The top cell's netlist: the masters with their ports, and the wires that join those."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from eda_floorplan.geometry.polygons import Ring
from eda_floorplan.model.derived.buses import takes_pins
from eda_floorplan.model.derived.ports import master_ports, net_label, port_guesses
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, NoPlanError, listing
from eda_floorplan.model.module import Module, Port, port_range
from eda_floorplan.model.nets import Net
from eda_floorplan.model.notation.patterns import Namespace, unescaped
from eda_floorplan.model.wiring import PinRun
from eda_floorplan.pads.rules import require_few
from eda_floorplan.physical.floor import Block, Floor
from eda_floorplan.physical.names import pin_spelling, signal_names
from eda_floorplan.physical.pins.pads import pad_wires
from eda_floorplan.physical.pins.pin import Pin, macro_pins


class OpenEnds(NoPlanError):
    """Nets end on ports that their blocks do not have."""


@dataclass(eq=False)
class Cell:
    """A master, with the blocks that are its instances."""

    name: str
    """As DEF writes it."""
    module: Module
    instances: list[Block]
    inside: Design | None
    given: bool
    """Whether it is an existing macro, whose pins are not ours to place."""
    ports: dict[str, str | None] = field(default_factory=dict)
    """The direction of each port, if it is known."""
    pins: dict[str, Pin] = field(default_factory=dict)
    """As the master lies in orientation N."""
    runs: Sequence[PinRun] = ()
    """The same pins, if the plan has placed them."""
    specs: dict[str, Port] = field(default_factory=dict)
    """The ports that ask for a side or a layer."""

    @cached_property
    def ring(self) -> Ring:
        """Its corners in orientation N, counter-clockwise."""
        ring = [self.lead.frame.to_master(corner) for corner in self.lead.ring]
        return ring[::-1] if self.lead.frame.orientation.startswith("F") else ring

    @cached_property
    def lead(self) -> Block:
        """The instance whose tracks and rows the master has: an upright one, if there is one."""
        return min(self.instances, key=lambda block: block.frame.orientation != "N")


class End(NamedTuple):
    module: str
    port: str


@dataclass(eq=False)
class Wire:
    """One bit of a net."""

    name: str
    net: Net
    number: int
    """The net's position in the design."""
    bit: int
    ends: list[End]
    pads: list[Pin]


class _Bus(NamedTuple):
    net: Net
    number: int
    label: str
    wires: list[Wire]


def cells_of(floor: Floor) -> dict[str, Cell]:
    """The master of each module that is a block or a macro, with the ports that it declares."""
    design, loose = floor.design, set(loose_modules(floor.design))
    blocks = {name: block for name, block in floor.blocks.items() if name not in loose}
    cells: dict[str, Cell] = {}
    for name, block in blocks.items():
        if block.master not in cells:
            module, given = design.source_of(name), not takes_pins(design, name)
            cell = cells[block.master] = Cell(
                block.master, module, [], design.nested.get(name), given
            )
            if given:
                cell.pins = {pin.name: pin for pin in macro_pins(module, floor.tech)}
            _declare(cell, design, name)
        cells[block.master].instances.append(block)
    return {name: cells[block.master] for name, block in blocks.items()}


def loose_modules(design: Design) -> list[str]:
    """Clusters of a netlist's gates, and the gates between its instances. They are no module of
    the netlist, so they cannot be blocks, and their cells stay in the level that has them.
    """
    modules = design.modules.items() if design.sized else ()
    from_netlist = _has_modules_of_a_netlist(design)
    return [
        name
        for name, m in modules
        if m.instances is not None and (from_netlist or not m.fence)
        if not (m.hard or m.master or m.ports or m.design)
        if len(m.instances) != 1 or not m.instances[0].endswith("/*") or not m.fence
    ]


def _has_modules_of_a_netlist(design: Design) -> bool:
    return design.sized and any(m.ports or m.design for m in design.modules.values())


def wires_of(
    floor: Floor, cells: Mapping[str, Cell], pads: Mapping[str, list[Pin]], *, lenient: bool = False
) -> list[Wire]:
    """Every bit of every net, with its ends. Masters that declare no ports get them here.

    A net that finds no port is an error, or is left open there if `lenient`.
    """
    design = floor.design
    require_few(sum(net.bits for net in design.nets))
    signals = [(net_label(design, number), net.bits) for number, net in enumerate(design.nets)]
    buses, on_module = [], defaultdict(list)
    for number, bits in enumerate(signal_names(signals, "nets")):
        net = design.nets[number]
        outer = [pads[pin] for pin in net.pins if pin in pads]
        wires = [
            Wire(name, net, number, k, [], [p[k] for p in outer if k < len(p)])
            for k, name in enumerate(bits)
        ]
        buses.append(bus := _Bus(net, number, signals[number][0], wires))
        for pin in net.pins:
            on_module[pin].append(bus)
    roles = master_ports(design)
    loose = [p for cell in dict.fromkeys(cells.values()) for p in _join(cell, on_module, roles)]
    if loose and not lenient:
        message = (
            f"These nets cannot be connected, as they find no free pins of their name: "
            f"{listing(loose)}. Name the block's pins in the net, as in 'ports: {{ram: A_DIN}}'."
        )
        raise OpenEnds(Fault("unconnected", message))
    declared = _has_modules_of_a_netlist(floor.design)
    for bus in buses:
        if bus.wires[1:] and bus.net.ports and declared:
            _name_by_ends(bus, floor)
    return [wire for bus in buses for wire in bus.wires]


def _name_by_ends(bus: _Bus, floor: Floor) -> None:
    """A netlist may number the bits of this bus otherwise, and a DEF that is laid over it would
    then rewire them. So each takes the name of its pad, or of a pin that is on it.
    """
    for wire in bus.wires:
        ends = sorted(wire.ends, key=lambda end: bus.net.pins.index(end.module))
        paths = (f"{floor.blocks[module].instance}/{port}" for module, port in ends)
        wire.name = wire.pads[0].name if wire.pads else next(paths, wire.name)


def _declare(cell: Cell, design: Design, name: str) -> None:
    if cell.given:
        cell.ports = {port: pin.direction for port, pin in cell.pins.items()}
    elif inside := cell.inside:
        wires = pad_wires(inside).items()
        cell.ports = {wire: inside.pad_specs[pad].direction for pad, bits in wires for wire in bits}
    else:
        members = design.masters.get(cell.module.master or "", (name,))
        ports = next((m.port_specs for each in members if (m := design.modules[each]).ports), {})
        specs = {pin_spelling(port): spec for port, spec in ports.items()}
        cell.ports = {port: spec.direction for port, spec in specs.items()}
        cell.specs = {port: spec for port, spec in specs.items() if spec.side or spec.layer}


def _join(
    cell: Cell, on_module: Mapping[str, Sequence[_Bus]], roles: Mapping[tuple[int, str], str]
) -> Iterator[str]:
    """End the wires on a master's instances. Yields the ports that are asked for in vain."""
    closed = cell.given or bool(cell.ports and not cell.inside)
    known = {unescaped(port).casefold(): port for port in cell.ports}
    known |= {unescaped(port): port for port in cell.ports}
    unnamed: dict[str, list[_Bus]] = {}
    for name in (block.name for block in cell.instances):
        used: set[str] = set()
        for bus in on_module.get(name, ()):
            ports = (bus.net.ports or {}).get(name)
            guesses = [bus.label] if cell.given else port_guesses(bus.label, name) if known else []
            for port in ports or guesses:
                wanted = _bits(port, len(bus.wires))
                found = [_look_up(bit, known) for bit in wanted]
                if ports and not closed:
                    found = [at or pin_spelling(bit) for at, bit in zip(found, wanted, strict=True)]
                found = [None if bit in used else bit for bit in found]
                for wire, bit in zip(bus.wires, found, strict=False):
                    if bit:
                        used.add(bit)
                        cell.ports.setdefault(bit, None)
                        wire.ends.append(End(name, bit))
                if (ports or any(found)) and not (all(found) and len(found) == len(bus.wires)):
                    yield f"{port} at {name}"
                if any(found) and not ports:
                    break
            else:
                if closed and not ports:
                    yield f"{bus.label} at {name}"
                elif not ports:
                    unnamed.setdefault(name, []).append(bus)
    _add_ports(cell, unnamed, roles)


def _add_ports(
    cell: Cell, unnamed: Mapping[str, list[_Bus]], roles: Mapping[tuple[int, str], str]
) -> None:
    """Ports for the nets that name none. The instances share those for nets of one role."""
    shared: defaultdict[object, list[tuple[str, _Bus]]] = defaultdict(list)
    for name, buses in unnamed.items():
        for bus in buses:
            shared[roles.get((bus.number, name), bus.number)].append((name, bus))
    stems = Namespace(_without_bit(port) for port in cell.ports)
    for role, uses in shared.items():
        first = uses[0][1]
        ports = [wire.name for wire in first.wires]
        alike = all(bus is first for _, bus in uses)
        if not alike or any(port in cell.ports for port in ports):
            stem = stems.claim(role if isinstance(role, str) else first.label)
            ports = [pin_spelling(bit) for bit in _bits(stem, len(ports))]
        elif _without_bit(ports[0]) not in stems:
            stems.claim(_without_bit(ports[0]))
        cell.ports |= dict.fromkeys(ports)
        for name, bus in uses:
            for wire, port in zip(bus.wires, ports, strict=True):
                wire.ends.append(End(name, port))


def _without_bit(port: str) -> str:
    return re.sub(r"\[\d+\]$", "", unescaped(port))


def _bits(port: str, width: int) -> list[str]:
    """The wires of a port that a net of some width ends on."""
    bus, indices = port_range(port)
    return (
        [f"{bus}[{k}]" for k in (indices or range(width))[:width]]
        if indices or width > 1
        else [port]
    )


def _look_up(bit: str, known: Mapping[str, str]) -> str | None:
    plain = unescaped(bit)
    return known.get(plain) or known.get(plain.casefold()) or known.get(f"{plain}[0]")

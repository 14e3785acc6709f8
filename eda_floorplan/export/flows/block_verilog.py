"""Verilog for the hierarchical flow: a wrapper for each master, and the levels that place them.

A wrapper holds the block as it was, and joins the pins that the plan has added to it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from eda_floorplan.export.flows.block_syntax import HIGH, LOW, Bit, Bus, Module, buses_of
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.wiring import PAD
from eda_floorplan.netlist import gates
from eda_floorplan.physical.blocks.power import SUPPLIES
from eda_floorplan.physical.names import pin_spelling
from eda_floorplan.physical.pins.block_pins import TOP, BlockNetlist, End
from eda_floorplan.physical.pins.pads import pad_wires
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.pins.wires import Cell

if TYPE_CHECKING:
    from eda_floorplan.readers.netlists.connections import Connections

_ONE_WAY = "INPUT", "OUTPUT"


def wrapper_name(cell: Cell) -> str:
    return f"{unescaped(cell.name)}_wrapper"


def wrapper(cell: Cell) -> str:
    """A module with all pins of a master. It holds the master's own module."""
    ports = _ports(cell.pins.values(), cell)
    module, own = Module(ports), {Bit.of(pin.name).bus for pin in cell.pins.values() if not pin.net}
    kind = cell.module.master or cell.lead.name
    module.add(kind, module.names.claim("core"), (port for port in ports if port.name in own))
    for pin in (pin for pin in cell.pins.values() if pin.net != pin.name):
        if pin.net:
            _join(module, pin, Bit.of(pin.net), both_ways=pin.direction not in _ONE_WAY)
    for name in (name for run in cell.runs if run.tie for name in run.names):
        module.join(Bit.of(name), LOW)
    return module.text(wrapper_name(cell))


class Level(NamedTuple):
    """A level's blocks and wires, and the gates that a netlist has between them."""

    module: Module
    wrappers: Mapping[str, str]
    taps: Collection[End]
    """The pins that the level must come down to, for those gates and for constants."""

    def of_wrappers(self, name: str) -> str:
        return self.module.text(name, self.wrappers)

    def of_macros(self, name: str) -> str:
        """Its blocks are the macros of the LEF file."""
        return self.module.text(name)


def level(netlist: BlockNetlist, connections: Connections | None) -> Level:
    pads = [pin for pin in netlist.pads if pin.use not in SUPPLIES]
    module = Module(_pads(pads))
    names = {b.name: module.names.claim(unescaped(b.instance)) for b in netlist.blocks}
    wire_at = _wires(netlist, module)
    glue = _Glue(netlist, module, wire_at, connections) if connections else None
    tie = Bit(module.names.claim("tied_low"))
    for pins in netlist.wiring.tied:
        for end in netlist.ends(pins):
            both_ways = pins.owner != PAD and not netlist.cells[pins.owner].pins[end[1]].direction
            wire_at[end] = wire_at.get(end, tie) if both_ways else LOW
            if both_ways and wire_at[end] != tie:
                module.join(wire_at[end], LOW)
    if tie in wire_at.values():
        module.join(tie, LOW)
    ports = {cell: _ports(cell.pins.values(), cell) for cell in netlist.masters}
    for block in netlist.blocks:
        cell, owner = netlist.cells[block.name], block.instance
        wires = {Bit.of(pin): wire for pin in cell.pins if (wire := wire_at.get((owner, pin)))}
        module.add(unescaped(cell.name), names[block.name], ports[cell], wires)
    if glue:
        glue.add_cells()
    for pad in pads:
        if (wire := wire_at.get((TOP, pad.name))) not in (None, Bit.of(pad.name)):
            _join(module, pad, wire, both_ways=False)
    ours = (cell for cell in netlist.masters if not cell.given)
    return Level(
        module,
        {unescaped(cell.name): wrapper_name(cell) for cell in ours},
        glue.taps if glue else (),
    )


def _wires(netlist: BlockNetlist, module: Module) -> dict[End, Bit]:
    """The wire on each pin. A net that has a pad is that port."""
    is_input = {pin.name: pin.direction == "INPUT" for pin in netlist.pads}
    found: dict[End, Bit] = {}
    buses: dict[tuple[str, bool], str] = {}
    for net, ends in netlist.nets.items():
        if pads := [pin for owner, pin in ends if owner == TOP]:
            wire = Bit.of(max(pads, key=is_input.__getitem__))
        else:
            bus, at = Bit.of(net)
            if (key := (bus, at is None)) not in buses:
                buses[key] = module.names.claim(bus)
            wire = Bit(buses[key], at)
        for end in ends:
            found[end] = wire
    return found


class _Glue:
    """A netlist's cells and constants outside the blocks. They tap a wire at one of its ends."""

    def __init__(
        self, netlist: BlockNetlist, module: Module, wire_at: dict[End, Bit], given: Connections
    ) -> None:
        self.module, self.wires = module, {gates.LOW: LOW, gates.HIGH: HIGH}
        placed = {name for b in netlist.blocks for name in b.module.instances or ()}
        self.cells = [cell for cell in given.cells if cell[0] not in placed]
        ends = {netlist.used(end): wire for end, wire in ends_of(netlist, given).items()}
        tapped = {wire for _, _, pins in self.cells for wire in pins.values()}
        joints = (joint for joint in netlist.wiring.joints if not joint.routed)
        abutting = {end for joint in joints for pins in joint[:2] for end in netlist.ends(pins)}
        self.taps: list[End] = []
        # A pad or a pin at a gap is the easiest to reach.
        for end in sorted(ends, key=lambda end: (end[0] != TOP, end in abutting)):
            if end in wire_at and ends[end] not in self.wires:
                self.wires[ends[end]] = wire_at[end]
                self.taps += [end] * (end in abutting and ends[end] in tapped)
        for end, wire in ends.items():
            if wire < 0 or end not in wire_at:
                wire_at[end] = self.wire(wire)
                self.taps += [end] * (wire < 0)

    def wire(self, number: int) -> Bit:
        if number not in self.wires:
            self.wires[number] = Bit(self.module.names.claim(f"n{number}"))
        return self.wires[number]

    def add_cells(self) -> None:
        for name, kind, pins in self.cells:
            wires = {Bit.of(pin): self.wire(wire) for pin, wire in pins.items()}
            ports = buses_of(dict.fromkeys(wires))
            self.module.add(kind, self.module.names.claim(name), ports, wires)


def ends_of(netlist: BlockNetlist, given: Connections) -> dict[End, int]:
    """The netlist's wire on each port of a block or a macro, and on each pad."""
    leaves = {name: pins for name, _, pins in given.cells}
    found = {}
    for block in netlist.blocks:
        leaf = leaves.get((block.module.instances or ("",))[0], {})
        for bit, wire in given.blocks.get(block.name, leaf).items():
            found[block.instance, bit if leaf else pin_spelling(bit)] = wire
    spelled = pad_wires(netlist.floor.design)
    return found | {(TOP, spelled[pad][0]): w for pad, w in given.pads.items() if pad in spelled}


def _join(module: Module, pin: Pin, wire: Bit, *, both_ways: bool) -> None:
    ends = Bit.of(pin.name), wire
    module.join(*(ends[::-1] if pin.direction == "INPUT" else ends), both_ways=both_ways)


def _ports(pins: Iterable[Pin], cell: Cell) -> list[Bus]:
    """A port that is declared as `[0:7]` stays so."""
    if cell.inside:
        return _pads(pins)
    declared = (port.removesuffix("]").rpartition("[") for port in cell.module.ports or ())
    ranges = ((bus, *inside.partition(":")[::2]) for bus, _, inside in declared if ":" in inside)
    upwards = [bus for bus, left, right in ranges if _is_less(left, right)]
    return buses_of(_directions(pins), upwards)


def _pads(pins: Iterable[Pin]) -> list[Bus]:
    """A netlist lists the bits of its ports from the right."""
    bits = _directions(pins)
    first: dict[str, int | None] = {}
    upwards = [
        bus
        for bus, at in bits
        if (before := first.setdefault(bus, at)) is not None and at is not None and at < before
    ]
    return buses_of(bits, upwards)


def _directions(pins: Iterable[Pin]) -> Mapping[Bit, str | None]:
    return {Bit.of(pin.name): pin.direction for pin in pins if pin.use not in SUPPLIES}


def _is_less(left: str, right: str) -> bool:
    return left.isdecimal() and right.isdecimal() and int(left) < int(right)

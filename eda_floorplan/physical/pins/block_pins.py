"""One level's `Wiring` as the writers want it: each master's pins, and the nets between them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from eda_floorplan.model.errors import warn
from eda_floorplan.model.notation.patterns import Namespace, unescaped
from eda_floorplan.model.wiring import PAD, Pins, Wiring, bus_bit
from eda_floorplan.physical.floor import Block, Floor
from eda_floorplan.physical.pins.pads import place_pads
from eda_floorplan.physical.pins.pin import Pin, pins_in
from eda_floorplan.physical.pins.wires import Cell, cells_of

TOP = "PIN"
"""What a DEF net calls the owner of a pin of the top cell."""

End = tuple[str, str]
"""An instance as DEF writes it, or `TOP`; and a pin."""


@dataclass(frozen=True)
class BlockNetlist:
    """One level of blocks, wired."""

    floor: Floor
    cells: dict[str, Cell]
    """The master of each module."""
    pads: list[Pin]
    wiring: Wiring

    @classmethod
    def of(cls, floor: Floor) -> BlockNetlist:
        """For a plan that has its wiring, unless the technology has no routing layers."""
        wiring, cells = floor.plan.wiring or Wiring({}), cells_of(floor)
        for cell in dict.fromkeys(cell for cell in cells.values() if not cell.given):
            cell.runs = wiring.pins.get(cell.lead.name, ())
            cell.pins = {pin.name: pin for pin in pins_in(cell.runs)}
        if wiring.around is not None:
            return cls(floor, cells, pins_in(wiring.around), wiring)
        asked = floor.design.nets or any(cell.ports and not cell.given for cell in cells.values())
        if asked and not floor.tech.routing:
            warn(f"{floor.tech.name} has no routing layers, so the blocks get no pins.")
        return cls(floor, cells, [pin for p in place_pads(floor).values() for pin in p], wiring)

    @property
    def blocks(self) -> list[Block]:
        return [self.floor.blocks[name] for name in self.cells]

    @property
    def masters(self) -> list[Cell]:
        return list(dict.fromkeys(self.cells.values()))

    @cached_property
    def buried(self) -> defaultdict[Cell, dict[str, None]]:
        """The pins that a router must come down to."""
        found: defaultdict[Cell, dict[str, None]] = defaultdict(dict)
        for owner, names in self.wiring.exposed:
            found[self.cells[owner]] |= dict.fromkeys(names)
        return found

    @cached_property
    def nets(self) -> dict[str, list[End]]:
        """The ends of each net. A wire's name goes to its net at a pad, or else at its driver.
        Each other stretch is named after the pin that drives it.
        """
        group: dict[End, list[End]] = {}
        ties = ((Pins(a.owner, a.names * len(b.names)), b) for a, b, _, _ in self.wiring.straps)
        for a, b in (*ties, *(joint[:2] for joint in self.wiring.joints)):
            for mine, theirs in zip(self.ends(a), self.ends(b), strict=True):
                ends, more = group.setdefault(mine, [mine]), group.get(theirs) or [theirs]
                if more is not ends:
                    ends += more
                    for end in more:
                        group[end] = ends
        nets: dict[str, list[End]] = {}
        named: set[int] = set()
        inner = self.wiring.around is not None
        for route in self.wiring.routes:
            owner = next((end for end in route.ends if end.owner == PAD), route.ends[0])
            for wire, end in zip(route.wires, map(self.used, self.ends(owner)), strict=True):
                if id(ends := group.setdefault(end, [end])) not in named and wire not in nets:
                    named.add(id(nets.setdefault(wire, ends)))
        names, given = Namespace(nets), dict[str, str]()
        for pin in self.pads:
            ends = group.setdefault((TOP, pin.name), [(TOP, pin.name)])
            if id(ends) not in named:
                named.add(id(ends))
                if (wish := pin.name if inner else pin.net or pin.name) not in given:
                    given[wish] = names.claim(wish)
                nets.setdefault(given[wish], []).extend(ends)
        buses, stems = Namespace(name.partition("[")[0] for name in nets), dict[End, str]()
        for ends in group.values():
            if id(ends) not in named:
                named.add(id(ends))
                (owner_name, pin_name), *_ = ends
                bus, bracket, bit = pin_name.rpartition("[")
                if not bracket or not bit[:-1].isdecimal():
                    (bus, _), bracket, bit = bus_bit(pin_name), "", ""
                if (key := (owner_name, bus)) not in stems:
                    stems[key] = buses.claim(re.sub(r"\W", "_", unescaped(f"{owner_name}_{bus}")))
                nets[stems[key] + bracket + bit] = ends
        return nets

    def used(self, port: End) -> End:
        """The pin by which an instance's port is wired: its own, or one of a further set."""
        return self._used.get(port, port)

    @cached_property
    def _used(self) -> dict[End, End]:
        found: dict[End, End] = {}
        for pins in (pins for joint in self.wiring.joints for pins in joint[:2]):
            if pins.owner != PAD and not (cell := self.cells[pins.owner]).given:
                for end in self.ends(pins):
                    if (port := cell.pins[end[1]].net) is None:
                        found[end] = end
                    else:
                        found.setdefault((end[0], port), end)
        return found

    def ends(self, pins: Pins) -> Iterator[End]:
        owner = TOP if pins.owner == PAD else self.floor.blocks[pins.owner].instance
        return ((owner, name) for name in pins.names)

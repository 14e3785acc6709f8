"""A netlist's I/O cells: which way they face, their terminals, and where their bond pads go.

Lengths are database units. The terminal of a cell is the pin that is bonded to the package.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.metal import in_units
from eda_floorplan.geometry.polygons import Frame, floor_to
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, listing, suggestion
from eda_floorplan.model.frame import FixedCell
from eda_floorplan.model.master import LayerRect, MacroPin
from eda_floorplan.model.netlist import Cell, Netlist
from eda_floorplan.model.pad_ring import PadRing
from eda_floorplan.model.pads import Pad, Shape
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.space import QUARTER_TURNED, Orientation, Pair
from eda_floorplan.model.technology import Technology

BOND_PREFIX = "IO_BOND_"


class Bond(NamedTuple):
    """A bond pad's pin, and the pin of the I/O cell whose net it is on."""

    instance: str
    pin: str
    cell: str
    cell_pin: str


def io_cells(design: Design) -> list[str]:
    """The netlist's instances of pad cells."""
    if (netlist := design.netlist) is None:
        return []
    return [netlist.instances[k] for k in np.flatnonzero(netlist.has_role("pad")).tolist()]


def bonds(design: Design, tech: Technology) -> list[Bond]:
    """The connections of the bond pads that the ring added. The netlist does not have them."""
    if not (design.pad_ring and design.pad_ring.bond_pad and design.netlist):
        return []
    cells, there = IoCells(design, tech), {cell.name for cell in design.cells}
    return [
        Bond(BOND_PREFIX + name, cells.bond_pin.name, name, terminal.name)
        for name, master in cells.masters.items()
        if BOND_PREFIX + name in there and (terminal := cells.terminal(master))
    ]


class IoCells:
    """What a design's netlist and libraries say of its I/O cells."""

    def __init__(self, design: Design, tech: Technology) -> None:
        assert design.netlist is not None
        self.design, self.tech, self.ring = design, tech, design.pad_ring or PadRing()
        self.netlist: Netlist = design.netlist
        self._terminals: dict[str, MacroPin | None] = {}
        self._levels = {layer.name: level for level, layer in enumerate(tech.routing)}
        self._library = {c.name: c for c in self.netlist.cells if c.role in ("pad", "cover")}
        self.numbers = {
            self.netlist.instances[k]: k
            for k in np.flatnonzero(self.netlist.has_role("pad")).tolist()
        }
        self.masters = {name: self.netlist.cell(k) for name, k in self.numbers.items()}
        unfixed = [name for name in self.masters if name not in self.fixed]
        self.corners = [name for name in unfixed if self.masters[name].name == self.ring.corner]
        """The netlist's own corner cells that have no place yet."""
        self.movable = [name for name in unfixed if name not in self.corners]

    def master(self, name: str, key: str) -> Cell:
        """One that the ring names under `key`."""
        if name not in self._library:
            message = (
                f"pad_ring.{key} names '{name}', which is no pad or cover cell of the LEF files."
                f"{suggestion(name, self._library) or f' They have {listing(self._library)}.'}"
            )
            raise InputError(Fault("unknown-name", message))
        return self._library[name]

    def size(self, master: Cell) -> Point:
        width, height = (round(self.tech.dbu(side)) for side in master.size or (0, 0))
        return width, height

    def frame(self, at: Pair, size: Pair, orientation: Orientation) -> Frame:
        """That of a cell which lies at a point in µm."""
        x, y, *sides = (round(self.tech.dbu(value)) for value in (*at, *size))
        width, height = sides[:: -1 if orientation in QUARTER_TURNED else 1]
        return Frame((x, y, x + width, y + height), orientation)

    @cached_property
    def fixed(self) -> dict[str, Frame]:
        """Where all cells of the ring lie that have a place: also a DEF's fillers and corners."""
        design, netlist = self.design, self.netlist
        found = {
            cell.name: self.frame(cell.at, cell.size, cell.orientation)
            for cell in design.cells
            if not cell.cover and (cell.kind == "pad" or cell.master in self._library)
        }
        for name, number in self.numbers.items():
            owner = netlist.instance_modules[number]
            module = design.modules.get(netlist.modules[owner]) if owner >= 0 else None
            if module and module.at and module.size:
                found[name] = self.frame(module.at, module.size, module.orientation or "N")
        return found

    def terminal(self, master: Cell) -> MacroPin | None:
        """The largest signal pin; on a supply's cell, the shape that lies where others have it."""
        if master.name not in self._terminals:
            self._terminals[master.name] = self._terminal_of(master)
        return self._terminals[master.name]

    def _terminal_of(self, master: Cell) -> MacroPin | None:
        if own := self._largest_signal(master):
            return own
        pins = master.module.pins if master.module else ()
        if not (model := self._model) or not (usual := self._largest_signal(model)):
            return None
        layer, box = self.top(usual)
        box = geometry.moved(box, ((self.size(master)[0] - self.size(model)[0]) // 2, 0))

        def covered(shape: LayerRect) -> int:
            ((on, own),) = in_units([shape], self.tech)
            return sum(map(geometry.area, geometry.within([own], box))) * (on == layer)

        shapes = [(pin, shape) for pin in pins for shape in pin.shapes]
        pin, shape = max(shapes, key=lambda each: covered(each[1]), default=(None, None))
        if pin is None or shape is None or 2 * covered(shape) <= geometry.area(box):
            return None
        return pin._replace(layer=shape.layer, rect=shape.rect, more=())

    def top(self, pin: MacroPin) -> Shape:
        """The largest shape of a pin on its highest layer."""
        shapes = in_units(pin.shapes, self.tech)
        return max(shapes, key=lambda s: (self._levels.get(s.layer, -1), geometry.area(s.box)))

    @cached_property
    def upside_down(self) -> bool:
        """Whether the library draws its cells with the core below them, not above."""
        if not (model := self._model) or not (terminal := self._largest_signal(model)):
            return False
        inner = [pin.offset[1] for pin in model.pins if pin.name != terminal.name]
        middle = (terminal.rect[1] + terminal.rect[3] - (model.size or (0, 0))[1]) / 2
        return middle > (sum(inner) / len(inner) if inner else 0)

    @cached_property
    def ports(self) -> dict[str, list[str]]:
        """The ports on each cell's terminal. That of a supply is found by the terminal's name."""
        netlist, found = self.netlist, {name: list[str]() for name in self.masters}
        names = {n: pin.name for n, m in self.masters.items() if (pin := self.terminal(m))}
        by_name = {
            names[name].casefold(): name
            for name in reversed(names)
            if not self._largest_signal(self.masters[name])
        }
        for port, net in zip(netlist.ports, netlist.port_nets.tolist(), strict=True):
            pins = netlist.pins_of(net) if net >= 0 else range(0)
            ends = ((netlist.instances[netlist.pin_instances[pin]], pin) for pin in pins)
            owners = [n for n, pin in ends if names.get(n) == netlist.cell_pin(pin).name]
            if owner := owners[0] if owners else not pins and by_name.get(port.casefold()):
                found[owner].append(port)
        return found

    @cached_property
    def bond_pin(self) -> MacroPin:
        master = self.master(self.ring.bond_pad or "", "bond_pad")
        if not (master.module and master.module.pins):
            raise InputError(Fault("bad-value", f"The bond pad '{master.name}' has no pin."))
        return max(master.module.pins, key=lambda pin: geometry.area(self.top(pin).box))

    def bond_box(self, master: Cell) -> Box | None:
        """Where a cell's bond pad lies, in the cell's master.

        It lies over the terminal, or outside the cell if that is only a strip along the edge.
        """
        if not self.ring.bond_pad or not (terminal := self.terminal(master)):
            return None
        width, height = self.size(self.master(self.ring.bond_pad, "bond_pad"))
        (x0, y0, x1, y1), own = self.top(terminal).box, self.top(self.bond_pin).box
        step, depth = self.tech.manufacturing_dbu, self.size(master)[1]
        x = floor_to((x0 + x1 - own[0] - own[2]) // 2, step)
        y = floor_to((y0 + y1 - own[1] - own[3]) // 2, step)
        if 2 * (y1 - y0) < own[3] - own[1] and (y0 <= 0 or y1 >= depth):
            y = y0 - own[3] if y0 <= 0 else y1 - own[1]
        if self.ring.bond_offset:
            x, y = (round(self.tech.dbu(value)) for value in self.ring.bond_offset)
        mine, theirs = (in_units(pin.shapes, self.tech) for pin in (terminal, self.bond_pin))
        if not any(
            a.layer == b.layer
            and geometry.overlap(geometry.grown(a.box, 1), geometry.moved(b.box, (x, y)))
            for a in mine
            for b in theirs
        ):
            message = (
                f"The bond pad '{self.ring.bond_pad}' does not touch the pin {terminal.name} of "
                f"{master.name} on any layer. Check pad_ring.bond_pad and 'bond_offset'."
            )
            raise InputError(Fault("bad-value", message))
        return x, y, x + width, y + height

    @cached_property
    def bond_reach(self) -> int:
        """How far bond pads stick out of their cells, towards the die's edge."""
        reaches = [0]
        for master in _distinct(self.masters.values()):
            if box := self.bond_box(master):
                reaches.append(box[3] - self.size(master)[1] if self.upside_down else -box[1])
        return max(reaches)

    def placed(self, name: str, master: Cell, frame: Frame, cover: bool = False) -> FixedCell:
        at = self.tech.um(frame.box[0]), self.tech.um(frame.box[1])
        spelled = (master.module and master.module.macro) or master.name
        return FixedCell(name, spelled, at, master.size or (0, 0), frame.orientation, cover, "pad")

    def bonded(self, name: str, frame: Frame) -> tuple[list[FixedCell], dict[str, Pad]]:
        """The bond pad of a cell that lies so, if it gets one, and its ports as exact pins."""
        master, cells = self.masters[name], []
        if not (terminal := self.terminal(master)):
            return [], {}
        layer, box = self.top(terminal)
        if where := self.bond_box(master):
            frame = Frame(frame.box_to_die(where), frame.orientation)
            bond = self.master(self.ring.bond_pad or "", "bond_pad")
            cells.append(self.placed(BOND_PREFIX + name, bond, frame, cover=True))
            layer, box = self.top(self.bond_pin)
        x0, y0, x1, y1 = frame.box_to_die(box)
        step, um = self.tech.manufacturing_dbu, self.tech.um
        width, height = floor_to(x1 - x0, 2 * step), floor_to(y1 - y0, 2 * step)
        at, size = (um(x0 + width // 2), um(y0 + height // 2)), (um(width), um(height))
        pads = {}
        for port in self.ports[name]:
            given = self.design.pad_specs[port]
            pads[port] = replace(
                Pad(at=at, layer=layer, size=size),
                direction=given.direction,
                use=given.use or (terminal.use if terminal.supply else None),
                net=given.net,
            )
        return cells, pads

    @cached_property
    def _model(self) -> Cell | None:
        """The commonest master that has a signal."""
        counts = Counter(m.name for m in self.masters.values() if self._largest_signal(m))
        return self._library[counts.most_common(1)[0][0]] if counts else None

    def _largest_signal(self, master: Cell) -> MacroPin | None:
        def weight(pin: MacroPin) -> tuple[int, int]:
            layer, box = self.top(pin)
            return self._levels.get(layer, -1), geometry.area(box)

        pins = master.module.pins if master.module else ()
        return max((pin for pin in pins if not pin.supply), key=weight, default=None)


def _distinct(masters: Iterable[Cell]) -> list[Cell]:
    return list({master.name: master for master in masters}.values())

"""The components and the nets of a DEF file, as a flat netlist in its frame."""

from __future__ import annotations

import os
import re
from array import array
from bisect import bisect_left
from collections.abc import Collection
from functools import cached_property

import numpy as np

from eda_floorplan.geometry.obstacles import SUPPLIES
from eda_floorplan.model.errors import Fault, InputError, suggestion, warn
from eda_floorplan.model.module import Module
from eda_floorplan.model.netlist import Cell
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.netlist.gates import Gates, Signal
from eda_floorplan.readers.defs import records
from eda_floorplan.readers.defs.frame import FrameReader, require_plannable
from eda_floorplan.readers.defs.syntax import DefFile, Item
from eda_floorplan.readers.defs.wiring import is_wired
from eda_floorplan.readers.netlists.chip import Chip
from eda_floorplan.readers.netlists.library import MOST_FAULTS, SUPPLY, Library
from eda_floorplan.readers.source import Source
from eda_floorplan.runtime.progress import Progress, silent

_OTHER_BRACKETS = str.maketrans("[]<>", "<>[]")
_MORE = f"Reading stopped after {MOST_FAULTS} faults."
_EVERY = 20_000


def read_def(source: Source) -> Chip:
    options = source.options
    file = DefFile(source.path, source.text)
    if options.top not in (None, file.name):
        warn(f"{source.path}: DEF has one top module, {file.name}, so --top is not used.")
    chip = read_chip(file, Library(options.lef, options.liberty), options.drop, source.progress)
    if source.path.is_file():
        is_frame = not chip.gates.instances and not file.count("NETS")
        chip.keys["template_def" if is_frame else "netlist_def"] = os.path.realpath(source.path)
    return chip


def read_chip(
    file: DefFile, library: Library, drop: Collection[str] = (), progress: Progress = silent
) -> Chip:
    """Fixed things stay. Macros that are placed or unplaced move, and so do gates."""
    require_plannable(file)
    reader = _Reader(FrameReader(file, library, drop), progress)
    reader.read_components()
    reader.read_nets()
    return reader.chip()


class _Reader:
    def __init__(self, frame: FrameReader, progress: Progress) -> None:
        self.frame, self.progress = frame, progress
        self.file, self.library = frame.file, frame.library
        self.faults: dict[object, Fault] = {}
        self.instances: list[str] = []
        self.numbers: dict[str, int] = {}
        """By each component's name as it is spelled, and without its escapes."""
        self.spelled: list[str] = []
        self.cells: list[Cell] = []
        self.kinds = array("q")
        self.special: dict[int, records.Component] = {}
        """The components that are more than gates to be placed."""
        self.wires: list[str] = []
        self.end_wires, self.end_instances, self.end_pins = array("q"), array("q"), array("q")
        self.ports: dict[str, int] = {}
        self.routed: list[int] = []
        """The wires that have wiring."""

    def read_components(self) -> None:
        kinds: dict[str, int] = {}
        total = self.file.count("COMPONENTS")
        for number, component in enumerate(records.components(self.file)):
            name, master, placement, _, item = component
            if number % _EVERY == 0:
                self.progress("reading components", number, max(total, number))
            if self.numbers.setdefault(name, number) != number:
                self._fault(name, "duplicate-name", f"The component {name} is given twice.", item)
                self._finish()
            self.numbers[item.words[0]] = number
            if master not in kinds:
                if master not in self.library:
                    self._fault(master, "unknown-cell", self.library.lacks(master, name), item)
                kinds[master] = len(self.cells)
                known = master in self.library
                self.cells.append(self.library.cell(master) if known else Cell(master, "gate", 0))
            self.instances.append(name)
            self.spelled.append(item.words[0])
            self.kinds.append(kinds[master])
            if self.cells[kinds[master]].module or (placement and placement.fixed):
                self.special[number] = component
        self._finish()

    def read_nets(self) -> None:
        pins_of = [dict(self.library.pins(cell.name) or {}) for cell in self.cells]
        numbers, kinds = self.numbers, self.kinds
        total = self.file.count("NETS")
        for count, net in enumerate(self.file.items("NETS")):
            if count % _EVERY == 0:
                self.progress("reading nets", count, max(total, count))
            supply = net.options and (net.value("USE") or "").upper() in SUPPLIES
            if supply or net.words[0] == "MUSTJOIN":
                continue
            wire = len(self.wires)
            self.wires.append(net.words[0])
            if net.options and is_wired(net):
                self.routed.append(wire)
            for name, pin in records.connections(self.file, net):
                number = numbers.get(name)
                if number is None and (number := self._other_end(net, name, pin)) is None:
                    continue
                pins = pins_of[kinds[number]]
                if pin not in pins:
                    pins[pin] = self._pin_number(net, number, unescaped(pin))
                if (signal := pins[pin]) != SUPPLY:
                    self.end_wires.append(wire)
                    self.end_instances.append(number)
                    self.end_pins.append(signal)
        self._finish()

    def chip(self) -> Chip:
        placed, left_out = self._fixed_and_left_out()
        self._join_pads_by_net()
        wires = self.wires
        gates = Gates(
            name=unescaped(self.file.name or "top"),
            instances=self.instances,
            cells=self.library.cells_for(cell.name for cell in self.cells),
            kinds=np.array(self.kinds),
            wire_count=len(wires),
            end_wires=np.array(self.end_wires),
            end_instances=np.array(self.end_instances),
            end_pins=np.array(self.end_pins),
            ports=list(self.ports.items()),
            signal=lambda wire: Signal.named(unescaped(wires[wire])),
            wire_names=lambda chosen: [unescaped(wires[wire]) for wire in chosen.tolist()],
            top_wires=lambda: enumerate(map(unescaped, wires)),
            placed=placed,
            spell=self._spell,
            left_out=left_out,
        )
        return Chip(gates, self.frame.keys())

    def _spell(self, path: str) -> str:
        if path in self.numbers:
            return self.spelled[self.numbers[path]]
        held = bisect_left(self._by_name, path, key=self.instances.__getitem__)
        letters = re.findall(r"\\?.", self.spelled[self._by_name[held % len(self.spelled)]])
        return "".join(letters[: len(path)])

    @cached_property
    def _by_name(self) -> list[int]:
        return sorted(range(len(self.instances)), key=self.instances.__getitem__)

    def _fixed_and_left_out(self) -> tuple[dict[int, Module], set[int]]:
        """A fixed pad cell is a module if a signal ends on it, so that its wires count."""
        ends = np.array(self.end_instances)
        wired = np.bincount(ends, minlength=len(self.instances))
        routed = set(ends[np.isin(self.end_wires, self.routed)].tolist())
        placed, left_out = {}, set()
        for number, component in self.special.items():
            cell = self.cells[self.kinds[number]]
            fixed = component.placement is not None and component.placement.fixed
            if cell.role == "macro" or (cell.role == "pad" and fixed and wired[number]):
                placed[number] = self.frame.module(component, cell, number in routed)
            elif fixed:
                self.frame.keep(component)
                left_out.add(number)
        return placed, left_out

    def _join_pads_by_net(self) -> None:
        """A pin names its net, which need not name the pin in turn."""
        pads = self.frame.pads.items()
        if lone := {name: pad.net or name for name, pad in pads if name not in self.ports}:
            wires = {unescaped(name): wire for wire, name in enumerate(self.wires)}
            self.ports |= {name: wires[net] for name, net in lone.items() if net in wires}

    def _other_end(self, net: Item, name: str, pin: str) -> int | None:
        """An end that is a pad, every instance at once, or a component that is spelled anew."""
        if name == "PIN" and unescaped(pin) in self.frame.pads:
            self.ports[unescaped(pin)] = len(self.wires) - 1
        elif name == "PIN" and unescaped(pin) not in self.frame.supplies:
            hint = "" if self.faults else suggestion(unescaped(pin), self.frame.pads)
            self._net_fault(net, pin, f"PINS has no pin '{unescaped(pin)[:200]}'.{hint}")
        elif name not in ("*", "PIN", "VPIN") and unescaped(name) not in self.numbers:
            self._net_fault(net, name, f"There is no component '{unescaped(name)[:200]}'.")
        return self.numbers.get(unescaped(name))

    def _pin_number(self, net: Item, number: int, pin: str) -> int:
        """A LEF may have other escapes than the DEF, and other brackets."""
        master = self.cells[self.kinds[number]].name
        if (pins := self.library.pins(master)) is None:
            return self.library.pin_number(master, pin)
        for spelled in (pin, pin.translate(_OTHER_BRACKETS)):
            if spelled in pins:
                return pins[spelled]
        message = self.library.lacks_pin(master, self.instances[number], pin)
        self._net_fault(net, (master, pin), message)
        return SUPPLY

    def _net_fault(self, net: Item, key: object, message: str) -> None:
        name = unescaped(net.words[0])[:200]
        self._fault(key, "unknown-name", f"In the net {name}: {message}", net)

    def _fault(self, key: object, code: str, message: str, item: Item) -> None:
        """Each thing is reported once, where it first goes wrong."""
        if key not in self.faults:
            if len(self.faults) == MOST_FAULTS:
                raise InputError(*self.faults.values(), Fault("too-many-faults", _MORE))
            self.faults[key] = self.file.error(message, item.position, code).faults[0]

    def _finish(self) -> None:
        if self.faults:
            raise InputError(*self.faults.values())

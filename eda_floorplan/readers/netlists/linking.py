"""The instances of one module, bound to the library's cells and to the other modules."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.errors import Fault, InputError, suggestion
from eda_floorplan.model.netlist import Indices
from eda_floorplan.netlist.gates import LOW, members
from eda_floorplan.readers.netlists.definitions import Definition, Pinout
from eda_floorplan.readers.netlists.library import MOST_FAULTS, SUPPLY, Library

_BIT = re.compile(r"(.+)[\[<](-?\d{1,9})[\]>]")


class CellInstances(NamedTuple):
    """The instances of one cell that have one pinout."""

    cell: int
    instances: Indices
    pins: Indices
    """Positions in the cell's `pins`."""
    wires: Indices
    """A row for each instance, and a column for each of `pins`."""


class ModuleInstances(NamedTuple):
    """The instances of one module that have one pinout."""

    module: str
    instances: Indices
    inner: Indices
    wires: Indices
    """A row for each instance, and a column for each of its `inner` wires."""


class Linker:
    """Gathers all that is unknown, each thing once."""

    def __init__(self, definitions: Mapping[str, Definition], library: Library) -> None:
        self.definitions, self.library = definitions, library
        self.masters: dict[str, int] = {}
        """The cells in use, numbered."""
        self.supplied: defaultdict[str, set[int]] = defaultdict(set)
        """For each module, its wires that end on power pins."""
        self.faults: dict[object, Fault] = {}
        self._pins: dict[str, tuple[dict[str, int] | None, dict[str, list[str]]]] = {}

    def is_module(self, master: str) -> bool:
        body = self.definitions.get(master)
        return body is not None and not body.is_box and master not in self.library

    def link(self, body: Definition) -> Iterator[CellInstances | ModuleInstances]:
        if body.fault:
            raise body.fault
        self._check_names(body)
        pinout_of, connections = np.array(body.pinout_of), np.array(body.connections)
        widths = np.array([sum(pinout.widths) for pinout in body.pinouts], np.int64)[pinout_of]
        starts = np.cumsum(widths) - widths
        for pinout, instances in zip(
            body.pinouts, members(pinout_of, len(body.pinouts)), strict=True
        ):
            wires = connections[starts[instances, None] + np.arange(sum(pinout.widths))]
            use = _Use(body, pinout, instances, wires)
            if self.is_module(pinout.master):
                yield self._children(use)
            elif pinout.master in self.library:
                yield self._leaves(use)
            else:
                message = self.library.lacks(pinout.master, use.instance)
                self._fault(use, pinout.master, "unknown-cell", message)

    def finish(self) -> None:
        if self.faults:
            raise InputError(*sorted(self.faults.values(), key=lambda f: (f.file, f.line or 0)))

    def width(self, master: str, pin: str | int) -> int | None:
        """That of a port, which goes by name or by position. None if nothing declares it."""
        stub = self.definitions.get(master)
        if isinstance(pin, int):
            pin = stub.order[pin] if stub and pin < len(stub.order) else ""
        if stub and pin in stub.ports:
            return len(stub.ports[pin].wires)
        known = self.library.pins(master) or {}
        return 1 if pin in known else len(_buses(known).get(pin, ())) or None

    def _children(self, use: _Use) -> ModuleInstances:
        child = self.definitions[use.pinout.master]
        if child.is_parametric and use.body.overridden & {child.name, "*"}:
            message = (
                f"The wires of {child.name} depend on its parameters, which {use.body.name} sets. "
                "Synthesise the netlist first, as with Yosys."
            )
            self._fault(use, child.name, "syntax", message)
        ports, drives = child.ports, False
        columns: list[int] = []
        inner: list[int] = []
        extended: list[int] = []
        for pin, span in self._spans(use):
            if pin not in ports:
                if pin not in child.order:
                    self._lacks_pin(use, pin, suggestion(pin, ports))
                continue
            drives |= ports[pin].direction != "INPUT" and bool((use.wires[:, span] >= 0).any())
            for column, wire in zip(span, ports[pin].wires, strict=False):
                if wire >= 0:
                    columns.append(column)
                    inner.append(wire)
            if ports[pin].direction == "INPUT":
                extended += (wire for wire in ports[pin].wires[len(span) :] if wire >= 0)
        if child.is_hollow and drives and not child.fault:
            message = (
                f"The module {child.name} of {use.instance} is empty, and in no library. "
                "Give its LEF file with --lef, or its gates."
            )
            self._fault(use, child.name, "unknown-cell", message)
        # Verilog fills an input that is wider than its connection with zeros.
        wires = np.hstack([use.wires[:, columns], np.full((len(use.wires), len(extended)), LOW)])
        inner += extended
        return ModuleInstances(use.pinout.master, use.instances, np.array(inner, np.int64), wires)

    def _leaves(self, use: _Use) -> CellInstances:
        master = use.pinout.master
        if master not in self.masters:
            self.masters[master] = len(self.masters)
            known = self.library.pins(master)
            buses = _buses(known or {})
            for bus, bits in buses.items():
                if self.library.counts_upwards(master, bus):
                    bits.reverse()
            self._pins[master] = known, buses
        known = self._pins[master][0]
        signals: dict[int, int] = {}
        for pin, span in self._spans(use):
            names = self._bit_names(master, pin, len(span))
            for position, column in enumerate(span):
                name = names[position] if position < len(names) else f"{pin}[{position}]"
                if known is None:
                    signals[column] = self.library.pin_number(master, name, self._way(master, pin))
                elif known.get(name, SUPPLY) != SUPPLY:
                    signals[column] = known[name]
                elif name in known:
                    self.supplied[use.body.name].update(use.wires[:, column].tolist())
                elif (wired := np.flatnonzero(use.wires[:, column] >= 0)).size:
                    missing = name if set(names) <= known.keys() else pin
                    first = use._replace(instances=use.instances[wired])
                    self._lacks_pin(first, missing, suggestion(missing, known))
                    break
        wires = use.wires[:, list(signals)]
        pins = np.array(list(signals.values()), np.int64)
        return CellInstances(self.masters[master], use.instances, pins, wires)

    def _way(self, master: str, pin: str) -> str:
        """The direction that a stub declares."""
        stub = self.definitions.get(master)
        return stub.ports[pin].direction if stub and pin in stub.ports else "INOUT"

    def _bit_names(self, master: str, pin: str, width: int) -> list[str]:
        """The least significant first. A declaration counts before the library."""
        known, buses = self._pins[master]
        stub = self.definitions.get(master)
        declared = stub.ports[pin].bit_names(pin) if stub and pin in stub.ports else []
        if declared and (known is None or declared[0] in known):
            return declared
        if known is None:
            return [pin] if width == 1 else []
        return [pin] if pin in known else buses.get(pin, [pin])

    def _spans(self, use: _Use) -> Iterator[tuple[str, range]]:
        """Each pin that is connected, with its columns."""
        master, pins, widths = use.pinout
        if pins is None:
            stub = self.definitions.get(master)
            pins = tuple(stub.order) if stub else self._any_order(master, len(widths))
            if len(pins) < len(widths):
                lack = f"has {len(pins)} ports" if stub else "is not declared with as many"
                message = f"{use.instance} has {len(widths)} pins by position, but {master} {lack}."
                self._fault(use, master, "unknown-name", f"{message} Name them: .A(wire).")
                return
        elif len(set(pins)) < len(pins):
            message = f"{use.instance} connects its pin {Counter(pins).most_common()[0][0]} twice."
            self._fault(use, (master, pins), "duplicate-name", message)
        start = 0
        for pin, width in zip(pins, widths, strict=False):
            if width:
                yield pin, range(start, start := start + width)

    def _any_order(self, master: str, count: int) -> tuple[str, ...]:
        """A gate that is not declared has its library's order. For a macro that is too unsure."""
        if self.library.cell(master).role != "gate":
            return ()
        if order := self.library.pin_order(master):
            return tuple(order)
        return tuple(f"pin_{k}" for k in range(count)) if self._pins[master][0] is None else ()

    def _check_names(self, body: Definition) -> None:
        if len(set(body.instances)) < len(body.instances):
            name = Counter(body.instances).most_common(1)[0][0]
            second = body.instances.index(name, body.instances.index(name) + 1)
            message = f"The module {body.name} has two instances called {name[:200]}."
            raise body.error("duplicate-name", message, body.positions[second])

    def _lacks_pin(self, use: _Use, pin: str, hint: str) -> None:
        message = f"{use.instance} is a {use.pinout.master}, which has no pin '{pin[:200]}'.{hint}"
        self._fault(use, (use.pinout.master, pin), "unknown-name", message)

    def _fault(self, use: _Use, key: object, code: str, message: str) -> None:
        if key not in self.faults:
            error = use.body.error(code, message, use.body.positions[use.instances[0]])
            self.faults[key] = error.faults[0]
        if len(self.faults) == MOST_FAULTS:
            self.finish()


class _Use(NamedTuple):
    body: Definition
    pinout: Pinout
    instances: Indices
    wires: Indices

    @property
    def instance(self) -> str:
        name: str = self.body.instances[self.instances[0]]
        return name[:200]


def _buses(pins: Mapping[str, int]) -> dict[str, list[str]]:
    found: defaultdict[str, list[str]] = defaultdict(list)
    for bit in sorted(filter(None, map(_BIT.fullmatch, pins)), key=lambda bit: int(bit[2])):
        found[bit[1]].append(bit[0])
    return dict(found)

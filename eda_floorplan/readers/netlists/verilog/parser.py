"""The modules of a gate-level Verilog file.

A gate with single wires on named pins is nearly all of such a file, and one pattern reads it.
Everything else goes word by word.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, repeat
from typing import NamedTuple

from eda_floorplan.model.errors import InputError
from eda_floorplan.netlist.gates import HIGH, LOW
from eda_floorplan.readers.netlists.definitions import NO_WIRE, Definition, Pinout, Port
from eda_floorplan.readers.netlists.verilog.directives import Preprocessed
from eda_floorplan.readers.netlists.verilog.tokens import BLANK, NAME, PLAIN, Tokens
from eda_floorplan.readers.netlists.verilog.wires import (
    MOST_BITS,
    ONE_WIRE,
    Allowance,
    NotOneWireError,
    WireTable,
)
from eda_floorplan.runtime.progress import Progress

_DIRECTIONS = ("input", "output", "inout")
_SUPPLIES = {"supply0": LOW, "supply1": HIGH}
_NETS = frozenset(
    {
        *("wire", "uwire", "wand", "wor", "reg", "logic"),
        *("tri", "tri0", "tri1", "triand", "trior", "trireg"),
    }
)
_JOINING = ("tran", "rtran", "buf", "pullup", "pulldown")
"""The primitives that hold no logic: each makes one wire of all its terminals."""
_QUALIFIERS = _NETS | {*_SUPPLIES, "signed", "unsigned", "scalared", "vectored", "var"}
_SKIPPED = {
    **dict.fromkeys(("defparam", "specparam", "timeunit", "timeprecision"), ";"),
    "specify": "endspecify",
}
_BEHAVIOUR = frozenset(
    {
        *("always", "always_ff", "always_comb", "always_latch", "initial", "generate", "genvar"),
        *("function", "task", "integer", "real", "for", "if", "case", "typedef", "import"),
        *("and", "nand", "or", "nor", "xor", "xnor", "not", "bufif0", "bufif1", "module"),
        *("notif0", "notif1", "tranif0", "tranif1", "nmos", "pmos", "cmos"),
    }
)

_PIN = rf"\.\s*+({PLAIN})\s*+\(\s*+({ONE_WIRE}|)\s*+\)"
_PINS = re.compile(_PIN).findall
_BARE_PIN = rf"\.\s*+{PLAIN}\s*+\(\s*+(?:{ONE_WIRE}|)\s*+\)\s*+"
_GATE = re.compile(
    rf"{BLANK}({NAME})\s++({NAME})\s*+\(\s*+({_BARE_PIN}(?:,\s*+{_BARE_PIN})*+)\)\s*+;"
)
_SCALARS = re.compile(rf"(?:{BLANK}wire\s++{NAME}\s*+(?:,\s*+{NAME}\s*+)*+;)*+")
"""A wire that is no bus needs no declaration."""
_STRINGS = re.compile(r'"(?:[^"\\]++|\\.)*+"')
_BOX = re.compile(
    r"(?:\(\*|,)\s*(?:black_?box|syn_black_box)\s*(?:[,*]|=\s*(?!\s|(?:\d*'\w)?0+\b))"
    r"|//\s*sta-blackbox"
)
_EVERY = 20_000


class InstanceArray(NamedTuple):
    """`RAM bank[1:0] (...)`. How it shares out its wires depends on the widths of its ports."""

    name: str
    indices: range
    master: str
    pins: tuple[str, ...] | None
    buses: list[list[int]]
    position: int


def parse_verilog(
    file: Preprocessed, progress: Progress
) -> Iterator[tuple[Definition, list[InstanceArray]]]:
    tokens = Tokens(file)
    allowance = Allowance(MOST_BITS + len(file.text))
    while tokens.word:
        if tokens.accept("primitive"):
            tokens.skip_past("endprimitive")
        elif not tokens.accept(";"):
            yield _ModuleParser(tokens, allowance, progress).module()


class _ModuleParser:
    def __init__(self, tokens: Tokens, allowance: Allowance, progress: Progress) -> None:
        self.tokens, self.progress = tokens, progress
        tokens.parameters, tokens.uses_parameters = {}, False
        before = tokens.text[max(tokens.before, tokens.start - 2000) : tokens.start]
        position = tokens.start
        if not tokens.accept("macromodule"):
            tokens.expect("module")
        self.body = Definition(tokens.name(), tokens.error, position)
        self.body.is_box = _BOX.search(_STRINGS.sub('""', before)) is not None
        self.wires = WireTable(tokens, self.body.wire_names, allowance)
        self.header: dict[str, int | None] = {}
        """The ports in their order; one that is more than a name has the position of its wires."""
        self.arrays: list[InstanceArray] = []
        self.directions: dict[str, str] = {}

    def module(self) -> tuple[Definition, list[InstanceArray]]:
        tokens = self.tokens
        try:
            self._header()
            while self._gates() != "endmodule":
                self._statement()
        except InputError as error:
            if error.faults[0].code != "syntax":
                raise
            self.body.fault = error
            while tokens.word != "endmodule":
                if tokens.word in ("", "module"):
                    raise error if tokens.word else tokens.unexpected("endmodule") from None
                tokens.take()
        end = tokens.start
        self._ports()
        self.body.is_parametric = tokens.uses_parameters
        tokens.move_to(end)
        tokens.take()
        if tokens.accept(":"):
            tokens.name()
        return self.body, self.arrays

    def _header(self) -> None:
        tokens = self.tokens
        if tokens.accept("#"):
            tokens.expect("(")
            self._parameters()
            tokens.expect(")")
        if tokens.accept("("):
            direction, bus = "", None
            while not tokens.accept(")"):
                if tokens.word in _DIRECTIONS:
                    direction, bus = tokens.take(), self._type()
                self._header_entry(direction, bus)
                if tokens.word != ")":
                    tokens.expect(",")
        tokens.expect(";")

    def _parameters(self) -> None:
        """Up to the closing `)` or `;`. Those whose values are whole numbers are kept."""
        tokens, name, depth, used = self.tokens, "", 0, self.tokens.uses_parameters
        while depth or tokens.word not in (")", ";"):
            depth += {"(": 1, ")": -1}.get(word := tokens.take(), 0)
            if word == "=" and not depth:
                start = tokens.start
                with suppress(InputError):
                    value = tokens.integer()
                    if tokens.word in (",", ")", ";"):
                        tokens.parameters[name] = value
                tokens.move_to(start)
            name = word
        tokens.uses_parameters = used

    def _header_entry(self, direction: str, bus: range | None) -> None:
        """A name, `.name(wires)`, a slice, a concatenation or nothing. The last have no name."""
        tokens, start = self.tokens, self.tokens.start
        name = f"port_{len(self.header)}"
        if tokens.accept("."):
            name = tokens.name()
            self.header[name] = tokens.start + 1
            return tokens.skip_parentheses()
        if tokens.word not in (",", "{"):
            own = tokens.name()
            name = name if own in self.header else own
            if tokens.word != "[" and name == own:
                self.header[name] = None
                return self._declare(name, direction, bus)
        self.header[name], depth = start, 0
        while depth or tokens.word not in (",", ")"):
            depth += {"{": 1, "}": -1}.get(tokens.take(), 0)
        return None

    def _ports(self) -> None:
        tokens, wires = self.tokens, self.wires
        self.body.order = list(self.header)
        for name, position in self.header.items():
            inner, bus = name, wires.buses.get(name)
            if position is None:
                bits = wires.whole(name)
            else:
                tokens.move_to(position)
                bits = [] if tokens.word in (",", ")") else wires.expression()
                bus = range(len(bits)) if len(bits) > 1 else None
                first = self.body.wire_names[bits[0]] if bits and bits[0] >= 0 else ""
                inner = first if first in self.directions else first.rpartition("[")[0]
            direction = self.directions.get(inner, "INOUT")
            if direction == "OUTPUT" and bits == [wires.supplies.get(name)]:
                bits = [wires.fresh(name)]
                self._join(bits, [wires.supplies[name]])
            if bits:
                self.body.ports[name] = Port(direction, bits, bus)

    def _gates(self) -> str:
        """Read on for as long as there are only plain gates, and return the next word."""
        text, body, wire_of = self.tokens.text, self.body, self.wires.__getitem__
        position = self.tokens.before
        known: dict[tuple[str, tuple[str, ...]], Pinout] = {}
        while True:
            while gate := _GATE.match(text, position):
                master, name, connections = gate.groups()
                pins, texts = zip(*_PINS(connections), strict=True)
                try:
                    wires = list(map(wire_of, texts))
                except NotOneWireError:
                    break
                if (pinout := known.get((master, pins))) is None:
                    if master in _BEHAVIOUR:
                        break
                    pinout = Pinout(master.removeprefix("\\"), pins, (1,) * len(pins))
                    known[master, pins] = pinout
                body.add(name.removeprefix("\\"), pinout, wires, gate.start(1))
                position = gate.end()
                if len(body.instances) % _EVERY == 1:
                    self.progress("reading Verilog", position, len(text))
            scalars = _SCALARS.match(text, position)
            if scalars is None or scalars.end() == position:
                break
            position = scalars.end()
        self.tokens.move_to(position)
        return self.tokens.word

    def _statement(self) -> None:
        tokens, word = self.tokens, self.tokens.word
        if word in _SKIPPED:
            self.body.overridden |= {"*"} if word == "defparam" else set()
            return tokens.skip_past(_SKIPPED[word])
        if word in ("parameter", "localparam"):
            self._parameters()
        elif word in _DIRECTIONS or word in _NETS or word in _SUPPLIES:
            self._declarations()
        elif tokens.accept("assign"):
            self._assignments()
        elif word in _JOINING:
            self._primitives()
        elif tokens.at_name and word not in _BEHAVIOUR:
            self._instances()
        elif word != ";":
            raise tokens.unexpected("a declaration, an instance or 'endmodule'")
        return tokens.expect(";")

    def _type(self) -> range | None:
        self.tokens.skip_strength()
        while self.tokens.word in _QUALIFIERS:
            self.tokens.take()
        bus = self.wires.declared_range()
        self.tokens.skip_delay()
        return bus

    def _declarations(self) -> None:
        tokens = self.tokens
        kind, bus = tokens.take(), self._type()
        while True:
            self._declare(name := tokens.name(), kind, bus)
            if tokens.accept("="):
                self._join(self.wires.whole(name), self.wires.expression())
            if not tokens.accept(","):
                return

    def _declare(self, name: str, kind: str, bus: range | None) -> None:
        if bus is not None:
            self.wires.buses[name] = bus
        if kind in _DIRECTIONS:
            self.directions[name] = kind.upper()
        elif kind in _SUPPLIES:
            self.wires.supplies[name] = _SUPPLIES[kind]

    def _primitives(self) -> None:
        tokens = self.tokens
        tokens.take()
        tokens.skip_strength()
        tokens.skip_delay()
        while True:
            if tokens.at_name:
                tokens.take()
                self.wires.declared_range()
            terminals = self._connections()[1]
            if len(terminals) == 1:
                terminals.append([NO_WIRE])
            for other in terminals[:-1]:
                self._join(other, terminals[-1] * (len(other) if len(terminals[-1]) == 1 else 1))
            if not tokens.accept(","):
                return

    def _assignments(self) -> None:
        self.tokens.skip_strength()
        self.tokens.skip_delay()
        while True:
            left = self.wires.expression()
            self.tokens.expect("=")
            self._join(left, self.wires.expression())
            if not self.tokens.accept(","):
                return

    def _join(self, left: list[int], right: list[int]) -> None:
        """Verilog fills a right side that is too narrow with zeros."""
        for pair in zip(left, chain(right, repeat(LOW)), strict=False):
            self.body.joined.extend(pair if pair[0] >= 0 else pair[::-1])

    def _instances(self) -> None:
        tokens = self.tokens
        master = tokens.name()
        self.body.overridden |= {master} if tokens.word == "#" else set()
        tokens.skip_delay()
        while True:
            position, name = tokens.start, tokens.name()
            indices = self.wires.declared_range()
            pins, buses = self._connections()
            if indices is None:
                pinout = Pinout(master, pins, tuple(map(len, buses)))
                self.body.add(name, pinout, (wire for bus in buses for wire in bus), position)
            else:
                self.wires.spend(len(indices))
                self.arrays.append(InstanceArray(name, indices, master, pins, buses, position))
            if not tokens.accept(","):
                return

    def _connections(self) -> tuple[tuple[str, ...] | None, list[list[int]]]:
        tokens = self.tokens
        tokens.expect("(")
        named, pins, buses = tokens.word in (".", ")"), [], []
        while not tokens.accept(")"):
            if named:
                tokens.expect(".")
                pins.append(tokens.name())
            if named and not tokens.accept("("):
                buses.append(self.wires.whole(pins[-1]))
            else:
                buses.append([] if tokens.word in (",", ")") else self.wires.expression())
                if named:
                    tokens.expect(")")
            if tokens.word != ")":
                tokens.expect(",")
        return tuple(pins) if named else None, buses

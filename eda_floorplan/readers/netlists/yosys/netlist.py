"""The netlist in the JSON that Yosys writes, checked and typed, and its hierarchy."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from eda_floorplan.model.errors import Fault, InputError, listing, suggestion
from eda_floorplan.model.notation.patterns import Namespace
from eda_floorplan.readers.netlists.definitions import bit_names, bottom_up

Bits = list[int | str]
"""A number is a wire of the module; a string is a constant."""

_CONSTANTS = ("0", "1", "x", "z")

# They annotate the netlist, and are no hardware.
_ANNOTATIONS = {
    *("$scopeinfo", "$print", "$check", "$assert", "$assume", "$cover", "$live", "$fair"),
    *("$specify2", "$specify3", "$specrule"),
}


class Cell(NamedTuple):
    type: str
    connections: Mapping[str, Bits]


class Port(NamedTuple):
    bits: Bits
    offset: int
    upto: bool
    direction: str = "INOUT"
    is_vector: bool = False
    """Whether its one bit is declared as `[0:0]`."""

    @property
    def indices(self) -> range | None:
        """Verilog's index of each of `bits`, if it is a bus."""
        if len(self.bits) == 1 and self.offset == 0 and not self.is_vector:
            return None
        indices = range(self.offset, self.offset + len(self.bits))
        return indices[::-1] if self.upto else indices

    def bit_names(self, name: str) -> list[str]:
        return bit_names(name, self.indices)


@dataclass(frozen=True)
class Definition:
    """A Verilog module. A black box has ports and nothing inside."""

    attributes: Mapping[str, Any]
    ports: Mapping[str, Port]
    cells: Mapping[str, Cell]
    wires: Mapping[str, Port]

    def flag(self, name: str) -> bool:
        return bool(str(self.attributes.get(name, "")).strip("0 "))

    @cached_property
    def is_box(self) -> bool:
        return self.flag("blackbox") or self.flag("whitebox")

    @cached_property
    def types(self) -> Counter[str]:
        return Counter(cell.type for cell in self.cells.values())


class Netlist:
    """The definitions of one file, with a top module."""

    def __init__(self, document: Any, file: str, top: str | None) -> None:
        self.file = file
        self.definitions = {
            name: self._definition(body, f"module '{name}'")
            for name, body in self._members(document, "modules", "the file")
        }
        self.bodies = {name: d for name, d in self.definitions.items() if not d.is_box}
        self.top = self._top(top)
        self.bottom_up = bottom_up(self.top, self.children, self.error)
        """The modules in use, each after all that it holds."""

    def error(self, code: str, message: str) -> InputError:
        return InputError(Fault(code, message, self.file))

    def children(self, name: str) -> dict[str, int]:
        """How many instances of each module, black boxes aside, a module holds."""
        return {kind: n for kind, n in self.bodies[name].types.items() if kind in self.bodies}

    @cached_property
    def masters(self) -> dict[str, str]:
        """A name for each module in use. Those that differ in parameters get a number."""
        names = Namespace()
        return {
            kind: names.claim(verilog_name(kind)) for kind in sorted(self.bottom_up, reverse=True)
        }

    def _top(self, wanted: str | None) -> str:
        if wanted is not None:
            if wanted in self.bodies:
                return wanted
            variants = [name for name in self.bodies if verilog_name(name) == wanted]
            if len(variants) == 1:
                return variants[0]
            if variants:
                message = f"'{wanted}' is used with several parameters. Pick one of: "
                raise self.error("unknown-top", f"{message}{listing(variants)}.")
            hint = suggestion(wanted, self.bodies) or f" It has {listing(self.bodies) or 'none'}."
            raise self.error("unknown-top", f"The netlist has no module '{wanted}'.{hint}")
        used = {kind for body in self.bodies.values() for kind in body.types}
        marked = [name for name, body in self.bodies.items() if body.flag("top")]
        roots = marked or [name for name in self.bodies if name not in used]
        if len(roots) == 1:
            return roots[0]
        found = f"could be {listing(roots)}" if roots else "is not marked"
        message = f"The top module {found}. Pick it with --top, or run 'hierarchy -top' in Yosys."
        raise self.error("unknown-top", message)

    def _definition(self, body: Any, where: str) -> Definition:
        cells = {
            name: self._cell(cell, f"cell '{name}' of {where}")
            for name, cell in self._members(body, "cells", where)
        }
        wires = {
            name: self._port(wire, f"net '{name}' of {where}")
            for name, wire in self._members(body, "netnames", where)
        }
        vectors = {name for name, wire in wires.items() if wire.is_vector}
        ports = {
            name: self._port(port, f"port '{name}' of {where}")
            for name, port in self._members(body, "ports", where)
        }
        return Definition(
            attributes=dict(self._members(body, "attributes", where)),
            ports={name: port._replace(is_vector=name in vectors) for name, port in ports.items()},
            cells={name: cell for name, cell in cells.items() if cell.type not in _ANNOTATIONS},
            wires=wires,
        )

    def _cell(self, body: Any, where: str) -> Cell:
        connections = dict(self._members(body, "connections", where))
        for bits in connections.values():
            self._bits(bits, where)
        if not isinstance(body.get("type"), str):
            raise self._malformed(where, "a 'type'")
        return Cell(body["type"], connections)

    def _port(self, body: Any, where: str) -> Port:
        if not isinstance(body, dict) or not isinstance(body.get("offset", 0), int):
            raise self._malformed(where, "an object with 'bits', and a whole 'offset' if any")
        bits = self._bits(body.get("bits"), where)
        direction = str(body.get("direction")).upper()
        known = direction if direction in ("INPUT", "OUTPUT") else "INOUT"
        attributes = body.get("attributes")
        is_vector = isinstance(attributes, dict) and "single_bit_vector" in attributes
        return Port(bits, body.get("offset", 0), bool(body.get("upto")), known, is_vector)

    def _bits(self, bits: Any, where: str) -> Bits:
        if not isinstance(bits, list) or not all(type(b) is int or b in _CONSTANTS for b in bits):
            raise self._malformed(where, 'its bits as a list of numbers, "0", "1", "x" and "z"')
        return bits

    def _members(self, body: Any, key: str, where: str) -> Iterator[tuple[str, Any]]:
        members = body.get(key, {}) if isinstance(body, dict) else None
        if not isinstance(members, dict):
            raise self._malformed(where, f"an object with the object '{key}'")
        if "" in members:
            raise self._malformed(where, f"a name for each of its '{key}'")
        return iter(members.items())

    def _malformed(self, where: str, expected: str) -> InputError:
        message = f"In {where}, expected {expected}. Write the file again with Yosys's write_json."
        return self.error("bad-netlist", message)


def verilog_name(module: str) -> str:
    """A module's name without what Yosys adds for its parameters."""
    parts = module.split("\\")
    return parts[1] if module.startswith("$paramod") and len(parts) > 1 else module

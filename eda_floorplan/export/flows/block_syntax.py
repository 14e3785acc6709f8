"""Structural Verilog: bits, instances and modules, and how they are spelled."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any, NamedTuple

from eda_floorplan.model.notation.patterns import Namespace, unescaped

_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_BIT = re.compile(r"(.*[^\\])\[(-?\d{1,9})\]")
_KEYWORDS = frozenset(
    re.findall(
        r"\w+",
        """always and assign automatic begin bit buf bufif0 bufif1 byte case casex casez cell class
        cmos config const deassign default defparam design disable do edge else end endcase
        endconfig endfunction endgenerate endmodule endprimitive endspecify endtable endtask event
        for force forever fork function generate genvar highz0 highz1 if ifnone incdir include
        initial inout input instance int integer interface join large liblist library localparam
        logic macromodule medium module nand negedge nmos nor noshowcancelled not notif0 notif1 or
        output parameter pmos posedge primitive pull0 pull1 pulldown pullup pulsestyle_ondetect
        pulsestyle_onevent rcmos real realtime ref reg release repeat rnmos rpmos rtran rtranif0
        rtranif1 scalared showcancelled signed small specify specparam strong0 strong1 supply0
        supply1 table task time tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type unsigned
        use uwire vectored wait wand weak0 weak1 while wire wor xnor xor""",
    )
)


class Bit(NamedTuple):
    """A wire or a port; with an index, one bit of it. The name has no escapes."""

    bus: str
    at: int | None = None

    @staticmethod
    @lru_cache(maxsize=1 << 16)
    def of(name: str) -> Bit:
        """From a name as DEF writes it."""
        bit = _BIT.fullmatch(name) if name[-1] == "]" else None
        return Bit(unescaped(bit[1]), int(bit[2])) if bit else Bit(unescaped(name))


LOW, HIGH = Bit("", 0), Bit("", 1)


class Bus(NamedTuple):
    """A port or a wire, with its indices from the left."""

    name: str
    indices: Sequence[int | None]
    direction: str | None = None


def buses_of(bits: Mapping[Bit, str | None], ascending: Iterable[str] = ()) -> list[Bus]:
    """From bits with their directions. A bus spans its gaps, and is `[7:0]` unless `ascending`."""
    found: dict[str, tuple[list[int], set[str | None]]] = {}
    for (bus, at), way in bits.items():
        indices, ways = found.get(bus) or found.setdefault(bus, ([], set()))
        ways.add(way)
        if at is not None:
            indices.append(at)
    buses, upwards = [], set(ascending)
    for name, (own, ways) in found.items():
        order = range(min(own), max(own) + 1)[:: 1 if name in upwards else -1] if own else [None]
        buses.append(Bus(name, order, ways.pop() if len(ways) == 1 else None))
    return buses


@dataclass
class Module:
    ports: Sequence[Bus]
    names: Namespace = field(init=False)
    """Those of its ports, wires and instances."""
    _wires: dict[Bit, None] = field(default_factory=dict)
    _instances: list[tuple[str, str]] = field(default_factory=list)
    _joins: list[tuple[bool, Bit, Bit]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.names = Namespace(port.name for port in self.ports)
        self._ports = {port.name: port for port in self.ports}
        self._unused = self.names.claim("unused")
        self._unused_bits = 0

    def add(
        self, kind: str, name: str, ports: Iterable[Bus], wires: Mapping[Any, Bit] | None = None
    ) -> None:
        """An instance. A port with no wire is left open, and so is a bit of one that has some.

        Without `wires`, each port is on this module's port of its name.
        """
        connections = []
        for bus, indices, _ in ports:
            if wires is None:
                connections.append((bus, _part(bus, indices[0], indices[-1])))
            elif any(bits := [wires.get((bus, at)) for at in indices]):
                joined = [bit or self._spare() for bit in bits]
                self._wires |= dict.fromkeys(joined)
                connections.append((bus, self._bits(joined)))
        ends = ",".join([f"\n    .{identifier(port)}({text})" for port, text in connections])
        self._instances.append((kind, f"{identifier(name)} ({ends});"))

    def join(self, sink: Bit, source: Bit, *, both_ways: bool = False) -> None:
        self._wires |= {sink: None, source: None}
        self._joins.append((both_ways, sink, source))

    def text(self, name: str, kinds: Mapping[str, str] | None = None) -> str:
        """Some of the modules that it instantiates may go by other names."""
        ports, joins = self._parts
        others = kinds or {}
        lines = (f"  {identifier(others.get(kind, kind))} {rest}" for kind, rest in self._instances)
        return "\n".join([f"module {identifier(name)} {ports}", *lines, *joins, "endmodule\n"])

    @cached_property
    def _parts(self) -> tuple[str, list[str]]:
        inner = {bit: None for bit in self._wires if bit.bus and bit.bus not in self._ports}
        names = ",".join(f"\n    {identifier(port.name)}" for port in self.ports)
        lines = [f"({names});"]
        ways = {"INPUT": "input", "OUTPUT": "output"}
        lines += (f"  {ways.get(p.direction or '', 'inout')} {_declared(p)};" for p in self.ports)
        lines += (f"  wire {_declared(wire)};" for wire in buses_of(inner))
        return "\n".join(lines), list(self._join_lines())

    def _spare(self) -> Bit:
        self._unused_bits += 1
        return Bit(self._unused, self._unused_bits - 1)

    def _join_lines(self) -> Iterator[str]:
        """Where the direction is not known, a simulator gets a `tran` and synthesis one wire."""
        groups = groupby(self._joins, lambda join: (join[0], join[1].bus, join[2].bus))
        for number, ((both_ways, _, _), joins) in enumerate(groups):
            _, sinks, sources = zip(*list(joins)[::-1], strict=True)
            sink, source = self._bits(sinks), self._bits(sources)
            if not both_ways:
                yield f"  assign {sink} = {source};"
                continue
            name = f"{self.names.claim(f'joint{number}')} [{len(sinks) - 1}:0]"
            yield f"`ifdef SYNTHESIS\n  assign {sink} = {source};"
            yield f"`else\n  tran {name} ({sink}, {source});\n`endif"

    def _bits(self, bits: Sequence[Bit]) -> str:
        """Bits in turn become a range."""
        if len(bits) == 1:
            return _part(bits[0].bus, bits[0].at, bits[0].at)
        if set(bits) == {LOW}:
            return f"{len(bits)}'b0"
        runs: list[list[Any]] = []
        for bus, at in bits:
            last = runs[-1] if runs else None
            if last and bus and last[0] == bus and at is not None and at == last[2] + last[3]:
                last[2] = at
            else:
                indices = self._ports[bus].indices if bus in self._ports else None
                step = indices.step if isinstance(indices, range) else -1
                runs.append([bus, at, at, step])
        parts = [_part(bus, first, last) for bus, first, last, _ in runs]
        return parts[0] if len(parts) == 1 else f"{{{', '.join(parts)}}}"


@lru_cache(maxsize=1 << 16)
def identifier(name: str) -> str:
    if _PLAIN.fullmatch(name) and name not in _KEYWORDS:
        return name
    return f"\\{re.sub(r'[^!-~]', '_', name)} "


def _declared(bus: Bus) -> str:
    first, last = bus.indices[0], bus.indices[-1]
    return identifier(bus.name) if first is None else f"[{first}:{last}] {identifier(bus.name)}"


def _part(bus: str, first: int | None, last: int | None) -> str:
    if not bus:
        return f"1'b{first}"
    if first is None:
        return identifier(bus)
    return f"{identifier(bus)}[{first}]" if first == last else f"{identifier(bus)}[{first}:{last}]"

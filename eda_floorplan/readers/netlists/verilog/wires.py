"""The wires of a Verilog module, and the expressions that name them."""

from __future__ import annotations

import re
from dataclasses import dataclass

from eda_floorplan.netlist.gates import HIGH, LOW
from eda_floorplan.readers.netlists.definitions import NO_WIRE
from eda_floorplan.readers.netlists.verilog.tokens import NAME, Tokens
from eda_floorplan.readers.text.files import MAX_DEPTH, too_deep

MOST_BITS = 1 << 20
"""Of one expression."""
ONE_WIRE = rf"{NAME}(?:\s*+\[[0-9]{{1,9}}\])?|1'[bhd][01xz]"
"""What nearly every pin of a gate is connected to."""

_VALUES = {"0": LOW, "1": HIGH}
_DIGIT_BITS = {"b": 1, "o": 3, "h": 4}
_BIT = re.compile(rf"({NAME})\s*+\[([0-9]+)\]")


class NotOneWireError(Exception):
    """A connection needs the whole grammar."""


@dataclass
class Allowance:
    """The bits that a file's buses may still add up to: a few words can name any number."""

    left: int


class WireTable(dict[str, int]):
    """The number of a wire, from its text. A wire gets one when it is first used."""

    def __init__(self, tokens: Tokens, names: list[str], allowance: Allowance) -> None:
        self.tokens, self.names, self.allowance = tokens, names, allowance
        self.buses: dict[str, range] = {}
        """The indices of each, the least significant first."""
        self.supplies: dict[str, int] = {}

    def __missing__(self, text: str) -> int:
        if not text or text[0] == "1":
            wire = _VALUES.get(text[-1:], NO_WIRE)
        elif text[-1] == "]" and (bit := _BIT.fullmatch(text)):
            name, index = bit[1].removeprefix("\\"), int(bit[2])
            if index not in self.buses.get(name, ()):
                raise NotOneWireError
            wire = self._bit(name, index)
        elif (name := text.removeprefix("\\")) in self.buses or name in self.tokens.parameters:
            raise NotOneWireError
        else:
            wire = self._scalar(name)
        self[text] = wire
        return wire

    def declared_range(self) -> range | None:
        """`[7:0]`, if that comes next."""
        if not self.tokens.accept("["):
            return None
        first = self.tokens.integer()
        self.tokens.expect(":")
        return self._range_from(first)

    def whole(self, name: str) -> list[int]:
        if name not in self.buses:
            return [self._scalar(name)]
        return self._bits(name, self.buses[name])

    def expression(self, depth: int = 0) -> list[int]:
        """The wires that come next, the least significant first."""
        tokens = self.tokens
        if tokens.word == "{":
            return self._concatenation(depth + 1)
        if tokens.word in tokens.parameters or tokens.word == "(":
            return [_VALUES[bit] for bit in reversed(f"{tokens.integer() % 2**32:b}")]
        if tokens.at_name:
            return self._reference()
        if tokens.word[:1] not in tuple("'0123456789") or tokens.word == "'":
            raise tokens.unexpected("a wire or a constant")
        size, quote, value = "".join(tokens.take().replace("_", "").lower().split()).partition("'")
        bits = _binary(value.removeprefix("s") if quote else f"d{size}")
        width = self.spend(int(size[:10]) if quote and size else len(bits.lstrip("0") or "0"))
        filled = bits.rjust(width, "x" if bits[0] == "x" else "0")
        return [_VALUES.get(bit, NO_WIRE) for bit in filled[::-1][:width]]

    def _reference(self) -> list[int]:
        tokens, position = self.tokens, self.tokens.start
        name = tokens.name()
        if not tokens.accept("["):
            return self.whole(name)
        first = tokens.integer()
        bus = self.buses.get(name)
        if tokens.accept(":"):
            indices = self._range_from(first)
        elif tokens.word in ("+", "-"):
            step = 1 if tokens.take() == "+" else -1
            tokens.expect(":")
            ends = sorted((first, first + step * (max(tokens.integer(), 1) - 1)))
            tokens.expect("]")
            indices = range(ends[0], ends[1] + 1)[:: bus.step if bus else 1]
            first = indices[-1]
        else:
            indices = range(first, first + 1)
            tokens.expect("]")
        if bus is None or indices[0] not in bus or first not in bus:
            lack = f"is [{bus[-1]}:{bus[0]}]" if bus else "is not declared as a bus"
            index = first if first not in (bus or ()) else indices[0]
            message = f"There is no bit {index} of {name[:200]}, which {lack}."
            raise tokens.error("unknown-name", message, position)
        return self._bits(name, indices)

    def _concatenation(self, depth: int) -> list[int]:
        tokens = self.tokens
        if depth > MAX_DEPTH:
            raise too_deep(*tokens.place(tokens.start))
        tokens.expect("{")
        first, is_wire = tokens.start, tokens.at_name and tokens.word not in tokens.parameters
        parts = [self.expression(depth)]
        if not is_wire and tokens.word not in (",", "}"):
            tokens.move_to(first)
            times = tokens.integer()
            repeated = self._concatenation(depth + 1)
            self.spend(max(times, 0) * len(repeated))
            parts = [repeated * times]
        while tokens.accept(","):
            parts.append(self.expression(depth))
        tokens.expect("}")
        self.spend(sum(map(len, parts)))
        return [wire for part in reversed(parts) for wire in part]

    def _range_from(self, first: int) -> range:
        last = self.tokens.integer()
        self.tokens.expect("]")
        return range(last, first + 1) if last <= first else range(last, first - 1, -1)

    def _bits(self, name: str, indices: range) -> list[int]:
        self.spend(len(indices))
        return [self._bit(name, index) for index in indices]

    def _bit(self, name: str, index: int) -> int:
        return self._numbered(f"\\{name} [{index}]", f"{name}[{index}]")

    def fresh(self, name: str) -> int:
        """A wire that is joined to nothing."""
        self.names.append(name)
        return len(self.names) - 1

    def _scalar(self, name: str) -> int:
        if name in self.supplies:
            return self.supplies[name]
        return self._numbered(name if name.isidentifier() else f"\\{name}", name)

    def _numbered(self, key: str, name: str) -> int:
        wire = self.setdefault(key, len(self.names))
        if wire == len(self.names):
            self.names.append(name)
        return wire

    def spend(self, bits: int) -> int:
        self.allowance.left -= bits
        if bits > MOST_BITS or self.allowance.left < 0:
            message = (
                f"The buses are too wide: the limits are {MOST_BITS:,} bits in one expression, "
                "and that many in a file plus one for each of its characters."
            )
            raise self.tokens.error("too-large", message, self.tokens.before)
        return bits


def _binary(value: str) -> str:
    """From a base and digits, such as `hff`, to 0, 1 and x; the most significant first."""
    base, digits = value[0], value[1:]
    if base == "d":
        return f"{int(digits):b}" if digits.isdecimal() and len(digits) < 4000 else "x"
    size = _DIGIT_BITS.get(base, 1)
    known = "0123456789abcdef"[: 1 << size]
    return "".join(f"{int(d, 16):0{size}b}" if d in known else "x" * size for d in digits or base)

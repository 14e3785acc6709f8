"""The words of a Verilog file, and its constant expressions."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable
from contextlib import suppress

from eda_floorplan.model.errors import InputError
from eda_floorplan.readers.netlists.verilog.directives import (
    COMMENT,
    DIRECTIVE,
    STRING,
    Preprocessed,
)
from eda_floorplan.readers.text.files import MAX_DEPTH, NOT_UTF8, UNDECODED, input_error

PLAIN = r"[A-Za-z_][A-Za-z0-9_$]*+"
NAME = rf"(?:{PLAIN}|\\\S++)"
_ATTRIBUTE = rf'\(\*(?!\))(?:[^*"]++|{STRING}|\*(?!\)))*+(?:\*\)|\Z)'
BLANK = rf"(?:\s++|{COMMENT}|{_ATTRIBUTE})*+"
_NUMBER = r"(?:[0-9][0-9_]*+\s*+)?'[sS]?[bBoOdDhH]\s*+[0-9a-fA-FxXzZ?_]++|'[01xXzZ]|[0-9][0-9_]*+"

_TOKEN = re.compile(rf"{BLANK}({NAME}|{_NUMBER}|{STRING}|\S|)")
_IS_PLAIN = re.compile(PLAIN).fullmatch
_BASES = {"b": 2, "o": 8, "d": 10, "h": 16}
_LARGEST = 10**9
_OPERATORS: dict[str, tuple[int, Callable[[int, int], float]]] = {
    "==": (1, operator.eq),
    "!=": (1, operator.ne),
    "<": (2, operator.lt),
    "<=": (2, operator.le),
    ">": (2, operator.gt),
    ">=": (2, operator.ge),
    "<<": (3, lambda a, b: a * 2.0**b),
    ">>": (3, lambda a, b: a // 2.0**b),
    "+": (4, operator.add),
    "-": (4, operator.sub),
    "*": (5, operator.mul),
    "/": (5, operator.truediv),
    "%": (5, math.fmod),
    "**": (6, math.pow),
}
"""How tightly each binds, and what it gives before that is cut to a whole number."""
_OPERATOR = re.compile(r"\*\*|<<|>>|[<>=!]=|[-+](?!\s*:)|[*/%<>]")
_STRENGTH = re.compile(r"\(\s*+(?:(?:supply|strong|pull|weak|highz)[01]|small|medium|large)\b")
_DELAY = re.compile(r"[0-9][0-9_]*+(?:\.[0-9_]++)?(?:[eE][-+]?[0-9]++)?(?:[munpf]?s\b)?")


class Tokens:
    """`word` is the next word, and is empty at the end. Comments and attributes are skipped."""

    def __init__(self, file: Preprocessed) -> None:
        self.place, self.text = file.place, file.text
        self.parameters: dict[str, int] = {}
        """Those of the module that is being read."""
        self.uses_parameters = False
        self.word, self.start, self.before, self._end = "", 0, 0, 0
        self.move_to(0)
        if UNDECODED in self.text:
            words = _TOKEN.finditer(self.text)
            if stray := next((w for w in words if UNDECODED in w[1] and w[1][0] != '"'), None):
                raise self.error("bad-encoding", NOT_UTF8, stray.start(1))

    def move_to(self, position: int) -> None:
        match = _TOKEN.match(self.text, position)
        assert match is not None
        self.word, self.before, self.start, self._end = match[1], position, *match.span(1)

    def take(self) -> str:
        word = self.word
        if not word:
            raise self.unexpected("more")
        self.move_to(self._end)
        return word

    def accept(self, word: str) -> bool:
        return self.word == word and bool(self.take())

    def expect(self, word: str) -> None:
        if not self.accept(word):
            raise self.unexpected(f"'{word}'")

    @property
    def at_name(self) -> bool:
        return bool(_IS_PLAIN(self.word)) or (self.word[:1] == "\\" and len(self.word) > 1)

    def name(self) -> str:
        """An identifier, without the backslash that escapes it."""
        if not self.at_name:
            raise self.unexpected("a name")
        return self.take().removeprefix("\\")

    def integer(self, above: int = 0, depth: int = 0) -> int:
        """A constant expression, up to an operator that binds no tighter than `above`."""
        value = self._operand(depth + 1)
        while (sign := _OPERATOR.match(self.text, self.start)) and _OPERATORS[sign[0]][0] > above:
            self.move_to(sign.end())
            rank, operation = _OPERATORS[sign[0]]
            other = self.integer(rank, depth + 1)
            try:
                value = int(operation(value, other))
            except (ArithmeticError, ValueError):
                value = _LARGEST
            if abs(value) >= _LARGEST:
                message = f"This '{sign[0]}' gives no whole number below {_LARGEST:,}."
                raise self.error("syntax", message, sign.start())
        if not above and self.accept("?"):
            first = self.integer(0, depth + 1)
            self.expect(":")
            return (self.integer(0, depth + 1), first)[bool(value)]
        return value

    def _operand(self, depth: int) -> int:
        if depth < MAX_DEPTH and self.word in ("-", "+"):
            return (-1 if self.take() == "-" else 1) * self._operand(depth + 1)
        if self.text.startswith("$clog2", self.start):
            self.move_to(self.start + len("$clog2"))
            return max(self._operand(depth + 1) - 1, 0).bit_length()
        if depth < MAX_DEPTH and self.accept("("):
            value = self.integer(0, depth)
            self.expect(")")
            return value
        if self.word in self.parameters:
            self.uses_parameters = True
            return self.parameters[self.take()]
        _, quote, digits = self.word.lower().rpartition("'")
        base, digits = (digits.lstrip("s")[:1], digits.lstrip("s")[1:]) if quote else ("d", digits)
        with suppress(KeyError, ValueError):
            if digits.isascii() and (value := int(digits, _BASES[base])) < _LARGEST:
                self.take()
                return value
        raise self.unexpected("a whole number")

    def skip_past(self, word: str) -> None:
        while self.take() != word:
            pass

    def skip_parentheses(self) -> None:
        self.expect("(")
        depth = 1
        while depth:
            depth += {"(": 1, ")": -1}.get(self.take(), 0)

    def skip_delay(self) -> None:
        """`#1.5` or `#(1, 2)`, if that comes next. Parameters have the same form."""
        if not self.accept("#"):
            return
        if number := _DELAY.match(self.text, self.start):
            self.move_to(number.end())
        elif self.at_name:
            self.take()
        else:
            self.skip_parentheses()

    def skip_strength(self) -> None:
        """`(weak0, weak1)` or `(small)`, if that comes next."""
        if self.word == "(" and _STRENGTH.match(self.text, self.start):
            self.skip_parentheses()

    def unexpected(self, wanted: str) -> InputError:
        if not self.word:
            message = "The file is truncated: it ends inside a module."
            return self.error("truncated", message, max(len(self.text) - 1, 0))
        if self.word == "`" and (used := DIRECTIVE.match(self.text, self.start)):
            message = (
                f"{used[0][:80]} is not defined, or takes arguments. `include the file that "
                "defines it, or list that first in a design file's 'netlist'."
            )
            return self.error("syntax", message, self.start)
        message = (
            f"Expected {wanted}, not '{self.word[:80]}'. Only gate-level Verilog is read, of "
            "wires, instances and plain 'assign': synthesise any other first, as with Yosys."
        )
        return self.error("syntax", message, self.start)

    def error(self, code: str, message: str, position: int) -> InputError:
        return input_error(code, message, *self.place(position))

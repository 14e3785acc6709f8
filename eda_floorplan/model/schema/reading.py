"""One pass over plain data that gathers all of its faults."""

from __future__ import annotations

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

from eda_floorplan.model.errors import Fault, InputError, suggestion
from eda_floorplan.model.module import Module
from eda_floorplan.model.netlist import Netlist, NetlistSource
from eda_floorplan.model.notation.numbers import DecimalMark

MAX_FAULTS = 100
"""Reading stops here: a file with more faults is most likely of another kind."""

Where = tuple[str | int, ...]
"""The keys and list positions that lead to a value."""


@dataclass(frozen=True)
class DataFault(Fault):
    """A fault at a place in the data. A reader turns the place into a line of its file."""

    where: Where = field(default=(), compare=False, repr=False)


class Kind(ABC):
    """A type of value."""

    textual = False
    """Whether `null` is a word here. Elsewhere it leaves the value out."""

    @abstractmethod
    def read(self, value: Any, reading: Reading) -> Any:
        """Convert text or a Python value; on a fault, report it and return None."""

    @abstractmethod
    def schema(self) -> dict[str, Any]:
        """Describe the values in JSON Schema."""

    def write(self, value: Any) -> Any:
        """Return plain data that `read` turns back into `value`."""
        return value

    def merged(self, base: Any, changes: Any) -> Any:
        """Lay plain data over what was written from another file."""
        return changes


class Reading:
    """Where the pass is, what it has found wrong, and the names that it knows.

    It checks data in memory. The readers have a subclass that also opens the files that are named.
    """

    def __init__(self, folder: Path | None = None, mark: DecimalMark | None = None) -> None:
        self.folder = folder or Path()
        self.mark = mark
        self.where: list[str | int] = []
        self.faults: list[Fault] = []
        self.pads: Mapping[str, Any] = {}
        self.open = False
        """Whether a name that is not known yet makes a new module."""
        self.scope: tuple[tuple[str, ...], ...] = ()
        """The names of modules and pads, by which data checked earlier is recognised."""
        self.inner_designs: dict[str, Any] = {}
        """The files that modules have named as their `design`, as they were read."""
        self._comparisons = 0

    @cached_property
    def modules(self) -> dict[str, int]:
        """Each module's position. It is made when first needed, which is after `scope` is set."""
        return dict(zip(self.scope[0], count()))

    def read(self, kind: Kind, value: Any, key: str | int) -> Any:
        """Read the part `key` of the present value."""
        self.where.append(key)
        result = kind.read(value, self)
        self.where.pop()
        return result

    def macro(self, lef: str, name: str | None) -> Module:
        """The hard module that a LEF file describes."""
        raise _not_read(lef)

    def inner_design(self, given: Any) -> Any:
        """The `Design` that a module's `design` stands for."""
        if isinstance(given, str | Mapping):
            raise _not_read("An inner design")
        return given

    def composed(self, given: dict[str, Any]) -> dict[str, Any]:
        """From keys that name a netlist or a template to keys that hold what those give."""
        raise _not_read("A netlist or a template")

    def gates(self, source: NetlistSource, fields: dict[str, Any]) -> Netlist | None:
        """The netlist that a design with these checked fields was read from."""
        raise _not_read("A netlist")

    def fault(self, code: str, message: str, *inside: str | int) -> Any:
        """Report a fault here, or in a part of the present value, and return None."""
        if len(self.faults) == MAX_FAULTS:
            raise InputError(*self.faults, too_many_faults())
        self.faults.append(DataFault(code, message, where=(*self.where, *inside)))

    def expected(self, what: str, value: Any, code: str = "bad-value", advice: str = "") -> Any:
        """Report that the present value is not `what`, and return None."""
        return self.fault(code, f"{self.subject} must be {what}, not {shown(value)}.{advice}")

    def nearest(self, word: str, known: Collection[str]) -> str:
        """Suggest a known word, for as long as searching them stays quick."""
        self._comparisons += min(len(known), 20_000)
        return suggestion(word, known) if self._comparisons <= 40_000 or len(known) < 50 else ""

    def finish(self) -> None:
        """Raise all the faults, if there are any."""
        if self.faults:
            raise InputError(*self.faults)

    @property
    def subject(self) -> str:
        """The present value, as in `modules.cpu.area` or `nets[3].weight`."""
        parts = (f"[{key}]" if isinstance(key, int) else f".{key[:80]}" for key in self.where)
        return "".join(parts).removeprefix(".") or "The file"


def _not_read(what: str) -> InputError:
    return InputError(Fault("usage", f"{what} cannot be read here. Use eda_floorplan.Design."))


def too_many_faults() -> Fault:
    return Fault("too-many-faults", f"Reading stopped after {MAX_FAULTS} faults.")


def shown(value: Any) -> str:
    """Quote a value for a message, briefly however large it is."""
    if value is None or (isinstance(value, str) and not value):
        return "empty"
    brief = reprlib.Repr()
    brief.maxlevel, brief.maxstring = 2, 80
    if isinstance(value, int) and value.bit_length() > 1000:
        return "a number of hundreds of digits"
    return brief.repr(value) if isinstance(value, str) else brief.repr(value).replace("'", "")


def is_null(value: Any) -> bool:
    """Whether a value is left out, in Python's way or in one of YAML's."""
    return value is None or (isinstance(value, str) and value in ("", "~", "null", "Null", "NULL"))

"""What a reader gathers, with the place that each part came from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from eda_floorplan.model.design import Design, checked_design
from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.model.from_graph import link_data
from eda_floorplan.model.notation.numbers import DecimalMark
from eda_floorplan.model.schema.reading import (
    MAX_FAULTS,
    DataFault,
    Kind,
    Reading,
    Where,
    shown,
    too_many_faults,
)
from eda_floorplan.model.schema.scalars import Number
from eda_floorplan.readers.text.files import FileName

Place = int | tuple[Path, int] | Where | None
"""A line of the draft's file, a line of another file, or the way to a value in a document."""

_COUNT = Number(0, 1e15, whole=True)


class Draft:
    """The plain data of a design. The schema judges it; the draft gives each fault its line."""

    def __init__(self, path: FileName, locate: Callable[[Any], int | None] | None = None) -> None:
        self.path = Path(path)
        self.mark: DecimalMark | None = None
        self.data: dict[str, Any] = {"modules": {}, "pads": {}}
        self.places: dict[str, Any] = {"modules": {}, "pads": {}}
        self.faults: list[Fault] = []
        self._locate = locate

    def set(self, key: str, value: Any, place: Place) -> None:
        self.data[key], self.places[key] = value, place

    def module(self, name: str, data: Any, place: Place) -> None:
        self._define("modules", name, data, place)

    def pad(self, name: str, data: Any, place: Place) -> None:
        self._define("pads", name, data, place)

    def _define(self, key: str, name: str, data: Any, place: Place) -> None:
        for other in ("modules", "pads"):
            if name in self.data[other]:
                _, line = self._resolve(self.places[other][name])
                message = f"{shown(name)} is given twice, first on line {line}. Rename one."
                return self.fault("duplicate-name", message, place)
        self.data[key][name], self.places[key][name] = data, place
        return None

    def add(self, key: str, item: Any, place: Place) -> None:
        """Add one of the `contacts`, `apart` or `nets`."""
        if key not in self.data:
            self.data[key], self.places[key] = [], []
        self.data[key].append(item)
        self.places[key].append(place)

    def edge(self, a: str, b: str, attributes: Mapping[Any, Any], net: bool, place: Place) -> None:
        item = link_data(a, b, attributes, net) if attributes or net else [a, b]
        self.add("nets" if net else "contacts", item, place)

    def value(self, kind: Kind, text: Any, what: str, place: Place) -> Any:
        """Convert a value that the reader itself needs; None after a fault."""
        reading = Reading(mark=self.mark)
        result = reading.read(kind, text, what)
        for fault in reading.faults:
            self.fault(fault.code, fault.message, place)
        return result

    def check_count(self, what: str, stated: str, found: int, place: Place) -> None:
        count = found if stated == str(found) else self.value(_COUNT, stated, what, place)
        if count is not None and count != found:
            advice = "Correct the count" + (", or is the file cut short?" if found < count else ".")
            message = f"{what} says {count}, but there are {found}. {advice}"
            self.fault("wrong-count", message, place)

    def fault(self, code: str, message: str, place: Place) -> None:
        if len(self.faults) == MAX_FAULTS:
            raise InputError(*self.faults, too_many_faults())
        self.faults.append(Fault(code, message, *self._resolve(place)))

    def error(self, code: str, message: str, place: Place) -> InputError:
        """A fault after which reading cannot go on, with those before it."""
        return InputError(*self.faults, Fault(code, message, *self._resolve(place)))

    def finish(self, reading: Reading) -> Design:
        """Return the design, or raise all the faults in the order of their lines."""
        if not self.data["modules"]:
            self._name_modules_of_links()
        faults = self.faults
        try:
            design = checked_design(self.data, reading)
        except InputError as error:
            faults = [*faults, *map(self._located, error.faults)]
        if faults:
            order = sorted(dict.fromkeys(faults), key=lambda f: (not f.line, f.file, f.line))
            raise InputError(*order)
        return design

    def _name_modules_of_links(self) -> None:
        """Without a list of modules, every name is one."""
        for key in ("contacts", "nets", "apart"):
            for item, place in zip(self.data.get(key, ()), self.places.get(key, ()), strict=True):
                for name in item if type(item) is list else item.get("pins") or item["between"]:
                    if name not in self.data["modules"] and name not in self.data["pads"]:
                        self.data["modules"][name], self.places["modules"][name] = None, place

    def _located(self, fault: Fault) -> Fault:
        place: Any = self.places if isinstance(fault, DataFault) else None
        for key in getattr(fault, "where", ()):
            if isinstance(place, list):
                place = place[key]
            elif isinstance(place, dict):
                place = place.get(key)
        place = None if isinstance(place, list | dict) else place
        return Fault(fault.code, fault.message, *self._resolve(place))

    def _resolve(self, place: Any) -> tuple[str, int | None]:
        if not isinstance(place, tuple):
            return str(self.path), place
        if place and isinstance(place[0], Path):
            return str(place[0]), place[1]
        return str(self.path), self._locate(place) if self._locate else None

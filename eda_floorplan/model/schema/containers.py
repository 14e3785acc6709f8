"""The kinds of values that hold others: tuples, lists, tables of names and records."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any, NoReturn

from eda_floorplan.model.errors import listing
from eda_floorplan.model.module import NotGiven
from eda_floorplan.model.schema.reading import Kind, Reading, is_null, shown
from eda_floorplan.model.schema.scalars import NAME


class Items(tuple[Any, ...]):
    """A list that was checked. `proof` says as what, so that it is not checked again."""

    proof: object = None


class Table(dict[str, Any]):
    """A mapping that was checked, and so cannot change."""

    proof: object = None

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("A design cannot be changed: make a new one with dataclasses.replace.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (dict(self),), vars(self)


def as_list(value: Any) -> list[Any] | None:
    """The items of a list or of anything like one. Those of a set are sorted, to be repeatable."""
    if type(value) is list:
        return value
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    if isinstance(value, str | bytes | dict) or not isinstance(value, Iterable):
        return None
    return list(value)


def keyword(key: Any) -> str:
    """A key as it is declared: letter case does not matter, nor a hyphen for an underscore."""
    return str(key).strip().lower().replace("-", "_").replace(" ", "_")


@dataclass(frozen=True)
class Tuple(Kind):
    """So many values of one kind, such as `[width, height]`."""

    item: Kind
    parts: tuple[str, ...]
    ascending: bool = False
    """Whether the second half may not be below the first, as in a range or a box."""

    def read(self, value: Any, reading: Reading) -> Any:
        items, form = as_list(value), f"[{', '.join(self.parts)}]"
        if items is None or len(items) != len(self.parts):
            split = items and len(items) > len(self.parts) and not self.item.textual
            advice = " A comma separates values, so a number cannot hold one." if split else ""
            return reading.expected(form, value, advice=advice)
        result = tuple([reading.read(self.item, item, i) for i, item in enumerate(items)])
        if None in result:
            return None
        half = len(result) // 2
        if self.ascending and any(result[i] > result[half + i] for i in range(half)):
            return reading.expected(f"{form}, the lower first", list(result))
        return result

    def write(self, value: Any) -> Any:
        return list(value)

    def schema(self) -> dict[str, Any]:
        count = len(self.parts)
        return {"type": "array", "items": self.item.schema(), "minItems": count, "maxItems": count}


@dataclass(frozen=True)
class Many(Kind):
    """A list. With `bare`, one word stands for a list of that word."""

    item: Kind
    what: str
    bare: bool = False

    def read(self, value: Any, reading: Reading) -> Any:
        proof = (self.what, reading.scope)
        if isinstance(value, Items) and value.proof == proof:
            return value
        items = [value] if self.bare and isinstance(value, str | PathLike) else as_list(value)
        if items is None:
            return reading.expected(f"a list of {self.what}", value)
        result = [reading.read(self.item, item, i) for i, item in enumerate(items)]
        if len(reading.where) > 1:
            return tuple(result)
        checked = Items(result)
        checked.proof = proof
        return checked

    def write(self, value: Any) -> Any:
        return [self.item.write(item) for item in value]

    def schema(self) -> dict[str, Any]:
        array = {"type": "array", "items": self.item.schema()}
        return {"anyOf": [array, self.item.schema()]} if self.bare else array


@dataclass(frozen=True)
class Named(Kind):
    """A mapping from names. With `listed`, a list of names gives each of them an empty value."""

    item: Kind
    what: str
    listed: bool = False

    def read(self, value: Any, reading: Reading) -> Any:
        proof = (self.what, reading.scope)
        if isinstance(value, Table) and value.proof == proof:
            return value
        if isinstance(value, Mapping):
            entries: Iterable[tuple[Any, Any]] = value.items()
        elif self.listed and (names := as_list(value)) is not None:
            entries = ((name, None) for name in names)
        else:
            return reading.expected(f"a mapping with one entry for each {self.what}", value)
        result: dict[str, Any] = {}
        for position, (key, item) in enumerate(entries):
            place = str(key) if isinstance(value, Mapping) else position
            name = reading.read(NAME, key, place)
            if name in result:
                reading.fault("duplicate-name", f"The {self.what} '{name}' is given twice.", place)
            elif name is not None:
                result[name] = reading.read(self.item, item, name)
        checked = Table(result)
        checked.proof = proof
        return checked

    def write(self, value: Any) -> Any:
        return {name: self.item.write(item) for name, item in value.items()}

    def merged(self, base: Any, changes: Any) -> Any:
        if not isinstance(changes, dict):
            return changes
        both = {k: self.item.merged(base[k], v) for k, v in changes.items() if k in base}
        return base | changes | both

    def schema(self) -> dict[str, Any]:
        table = {"type": "object", "additionalProperties": self.item.schema()}
        names = {"type": "array", "items": NAME.schema()}
        return {"anyOf": [table, names]} if self.listed else table


@dataclass(frozen=True)
class Key:
    """One key of a record, with the help that editors show."""

    kind: Kind
    help: str
    required: bool = False
    default: Any = None
    """The value that is not worth writing."""


class Record(Kind):
    """A mapping with known keys, which are the fields of the class `make`."""

    def __init__(self, make: Callable[..., Any], /, **keys: Key) -> None:
        self.make = make
        self.keys = keys

    def read(self, value: Any, reading: Reading) -> Any:
        before = len(reading.faults)
        given = self.given(value, reading)
        if given is None:
            return None
        fields = {k: reading.read(self.keys[k].kind, item, k) for k, item in given.items()}
        return self.build(fields, reading) if len(reading.faults) == before else None

    def build(self, fields: dict[str, Any], reading: Reading) -> Any:
        """Make the object from faultless fields. Rules between the fields belong here."""
        return self.make(**fields)

    def given(self, value: Any, reading: Reading) -> dict[str, Any] | None:
        """The values that are present, still unread, under their declared keys."""
        if type(value) is self.make and not isinstance(value, dict):
            return self._fields(value)
        if is_null(value):
            value = {}
        if not isinstance(value, Mapping):
            reading.expected(f"a mapping with keys such as {listing(self.keys, 99)}", value)
            return None
        given, seen = {}, set()
        for typed, item in value.items():
            key = typed if typed in self.keys else keyword(typed)
            if key not in self.keys:
                self._unknown(str(typed), item, reading)
            elif key in seen:
                reading.fault("duplicate-key", f"The key '{key}' is given twice.", str(typed))
            elif isinstance(item, NotGiven):
                pass
            elif not is_null(item) or (item and self.keys[key].kind.textual):
                given[key] = item
            seen.add(key)
        for key, declared in self.keys.items():
            if declared.required and key not in given:
                reading.fault("missing-key", f"{reading.subject} needs '{key}'. {declared.help}")
        return given

    def _unknown(self, key: str, item: Any, reading: Reading) -> None:
        if key[:1].isdigit() and is_null(item):
            message = (
                f"{reading.subject}: the comma before '{key[:80]}' is ambiguous, as it ends the "
                "value in YAML. Write numbers without commas, such as 1200 or 1.2."
            )
            reading.fault("ambiguous-number", message, key)
            return
        place = f" in {reading.subject}" if reading.where else ""
        advice = reading.nearest(key, self.keys) or f" The keys are {listing(self.keys, 99)}."
        reading.fault("unknown-key", f"Unknown key {shown(key)}{place}.{advice}", key)

    def _fields(self, value: Any) -> dict[str, Any]:
        return {
            key: item
            for key, declared in self.keys.items()
            if (item := getattr(value, key, None)) is not None
            and not isinstance(item, NotGiven)
            and not (type(item) in _SIMPLE and item == declared.default)
        }

    def write(self, value: Any) -> Any:
        written = {k: self.keys[k].kind.write(item) for k, item in self._fields(value).items()}
        return {key: item for key, item in written.items() if item not in ([], {})}

    def merged(self, base: Any, changes: Any) -> Any:
        if not isinstance(changes, dict):
            return changes
        result = {k: item for k, item in base.items() if k not in map(keyword, changes)}
        for typed, item in changes.items():
            key = keyword(typed)
            result[typed] = self.keys[key].kind.merged(base[key], item) if key in base else item
        return result

    def schema(self) -> dict[str, Any]:
        keys = self.keys.items()
        required = [name for name, key in keys if key.required]
        return {
            "type": "object" if required else ["object", "null"],
            "properties": {name: {"description": k.help, **k.kind.schema()} for name, k in keys},
            **({"required": required} if required else {}),
            "additionalProperties": False,
        }


_SIMPLE = frozenset({bool, int, float, str, tuple})

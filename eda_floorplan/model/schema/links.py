"""What refers to modules by name: contacts, apart pairs, nets and the embedding."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from eda_floorplan.model.contacts import Apart, Contacts
from eda_floorplan.model.embedding import is_plane
from eda_floorplan.model.errors import listing
from eda_floorplan.model.nets import Net
from eda_floorplan.model.schema.containers import Key, Many, Named, Record, Tuple, as_list
from eda_floorplan.model.schema.reading import Kind, Reading, shown
from eda_floorplan.model.schema.scalars import DISTANCE, NAME, Flag, Name, Number


@dataclass(frozen=True)
class Known(Name):
    """The name of a module, or with `pads` of a module or a pad."""

    pads: bool = False

    def read(self, value: Any, reading: Reading) -> Any:
        if type(value) is str and value in reading.modules:
            return value
        name = super().read(value, reading)
        if name is None or name in reading.modules or (self.pads and name in reading.pads):
            return name
        if name in reading.pads:
            message = f"'{name}' is a pad, and {reading.where[0]} is about modules. Use a net."
            return reading.fault("unknown-name", message)
        if reading.open:
            reading.modules[name] = len(reading.modules)
            return name
        what = "module or pad" if self.pads else "module"
        advice = reading.nearest(name, reading.modules)
        if self.pads and reading.pads:
            advice = reading.nearest(name, [*advice.split("'")[1:2], *reading.pads])
        return reading.fault("unknown-name", f"There is no {what} called {shown(name)}.{advice}")


MODULE_NAME = Known()
_BETWEEN = Tuple(MODULE_NAME, ("module", "module"))


class _Pair(Kind):
    """`[a, b]`, or `{between: [a, b], KEY: µm}`; read as (a, b, µm or None)."""

    def __init__(self, key: str, meaning: str) -> None:
        self.key = key
        between = Key(_BETWEEN, "The two modules.", required=True)
        self.long = Record(dict, between=between, **{key: Key(DISTANCE, meaning)})

    def read(self, value: Any, reading: Reading) -> Any:
        if isinstance(value, tuple) and len(value) == 3:
            value = value[:2] if value[2] is None else {"between": value[:2], self.key: value[2]}
        if type(value) is not list and isinstance(value, Mapping):
            fields = self.long.read(value, reading) or {}
            pair, amount = fields.get("between"), fields.get(self.key)
        else:
            pair, amount = _BETWEEN.read(value, reading), None
        if pair is None:
            return None
        if pair[0] == pair[1]:
            return reading.fault("self-contact", self_contact(pair[0]))
        return *pair, amount

    def write(self, value: Any) -> Any:
        a, b, amount = value
        return [a, b] if amount is None else {"between": [a, b], self.key: amount}

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [_BETWEEN.schema(), self.long.schema()]}


def self_contact(name: str) -> str:
    return f"{shown(name)} is paired with itself. Name two different modules."


class _ContactList(Many):
    def read(self, value: Any, reading: Reading) -> Any:
        if isinstance(value, Contacts) and not reading.open and value.names == reading.scope[0]:
            return value
        items = as_list(value)
        if items is None:
            return reading.expected(f"a list of {self.what}", value)
        index, flat, lengths = reading.modules, list[int](), {}
        for position, item in enumerate(items):
            if type(item) is list and len(item) == 2 and type(item[0]) is type(item[1]) is str:
                a, b = index.get(item[0], -1), index.get(item[1], -1)
                if a != b and min(a, b) >= 0:
                    flat += a, b
                    continue
            if pair := reading.read(self.item, item, position):
                if pair[2] is not None:
                    lengths[len(flat) // 2] = pair[2]
                flat += index[pair[0]], index[pair[1]]
        return Contacts(tuple(index), flat, lengths)


class _ApartPair(_Pair):
    def read(self, value: Any, reading: Reading) -> Any:
        pair = super().read(value, reading)
        return pair and Apart(*pair)


def distinct_apart(pairs: Iterable[Apart | None], contacts: Contacts, reading: Reading) -> Any:
    """Each pair once, at its greatest distance. A pair that must also touch is a fault."""
    found: dict[frozenset[str], Apart] = {}
    given = [(position, pair) for position, pair in enumerate(pairs) if pair]
    index, count = reading.modules, len(reading.modules)
    touching = set((contacts.indices @ (count, 1)).tolist())
    for position, pair in given:
        a, b = index[pair.a], index[pair.b]
        if a * count + b in touching or b * count + a in touching:
            message = f"'{pair.a}' and '{pair.b}' must both touch and stay apart. Remove one."
            reading.fault("conflict", message, "apart", position)
        first = found.setdefault(frozenset(pair[:2]), pair)
        if (pair.distance or 0) > (first.distance or 0):
            found[frozenset(pair[:2])] = first._replace(distance=pair.distance)
    return tuple(found.values())


class _NetRecord(Record):
    def given(self, value: Any, reading: Reading) -> dict[str, Any] | None:
        if isinstance(value, Net | Mapping) or (pins := as_list(value)) is None:
            return super().given(value, reading)
        return {"pins": pins}

    def build(self, fields: dict[str, Any], reading: Reading) -> Any:
        pins = fields["pins"] = tuple(dict.fromkeys(fields["pins"]))
        if len(pins) < 2:
            only = f"joins only {shown(pins[0])}" if pins else "has no pins"
            message = f"A net {only}. Name at least two different modules or pads."
            return reading.fault("self-contact", message)
        fields.setdefault("weight", fields.get("bits", 1))
        if (driver := fields.get("driver", pins[0])) not in pins:
            message = f"The net's driver {shown(driver)} is not among its pins."
            return reading.fault("unknown-name", message + reading.nearest(driver, pins), "driver")
        if not (ports := fields.pop("ports", None)):
            return Net(**fields)
        if strangers := ports.keys() - pins:
            name = min(strangers)
            message = f"The net's ports name {shown(name)}, which is not among its pins."
            return reading.fault("unknown-name", message + reading.nearest(name, pins), "ports")
        return Net(**fields, ports=ports)

    def write(self, value: Any) -> Any:
        written = super().write(value)
        if value.weight == value.bits == 1:
            written.pop("weight", None)
        return written

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [super().schema(), self.keys["pins"].kind.schema()]}


def check_embedding(around: Mapping[str, Any], contacts: Contacts, reading: Reading) -> None:
    """The embedding must list exactly each module's contacts, in an order that is plane."""
    touching: dict[str, list[str]] = {name: [] for name in around}
    for a, b, _ in contacts:
        touching.setdefault(a, []).append(b)
        touching.setdefault(b, []).append(a)
    for name, others in touching.items():
        if name not in reading.modules:
            reading.read(MODULE_NAME, name, "embedding")
        elif sorted(others) != sorted(around.get(name, ())):
            message = (
                f"The embedding must list each contact of '{name}' once: "
                f"{listing(others) or 'none'}. Correct it, or remove 'embedding'."
            )
            reading.fault("bad-embedding", message, "embedding", name)
    if not reading.faults and not is_plane(around):
        message = "The embedding's order of contacts cannot be drawn without a crossing."
        reading.fault("bad-embedding", message, "embedding")


CONTACTS = _ContactList(
    _Pair("length", "The least length of their longest straight shared piece, in µm."),
    "pairs such as [cpu, sram]",
)
APART = Many(_ApartPair("distance", "The least gap between them, in µm."), "pairs to keep apart")
NETS = Many(
    _NetRecord(
        Net,
        pins=Key(Many(Known(pads=True), "modules and pads"), "What it joins.", required=True),
        weight=Key(Number(0, 1e18), "Scales its length in the wire length; by default its bits."),
        name=Key(NAME, "Its name in DEF and LEF."),
        bits=Key(Number(1, 1e6, whole=True), "The number of wires in a bus.", default=1),
        ports=Key(
            Named(Many(NAME, "pins", bare=True), "macro"),
            "For a macro, its pins or buses on which the net ends; by default the net's name.",
        ),
        max_length=Key(DISTANCE, "No wire of the net is longer from pin to pin, in µm."),
        driver=Key(NAME, "The one of its pins that drives the others."),
        bundle=Key(Flag(), "Whether it only sums up wires of the netlist.", default=False),
    ),
    "nets",
)
CLUSTERS = Many(Many(MODULE_NAME, "modules"), "lists of modules")
EMBEDDING = Named(Many(MODULE_NAME, "modules"), "module in the embedding")

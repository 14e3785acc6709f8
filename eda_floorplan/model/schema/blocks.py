"""The keys of a module that is a block of its own: its ports, and the design inside it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from eda_floorplan.model.errors import InputError
from eda_floorplan.model.module import Module, Port, port_range
from eda_floorplan.model.schema.containers import Key, Named, Record, Tuple
from eda_floorplan.model.schema.reading import DataFault, Kind, Reading
from eda_floorplan.model.schema.scalars import NAME, Choice, File, Number

DIRECTION = Choice("INPUT", "OUTPUT", "INOUT", "FEEDTHRU")
MOST_PORTS = 1_000_000


class _Port(Record):
    """A direction alone, or a mapping that also says where the pins lie."""

    def read(self, value: Any, reading: Reading) -> Any:
        if isinstance(value, Mapping | Port):
            return super().read(value, reading)
        return DIRECTION.read(value, reading)

    def build(self, fields: dict[str, Any], reading: Reading) -> Any:
        if "range" in fields and "side" not in fields:
            return reading.fault("missing-key", f"{reading.subject} has a range: add its 'side'.")
        return Port(**fields)

    def write(self, value: Any) -> Any:
        return value if isinstance(value, str) else super().write(value)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [DIRECTION.schema(), super().schema()]}


class _Ports(Named):
    """From a port, a bit or a range such as `d[7:0]` to what is asked of it."""

    def read(self, value: Any, reading: Reading) -> Any:
        ports = super().read(value, reading)
        count = sum(len(port_range(port)[1] or (0,)) for port in ports or ())
        if count > MOST_PORTS:
            message = f"{reading.subject} has {count:,} bits; the limit is {MOST_PORTS:,}."
            return reading.fault("too-large", message)
        return ports


class _InnerDesign(Kind):
    """The path of a file, the keys of a design, or a `Design`."""

    textual = True

    def read(self, value: Any, reading: Reading) -> Any:
        if isinstance(value, str | os.PathLike):
            value = File().read(value, reading)
            if value is None:
                return None
        try:
            return reading.inner_design(value)
        except InputError as error:
            for fault in error.faults:
                if isinstance(fault, DataFault) and isinstance(value, Mapping):
                    reading.fault(fault.code, f"{reading.subject}: {fault.message}", *fault.where)
                elif fault.line is None:
                    reading.fault(fault.code, f"{reading.subject}: {fault}")
                elif fault not in reading.faults:
                    reading.faults.append(fault)
            return None

    def write(self, value: Any) -> Any:
        return value.to_data()

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [{"type": "string"}, {"$ref": "#"}]}


def check_masters(modules: Mapping[str, Module | None], reading: Reading) -> None:
    """The modules of one master are one block, so what is inside them cannot differ."""
    first: dict[tuple[str, str], tuple[str, Any]] = {}
    for name, module in modules.items():
        if module is None or module.master is None:
            continue
        for key in ("design", "ports", "feedthrough"):
            if (value := getattr(module, key)) is not None:
                other, same = first.setdefault((module.master, key), (name, value))
                if same is not value and same != value:
                    message = (
                        f"'{other}' and '{name}' are both of the master {module.master}, but "
                        f"differ in '{key}'. Give them the same, or masters of their own."
                    )
                    reading.fault("conflict", message, "modules", name, key)


_PORT = _Port(
    Port,
    direction=Key(DIRECTION, "Which way its signals go."),
    side=Key(Choice("north", "south", "east", "west"), "Its side, with the master lying as N."),
    range=Key(
        Tuple(Number(0, 1e9), ("from", "to"), ascending=True),
        "The stretch of that side, in µm from the block's left or bottom.",
    ),
    layer=Key(NAME, "The routing layer of its pins."),
)
PORTS = _Ports(_PORT, "port")
INNER_DESIGN = _InnerDesign()

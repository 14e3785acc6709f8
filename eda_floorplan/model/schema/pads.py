"""The keys of a pad."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from eda_floorplan.model.master import LayerRect
from eda_floorplan.model.pads import Pad, Stretch
from eda_floorplan.model.schema.containers import Key, Many, Record, Tuple
from eda_floorplan.model.schema.module import SIDE
from eda_floorplan.model.schema.reading import Reading
from eda_floorplan.model.schema.scalars import DISTANCE, NAME, Choice, Flag
from eda_floorplan.model.schema.shapes import BOX, POINT, SIZE

_RANGE = Tuple(DISTANCE, ("from", "to"), ascending=True)
_METAL = Record(
    LayerRect,
    layer=Key(NAME, "The layer that it lies on.", required=True),
    rect=Key(BOX, "Its rectangle in the die.", required=True),
)


class _PadRecord(Record):
    """A point, a side of the die, or a mapping that says more."""

    def read(self, value: Any, reading: Reading) -> Any:
        if isinstance(value, Mapping | Pad):
            return super().read(value, reading)
        return (SIDE if isinstance(value, str) else POINT).read(value, reading)

    def build(self, fields: dict[str, Any], reading: Reading) -> Any:
        subject = f"The pad '{reading.where[-1]}'"
        along = [key for key in ("range", "ordered") if fields.get(key)]
        if "at" in fields:
            if clash := [*along, *fields.keys() & {"side"}]:
                message = f"{subject} has both 'at' and '{clash[0]}'. Keep one of them."
                return reading.fault("conflict", message, clash[0])
        elif fields.setdefault("side", "any") == "any" and along:
            message = f"{subject} has '{along[0]}', so it needs a side: north, south, east or west."
            return reading.fault("missing-key", message, along[0])
        if "size" in fields and "layer" not in fields:
            return reading.fault("missing-key", f"{subject} has a size, so it needs a 'layer'.")
        if fields.get("more") and not {"at", "size"} <= fields.keys():
            message = f"{subject} has 'more', so it needs 'at', a 'layer' and a 'size'."
            return reading.fault("missing-key", message, "more")
        return Pad(**fields)

    def write(self, value: Any) -> Any:
        if isinstance(value, Pad):
            return super().write(value)
        return value if isinstance(value, str) else list(value)

    def merged(self, base: Any, changes: Any) -> Any:
        return changes

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [POINT.schema(), SIDE.schema(), super().schema() | {"type": "object"}]}


PAD = _PadRecord(
    Pad,
    at=Key(POINT, "Its centre. With a layer, the pin is kept exactly there."),
    side=Key(SIDE, "The side of the die that it lies on."),
    range=Key(_RANGE, "The stretch of that side that it may lie on, in µm."),
    ordered=Key(Flag(), "Whether such pads of one side and range keep their order.", default=False),
    layer=Key(NAME, "The routing layer of its pin."),
    size=Key(SIZE, "The width and height of its pin, in µm."),
    direction=Key(Choice("INPUT", "OUTPUT", "INOUT", "FEEDTHRU"), "DEF's DIRECTION."),
    use=Key(NAME, "DEF's USE, such as CLOCK."),
    net=Key(NAME, "The name of its net in DEF, if that is not its own."),
    more=Key(Many(_METAL, "rectangles on layers"), "The rest of an exact pin's metal.", default=()),
)


class _StretchRecord(Record):
    """A side alone, or a mapping."""

    def read(self, value: Any, reading: Reading) -> Any:
        return super().read({"side": value} if isinstance(value, str) else value, reading)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [SIDE.schema(), super().schema()]}


NO_PADS = Many(
    _StretchRecord(
        Stretch,
        side=Key(SIDE, "The side of the die.", required=True),
        range=Key(_RANGE, "The stretch of that side, in µm; by default all of it."),
    ),
    "sides or stretches",
    bare=True,
)

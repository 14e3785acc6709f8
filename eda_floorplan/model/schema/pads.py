"""The keys of a pad."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from eda_floorplan.model.master import LayerRect
from eda_floorplan.model.pads import OPPOSITE, SIDES, Pad, Stretch
from eda_floorplan.model.schema.containers import Key, Many, Record, Tuple
from eda_floorplan.model.schema.module import SIDE, _Sides
from eda_floorplan.model.schema.reading import Reading
from eda_floorplan.model.schema.scalars import DISTANCE, LENGTH, NAME, Choice, Flag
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
        if isinstance(value, list | tuple) and value and all(side in SIDES for side in value):
            return super().read({"side": value}, reading)
        return (SIDE if isinstance(value, str) else POINT).read(value, reading)

    def build(self, fields: dict[str, Any], reading: Reading) -> Any:
        subject = f"The pad '{reading.where[-1]}'"
        along = [key for key in ("range", "ordered") if fields.get(key)]
        if "at" in fields:
            if clash := [*along, *sorted(fields.keys() & {"side", "mirror"})]:
                message = f"{subject} has both 'at' and '{clash[0]}'. Keep one of them."
                return reading.fault("conflict", message, clash[0])
        else:
            sides = Pad(side=fields.get("side") or "any").sides
            fields["side"] = {1: sides[0], len(SIDES): "any"}.get(len(sides), sides)
            if along and len(sides) > 1:
                needs = "one side: north, south, east or west"
                message = f"{subject} has '{along[0]}', so it needs {needs}."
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
        mapping = super().schema() | {"type": "object"}
        return {"anyOf": [POINT.schema(), _Sides().schema(), mapping]}


PAD = _PadRecord(
    Pad,
    at=Key(POINT, "Its centre. With a layer, the pin is kept exactly there."),
    side=Key(_Sides(), "The side of the die that it lies on, or several to choose from."),
    range=Key(_RANGE, "The stretch of that side that it may lie on, in µm."),
    ordered=Key(Flag(), "Whether such pads of one side and range keep their order.", default=False),
    spacing=Key(LENGTH, "The least distance from its pins to others on their edge, in µm."),
    mirror=Key(NAME, "The pad that it lies opposite, on the same layer."),
    layer=Key(NAME, "The routing layer of its pin."),
    size=Key(SIZE, "The width and height of its pin, in µm."),
    direction=Key(Choice("INPUT", "OUTPUT", "INOUT", "FEEDTHRU"), "DEF's DIRECTION."),
    use=Key(NAME, "DEF's USE, such as CLOCK."),
    net=Key(NAME, "The name of its net in DEF, if that is not its own."),
    more=Key(Many(_METAL, "rectangles on layers"), "The rest of an exact pin's metal.", default=()),
)


def check_mirrors(pads: Mapping[str, Any], reading: Reading) -> None:
    """Mirrored pads come in pairs whose rules agree."""
    twins: dict[str, str] = {}
    for name, pad in pads.items():
        if not isinstance(pad, Pad) or (other := pad.mirror) is None:
            continue
        code, twin = "conflict", Pad.of(pads.get(other) or "any")
        if other not in pads:
            code, fault = "unknown-name", f"which is no pad.{reading.nearest(other, pads)}"
        elif other == name:
            fault = "which is itself. Name the pad on the other side."
        elif (twins.setdefault(name, other), twins.setdefault(other, name)) != (other, name):
            third = ({twins[name], twins[other]} - {name, other}).pop()
            fault = f"but one of the two is paired with '{third}'. A pad has one mirror image."
        elif twin.side and not {OPPOSITE[side] for side in pad.sides} & set(twin.sides):
            fault = "but their sides are not opposite. Give one of them a side."
        elif pad.layer and twin.layer and pad.layer != twin.layer:
            fault = f"which is on {twin.layer}, not on {pad.layer}. Give one of them a layer."
        else:
            continue
        reading.fault(code, f"The pad '{name}' mirrors '{other}', {fault}", "pads", name, "mirror")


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

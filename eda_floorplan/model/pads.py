"""The ports of a chip, and the rules for where their pins lie."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from eda_floorplan.model.master import LayerRect
from eda_floorplan.model.space import Pair, Side

SIDES: tuple[Side, ...] = "west", "south", "east", "north"
OPPOSITE: Mapping[str, Side] = dict(zip(SIDES, SIDES[2:] + SIDES[:2], strict=True))


@dataclass(frozen=True, kw_only=True)
class Pad:
    """A port of the chip: at a point, or on a side of the die. Lengths are µm."""

    at: Pair | None = None
    """Its centre. With a `layer`, the pin is kept exactly there."""
    layer: str | None = None
    size: Pair | None = None
    side: Side | tuple[Side, ...] | None = None
    """As it is typed; read it through `sides`."""
    range: Pair | None = None
    """The stretch of its side that it may lie on, in the die's coordinates."""
    ordered: bool = False
    """The ordered pads of one side and range lie as they are listed, from left or from below."""
    spacing: float | None = None
    """The least distance from the centre of each of its pins to any other on the same edge."""
    mirror: str | None = None
    """The pad that it lies opposite, bit for bit and on the same layer."""
    direction: str | None = None
    use: str | None = None
    net: str | None = None
    """The name of its net in DEF, where that is not the pad's own."""
    more: tuple[LayerRect, ...] = ()
    """The rest of an exact pin's metal, in the die's coordinates."""

    @property
    def exact(self) -> bool:
        """Whether its pin is prescribed, and never moves."""
        return self.at is not None and self.layer is not None

    @property
    def sides(self) -> tuple[Side, ...]:
        """Those that it may lie on. A pad with `at` has none."""
        sides = (self.side,) if isinstance(self.side, str) else self.side or ()
        return SIDES if "any" in sides else sides

    @classmethod
    def of(cls, given: Pair | Side | Pad) -> Pad:
        if isinstance(given, Pad):
            return given
        return cls(side=given) if isinstance(given, str) else cls(at=given)


class Stretch(NamedTuple):
    """A side of the die, or a range of it in µm."""

    side: Side
    range: Pair | None = None


class Shape(NamedTuple):
    """A rectangle on a layer, in database units."""

    layer: str
    box: tuple[int, int, int, int]


class PadPin(NamedTuple):
    """One wire's pin of a pad, in database units. With no `layer` it is a bare point."""

    at: tuple[int, int]
    """On the die's edge, for a pad that has a side."""
    layer: str | None
    box: tuple[int, int, int, int]
    more: tuple[Shape, ...] = ()

    @property
    def shapes(self) -> tuple[Shape, ...]:
        return (Shape(self.layer, self.box), *self.more) if self.layer else ()


Pins = Mapping[str, tuple[PadPin, ...]]
"""For each pad, a pin for each of its bits."""


def pins_to_data(pins: Pins) -> dict[str, list[dict[str, Any]]]:
    """The `pins` of a plan file."""

    def data(pin: PadPin) -> dict[str, Any]:
        metal = [[layer, *box] for layer, box in pin.shapes]
        return {"at": list(pin.at)} | ({"metal": metal} if metal else {})

    return {pad: [data(pin) for pin in bits] for pad, bits in pins.items()}


def pins_from_data(data: Mapping[str, Sequence[Mapping[str, Any]]]) -> Pins:
    """The inverse of `pins_to_data`. Malformed data raises a `ValueError`."""

    def pin(given: Mapping[str, Any]) -> PadPin:
        x, y = given["at"]
        shapes = [Shape(layer, (a, b, c, d)) for layer, a, b, c, d in given.get("metal", ())]
        numbers = x, y, *(value for shape in shapes for value in shape.box)
        if any(type(value) is not int or abs(value) >= 2**62 for value in numbers):
            raise ValueError("A pin's coordinates are whole numbers of database units.")
        if not all(isinstance(shape.layer, str) for shape in shapes):
            raise ValueError("A pin's metal begins with the name of its layer.")
        if not shapes:
            return PadPin((x, y), None, (x, y, x, y))
        return PadPin((x, y), *shapes[0], tuple(shapes[1:]))

    try:
        return {pad: tuple(map(pin, bits)) for pad, bits in data.items()}
    except (AttributeError, KeyError, TypeError) as error:
        raise ValueError("Each pad has a list of pins, with 'at' and 'metal'.") from error

"""How the blocks of one level are connected: their pins, and the way that each wire takes.

Places are database units, and names are as DEF writes them. Bits that lie side by side are one
record, so that a chip of many wires stays small.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

Point = tuple[int, int]
Box = tuple[int, int, int, int]
Names = tuple[str, ...]

PAD = ""
"""The owner of a pin of the die."""

_BIT = re.compile(r"(.+)\[(0|[1-9]\d{0,8})\]")
_MOST_BITS = 1_000_000


class PinRun(NamedTuple):
    """Pins side by side on one edge of a master, as it lies in orientation N."""

    names: Names
    nets: Names
    """The net that each is on inside the block. For one of the block's own ports, that port."""
    layer: str
    side: str
    box: Box
    """That of the first pin."""
    step: int
    """From one pin to the next, along the edge."""
    direction: str | None = None
    through: bool = False
    """Whether its nets only cross the block."""
    tie: bool = False
    """Whether the block holds these pins low, for idle feed-throughs."""

    @property
    def is_port(self) -> bool:
        """Whether these are the pins that have their ports' names."""
        return self.names == self.nets and not (self.through or self.tie)

    @property
    def boxes(self) -> list[Box]:
        (x0, y0, x1, y1), steps = self.box, (k * self.step for k in range(len(self.names)))
        if self.side in ("north", "south"):
            return [(x0 + by, y0, x1 + by, y1) for by in steps]
        return [(x0, y0 + by, x1, y1 + by) for by in steps]


class Pins(NamedTuple):
    """Some pins of a module, or of the die if the owner is `PAD`."""

    owner: str
    names: Names


class Joint(NamedTuple):
    """Pins that are on the same nets of the level above, bit for bit."""

    a: Pins
    b: Pins
    routed: bool = False
    """Whether they do not touch, so that the level above has to route them."""


class Strap(NamedTuple):
    """Fixed metal of the level, which joins the inputs of idle feed-throughs to a pin held low."""

    tie: Pins
    inputs: Pins
    layer: str
    box: Box


class Leg(NamedTuple):
    """A stretch of a route's middle wire, from pin to pin."""

    block: str | None
    """The block that it crosses; None where the level above routes it."""
    start: Point
    end: Point


class Route(NamedTuple):
    """Wires of a net that take the same way. Those between facing ends have no legs."""

    net: int
    """Its position in `Design.nets`; -1 for a wire that crosses this level for the one above."""
    first: int
    """The first wire's bit in that net."""
    wires: Names
    ends: tuple[Pins, ...]
    """The ports and pads that the wires join, the driver first."""
    legs: tuple[Leg, ...] = ()
    points: tuple[Point, ...] = ()
    """Where the middle wire meets each end."""
    lengths: tuple[int, ...] = ()
    """From the driver's pin to that of each end, for the longest of the wires."""


@dataclass(frozen=True)
class Wiring:
    """The level inside a block has its own, in that block's plan."""

    pins: Mapping[str, tuple[PinRun, ...]]
    """By module; those of one master have the same. An existing macro has none of ours."""
    joints: tuple[Joint, ...] = ()
    routes: tuple[Route, ...] = ()
    tied: tuple[Pins, ...] = ()
    """The inputs of idle feed-throughs that have no strap, so that the level must tie them."""
    exposed: tuple[Pins, ...] = ()
    """The pins that the level's router reaches from above."""
    pads: Mapping[str, Names] = field(default_factory=dict)
    """The names of the pins of each pad that a net ends on."""
    around: tuple[PinRun, ...] | None = None
    """For the level inside a block, that block's pins. They are this level's pads."""
    straps: tuple[Strap, ...] = ()

    def to_data(self) -> dict[str, Any]:
        """As plain data for JSON. Bits in turn are `["d", 0, 63]`."""
        masters: dict[tuple[PinRun, ...], list[str]] = {}
        for name, runs in self.pins.items():
            masters.setdefault(runs, []).append(name)
        return {
            "pins": [
                {"modules": names, "runs": [_run_data(run) for run in runs]}
                for runs, names in masters.items()
            ],
            "joints": [[_pins_data(a), _pins_data(b), routed] for a, b, routed in self.joints],
            "routes": [_route_data(route) for route in self.routes],
            "tied": [_pins_data(pins) for pins in self.tied],
            "exposed": [_pins_data(pins) for pins in self.exposed],
            "pads": {pad: _packed(names) for pad, names in self.pads.items()},
            "around": None if self.around is None else [_run_data(run) for run in self.around],
            "straps": [
                [_pins_data(tie), _pins_data(inputs), layer, list(box)]
                for tie, inputs, layer, box in self.straps
            ],
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Wiring:
        """Raises `KeyError`, `TypeError` or `ValueError` for what `to_data` cannot have made."""
        pins: dict[str, tuple[PinRun, ...]] = {}
        for master in data["pins"]:
            pins |= dict.fromkeys(map(str, master["modules"]), tuple(map(_run, master["runs"])))
        joints = (Joint(_pins(a), _pins(b), bool(routed)) for a, b, routed in data["joints"])
        tied, exposed = (tuple(map(_pins, data[key])) for key in ("tied", "exposed"))
        around = None if data["around"] is None else tuple(map(_run, data["around"]))
        routes = tuple(map(_route, data["routes"]))
        pads = {str(pad): _unpacked(names) for pad, names in dict(data["pads"]).items()}
        straps = tuple(
            Strap(_pins(tie), _pins(inputs), str(layer), (int(x), int(y), int(u), int(v)))
            for tie, inputs, layer, (x, y, u, v) in data.get("straps", ())
        )
        return cls(pins, tuple(joints), routes, tied, exposed, pads, around, straps)


def bus_bit(name: str) -> tuple[str, int | None]:
    """`d[3]` is bit 3 of `d`. A bracket that is escaped makes no bit."""
    bit = _BIT.fullmatch(name)
    return (bit[1], int(bit[2])) if bit and not bit[1].endswith("\\") else (name, None)


def _packed(names: Names) -> list[Any]:
    bus, first = bus_bit(names[0]) if names else ("", None)
    if first is not None and names == _bits(bus, first, first + len(names) - 1):
        return [[bus, first, first + len(names) - 1]]
    items: list[Any] = []
    for name in names:
        last = items[-1] if items else None
        if isinstance(last, list) and name == f"{last[0]}[{last[2] + 1}]":
            last[2] += 1
        else:
            bus, bit = bus_bit(name)
            items.append(name if bit is None else [bus, bit, bit])
    return items


def _unpacked(items: Sequence[Any]) -> Names:
    names: list[str] = []
    for item in items:
        if isinstance(item, str):
            names.append(item)
            continue
        bus, first, last = item
        if not 0 <= last - first < _MOST_BITS - len(names):
            raise ValueError(f"{bus} cannot have the bits {first} to {last}")
        names += _bits(bus, first, last)
    return tuple(names)


@lru_cache(maxsize=4096)
def _bits(bus: str, first: int, last: int) -> Names:
    return tuple(f"{bus}[{bit}]" for bit in range(first, last + 1))


def _run_data(run: PinRun) -> dict[str, Any]:
    data = run._asdict() | {"names": _packed(run.names), "box": list(run.box)}
    data["nets"] = None if run.nets == run.names else _packed(run.nets)
    return {key: value for key, value in data.items() if value}


def _run(data: Mapping[str, Any]) -> PinRun:
    names, (x0, y0, x1, y1) = _unpacked(data["names"]), map(int, data["box"])
    nets = _unpacked(data["nets"]) if "nets" in data else names
    if len(nets) != len(names) or not names:
        raise ValueError("each pin is on one net")
    place = str(data["layer"]), str(data["side"]), (x0, y0, x1, y1), int(data.get("step", 0))
    through, tie = bool(data.get("through")), bool(data.get("tie"))
    return PinRun(names, nets, *place, data.get("direction"), through, tie)


def _pins_data(pins: Pins) -> list[Any]:
    return [pins.owner, *_packed(pins.names)]


def _pins(data: Sequence[Any]) -> Pins:
    owner, *names = data
    return Pins(str(owner), _unpacked(names))


def _route_data(route: Route) -> dict[str, Any]:
    return route._asdict() | {
        "wires": _packed(route.wires),
        "ends": [_pins_data(end) for end in route.ends],
        "legs": [[block, *start, *end] for block, start, end in route.legs],
        "points": [list(point) for point in route.points],
        "lengths": list(route.lengths),
    }


def _route(data: Mapping[str, Any]) -> Route:
    return Route(
        int(data["net"]),
        int(data["first"]),
        _unpacked(data["wires"]),
        tuple(map(_pins, data["ends"])),
        tuple(Leg(b, (int(x), int(y)), (int(u), int(v))) for b, x, y, u, v in data["legs"]),
        tuple((int(x), int(y)) for x, y in data["points"]),
        tuple(map(int, data["lengths"])),
    )

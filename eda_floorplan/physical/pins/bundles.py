"""What is to be routed: wires that are bits in turn at each of their ends."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from eda_floorplan.model.nets import Net
from eda_floorplan.model.wiring import PAD
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.pins.rims import INPUT, OUTPUT, Master, Place, Spot
from eda_floorplan.physical.pins.wires import Wire

_PASSING = Net(())
"""The net of a wire that crosses a level for the one above."""


@dataclass(eq=False)
class Bundle:
    number: int
    """Its net's position in the design, or -1."""
    net: Net
    first: int
    wires: list[str]
    ends: list[Spot]
    """Those of its first wire, with the drivers first."""
    drivers: int
    """None of the ends is known to drive if this is 0. Several are sets of one port's pins."""
    required: bool = False
    """Whether it runs between two blocks that must touch, so that its pins must face."""

    def spots(self, bit: int) -> list[Spot]:
        return [Spot(place, signal + bit) for place, signal in self.ends]


def bundles_of(
    floor: Floor, places: Mapping[str, Place], wires: Sequence[Wire], pads: Sequence[Pin]
) -> list[Bundle]:
    """Ports with no direction take the one that their wires agree on."""
    required = {frozenset(contact[:2]) for contact in floor.design.contacts}
    bundles: list[Bundle] = []
    last, expected = None, list[tuple[Place, int]]()
    for wire, ends in _with_ends(places, wires, pads):
        if last and last.net is wire.net and ends == expected and _continues(last, wire, ends):
            last.wires.append(wire.name)
        elif ends:
            spots, drivers = _driven([Spot(*end) for end in ends], wire.net)
            bundles.append(
                last := Bundle(wire.number, wire.net, wire.bit, [wire.name], spots, drivers)
            )
            names = frozenset(place.name for place, _ in ends if not place.master.given)
            last.required = len(ends) == 2 and names in required
        expected = [(place, signal + 1) for place, signal in ends]
    _give_directions(bundles)
    return bundles


def _continues(bundle: Bundle, wire: Wire, ends: Sequence[tuple[Place, int]]) -> bool:
    if wire.bit != bundle.first + len(bundle.wires):
        return False
    for place, signal in ends:
        master = place.master
        if master.directions[signal] != master.directions[signal - 1]:
            return False
        specs = master.cell and master.cell.specs
        if specs and specs.get(master.ports[signal]) != specs.get(master.ports[signal - 1]):
            return False
    return True


def _with_ends(
    places: Mapping[str, Place], wires: Sequence[Wire], pads: Sequence[Pin]
) -> Iterator[tuple[Wire, list[tuple[Place, int]]]]:
    """Wires that share a pad are one. So are the pins of one net of the block around this level."""
    outside = places[PAD]
    inner = outside.master.numbers
    pins_on: defaultdict[str, list[Pin]] = defaultdict(list)
    for pin in pads:
        pins_on[pin.net or pin.name].append(pin)
    found: dict[Wire, list[tuple[Place, int]]] = {}
    wire_at: dict[str, Wire] = {}
    for wire in wires:
        ends = found[wire] = [
            (places[name], places[name].master.numbers[port]) for name, port in wire.ends
        ]
        for pad in wire.pads:
            ends += ((outside, inner[pin.name]) for pin in pins_on[pad.name])
            if (other := wire_at.get(pad.name, wire)) is not wire and other in found:
                found[other] = ends = list(dict.fromkeys([*found[other], *found.pop(wire)]))
                wire_at |= {name: other for name, each in wire_at.items() if each is wire}
                wire = other
            wire_at[pad.name] = wire
    yield from found.items()
    for bit, (net, pins) in enumerate(pins_on.items()):
        if pins[1:] and net not in wire_at:
            ends = [(outside, inner[pin.name]) for pin in pins]
            yield Wire(net, _PASSING, -1, bit, [], pins), ends


def _driven(ends: list[Spot], net: Net) -> tuple[list[Spot], int]:
    """The ends with the drivers first, and how many those are."""
    ways = [place.master.directions[signal] for place, signal in ends]
    drivers = [end for end, way in zip(ends, ways, strict=True) if way == OUTPUT]
    open_ = [end for end, way in zip(ends, ways, strict=True) if way not in (INPUT, OUTPUT)]
    both_ways = any(
        way not in (None, INPUT, OUTPUT)
        and not (net.driver and place.master.cell and place.master.given)
        for (place, _), way in zip(ends, ways, strict=True)
    )
    if not drivers and net.driver:
        owner = net.driver if any(end.place.name == net.driver for end in ends) else PAD
        drivers = [end for end in open_ if end.place.name == owner][:1]
    elif not drivers and len(open_) == 1 and ends[1:]:
        drivers = open_
    if not drivers:
        rank = {name: k for k, name in enumerate(net.pins)}
        pad_first = bool(net.pins) and all(end.place.name != net.pins[0] for end in ends)
        return sorted(ends, key=lambda end: rank.get(end.place.name, -1 if pad_first else 1e9)), 0
    ordered = [*drivers, *(end for end in ends if end not in drivers)]
    shared = drivers[1:] and any(end.place.name != PAD for end in drivers)
    return ordered, 0 if both_ways or shared else len(drivers)


def _give_directions(bundles: Sequence[Bundle]) -> None:
    ways: defaultdict[tuple[Master, int], set[str | None]] = defaultdict(set)
    for bundle in bundles:
        for k, (place, first) in enumerate(bundle.ends):
            if not place.master.given and place.master.directions[first] is None:
                way = (OUTPUT if k < bundle.drivers else INPUT) if bundle.drivers else None
                for signal in range(first, first + len(bundle.wires)):
                    ways[place.master, signal].add(way)
    for (master, signal), found in ways.items():
        master.directions[signal] = None if len(found) > 1 else found.pop()

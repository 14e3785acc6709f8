"""The pins of the blocks, and the nets of the top cell that join them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Edge
from eda_floorplan.model.buses import takes_pins
from eda_floorplan.model.errors import Fault, NoPlanError, listing, warn
from eda_floorplan.model.nets import Net
from eda_floorplan.model.plan import Point
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.names import Namespace, signal_names
from eda_floorplan.physical.pins.pads import macro_pins, place_pads, require_few
from eda_floorplan.physical.pins.tracks import Pin, Tracks

TOP = "PIN"
"""What a DEF net calls the owner of a pin of the top cell."""

_MOST_FAULTS = 20


@dataclass(frozen=True)
class BlockNetlist:
    """`nets` has the ends of each wire of the top cell, as pairs of instance and pin."""

    pins: dict[str, list[Pin]]
    pads: list[Pin]
    nets: dict[str, list[tuple[str, str]]]


@dataclass
class _Bus:
    net: Net
    label: str
    wires: list[str]
    modules: list[str]
    pins: dict[str, dict[int, Pin]] = field(default_factory=dict)
    """For each module, the pins of the bits that have one so far."""
    further: dict[int, list[tuple[str, Pin]]] = field(default_factory=dict)
    """For a bit that ends on several pins of a macro, those after the first."""

    def lacking(self, *modules: str) -> list[int]:
        have = [self.pins[module] for module in modules]
        return [bit for bit in range(len(self.wires)) if not any(bit in pins for pins in have)]

    def join(self, macro: str, port: str, free: dict[str, Pin]) -> bool:
        """Take a port's pins out of a macro's free ones. Whether each bit has found its own."""
        found = 0
        for bit in range(len(self.wires)):
            wanted = f"{port}[{bit}]" if len(self.wires) > 1 else port
            if pin := free.pop(wanted.casefold(), None):
                found += 1
                if self.pins[macro].setdefault(bit, pin) is not pin:
                    self.further.setdefault(bit, []).append((macro, pin))
        return found == len(self.wires)


def wire(floor: Floor) -> BlockNetlist:
    """Give every bit of every net one pin on each of its modules."""
    return _Wirer(floor).run()


class _Wirer:
    def __init__(self, floor: Floor) -> None:
        self.floor, self.design, self.blocks = floor, floor.design, floor.blocks
        self.tracks = Tracks(floor.tech)
        self.pads = place_pads(floor, self.tracks)
        self.given = {
            block.name: macro_pins(floor, block)
            for block in floor.hard
            if not takes_pins(self.design, block.name)
        }
        self.required = {frozenset(contact[:2]) for contact in self.design.contacts}
        self.edges = {name: geometry.edges(block.ring) for name, block in self.blocks.items()}
        self.shared = cache(lambda a, b: geometry.shared_edges(self.edges[a], self.edges[b]))
        self.near = _neighbours(self.edges)
        self.covered: set[Pin] = set()
        self.faults: list[Fault] = []

    def run(self) -> BlockNetlist:
        buses = self._buses()
        self._join_macros(buses)
        self._abut_pairs([bus for bus in buses if len(bus.modules) == 2])
        self._raise_faults()
        for bus in buses:
            self._abut_pads(bus)
            if len(bus.modules) > 2:
                for a, b in self._touching(bus):
                    self._abut(bus, a, b)
        self._place_rest(buses)
        self._raise_faults()
        pins = {name: list(self.given.get(name, ())) for name in self.blocks}
        for bus in buses:
            for name in self._free(bus):
                pins[name] += (pin for _, pin in sorted(bus.pins[name].items()))
        return BlockNetlist(
            pins, [pin for pad in self.pads.values() for pin in pad], self._nets(buses)
        )

    def _buses(self) -> list[_Bus]:
        nets = [net for net in self.design.nets if len(set(net.pins)) > 1]
        if nets and not self.tracks:
            warn(f"{self.floor.tech.name} has no routing layers, so the blocks get no pins.")
            return []
        require_few(sum(net.bits for net in nets))
        labels = [
            net.name or next((pin for pin in net.pins if pin in self.pads), f"net{number}")
            for number, net in enumerate(nets, 1)
        ]
        wishes = [(label, net.bits) for label, net in zip(labels, nets, strict=True)]
        buses = []
        for net, label, wires in zip(nets, labels, signal_names(wishes, "nets"), strict=True):
            modules = [pin for pin in dict.fromkeys(net.pins) if pin in self.blocks]
            buses.append(_Bus(net, label, wires, modules, {name: {} for name in modules}))
        return buses

    def _free(self, bus: _Bus) -> list[str]:
        return [name for name in bus.modules if name not in self.given]

    def _join_macros(self, buses: list[_Bus]) -> None:
        """A wire ends on the macro's pins that its net names, or else on that of its own name."""
        named: dict[str, dict[str, Pin]] = {}
        for name, pins in self.given.items():
            named[name] = {pin.name.casefold(): pin for pin in pins}
        loose = []
        for bus in buses:
            for name in filter(named.__contains__, bus.modules):
                for port in (bus.net.ports or {}).get(name) or (bus.label,):
                    if not bus.join(name, port, named[name]):
                        loose.append(f"{port} at {name}")
        if loose:
            warn(
                f"These nets find no free pins of their name, and stay open: {listing(loose)}. "
                "Name the macro's pins in the net, as in 'ports: {ram: A_DIN}'."
            )

    def _abut_pairs(self, buses: list[_Bus]) -> None:
        """Nets between two modules that touch. They have the first claim on the shared edge."""
        wanted: Counter[tuple[str, str]] = Counter()
        short: dict[tuple[str, str], None] = {}
        for bus in sorted(buses, key=lambda bus: frozenset(bus.modules) not in self.required):
            for a, b in self._touching(bus):
                pair = min(a, b), max(a, b)
                wanted[pair] += len(bus.wires)
                if not self._abut(bus, *pair):
                    short[pair] = None
        by_chance = []
        for a, b in short:
            if remedy := self._remedy(a, b):
                edge = self.shared(a, b)[0]
                what = f"The {edge.side} edge that '{a}' shares with '{b}'"
                self.faults.append(self.tracks.no_room(what, edge, wanted[a, b], remedy))
            else:
                by_chance.append(f"{a} and {b}")
        if by_chance and not self.faults:
            warn(
                "These modules touch too little for all their pins to abut, so some are left to "
                f"the router: {listing(by_chance)}. A required contact is made long enough."
            )

    def _remedy(self, a: str, b: str) -> str | None:
        """What to do about a contact that is too short, unless nobody asked for the contact."""
        if self.floor.plan.grid:
            return "Give the modules areas and require this contact, or use a larger grid cell."
        if self.blocks[a].module.fixed and self.blocks[b].module.fixed:
            return "Move one of them, or add 'pin_layers' to the technology."
        if frozenset((a, b)) in self.required:
            return f"Plan again with --tech {self.floor.tech.name}, or raise 'min_width'."
        return None

    def _touching(self, bus: _Bus) -> list[tuple[str, str]]:
        """The pairs of a net's modules that touch, the longest contact first."""
        rank = {name: i for i, name in enumerate(self._free(bus))}
        pairs = ((a, b) for a in rank for b in self.near[a] if rank.get(b, -1) > rank[a])
        return sorted(pairs, key=lambda pair: -self.shared(*pair)[0].length)

    def _abut(self, bus: _Bus, a: str, b: str) -> bool:
        bits = bus.lacking(a, b)
        rings = self.blocks[a].ring, self.blocks[b].ring
        places = self.tracks.take(self.shared(a, b), rings, None, len(bits))
        for bit, place in zip(bits, places, strict=False):
            bus.pins[a][bit] = place.pin(bus.wires[bit])
            bus.pins[b][bit] = place.pin(bus.wires[bit], across=True)
        return len(places) == len(bits)

    def _abut_pads(self, bus: _Bus) -> None:
        """Where a pad's pin lies on the rim of one of its modules, their pins coincide."""
        for pad in filter(self.pads.__contains__, bus.net.pins):
            for name in self._free(bus):
                for bit in bus.lacking(name):
                    pin = self.pads[pad][bit]
                    if pin not in self.covered and self._on_rim(name, pin):
                        self.covered.add(pin)
                        bus.pins[name][bit] = pin._replace(name=bus.wires[bit])

    def _on_rim(self, name: str, pin: Pin) -> bool:
        x0, y0, x1, y1 = pin.box
        return any(edge.remoteness(pin.at)[0] == 0 for edge in self.edges[name]) and any(
            low <= x0 and x1 <= high for low, high in geometry.spans(self.blocks[name].ring, y0, y1)
        )

    def _place_rest(self, buses: list[_Bus]) -> None:
        """Pins that abut nothing go on the side that is nearest to where their wire goes."""
        wanted: Counter[tuple[str, Edge]] = Counter()
        short: dict[str, Edge] = {}
        for bus in sorted(buses, key=lambda bus: -bus.net.weight):
            ends = dict(self._ends(bus))
            for name in self._free(bus):
                if bits := bus.lacking(name):
                    target = _nearest(ends, name)
                    edges = sorted(self.edges[name], key=lambda edge: edge.remoteness(target))
                    places = self.tracks.take(edges, [self.blocks[name].ring], target, len(bits))
                    for bit, place in zip(bits, places, strict=False):
                        bus.pins[name][bit] = place.pin(bus.wires[bit])
                    wanted[name, edges[0]] += len(bits)
                    if len(places) < len(bits):
                        short.setdefault(name, edges[0])
        for name, edge in short.items():
            what = f"'{name}' has no free track left on any side. Its {edge.side} edge"
            remedy = "Make the module larger, or add 'pin_layers' to the technology."
            self.faults.append(self.tracks.no_room(what, edge, wanted[name, edge], remedy))

    def _ends(self, bus: _Bus) -> Iterator[tuple[str, Point]]:
        for name in bus.net.pins:
            pins = self.pads.get(name) or list(bus.pins[name].values())
            known = pins and (name in self.pads or name in self.given)
            box = pins[len(pins) // 2].box if known else self.blocks[name].frame.box
            yield name, geometry.centre(box)

    def _nets(self, buses: list[_Bus]) -> dict[str, list[tuple[str, str]]]:
        """Wires that share a pad's pin are one net, with the name of the first."""
        nets: dict[str, list[tuple[str, str]]] = {}
        net_of: dict[str, str] = {}
        for bus in buses:
            pads = [self.pads[pin] for pin in bus.net.pins if pin in self.pads]
            for bit, name in enumerate(bus.wires):
                outer = [pad[bit].name for pad in pads]
                joined = list(dict.fromkeys(net_of[pin] for pin in outer if pin in net_of))
                ends = nets.setdefault(net := joined[0] if joined else name, [])
                for other in joined[1:]:
                    ends += nets.pop(other)
                ends += ((TOP, pin) for pin in dict.fromkeys(outer) if pin not in net_of)
                for module, pins in bus.pins.items():
                    ends += [(self.blocks[module].instance, pins[bit].name)] if bit in pins else []
                for module, pin in bus.further.get(bit, ()):
                    ends.append((self.blocks[module].instance, pin.name))
                if outer:
                    net_of.update((pin, net) for owner, pin in ends if owner == TOP)
        names = Namespace(nets)
        for pin in (pin for pad in self.pads.values() for pin in pad if pin.name not in net_of):
            nets[names.claim(pin.name)] = [(TOP, pin.name)]
        return nets

    def _raise_faults(self) -> None:
        if self.faults:
            raise NoPlanError(*self.faults[:_MOST_FAULTS])


def _neighbours(edges: dict[str, list[Edge]]) -> dict[str, dict[str, None]]:
    """For each module, those that it touches. Edges on one line are swept in order."""
    near: dict[str, dict[str, None]] = {name: {} for name in edges}
    last: dict[int, tuple[Edge, str]] = {}
    for edge, name in sorted((edge, name) for name, own in edges.items() for edge in own):
        facing, other = last.get(-edge.inward, (None, ""))
        if facing and facing[:2] == edge[:2] and facing.high > edge.low:
            near[name][other] = near[other][name] = None
        last[edge.inward] = edge, name
    return near


def _nearest(ends: dict[str, Point], name: str) -> Point:
    x, y = ends[name]
    others = (point for other, point in ends.items() if other != name)
    return min(others, key=lambda point: abs(point[0] - x) + abs(point[1] - y))

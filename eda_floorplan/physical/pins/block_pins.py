"""The pins of the blocks. All instances of a master have the same ones.

Pins that can face their net's pin on a neighbour are placed first; the others go on the side that
is nearest to where their wire goes.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Edge, Frame
from eda_floorplan.model.derived.buses import length_needed
from eda_floorplan.model.errors import Fault, NoPlanError, listing, warn
from eda_floorplan.model.plan import Point
from eda_floorplan.physical.floor import Block, Floor
from eda_floorplan.physical.names import Namespace
from eda_floorplan.physical.pins.board import Board, Link
from eda_floorplan.physical.pins.pads import pad_wires, place_pads
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.pins.tracks import Lane
from eda_floorplan.physical.pins.wires import Cell, End, Wire, cells_of, wires_of

TOP = "PIN"
"""What a DEF net calls the owner of a pin of the top cell."""

_MOST_FAULTS = 20


@dataclass(frozen=True)
class BlockNetlist:
    """One level of blocks, wired."""

    floor: Floor
    cells: dict[str, Cell]
    """The master of each module."""
    pads: list[Pin]
    wires: list[Wire]
    buried: dict[Cell, list[str]] = field(default_factory=dict)
    """The ports whose wire goes on, though a block or the die's edge lies in front of them."""

    @property
    def blocks(self) -> list[Block]:
        return [self.floor.blocks[name] for name in self.cells]

    @property
    def masters(self) -> list[Cell]:
        return list(dict.fromkeys(self.cells.values()))

    @cached_property
    def pins(self) -> dict[str, list[Pin]]:
        """Each module's pins, as they lie in the die."""
        return {
            name: [pin.to_die(self.floor.blocks[name].frame) for pin in cell.pins.values()]
            for name, cell in self.cells.items()
        }

    @cached_property
    def nets(self) -> dict[str, list[tuple[str, str]]]:
        """The ends of each net, as pairs of instance and pin. Wires that share a pad are one."""
        nets: dict[str, list[tuple[str, str]]] = {}
        net_of: dict[str, str] = {}
        for wire in (wire for wire in self.wires if wire.ends or wire.pads):
            outer = [pin.name for pin in wire.pads]
            joined = list(dict.fromkeys(net_of[pin] for pin in outer if pin in net_of))
            ends = nets.setdefault(net := joined[0] if joined else wire.name, [])
            for other in joined[1:]:
                ends += nets.pop(other)
            ends += ((TOP, pin) for pin in outer if pin not in net_of)
            ends += ((self.floor.blocks[module].instance, port) for module, port in wire.ends)
            if outer:
                net_of.update((pin, net) for owner, pin in ends if owner == TOP)
        names, given = Namespace(nets), {}
        for pin in (pin for pin in self.pads if pin.name not in net_of):
            if (wish := pin.net or pin.name) not in given:
                given[wish] = names.claim(wish)
            nets.setdefault(given[wish], []).append((TOP, pin.name))
        return nets


def wire(
    floor: Floor, pads: Mapping[str, list[Pin]] | None = None, *, strict: bool = True
) -> BlockNetlist:
    """Give every port of every master a pin. `pads` are the pins that the level above has set.

    Pins that do not fit are an error if `strict`, and are otherwise left out.
    """
    pads = place_pads(floor) if pads is None else pads
    cells, outer = cells_of(floor), [pin for pins in pads.values() for pin in pins]
    if not floor.tech.routing:
        if floor.design.nets or any(cell.ports and not cell.given for cell in cells.values()):
            warn(f"{floor.tech.name} has no routing layers, so the blocks get no pins.")
        return BlockNetlist(floor, cells, outer, [])
    netlist = BlockNetlist(floor, cells, outer, wires_of(floor, cells, pads))
    wirer = _Wirer(netlist, strict)
    wirer.run()
    netlist.buried.update(wirer.board.buried(netlist.wires))
    for cell in netlist.masters:
        pins = filter(None, map(cell.pins.get, cell.ports))
        cell.pins = {pin.name: pin._replace(direction=cell.ports[pin.name]) for pin in pins}
    return netlist


class _Wirer:
    def __init__(self, netlist: BlockNetlist, strict: bool) -> None:
        self.strict = strict
        self.floor, self.cells, self.wires = netlist.floor, netlist.cells, netlist.wires
        self.blocks, self.masters = self.floor.blocks, netlist.masters
        self.board = Board(self.floor, self.cells, self.wires, netlist.pads)
        self.tracks = self.board.tracks
        self.required = {frozenset(contact[:2]) for contact in self.floor.design.contacts}
        self.faults: list[Fault] = []

    def run(self) -> None:
        pairs = [wire for wire in self.wires if len({end.module for end in wire.ends}) == 2]
        for wire in self.wires:
            if any(self.cells[end.module].given for end in wire.ends):
                self.board.follow(wire)
        self._abut_pairs(pairs)
        self._raise_faults()
        for wire in self.wires:
            self.board.follow(wire)
        bundles = self._bundles([wire for wire in self.wires if len(wire.ends) > 2])
        for links in sorted(bundles, key=lambda links: -self._shared(links[0])[0].length):
            self._abut(links)
        for cell in self.masters:
            self._place_rest(cell)
        self._raise_faults()

    def _abut_pairs(self, wires: list[Wire]) -> None:
        """Nets between two modules have the first claim on an edge; repeated blocks go first."""
        bundles = self._bundles(wires)
        bundles.sort(
            key=lambda links: (not self._repeats(links[0]), not self._is_required(links[0]))
        )
        short = {}
        for links in bundles:
            self._abut(links)
        for links in bundles:
            a, b = (end.module for end in links[0])
            if any(not self.board.face(link) for link in links if self._is_alone(link)):
                short[a, b] = links
        by_chance, repeated = [], []
        for (a, b), links in short.items():
            if self._repeats(links[0]):
                repeated.append(f"{a} and {b}")
            elif remedy := self._remedy(links[0]):
                edge = self._shared(links[0])[0]
                what = f"The {edge.side} edge that '{a}' shares with '{b}'"
                self.faults.append(self.tracks.no_room(what, edge, len(links), remedy))
            else:
                by_chance.append(f"{a} and {b}")
        if by_chance and not self.faults:
            warn(
                "These modules touch too little for all their pins to abut, so some are left to "
                f"the router: {listing(by_chance)}. A required contact is made long enough."
            )
        if repeated and not self.faults:
            warn(
                "One set of pins cannot face the neighbours of every instance of a master, so "
                f"some wires between these are left to the router: {listing(repeated)}."
            )

    def _is_alone(self, link: Link) -> bool:
        """Whether the wire has no other end, which might have taken the place."""
        return len(self.board.wire_at[link[0]].ends) == 2

    def _repeats(self, link: Link) -> bool:
        return any(len(self.cells[end.module].instances) > 1 for end in link)

    def _is_required(self, link: Link) -> bool:
        return frozenset(end.module for end in link) in self.required

    def _shared(self, link: Link) -> list[Edge]:
        return self.board.shared(link[0].module, link[1].module)

    def _remedy(self, link: Link) -> str | None:
        """What to do about a contact that is too short, unless nobody asked for the contact."""
        if self.floor.plan.grid:
            return "Give the modules areas and require this contact, or use a larger grid cell."
        if all(self.blocks[end.module].module.fixed for end in link):
            return "Move one of them, or add 'pin_layers' to the technology."
        if self._is_required(link):
            return f"Plan again with --tech {self.floor.tech.name}, or raise 'min_width'."
        return None

    def _bundles(self, wires: list[Wire]) -> list[list[Link]]:
        """The ends on blocks that touch, by those blocks and by what their twins touch."""
        bundles: defaultdict[object, list[Link]] = defaultdict(list)
        for wire in wires:
            free = sorted(end for end in wire.ends if not self.cells[end.module].given)
            for a, b in combinations(free, 2) if len(free) < 9 else self.board.touching(free):
                if b.module in self.board.near[a.module]:
                    bundles[a.module, b.module, *self._echoes((a, b))].append((a, b))
        return list(bundles.values())

    def _echoes(self, link: Link) -> Iterator[tuple[str, str, str]]:
        """For a link's module: another instance of it, and whom that touches with the same port."""
        for name, port in link:
            for twin in (block.name for block in self.cells[name].instances if block.name != name):
                wire = self.board.wire_at.get(End(twin, port))
                ends = wire.ends if wire and len(wire.ends) == 2 else ()
                yield from ((name, twin, b) for b, _ in ends if b in self.board.near[twin])

    def _abut(self, links: list[Link]) -> None:
        """On the stretch that all instances share with their neighbours, and then anywhere."""
        common = edges = self._shared(links[0])
        for name, twin, other in self._echoes(links[0]):
            frames = self.blocks[twin].frame, self.blocks[name].frame
            theirs = (carried(edge, *frames) for edge in self.board.shared(twin, other))
            both = geometry.shared_edges(common, [e._replace(inward=0) for e in theirs])
            layers = self.tracks.layers[both[0].axis] if both else []
            if layers and both[0].length >= length_needed(layers, len(links)):
                common = both
        for pieces in (common, edges) if common != edges else (edges,):
            lanes = [
                Lane(edge, layer) for edge in pieces for layer in self.tracks.layers[edge.axis]
            ]
            for lane in (*lanes, *(Lane(edge, layer.shallow) for edge, layer in lanes)):
                links = self.board.fill(lane, links, (lane.edge.low + lane.edge.high) // 2)

    def _place_rest(self, cell: Cell) -> None:
        if not (ports := [port for port in cell.ports if port not in cell.pins]):
            return
        lead = cell.lead
        groups: defaultdict[Point, list[Link]] = defaultdict(list)
        wishes = _wishes_of_pads(cell, self.floor)
        for port in sorted(ports, key=lambda port: -self._weight(cell, port)):
            target = self._target(cell, port) or wishes.get(port)
            at = lead.frame.to_die(target) if target else geometry.centre(lead.frame.box)
            groups[at].append((End(lead.name, port),))
        wanted: Counter[Edge] = Counter()
        seams = self._seams(cell)
        for target, links in groups.items():
            edges = sorted(self.board.edges[lead.name], key=lambda edge: edge.remoteness(target))
            wanted[edges[0]] += len(links)
            for edge in edges:
                lanes = [Lane(edge, layer) for layer in self.tracks.layers[edge.axis]]
                for lane in (*lanes * (edge[:2] not in seams), *(lane.set_back for lane in lanes)):
                    links = links and self.board.fill(lane, links, target[1 - edge.axis])
                if not links:
                    break
            if links:
                what = f"'{lead.name}' has no free track left on any side. Its {edges[0].side} edge"
                remedy = "Make the module larger, or add 'pin_layers' to the technology."
                self.faults.append(self.tracks.no_room(what, edges[0], wanted[edges[0]], remedy))
                return

    def _seams(self, cell: Cell) -> set[tuple[int, int]]:
        """The lines along which instances touch each other: there a pin could meet its twin."""
        return {
            carried(edge, block.frame, cell.lead.frame)[:2]
            for block in cell.instances
            for other in self.board.near[block.name]
            if self.cells[other] is cell
            for edge in self.board.shared(block.name, other)
        }

    def _weight(self, cell: Cell, port: str) -> float:
        wires = (self.board.wire_at.get(End(block.name, port)) for block in cell.instances)
        return sum(wire.net.weight for wire in wires if wire)

    def _target(self, cell: Cell, port: str) -> Point | None:
        """Amid the nearest other ends of the instances' wires, as the master sees them."""
        targets = []
        for block in cell.instances:
            if wire := self.board.wire_at.get(End(block.name, port)):
                x, y = geometry.centre(block.frame.box)
                others = [at for owner, at in self.board.aims(wire) if owner != block.name]
                if others:
                    nearest = min(others, key=lambda at: abs(at[0] - x) + abs(at[1] - y))
                    targets.append(block.frame.to_master(nearest))
        if len(targets) < 2:
            return targets[0] if targets else None
        x, y = np.mean(targets, axis=0).round().astype(int).tolist()
        return x, y

    def _raise_faults(self) -> None:
        if self.faults and self.strict:
            raise NoPlanError(*self.faults[:_MOST_FAULTS])


def carried(edge: Edge, source: Frame, target: Frame) -> Edge:
    """An edge of one instance, at its place on another. Its inside is no longer known."""
    ends = (target.to_die(source.to_master(edge.point(along))) for along in (edge.low, edge.high))
    box = geometry.bounds(ends)
    axis = int(box[1] == box[3])
    return Edge(axis, box[axis], box[1 - axis], box[3 - axis], 0)


def _wishes_of_pads(cell: Cell, floor: Floor) -> dict[str, Point]:
    """Where the design inside a master would have its pads. That counts for those left open."""
    if cell.inside is None:
        return {}
    width, height = cell.lead.frame.size
    middles = {"west": (0, height // 2), "east": (width, height // 2)}
    middles |= {"south": (width // 2, 0), "north": (width // 2, height)}
    wishes: dict[str, Point] = {}
    for name, ports in pad_wires(cell.inside).items():
        pad = cell.inside.pad_specs[name]
        if pad.at:
            x, y = (round(floor.tech.dbu(value)) for value in pad.at)
            wishes |= dict.fromkeys(ports, (x, y))
        elif pad.side in middles:
            wishes |= dict.fromkeys(ports, middles[pad.side])
    return wishes

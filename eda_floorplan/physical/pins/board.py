"""A die while its blocks get their pins. A pin is set on a master, so in all instances at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Edge
from eda_floorplan.model.derived.buses import pin_layer
from eda_floorplan.model.plan import Ints, Point
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.pin import Pin, Shape, moved
from eda_floorplan.physical.pins.tracks import Lane, Tracks, spaced
from eda_floorplan.physical.pins.wires import Cell, End, Wire

Link = tuple[End, ...]
"""An end that needs a pin, or two whose pins are to face each other."""


class Board:
    def __init__(
        self, floor: Floor, cells: Mapping[str, Cell], wires: Sequence[Wire], pads: Sequence[Pin]
    ) -> None:
        self.blocks, self.cells, self.tracks = floor.blocks, cells, Tracks(floor)
        self.edges = {name: geometry.edges(self.blocks[name].ring) for name in cells}
        self.shared = cache(lambda a, b: geometry.shared_edges(self.edges[a], self.edges[b]))
        self.near = _neighbours(self.edges)
        self.wire_at = {end: wire for wire in wires for end in wire.ends}
        self._layers = {
            (layer.name, axis): pin_layer(floor.tech, layer, axis)
            for layer in floor.tech.routing
            for axis in (0, 1)
        }
        self._buses: defaultdict[int, list[Wire]] = defaultdict(list)
        for wire in wires:
            self._buses[id(wire.net)].append(wire)
        self._aims: dict[int, list[tuple[str | None, Point]]] = {}
        for shape in (shape for pin in pads for shape in pin.shapes):
            self.tracks.metal.add(shape)

    def pin_at(self, end: End) -> Pin | None:
        pin = self.cells[end.module].pins.get(end.port)
        return pin and pin.to_die(self.blocks[end.module].frame)

    def face(self, link: Link) -> bool:
        """Whether two ends have pins that touch."""
        a, b = map(self.pin_at, link)
        return bool(a and b and _joined(a, b))

    def touching(self, ends: Sequence[End]) -> Iterator[tuple[End, End]]:
        """The pairs of ends whose blocks touch."""
        on = {end.module: end for end in ends}
        return ((a, on[b]) for a in ends for b in self.near[a.module] if b in on and a < on[b])

    def aims(self, wire: Wire) -> list[tuple[str | None, Point]]:
        """Where the middle of a wire's bus ends: at pads, at macros' pins, and amid blocks."""
        if (key := id(wire.net)) not in self._aims:
            wire = self._buses[key][len(self._buses[key]) // 2]
            self._aims[key] = [(None, pin.at) for pin in wire.pads]
            for end in wire.ends:
                pin = self.pin_at(end) if self.cells[end.module].given else None
                box = pin.box if pin else self.blocks[end.module].frame.box
                self._aims[key].append((end.module, geometry.centre(box)))
            joined = {end.module for end in wire.ends}
            for name in (name for name in wire.net.pins if name in self.blocks):
                if name not in joined:
                    self._aims[key].append((name, geometry.centre(self.blocks[name].frame.box)))
        return self._aims[key]

    def buried(self, wires: Sequence[Wire]) -> dict[Cell, list[str]]:
        """The ports that a router must reach, and cannot from the side."""
        found: defaultdict[Cell, dict[str, None]] = defaultdict(dict)
        parts = cache(lambda name: geometry.rectangles(self.blocks[name].ring))
        for wire in wires:
            pins = [*wire.pads, *(pin for end in wire.ends if (pin := self.pin_at(end)))]
            if len(pins) == len(set(wire.net.pins)) == 2 and _joined(*pins):
                continue
            for end in (end for end in wire.ends if not self.cells[end.module].given):
                if pin := self.pin_at(end):
                    front = geometry.grown(pin.box, self._layers[pin.layer or "", 0].spacing + 1)
                    beside = (box for name in self.near[end.module] for box in parts(name))
                    inside = geometry.clipped(front, self.tracks.floor.die) == front
                    if not inside or any(geometry.overlap(front, box) for box in beside):
                        found[self.cells[end.module]][end.port] = None
        return {cell: list(ports) for cell, ports in found.items()}

    def fill(self, lane: Lane, links: list[Link], along: int) -> list[Link]:
        """Give links their pins in a lane, in order and near a place. Returns those left over.

        All links are between the same blocks, and the lane lies in the first of these.
        """
        if not (links := self._open(links)):
            return links
        names = [end.module for end in links[0]]
        sides = (lane, lane.across)[: len(names)]
        tracks = self._free(sides[0], names[0])
        for side, name in zip(sides[1:], names[1:], strict=True):
            tracks = np.intersect1d(tracks, self._free(side, name), assume_unique=True)
        tracks = spaced(tracks, lane.layer)
        tracks = tracks[np.argsort(np.abs(tracks - along), kind="stable")]
        repeated = any(len(self.cells[name].instances) > 1 for name in names)
        while links and len(tracks):
            chosen, tracks = np.sort(tracks[: len(links)]).tolist(), tracks[len(links) :]
            for link, track in zip(links, chosen, strict=False):
                pins = [(e, side.pin(e.port, track)) for e, side in zip(link, sides, strict=True)]
                self._put(pins, check=repeated)
            links = self._open(links)
        return links

    def follow(self, wire: Wire) -> None:
        """Set the pins that can touch one that the wire has already: a pad's or a neighbour's."""
        todo = [wire]
        while todo:
            wire = todo.pop()
            placed = {end.module: end for end in wire.ends if not self._lacks(end)}
            for end in filter(self._lacks, wire.ends if placed or wire.pads else ()):
                beside = (placed[name] for name in self.near[end.module] if name in placed)
                theirs = [*wire.pads, *filter(None, map(self.pin_at, beside))]
                mine = (pin for other in theirs for pin in self._touching(end, other))
                if any(self._put([(end, pin)], check=True, follow=False) for pin in mine):
                    todo += self._echoes(end)

    def _lacks(self, end: End) -> bool:
        return end.port not in self.cells[end.module].pins

    def _open(self, links: list[Link]) -> list[Link]:
        return [link for link in links if all(map(self._lacks, link))]

    def _echoes(self, end: End) -> list[Wire]:
        """The wires on the same port of the other instances."""
        twins = (b.name for b in self.cells[end.module].instances if b.name != end.module)
        return [wire for twin in twins if (wire := self.wire_at.get(End(twin, end.port)))]

    def _free(self, lane: Lane, name: str) -> Ints:
        """The tracks of a lane in one block that are free in all instances of its master."""
        block = self.blocks[name]
        tracks = self.tracks.free(lane, block.ring)
        for twin in (twin for twin in self.cells[name].instances if twin is not block):
            boxes = moved(moved(lane.boxes(tracks), block.frame.to_master), twin.frame.to_die)
            tracks = tracks[self.tracks.clear(lane, boxes)]
        return tracks

    def _touching(self, end: End, other: Pin) -> Iterator[Pin]:
        """The pins on a block's rim that would touch another, from beside it or from below."""
        ring = self.blocks[end.module].ring
        for edge, (name, box) in ((e, s) for e in self.edges[end.module] for s in other.shapes):
            layer, (low, high) = self._layers.get((name, edge.axis)), box[1 - edge.axis :: 2]
            if layer and box[edge.axis] <= edge.at <= box[edge.axis + 2]:
                step = self.tracks.tech.manufacturing_dbu
                track = (low + high) // (2 * step) * step
                low, high = track - layer.half_width, track + layer.half_width
                for lane in (Lane(edge, layer), Lane(edge, layer.shallow)):
                    spans = ((max(a, edge.low), min(b, edge.high)) for a, b in lane.inside(ring))
                    if any(a <= low and high <= b for a, b in spans):
                        yield lane.pin(end.port, track)

    def _put(self, pins: list[tuple[End, Pin]], *, check: bool, follow: bool = True) -> bool:
        """Set pins on their masters, unless in some instance one comes too near to another net."""
        metal = self.tracks.metal
        added: list[Shape] = []
        done: list[End] = []
        for end, pin in pins:
            cell, own = self.cells[end.module], pin.to_master(self.blocks[end.module].frame)
            fits = cell.pins.get(end.port, own) == own
            if end.port not in cell.pins:
                done.append(end)
                cell.pins[end.port] = own
                for block in cell.instances:
                    shape = Shape(pin.layer or "", block.frame.box_to_die(own.box))
                    if not (fits := not check or self._is_clear(End(block.name, end.port), shape)):
                        break
                    metal.add(shape)
                    added.append(shape)
            if not fits:
                for shape in reversed(added):
                    metal.take_back(shape)
                for each in done:
                    del self.cells[each.module].pins[each.port]
                return False
        for wire in [wire for end in done for wire in self._echoes(end)] if follow else ():
            self.follow(wire)
        return True

    def _is_clear(self, end: End, shape: Shape) -> bool:
        spacing = self._layers[shape.layer, 0].spacing
        near = set(map(tuple, self.tracks.metal.near(*shape, spacing).tolist()))
        if near and (wire := self.wire_at.get(end)):
            others = (each for each in wire.ends if each.module in self.near[end.module])
            pins = [*wire.pads, *filter(None, map(self.pin_at, others))]
            # A pad's box may also be that of a pin of this very block.
            if any(
                self._covers(each, shape)
                for each in wire.ends
                if each.module == end.module and each != end
            ):
                return False
            near -= {box for pin in pins for layer, box in pin.shapes if layer == shape.layer}
        return not near

    def _covers(self, end: End, shape: Shape) -> bool:
        pin = self.pin_at(end)
        return bool(pin and pin.layer == shape.layer and geometry.overlap(pin.box, shape.box))


def _joined(a: Pin, b: Pin) -> bool:
    pairs = (
        (mine, theirs) for mine in a.shapes for theirs in b.shapes if mine.layer == theirs.layer
    )
    return any(geometry.overlap(geometry.grown(mine.box, 1), theirs.box) for mine, theirs in pairs)


def _neighbours(edges: Mapping[str, list[Edge]]) -> dict[str, dict[str, None]]:
    """For each module, those that it touches. Edges on one line are swept in order."""
    near: dict[str, dict[str, None]] = {name: {} for name in edges}
    last: dict[int, tuple[Edge, str]] = {}
    for edge, name in sorted((edge, name) for name, own in edges.items() for edge in own):
        facing, other = last.get(-edge.inward, (None, ""))
        if facing and facing[:2] == edge[:2] and facing.high > edge.low:
            near[name][other] = near[other][name] = None
        last[edge.inward] = edge, name
    return near

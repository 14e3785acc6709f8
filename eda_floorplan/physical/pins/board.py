"""A level while its blocks get their pins. A pin is set on a master, so in all instances at once.

Wherever two pins then touch, their nets are joined. The board knows all such joints, and refuses
pins that would join two wires or come too near to others.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Span, ceil_to
from eda_floorplan.model.derived.buses import PinLayer, pin_layer, pin_layers
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.wiring import PAD
from eda_floorplan.pads.tracks import track_runs
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.bundles import Bundle
from eda_floorplan.physical.pins.lanes import Lane, Mark, without
from eda_floorplan.physical.pins.rims import (
    FIRST_TIE,
    INPUT,
    OFF_RIM,
    OUTPUT,
    Master,
    Passage,
    Place,
    Rim,
    Run,
    Spot,
)


@dataclass(eq=False, slots=True)
class Link:
    """From `count` nets of a run in one instance, to those of another that they are joined to."""

    signal: int
    count: int
    place: Place
    run: Run
    theirs: int
    via: Sequence[Point] | None = None
    """The bends of a link that the level routes. None if the pins touch."""


class Hop(NamedTuple):
    """How a net was reached: from which, by which of its runs, and over which link."""

    spot: Spot
    run: Run
    link: Link


Reach = dict[Spot, Hop | None]
_Touch = tuple[Place, Run, Link]


class Board:
    def __init__(self, floor: Floor, places: Mapping[str, Place], bundles: Sequence[Bundle]):
        self.floor, self.places, self.bundles = floor, places, bundles
        self.masters = list(dict.fromkeys(place.master for place in places.values()))
        self.usual = [[layer.name for layer in pin_layers(floor.tech, axis)] for axis in (0, 1)]
        self.layers = {r.name: pin_layer(floor.tech, r, 0) for r in floor.tech.routing}
        self.links: defaultdict[tuple[Place, Run], list[Link]] = defaultdict(list)
        self.wire_at: dict[Place, dict[int, tuple[Bundle, int]]] = {p: {} for p in places.values()}
        for bundle in bundles:
            bits = [(bundle, bit) for bit in range(len(bundle.wires))]
            for place, first in bundle.ends:
                self.wire_at[place].update(enumerate(bits, first))
        self.rims = [r for place in places.values() if not place.master.given for r in place.rims]
        self.reach = max(layer.depth + 2 * layer.margin for layer in self.layers.values())
        self.zones = geometry.box_array([self._zone(rim) for rim in self.rims])
        self._sides = self.zones.T.copy()
        self.tracks = cache(self._tracks)
        self.tie_pads: set[int] = set()
        """The pads that the block around this level holds low."""
        self.wrong_contact: Passage | None = None
        """Where the last run that was refused would have joined two wires."""
        self._near = cache(self._rims_near)
        self._marked: defaultdict[Run, list[Lane]] = defaultdict(list)

    def lane(self, rim: Rim, layer: str) -> Lane:
        if (lane := rim.lanes.get(layer)) is None:
            lane = rim.lanes[layer] = self._new_lane(rim.place.master, rim.index, layer)
        return lane

    def block(self, layer: str, box: Box, rims: Iterable[Rim], cause: Mark | None = None) -> None:
        """Keep pins on some rims clear of a piece of metal."""
        size, (run, there) = self.layers[layer], (cause.run, cause.there) if cause else (None, None)
        spacing, beside = size.spacing, size.spacing + size.half_width
        for rim in rims:
            axis, at, start, end, inward = rim.edge
            near, far = (at, at + size.depth) if inward > 0 else (at - size.depth, at)
            low, high = box[1 - axis] - beside, box[3 - axis] + beside
            beside_it = low < end and start < high
            if beside_it and box[axis] - spacing < far and near < box[axis + 2] + spacing:
                lane = self.lane(rim, layer)
                lane.add(Mark(*rim.to_master(low, high), run, rim, there))
                if run:
                    self._marked[run].append(lane)

    def new_run(self, rim: Rim, layer: str, first: int, step: int, count: int, signal: int) -> Run:
        """A run that is not yet on the board, from where its pins lie in the die."""
        first, step = rim.sign * (first - rim.offset), rim.sign * step
        size, last = self.layers[layer], first + (count - 1) * step
        low, high = min(first, last) - size.half_width, max(first, last) + size.half_width
        deep = any(a <= low and high <= b for a, b in self.lane(rim, layer).deep)
        run = Run(rim.place.master, rim.index, layer, first, step, count, signal)
        run.depth = size.depth if deep else size.half_depth
        return run

    def add(self, run: Run, alone: bool = False) -> bool:
        """Set a run unless it makes a short, or touches any pin though it is to be `alone`."""
        master, size = run.master, self.layers[run.layer]
        low, high = sorted(run.span(run.signal, run.count))
        beside, lane = (
            size.spacing + 2 * size.half_width,
            self.lane(master.places[0].rims[run.edge], run.layer),
        )
        master.add(run)
        self.wrong_contact = None
        for place in master.places:
            rim = place.rims[run.edge]
            box, along = self.hull(rim, run), 1 - rim.axis
            near = [r for a, b, r in self._near(rim) if a < box[along + 2] and box[along] < b]
            self.block(run.layer, box, near, Mark(0, 0, run, None, rim))
        touches = self.touches(run)
        lane.add(Mark(low - beside, high + beside, run))
        self._marked[run].append(lane)
        if touches is not None and not (alone and touches):
            for place, own, link in touches:
                if link.run is not run or not self._linked(place, own, link):
                    self.join(place, own, link)
            plain = not master.spare and len(touches) < 2
            if plain and not (touches and touches[0][2].run.master.spare):
                return True
            if (wrong := next((t for t in touches if not self._harmless(*t)), None)) is None:
                return True
            middle = run.span(wrong[2].signal + wrong[2].count // 2, 1)
            self.wrong_contact = wrong[0].rims[run.edge].passage_at(*middle)
        self.remove(run)
        return False

    def remove(self, run: Run) -> None:
        run.master.remove(run)
        for lane in dict.fromkeys(self._marked.pop(run, ())):
            lane.remove(run)
        for place in run.master.places:
            for link in self.links.pop((place, run), ()):
                if others := self.links.get((link.place, link.run)):
                    others[:] = [other for other in others if other.run is not run]

    def join(self, place: Place, run: Run, link: Link) -> None:
        back = link.via and link.via[::-1]
        self.links[place, run].append(link)
        self.links[link.place, link.run].append(
            Link(link.theirs, link.count, place, run, link.signal, back)
        )

    def try_joining(self, place: Place, run: Run, link: Link) -> None:
        """Join pins unless that joins two wires."""
        self.join(place, run, link)
        if not self._harmless(place, run, link):
            self.links[place, run].pop()
            self.links[link.place, link.run].pop()

    def touches(self, run: Run) -> list[_Touch] | None:
        """The pins that a run faces in all instances, or None if other metal is too near."""
        lane = self.lane(run.master.places[0].rims[run.edge], run.layer)
        found, foreign = [], []
        for mark in lane.over(*sorted(run.span(run.signal, run.count))):
            beyond = run.inset and mark.there and mark.there.place.name != PAD
            if beyond and _facing(mark.here, mark.there):
                continue
            if mark.run is None and mark.there:
                foreign.append(mark.here)
            elif link := mark.there and _touch(mark.here, run, mark.there, mark.run):
                found.append((mark.here.place, run, link))
            else:
                return None
        under_pads = [
            p for p, _, link in found if link.place.name == PAD and link.count == run.count
        ]
        return found if all(rim.place in under_pads for rim in foreign) else None

    def spread(self, start: Spot, count: int, downstream: bool = False) -> tuple[Reach, int]:
        """All nets that one is joined to, and for how many nets in turn the same holds."""
        reach: Reach = {start: None}
        links = self.links
        for spot in (queue := [start]):
            place, signal = spot
            count = place.master.alike(signal, count) if count > 1 else 1
            for run in place.master.runs_on.get(signal, ()):
                for link in links.get((place, run), ()):
                    past = signal - link.signal
                    if past < 0:
                        count = min(count, -past)
                    elif past < link.count:
                        count = min(count, link.count - past)
                        if downstream and (run.direction == INPUT or link.run.direction == OUTPUT):
                            continue
                        if (other := Spot(link.place, link.theirs + past)) not in reach:
                            reach[other] = Hop(spot, run, link)
                            queue.append(other)
        return reach, count

    def conductor(self, start: Spot, count: int) -> tuple[list[Spot], set[Spot], int]:
        """The nets that are one piece of metal with a block's inputs, the nets whose outputs drive
        that, and for how many nets in turn the same holds.
        """
        spots, drivers = [start], set[Spot]()
        for place, signal in spots:
            count = place.master.alike(signal, count)
            for run in place.master.runs_on.get(signal, ()):
                for link in self.links.get((place, run), ()) if run.direction != OUTPUT else ():
                    past = signal - link.signal
                    if past < 0:
                        count = min(count, -past)
                    elif past < link.count:
                        count = min(count, link.count - past)
                        other = Spot(link.place, link.theirs + past)
                        if link.run.direction == OUTPUT:
                            drivers.add(other)
                        elif other not in spots:
                            spots.append(other)
        return spots, drivers, count

    def ends_beside(self, run: Run, signal: int, count: int) -> list[int]:
        """The places on a master's edge that a strap across some pins of a run can reach."""
        step = abs(run.step) or self.tracks(run.layer, run.master.edges[run.edge].axis)[2]
        (first, last), step = run.span(signal, count), -step if run.step < 0 else step
        ends = [last + step] * (signal + count == run.signal + run.count)
        ends += [first - step] * (signal == run.signal)
        return ends if self.takes_strap(run) else []

    def takes_strap(self, run: Run) -> bool:
        one_way = any(r.one_way for r in self.floor.tech.routing if r.name == run.layer)
        return not one_way and run.inset + run.depth >= self.layers[run.layer].spacing

    def tie_beside(self, place: Place, run: Run, signal: int, count: int) -> Spot | None:
        ends = self.ends_beside(run, signal, count)
        for tie in place.master.runs_at[run.edge]:
            if (
                tie.signal >= FIRST_TIE
                and tie.inset
                and tie.layer == run.layer
                and tie.first in ends
            ):
                return Spot(place, tie.signal)
        return None

    def is_port(self, spot: Spot) -> bool:
        place, signal = spot
        return place.master.own(signal) and not (place.name == PAD and signal in self.tie_pads)

    def link_at(self, place: Place, run: Run, signal: int, count: int) -> list[Link]:
        """The links of a run's instance that some of its nets are on."""
        links = self.links.get((place, run), ())
        return [k for k in links if k.signal < signal + count and signal < k.signal + k.count]

    def room(
        self, rims: Sequence[Rim], layer: str, windows: Sequence[Span], count: int, wish: int
    ) -> tuple[int, int] | None:
        """The first centre and the step of pins that are free on facing rims, in one of some
        windows of the die and with their middle near a wish.
        """
        anchor = (
            rims[-1]
            if len(rims[-1].place.master.places) > len(rims[0].place.master.places)
            else rims[0]
        )
        lead = anchor.place.master.places[0].rims[anchor.index]
        start, grid, pitch = self.tracks(layer, anchor.axis)
        phase = anchor.sign * lead.sign * (start - lead.offset) + anchor.offset
        lanes, span = [(rim, self.lane(rim, layer)) for rim in rims], (count - 1) * pitch
        wish, best = wish - span // 2, None
        for low, high in windows:
            for way in (1, -1):
                at: int | None = min(max(wish, low), high - span)
                while at is not None:
                    at += (phase - at) % grid if way > 0 else -((at - phase) % grid)
                    if not low <= at <= high - span or (
                        best is not None and abs(at - wish) >= abs(best - wish)
                    ):
                        break
                    for rim, lane in lanes:
                        if taken := lane.taken(*rim.to_master(at, at + span)):
                            below, above = rim.to_die(*taken)
                            at = above if way > 0 else below - span
                            break
                    else:
                        best, at = at, None
        if best is None:
            return None
        ascending = anchor.sign > 0 or len(anchor.place.master.places) == 1
        return (best, pitch) if ascending else (best + span, -pitch)

    def hull(self, rim: Rim, run: Run) -> Box:
        """The box around a run's pins in one instance."""
        half, (axis, at, _, _, inward) = self.layers[run.layer].half_width, rim.edge
        low, high = rim.to_die(*run.span(run.signal, run.count))
        near, far = at + inward * run.inset, at + inward * (run.inset + run.depth)
        near, far = (near, far) if inward > 0 else (far, near)
        return (
            (low - half, near, high + half, far) if axis else (near, low - half, far, high + half)
        )

    def _linked(self, place: Place, run: Run, link: Link) -> bool:
        """A run that meets itself is found from both sides."""
        return any(k.run is run and k.place is link.place for k in self.links[place, run])

    def _harmless(self, place: Place, run: Run, link: Link) -> bool:
        """Whether a joint leaves each wire to itself, and with no driver against another."""
        if run.direction == link.run.direction == OUTPUT:
            return False
        done = 0
        while done < link.count:
            mine, theirs = Spot(place, link.signal + done), Spot(link.place, link.theirs + done)
            reach, count = self.spread(mine, link.count - done)
            ports = list(filter(self.is_port, reach))
            wires = {self.wire_at[each].get(signal) for each, signal in ports}
            if len(wires) > 1 or (ports and any(spot.signal >= FIRST_TIE for spot in reach)):
                return False
            if wire := next(iter(wires), None):
                count = min(count, len(wire[0].wires) - wire[1])
            elif ports:
                count, ways = 1, [each.master.directions[signal] for each, signal in ports]
                if len(ways) - ways.count(INPUT) > 1 or any(p.master.given for p, _ in ports):
                    return False
            if reach.keys() - {mine, theirs} and self._is_fought_over(
                theirs if run.direction == OUTPUT else mine
            ):
                return False
            if {run.direction, link.run.direction} == {INPUT, OUTPUT}:
                source, sink = (mine, theirs) if run.direction == OUTPUT else (theirs, mine)
                if source in self.spread(sink, 1, downstream=True)[0]:
                    return False
            done += count
        return True

    def _is_fought_over(self, spot: Spot) -> bool:
        """Whether a feed-through's output drives metal that has another driver."""
        spots, drivers, _ = self.conductor(spot, 1)
        if all(place.master.own(signal) for place, signal in drivers):
            return False
        wires = ((each, self.wire_at[each.place].get(each.signal)) for each in spots)
        return len(drivers) > 1 or any(w and w[0].spots(w[1])[0] == each for each, w in wires)

    def _new_lane(self, master: Master, index: int, layer: str) -> Lane:
        """Where the block is too thin even for a shallow pin, the lane is marked."""
        assert master.cell
        edge, size, ring = master.edges[index], self.layers[layer], master.cell.ring
        ring = ring if edge.axis else [(y, x) for x, y in ring]

        def thick(depth: int) -> list[Span]:
            return geometry.spans(ring, *sorted((edge.at, edge.at + edge.inward * depth)))

        lane = Lane(thick(size.depth))
        thin = without([(edge.low, edge.high)], lane.deep)
        for low, high in without(thin, thick(size.half_depth)) if thin else ():
            lane.add(Mark(low - size.margin, high + size.margin))
        return lane

    def _tracks(self, layer: str, axis: int) -> tuple[int, int, int]:
        """For pins on an edge across `axis`: a track, the tracks' step, and the pins' own."""
        tech = self.floor.tech
        size: PinLayer = pin_layer(tech, next(r for r in tech.routing if r.name == layer), axis)
        first, *more = track_runs(self.floor.plan, layer, 1 - axis)
        pitch = size.pitch if more else ceil_to(2 * size.half_width + size.spacing, first.step)
        return first.start, first.step, pitch

    def _zone(self, rim: Rim) -> Box:
        """All that the pins of a rim may cover or come near to."""
        edge = rim.edge
        return geometry.grown(geometry.bounds(map(edge.point, edge[2:4])), self.reach)

    def _rims_near(self, rim: Rim) -> list[tuple[int, int, Rim]]:
        """Each with the stretch along this rim in which pins can come near its own."""
        (x0, y0, x1, y1), (left, bottom, right, top) = self._sides, self._zone(rim)
        near = np.flatnonzero((x0 < right) & (y0 < top) & (x1 > left) & (y1 > bottom)).tolist()
        stretches = self.zones[near, 1 - rim.axis :: 2].tolist()
        found = zip(stretches, map(self.rims.__getitem__, near), strict=True)
        return [(low, high, other) for (low, high), other in found if other is not rim]


def _facing(a: Rim, b: Rim) -> bool:
    return a.axis == b.axis and a.at == b.at and a.edge.inward != b.edge.inward


def _touch(here: Rim, run: Run, there: Rim, other: Run) -> Link | None:
    """The link between two runs whose pins face each other in the order of their nets."""
    if other.edge == OFF_RIM or other.inset != run.inset or not _facing(here, there):
        return None
    mine, step = here.offset + here.sign * run.first, here.sign * run.step
    theirs, their_step = there.offset + there.sign * other.first, there.sign * other.step
    if run.count == 1:
        step = their_step if other.count > 1 else 1
    elif other.count > 1 and step != their_step:
        return None
    shift, rest = divmod(theirs - mine, step)
    first, last = max(shift, 0), min(run.count, shift + other.count)
    if rest or first >= last:
        return None
    return Link(run.signal + first, last - first, there.place, other, other.signal + first - shift)

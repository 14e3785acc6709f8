"""Puts the pins of pads on free tracks, as near as can be to where the plan has the pads.

The pads of one lane keep their order and share the moves. Pads that are planned where their pins
lie do not move at all, so a layout that is read back gives the same pins.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import count, groupby

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Edge, ceil_to
from eda_floorplan.model.derived.buses import PinLayer, pin_layer, spare_layers
from eda_floorplan.model.errors import NoPlanError, listing
from eda_floorplan.model.pads import Pad
from eda_floorplan.model.plan import Ints, Point
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.pin import Pin, Shape
from eda_floorplan.physical.pins.tracks import Lane, Tracks, spaced


@dataclass(eq=False)
class _Wish:
    """A pad whose pins are to be placed."""

    name: str
    pad: Pad
    point: Point
    wires: list[str]
    edge: Edge
    """The one that it belongs on."""
    lanes: list[Lane]
    """Where its pins should lie, the best first."""
    spare: list[Lane]
    """Where they may lie once those are full."""
    pins: list[Pin] = field(default_factory=list)

    @property
    def lacking(self) -> int:
        return len(self.wires) - len(self.pins)

    @property
    def rank(self) -> tuple[float, ...]:
        """Those with less freedom choose first."""
        pad = self.pad
        low, high = pad.range or (0, math.inf)
        return (
            pad.at is None,
            high - low,
            low,
            high,
            not pad.ordered,
            not (pad.ordered or pad.layer),
        )


def on_tracks(
    floor: Floor, wires: Mapping[str, list[str]], points: Mapping[str, Point], exact: Sequence[Pin]
) -> dict[str, list[Pin]]:
    """The pins for the `wires` of each pad, clear of the macros and of the `exact` pins."""
    placer = _Placer(floor, wires, points, exact)
    if not placer.keep_all():
        placer = _Placer(floor, wires, points, exact)
        placer.move_all()
        reached = {wish.name: wish.pins[len(wish.pins) // 2].at for wish in placer.wishes}
        if len(set(reached.values())) < len(reached):
            # Pads that lie above one another take their layers as they would when read back.
            fixed = {name: points[name] for name in wires if floor.design.pad_specs[name].at}
            again = _Placer(floor, wires, reached | fixed, exact)
            placer = again if again.keep_all() else placer
    return {wish.name: wish.pins for wish in placer.wishes}


class _Placer:
    def __init__(
        self,
        floor: Floor,
        wires: Mapping[str, list[str]],
        points: Mapping[str, Point],
        exact: Sequence[Pin],
    ) -> None:
        self.tech, self.ring, self.tracks = floor.tech, floor.outline, Tracks(floor)
        self.edges = geometry.edges(self.ring)
        for shape in (shape for pin in exact for shape in pin.shapes):
            self.tracks.metal.add(shape)
        self._layers = cache(self._layers_for)
        specs = floor.design.pad_specs
        self.wishes = [self._wish(n, specs[n], points[n], names) for n, names in wires.items()]

    def keep_all(self) -> bool:
        """Whether all pads of a side can have their pins right where they are planned."""
        for wishes in self._by_rank():
            if wishes[0].pad.at:
                self._spread(wishes)
                continue
            wishes.sort(key=lambda wish: len(wish.wires))
            for wish in [wish for wish in wishes if not self._keep(wish, wish.lanes)]:
                room = sum(len(self._free(lane, wish.pad)) for lane in wish.lanes)
                if room >= wish.lacking or not self._keep(wish, wish.spare):
                    return False
        return True

    def move_all(self) -> None:
        for wishes in self._by_rank():
            if not wishes[0].pad.ordered:
                self._spread(wishes)
                continue
            for side in dict.fromkeys(wish.pad.side for wish in wishes):
                self._in_order([wish for wish in wishes if wish.pad.side == side])

    def _by_rank(self) -> Iterator[list[_Wish]]:
        ranked = sorted(self.wishes, key=lambda wish: wish.rank)
        return (list(group) for _, group in groupby(ranked, lambda wish: wish.rank))

    def _wish(self, name: str, pad: Pad, point: Point, wires: list[str]) -> _Wish:
        edges = [edge for edge in self.edges if pad.side in (None, "any", edge.side)]
        edges.sort(key=lambda edge: edge.remoteness(point))
        own = edges[0]
        if point[own.axis] != own.at and pad.at:
            # A pad inside the die keeps its distance from the nearest side.
            edges.insert(0, own._replace(at=point[own.axis]))
        lanes, spare = (
            [
                Lane(e, layer)
                for e in edges
                for layer in self._layers(e.axis, pad.layer, pad.size)[k]
            ]
            for k in (0, 1)
        )
        return _Wish(name, pad, point, wires, own, lanes, spare)

    def _layers_for(
        self, axis: int, name: str | None, size: tuple[float, float] | None
    ) -> tuple[list[PinLayer], list[PinLayer]]:
        """The layers for a pad's pins, and the spare ones."""
        named = [pin_layer(self.tech, r, axis) for r in self.tech.routing if r.name == name]
        if not named:
            return self.tracks.layers[axis], spare_layers(self.tech, axis)
        if size:
            step = self.tech.manufacturing_dbu
            depth = ceil_to(math.ceil(self.tech.dbu(size[axis])), step)
            half = ceil_to(math.ceil(self.tech.dbu(size[1 - axis]) / 2), step)
            pitch = ceil_to(2 * half + named[0].spacing, named[0].pitch)
            named = [named[0]._replace(depth=depth, half_width=half, pitch=pitch)]
        return named, []

    def _free(self, lane: Lane, pad: Pad) -> Ints:
        tracks = self.tracks.free(lane, self.ring)
        if pad.range:
            low, high = (float(self.tech.dbu(end)) for end in pad.range)
            half = lane.layer.half_width
            tracks = tracks[(low <= tracks - half) & (tracks + half <= high)]
        return spaced(tracks, lane.layer)

    def _keep(self, wish: _Wish, lanes: list[Lane]) -> bool:
        for lane in (lane for lane in lanes if lane.edge.remoteness(wish.point)[0] == 0):
            tracks, along = self._free(lane, wish.pad), wish.point[1 - lane.edge.axis]
            first = int(tracks.searchsorted(along)) - wish.lacking // 2
            if along in tracks and 0 <= first <= len(tracks) - wish.lacking:
                self._take(wish, lane, tracks[first : first + wish.lacking])
                return True
        return False

    def _spread(self, wishes: list[_Wish]) -> None:
        """What does not fit its best lane goes on to the next."""
        for choice in count():
            groups: defaultdict[Lane, list[_Wish]] = defaultdict(list)
            for wish in (wish for wish in wishes if wish.lacking):
                if choice == len(lanes := wish.lanes + wish.spare):
                    raise self._no_room(wish)
                groups[lanes[choice]].append(wish)
            if not groups:
                return
            for lane, group in groups.items():
                self._fill(lane, group)

    def _fill(self, lane: Lane, wishes: list[_Wish]) -> None:
        """If not all fit, those stay that need this side, and then those far from its ends."""
        tracks, edge = self._free(lane, wishes[0].pad), lane.edge
        middle, room = (edge.low + edge.high) // 2, len(tracks)

        def along(wish: _Wish) -> int:
            return wish.point[1 - edge.axis]

        bits = {}
        for wish in sorted(wishes, key=lambda w: (w.pad.side == "any", abs(along(w) - middle))):
            bits[wish] = min(wish.lacking, room)
            room -= bits[wish]
        self._line_up(lane, tracks, {w: bits[w] for w in sorted(wishes, key=along) if bits[w]})

    def _in_order(self, wishes: list[_Wish]) -> None:
        """Neighbours in the list that have one lane are placed together, each run past the last."""
        runs = [list(run) for _, run in groupby(wishes, lambda wish: wish.lanes[:1])]
        needs = [
            sum(w.lacking * lane.layer.pitch for w in run for lane in w.lanes[:1]) for run in runs
        ]
        past = -1
        for k, run in enumerate(runs):
            for lane in run[0].lanes + run[0].spare:
                tracks, bits = self._free(lane, run[0].pad), sum(w.lacking for w in run)
                tracks = tracks[tracks > past]
                if len(tracks) >= bits:
                    leaving_room = int(
                        tracks.searchsorted(tracks[-1] - 2 * sum(needs[k + 1 :]) + 1)
                    )
                    self._line_up(
                        lane, tracks[: max(leaving_room, bits)], {w: w.lacking for w in run}
                    )
                    past = run[-1].pins[-1].at[1 - lane.edge.axis]
                    break
            else:
                raise self._no_room(run[0])

    def _line_up(self, lane: Lane, tracks: Ints, bits: dict[_Wish, int]) -> None:
        """Give each its run of tracks, in this order, with the least squares of the moves."""
        if not bits:
            return
        sizes = np.array(list(bits.values()))
        before = np.cumsum(sizes) - sizes
        points = [wish.point[1 - lane.edge.axis] for wish in bits]
        shift = np.interp(points, tracks, np.arange(len(tracks))) - sizes // 2 - before
        if (np.diff(shift) < 0).any():
            from scipy.optimize import isotonic_regression

            shift = isotonic_regression(shift, weights=sizes).x
        starts = np.clip(np.ceil(shift - 0.5), 0, len(tracks) - sizes.sum()).astype(int) + before
        for (wish, size), start in zip(bits.items(), starts.tolist(), strict=True):
            self._take(wish, lane, tracks[start : start + size])

    def _take(self, wish: _Wish, lane: Lane, tracks: Ints) -> None:
        for track in tracks.tolist():
            wish.pins.append(pin := lane.pin(wish.wires[len(wish.pins)], track))
            self.tracks.metal.add(Shape(lane.layer.name, pin.box))

    def _no_room(self, wish: _Wish) -> NoPlanError:
        pad, edge = wish.pad, wish.edge
        what = f"No free track is left for the pad '{wish.name}'. The die's {edge.side} edge"
        if pad.range:
            low, high = (round(self.tech.dbu(end)) for end in pad.range)
            edge = edge._replace(low=max(low, edge.low), high=min(high, edge.high))
            what = f"No free track is left for the pad '{wish.name}'. Its range"
        rivals = (w for w in self.wishes if (w.edge, w.pad.range) == (wish.edge, pad.range))
        ways = {
            "Make the die larger": True,
            "widen its 'range'": pad.range,
            "drop its 'layer'": pad.layer,
            "keep macros off the edge with 'core_margin'": self.tracks.floor.hard,
            "or add 'pin_layers' to the technology.": True,
        }
        remedy = listing(way for way, applies in ways.items() if applies)
        layers = self._layers(edge.axis, pad.layer, pad.size)[0]
        pins = sum(len(rival.wires) for rival in rivals)
        return NoPlanError(self.tracks.no_room(what, edge, pins, remedy, layers))

"""Puts ports' pins on free tracks, as near as can be to where they are wished.

Ports with less freedom choose first. The pins of one lane keep their order and share the moves,
with the least sum of squares; what does not fit a lane goes on to the port's next one.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import count, groupby

import numpy as np

from eda_floorplan.geometry.polygons import Edge, ceil_to
from eda_floorplan.geometry.spacing import spaced as in_order
from eda_floorplan.model.derived.buses import PinLayer, pin_layer, pin_layers, spare_layers
from eda_floorplan.model.errors import NoPlanError, listing
from eda_floorplan.model.pads import Pad, PadPin
from eda_floorplan.model.plan import Ints, Plan, Point
from eda_floorplan.model.space import Pair
from eda_floorplan.pads.clearance import Clearance
from eda_floorplan.pads.rules import Opening, PortRules
from eda_floorplan.pads.tracks import Lane, all_tracks, no_room, spaced

_BARE_TRACKS = 20_000
"""Along the die, for a technology that has no routing layers."""


@dataclass(eq=False)
class Port:
    """A pad whose pins are to be placed."""

    name: str
    pad: Pad
    points: Sequence[Point]
    """Where each bit is wished."""
    facing: str | None = None
    """The layer of the macro pins that it is to lie opposite."""
    lanes: list[Lane] = field(default_factory=list)
    """Where its pins should lie, the best first."""
    spare: list[Lane] = field(default_factory=list)
    """On other layers, for when those are full."""
    pins: dict[int, PadPin] = field(default_factory=dict)

    @property
    def lacking(self) -> list[int]:
        return [bit for bit in range(len(self.points)) if bit not in self.pins]

    @property
    def point(self) -> Point:
        return self.points[len(self.points) // 2]


class NoRoom(NoPlanError):
    """There is no free track for the pad `name`."""

    name = ""


class PinPlacer:
    """Holds the pins so far. `pins` has those of each finished pad."""

    def __init__(self, plan: Plan, rules: PortRules) -> None:
        self.plan, self.tech, self.rules, self.ring = plan, plan.tech, rules, plan.outline
        self.clearance = Clearance(plan)
        self.pins: dict[str, tuple[PadPin, ...]] = {}
        self.on_spare_layers: list[str] = []
        self._tracks, self._layers = cache(self._tracks_of), cache(self._layers_for)
        self._lanes = cache(self._lanes_on)

    def fix(self, name: str, pins: Iterable[PadPin]) -> None:
        self.pins[name] = tuple(pins)
        for pin in self.pins[name]:
            self.clearance.add(pin, self.rules.spacing(name))

    def allows(self, name: str, pins: Sequence[PadPin]) -> bool:
        """Whether a pad's rules, and the metal so far, let it have these pins."""
        on_lanes: defaultdict[Lane | None, list[int]] = defaultdict(list)
        for pin in pins:
            lane = self._lane_of(name, pin)
            on_lanes[lane].append(pin.at[1 - lane.edge.axis] if lane else 0)
        for lane, along in on_lanes.items():
            tracks = np.unique(along)
            if lane is None or len(self._open(name, lane, tracks)) < len(along):
                return False
            if (np.diff(tracks) < self.rules.spacing(name)).any():
                return False
        return True

    def mirrored(self, name: str, pins: Sequence[PadPin]) -> list[PadPin] | None:
        """The pins of a pad's twin, opposite these; None if one of them has nothing opposite."""
        found = []
        for pin in pins:
            openings = self.rules.openings(name)
            edge, low, high, far = min(openings, key=lambda o: o.piece.remoteness(pin.at))
            along = pin.at[1 - edge.axis]
            if far is None or not low <= along <= high:
                return None
            size = self.rules.pads[self.rules.twins[name]].size or self.rules.pads[name].size
            found.append(Lane(far, self._layers(far.axis, pin.layer, size)[0][0]).pin(along))
        return found

    def place(self, ports: list[Port]) -> None:
        """Raises `NoRoom`."""
        for port in ports:
            self._choose_lanes(port)
        for _, group in groupby(sorted(ports, key=self._rank), self._rank):
            equals = list(group)
            if equals[0].pad.ordered:
                self._in_order(equals, ports)
            else:
                self._spread(equals, ports)
            for port in equals:
                self.pins[port.name] = tuple(pin for _, pin in sorted(port.pins.items()))
                if twin := self.rules.twins.get(port.name):
                    self.fix(twin, self.mirrored(port.name, self.pins[port.name]) or ())

    def _rank(self, port: Port) -> tuple[object, ...]:
        """Ports of one rank have the same tracks to choose from, in any one lane."""
        pad, twin = port.pad, self.rules.pads.get(self.rules.twins.get(port.name, ""))
        low, high = pad.range or (0, math.inf)
        freedom = pad.at is None, high - low, low, high, not pad.ordered
        if pad.ordered:
            return *freedom, pad.side
        rules = twin is None, (str(twin.side), twin.range or (), twin.size or ()) if twin else ()
        return *freedom, *rules, port.facing is None, not pad.layer

    def _choose_lanes(self, port: Port) -> None:
        pad, point = port.pad, port.point
        openings = sorted(self.rules.openings(port.name), key=lambda o: o.piece.remoteness(point))
        edges = tuple(opening.edge for opening in openings)
        if pad.at and port.name not in self.rules.twins:
            own = min(self.rules.edges, key=lambda edge: edge.remoteness(point))
            if point[own.axis] != own.at:
                # A pad inside the die keeps its distance from the nearest side.
                edges = own._replace(at=point[own.axis]), *edges
        twin = self.rules.pads[self.rules.twins.get(port.name, port.name)]
        layer, size = pad.layer or twin.layer, pad.size or twin.size
        port.lanes, port.spare = self._lanes(edges, layer, size, port.facing)

    def _lanes_on(
        self, edges: tuple[Edge, ...], name: str | None, size: Pair | None, facing: str | None
    ) -> tuple[list[Lane], list[Lane]]:
        lanes: tuple[list[Lane], list[Lane]] = [], []
        for edge in dict.fromkeys(edges):
            usual, spare = self._layers(edge.axis, name, size)
            usual = sorted(usual, key=lambda layer: layer.name != facing)
            for some, layers in zip(lanes, (usual, spare), strict=True):
                some.extend(Lane(edge, layer) for layer in layers)
        return lanes

    def _layers_for(
        self, axis: int, name: str | None, size: Pair | None
    ) -> tuple[list[PinLayer], list[PinLayer]]:
        """The layers for a pad's pins, and the spare ones."""
        tech, step = self.tech, self.tech.manufacturing_dbu
        if not tech.routing:
            return [PinLayer("", axis, step, 0, 0, 0, step)], []
        named = [pin_layer(tech, layer, axis) for layer in tech.routing if layer.name == name]
        if not named:
            return pin_layers(tech, axis), spare_layers(tech, axis)
        if size:
            depth = ceil_to(math.ceil(tech.dbu(size[axis])), step)
            half = ceil_to(math.ceil(tech.dbu(size[1 - axis]) / 2), step)
            pitch = ceil_to(2 * half + named[0].spacing, named[0].pitch)
            named = [named[0]._replace(depth=depth, half_width=half, pitch=pitch)]
        return named, []

    def _tracks_of(self, layer: str, axis: int) -> Ints:
        if layer:
            return all_tracks(self.plan, layer, axis)
        length, step = self.plan.die[axis], self.tech.manufacturing_dbu
        even = np.arange(0, length, ceil_to(length // _BARE_TRACKS + 1, step))
        wished = [point[axis] // step * step for point in self.plan.pads.values()]
        return np.union1d(even, np.array(wished, np.int64))

    def _lane_of(self, name: str, pin: PadPin) -> Lane | None:
        """The lane of a pad's that has this very pin. It may be larger than the usual one."""
        pad = self.rules.pads[name]
        size = pad.size or self.rules.pads[self.rules.twins.get(name, name)].size
        for edge in (opening.edge for opening in self.rules.openings(name)):
            if edge.remoteness(pin.at)[0] == 0:
                depth, width = (pin.box[k + 2] - pin.box[k] for k in (edge.axis, 1 - edge.axis))
                for layer in self._layers(edge.axis, pad.layer or pin.layer, size)[0]:
                    if not size and name not in self.rules.twins:
                        layer = layer._replace(depth=depth, half_width=width // 2)
                    if Lane(edge, layer).pin(pin.at[1 - edge.axis]) == pin:
                        return Lane(edge, layer)
        return None

    def _open(self, name: str, lane: Lane, tracks: Ints) -> Ints:
        """Those of some tracks that a pad may use."""
        half, spacing = lane.layer.half_width, self.rules.spacing(name)
        openings = [o for o in self.rules.openings(name) if o.edge == lane.edge]
        allowed = np.zeros(len(tracks), bool)
        for _, low, high, far in openings or [Opening(lane.edge, *lane.edge[2:4])]:
            here = (low <= tracks - half) & (tracks + half <= high)
            if far and self.rules.twins[name] not in self.pins:
                opposite = Lane(far, lane.layer)
                here &= self.clearance.clear(opposite, tracks, spacing)
                here &= np.isin(tracks, opposite.among(tracks, self.ring))
            allowed |= here
        tracks = tracks[allowed & self.clearance.clear(lane, tracks, spacing)]
        return lane.among(tracks, self.ring)

    def _free(self, port: Port, lane: Lane) -> Ints:
        tracks = self._tracks(lane.layer.name, 1 - lane.edge.axis)
        return spaced(self._open(port.name, lane, tracks), lane.layer)

    def _spread(self, ports: list[Port], everyone: list[Port]) -> None:
        for choice in count():
            groups: defaultdict[Lane, list[Port]] = defaultdict(list)
            for port in (port for port in ports if len(port.pins) < len(port.points)):
                if choice == len(lanes := port.lanes + port.spare):
                    raise self._no_room(port, everyone)
                groups[lanes[choice]].append(port)
            if not groups:
                return
            for lane, group in groups.items():
                group.sort(key=lambda port: -self.rules.spacing(port.name))
                for _, equals in groupby(group, lambda port: self.rules.spacing(port.name)):
                    self._fill(lane, list(equals))

    def _fill(self, lane: Lane, ports: list[Port]) -> None:
        """If not all fit, those stay that need this side, and then those far from its ends."""
        tracks, edge = self._free(ports[0], lane), lane.edge
        along, middle = 1 - edge.axis, (edge.low + edge.high) // 2
        staying = sorted(ports, key=lambda p: (len(p.pad.sides), abs(p.point[along] - middle)))
        wires = [(port, bit) for port in staying for bit in port.lacking]
        chosen = set(wires[: len(self._latest(tracks, wires))])
        wires = [(port, bit) for port in ports for bit in port.lacking if (port, bit) in chosen]
        self._line_up(lane, tracks, sorted(wires, key=lambda w: w[0].points[w[1]][along]))

    def _in_order(self, ports: list[Port], everyone: list[Port]) -> None:
        """Neighbours in the list that have one lane are placed together, each run past the last.

        Pads of the list that have their pins already bound the runs between them.
        """
        first, new = ports[0], {port.name: port for port in ports}
        along = int(first.pad.side in ("east", "west"))
        listed = [
            name
            for name, pad in self.rules.pads.items()
            if pad.ordered and (pad.side, pad.range) == (first.pad.side, first.pad.range)
            if name in new or name in self.pins
        ]
        runs = [list(run) for _, run in groupby(listed, lambda n: n in new and new[n].lanes[:1])]
        past = -1
        for k, names in enumerate(runs):
            if names[0] not in new:
                past = max(past, *(pin.at[along] for name in names for pin in self.pins[name]))
                continue
            later = [name for run in runs[k + 1 :] for name in run]
            kept = next((i for i, name in enumerate(later) if name not in new), len(later))
            end = min((p.at[along] for n in later[kept:][:1] for p in self.pins[n]), default=2**62)
            needed = sum(
                len(new[n].points) * max(2 * lane.layer.pitch, self.rules.spacing(n))
                for n in later[:kept]
                for lane in new[n].lanes[:1]
            )
            run = [new[name] for name in names]
            wires = [(port, bit) for port in run for bit in port.lacking]
            widest = max(run, key=lambda port: self.rules.spacing(port.name))
            for lane in run[0].lanes + run[0].spare:
                tracks = self._free(widest, lane)
                for port in (port for port in run if port.name in self.rules.twins):
                    tracks = self._open(port.name, lane, tracks)
                tracks = tracks[(past < tracks) & (tracks < end)]
                if len(self._latest(tracks, wires)) == len(wires):
                    roomy = tracks[tracks <= tracks[-1] - needed]
                    if len(self._latest(roomy, wires)) < len(wires):
                        roomy = tracks[: len(tracks) - self._latest(-tracks[::-1], wires[::-1])[0]]
                    self._line_up(lane, roomy, wires)
                    past = max(pin.at[along] for pin in run[-1].pins.values())
                    break
            else:
                raise self._no_room(run[0], everyone)

    def _gaps(self, wires: list[tuple[Port, int]]) -> list[int]:
        """The least distance from each wire to the next."""
        own = {port: max(self.rules.spacing(port.name), 1) for port in dict(wires)}
        gaps = [own[port] for port, _ in wires]
        return list(map(max, gaps, [*gaps[1:], 1]))

    def _latest(self, tracks: Ints, wires: list[tuple[Port, int]]) -> list[int]:
        """For as many of the last wires as fit, the number of the last track that each can have."""
        places, found = tracks.tolist(), list[int]()
        for gap in reversed(self._gaps(wires)):
            last = bisect_right(places, places[found[-1]] - gap) if found else len(places)
            if not last:
                break
            found.append(last - 1)
        return found[::-1]

    def _line_up(self, lane: Lane, tracks: Ints, wires: list[tuple[Port, int]]) -> None:
        """Give the wires, which fit, their tracks in this order."""
        if not wires:
            return
        gaps, places, axis = self._gaps(wires), tracks.tolist(), 1 - lane.edge.axis
        pitch = float(np.median(np.diff(tracks))) if len(tracks) > 1 else 1
        strides = np.ceil(np.array(gaps) / pitch)
        points = [port.points[bit][axis] for port, bit in wires]
        wished = np.interp(points, tracks, np.arange(len(tracks)))
        done = 0
        for port, bits in groupby(port for port, _ in wires):
            size = len(list(bits))
            if port.facing is None:
                wished[done : done + size] += (np.arange(size) - size // 2) * strides[done]
            done += size
        before = np.cumsum(strides) - strides
        wished = np.ceil(in_order(wished - before, 0) - 0.5) + before
        earliest, latest = 0, self._latest(tracks, wires)
        for (port, bit), wish, last, gap in zip(wires, wished, latest, gaps, strict=True):
            track = places[min(max(int(wish), earliest), last)]
            earliest = bisect_left(places, track + gap)
            port.pins[bit] = lane.pin(track)
            self.clearance.add(port.pins[bit], self.rules.spacing(port.name))
        self.on_spare_layers += (port.name for port in dict(wires) if lane in port.spare)

    def _no_room(self, port: Port, everyone: list[Port]) -> NoRoom:
        def home(port: Port) -> tuple[Edge, Pair | None]:
            pieces = self.rules.openings(port.name)
            return min(pieces, key=lambda o: o.piece.remoteness(port.point)).piece, port.pad.range

        pad, (edge, _), spacing = port.pad, home(port), self.rules.spacing(port.name)
        where = "Its range" if pad.range else f"The die's {edge.side} edge"
        where = where if pad.range or edge in self.rules.edges else f"Its {edge.side} stretch"
        ways = {
            "Make the die larger": True,
            "widen its 'range'": pad.range,
            "lower its 'spacing'": spacing,
            "shorten 'no_pads'": self.plan.design.no_pads,
            "drop its 'layer'": pad.layer,
            "keep macros off the edge with 'core_margin'": any(
                module.hard for module in self.plan.design.modules.values()
            ),
            "or add 'pin_layers' to the technology.": True,
        }
        layers = self._layers(edge.axis, pad.layer, pad.size)[0]
        if spacing and layers:
            layers = [layers[0]._replace(pitch=ceil_to(spacing, layers[0].pitch))]
        pins = sum(len(rival.points) for rival in everyone if home(rival) == home(port))
        what = f"No free track is left for the pad '{port.name}'. {where}"
        remedy = listing(way for way, applies in ways.items() if applies)
        error = NoRoom(no_room(self.tech, what, edge, pins, remedy, layers))
        error.name = port.name
        return error

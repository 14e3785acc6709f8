"""Hands out places for pins on the routing tracks, so that no two come too close."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Edge, Ring, Span
from eda_floorplan.model.buses import PinLayer, length_needed, pin_layers
from eda_floorplan.model.errors import Fault
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.units import microns

_FREE, _GONE = 0, 1


class Pin(NamedTuple):
    """A pin in the die's coordinates. With no `layer` it is a bare point."""

    name: str
    at: Point
    layer: str | None
    box: Box
    use: str = "SIGNAL"
    direction: str | None = None


class Place(NamedTuple):
    """Where a track crosses an edge."""

    edge: Edge
    track: int
    layer: PinLayer

    def pin(self, name: str, *, across: bool = False) -> Pin:
        """The pin that reaches inwards from the edge, or the one that faces it."""
        edge, half = self.edge, self.layer.half_width
        end = edge.at + self.layer.depth * edge.inward * (-1 if across else 1)
        near, far = (edge.at, end) if edge.at < end else (end, edge.at)
        low, high = self.track - half, self.track + half
        box = (low, near, high, far) if edge.axis else (near, low, far, high)
        return Pin(name, edge.point(self.track), self.layer.name, box)


class _Lane(NamedTuple):
    """The tracks of one layer on one edge: `first + i * pitch` is in the state `state[i]`."""

    first: int
    state: bytearray
    reach: Span
    """What a pin, or a facing pair of them, covers of its track."""


class Tracks:
    """The metal that pins take, for the whole die."""

    def __init__(self, tech: Technology) -> None:
        self.tech = tech
        self.layers = pin_layers(tech, 0), pin_layers(tech, 1)
        self._named = {layer.name: layer for layers in self.layers for layer in layers}
        self._metal: defaultdict[tuple[str, int], list[Span]] = defaultdict(list)
        self._lanes: dict[tuple[Edge, PinLayer, int], _Lane] = {}

    def __bool__(self) -> bool:
        return bool(self._named)

    def reserve(self, pin: Pin) -> None:
        """Keep other pins away from one that is already there."""
        if layer := self._named.get(pin.layer or ""):
            (low, high), reach = pin.box[1 - layer.axis :: 2], pin.box[layer.axis :: 2]
            clear = layer.half_width + layer.spacing
            for track in range(_first_track(layer, low - clear + 1), high + clear, layer.pitch):
                self._metal[layer.name, track].append((reach[0], reach[1]))

    def take(
        self, edges: Sequence[Edge], rings: Sequence[Ring], near: Point | None, count: int
    ) -> list[Place]:
        """Up to `count` places, filling each edge before the next, and in order along it.

        With two rings the edges are shared, and each place holds a facing pair. Places lie as
        close as they can to `near`, or to the middle of their edge.
        """
        places: list[Place] = []
        for edge, layer in self._choices(edges, facing=len(rings) == 2):
            along = near[1 - edge.axis] if near else (edge.low + edge.high) // 2
            lane = self._lane(edge, layer, rings)
            tracks = self._nearest(lane, layer, along, count - len(places))
            places += (Place(edge, track, layer) for track in sorted(tracks))
            if len(places) == count:
                break
        return places

    def no_room(self, what: str, edge: Edge, pins: int, remedy: str) -> Fault:
        """Say that `what`, an edge, cannot hold so many pins, and how long it would have to be."""
        layers = self.layers[edge.axis]
        at, low, high, length = (microns(v, self.tech) for v in (*edge[1:4], edge.length))
        across, along = ("xy", "yx")[edge.axis]
        message = f"{what} ({across} = {at}, {along} = {low} to {high} µm) is {length} µm long"
        if not layers:
            direction = ("horizontal", "vertical")[edge.axis]
            message += f", but {self.tech.name} has no {direction} routing layer for its pins."
            return Fault("pins-do-not-fit", message)
        needed = microns(length_needed(layers, pins), self.tech)
        depth = microns(max(layer.depth for layer in layers), self.tech)
        message += (
            f", and its {pins:,} pin(s) on {', '.join(layer.name for layer in layers)} need "
            f"{needed} µm, with {depth} µm of free depth behind them. {remedy}"
        )
        return Fault("pins-do-not-fit", message)

    def _choices(self, edges: Sequence[Edge], facing: bool) -> Iterator[tuple[Edge, PinLayer]]:
        yield from ((edge, layer) for edge in edges for layer in self.layers[edge.axis])
        if facing:
            yield from ((edge, layer.shallow) for edge in edges for layer in self.layers[edge.axis])

    def _lane(self, edge: Edge, layer: PinLayer, rings: Sequence[Ring]) -> _Lane:
        key = edge, layer, len(rings)
        if key not in self._lanes:
            first = _first_track(layer, edge.low + layer.margin)
            count = len(range(first, edge.high - layer.margin + 1, layer.pitch))
            ends = [edge.at + side * edge.inward * layer.depth for side in (1, -1)[: len(rings)]]
            state = bytearray(count)
            for ring, end in zip(rings, ends, strict=True):
                _close_where_thin(state, first, layer, _deep_spans(ring, edge, end))
            self._lanes[key] = _Lane(first, state, (min(edge.at, *ends), max(edge.at, *ends)))
        return self._lanes[key]

    def _nearest(self, lane: _Lane, layer: PinLayer, along: int, count: int) -> list[int]:
        first, state, (low, high) = lane
        split = min(max((along - first) // layer.pitch + 1, 0), len(state))
        tracks: list[int] = []
        while len(tracks) < count:
            free = [i for i in (state.rfind(_FREE, 0, split), state.find(_FREE, split)) if i >= 0]
            if not free:
                break
            index = min(free, key=lambda i: abs(first + i * layer.pitch - along))
            state[index] = _GONE
            track = first + index * layer.pitch
            metal = self._metal[layer.name, track]
            if all(end + layer.spacing <= low or high + layer.spacing <= at for at, end in metal):
                metal.append(lane.reach)
                tracks.append(track)
        return tracks


def _first_track(layer: PinLayer, least: int) -> int:
    return least + (layer.offset - least) % layer.pitch


def _deep_spans(ring: Ring, edge: Edge, end: int) -> list[Span]:
    """Where along an edge the polygon reaches as far as `end`."""
    upright = ring if edge.axis else [(y, x) for x, y in ring]
    return geometry.spans(upright, min(edge.at, end), max(edge.at, end))


def _close_where_thin(state: bytearray, first: int, layer: PinLayer, deep: list[Span]) -> None:
    kept = bytearray([_GONE]) * len(state)
    for low, high in deep:
        begin = max(-((first - low - layer.margin) // layer.pitch), 0)
        end = max((high - layer.margin - first) // layer.pitch + 1, 0)
        kept[begin:end] = state[begin:end]
    state[:] = kept

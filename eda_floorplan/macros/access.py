"""What a router needs of a macro: its pins on tracks, and a channel in front of them."""

from __future__ import annotations

import math
from collections import Counter
from typing import NamedTuple

from eda_floorplan.geometry.polygons import Edge, Frame, ceil_to, edges
from eda_floorplan.model.design import Design
from eda_floorplan.model.master import MacroPin
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Box
from eda_floorplan.model.space import QUARTER_TURNED, Orientation
from eda_floorplan.model.technology import Technology, TrackGrid

SIDES = ("west", "south", "east", "north")
_EDGE_PITCHES = 10
"""A pin that lies deeper inside its macro than this is reached from above."""
_LANDING_PITCHES = 3
"""What a wire needs in front of a pin to change layers."""


class Alignment(NamedTuple):
    """Along one axis, where a macro's lower left corner may lie."""

    origins: TrackGrid
    on_track: int
    """How many pins that puts on tracks."""
    pins: int
    """How many have tracks that are spaced along this axis."""


class _Pin(NamedTuple):
    box: Box
    axis: int
    """The axis along which the tracks of its layer are spaced."""
    tracks: tuple[TrackGrid, ...]


class PinAccess:
    """Answers for the hard modules of a design, in database units; once for each master."""

    def __init__(self, design: Design, tech: Technology) -> None:
        self._tech = tech
        self._layers = {layer.name: layer for layer in tech.routing}
        self._given: dict[tuple[str, int], list[TrackGrid]] = {}
        for each in design.tracks:
            grid = TrackGrid(round(tech.dbu(each.start)), max(round(tech.dbu(each.step)), 1))
            self._given.setdefault((each.layer, "xy".index(each.axis)), []).append(grid)
        self._masters: dict[object, MasterAccess] = {}
        self._seen: dict[object, MasterAccess] = {}

    def __getitem__(self, module: Module) -> MasterAccess:
        identity = id(module.pins), module.size, module.polygon
        if identity not in self._seen:
            key = module.pins, module.size, module.polygon
            if key not in self._masters:
                self._masters[key] = self._master(module)
            self._seen[identity] = self._masters[key]
        return self._seen[identity]

    def _master(self, module: Module) -> MasterAccess:
        tech = self._tech
        ring = tuple((round(tech.dbu(x)), round(tech.dbu(y))) for x, y in module.abstract.outline)
        signals = [pin for pin in module.pins if not pin.supply]
        routed = [self._pin(pin) for pin in signals if pin.layer in self._layers]
        size = max(x for x, _ in ring), max(y for _, y in ring)
        channels = self._channels(edges(ring), signals)
        return MasterAccess(size, routed, channels, tech.manufacturing_dbu)

    def _box(self, pin: MacroPin) -> Box:
        x0, y0, x1, y1 = (round(self._tech.dbu(value)) for value in pin.rect)
        return x0, y0, x1, y1

    def _pin(self, pin: MacroPin) -> _Pin:
        layer = self._layers[pin.layer]
        axis = int(layer.direction == "horizontal")
        tracks = self._given.get((pin.layer, axis)) or self._tech.tracks(layer, axis)
        return _Pin(self._box(pin), axis, tuple(tracks))

    def _pitch(self, pin: MacroPin) -> int:
        """That of its layer. If the technology lacks that, wires are as wide as the pin."""
        if pin.layer in self._layers:
            known = self._pin(pin)
            return round(1 / sum(1 / grid.pitch for grid in known.tracks))
        x0, y0, x1, y1 = self._box(pin)
        return max(2 * min(x1 - x0, y1 - y0), 1)

    def _channels(self, outline: list[Edge], pins: list[MacroPin]) -> tuple[int, ...]:
        """Half of a side's wires leave at each end, and get half of the tracks along it."""
        pitches: dict[str, list[int]] = {side: [] for side in SIDES}
        for pin in pins:
            box, pitch = self._box(pin), self._pitch(pin)
            layer = self._layers.get(pin.layer)
            along = layer and int(layer.direction == "vertical")
            edge = min(outline, key=lambda e: (_distance(box, e) // pitch, e.axis != along))
            if _distance(box, edge) <= _EDGE_PITCHES * pitch:
                pitches[edge.side].append(pitch)
        widths = []
        for side, own in pitches.items():
            pitch = max(own, default=0)
            density = self._tracks_per_unit(SIDES.index(side) % 2) or 1 / max(pitch, 1)
            width = math.ceil(len(own) / density) + _LANDING_PITCHES * pitch
            widths.append(ceil_to(width, self._tech.manufacturing_dbu))
        return tuple(widths)

    def _tracks_per_unit(self, axis: int) -> float:
        """Of all layers but the lowest, which the cells take."""
        direction = ("vertical", "horizontal")[axis]
        layers = [layer for layer in self._tech.routing[1:] if layer.direction == direction]
        return sum(1 / grid.pitch for layer in layers for grid in self._tech.tracks(layer, axis))


class MasterAccess:
    """One master's needs. All its instances share this object."""

    def __init__(
        self, size: tuple[int, int], pins: list[_Pin], channels: tuple[int, ...], fine: int
    ) -> None:
        self._size, self._pins, self._fine = size, pins, fine
        self.channels = channels
        """The width in front of the left, bottom, right and top side in N; 0 with no pins."""
        self._alignments: dict[tuple[Orientation, int], Alignment] = {}

    @property
    def pins(self) -> int:
        """The signal pins on the technology's routing layers."""
        return len(self._pins)

    def alignment(self, orientation: Orientation, axis: int) -> Alignment:
        """The places that put most pins on tracks."""
        if (orientation, axis) not in self._alignments:
            self._alignments[orientation, axis] = self._aligned(orientation, axis)
        return self._alignments[orientation, axis]

    def most_on_track(self, orientation: Orientation) -> int:
        return sum(self.alignment(orientation, axis).on_track for axis in (0, 1))

    def on_track(self, frame: Frame) -> int:
        """How many pins of a placed macro have their centre on a track of their layer."""
        centres = ((pin, _centre(frame, pin)) for pin in self._pins)
        return sum(any((at - t.offset) % t.pitch == 0 for t in p.tracks) for p, at in centres)

    def _aligned(self, orientation: Orientation, axis: int) -> Alignment:
        width, height = self._size[::-1] if orientation in QUARTER_TURNED else self._size
        frame = Frame((0, 0, width, height), orientation)
        pins = [pin for pin in self._pins if pin.axis == axis]
        period = math.lcm(self._fine, *(grid.pitch for pin in pins for grid in pin.tracks))
        votes: Counter[int] = Counter()
        for pin in pins:
            centre = _centre(frame, pin)
            votes.update(
                {
                    origin
                    for grid in pin.tracks
                    for origin in range((grid.offset - centre) % grid.pitch, period, grid.pitch)
                    if origin % self._fine == 0
                }
            )
        if not votes:
            return Alignment(TrackGrid(0, self._fine), 0, len(pins))
        best = min(votes, key=lambda origin: (-votes[origin], origin))
        return Alignment(TrackGrid(best, period), votes[best], len(pins))


def _centre(frame: Frame, pin: _Pin) -> int:
    box = frame.box_to_die(pin.box)
    return (box[pin.axis] + box[pin.axis + 2]) // 2


def _distance(box: Box, edge: Edge) -> int:
    along = 1 - edge.axis
    across = max(box[edge.axis] - edge.at, edge.at - box[edge.axis + 2], 0)
    return across + max(box[along] - edge.high, edge.low - box[along + 2], 0)

"""Places for pins: where routing tracks cross an edge, and no other metal is near."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Edge, Ring
from eda_floorplan.model.derived.buses import PinLayer, length_needed, pin_layers
from eda_floorplan.model.errors import Fault
from eda_floorplan.model.plan import Ints
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.metal import Metal
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.units import microns


class Lane(NamedTuple):
    """The pins of one layer on one edge. They reach inwards from it."""

    edge: Edge
    layer: PinLayer

    @property
    def across(self) -> Lane:
        """The lane of the pins that face these."""
        return Lane(self.edge._replace(inward=-self.edge.inward), self.layer)

    @property
    def set_back(self) -> Lane:
        """The same pins, moved in until they are clear of whatever lies beyond the edge."""
        at = self.edge.at + self.edge.inward * self.layer.spacing
        return Lane(self.edge._replace(at=at), self.layer)

    @property
    def reach(self) -> tuple[int, int]:
        end = self.edge.at + self.layer.depth * self.edge.inward
        return min(self.edge.at, end), max(self.edge.at, end)

    def pin(self, name: str, track: int) -> Pin:
        (near, far), half = self.reach, self.layer.half_width
        low, high = track - half, track + half
        box = (low, near, high, far) if self.edge.axis else (near, low, far, high)
        return Pin(name, self.edge.point(track), self.layer.name, box)

    def boxes(self, tracks: Ints) -> Ints:
        along = (1, 0, 1, 0) if self.edge.axis else (0, 1, 0, 1)
        boxes: Ints = tracks[:, None] * along + self.pin("", 0).box
        return boxes

    def inside(self, ring: Ring) -> list[tuple[int, int]]:
        """Where along the edge a polygon is deep enough to hold these pins."""
        return geometry.spans(ring if self.edge.axis else [(y, x) for x, y in ring], *self.reach)


class Tracks:
    """The tracks of a die, and the metal that lies on it so far."""

    def __init__(self, floor: Floor) -> None:
        self.floor, self.tech = floor, floor.tech
        self.layers = pin_layers(self.tech, 0), pin_layers(self.tech, 1)
        self.metal = Metal(floor)
        self._all = cache(self._of_layer)

    def free(self, lane: Lane, ring: Ring) -> Ints:
        """The tracks on which a pin would lie in `ring`, clear of all metal, in order."""
        edge, layer = lane
        tracks = self._all(layer.name, 1 - edge.axis)
        spans = ((max(low, edge.low), min(high, edge.high)) for low, high in lane.inside(ring))
        ends = ((low + layer.margin, high - layer.margin + 1) for low, high in spans)
        tracks = np.concatenate(
            [tracks[:0], *(tracks[slice(*tracks.searchsorted(e))] for e in ends)]
        )
        return tracks[self.clear(lane, lane.boxes(tracks))]

    def clear(self, lane: Lane, boxes: Ints) -> np.typing.NDArray[np.bool_]:
        return self.metal.clear(lane.layer.name, boxes, 1 - lane.edge.axis, lane.layer.spacing)

    def no_room(
        self, what: str, edge: Edge, pins: int, remedy: str, layers: Sequence[PinLayer] = ()
    ) -> Fault:
        """Say that `what`, an edge, cannot hold so many pins, and how long it would have to be."""
        layers = list(layers or self.layers[edge.axis])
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

    def _of_layer(self, name: str, axis: int) -> Ints:
        runs = track_runs(self.floor, name, axis)
        tracks = [np.arange(run.start, run.stop, run.step) for run in runs]
        return np.unique(np.concatenate([np.zeros(0, np.int64), *tracks]))


def track_runs(floor: Floor, layer: str, axis: int) -> list[range]:
    """A layer's tracks over the die: those that the design prescribes, or the technology's."""
    tech = floor.tech
    given = [
        (round(tech.dbu(each.start)), max(round(tech.dbu(each.step)), 1), each.number)
        for each in floor.design.tracks
        if (each.layer, each.axis) == (layer, "xy"[axis])
    ]
    if given:
        return [range(start, start + step * number, step) for start, step, number in given]
    grids = (grid for r in tech.routing if r.name == layer for grid in tech.tracks(r, axis))
    return [grid.between(0, floor.die[axis + 2]) for grid in grids]


def spaced(tracks: Ints, layer: PinLayer) -> Ints:
    """As many of some tracks as can have pins side by side."""
    least = 2 * layer.half_width + layer.spacing
    if (np.diff(tracks) >= least).all():
        return tracks
    kept: list[int] = []
    for track in tracks.tolist():
        if not kept or track - kept[-1] >= least:
            kept.append(track)
    return np.array(kept, np.int64)

"""Places for pins: where routing tracks cross an edge."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Edge, Ring
from eda_floorplan.model.derived.buses import PinLayer, length_needed
from eda_floorplan.model.errors import Fault
from eda_floorplan.model.pads import PadPin
from eda_floorplan.model.plan import Box, Ints, Plan
from eda_floorplan.model.technology import Technology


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

    def box(self, track: int) -> Box:
        (near, far), half = self.reach, self.layer.half_width
        low, high = track - half, track + half
        return (low, near, high, far) if self.edge.axis else (near, low, far, high)

    def pin(self, track: int) -> PadPin:
        return PadPin(self.edge.point(track), self.layer.name or None, self.box(track))

    def boxes(self, tracks: Ints) -> Ints:
        along = (1, 0, 1, 0) if self.edge.axis else (0, 1, 0, 1)
        boxes: Ints = tracks[:, None] * along + self.box(0)
        return boxes

    def inside(self, ring: Ring) -> list[tuple[int, int]]:
        """Where along the edge a polygon is deep enough to hold these pins."""
        return geometry.spans(ring if self.edge.axis else [(y, x) for x, y in ring], *self.reach)

    def among(self, tracks: Ints, ring: Ring) -> Ints:
        """Those of some ascending tracks on which a pin lies on the edge, and in a polygon."""
        edge, margin = self.edge, self.layer.margin
        if not self.layer.depth:
            return tracks[(edge.low < tracks) & (tracks < edge.high)]
        spans = ((max(low, edge.low), min(high, edge.high)) for low, high in self.inside(ring))
        ends = (tracks.searchsorted((low + margin, high - margin + 1)) for low, high in spans)
        return np.concatenate([tracks[:0], *(tracks[first:last] for first, last in ends)])


def track_runs(plan: Plan, layer: str, axis: int) -> list[range]:
    """A layer's tracks over the die: those that the design prescribes, or the technology's."""
    tech = plan.tech
    given = [
        (round(tech.dbu(each.start)), max(round(tech.dbu(each.step)), 1), each.number)
        for each in plan.design.tracks
        if (each.layer, each.axis) == (layer, "xy"[axis])
    ]
    if given:
        return [range(start, start + step * number, step) for start, step, number in given]
    grids = (grid for r in tech.routing if r.name == layer for grid in tech.tracks(r, axis))
    return [grid.between(0, plan.die[axis] * plan.unit_dbu[axis]) for grid in grids]


def all_tracks(plan: Plan, layer: str, axis: int) -> Ints:
    """The places of `track_runs`, ascending."""
    tracks = [np.arange(run.start, run.stop, run.step) for run in track_runs(plan, layer, axis)]
    return np.unique(np.concatenate([np.zeros(0, np.int64), *tracks]))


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


def no_room(
    tech: Technology, what: str, edge: Edge, pins: int, remedy: str, layers: Sequence[PinLayer]
) -> Fault:
    """Say that `what`, an edge, cannot hold so many pins, and how long it would have to be."""

    def microns(length: int) -> str:
        return f"{tech.um(length):.12g}"

    at, low, high, length = map(microns, (*edge[1:4], edge.length))
    across, along = ("xy", "yx")[edge.axis]
    message = f"{what} ({across} = {at}, {along} = {low} to {high} µm) is {length} µm long"
    if not layers:
        direction = ("horizontal", "vertical")[edge.axis]
        message += f", but {tech.name} has no {direction} routing layer for its pins."
        return Fault("pins-do-not-fit", message)
    needed = microns(length_needed(list(layers), pins))
    if not layers[0].name:
        return Fault("pins-do-not-fit", f"{message}, and needs {needed} µm. {remedy}")
    message += (
        f", and its {pins:,} pin(s) on {', '.join(layer.name for layer in layers)} need {needed} "
        f"µm, with {microns(max(p.depth for p in layers))} µm of free depth behind them. {remedy}"
    )
    return Fault("pins-do-not-fit", message)

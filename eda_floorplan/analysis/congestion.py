"""Where wires will crowd. As in RUDY, each spreads evenly over the box of its net."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.placer.density import Bins, Footprints

_BINS, _LEAST_ROWS = 48, 5
"""So many bins span the die's longer side, unless they would be lower than so many rows."""
_HOTTEST = 0.05
_ALWAYS_FREE = 0.05
"""The share of the tracks that is taken to be left over a macro that obstructs every layer."""


@dataclass(frozen=True)
class Congestion:
    """Over a grid of bins that covers the die's box, by column and row."""

    values: Floats
    """The share of its tracks that a bin needs in the fuller direction; without `of_tracks`,
    µm of wire for each µm².
    """
    of_tracks: bool
    """Whether the technology has routing layers."""
    die: Point

    def __str__(self) -> str:
        if self.of_tracks:
            return f"{self.hottest:.0%} of the tracks in the fullest 5%; peak {self.peak:.0%}"
        return f"{self.hottest:.3g} µm of wire per µm² in the fullest 5%; peak {self.peak:.3g}"

    @property
    def peak(self) -> float:
        return float(self.values.max())

    @property
    def peak_at(self) -> Point:
        """The middle of the fullest bin, in database units."""
        index = np.unravel_index(self.values.argmax(), self.values.shape)
        x, y = np.rint(np.add(index, 0.5) * self.die / self.values.shape).astype(int).tolist()
        return x, y

    @property
    def hottest(self) -> float:
        """The mean of the fullest twentieth of the bins."""
        return float(np.sort(self.values, None)[-math.ceil(_HOTTEST * self.values.size) :].mean())


def congestion(plan: Plan) -> Congestion | None:
    """None for a grid plan, and for one with no nets."""
    if plan.grid or not (nets := _nets(plan)):
        return None
    side = max(max(plan.die) / _BINS, _LEAST_ROWS * plan.tech.placement_dbu[1])
    die = np.array(plan.die, float)
    bins = Bins(np.stack([0 * die, die], axis=1), side)
    extent = np.minimum(np.maximum(nets.high - nets.low, np.maximum(nets.blur, bins.pitch)), die)
    low = np.clip((nets.low + nets.high - extent) / 2, 0, die - extent)
    prints = Footprints(bins, low, low + extent)
    each = (nets.high - nets.low) * (nets.wires / extent.prod(axis=1))[:, None]
    demand = np.maximum([prints.density(along) for along in each.T], 0)
    supply = _supply(plan, bins)
    if supply is None:
        return Congestion(demand.sum(axis=0) * plan.tech.dbu_per_um, False, plan.die)
    return Congestion((demand / supply).max(axis=0), True, plan.die)


@dataclass(frozen=True)
class _Nets:
    """By net and axis."""

    low: Floats
    high: Floats
    blur: Floats
    """How far apart its wires may run, as they end all over its soft modules."""
    wires: Floats


def _nets(plan: Plan) -> _Nets | None:
    design, modules, scale = plan.design, plan.modules, plan.tech.dbu_per_um
    nets = [net for net in design.nets if len(net.pins) > 1]
    if not nets:
        return None
    low, high = (end.reduceat(modules.xy, modules.start[:-1]) for end in (np.minimum, np.maximum))
    index = {name: k for k, name in enumerate([*modules.names, *plan.pads])}
    pads = np.reshape(list(plan.pads.values()), (-1, 2))
    soft = np.array([not design.modules[name].hard for name in modules.names])
    ends = np.array([index[name] for net in nets for name in net.pins])
    points = np.vstack([(low + high) / 2, pads])[ends]
    blur = np.vstack([(high - low) * soft[:, None] / 2, 0 * pads])[ends]
    first = np.cumsum([0, *(len(net.pins) for net in nets[:-1])])
    pinned = {name for name, module in design.modules.items() if module.hard and module.pins}
    frames = {name: Frame(modules[name].bbox, modules[name].orientation) for name in pinned}
    for net, begin in zip(nets, first.tolist(), strict=True):
        for name in pinned.intersection(net.pins):
            if at := design.terminals.point(net, name):
                own = round(at[0] * scale), round(at[1] * scale)
                points[begin + net.pins.index(name)] = frames[name].to_die(own)
    return _Nets(
        low=np.minimum.reduceat(points, first),
        high=np.maximum.reduceat(points, first),
        blur=np.maximum.reduceat(blur, first),
        wires=np.array([net.bits for net in nets], float),
    )


def _supply(plan: Plan, bins: Bins) -> Floats | None:
    """Tracks for each unit of width, by direction and bin. The cells take the lowest layer."""
    tech, supply, whole = plan.tech, np.zeros((2, *bins.shape)), np.zeros(2)
    hard = {name: module for name, module in plan.design.modules.items() if module.obstructions}
    boxes = np.reshape([plan.modules[name].bbox for name in hard], (-1, 4)) * 1.0
    prints = Footprints(bins, boxes[:, :2], boxes[:, 2:])
    masters = {id(module.obstructions): module for module in hard.values()}
    for layer in tech.routing[1:]:
        along = int(layer.direction == "vertical")
        tracks = sum(1 / grid.pitch for grid in tech.tracks(layer, 1 - along))
        shares = {key: _obstructed(module, layer.name) for key, module in masters.items()}
        taken = prints.density(np.array([shares[id(m.obstructions)] for m in hard.values()]))
        supply[along] += tracks * (1 - np.clip(taken, 0, 1))
        whole[along] += tracks
    return np.maximum(supply, _ALWAYS_FREE * whole[:, None, None]) if whole.all() else None


def _obstructed(module: Module, layer: str) -> float:
    width, height = module.abstract.size
    rects = (each.rect for each in module.obstructions if each.layer == layer)
    return min(sum((x1 - x0) * (y1 - y0) for x0, y0, x1, y1 in rects) / (width * height), 1)

"""Where wires will crowd: what they need of the tracks that macros and fixed metal leave.

A netlist's placed cells are routed, with detours. The buses of a block design are spread evenly
over their boxes, as in RUDY (Spindler and Johannes, 2007).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from eda_floorplan.analysis.capacity import Capacity
from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.derived.buses import pin_layers
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.model.wiring import Wiring
from eda_floorplan.placer.bins import Bins
from eda_floorplan.placer.ground import OUTWARD, Layout, gaps

if TYPE_CHECKING:
    from eda_floorplan.placer.cells import PlacedCells

_HOTTEST = 0.05
_TOLERATED = 0.002
"""A real router clears an overflow of this share of all wires' crossings from tile to tile."""


@dataclass(frozen=True)
class Congestion:
    """Over a grid of tiles that covers the die's box, by column and row."""

    values: Floats
    """The share of its tracks that a tile needs in the fuller direction; without `of_tracks`,
    µm of wire for each µm².
    """
    of_tracks: bool
    """Whether the technology has routing layers."""
    die: Point
    demand: Floats
    """By axis and tile, the wires that run along that axis."""
    excess: Floats
    """By axis and tile, those of them that have no track."""
    routed_length: float
    """In µm."""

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

    @property
    def overflow(self) -> float:
        """The wires that have no track, summed over the tiles."""
        return float(self.excess.sum())

    @property
    def routes(self) -> bool:
        """Whether a global router is expected to end with no overflow."""
        return self.overflow <= _TOLERATED * float(self.demand.sum())


def congestion(plan: Plan, cells: PlacedCells | None = None) -> Congestion | None:
    """None for a grid plan, and for one with no nets."""
    if plan.grid or not (len(cells.chip.wires) if cells else plan.design.nets):
        return None
    names = tuple(plan.design.modules)
    capacity, layout = Capacity(plan.design, plan.tech, plan.die, names), Layout.of(plan, names)
    tracks, tiles = capacity.tracks(layout), capacity.tiles
    if cells:
        from eda_floorplan.analysis.router import route_chip

        routes = route_chip(cells.chip, cells.spread, layout, tiles, tracks)
        demand, length = routes.demand, routes.detour + (routes.lengths * cells.chip.wires).sum()
    elif nets := _legs(plan, plan.wiring) if plan.wiring else _nets(plan):
        demand, length = _rudy(nets, tiles), ((nets.high - nets.low).T * nets.wires).sum()
    else:
        return None
    if capacity.is_known:
        values = (demand / np.maximum(tracks, capacity.least)).max(axis=0)
    else:
        values = (demand / tiles.pitch[::-1, None, None]).sum(axis=0) * plan.tech.dbu_per_um
    excess = np.maximum(demand - tracks, 0)
    return Congestion(values, capacity.is_known, plan.die, demand, excess, plan.tech.um(length))


def warn_of_overflow(plan: Plan, found: Congestion | None) -> None:
    """Say where a netlist's wires are expected not to fit, and what would help."""
    if found is None or plan.design.netlist is None or found.routes:
        return
    axis, *tile = np.unravel_index(found.excess.argmax(), found.excess.shape)
    pitch = np.divide(plan.die, found.values.shape)
    at = np.add(tile, 0.5) * pitch
    around = np.rint(at[:, None] + pitch[:, None] * OUTWARD).astype(np.int64)
    hard = [name for name, module in plan.design.modules.items() if module.hard]
    is_near = gaps(Layout.of(plan, hard).box, around[None]).max(axis=(1, 2)) <= 0
    ports = (np.abs(np.reshape([*plan.pads.values()], (-1, 2)) - at) <= pitch).all(axis=1).sum()
    if near := [name for name, close in zip(hard, is_near, strict=True) if close]:
        place, remedy = f"beside {listing(near, 3)}", "Widen the 'halo' there"
    elif ports > found.demand[axis][tuple(tile)] / 4:
        place, remedy = f"before {ports:,} ports", "Spread those further"
    else:
        place, remedy = "in the logic", "Lower the 'density'"
    x, y = (round(plan.tech.um(each)) for each in at)
    warn(
        f"The router is expected to overflow: {('horizontal', 'vertical')[axis]} tracks are "
        f"scarcest at ({x}, {y}), {place}. {remedy}, or enlarge the die."
    )


def _rudy(nets: _Nets, tiles: Bins) -> Floats:
    die = tiles.pitch * tiles.shape
    extent = np.minimum(np.maximum(nets.high - nets.low, np.maximum(nets.blur, tiles.pitch)), die)
    low = np.clip((nets.low + nets.high - extent) / 2, 0, die - extent)
    boxes = np.stack([low, low + extent], axis=2)
    each = (nets.high - nets.low) * (nets.wires / extent.prod(axis=1))[:, None] * tiles.pitch[::-1]
    demand: Floats = np.maximum([tiles.summed(boxes, along) for along in each.T], 0)
    return demand


@dataclass(frozen=True)
class _Nets:
    """By net and axis."""

    low: Floats
    high: Floats
    blur: Floats
    """How far apart its wires may run, as they end all over its soft modules."""
    wires: Floats


def _legs(plan: Plan, wiring: Wiring) -> _Nets:
    """The ways of connected wires, each twice as wide as its pins, as a router spreads it."""
    legs = [(leg, len(route.wires)) for route in wiring.routes for leg in route.legs]
    ends = np.reshape([(leg.start, leg.end) for leg, _ in legs], (-1, 2, 2)) * 1.0
    wires = np.array([count for _, count in legs], float)
    pitch = [max((each.pitch for each in pin_layers(plan.tech, k)[:1]), default=0) for k in (1, 0)]
    blur = 2 * wires[:, None] * pitch
    return _Nets(low=ends.min(axis=1), high=ends.max(axis=1), blur=blur, wires=wires)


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

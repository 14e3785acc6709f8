"""What a macro pays, in wire length, for the land that it takes and for being out of line."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from eda_floorplan.model.plan import Ints
from eda_floorplan.placer.density import Bins, Footprints
from eda_floorplan.sizing.macros import kernel
from eda_floorplan.sizing.macros.logic import Logic
from eda_floorplan.sizing.macros.slots import Arrangement
from eda_floorplan.sizing.problem import NO_SIDE, Floats

_BINS = 96
_USEFUL_ROWS = 12
"""A gap is a sliver unless it leaves the logic this many rows' height beside the halos."""


@dataclass(frozen=True, kw_only=True)
class Weights:
    """Shares of `CostModel.unit`; for edges, of that over the side of an average macro."""

    contact: float = 0.15
    flush: float = 0.35
    family: float = 0.05
    wall: float = 0.3
    sliver: float = 0.6
    facing_edge: float = 3.0
    turned: float = 1.0
    logic: float = 0.4
    """Of land that logic has, in shares of its wire length for each unit of its area."""
    pads: float = 1.0
    """How many macro sides a pad's wire is taken to grow if a macro stands before it."""
    depth: float = 8.0
    """With `periphery`, of the distance from the core's edge."""


class CostModel:
    """Prices for one design's slots."""

    def __init__(self, logic: Logic, wires: kernel.Wires, weights: Weights) -> None:
        self._logic, self._weights, slots = logic, weights, logic.slots
        self._bins = Bins(slots.region * 1.0, np.diff(slots.region).max() / _BINS)
        self._periphery = logic.objective.problem.design.periphery
        self._side = float(np.sqrt(slots.areas.mean()))
        self._load = float(wires.weight[wires.net].sum() / len(slots.bodies)) or 1.0
        self.unit = self._load * self._side
        """What it costs, at most, to move an average macro by its own size."""

    def prices(self, centres: Floats, arrangement: Arrangement | None) -> kernel.Prices:
        """The logic lies at `centres`, around the arrangement if there is one."""
        problem, weights, load = self._logic.objective.problem, self._weights, self._load
        land = self._pads() + self._displaced(centres, arrangement)
        if self._periphery:
            land += weights.depth * load * self._depth() * self._bins.pitch.prod() / self._side**2
        sizes = self._logic.slots.size
        reach = float(np.median(np.where(sizes > 0, sizes, np.inf).min(axis=(1, 2))))
        useful = _USEFUL_ROWS * problem.step.max() + problem.halo[self._logic.slots.bodies].mean()
        return kernel.Prices(
            land=np.pad(land.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0))),
            contact=weights.contact * load,
            flush=weights.flush * self.unit,
            family=weights.family * self.unit,
            wall=weights.wall * load,
            sliver=weights.sliver * load,
            sliver_width=reach if self._periphery else min(1.5 * float(useful), reach),
            reach=reach,
            facing_edge=weights.facing_edge * self.unit,
            turned=weights.turned * self.unit,
        )

    def enclosed(self, arrangement: Arrangement) -> float:
        """With `periphery`, the cost of the room that lies apart from the one open area."""
        if not self._periphery:
            return 0.0
        free = self._covered(np.vstack([arrangement.box, self._logic.slots.obstacles])) < 0.02
        areas = np.bincount(ndimage.label(free)[0].ravel(), minlength=2)[1:]
        apart = (areas.sum() - areas.max()) * self._bins.pitch.prod() / self._side**2
        return float(self._weights.depth * self.unit * apart)

    def _covered(self, boxes: Floats | Ints) -> Floats:
        low, high = boxes.transpose(2, 0, 1) * 1.0
        return np.clip(Footprints(self._bins, low, high).density(), 0, 1)

    def _displaced(self, centres: Floats, arrangement: Arrangement | None) -> Floats:
        logic = self._logic
        taken = self._covered(centres[:, :, None] + logic.sizes[:, :, None] * (-0.5, 0.5))
        if arrangement is not None:
            taken = np.minimum(taken, 1 - self._covered(arrangement.box))
        price = logic.nets.length(centres) / max(logic.sizes.prod(axis=1).sum(), 1)
        if self._periphery and arrangement is None:
            # The logic will give way.
            price /= 10
        land: Floats = self._weights.logic * price * taken * self._bins.pitch.prod()
        return land

    def _pads(self) -> Floats:
        objective, start, bins = self._logic.objective, self._logic.start, self._bins
        netlist, land = objective.netlist, np.zeros(bins.shape)
        points, _ = netlist.pad_points(start, objective.die(start))
        given = netlist.side[netlist.pad] == NO_SIDE
        at = (points[netlist.pad[given]] - bins.origin) // bins.pitch
        x, y = np.clip(at, 0, np.subtract(bins.shape, 1)).astype(np.int64).T
        np.add.at(land, (x, y), netlist.weight[netlist.pad_net[given]])
        return land * self._weights.pads * self._side

    def _depth(self) -> Floats:
        """By bin, the distance from the core's edge."""
        problem = self._logic.objective.problem
        cutouts = np.stack([problem.at, problem.at + problem.size], axis=2)[problem.cutouts]
        inside = np.pad(self._covered(cutouts) < 0.5, 1)
        depth: Floats = ndimage.distance_transform_edt(inside, self._bins.pitch)[1:-1, 1:-1]
        return depth

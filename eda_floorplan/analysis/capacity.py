"""The routing tracks of a die, layer by layer, less what macros and fixed metal obstruct."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.obstacles import Obstacles
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Ints, Point
from eda_floorplan.model.technology import Technology
from eda_floorplan.placer.bins import Bins
from eda_floorplan.placer.ground import Layout, by_axis

_TILES, _LEAST_ROWS = 64, 5
"""So many tiles span the die's longer side, unless they would be lower than so many rows."""
_LOW_LAYERS, _LOW_SHARE, _HIGH_SHARE = 2, 0.55, 0.75
"""The shares of the tracks that a global router plans with, on a layer with no `adjustment`."""
_LEAST = 0.05
_PLENTY = 1e9


class Capacity:
    """The cells take the lowest layer. Each other one carries wires in its own direction."""

    def __init__(
        self, design: Design, tech: Technology, die: Point, names: Sequence[str], least: float = 0
    ) -> None:
        """`names` are the modules of the layouts to come. No tile's side is less than `least`."""
        side = max(max(die) / _TILES, _LEAST_ROWS * tech.placement_dbu[1], least)
        self.tiles = Bins(np.transpose([(0, 0), die]), side)
        layers, metal = tech.routing[1:], Obstacles(design, tech).metal
        modules = [design.modules[name] for name in names]
        masters = {id(module.obstructions): module for module in modules}
        self._open, whole = np.zeros((2, *self.tiles.shape)), np.zeros(2)
        self._taken = np.zeros((2, len(names)))
        """By axis and module, the tracks of a tile that it obstructs where it covers all of it."""
        for level, layer in enumerate(layers):
            along = int(layer.direction == "vertical")
            count = sum(
                self.tiles.pitch[1 - along] / t.pitch for t in tech.tracks(layer, 1 - along)
            )
            usual = _LOW_SHARE if level < _LOW_LAYERS else _HIGH_SHARE
            count *= usual if layer.adjustment is None else 1 - layer.adjustment
            shares = {key: _obstructed(module, layer.name) for key, module in masters.items()}
            self._taken[along] += [count * shares[id(each.obstructions)] for each in modules]
            fixed = by_axis(metal.get(layer.name, []))
            self._open[along] += count * (1 - self.tiles.covered(self._between(fixed, along)))
            whole[along] += count
        self.is_known = bool(whole.all())
        """Whether the technology has layers in both directions. If not, all wires fit."""
        self.least = _LEAST * whole[:, None, None]
        """Shares of fewer tracks than these would say little."""

    def tracks(self, layout: Layout) -> Floats:
        """By axis and tile, those that lead to the next tile along that axis."""
        if not self.is_known:
            return np.full(self._open.shape, _PLENTY)
        taken = [self.tiles.summed(self._between(layout.box, k), self._taken[k]) for k in (0, 1)]
        tracks: Floats = np.maximum(self._open - taken, 0)
        return tracks

    def _between(self, boxes: Ints, axis: int) -> Floats:
        """Moved so that a tile stands for the way from its middle to that of the next."""
        moved: Floats = boxes - (self.tiles.pitch * (np.arange(2) == axis) / 2)[:, None]
        return moved


def _obstructed(module: Module, layer: str) -> float:
    rects = [each.rect for each in module.obstructions if each.layer == layer]
    if not rects or module.size is None:
        return 0.0
    area = sum((x1 - x0) * (y1 - y0) for x0, y0, x1, y1 in rects)
    return min(area / (module.size[0] * module.size[1]), 1)

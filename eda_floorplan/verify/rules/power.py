"""The rule that the power grid reaches every macro that the planner was free to move."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Ints
from eda_floorplan.model.technology import MacroGrid, Straps
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.orientation import MATRIX
from eda_floorplan.verify.sweep import Mask


class _Crossing(NamedTuple):
    """A supply pin, and the straps that must cross it. Spans are rows of two along `axis`."""

    pin: str
    layer: str
    axis: int
    straps: Ints
    metal: Ints
    """From the macro's corner."""

    def is_made(self, corners: Ints) -> Mask:
        low, high = (corners[:, None, None] + self.metal[:, end] for end in (0, 1))
        inside = (low <= self.straps[:, :1]) & (self.straps[:, 1:] <= high)
        return np.asarray(inside.any(axis=(1, 2)))


def check_fed(case: Case) -> None:
    """It is no fault of the plan if no place would feed a macro, or if the user confines it."""
    regions = {region.name for region in case.fixed_things.regions if region.type != "guide"}
    movable = [
        hard
        for hard in case.demands.hard
        if hard.module.pins
        and not (hard.at or hard.module.within or hard.module.sides)
        and case.fixed_things.homes.get(case.name(hard.row)) not in regions
    ]
    if not movable or not (grid := _Grid(case)).straps:
        return
    for hard in movable:
        corner = case.shapes.boxes[hard.row, :2]
        crossings = grid.crossings(hard.module, case.orientation(hard.row))
        missed = [c for c in crossings if not c.is_made(corner[[c.axis]])[0]]
        if missed and any(grid.can_feed(hard.module, each) for each in hard.module.orientations):
            message = (
                f"No strap on {missed[0].layer} crosses the supply pin {missed[0].pin} of "
                f"{case.name(hard.row)}, so the power grid would leave it open."
            )
            case.report("unfed", (hard.row,), message)


class _Grid:
    """The straps of a DEF, or else those that the technology's flow will lay."""

    def __init__(self, case: Case) -> None:
        self.tech, design = case.tech, case.demands.design
        self.layers = [layer.name for layer in self.tech.routing]
        self.axes = {r.name: int(r.direction == "horizontal") for r in self.tech.routing}
        self.core = self._core(case)
        self.straps: dict[tuple[str, str], list[tuple[int, int]]] = {}
        self.macro_grids: tuple[MacroGrid, ...] = ()
        self._known: dict[object, list[_Crossing]] = {}
        for metal in design.metal:
            layer = metal.layer
            if metal.use in ("POWER", "GROUND") and layer in self.axes and not metal.via:
                box, axis = self._units(metal.rect).reshape(2, 2), self.axes[layer]
                if 2 * np.ptp(box[:, 1 - axis]) >= np.ptp(self.core[:, 1 - axis]):
                    self.straps.setdefault((layer, metal.use), []).append(tuple(box[:, axis]))
        if not self.straps and self.tech.power_grid:
            self.macro_grids = self.tech.power_grid.macros
            for straps in self.tech.power_grid.straps:
                for use, span in self._laid(straps, *self.core[:, self.axes[straps.layer]]):
                    self.straps.setdefault((straps.layer, use), []).append(span)

    def can_feed(self, module: Module, orientation: str) -> bool:
        """If any place does, then one does at which a pin ends on a strap's edge, or the first."""
        size = np.abs(MATRIX[orientation] @ self._units(module.size))
        for axis in (0, 1):
            crossings = [c for c in self.crossings(module, orientation) if c.axis == axis]
            first, last = self.core[0, axis], self.core[1, axis] - size[axis]
            flush = ((c.straps[:, 1:] - c.metal[:, 1]).ravel() for c in crossings)
            corners = np.unique(np.clip(np.concatenate([[first], *flush]), first, max(first, last)))
            for crossing in crossings:
                corners = corners[crossing.is_made(corners)]
            if not len(corners):
                return False
        return True

    def crossings(self, module: Module, orientation: str) -> list[_Crossing]:
        key = id(module.pins), module.macro, orientation
        if key not in self._known:
            self._known[key] = list(self._crossings(module, orientation))
        return self._known[key]

    def _crossings(self, module: Module, orientation: str) -> Iterator[_Crossing]:
        turn, grid = MATRIX[orientation].T, self._macro_grid(module, orientation)
        far = self._units(module.size) @ turn
        for pin in (pin for pin in module.pins if pin.supply):
            metal = [
                (layer, np.sort(self._units(rect).reshape(2, 2) @ turn, axis=0) - far.clip(max=0))
                for layer, rect in pin.shapes
                if layer in self.axes
            ]
            corners = np.reshape([box for _, box in metal], (-1, 2))
            for straps in grid.straps if metal else ():
                axis = self.axes[straps.layer]
                for use, span in self._laid(straps, 0, abs(far[axis])):
                    box = np.array([corners.min(axis=0), corners.max(axis=0)])
                    box[:, axis] = span
                    metal += [(straps.layer, box)] * (use == pin.use)
            found = []
            for upper in sorted({layer for layer, _ in self.straps}, key=self.layers.index):
                axis = self.axes[upper]
                below = [box for layer, box in metal if self._has_vias(grid, layer, upper)]
                across = [b[:, axis] for b in below if np.ptp(b[:, axis]) >= np.ptp(b[:, 1 - axis])]
                own = np.array(self.straps.get((upper, pin.use), ()), np.int64).reshape(-1, 2)
                spans = np.unique(np.array(across, np.int64).reshape(-1, 2), axis=0)
                found += [_Crossing(pin.name, upper, axis, own, spans)] * bool(below)
            yield from sorted(found, key=lambda crossing: not len(crossing.metal))[:1]

    def _has_vias(self, grid: MacroGrid, lower: str, upper: str) -> bool:
        is_listed = (lower, upper) in grid.connects or (upper, lower) in grid.connects
        is_below = self.layers.index(lower) < self.layers.index(upper)
        return is_below and (is_listed or not grid.connects)

    def _macro_grid(self, module: Module, orientation: str) -> MacroGrid:
        """One that names the master goes before one for all."""
        for grid in sorted(self.macro_grids, key=lambda grid: not grid.masters):
            is_named = any(re.search(name, module.macro or "") for name in grid.masters or ("",))
            if is_named and (not grid.orientations or orientation in grid.orientations):
                return grid
        return MacroGrid()

    def _laid(self, straps: Straps, low: int, high: int) -> Iterator[tuple[str, tuple[int, int]]]:
        lengths = straps.width, straps.pitch, straps.offset, straps.spacing or 0
        width, pitch, offset, spacing = self._units(lengths).tolist()
        even = pitch // 2 - width
        step = width + (spacing or even - even % self.tech.manufacturing_dbu)
        for use in ("GROUND", "POWER"):
            first = low + offset + step * (use.lower() != straps.first)
            for middle in range(first, high + 1, max(pitch, 1))[: straps.pairs]:
                yield use, (middle - width // 2, middle + math.ceil(width / 2))

    def _core(self, case: Case) -> Ints:
        """Its two corners: those of the rows, or of the whole sites inside the margins."""
        site, rows = np.array(self.tech.placement_dbu), case.demands.design.rows
        if not rows:
            low, high = np.reshape(case.core, (2, 2))
            return np.array([low + -low % site, high - high % site])
        lows = self._units([row.at for row in rows])
        steps = self._units([row.step or 0 for row in rows])
        ends = lows[:, 0] + np.where(steps, steps, site[0]) * [row.sites for row in rows]
        return np.array([lows.min(axis=0), (ends.max(), lows[:, 1].max() + site[1])])

    def _units(self, lengths: object) -> Ints:
        return np.asarray(np.rint(np.array(lengths, float) * self.tech.dbu_per_um), np.int64)

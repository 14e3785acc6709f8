"""What a power grid asks of a floorplan: where a macro is fed, and which rows are reached.

`pdngen` drops a via wherever a strap crosses a macro's supply pin of the same net. A pin that no
strap crosses stays open, and a strap that only grazes a pin's end leaves no room for its via.
Lengths are database units.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Box, Ints, Point
from eda_floorplan.model.space import QUARTER_TURNED, Orientation, Pair, Rect
from eda_floorplan.model.technology import MacroGrid, Straps, Technology

Span = tuple[int, int]
Spans = tuple[Ints | None, Ints | None]
"""For x and for y: sorted, closed intervals, or None if any place will do."""

_Shapes = dict[str, list[Box]]
"""By layer."""

_MIRRORED = {"FN": "x", "FS": "y", "S": "xy", "W": "x", "E": "y", "FE": "xy"}
"""The axes that an orientation reverses, once a quarter turn has swapped them."""


def default_margin(design: Design, tech: Technology) -> float:
    """The margin that the power grid needs round the core.

    A rail on the die's edge sticks out of it and may get no vias, so gates stay a row away. Blocks
    that are to fill the die, or to be hardened one by one, keep their pins on its edge.
    """
    hardened = (not m.hard and (m.master or m.ports) for m in design.modules.values())
    is_flat = not (design.fill or design.nested or (design.netlist is None and any(hardened)))
    misses = tech.power_grid is not None and not tech.power_grid.edge_rails
    rail = tech.site.height if is_flat and tech.site and misses else 0
    return max(tech.core_margin, rail)


class Feed(NamedTuple):
    """A supply pin is fed if one of `straps` lies within one of its `landings`."""

    pin: str
    layer: str
    """That of the straps."""
    axis: int
    """0 for vertical straps, whose spans are in x."""
    straps: list[Span]
    """On the die."""
    landings: list[Span]
    """The pin's shapes, or the macro's own straps over them, from the placed macro's corner."""


class PowerRules:
    """The straps over one core: a DEF's, or else those of the technology's `power_grid`."""

    def __init__(
        self, tech: Technology, core: Box, wires: Iterable[tuple[str, str, Box]] = ()
    ) -> None:
        """A wire is its use, POWER or GROUND, its layer and its box."""
        self.tech, self.core = tech, core
        self._level = {layer.name: i for i, layer in enumerate(tech.routing)}
        self._axis = {layer.name: int(layer.direction == "horizontal") for layer in tech.routing}
        self._grids: Sequence[MacroGrid] = ()
        self._straps: defaultdict[tuple[str, str], list[Span]] = defaultdict(list)
        for use, layer, box in wires:
            along = 1 - self._axis.get(layer, 0)
            if layer in self._axis and 2 * _length(box, along) >= _length(core, along):
                self._straps[use, layer].append(_span(box, 1 - along))
        if not self._straps and tech.power_grid:
            self._grids = tech.power_grid.macros
            for straps in tech.power_grid.straps:
                for use, span in self._laid(straps, core):
                    self._straps[use, straps.layer].append(span)
        self._known: dict[tuple[object, ...], dict[Orientation, Spans]] = {}

    @classmethod
    def of(cls, design: Design, tech: Technology, die: Point) -> PowerRules:
        """A flow takes the extent of the rows for the core: the design's, or the whole sites."""

        def box(rect: Sequence[float]) -> Box:
            x0, y0, x1, y1 = (round(value * tech.dbu_per_um) for value in rect)
            return x0, y0, x1, y1

        site = tech.placement_dbu
        if design.rows:
            width, height = map(tech.um, site)
            lows = np.array([row.at for row in design.rows])
            highs = lows + [(row.sites * (row.step or width), height) for row in design.rows]
            core = box([*lows.min(axis=0), *highs.max(axis=0)])
        else:
            margins = box(design.margins)
            x0, y0 = (-(-margins[k] // site[k]) * site[k] for k in (0, 1))
            x1, y1 = ((die[k] - margins[k + 2]) // site[k] * site[k] for k in (0, 1))
            core = x0, y0, x1, y1
        supply = (m for m in design.metal if m.use in ("POWER", "GROUND") and not m.via)
        return cls(tech, core, [(each.use, each.layer, box(each.rect)) for each in supply])

    def straps(self) -> Iterator[tuple[str, int, Span]]:
        """Each one's layer, axis and span on the die. The spans of axis 0 are in x."""
        for (_, layer), spans in self._straps.items():
            yield from ((layer, self._axis[layer], span) for span in spans)

    def spans(self, module: Module, orientation: Orientation) -> Spans:
        """Where the lower left corner of a macro's placed box may lie.

        An empty array rules the orientation out. A macro that the grid cannot feed in any of its
        orientations is free: that is no fault of its place.
        """
        key = module.abstract if module.hard else None, module.orientations
        if key not in self._known:
            found = {each: self._spans(module, each) for each in module.orientations}
            is_fed = (all(s is None or len(s) for s in spans) for spans in found.values())
            self._known[key] = found if any(is_fed) else {}
        return self._known[key].get(orientation, (None, None))

    def open_pins(self, module: Module, orientation: Orientation, corner: Point) -> list[str]:
        """The supply pins that no strap crosses where the macro lies."""
        return [
            pin
            for pin, _, axis, straps, landings in self.feeds(module, orientation)
            if not any(
                a <= s0 - corner[axis] and s1 - corner[axis] <= b
                for s0, s1 in straps
                for a, b in landings
            )
        ]

    def feeds(self, module: Module, orientation: Orientation) -> list[Feed]:
        """One for each supply pin that the grid is meant to reach."""
        if module.size is None or not self._straps:
            return []
        grid, size = self._grid(module, orientation), module.size
        box = self._turned((0, 0, *size), size, orientation)
        found = []
        for pin in (pin for pin in module.pins if pin.supply):
            shapes: _Shapes = defaultdict(list)
            for layer, rect in pin.shapes:
                if layer in self._level:
                    shapes[layer].append(self._turned(rect, size, orientation))
            if shapes and (feed := self._feed(pin.name, pin.use, shapes, grid, box)):
                found.append(feed)
        return found

    def _feed(self, pin: str, use: str, shapes: _Shapes, grid: MacroGrid, box: Box) -> Feed | None:
        """The lowest layer of the core's straps that runs across something of the pin's net."""
        sides = list(zip(*(each for boxes in shapes.values() for each in boxes), strict=True))
        x0, y0, x1, y1 = min(sides[0]), min(sides[1]), max(sides[2]), max(sides[3])
        for straps in grid.straps:
            is_vertical = self._axis[straps.layer] == 0
            shapes[straps.layer] += (
                (a, y0, b, y1) if is_vertical else (x0, a, x1, b)
                for each, (a, b) in self._laid(straps, box)
                if each == use
            )
        feeds = []
        for upper in sorted({layer for _, layer in self._straps}, key=self._level.__getitem__):
            axis = self._axis[upper]
            if lower := [layer for layer in shapes if self._joins(grid, layer, upper)]:
                landings = {
                    _span(each, axis)
                    for layer in lower
                    for each in shapes[layer]
                    if _length(each, axis) >= _length(each, 1 - axis)
                }
                straps_of_net = sorted(self._straps.get((use, upper), ()))
                feeds.append(Feed(pin, upper, axis, straps_of_net, sorted(landings)))
        return next((feed for feed in feeds if feed.landings), feeds[0] if feeds else None)

    def _joins(self, grid: MacroGrid, lower: str, upper: str) -> bool:
        is_below = self._level[lower] < self._level[upper]
        return is_below and (not grid.connects or {lower, upper} in map(set, grid.connects))

    def _grid(self, module: Module, orientation: Orientation) -> MacroGrid:
        grids = [g for g in self._grids if orientation in (g.orientations or (orientation,))]
        named = (g for g in grids if any(re.search(m, module.macro or "") for m in g.masters))
        return next(named, None) or next((g for g in grids if not g.masters), MacroGrid())

    def _spans(self, module: Module, orientation: Orientation) -> Spans:
        feeds = self.feeds(module, orientation)
        size = module.size or (0, 0)
        box = self._turned((0, 0, size[0], size[1]), size, orientation)
        found: list[Ints | None] = []
        for axis in (0, 1):
            if not (across := [feed for feed in feeds if feed.axis == axis]):
                found.append(None)
                continue
            fed = [(self.core[axis], max(self.core[axis + 2] - box[axis + 2], self.core[axis]))]
            grazed = list(self._cut_ends(module, orientation, axis))
            for feed in across:
                pairs = [(*strap, *landing) for strap in feed.straps for landing in feed.landings]
                crossed = [(s1 - b, s0 - a) for s0, s1, a, b in pairs if s1 - b <= s0 - a]
                fed = _without(fed, _without(fed, crossed))
                grazed += ((s0 - end + 1, s1 - end) for s0, s1, end, _ in pairs)
                grazed += ((s0 - end, s1 - end - 1) for s0, s1, _, end in pairs)
            found.append(np.array(_without(fed, grazed) or fed, dtype=np.int64).reshape(-1, 2))
        return found[0], found[1]

    def _cut_ends(self, module: Module, orientation: Orientation, axis: int) -> Iterator[Span]:
        """The corners at which a lower strap, which the macro cuts, would end under a higher one.

        It ends a halo and up to two spacings before the macro's pins, or its obstructions.
        """
        halo, size = self._dbu(self._grid(module, orientation).halo), module.abstract.size
        layers = {layer for _, layer in self._straps}
        pins = [shape for pin in module.pins for shape in pin.shapes]
        across = [layer for layer in layers if self._axis[layer] != axis]
        for lower, metal in product(across, (pins, module.obstructions)):
            level = self._level[lower]
            rects = {rect for layer, rect in metal if layer == lower}
            spans = [_span(self._turned(rect, size, orientation), axis) for rect in rects]
            reach = halo + 2 * self._dbu(self.tech.routing[level].spacing or 0)
            low, high = min(spans, default=(0, 0))[0], max((end for _, end in spans), default=0)
            for upper, along, (s0, s1) in self.straps() if spans else ():
                if along == axis and self._level[upper] > level:
                    yield s0 - low + halo + 1, s1 - low + reach - 1
                    yield s0 - high - reach + 1, s1 - high - halo - 1

    def _laid(self, straps: Straps, area: Box) -> Iterator[tuple[str, Span]]:
        """The use and the span of each strap over the core or a macro."""
        width, pitch, offset = map(self._dbu, (straps.width, straps.pitch, straps.offset))
        grid = self.tech.manufacturing_dbu
        gap = self._dbu(straps.spacing or 0) or (pitch // 2 - width) // grid * grid
        low, high = _span(area, self._axis[straps.layer])
        uses = ("GROUND", "POWER") if straps.first == "ground" else ("POWER", "GROUND")
        for first in range(low + offset, high + 1, max(pitch, 1))[: straps.pairs]:
            for use, middle in zip(uses, (first, first + width + gap), strict=True):
                if middle <= high:
                    yield use, (middle - width // 2, middle - width // 2 + width)

    def _turned(self, rect: Rect, size: Pair, orientation: Orientation) -> Box:
        x0, y0, x1, y1, width, height = map(self._dbu, (*rect, *size))
        if orientation in QUARTER_TURNED:
            x0, y0, x1, y1, width, height = y0, x0, y1, x1, height, width
        if "x" in _MIRRORED.get(orientation, ""):
            x0, x1 = width - x1, width - x0
        if "y" in _MIRRORED.get(orientation, ""):
            y0, y1 = height - y1, height - y0
        return x0, y0, x1, y1

    def _dbu(self, length: float) -> int:
        return round(length * self.tech.dbu_per_um)


def _span(box: Box, axis: int) -> Span:
    return box[axis], box[axis + 2]


def _length(box: Box, axis: int) -> int:
    return box[axis + 2] - box[axis]


def _without(spans: Sequence[Span], holes: Iterable[Span]) -> list[Span]:
    """The whole numbers of some sorted intervals that lie in none of the holes."""
    left, ordered, k, covered = [], sorted(holes), 0, -(2**62)
    for low, high in spans:
        low = max(low, covered + 1)
        while k < len(ordered) and ordered[k][0] <= high:
            if low < ordered[k][0]:
                left.append((low, ordered[k][0] - 1))
            covered = max(covered, ordered[k][1])
            low, k = max(low, covered + 1), k + 1
        if low <= high:
            left.append((low, high))
    return left

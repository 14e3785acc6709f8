"""What a design's fixed things leave to a planner. Boxes are database units, in arrays of rows.

obstacles = Obstacles(design, tech)
obstacles.blocked("ram0")    # the boxes that this module must not overlap
obstacles.halo("ram0")       # the halo to plan it with
obstacles.no_cells           # the boxes in which no standard cell can lie
obstacles.metal["met4"]      # fixed metal and routing blockages
obstacles.homes(instances)   # the region of each instance
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from eda_floorplan.geometry import regions
from eda_floorplan.geometry.polygons import box_array, ceil_to
from eda_floorplan.model.derived.buses import pin_layer
from eda_floorplan.model.derived.members import NO_REGION, instance_of, regions_of
from eda_floorplan.model.design import Design
from eda_floorplan.model.frame import FixedCell
from eda_floorplan.model.pads import Pad
from eda_floorplan.model.plan import Box, Ints
from eda_floorplan.model.space import QUARTER_TURNED, Margins, Orientation, Rect
from eda_floorplan.model.technology import Technology

SUPPLIES = ("POWER", "GROUND")

_NO_METAL = re.compile("overlap|well", re.IGNORECASE)
_OUTWARDS = np.array([-1, -1, 1, 1])
_ALL_LAYERS = ""
"""Stands for a placement blockage that is tied to a macro."""
_BLOCKAGE = "blockage on "
"""Before a layer's name: routing blockages, which matter only to a macro's signal pins."""

Reach = dict[str, Ints]
"""By layer, how far a macro's metal lies beyond its left, bottom, right and top; or within."""


class Obstacles:
    """Each answer is worked out once. Keep the object for as long as the design is planned."""

    def __init__(self, design: Design, tech: Technology) -> None:
        self.design, self.tech = design, tech
        self._layers = {layer.name: layer for layer in tech.routing}
        self._reaches: dict[object, Reach] = {}
        self._blocked: dict[object, Ints] = {}

    def blocked(self, name: str, orientation: Orientation | None = None) -> Ints:
        """The boxes that a movable module must not overlap; by default, however it is turned.

        Every module keeps off keep-outs, pad rows and pad cells, out of others' fences, and inside
        its own region. A hard one also keeps off fixed cells, and keeps its metal inside the die
        and a spacing from fixed metal, routing blockages and exact pins. Modules that are alike
        get the same array.
        """
        module, home = self.design.source_of(name), self._module_homes[name]
        turns = (orientation,) if orientation else module.orientations
        reach = self._reach(name) if module.hard else None
        key = home, id(reach), turns if reach else (), module.size
        if key not in self._blocked:
            parts = [self._for_all, self._off_limits(home)]
            if reach is not None:
                reach = {layer: _turned(sides, turns) for layer, sides in reach.items()}
                parts += self.no_cells, self._die_edges(reach), self._near(reach, supplies=False)
                straps = self._near(reach, supplies=True)
                if not self.design.grid_yields or self.fits(name, np.vstack([*parts, straps])):
                    parts.append(straps)
            self._blocked[key] = np.unique(np.vstack(parts), axis=0)
        return self._blocked[key]

    def has_room(self, name: str) -> bool:
        """Whether a hard module, taken alone, has a place in any of its orientations."""
        turns = self.design.source_of(name).orientations
        return any(self.fits(name, self.blocked(name, turn), turn) for turn in turns)

    def fits(self, name: str, blocked: Ints, orientation: Orientation | None = None) -> bool:
        """Whether a hard module fits into the core somewhere between some boxes."""
        module = self.design.source_of(name)
        if self._die is None or module.size is None or not len(blocked):
            return True
        size = self._outward([(0, 0, *module.size)])[0, 2:]
        margins = self._outward((0, 0, side, 0) for side in self.design.margins)[:, 2]
        core = self._die - _OUTWARDS * margins
        turns = (orientation,) if orientation else module.orientations
        for step in {-1 if turn in QUARTER_TURNED else 1 for turn in turns}:
            # The corner's places, each as a square of one unit.
            width, height = size[::step] - 1
            places = core - (0, 0, width, height)
            if regions.difference([places.tolist()], (blocked - (width, height, 0, 0)).tolist()):
                return True
        return False

    def halo(self, name: str) -> Margins:
        """In µm, as N lies: the design's, or more if macros have metal beyond their outlines."""
        module = self.design.modules[name]
        halo = self.design.halo_of(module)
        if not module.hard or not self._widest_overhang.any():
            return halo
        others = self._widest_overhang
        others = np.full(2, others.max()) if set(module.orientations) & QUARTER_TURNED else others
        needed = self.overhang(name) + np.tile(others, 2)
        needed += (needed > 0) * max(map(self.spacing, self._reach(name)), default=0)
        step = self.tech.manufacturing_dbu
        return Margins(*map(max, halo, map(self.tech.um, (-(-needed // step) * step).tolist())))

    def overhang(self, name: str) -> Ints:
        """How far a macro's metal reaches past its left, bottom, right and top, as N lies."""
        return self._overhang(self._reach(name))

    @cached_property
    def no_cells(self) -> Ints:
        """Keep-outs, pad rows and fixed cells."""
        cells = (cell for cell in self.design.cells if not cell.cover and cell.kind != "pad")
        return np.vstack([self._for_all, self._outward(map(cell_rect, cells))])

    @cached_property
    def metal(self) -> Mapping[str, Ints]:
        """Wiring, fill, cover cells' metal and routing blockages, by layer; not the pads' pins."""
        wiring = *self._wiring(supplies=True), *self._wiring(supplies=False)
        return self._by_layer([*wiring, *self._blockages()])

    @cached_property
    def regions(self) -> list[Ints]:
        """The boxes of each of the design's regions."""
        scale = self.tech.dbu_per_um
        rects = (np.reshape(region.rects, (-1, 4)) for region in self.design.regions)
        return [np.rint(each * scale).astype(np.int64) for each in rects]

    def homes(self, instances: Sequence[str]) -> Ints:
        """For each instance, its region's position in `design.regions`, or `NO_REGION`."""
        return regions_of(self.design.regions, instances)

    def spacing(self, layer: str) -> int:
        """What metal of two nets keeps between it."""
        known = self._layers.get(layer.removeprefix(_BLOCKAGE))
        step = self.tech.manufacturing_dbu
        return ceil_to(pin_layer(self.tech, known, 0).spacing, step) if known else step

    @cached_property
    def _die(self) -> Ints | None:
        size = self.design.die_size
        return self._outward([(0, 0, *size)])[0] if size else None

    @cached_property
    def _for_all(self) -> Ints:
        design = self.design
        pads = (cell for cell in design.cells if cell.kind == "pad" and not cell.cover)
        rects = *design.keepouts, *(row.rect for row in design.pad_rows), *map(cell_rect, pads)
        boxes = self._outward(rects)
        solid: Ints = boxes[(boxes[:, :2] < boxes[:, 2:]).all(axis=1)]
        return solid

    @cached_property
    def _module_homes(self) -> dict[str, int]:
        modules = self.design.modules
        homes = self.homes([instance_of(name, module) for name, module in modules.items()])
        return dict(zip(modules, homes.tolist(), strict=True))

    def _off_limits(self, home: int) -> Ints:
        """Others' fences, and all that lies outside its own region."""
        given = self.design.regions
        boxes: list[Box] = []
        for k, region in enumerate(given):
            if region.type == "fence" and k != home:
                boxes += map(tuple, self.regions[k].tolist())
        if home != NO_REGION and given[home].type != "guide" and self._die is not None:
            boxes += regions.difference([self._die.tolist()], self.regions[home].tolist())
        return box_array(boxes)

    def _reach(self, name: str) -> Reach:
        module = self.design.source_of(name)
        tied = tuple(b.rect for b in self.design.blockages if b.module == name and not b.layer)
        key = id(module.pins), id(module.obstructions), module.size, tied
        if key not in self._reaches:
            signals = (shape for pin in module.pins if not pin.supply for shape in pin.shapes)
            shapes = [(_BLOCKAGE + layer, rect) for layer, rect in signals]
            shapes += module.abstract.metal
            shapes = [shape for shape in shapes if not _NO_METAL.search(shape[0])]
            body = self._outward([(0, 0, *module.abstract.size)])[0]
            layers = self._by_layer([*shapes, *((_ALL_LAYERS, rect) for rect in tied)])
            self._reaches[key] = {
                layer: ((boxes - body) * _OUTWARDS).max(axis=0) for layer, boxes in layers.items()
            }
        return self._reaches[key]

    @staticmethod
    def _overhang(reach: Reach) -> Ints:
        overhang: Ints = np.max([np.zeros(4, np.int64), *reach.values()], axis=0)
        return overhang

    @cached_property
    def _widest_overhang(self) -> Ints:
        """Of any macro, along x and along y."""
        widest = np.zeros(4, np.int64)
        for name, module in self.design.modules.items():
            if module.hard and (overhang := self.overhang(name)).any():
                widest = np.maximum(widest, _turned(overhang, module.orientations))
        return np.maximum(widest[:2], widest[2:])

    def _die_edges(self, reach: Reach) -> Ints:
        """The strips along the die's edges from which a macro's metal would leave it."""
        overhang = self._overhang(reach)
        if self._die is None or not overhang.any():
            return box_array([])
        ring = np.rint(np.multiply(self.design.die or (), self.tech.dbu_per_um)).astype(int)
        inside = regions.shrunk_boxes(list(map(tuple, ring.tolist())), overhang.tolist())
        return box_array(regions.difference([self._die.tolist()], inside))

    def _near(self, reach: Reach, supplies: bool) -> Ints:
        """Where a macro's body would bring its metal within a spacing of fixed metal."""
        found, fixed = [box_array([])], self._supplies if supplies else self._signals
        for layer in reach.keys() & fixed.keys():
            boxes = fixed[layer] + _OUTWARDS * (np.roll(reach[layer], 2) + self.spacing(layer))
            # Metal that lies far inside the macro turns a narrow box inside out. A thin line
            # between its ends then forbids more than is needed, and least at the die's edge.
            low, high, step = boxes[:, :2], boxes[:, 2:], self.tech.manufacturing_dbu
            lower_half = low + high < (0 if self._die is None else self._die[2:])
            line = np.where(lower_half, high - step, low)
            ends = np.where(low < high, low, line), np.where(low < high, high, line + step)
            found.append(np.hstack(ends))
        return np.vstack(found)

    @cached_property
    def _supplies(self) -> dict[str, Ints]:
        return self._by_layer([*self._wiring(supplies=True), *self._pins(supplies=True)])

    @cached_property
    def _signals(self) -> dict[str, Ints]:
        blockages = ((_BLOCKAGE + layer, rect) for layer, rect in self._blockages())
        return self._by_layer([*self._wiring(False), *self._pins(False), *blockages])

    def _wiring(self, supplies: bool) -> Iterable[tuple[str, Rect]]:
        for layer, (x0, y0, x1, y1), _, use, _ in self.design.metal:
            if (use in SUPPLIES) == supplies:
                half = self._width(layer) / 2 if x0 == x1 or y0 == y1 else 0
                yield layer, (x0 - half, y0 - half, x1 + half, y1 + half)

    def _blockages(self) -> Iterable[tuple[str, Rect]]:
        for blockage in self.design.blockages:
            if blockage.layer and blockage.blocks_wires and not blockage.module:
                yield blockage.layer, blockage.rect

    def _pins(self, supplies: bool) -> Iterable[tuple[str, Rect]]:
        for pad in () if self.design.scale_pads else self.design.pad_specs.values():
            if pad.at and pad.layer and (pad.use in SUPPLIES) == supplies:
                (x, y), (w, h) = pad.at, pad.size or self._usual_size(pad)
                yield pad.layer, (x - w / 2, y - h / 2, x + w / 2, y + h / 2)
                yield from pad.more

    def _usual_size(self, pad: Pad) -> tuple[float, float]:
        """No less than a pin of the usual size takes, whichever way it reaches from its point."""
        layer = self._layers.get(pad.layer or "")
        side = 2 * self.tech.um(pin_layer(self.tech, layer, 0).depth) if layer else 0
        return side, side

    def _width(self, layer: str) -> float:
        known = self._layers.get(layer)
        return known.width if known else self.tech.manufacturing_grid

    def _by_layer(self, shapes: Iterable[tuple[str, Rect]]) -> dict[str, Ints]:
        rects: defaultdict[str, list[Rect]] = defaultdict(list)
        for layer, rect in shapes:
            rects[layer].append(rect)
        return {layer: self._outward(some) for layer, some in rects.items()}

    def _outward(self, rects: Iterable[Rect]) -> Ints:
        """The least boxes on the manufacturing grid around some that are given in µm."""
        step = self.tech.manufacturing_dbu
        steps = np.reshape(list(rects), (-1, 4)) * (self.tech.dbu_per_um / step)
        boxes = np.hstack([np.floor(steps[:, :2] + 1e-6), np.ceil(steps[:, 2:] - 1e-6)])
        return boxes.astype(np.int64) * step


def cell_rect(cell: FixedCell) -> Rect:
    """What a fixed cell covers, in µm."""
    width, height = cell.size[:: -1 if cell.orientation in QUARTER_TURNED else 1]
    return *cell.at, cell.at[0] + width, cell.at[1] + height


def _turned(sides: Ints, orientations: Iterable[Orientation]) -> Ints:
    """The most that each side has in any of some orientations."""
    far = int(np.abs(sides).max())
    turned = [regions.turned_sides((sides + far).tolist(), each) for each in orientations]
    most: Ints = np.max(turned, axis=0) - far
    return most

"""What a design asks of each module on its own, in database units, and where it lay before."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry import regions
from eda_floorplan.geometry.obstacles import Obstacles
from eda_floorplan.geometry.polygons import Frame, bounds, box_array, ceil_to, corners, floor_to
from eda_floorplan.macros.access import PinAccess
from eda_floorplan.model.derived.areas import needed_area
from eda_floorplan.model.plan import Box, Ints, PlacedModule, Plan, Point, Polygons
from eda_floorplan.model.space import QUARTER_TURNED, Orientation
from eda_floorplan.sizing.incremental.shapes import Shape, shape_of

SIDES = "west", "south", "east", "north"
"""In the order of a box's coordinates."""
_FAR = 2**31


class Lattice(NamedTuple):
    """Along one axis, the places that a module's lower left corner may take."""

    offset: int
    pitch: int

    def beyond(self, place: int, way: int) -> int:
        """The first one from a place on, upwards or downwards."""
        return self.offset + (ceil_to if way > 0 else floor_to)(place - self.offset, self.pitch)

    def nearest(self, place: int) -> int:
        return self.beyond(place + self.pitch // 2, -1)


class Level:
    """The design of a plan that may be illegal or lack modules, with each module as a `Block`."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.design, self.tech = plan, plan.design, plan.tech
        self.step = self.tech.placement_dbu
        self.obstacles = Obstacles(self.design, self.tech)
        fine = self.tech.manufacturing_dbu
        margins = [ceil_to(self.at_least(side), fine) for side in self.design.margins]
        self.room = regions.shrunk_boxes(plan.outline, margins)
        """The core, as disjoint boxes."""
        self.core = regions.padded((0, 0, *plan.die), [-side for side in margins])
        self.min_width = self.at_least(self.design.rules.min_width)
        self.wired_to = cache(self._wired_to)
        self.index = {name: k for k, name in enumerate(self.design.modules)}
        self.blocks = [Block(self, name) for name in self.index]

    def at_least(self, length: float | None) -> int:
        return math.ceil(self.tech.dbu(length)) if length else 0

    def point(self, um: tuple[float, float]) -> Point:
        return round(self.tech.dbu(um[0])), round(self.tech.dbu(um[1]))

    @cached_property
    def off_core(self) -> list[Box]:
        holes = regions.difference([self.core], self.room) if len(self.room) > 1 else []
        return [*_around(self.core), *holes]

    @cached_property
    def unusable(self) -> list[Box]:
        """The keep-outs, which are no dead space."""
        return [(*self.point(box[:2]), *self.point(box[2:])) for box in self.design.keepouts]

    def _wired_to(self, k: int) -> list[int]:
        """The modules that share nets with one, by the heaviest first."""
        name, weights = self.blocks[k].name, defaultdict[int, float](float)
        for net in (net for net in self.design.nets if name in net.pins):
            for other in (self.index[pin] for pin in net.pins if pin in self.index and pin != name):
                weights[other] += net.weight / len(net.pins)
        return sorted(weights, key=lambda other: -weights[other])

    @cached_property
    def access(self) -> PinAccess:
        return PinAccess(self.design, self.tech)

    def polygons(self, shapes: Mapping[int, Shape]) -> Polygons:
        """The modules that have a shape. One that is as the plan has it keeps its first corner."""
        rings, turns, given = {}, {}, self.plan.modules
        for k, block in enumerate(self.blocks):
            if shape := shapes.get(k):
                ring = given[block.name].polygon if block.name in given else ()
                rings[block.name] = ring if shape.points == set(ring) else shape.ring
                if block.orientation != "N" or block.name in given.orientations:
                    turns[block.name] = block.orientation
        return Polygons.of(rings, turns)


class Block:
    """One module."""

    def __init__(self, level: Level, name: str) -> None:
        design = level.design
        self.level, self.name, self.module = level, name, design.modules[name]
        self.source = design.source_of(name)
        self.rigid = self.source.hard
        self.pinned = self.module.fixed or self.module.locked
        self.twins = [level.index[k] for k in design.masters.get(self.module.master or "", ())]
        """All modules of its master."""
        self.placed = level.plan.modules.get(name)
        self.orientation: Orientation = self.placed.orientation if self.placed else "N"
        if self.module.hard and self.orientation not in self.module.orientations:
            self.orientation = self.module.orientations[0]

    def start(self) -> Shape | None:
        """Where it lay, with the outline and the fixed place that the design has for it now."""
        module, level = self.module, self.level
        if module.locked:
            return shape_of(frozenset(map(level.point, module.start or ())))
        if module.at:
            return self.outline_at(level.point(module.at))
        if self.placed is None:
            return None
        if self.rigid:
            return self.outline_at(self.placed.bbox[:2])
        shape = shape_in(self.placed)
        return shape if shape.kind else shape_of(frozenset(corners(shape.box)))

    def outline_at(self, corner: Point) -> Shape:
        """That of a rigid module."""
        ring = [self.level.point(point) for point in self.source.abstract.outline]
        width, height = bounds(ring)[2:][:: -1 if self.orientation in QUARTER_TURNED else 1]
        frame = Frame((*corner, corner[0] + width, corner[1] + height), self.orientation)
        return shape_of(frozenset(map(frame.to_die, ring)))

    def lattice(self, axis: int, shape: Shape) -> Lattice:
        """A macro's pins lie on tracks, and a soft module's edges keep their place in the grid."""
        if not self.rigid:
            return Lattice(shape.box[axis], self.level.step[axis])
        if self.source.pins and not {*SIDES[axis::2]} & {*self.module.sides}:
            alignment = self.level.access[self.source].alignment(self.orientation, axis)
            if alignment.on_track:
                return Lattice(*alignment.origins)
        return Lattice(0, self.level.tech.manufacturing_dbu)

    def allows(self, shape: Shape) -> bool:
        """Whether a soft module may have this form, wherever it lies and however large it is."""
        rules, (width, height) = self.level.design.rules, shape.size
        least, most = self.module.aspect or rules.aspect or (0, math.inf)
        return (
            shape.kind in (self.module.shapes or ("I", "L", "T"))
            and least <= width / height <= most
            and shape.area >= (rules.min_fill or 0) * width * height
            and shape.narrowest >= self.level.min_width
        )

    def sides_missed(self, shape: Shape) -> int:
        """How many of the sides that it must lie on it does not reach."""
        box, core = shape.box, self.level.core
        on = {SIDES[k] for k in range(4) if (box[k] - core[k]) * (1 if k > 1 else -1) >= 0}
        return sum(side not in on and not (side == "any" and on) for side in self.module.sides)

    @cached_property
    def area(self) -> int:
        """The least that a soft module needs."""
        if self.rigid or not self.module.area:
            return 0
        level = self.level
        return math.ceil(needed_area(level.design, self.module) * level.tech.dbu_per_um**2)

    @cached_property
    def halo(self) -> regions.Sides:
        """As it lies."""
        if not self.module.hard:
            return 0, 0, 0, 0
        sides = [*map(self.level.at_least, self.level.obstacles.halo(self.name))]
        return regions.turned_sides(sides, self.orientation)

    @cached_property
    def barred(self) -> Ints:
        """The boxes that it must keep out of."""
        level, boxes = self.level, [*self.level.off_core]
        if self.pinned:
            return box_array([])
        if self.module.within:
            x0, y0, x1, y1 = map(level.tech.dbu, self.module.within)
            boxes += _around((math.ceil(x0), math.ceil(y0), math.floor(x1), math.floor(y1)))
        turn = self.orientation if self.rigid else None
        return np.vstack([box_array(boxes), level.obstacles.blocked(self.name, turn)])

    @property
    def is_soft(self) -> bool:
        return not (self.rigid or self.pinned)


def shape_in(placed: PlacedModule) -> Shape:
    return shape_of(frozenset(placed.polygon))


def _around(box: Box) -> list[Box]:
    x0, y0, x1, y1 = box
    far = _FAR
    return [
        (-far, -far, x0, far),
        (-far, -far, far, y0),
        (x1, -far, far, far),
        (-far, y1, far, far),
    ]

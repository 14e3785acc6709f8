"""The rules that a layout breaks, kept up to date as a few of its modules change.

They steer the repair. The checker has the last word, and knows more rules.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from enum import IntEnum
from functools import cache
from itertools import combinations
from typing import NamedTuple

from eda_floorplan.geometry.polygons import (
    Edge,
    area,
    box_array,
    grown,
    moved,
    overlap,
    overlapping,
)
from eda_floorplan.geometry.regions import Sides, padded
from eda_floorplan.model.derived.buses import bus_lengths, length_needed, pin_layers
from eda_floorplan.model.plan import Box, Plan, Point
from eda_floorplan.sizing.incremental.demands import Level, shape_in
from eda_floorplan.sizing.incremental.pins import Pins
from eda_floorplan.sizing.incremental.shapes import Shape, contact_length, shared_area, strip

Changes = Mapping[int, Shape]
"""The modules that differ from the start, by their position in the design."""
_WIDEST_NET = 6
"""The modules of a wider net are not expected to touch."""


class Kind(IntEnum):
    """In the order in which faults are mended."""

    MISSING = 0
    OUTSIDE = 1
    OVERLAP = 2
    CONTACT = 3
    AREA = 4
    OFF_GRID = 5
    PARTED = 6
    """No fault, but a loss: two modules that wires pass between touch no longer."""


class Fault(NamedTuple):
    """`b` is `a` again for a fault of one module."""

    kind: Kind
    a: int
    b: int


Faults = dict[Fault, int]
"""With the size of each, as an area."""


class Bond(NamedTuple):
    """Two modules that are to touch along some length."""

    length: int
    required: bool
    offset: Point | None = None
    """From the first one's corner to the other's, where neither can move its pins."""
    socket: tuple[int, tuple[Box, ...]] | None = None
    """Where only one cannot: that module, and from its corner the pins that the other needs."""


class Rules:
    """`start` has the shapes to begin with, and `before` the plan in which they were legal.

    What looks like a fault at the start is none unless the checker has `blamed` its modules.
    """

    def __init__(
        self,
        level: Level,
        start: Changes,
        before: Plan,
        blamed: Collection[int],
        areas: Mapping[int, int],
    ) -> None:
        self.level, self.blocks, self.start, self.blamed = level, level.blocks, start, blamed
        self.areas = [max(block.area, areas.get(k, 0)) for k, block in enumerate(self.blocks)]
        self.unit = math.isqrt(sum(shape.area for shape in start.values()) // len(start))
        """The side of an average module."""
        self.before = {
            level.index[name]: shape_in(placed)
            for name, placed in before.modules.items()
            if name in level.index
        }
        self._placed = list(start)
        self._boxes = box_array([shape.box for shape in start.values()])
        self._apart = {
            self._pair(a, b): max(level.at_least(distance), 1)
            for a, b, distance in level.design.apart
        }
        halos = [max(block.halo) for block in self.blocks]
        self._reach = max(1, 2 * max(halos), *self._apart.values())
        self._has_gaps = self._reach > 1 or bool(self._apart) or level.design.exact_contacts
        self._lines = [
            {box[k] for box in level.off_core for k in (axis, axis + 2)} for axis in (0, 1)
        ]
        self.pins = Pins(before, level.index)
        self.bonds: defaultdict[int, dict[int, Bond]] = defaultdict(dict)
        for (a, b), bond in self._bonds().items():
            self.bonds[a][b] = self.bonds[b][a] = bond
        self._in_bins, self.barriers = cache(self._modules_in), cache(self._barriers)
        self.interlocked = {
            a
            for a, b in self.pins.facing
            if self.share_pins((a, b)) and not (b in self.bonds[a] and self.bonds[a][b].offset)
        }
        """The instances whose pins face another master's, and that no contact takes along."""
        self._lack = cache(self._contact_lack)
        self._at_start = cache(lambda k: dict(self._faults_of(k, {})))
        self.first: Faults = {
            fault: size
            for k in blamed
            if k in start
            for fault, size in self._at_start(k).items()
            if fault.kind == Kind.PARTED
            or (fault.a in blamed and fault.b in blamed)
            or (fault.kind == Kind.CONTACT and self.misfit(fault.a, fault.b, {}))
        }
        for k in set(range(len(self.blocks))) - start.keys():
            self.first[Fault(Kind.MISSING, k, k)] = self.areas[k] or self.unit**2

    def after(self, faults: Faults, changes: Changes, olds: Mapping[int, Shape | None]) -> Faults:
        """The faults once some modules have changed. `olds` has the shapes that those had."""
        touched = set(olds)
        for k, old in olds.items():
            if self.blocks[k].rigid:
                boxes = (shape.box for shape in (old, self.shape(k, changes)) if shape)
                near = (other for box in boxes for other, _ in self.near(box, changes))
                touched.update(other for other in near if not self.blocks[other].rigid)
        now = {f: size for f, size in faults.items() if f.a not in touched and f.b not in touched}
        for k in touched:
            known = self._at_start(k) if k in self.start else {}
            for fault, size in self._faults_of(k, changes):
                if size > known.get(fault, 0) or fault in self.first:
                    now[fault] = size
        return now

    def dragged(self, k: int) -> int:
        """The area that a module has left and entered. If that is not known, its faults tell."""
        now, then = self.start[k], self.before.get(k, self.start[k])
        swept = now.area + then.area - 2 * shared_area(now.rects, then.rects)
        return swept or 2 * sum(size for fault, size in self.first.items() if k in fault[1:]) or 1

    def beside(self, modules: Iterable[int]) -> set[int]:
        """The old and the new neighbours of some modules, and those that they must touch."""
        found = set[int]()
        for k in (k for k in modules if k in self.start):
            rim = self._reach + self.unit // 50
            rects = *self.start[k].rects, *self.before.get(k, self.start[k]).rects
            for box in (grown(rect, rim) for rect in rects):
                found.update(
                    j for j, shape in self.near(box, {}) if shared_area(shape.rects, [box])
                )
            found.update(j for j, bond in self.bonds[k].items() if bond.required)
        return found

    def shape(self, k: int, changes: Changes) -> Shape:
        return changes.get(k) or self.start[k]

    def near(self, box: Box, changes: Changes) -> list[tuple[int, Shape]]:
        """The modules that touch a box, or are near enough to it for a rule to apply."""
        x0, y0, x1, y1 = grown(box, self._reach)
        side = self.unit // 2 + 1
        bins = self._in_bins((x0 // side, y0 // side, x1 // side + 1, y1 // side + 1), side)
        return [
            (k, shape)
            for k, shape in {**bins, **changes}.items()
            if (b := shape.box)[0] < x1 and x0 < b[2] and b[1] < y1 and y0 < b[3]
        ]

    def clearance(self, a: int, b: int) -> Sides | None:
        """How far `b` must stay from each side of `a`."""
        one, other, pair = self.blocks[a], self.blocks[b], (min(a, b), max(a, b))
        gap = self._apart.get(pair, 0)
        if self.level.design.exact_contacts and not gap:
            gap = int(not (b in self.bonds[a] and self.bonds[a][b].required))
        if not (one.module.hard and other.module.hard):
            return [gap] * 4 if gap else None
        halos = [(one.halo[side], other.halo[side - 2]) for side in range(4)]
        join = max if self.level.design.halos_overlap else sum
        return [max(gap, join(both)) for both in halos]

    def claimed(self, a: int, shape: Shape, b: int) -> list[Box]:
        """The boxes that `a` keeps `b` out of."""
        sides = self.clearance(a, b) if self._has_gaps else None
        return [padded(rect, sides) for rect in shape.rects] if sides else shape.rects

    def off_grid(self, k: int, changes: Changes) -> list[Edge]:
        """The edges of a soft module that lie neither on the grid nor against anything rigid."""
        shape, step = self.shape(k, changes), self.level.step
        off = [e for e in shape.edges if e.at % step[e.axis] and e.at not in self._lines[e.axis]]
        if not off or len(self.blocks[k].twins) > 1:
            return []
        rigid = [
            rect
            for j, other in self.near(shape.box, changes)
            if self.blocks[j].rigid or len(self.blocks[j].twins) > 1
            for rect in other.rects
        ]
        beside = (e for e in off if shared_area([strip(e, 1)], rigid))
        against = {e for e in beside if any(e.at in rect[e.axis :: 2] for rect in rigid)}
        return [edge for edge in off if edge not in against]

    def _faults_of(self, k: int, changes: Changes) -> Iterator[tuple[Fault, int]]:
        block, shape = self.blocks[k], self.shape(k, changes)
        if size := shared_area(shape.rects, self.barriers(k, shape.box)):
            yield Fault(Kind.OUTSIDE, k, k), size
        usable = shape.area
        for j, other in self.near(shape.box, changes):
            if j == k:
                continue
            if size := shared_area(shape.rects, self.claimed(j, other, k)):
                yield Fault(Kind.OVERLAP, min(j, k), max(j, k)), size
            if self.blocks[j].module.hard and not block.rigid:
                halo = [padded(rect, self.blocks[j].halo) for rect in other.rects]
                usable -= shared_area(shape.rects, halo) - shared_area(shape.rects, other.rects)
        if usable < self.areas[k] and not block.rigid:
            yield Fault(Kind.AREA, k, k), self.areas[k] - usable
        for j, bond in self.bonds[k].items():
            if j in changes or j in self.start:
                a, b = min(j, k), max(j, k)
                if size := self._lack(a, b, self.shape(a, changes), self.shape(b, changes)):
                    yield Fault(Kind.CONTACT if bond.required else Kind.PARTED, a, b), size
        if not block.rigid and (off := self.off_grid(k, changes)):
            yield Fault(Kind.OFF_GRID, k, k), sum(e.length * self.level.step[e.axis] for e in off)

    def drift(self, a: int, b: int, changes: Changes) -> Point:
        """How far `b` is from where its pins face those of `a`, with `a` the first of the two."""
        offset, one, other = self.bonds[a][b].offset, self.shape(a, changes), self.shape(b, changes)
        if offset is None or (one.size, other.size) != (self.before[a].size, self.before[b].size):
            return 0, 0
        return other.box[0] - one.box[0] - offset[0], other.box[1] - one.box[1] - offset[1]

    def misfit(self, a: int, b: int, changes: Changes) -> int:
        """How far two modules are from where the pins of a master face; about, for a socket."""
        if (socket := self.bonds[a][b].socket) is None:
            return sum(map(abs, self.drift(a, b, changes)))
        k, pins = socket
        own, other = self.shape(k, changes), self.shape(a + b - k, changes)
        boxes = [moved(box, own.box[:2]) for box in pins if own.size == self.before[k].size]
        return (shared_area(boxes, other.rects) < sum(map(area, boxes))) * self.unit // 100

    def _contact_lack(self, a: int, b: int, one: Shape, other: Shape) -> int:
        bond, side = self.bonds[a][b], min(*one.size, *other.size)
        if misfit := self.misfit(a, b, {a: one, b: other}):
            return misfit * side
        if length := contact_length(one, other):
            return max(bond.length - length, 0) * side // 8
        away = min(
            sum(max(p[axis] - q[axis + 2], q[axis] - p[axis + 2], 0) for axis in (0, 1))
            for p in one.rects
            for q in other.rects
        )
        return (away * 8 + bond.length) * side // 8

    def _bonds(self) -> dict[tuple[int, int], Bond]:
        """The required contacts, those that hold a cluster together, and those that wires use."""
        level, design, facing = self.level, self.level.design, self.pins.facing
        bits: Counter[tuple[int, int]] = Counter()
        for net in design.nets:
            ends = sorted({level.index[pin] for pin in net.pins if pin in level.index})
            for pair in combinations(ends, 2) if len(ends) <= _WIDEST_NET else ():
                bits[pair] += net.bits
        bits |= Counter({(a, b): len(names) for (a, b), names in facing.items() if a < b})
        bonds, layers = {}, pin_layers(level.tech, 0)
        for pair, count in bits.items():
            if layers and (length := self._length_before(*pair)):
                bonds[pair] = Bond(min(length, length_needed(layers, count)), False)
        for names in design.clusters:
            for pair in self._tree(sorted(level.index[name] for name in names)):
                bonds[pair] = Bond(min(self._length_before(*pair), self.unit // 10), True)
        buses, least = bus_lengths(design, level.tech), level.at_least(design.rules.min_contact)
        for first, second, asked in design.contacts:
            a, b = pair = self._pair(first, second)
            length = max(1, least, level.at_least(asked), buses.get((first, second), 0))
            had = self._length_before(a, b)
            bonds[pair] = Bond(max(length, min(had, self.unit // 10)), True)
            if had >= length and layers and bits[pair] and self.share_pins(pair):
                (x0, y0), (x1, y1) = self.before[a].box[:2], self.before[b].box[:2]
                bonds[pair] = bonds[pair]._replace(offset=(x1 - x0, y1 - y0))
            for k, j in (pair, pair[::-1]) if had >= length else ():
                if (j, k) in facing and self.share_pins([k]) and len(self.blocks[j].twins) < 2:
                    x, y = self.before[k].box[:2]
                    ports = (box for run, box in self.pins.between(j, k) if run.is_port)
                    socket = k, tuple(moved(box, (-x, -y)) for box in ports)
                    bonds[pair] = bonds[pair]._replace(socket=socket)
        return bonds

    def share_pins(self, modules: Iterable[int]) -> bool:
        """Whether each has the pins of a master that other modules have too."""
        blocks = (self.blocks[k] for k in modules)
        return all(len(block.twins) > 1 and not block.source.is_macro for block in blocks)

    def _tree(self, members: list[int]) -> Iterator[tuple[int, int]]:
        """The longest contacts that connected these before."""
        group = {k: k for k in members}
        for a, b in sorted(combinations(members, 2), key=lambda pair: -self._length_before(*pair)):
            if group[a] != group[b] and self._length_before(a, b):
                group = {k: group[a] if g == group[b] else g for k, g in group.items()}
                yield a, b

    def _length_before(self, a: int, b: int) -> int:
        one, other = self.before.get(a), self.before.get(b)
        if one is None or other is None or not overlap(grown(one.box, 1), other.box):
            return 0
        return contact_length(one, other)

    def _pair(self, first: str, second: str) -> tuple[int, int]:
        a, b = sorted((self.level.index[first], self.level.index[second]))
        return a, b

    def _modules_in(self, bins: Box, side: int) -> Changes:
        x0, y0, x1, y1 = (each * side for each in bins)
        found = (self._placed[row] for row in overlapping(self._boxes, (x0, y0, x1, y1)))
        return {k: self.start[k] for k in found}

    def _barriers(self, k: int, box: Box) -> list[Box]:
        """What a module must keep out of, within a box."""
        barred = self.blocks[k].barred
        return [(x0, y0, x1, y1) for x0, y0, x1, y1 in barred[overlapping(barred, box)].tolist()]

"""A design's rules as exact integers, in the order of the modules under judgement."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.derived.buses import bus_lengths
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Ints, Point
from eda_floorplan.model.technology import Technology, exact
from eda_floorplan.verify.fixtures import Fixtures
from eda_floorplan.verify.sweep import Mask, Rects


class Hard(NamedTuple):
    """A hard module, in database units."""

    row: int
    module: Module
    size: Point
    at: Point | None
    polygon: Ints | None
    halo: Ints
    """Left, bottom, right and top, in orientation N."""


class Demands:
    """A search judges many plans of one design, so each table is made once, when first needed."""

    def __init__(self, design: Design, tech: Technology, names: tuple[str, ...]) -> None:
        self.design: Design = weakref.proxy(design)
        self.tech, self.names = tech, names
        self.in_order = names == tuple(design.modules)
        self._pads: tuple[Point | None, dict[str, Point]] = (None, {})

    def at_least(self, length: float | None) -> int:
        return math.ceil(self.tech.dbu(length)) if length else 0

    def point(self, um: tuple[float, float]) -> Point:
        return round(self.tech.dbu(um[0])), round(self.tech.dbu(um[1]))

    def pads(self, die: Point) -> dict[str, Point]:
        """Where the pads that are given as points must lie."""
        frame = die if self.design.scale_pads else (0, 0)
        known = self._pads
        if known[0] != frame:
            known = self._pads = frame, self._pad_points(die)
        return known[1]

    def _pad_points(self, die: Point) -> dict[str, Point]:
        specs = self.design.pad_specs
        if not self.design.scale_pads:
            scale, given = self.tech.dbu_per_um, ((k, pad.at) for k, pad in specs.items() if pad.at)
            return {
                k: (round(round(x * scale, 6)), round(round(y * scale, 6))) for k, (x, y) in given
            }
        points = {name: [*map(self.tech.dbu, pad.at)] for name, pad in specs.items() if pad.at}
        for axis, side in enumerate(die if points else ()):
            first = min(Fraction(0), *(point[axis] for point in points.values()))
            if (span := max(point[axis] for point in points.values()) - first) > 0:
                for point in points.values():
                    point[axis] = side * (point[axis] - first) / span
        return {name: (round(x), round(y)) for name, (x, y) in points.items()}

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.names)}

    @cached_property
    def modules(self) -> list[tuple[int, Module]]:
        """The modules that are both there and in the design."""
        known = self.design.modules
        return [(i, known[name]) for i, name in enumerate(self.names) if name in known]

    @cached_property
    def contacts(self) -> tuple[Ints, Ints]:
        """The required pairs of modules that are there, and the length that each needs."""
        pairs = self.design.contact_indices
        least = self.at_least(self.design.rules.min_contact)
        lengths = np.full(len(pairs), least)
        for row, length in self.design.contact_lengths.items():
            lengths[row] = max(least, self.at_least(length))
        if self.design.sized and (buses := bus_lengths(self.design, self.tech)):
            lengths = np.maximum(lengths, [buses.get(c[:2], 0) for c in self.design.contacts])
        if self.in_order:
            return pairs, lengths
        place = [self.index.get(name, -1) for name in self.design.modules]
        pairs = np.array(place, dtype=np.int64)[pairs]
        there = (pairs >= 0).all(axis=1)
        return pairs[there], lengths[there]

    @cached_property
    def apart(self) -> tuple[Ints, Ints]:
        """The pairs that must not touch, and the distance that each needs."""
        rows = [
            (self.index[a], self.index[b], self.at_least(distance))
            for a, b, distance in self.design.apart
            if a in self.index and b in self.index
        ]
        table = np.array(rows, dtype=np.int64).reshape(-1, 3)
        return table[:, :2], table[:, 2]

    @cached_property
    def soft(self) -> Mask:
        return self._mask(lambda module: bool(module.area or module.design) and not module.hard)

    @cached_property
    def is_hard(self) -> Mask:
        return self._mask(lambda module: module.hard)

    @cached_property
    def rigid(self) -> Mask:
        """The hard modules, and the soft ones to which a hard one gives its shape."""
        given = {module.master for _, module in self.modules if module.hard} - {None}
        return self._mask(lambda module: module.hard or module.master in given)

    @cached_property
    def repeated(self) -> Mask:
        """The modules that share a master with another."""
        return self._mask(lambda module: len(self.design.masters.get(module.master or "", ())) > 1)

    @cached_property
    def any_shape(self) -> Mask:
        """The modules that need not be an I, L or T: polygons, and the others of their masters."""
        if not self.design.sized:
            return np.zeros(len(self.names), dtype=bool)
        given = {module.master for _, module in self.modules if module.polygon} - {None}
        return self._mask(lambda module: bool(module.polygon) or module.master in given)

    @cached_property
    def fixed(self) -> Mask:
        return self._mask(lambda module: module.fixed)

    @cached_property
    def hard(self) -> list[Hard]:
        return [
            Hard(
                row=i,
                module=m,
                size=self.point(m.size),
                at=m.at and self.point(m.at),
                polygon=np.array([*map(self.point, m.polygon)]) if m.polygon else None,
                halo=np.array([*map(self.at_least, self.design.halo_of(m))]),
            )
            for i, m in self.modules
            if m.size is not None
        ]

    @cached_property
    def halos(self) -> Ints:
        """The widest side of each module's halo."""
        halos = np.zeros(len(self.names), dtype=np.int64)
        for hard in self.hard:
            halos[hard.row] = hard.halo.max()
        return halos

    @cached_property
    def areas(self) -> Ints:
        """The least area of each soft module, as Python's integers."""
        areas = np.zeros(len(self.names), dtype=object)
        for i, module in self.modules:
            if not module.hard:
                share = exact(module.utilization or self.design.utilization or 1)
                areas[i] = math.ceil(exact(module.area or 0) * self.tech.dbu_per_um**2 / share)
        return areas

    @cached_property
    def aspects(self) -> dict[tuple[Fraction, Fraction], Ints]:
        """The soft modules under each limit of width over height."""
        groups: dict[tuple[float, float], list[int]] = {}
        for i, module in self.modules:
            if not module.hard and (limits := module.aspect or self.design.rules.aspect):
                groups.setdefault(limits, []).append(i)
        return {(exact(low), exact(high)): np.array(rows) for (low, high), rows in groups.items()}

    @cached_property
    def shapes(self) -> list[tuple[int, tuple[str, ...]]]:
        return [(i, module.shapes) for i, module in self.modules if module.shapes]

    @cached_property
    def boundaries(self) -> list[tuple[int, str]]:
        return [(i, side) for i, module in self.modules for side in module.sides]

    @cached_property
    def keepouts(self) -> Rects:
        dbu = self.tech.dbu
        boxes = [
            (math.floor(dbu(x0)), math.floor(dbu(y0)), math.ceil(dbu(x1)), math.ceil(dbu(y1)))
            for x0, y0, x1, y1 in self.design.keepouts
        ]
        return Rects.of(np.arange(len(boxes)), np.array(boxes, dtype=np.int64).reshape(-1, 4))

    @cached_property
    def fixtures(self) -> Fixtures:
        return Fixtures.of(self.design, self.tech)

    @cached_property
    def margins(self) -> Ints:
        """The core's: left, bottom, right and top, rounded up to the manufacturing grid."""
        step = self.tech.manufacturing_dbu
        return np.array([-(-self.at_least(side) // step) * step for side in self.design.margins])

    @cached_property
    def within(self) -> tuple[Ints, Ints]:
        """The modules that must lie in a box, and the whole units inside each box."""
        rows, boxes = [], []
        for i, module in self.modules:
            if module.within:
                x0, y0, x1, y1 = map(self.tech.dbu, module.within)
                rows.append(i)
                boxes.append((math.ceil(x0), math.ceil(y0), math.floor(x1), math.floor(y1)))
        return np.array(rows, np.int64), np.array(boxes, np.int64).reshape(-1, 4)

    @cached_property
    def partitioned(self) -> bool:
        """Whether `fill` promises that nothing at all is left of the core."""
        design, rules = self.design, self.design.rules
        limits = (
            *(design.keepouts, design.apart, design.exact_contacts, design.clusters),
            *(design.regions, design.pad_rows),
            *(rules.min_width, rules.aspect, rules.min_fill, len(design.die or ()) > 4),
        )
        return (
            design.fill
            and not any(limits)
            and not any(
                m.hard or m.shapes or m.aspect or m.sides or m.within or m.master
                for _, m in self.modules
            )
        )

    def _mask(self, test: Callable[[Module], bool]) -> Mask:
        mask = np.zeros(len(self.names), dtype=bool)
        mask[[i for i, module in self.modules if test(module)]] = True
        return mask


_known: dict[int, Demands] = {}


def demands_of(design: Design, tech: Technology, names: tuple[str, ...]) -> Demands:
    """The demands of a design; they are kept for as long as it lives."""
    demands = _known.get(id(design))
    if demands is None:
        weakref.finalize(design, _known.pop, id(design), None)
    if demands is None or demands.tech != tech or demands.names != names:
        demands = _known[id(design)] = Demands(design, tech, names)
    return demands

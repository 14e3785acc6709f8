"""A design's rules as exact integers, in the order of the modules under judgement."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.options import given_pads, needed_area
from eda_floorplan.model.plan import Ints, Point
from eda_floorplan.model.technology import Technology, exact
from eda_floorplan.verify.sweep import Mask, Rects


class Nets(NamedTuple):
    """Net k has the pins from `start[k]` on. Pads are numbered after the modules."""

    pins: Ints
    start: Ints
    weight: NDArray[np.float64]


class Hard(NamedTuple):
    """A hard module, in database units."""

    row: int
    module: Module
    size: Point
    at: Point | None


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
            known = self._pads = frame, given_pads(self.design, self.tech, die)
        return known[1]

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
        return self._mask(lambda module: module.area is not None and not module.hard)

    @cached_property
    def is_hard(self) -> Mask:
        return self._mask(lambda module: module.hard)

    @cached_property
    def fixed(self) -> Mask:
        return self._mask(lambda module: module.fixed)

    @cached_property
    def hard(self) -> list[Hard]:
        return [
            Hard(i, m, self.point(m.size), m.at and self.point(m.at))
            for i, m in self.modules
            if m.size is not None
        ]

    @cached_property
    def halos(self) -> Ints:
        halos = np.zeros(len(self.names), dtype=np.int64)
        for hard in self.hard:
            halos[hard.row] = self.at_least(max(self.design.halo_of(hard.module)))
        return halos

    @cached_property
    def areas(self) -> Ints:
        """The least area of each soft module, as Python's integers."""
        areas = np.zeros(len(self.names), dtype=object)
        for i, module in self.modules:
            if not module.hard:
                areas[i] = math.ceil(needed_area(self.design, module) * self.tech.dbu_per_um**2)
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
    def margin(self) -> int:
        """The core's margin, rounded up to the manufacturing grid."""
        step = self.tech.manufacturing_dbu
        return -(-self.at_least(max(self.design.margins)) // step) * step

    @cached_property
    def nets(self) -> Nets:
        place = self.index | {pad: len(self.names) + k for k, pad in enumerate(self.design.pads)}
        nets = [([place[p] for p in n.pins if p in place], n.weight) for n in self.design.nets]
        nets = [net for net in nets if net[0]]
        return Nets(
            np.array([pin for pins, _ in nets for pin in pins], dtype=np.int64),
            np.cumsum([0, *(len(pins) for pins, _ in nets)])[:-1],
            np.array([weight for _, weight in nets], dtype=float),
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

"""A sized design as arrays, in database units."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eda_floorplan.model.buses import bus_lengths
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.options import needed_area
from eda_floorplan.model.plan import Ints
from eda_floorplan.model.space import QUARTER_TURNED
from eda_floorplan.model.technology import Technology
from eda_floorplan.sizing.arrays import Bools as Bools
from eda_floorplan.sizing.arrays import Floats as Floats
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.placement.orientations import ORIENTATIONS

SIDES = ("west", "east", "south", "north", "any")
"""Side `s` below 4 lies on axis `s // 2`, at the high end if `s` is odd."""
ANY_SIDE, NO_SIDE = 4, -1


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Arrays over bodies: the modules in the design's order, then keep-outs as fixed bodies."""

    design: Design
    tech: Technology
    soft: Bools
    fixed: Bools
    may_turn: Bools
    orientations: Bools
    """By body, which of `ORIENTATIONS` it may have."""
    area: Floats
    size: Ints
    """Of a hard body, as placed if it may not turn."""
    at: Ints
    halo: Ints
    aspect: Floats
    """Least and greatest width over height."""
    fill: float
    notches: Bools
    """Whether a body may have 0, 1 or 2 notches: be an I, an L or a T."""
    boundary: Bools
    """By body, on which of `SIDES` it must lie."""
    within: Floats
    """By body, axis and end: the box that it must lie in; infinite if there is none."""
    master: Ints
    """The first body of the same master; itself, if it has none."""
    clusters: tuple[Ints, ...]
    contacts: Ints
    length: Ints
    """The least length of each contact; 1 where the design asks for none."""
    apart: Ints
    distance: Ints
    min_width: int
    margin: int
    outline: Ints | None

    @property
    def bodies(self) -> int:
        return len(self.area)

    @cached_property
    def names(self) -> list[str]:
        return list(self.design.modules)

    @cached_property
    def boundless(self) -> bool:
        """Whether all modules are soft and the die is free, so that there is room for any graph."""
        return self.outline is None and bool(self.soft[: len(self.names)].all())

    @cached_property
    def step(self) -> Ints:
        """The placement grid."""
        return np.array(self.tech.placement_dbu)

    @cached_property
    def unit(self) -> float:
        """The side of an average movable module: the length that the solvers call 1."""
        movable = self.area[~self.fixed]
        return max(math.sqrt(movable.mean()) if len(movable) else 0, float(self.step.max()))

    @cached_property
    def thinnest(self) -> Ints:
        """The least width of an arm along x and along y, in whole grid steps."""
        return self.whole_steps(np.full(2, max(self.min_width, 1)), self.step)

    @cached_property
    def wanted_length(self) -> Floats:
        """A length that is of use to a designer, for contacts that ask for none."""
        degree = np.bincount(self.contacts.ravel(), minlength=self.bodies)
        offer = np.sqrt(self.area) * np.minimum(0.25, 1.5 / np.maximum(degree, 1))
        useful = np.maximum(offer[self.contacts].min(axis=1), self.step.max())
        return np.where(self.length > 1, self.length, useful)

    @cached_property
    def largest_core(self) -> Floats:
        """The core's width and height; infinite in a free die."""
        if self.outline is None:
            return np.full(2, np.inf)
        core: Floats = np.maximum(self.outline - 2.0 * self.margin, 0)
        return core

    @cached_property
    def fixed_modules(self) -> Ints:
        return np.flatnonzero(self.fixed[: len(self.names)])

    @cached_property
    def near_fixed_pairs(self) -> Ints:
        """The pairs of fixed modules that lie within a halo of each other."""
        fixed = self.fixed_modules
        boxes = np.stack([self.at, self.at + self.size], axis=2)[fixed].reshape(-1, 4)
        return fixed[np.transpose(near_pairs(boxes * 1.0, self.halo[fixed] * 1.0))]

    def shared(self, a: int, b: int) -> Ints:
        """By axis, the length that two fixed bodies have in common; below 0, their distance."""
        low = self.at[[a, b]]
        shared: Ints = (low + self.size[[a, b]]).min(axis=0) - low.max(axis=0)
        return shared

    def length_text(self, dbu: float) -> str:
        return f"{self.tech.um(dbu):,.10g} µm"

    def size_text(self, dbu: Ints | Floats) -> str:
        return f"{self.tech.um(dbu[0]):.10g} × {self.tech.um(dbu[1]):.10g} µm"

    def area_text(self, dbu: float) -> str:
        return f"{dbu / self.tech.dbu_per_um**2:,.10g} µm²"

    def gap(self, a: Ints, b: Ints) -> Ints:
        """The room that pairs of bodies leave between them, along x or along y."""
        modules = (a < len(self.names)) & (b < len(self.names))
        gap = np.maximum(self.halo[a], self.halo[b]) * modules
        if self.design.exact_contacts:
            gap = np.maximum(gap, modules * self.step.min())
        gap = np.maximum(gap, self._looked_up(self.apart, self.distance, a, b))
        return np.where(self._looked_up(self.contacts, self.length, a, b) > 0, 0, gap)

    @cached_property
    def reach(self) -> Ints:
        """The largest gap that each body asks of any other."""
        reach: Ints = np.maximum(self.halo, self.design.exact_contacts * self.step.min())
        np.maximum.at(reach, self.apart.ravel(), np.repeat(self.distance, 2))
        return reach

    @staticmethod
    def whole_steps(length: Floats | Ints, step: Ints | int) -> Ints:
        """Round lengths up to the grid, forgiving a solver's last digits."""
        whole: Ints = np.ceil(length / step - 1e-9).astype(np.int64) * step
        return whole

    def _looked_up(self, pairs: Ints, values: Ints, a: Ints, b: Ints) -> Ints:
        if not len(pairs):
            return np.zeros(np.broadcast(a, b).shape, np.int64)
        keys = pairs.min(axis=1) * self.bodies + pairs.max(axis=1)
        order = np.lexsort((-values, keys))
        wanted = np.minimum(a, b) * self.bodies + np.maximum(a, b)
        found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
        return np.where(keys[found] == wanted, values[found], 0)


def problem_of(design: Design, tech: Technology) -> Problem:
    """Convert a design that passed `require_on_grid`."""

    def dbu(length: float | None) -> int:
        return math.ceil(tech.dbu(length or 0))

    index = {name: i for i, name in enumerate(design.modules)}
    bodies = [*design.modules.values()]
    bodies += [
        Module(size=(x1 - x0, y1 - y0), at=(x0, y0), halo=0) for x0, y0, x1, y1 in design.keepouts
    ]
    size = np.array([[dbu(side) for side in _placed_size(m)] for m in bodies], np.int64)
    at = np.array([[math.floor(tech.dbu(v)) for v in m.at or (0, 0)] for m in bodies], np.int64)
    for body, box in enumerate(design.keepouts, len(index)):
        size[body] = np.array([dbu(box[2]), dbu(box[3])]) - at[body]
    leaders = {master: index[names[0]] for master, names in design.masters.items()}
    buses = bus_lengths(design, tech)
    least = max(dbu(design.rules.min_contact), 1)
    lengths = [
        max(least, dbu(length), buses.get((a, b), 0), buses.get((b, a), 0))
        for a, b, length in design.contacts
    ]
    return Problem(
        design=design,
        tech=tech,
        soft=np.array([not m.hard for m in bodies]),
        fixed=np.array([m.fixed for m in bodies]),
        may_turn=np.array([m.hard and m.may_turn for m in bodies]),
        orientations=np.array([_orientations(m) for m in bodies]),
        area=np.array([_area(design, tech, m) for m in bodies]),
        size=size,
        at=at,
        halo=np.array([dbu(max(design.halo_of(m))) for m in bodies], np.int64),
        aspect=np.array([m.aspect or design.rules.aspect or (1e-6, 1e6) for m in bodies], float),
        fill=design.rules.min_fill or 0.0,
        notches=np.array([[k in _kinds(m) for k in "ILT"] for m in bodies]),
        boundary=np.array([[side in m.sides for side in SIDES] for m in bodies]),
        within=np.array([_window(tech, m) for m in bodies]),
        master=np.array([leaders.get(m.master or "", i) for i, m in enumerate(bodies)]),
        clusters=tuple(np.array([index[name] for name in each]) for each in design.clusters),
        contacts=np.array(design.contact_indices, np.int64).reshape(-1, 2),
        length=np.array(lengths, np.int64),
        apart=np.array([(index[a], index[b]) for a, b, _ in design.apart], np.int64).reshape(-1, 2),
        distance=np.array([dbu(d) or min(tech.placement_dbu) for *_, d in design.apart], np.int64),
        min_width=dbu(design.rules.min_width),
        margin=dbu(max(design.margins)),
        outline=np.array([dbu(side) for side in design.die_size]) if design.die_size else None,
    )


def _orientations(module: Module) -> list[bool]:
    allowed = module.orientations if module.hard else (module.orientation or "N",)
    return [orientation in allowed for orientation in ORIENTATIONS]


def _window(tech: Technology, module: Module) -> list[list[float]]:
    if module.within is None:
        return [[-math.inf, math.inf]] * 2
    x0, y0, x1, y1 = map(tech.dbu, module.within)
    return [[math.ceil(x0), math.floor(x1)], [math.ceil(y0), math.floor(y1)]]


def _placed_size(module: Module) -> tuple[float, float]:
    width, height = module.size or (0, 0)
    return (height, width) if module.orientation in QUARTER_TURNED else (width, height)


def _area(design: Design, tech: Technology, module: Module) -> float:
    return float(math.ceil(needed_area(design, module) * tech.dbu_per_um**2))


def _kinds(module: Module) -> tuple[str, ...]:
    return ("I",) if module.hard else module.shapes or ("I", "L", "T")

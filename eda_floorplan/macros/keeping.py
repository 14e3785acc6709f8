"""Which macros stay where they are: the fixed ones, and those that an earlier plan has placed."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry.arrays import Bools, Floats
from eda_floorplan.geometry.obstacles import Obstacles
from eda_floorplan.geometry.orientations import ORIENTATIONS
from eda_floorplan.geometry.polygons import Frame, bounds, rectangles
from eda_floorplan.geometry.regions import placed_ring
from eda_floorplan.macros.needs import SIDES, halos_of, window_of
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, NoPlanError
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Ints, PlacedModule, Plan
from eda_floorplan.model.space import QUARTER_TURNED, Orientation, Pair
from eda_floorplan.model.technology import Technology
from eda_floorplan.placer.ground import OUTWARD, Ground, Layout, by_axis, gaps, turned

_Place = tuple[Pair, Orientation]
"""A lower left corner in µm."""


class Kept(NamedTuple):
    """By hard module."""

    layout: Layout
    stays: Bools
    near: dict[str, Floats]
    """The centres that macros should be near, if they do not stay."""


def placed(module: Module, tech: Technology, corner: Sequence[int], code: int) -> PlacedModule:
    ring = tuple((round(tech.dbu(x)), round(tech.dbu(y))) for x, y in module.abstract.outline)
    orientation, (x, y) = ORIENTATIONS[code], corner
    width, height = bounds(ring)[2:][:: -1 if orientation in QUARTER_TURNED else 1]
    frame = Frame((x, y, x + width, y + height), orientation)
    return PlacedModule(tuple(placed_ring(ring, frame)), orientation)


def kept(
    design: Design,
    tech: Technology,
    ground: Ground,
    names: Sequence[str],
    start: Plan | None,
    held: Collection[str],
    only_held: bool,
) -> Kept:
    """A macro keeps its earlier place if that is legal beside those that come before it.

    The fixed ones come first, then the held ones. Raises `NoPlanError` if one of those may not.
    """
    modules, count = [design.modules[name] for name in names], len(names)
    earlier = _earlier(design, names, start)
    layout = Layout(np.zeros((count, 2, 2), np.int64), np.zeros(count, np.int64))
    found = Kept(layout, np.zeros(count, bool), {})
    rules, step = _Rules(design, tech, ground, names), tech.manufacturing_dbu
    for k in sorted(range(count), key=lambda k: (not modules[k].fixed, names[k] not in held)):
        name, module = names[k], modules[k]
        if module.near:
            found.near[name] = np.multiply(module.near, tech.dbu_per_um)
        place = (module.at, module.orientations[0]) if module.at else earlier.get(name)
        if place is None:
            continue
        at, orientation = place
        grid = 1 if module.fixed else step
        corner = [round(tech.dbu(each) / grid) * grid for each in at]
        here = placed(module, tech, corner, ORIENTATIONS.index(orientation))
        layout.box[k], layout.code[k] = by_axis([here.bbox]), ORIENTATIONS.index(orientation)
        fault = None if module.fixed else rules.broken(k, here)
        if fault and name in held:
            message = f"No legal plan exists: {name} is held, but {fault}."
            raise NoPlanError(Fault("infeasible", message))
        if module.fixed or name in held or not (fault or only_held):
            found.stays[k] = True
            rules.add(k, here)
        else:
            found.near.setdefault(name, layout.box[k].mean(axis=1))
    return found


def _earlier(design: Design, names: Sequence[str], start: Plan | None) -> dict[str, _Place]:
    """Where each macro lay, or the one of its size whose name is gone and is most like its own."""
    places: dict[str, _Place] = {}
    for name in names:
        if corners := (module := design.modules[name]).start:
            x, y = np.min(corners, axis=0).tolist()
            places[name] = (x, y), module.orientations[0]
    if start is None or start.grid:
        return places
    there = {n: n for n in names if n in start.modules}
    gone = [n for n, m in start.design.modules.items() if m.hard and n not in design.modules]
    new = [name for name in names if name not in there and not design.modules[name].fixed]
    if gone and new:
        from scipy.optimize import linear_sum_assignment

        def likeness(name: str, old: str) -> float:
            fits = design.modules[name].size == start.design.modules[old].size
            return 1 + SequenceMatcher(None, name, old).ratio() if fits else 0

        table = np.array([[likeness(name, old) for old in gone] for name in new])
        pairs = zip(*linear_sum_assignment(table, maximize=True), strict=True)
        there |= {new[i]: gone[j] for i, j in pairs if table[i, j] and gone[j] in start.modules}
    for name, old in there.items():
        x, y = map(start.tech.um, start.modules[old].bbox[:2])
        places[name] = (x, y), start.modules[old].orientation
    return places


class _Rules:
    """Judges places one by one, against the design and the macros that were added before."""

    def __init__(
        self, design: Design, tech: Technology, ground: Ground, names: Sequence[str]
    ) -> None:
        self._design, self._tech, self._ground, self._names = design, tech, ground, names
        self._obstacles = Obstacles(design, tech)
        self._halos, self._metals = halos_of(design, tech, names)
        self._owners: list[str] = []
        self._boxes = np.zeros((3, 0, 2, 2), np.int64)

    def add(self, k: int, here: PlacedModule) -> None:
        boxes = self._grown(k, here)
        self._owners += [self._names[k]] * boxes.shape[1]
        self._boxes = np.concatenate([self._boxes, boxes], axis=1)

    def broken(self, k: int, here: PlacedModule) -> str | None:
        """What is wrong with a place, as the end of a sentence."""
        name, core = self._names[k], self._ground.core
        module, (body, halo, metal) = self._design.modules[name], self._grown(k, here)
        box = by_axis([here.bbox])[0]
        barred = by_axis(self._obstacles.blocked(name, here.orientation))
        on = dict(zip(SIDES, [*(box == core).ravel(), (box == core).any()], strict=True))
        if here.orientation not in module.orientations:
            return f"it may not lie as {here.orientation}"
        if ((box - window_of(module, self._tech, core)) * OUTWARD > 0).any():
            return "it sticks out of the core" + " or of its 'within'" * bool(module.within)
        if _meeting(body, np.vstack([barred, self._ground.off_core])).any():
            return "it lies on a keep-out, a fixed cell or fixed metal, or outside its region"
        if not all(on[side] for side in module.sides):
            return "it is not on its 'boundary'"
        bodies, halos, metals = self._boxes
        near = _meeting(body, halos) | _meeting(halo, bodies) | _meeting(metal, metals)
        if not self._design.halos_overlap:
            near |= _meeting(halo, halos)
        for a, b, distance in self._design.apart:
            if name in (a, b):
                least = max(math.ceil(self._tech.dbu(distance or 0)), 1)
                close = _meeting(body + least * OUTWARD, bodies)
                near |= close & np.isin(self._owners, (a, b))
        return f"it is too near to {self._owners[near.argmax()]}" if near.any() else None

    def _grown(self, k: int, here: PlacedModule) -> Ints:
        """The boxes of its body; those with its halo; and those with its metal."""
        body = by_axis(rectangles(here.polygon))
        code = np.array(ORIENTATIONS.index(here.orientation))
        more = (turned(each[k], code) * OUTWARD for each in (self._halos, self._metals))
        return np.stack([body, *(body + each for each in more)])


def _meeting(boxes: Ints, others: Ints) -> Bools:
    """By other box."""
    meets: Bools = np.asarray((gaps(boxes, others) < 0).all(axis=2).any(axis=0))
    return meets

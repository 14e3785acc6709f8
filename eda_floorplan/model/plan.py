"""The result: one polygon per module, in integers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.design import Design
from eda_floorplan.model.pads import Pins
from eda_floorplan.model.space import Orientation, rectangle
from eda_floorplan.model.technology import Technology
from eda_floorplan.model.wiring import Wiring

Point = tuple[int, int]
Box = tuple[int, int, int, int]
"""x0, y0, x1, y1."""
Ints = NDArray[np.int64]


def shape_kind(ring: Sequence[Point]) -> str:
    """A T has eight corners, and two convex ones between its concave ones on one side only."""
    if len(ring) != 8:
        return {4: "I", 6: "L"}.get(len(ring), "polygon")
    turns = zip(ring, (*ring[1:], ring[0]), (*ring[2:], *ring[:2]), strict=True)
    concave = [
        i
        for i, (a, b, c) in enumerate(turns)
        if (b[0] - a[0]) * (c[1] - b[1]) < (b[1] - a[1]) * (c[0] - b[0])
    ]
    return "T" if len(concave) == 2 and concave[1] - concave[0] in (3, 5) else "polygon"


@dataclass(frozen=True)
class PlacedModule:
    """A module of a plan: counter-clockwise corners, none of them collinear."""

    polygon: tuple[Point, ...]
    orientation: Orientation = "N"
    """How it lies, against its master."""

    @property
    def kind(self) -> str:
        """I, L or T; "polygon" for a hard module of another shape."""
        return shape_kind(self.polygon)

    @property
    def area(self) -> int:
        ring = (*self.polygon, self.polygon[0])
        return sum(x0 * (y1 - y0) for (x0, y0), (_, y1) in pairwise(ring))

    @property
    def bbox(self) -> Box:
        xs, ys = zip(*self.polygon, strict=True)
        return min(xs), min(ys), max(xs), max(ys)


class Polygons(Mapping[str, PlacedModule]):
    """Named polygons, held in two arrays so that a million of them stay small.

    Polygon `i` is called `names[i]` and has the corners `xy[start[i]:start[i + 1]]`.
    """

    def __init__(
        self,
        names: Sequence[str],
        xy: Ints,
        start: Ints,
        orientations: Mapping[str, Orientation] | None = None,
    ) -> None:
        self.names = tuple(names)
        self.xy = xy
        self.start = start
        self.orientations = dict(orientations or {})

    @classmethod
    def of(
        cls,
        corners: Mapping[str, Sequence[Point]],
        orientations: Mapping[str, Orientation] | None = None,
    ) -> Polygons:
        """Pack plain lists of corners."""
        points = [point for polygon in corners.values() for point in polygon]
        start = np.cumsum([0, *map(len, corners.values())], dtype=np.int64)
        xy = np.array(points, dtype=np.int64).reshape(-1, 2)
        return cls(list(corners), xy, start, orientations)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.names)}

    def scaled(self, x: int, y: int) -> Polygons:
        return Polygons(self.names, self.xy * (x, y), self.start, self.orientations)

    def __getitem__(self, name: str) -> PlacedModule:
        i = self.index[name]
        corners = self.xy[self.start[i] : self.start[i + 1]].tolist()
        return PlacedModule(tuple(map(tuple, corners)), self.orientations.get(name, "N"))

    def __contains__(self, name: object) -> bool:
        return name in self.index

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<{len(self)} polygons>"


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A floorplan, with the die's lower left corner at (0, 0) and y upwards.

    Coordinates are cells in a grid plan, and database units of `tech` in a sized plan.
    """

    design: Design = field(repr=False)
    """What was asked for, with the options that changed it applied."""
    tech: Technology = field(repr=False)
    grid: bool
    die: Point
    modules: Polygons
    pads: Mapping[str, Point] = field(default_factory=dict, repr=False)
    """Where every pad of the design lies. A grid plan has none."""
    pins: Pins = field(default_factory=dict, repr=False)
    """A pin for each bit of each pad. A sketch has none yet."""
    wiring: Wiring | None = field(default=None, repr=False)
    """The pins of its blocks and the ways of their wires, if they were planned."""
    inner: Mapping[str, Plan] = field(default_factory=dict, repr=False)
    """The plan inside each module that has a design, as the module lies in orientation N.

    The modules of one master have the same one.
    """

    @property
    def outline(self) -> tuple[Point, ...]:
        """The die's corners, counter-clockwise. `die` is the size of their bounding box."""
        if (corners := self.design.die) is None or len(corners) == 4:
            return tuple((int(x), int(y)) for x, y in rectangle(self.die))
        return tuple((round(self.tech.dbu(x)), round(self.tech.dbu(y))) for x, y in corners)

    @property
    def unit_dbu(self) -> Point:
        """Database units per coordinate step, in x and in y."""
        return self.tech.cell_dbu if self.grid else (1, 1)

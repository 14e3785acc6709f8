"""One floorplan under judgement: what the rules look at, and where they report."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.design import Design
from eda_floorplan.model.plan import Box, Ints, Point
from eda_floorplan.model.space import Orientation
from eda_floorplan.model.technology import Technology
from eda_floorplan.verify.demands import Demands, demands_of
from eda_floorplan.verify.die import cut_out, with_margins
from eda_floorplan.verify.shapes import Shapes
from eda_floorplan.verify.sweep import Mask, Rects
from eda_floorplan.verify.touching import Touching
from eda_floorplan.verify.verdict import Frame, Violation

MOST_LISTED = 10_000


class PinMetal(NamedTuple):
    """One rectangle of a pin. An obstruction has no name; a pin of the die has no `owner`."""

    name: str
    net: str | None
    """None if it is not known; the design's nets then say what the pin belongs to."""
    layer: str
    box: Box
    owner: str | None = None


@dataclass(kw_only=True, eq=False)
class Case:
    """Polygons in a die whose lower left corner is (0, 0). With no design, only overlaps count."""

    shapes: Shapes
    die: Point
    design: Design | None
    tech: Technology
    frame: Frame
    grid: bool = False
    """Whether the rules are those of a grid plan."""
    in_cells: bool = False
    """Whether the coordinates count cells, not database units."""
    orientations: Mapping[str, Orientation] = field(default_factory=dict)
    oriented: bool = False
    """Whether `orientations` also says how each soft module lies against its master."""
    pads: Mapping[str, Point] = field(default_factory=dict)
    outline: Sequence[Point] | None = None
    """The die's corners, counter-clockwise. Modules lie inside them, even without a design."""
    fixed: Collection[str] = ()
    """The modules that a layout marks as fixed. Without a design, they may leave the die."""
    unseen: Collection[str] = ()
    """The modules that a layout's format cannot show, and that are therefore not missing."""
    pins: Sequence[PinMetal] | None = None
    """The real pins; by default, the pads that the design gives exactly."""
    metal: Sequence[PinMetal] | None = None
    """The pins and obstructions of the macros; by default, those of the design's modules."""

    violations: list[Violation] = field(default_factory=list, init=False)
    counts: dict[str, int] = field(default_factory=dict, init=False)

    @cached_property
    def demands(self) -> Demands:
        assert self.design is not None
        return demands_of(self.design, self.tech, self.shapes.names)

    @cached_property
    def touching(self) -> Touching:
        return Touching(self.shapes)

    @property
    def die_box(self) -> Box:
        return 0, 0, *self.die

    @property
    def die_ring(self) -> Sequence[Point]:
        width, height = self.die
        return self.outline or ((0, 0), (width, 0), (width, height), (0, height))

    @cached_property
    def outside(self) -> Rects:
        """What a polygon die lacks of its box."""
        if len(self.die_ring) == 4:
            return Rects.of(np.zeros(0, np.int64), np.zeros((0, 4), np.int64))
        return cut_out(self.die_ring, self.die_box)

    @property
    def core(self) -> Box:
        """The box that holds the core."""
        left, bottom, right, top = self.demands.margins.tolist()
        return left, bottom, self.die[0] - right, self.die[1] - top

    @cached_property
    def off_core(self) -> Rects:
        """What the core of a polygon die lacks of its box."""
        return with_margins(self.outside, self.demands.margins)

    @cached_property
    def is_fixed(self) -> Mask:
        if self.design is not None:
            return self.demands.fixed
        return np.array([name in self.fixed for name in self.shapes.names], dtype=bool)

    def orientation(self, module: int) -> Orientation:
        return self.orientations.get(self.name(module), "N")

    def broken(self, code: str, rows: Mask | Ints) -> Iterator[int]:
        """The rows to report, given as a mask or a list. Those past the limit are only counted."""
        chosen = np.flatnonzero(rows) if rows.dtype == bool else rows
        room = max(MOST_LISTED - self.counts.get(code, 0), 0)
        yield from chosen[:room].tolist()
        if len(chosen) > room:
            self.counts[code] += len(chosen) - room

    def report(
        self, code: str, modules: tuple[int | str, ...], message: str, box: Box | None = None
    ) -> None:
        """Note a violation. Its spot is the first module, unless `box` says better."""
        self.counts[code] = self.counts.get(code, 0) + 1
        if self.counts[code] > MOST_LISTED:
            return
        names = tuple(m if isinstance(m, str) else self.shapes.names[m] for m in modules)
        x0, y0, x1, y1 = map(int, box or self.shapes.box(int(modules[0])))
        self.violations.append(Violation(code, names, message, (x0, y0, x1, y1)))

    def name(self, module: int) -> str:
        return self.shapes.names[module]

    def length(self, value: float) -> str:
        return _cells(value) if self.in_cells else f"{self._number(value)} µm"

    def area(self, value: float) -> str:
        if self.in_cells:
            return _cells(value)
        return f"{value / self.frame.dbu_per_um**2:.15g} µm²"

    def size(self, width: int, height: int) -> str:
        return f"{self._number(width)} × {self.length(height)}"

    def at(self, x: int, y: int) -> str:
        left, bottom = self.frame.origin
        return f"({self._number(x + left)}, {self._number(y + bottom)})"

    def _number(self, value: float) -> str:
        return f"{value if self.in_cells else value / self.frame.dbu_per_um:.15g}"


def _cells(count: float) -> str:
    return f"{count:,} cell{'' if count == 1 else 's'}"

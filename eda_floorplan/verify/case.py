"""One floorplan under judgement: what the rules look at, and where they report."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.design import Design
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.pads import Pad
from eda_floorplan.model.plan import Box, Ints, Plan, Point
from eda_floorplan.model.space import Orientation
from eda_floorplan.model.technology import Technology
from eda_floorplan.verify.demands import Demands, demands_of
from eda_floorplan.verify.die import cut_out, with_margins
from eda_floorplan.verify.fixtures import SUPPLIES, Fixtures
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
    """The real pins; by default, the pads that the design gives exactly, and the plan's."""
    metal: Sequence[PinMetal] | None = None
    """The pins and obstructions of the macros; by default, those of the design's modules."""
    fixtures: Fixtures | None = None
    """What is fixed besides the modules; by default, what the design says."""
    permeable: Collection[str] = ()
    """The regions of a layout that are no fences, and that others may therefore overlap."""
    plan: Plan | None = None
    """The plan under judgement, unless it is a layout."""
    given: Collection[str] = ()
    """The modules that lie where the user's DEF has them. Faults among them are not the plan's."""

    tiled: bool = field(default=False, init=False)
    """Whether the modules are known to cover every point of the die once."""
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

    @cached_property
    def is_given(self) -> Mask:
        if not self.given:
            return np.zeros(len(self.shapes), dtype=bool)
        return np.array([name in self.given for name in self.shapes.names], dtype=bool)

    @cached_property
    def fixed_things(self) -> Fixtures:
        if self.fixtures is None and self.design is not None and not self.grid:
            return self.demands.fixtures
        return self.fixtures or Fixtures()

    @cached_property
    def all_pins(self) -> Sequence[PinMetal]:
        return [*self._exact_pins(), *self._placed_pins()] if self.pins is None else self.pins

    @cached_property
    def planned_pins(self) -> Sequence[PinMetal]:
        """All but those that come from the user's DEF."""
        return [pin for pin in self.all_pins if not self.is_given_pin(pin)]

    def is_given_pin(self, pin: PinMetal) -> bool:
        if self.plan is None or not self.plan.design.framed:
            return False
        if pin.owner is not None:
            return pin.owner in self.given
        pad = self.pad_of(pin)
        return pad is not None and pad.exact

    def pad_of(self, pin: PinMetal) -> Pad | None:
        specs = self.design.pad_specs if self.design and pin.owner is None else {}
        return specs.get(pin.name) or specs.get(unescaped(pin.name))

    def _exact_pins(self) -> Iterator[PinMetal]:
        """A pin with no size has at least a square of its layer's width."""
        scale, design = self.frame.dbu_per_um, self.design
        widths = {layer.name: layer.width for layer in self.tech.routing}
        for name, pad in design.pad_specs.items() if design else ():
            if design and pad.at and pad.layer and name in self.pads:
                if design.grid_yields and pad.use in SUPPLIES:
                    continue
                x, y = self.pads[name] if design.scale_pads else (side * scale for side in pad.at)
                w, h = (side * scale / 2 for side in pad.size or [widths.get(pad.layer, 0)] * 2)
                rects = [(pad.layer, [x - w, y - h, x + w, y + h])]
                rects += [(layer, [side * scale for side in rect]) for layer, rect in pad.more]
                for layer, (x0, y0, x1, y1) in rects:
                    box = round(x0), round(y0), round(x1), round(y1)
                    yield PinMetal(name, pad.net or name, layer, box)

    def _placed_pins(self) -> Iterator[PinMetal]:
        specs = self.design.pad_specs if self.design else {}
        for name, bits in self.plan.pins.items() if self.plan else ():
            for k, pin in enumerate(bits if name in specs and not specs[name].exact else ()):
                own = f"{name}[{k}]" if bits[1:] else name
                net = own if bits[1:] else specs[name].net or name
                yield from (PinMetal(own, net, *shape) for shape in pin.shapes)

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

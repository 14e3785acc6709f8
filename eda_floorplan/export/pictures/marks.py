"""What a design says of a module beyond its outline: its kind, halo, pin sides and orientation."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from eda_floorplan.export.pictures.picture import Segment, Shape
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Edge, Frame, Ring
from eda_floorplan.geometry.regions import grown_ring
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.space import Orientation, Pair
from eda_floorplan.model.technology import Technology


class MacroMarks(NamedTuple):
    """A hard module as it lies in orientation N, from its lower left corner."""

    outline: Ring
    halo: Ring
    pins: list[Box]
    """Its signal pins."""
    pin_sides: list[Segment]


class Marks:
    """Makes the shapes of a design's modules. Each macro is measured once."""

    def __init__(self, design: Design, tech: Technology) -> None:
        self._design, self._tech = design, tech
        self._macros: dict[object, MacroMarks] = {}

    def shape(self, name: str, ring: Ring, kind: str, orientation: Orientation) -> Shape:
        """`kind` is that of the polygon, which counts for a soft module with a fence."""
        module = self._design.modules.get(name)
        if module is None:
            return Shape(name, ring, kind)
        if not module.hard:
            lying = orientation if module.master else None
            kind = kind if module.fence else "cluster"
            return Shape(name, ring, kind, orientation=lying, master=module.master)
        frame, macro = Frame(geometry.bounds(ring), orientation), self.macro(module)
        return Shape(
            name,
            ring,
            "fixed" if module.fixed else "hard",
            halo=list(map(frame.to_die, macro.halo)),
            orientation=orientation,
            pin_sides=[(frame.to_die(a), frame.to_die(b)) for a, b in macro.pin_sides],
            master=module.master,
        )

    def macro(self, module: Module) -> MacroMarks:
        halo = self._design.halo_of(module)
        key = module.size, module.polygon, halo, id(module.pins)
        if key not in self._macros:
            outline = list(map(self._point, module.abstract.outline))
            rects = [pin.rect for pin in module.pins if not pin.supply]
            pins = [(*self._point(rect[:2]), *self._point(rect[2:])) for rect in rects]
            widths = *self._point(halo[:2]), *self._point(halo[2:])
            grown = grown_ring(outline, widths) if any(halo) else ()
            self._macros[key] = MacroMarks(outline, grown, pins, _pin_sides(outline, pins))
        return self._macros[key]

    def _point(self, um: Pair) -> Point:
        return round(um[0] * self._tech.dbu_per_um), round(um[1] * self._tech.dbu_per_um)


def origin_mark(frame: Frame, outline: Ring, highest: int) -> Ring:
    """A wedge in the master's lower left corner, longer along its x axis, as it lies in the die.

    `outline` is the polygon in the die.
    """
    x, y = min(map(frame.to_master, outline), key=lambda corner: corner[::-1])
    leg = min(min(frame.size) // 5, highest)
    return [frame.to_die(corner) for corner in ((x, y), (x + 3 * leg // 2, y), (x, y + leg))]


def _pin_sides(outline: Ring, pins: list[Box]) -> list[Segment]:
    edges = geometry.edges(outline)
    along: defaultdict[Edge, list[int]] = defaultdict(list)
    for x0, y0, x1, y1 in pins:
        centre = geometry.centre((x0, y0, x1, y1))
        edge = min(edges, key=lambda edge: edge.remoteness(centre))
        along[edge] += (x0, x1) if edge.axis else (y0, y1)
    return [
        (edge.point(max(min(ends), edge.low)), edge.point(min(max(ends), edge.high)))
        for edge, ends in along.items()
    ]

"""A template's supply straps, cut at the macros that lie across them, as a flow's grid is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.metal import in_units, moved
from eda_floorplan.geometry.obstacles import SUPPLIES, Obstacles
from eda_floorplan.geometry.polygons import box_array, overlapping
from eda_floorplan.model.pads import Shape
from eda_floorplan.model.plan import Box, Ints
from eda_floorplan.pads.seating import free_spans
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.pin import Pin


class StrapCutter:
    def __init__(self, floor: Floor) -> None:
        self._spacing = Obstacles(floor.design, floor.tech).spacing
        self._macros: defaultdict[str, list[tuple[str, Ints]]] = defaultdict(list)
        """By layer, each macro's name and its metal there."""
        self.crossed: set[str] = set()
        """The macros at which a strap was cut."""
        for block in floor.hard if floor.design.grid_yields else ():
            boxes: defaultdict[str, list[Box]] = defaultdict(list)
            for layer, box in in_units(block.module.abstract.metal, floor.tech):
                boxes[layer].append(box)
            for layer, some in boxes.items():
                self._macros[layer].append((block.name, moved(box_array(some), block.frame.to_die)))

    def pieces(self, layer: str, strap: Box) -> list[Box]:
        """What is left of a strap. It keeps its width, and ends a spacing from a macro's metal."""
        along = int(strap[3] - strap[1] > strap[2] - strap[0])
        spacing, cuts = self._spacing(layer), []
        for name, boxes in self._macros.get(layer, ()):
            if len(hit := boxes[overlapping(boxes, geometry.grown(strap, spacing))]):
                self.crossed.add(name)
                low, high = int(hit[:, along].min()), int(hit[:, along + 2].max())
                cuts.append((low - spacing, high + spacing))
        if not cuts:
            return [strap]
        x0, y0, x1, y1 = strap
        left = free_spans((strap[along], strap[along + 2]), cuts)
        return [(x0, low, x1, high) if along else (low, y0, high, y1) for low, high in left]

    def pins(self, pins: Sequence[Pin]) -> list[Pin]:
        return [self._pin(pin) if self._macros and pin.use in SUPPLIES else pin for pin in pins]

    def _pin(self, pin: Pin) -> Pin:
        left = [
            Shape(layer, box) for layer, strap in pin.shapes for box in self.pieces(layer, strap)
        ]
        if tuple(left) == pin.shapes:
            return pin
        if not left:
            return pin._replace(layer=None, more=())
        (layer, box), *more = left
        return pin._replace(at=geometry.centre(box), layer=layer, box=box, more=tuple(more))

"""A template's supply straps, cut at the macros that lie across them, as a flow's grid is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.metal import in_units, moved
from eda_floorplan.geometry.obstacles import SUPPLIES, Obstacles
from eda_floorplan.geometry.polygons import box_array, overlapping
from eda_floorplan.model.pads import Shape
from eda_floorplan.model.plan import Box, Ints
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
                cuts.append((hit[:, along].min() - spacing, hit[:, along + 2].max() + spacing))
        if not cuts:
            return [strap]
        pieces, start, end = [], strap[along], strap[along + 2]
        for low, high in [*sorted(np.array(cuts).tolist()), (end, end)]:
            if start < min(low, end):
                x0, y0, x1, y1 = strap
                stop = min(low, end)
                pieces.append((x0, start, x1, stop) if along else (start, y0, stop, y1))
            start = max(start, high)
        return pieces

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

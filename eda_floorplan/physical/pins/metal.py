"""The metal that a die holds so far, sorted into squares so that what is near is found fast."""

from __future__ import annotations

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.model.plan import Box, Ints
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.pin import Shape, macro_metal

_Square = tuple[str, int, int]


class Metal:
    """Starts with the pins and obstructions of the macros."""

    def __init__(self, floor: Floor) -> None:
        self._last = max(2 * math.isqrt(len(floor.blocks)), 16)
        self._side = max(floor.die[2:]) // self._last + 1
        self._squares: defaultdict[_Square, array[int]] = defaultdict(lambda: array("q"))
        for layer, boxes in macro_metal(floor.plan):
            first, last = (
                np.clip(boxes[:, k : k + 2] // self._side, 0, self._last) for k in (0, 2)
            )
            for square in self._under(layer, hull(boxes)):
                inside = ((first <= square[1:]) & (last >= square[1:])).all(axis=1)
                self._squares[square].frombytes(boxes[inside].tobytes())

    def add(self, shape: Shape) -> None:
        for square in self._under(*shape):
            self._squares[square].extend(shape.box)

    def take_back(self, shape: Shape) -> None:
        """Undo the latest `add`."""
        for square in self._under(*shape):
            del self._squares[square][-4:]

    def near(self, layer: str, box: Box, spacing: int) -> Ints:
        """The boxes that are less than `spacing` from one; some may come twice."""
        window = geometry.grown(box, spacing)
        squares = (self._squares.get(square, b"") for square in self._under(layer, window))
        boxes = np.frombuffer(b"".join(squares), np.int64).reshape(-1, 4)
        x0, y0, x1, y1 = boxes.T
        near: Ints = boxes[
            (x0 < window[2]) & (y0 < window[3]) & (x1 > window[0]) & (y1 > window[1])
        ]
        return near

    def clear(self, layer: str, boxes: Ints, along: int, spacing: int) -> NDArray[np.bool_]:
        """Which of some boxes, which differ only on the axis `along`, keep their distance."""
        others = self.near(layer, hull(boxes), spacing) if len(boxes) else boxes
        if not len(others):
            return np.ones(len(boxes), bool)
        others = others[np.argsort(others[:, along])]
        begun = np.searchsorted(others[:, along], boxes[:, along + 2] + spacing)
        reached = np.maximum.accumulate(others[:, along + 2])[begun - 1]
        clear: NDArray[np.bool_] = (begun == 0) | (reached + spacing <= boxes[:, along])
        return clear

    def _under(self, layer: str, box: Box) -> Iterator[_Square]:
        x0, y0, x1, y1 = (min(max(value // self._side, 0), self._last) for value in box)
        return product((layer,), range(x0, x1 + 1), range(y0, y1 + 1))


def hull(boxes: Ints) -> Box:
    (x0, y0), (x1, y1) = boxes[:, :2].min(axis=0).tolist(), boxes[:, 2:].max(axis=0).tolist()
    return x0, y0, x1, y1

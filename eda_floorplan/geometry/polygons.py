"""Rectilinear polygons taken apart: bands, rectangles, edges, and the eight orientations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.plan import Box, Ints, Point
from eda_floorplan.model.space import QUARTER_TURNED, Orientation

Ring = Sequence[Point]
Span = tuple[int, int]

TURNS: dict[Orientation, tuple[bool, int]] = {
    "N": (False, 0),
    "W": (False, 1),
    "S": (False, 2),
    "E": (False, 3),
    "FS": (True, 0),
    "FW": (True, 1),
    "FN": (True, 2),
    "FE": (True, 3),
}
"""Whether an orientation negates y first, and its quarter turns counter-clockwise after that."""


class Edge(NamedTuple):
    """A piece of a boundary, on the line where coordinate `axis` is `at`."""

    axis: int
    at: int
    low: int
    high: int
    inward: int
    """+1 if the inside has the greater coordinates, else -1."""

    @property
    def length(self) -> int:
        return self.high - self.low

    @property
    def side(self) -> str:
        return (("east", "west"), ("north", "south"))[self.axis][self.inward > 0]

    def point(self, along: int) -> Point:
        return (along, self.at) if self.axis else (self.at, along)

    def remoteness(self, point: Point) -> tuple[int, int]:
        """The distance to a point. At a corner, the edge that faces the point is the nearer."""
        along, across = point[1 - self.axis], point[self.axis] - self.at
        return abs(across) + max(self.low - along, along - self.high, 0), across * self.inward


def edges(ring: Ring) -> list[Edge]:
    """The edges of a counter-clockwise polygon."""
    return [
        Edge(0, x0, min(y0, y1), max(y0, y1), 1 if y1 < y0 else -1)
        if x0 == x1
        else Edge(1, y0, min(x0, x1), max(x0, x1), 1 if x0 < x1 else -1)
        for (x0, y0), (x1, y1) in pairwise((*ring, ring[0]))
    ]


def shared_edges(mine: Iterable[Edge], theirs: Sequence[Edge]) -> list[Edge]:
    """The pieces of my edges that the other polygon touches, the longest first."""
    pieces = (
        a._replace(low=max(a.low, b.low), high=min(a.high, b.high))
        for a in mine
        for b in theirs
        if a.at == b.at and a.axis == b.axis and a.inward != b.inward
    )
    return sorted((piece for piece in pieces if piece.length > 0), key=lambda piece: -piece.length)


def corners(box: Box) -> Ring:
    x0, y0, x1, y1 = box
    return (x0, y0), (x1, y0), (x1, y1), (x0, y1)


def bounds(points: Iterable[Point]) -> Box:
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def grown(box: Box, by: int) -> Box:
    return box[0] - by, box[1] - by, box[2] + by, box[3] + by


def moved(box: Box, by: Point) -> Box:
    return box[0] + by[0], box[1] + by[1], box[2] + by[0], box[3] + by[1]


def clipped(box: Box, to: Box) -> Box:
    """The common part of two boxes; if there is none, a box that ends before it begins."""
    return max(box[0], to[0]), max(box[1], to[1]), min(box[2], to[2]), min(box[3], to[3])


def within(boxes: Iterable[Box], window: Box) -> list[Box]:
    """The parts of boxes that lie in a window."""
    return [clipped(box, window) for box in boxes if overlap(box, window) and area(box)]


def overlap(a: Box, b: Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def box_array(boxes: Sequence[Box]) -> Ints:
    return np.array(boxes, dtype=np.int64).reshape(-1, 4)


def overlapping(boxes: Ints, box: Box) -> list[int]:
    """The positions in a `box_array` of those that overlap a box."""
    hit = (boxes[:, :2] < box[2:]) & (boxes[:, 2:] > box[:2])
    found: list[int] = np.flatnonzero(hit.all(axis=1)).tolist()
    return found


def ring_area(ring: Ring) -> int:
    return sum(x * (y1 - y0) for (x, y0), (_, y1) in pairwise((*ring, ring[0])))


def centre(box: Box) -> Point:
    return (box[0] + box[2]) // 2, (box[1] + box[3]) // 2


def area(box: Box) -> int:
    return (box[2] - box[0]) * (box[3] - box[1])


def spans(ring: Ring, y0: int, y1: int) -> list[Span]:
    """The ranges of x over which the polygon covers the whole band from `y0` to `y1`."""
    walls = [edge for edge in edges(ring) if edge.axis == 0]
    levels = sorted({y0, y1, *(y for _, y in ring if y0 < y < y1)})
    layers = []
    for low, high in pairwise(levels):
        xs = sorted(wall.at for wall in walls if wall.low <= low and high <= wall.high)
        layers.append(list(zip(xs[::2], xs[1::2], strict=False)))
    common = layers[0]
    for layer in layers[1:]:
        overlaps = ((max(a, c), min(b, d)) for a, b in common for c, d in layer)
        common = [(low, high) for low, high in overlaps if low < high]
    return common


def rectangles(ring: Ring, pitch: Point = (1, 1)) -> list[Box]:
    """The whole cells of a grid from (0, 0) that lie in a polygon, as a few disjoint boxes."""
    width, height = pitch
    levels = {level for _, y in ring for level in (floor_to(y, height), ceil_to(y, height))}
    boxes: dict[tuple[int, int, int], int] = {}
    for y0, y1 in pairwise(sorted(levels)):
        for low, high in spans(ring, y0, y1):
            x0, x1 = ceil_to(low, width), floor_to(high, width)
            if x0 < x1:
                boxes[x0, x1, y1] = boxes.pop((x0, x1, y0), y0)
    return [(x0, y0, x1, y1) for (x0, x1, y1), y0 in boxes.items()]


def inner_boxes(ring: Ring) -> Iterator[Box]:
    """Boxes inside a polygon, among them all that cannot grow."""
    levels = sorted({y for _, y in ring})
    for i, y0 in enumerate(levels):
        for y1 in levels[i + 1 :]:
            yield from ((x0, y0, x1, y1) for x0, x1 in spans(ring, y0, y1))


def largest_boxes(ring: Ring) -> list[Box]:
    """The boxes inside a polygon that cannot grow. They cover it, and each edge lies in one."""
    boxes = sorted(inner_boxes(ring), key=area, reverse=True)
    return [a for k, a in enumerate(boxes) if not any(clipped(a, b) == a for b in boxes[:k])]


def floor_to(value: int, step: int) -> int:
    return value // step * step


def ceil_to(value: int, step: int) -> int:
    return -(-value // step) * step


class Frame(NamedTuple):
    """How a master lies in the die: turned, with its bounding box on `box`."""

    box: Box
    orientation: Orientation = "N"

    @property
    def size(self) -> Point:
        """The master's width and height."""
        width, height = self.box[2] - self.box[0], self.box[3] - self.box[1]
        return (height, width) if self.orientation in QUARTER_TURNED else (width, height)

    def to_die(self, point: Point) -> Point:
        mirrored, turns = TURNS[self.orientation]
        (x, y), (width, height) = point, self.size
        if mirrored:
            y = height - y
        for _ in range(turns):
            x, y, width, height = height - y, x, height, width
        return x + self.box[0], y + self.box[1]

    def to_master(self, point: Point) -> Point:
        mirrored, turns = TURNS[self.orientation]
        x, y = point[0] - self.box[0], point[1] - self.box[1]
        width, height = self.box[2] - self.box[0], self.box[3] - self.box[1]
        for _ in range(turns):
            x, y, width, height = y, width - x, height, width
        return x, height - y if mirrored else y

    def box_to_die(self, box: Box) -> Box:
        return bounds(map(self.to_die, (box[:2], box[2:])))

    def box_to_master(self, box: Box) -> Box:
        if self.orientation == "N":
            x, y = self.box[:2]
            return box[0] - x, box[1] - y, box[2] - x, box[3] - y
        return bounds(map(self.to_master, (box[:2], box[2:])))

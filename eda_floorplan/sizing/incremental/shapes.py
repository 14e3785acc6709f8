"""Rectilinear polygons as sets of corners, which makes adding and cutting off a rectangle cheap.

The corners of the symmetric difference of two regions are the symmetric difference of theirs.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise

from eda_floorplan.geometry.polygons import Edge, Ring, clipped, corners, edges, overlap
from eda_floorplan.model.plan import Box, Point


class Shape:
    """Get one from `shape_of`, so that what is worked out about it is worked out once."""

    def __init__(self, points: frozenset[Point]) -> None:
        self.points = points
        self.rects = _slabs(points)
        ys = [y for _, y in points]
        self.box: Box = self.rects[0][0], min(ys), self.rects[-1][2], max(ys)
        self.size = self.box[2] - self.box[0], self.box[3] - self.box[1]
        self.area = sum((x1 - x0) * (y1 - y0) for x0, y0, x1, y1 in self.rects)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shape) and self.points == other.points

    def __hash__(self) -> int:
        return hash(self.points)

    @cached_property
    def kind(self) -> str | None:
        """I, L or T; None for any other figure."""
        count = len(self.points)
        if count == 4:
            return "I"
        for slabs in (self.rects, self._across) if count <= 8 else ():
            joined = all(a[2] == b[0] for a, b in pairwise(slabs))
            flush = any(len({slab[end] for slab in slabs}) == 1 for end in (1, 3))
            if joined and flush and 2 * len(slabs) + 2 == count:
                heights = [y1 - y0 for _, y0, _, y1 in slabs]
                return "L" if count == 6 else "T" if heights[1] == max(heights) else None
        return None

    @cached_property
    def narrowest(self) -> int:
        """The least distance between two edges that face each other across it."""
        return min(y1 - y0 for _, y0, _, y1 in (*self.rects, *self._across))

    @cached_property
    def ring(self) -> Ring:
        """Counter-clockwise, from the foot of its left edge."""
        by_axis = sorted(self.points, key=lambda point: point[::-1]), sorted(self.points)
        ends = [{p: row[k ^ 1] for k, p in enumerate(row)} for row in by_axis]
        ring = [by_axis[1][0]]
        for k in range(len(self.points) - 1):
            ring.append(ends[k % 2][ring[-1]])
        return tuple(ring)

    @cached_property
    def edges(self) -> list[Edge]:
        return edges(self.ring)

    @cached_property
    def _across(self) -> list[Box]:
        return _slabs((y, x) for x, y in self.points)

    def moved(self, dx: int, dy: int) -> Shape:
        return shape_of(frozenset((x + dx, y + dy) for x, y in self.points))

    def mirrored(self, box: Box, flip_x: bool, flip_y: bool) -> Shape:
        """Its image about the middle of a box."""
        x2, y2 = box[0] + box[2], box[1] + box[3]
        image = ((x2 - x if flip_x else x, y2 - y if flip_y else y) for x, y in self.points)
        return shape_of(frozenset(image))

    def without(self, box: Box) -> Shape | None:
        """None if nothing is left."""
        points = self._cut(box)
        return shape_of(points) if points else None

    def joined(self, box: Box) -> Shape:
        return shape_of(self._cut(box).symmetric_difference(corners(box)))

    def _cut(self, box: Box) -> frozenset[Point]:
        points = self.points
        for rect in self.rects:
            if overlap(rect, box):
                points = points.symmetric_difference(corners(clipped(rect, box)))
        return points


@lru_cache(maxsize=20_000)
def shape_of(points: frozenset[Point]) -> Shape:
    return Shape(points)


def shared_area(mine: Iterable[Box], theirs: Sequence[Box]) -> int:
    total = 0
    for a0, a1, a2, a3 in mine:
        for b0, b1, b2, b3 in theirs:
            if a0 < b2 and b0 < a2 and a1 < b3 and b1 < a3:
                total += (min(a2, b2) - max(a0, b0)) * (min(a3, b3) - max(a1, b1))
    return total


def contact_length(a: Shape, b: Shape) -> int:
    """The longest straight piece along which two shapes touch."""
    lengths = (
        min(mine.high, theirs.high) - max(mine.low, theirs.low)
        for mine in a.edges
        for theirs in b.edges
        if mine.at == theirs.at and mine.axis == theirs.axis and mine.inward != theirs.inward
    )
    return max(0, max(lengths, default=0))


def strip(edge: Edge, depth: int) -> Box:
    """The rectangle that an edge sweeps as it moves outwards; inwards for a negative depth."""
    near, far = sorted((edge.at, edge.at - edge.inward * depth))
    return (edge.low, near, edge.high, far) if edge.axis else (near, edge.low, far, edge.high)


def _slabs(points: Iterable[Point]) -> list[Box]:
    """The region cut at every x of a corner, from left to right."""
    slabs: list[Box] = []
    levels: set[int] = set()
    left = 0
    for x, y in sorted(points):
        if x != left:
            ys = sorted(levels)
            slabs += ((left, ys[k], x, ys[k + 1]) for k in range(0, len(ys), 2))
            left = x
        levels ^= {y}
    return slabs

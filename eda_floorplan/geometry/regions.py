"""Areas made of boxes: their unions and differences, and polygons grown or shrunk by side.

KLayout does the Boolean work. It is loaded only when there is more to do than one rectangle.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from eda_floorplan.geometry.polygons import Frame, Ring, bounds, corners, edges, rectangles
from eda_floorplan.model.plan import Box
from eda_floorplan.model.space import Orientation

if TYPE_CHECKING:
    from klayout.db import Region

Sides = Sequence[int]
"""A length for the left, the bottom, the right and the top."""


def padded(box: Box, by: Sides) -> Box:
    """A box with each side moved out."""
    left, bottom, right, top = by
    return box[0] - left, box[1] - bottom, box[2] + right, box[3] + top


def turned_sides(by: Sides, orientation: Orientation) -> Sides:
    """Lengths that are given for orientation N, as they lie in another."""
    x0, y0, x1, y1 = Frame((0, 0, 0, 0), orientation).box_to_die(padded((0, 0, 0, 0), by))
    return -x0, -y0, x1, y1


def placed_ring(ring: Ring, frame: Frame) -> Ring:
    """A master's outline as it lies in the die, counter-clockwise from its lowest corner."""
    points = [frame.to_die(point) for point in ring]
    return _from_lowest(points[::-1] if frame.orientation.startswith("F") else points)


def difference(boxes: Iterable[Box], holes: Iterable[Box] = ()) -> list[Box]:
    """What `boxes` cover and `holes` do not, as disjoint boxes. Both may overlap."""
    region = _region(boxes) - _region(holes)
    parts = (part.bbox() for part in region.merged().decompose_trapezoids_to_region().each())
    return sorted((part.left, part.bottom, part.right, part.top) for part in parts)


def outlines(boxes: Iterable[Box]) -> list[Ring]:
    """The outer edge of each piece of a union, counter-clockwise. Corners do not join pieces."""
    pieces = _region(boxes).merged(True, 0).each()
    hulls = ([(point.x, point.y) for point in piece.each_point_hull()] for piece in pieces)
    return sorted((_from_lowest(hull[::-1]) for hull in hulls), key=tuple)


def cutouts(ring: Ring) -> list[Box]:
    """What a polygon lacks of its bounding box, as disjoint boxes."""
    return difference([bounds(ring)], rectangles(ring)) if len(ring) > 4 else []


def grown_boxes(ring: Ring, by: Sides) -> list[Box]:
    """Boxes, which may overlap, that cover a polygon with its halo."""
    return [padded(box, by) for box in rectangles(ring)]


def grown_ring(ring: Ring, by: Sides) -> Ring:
    """A polygon with every edge moved out by the length of the side that it faces."""
    if len(ring) == 4:
        return corners(padded(bounds(ring), by))
    return outlines(grown_boxes(ring, by))[0]


def shrunk_boxes(ring: Ring, by: Sides) -> list[Box]:
    """A polygon with every edge moved in, as disjoint boxes: the core of a die."""
    left, bottom, right, top = by
    x0, y0, x1, y1 = inner = padded(bounds(ring), (-left, -bottom, -right, -top))
    if x0 >= x1 or y0 >= y1:
        return []
    holes = [padded(box, (right, top, left, bottom)) for box in cutouts(ring)]
    return difference([inner], holes) if holes else [inner]


def shrunk_rings(ring: Ring, by: Sides) -> list[Ring]:
    """The same as polygons. A narrow neck leaves several, and a wide margin none."""
    left, bottom, right, top = by
    xs, ys = (sorted(set(values)) for values in zip(*ring, strict=True))
    if all(
        b - a > room
        for at, room in ((xs, left + right), (ys, bottom + top))
        for a, b in pairwise(at)
    ):
        # No edge passes another, so each corner moves with its two.
        sides, inwards = edges(ring), ((0, left, -right), (0, bottom, -top))
        moved = [(edge.axis, edge.at + inwards[edge.axis][edge.inward]) for edge in sides]
        meetings = map(sorted, pairwise((moved[-1], *moved)))
        return [_from_lowest([(x, y) for (_, x), (_, y) in meetings])]
    boxes = shrunk_boxes(ring, by)
    return outlines(boxes) if len(boxes) > 1 else [corners(box) for box in boxes]


def _region(boxes: Iterable[Box]) -> Region:
    from klayout import db

    region = db.Region()
    for x0, y0, x1, y1 in boxes:
        if x0 < x1 and y0 < y1:
            region.insert(db.Box(int(x0), int(y0), int(x1), int(y1)))
    return region


def _from_lowest(ring: Ring) -> Ring:
    first = min(range(len(ring)), key=lambda k: ring[k][::-1])
    return *ring[first:], *ring[:first]

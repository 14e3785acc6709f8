"""The kinds of values that are shapes: points, boxes, polygons and lengths by side."""

from __future__ import annotations

from itertools import combinations, pairwise
from typing import Any

from eda_floorplan.model.schema.containers import Many, Tuple, as_list
from eda_floorplan.model.schema.reading import Kind, Reading, shown
from eda_floorplan.model.schema.scalars import COORDINATE, DISTANCE, LENGTH
from eda_floorplan.model.space import Pair, extent

SIZE = Tuple(LENGTH, ("width", "height"))
POINT = Tuple(COORDINATE, ("x", "y"))
BOX = Tuple(COORDINATE, ("x0", "y0", "x1", "y1"), ascending=True)

MOST_CORNERS = 1000


class _BySide(Kind):
    """One length, `[x, y]`, or `[left, bottom, right, top]`."""

    forms = Tuple(DISTANCE, ("x", "y")), Tuple(DISTANCE, ("left", "bottom", "right", "top"))

    def read(self, value: Any, reading: Reading) -> Any:
        items = as_list(value)
        if isinstance(value, str) and "," in value and reading.mark is None:
            return reading.fault("ambiguous-number", self._both_readings(value, reading.subject))
        if items is None:
            return DISTANCE.read(value, reading)
        for form in self.forms:
            if len(items) == len(form.parts):
                return form.read(items, reading)
        return reading.expected("a length, [x, y] or [left, bottom, right, top]", value)

    @staticmethod
    def _both_readings(text: str, subject: str) -> str:
        parts = [part.strip() for part in text[:80].split(",")]
        single = f", or {'.'.join(parts)} for all" if len(parts) == 2 else ""
        return (
            f"{subject}: {shown(text)} is ambiguous, as a comma may part lengths or be a decimal "
            f"comma. Write [{', '.join(parts)}] for the sides{single}."
        )

    def write(self, value: Any) -> Any:
        return list(value) if isinstance(value, tuple) else value

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [DISTANCE.schema(), *(form.schema() for form in self.forms)]}


class _Polygon(Many):
    """Corners in either direction, of which those on a straight edge are dropped."""

    def read(self, value: Any, reading: Reading) -> Any:
        points = super().read(value, reading)
        if points is None or None in points:
            return None
        if len(points) > MOST_CORNERS:
            message = f"{reading.subject} has {len(points):,} corners; the limit is {MOST_CORNERS}."
            return reading.fault("too-large", message)
        ring = [a for a, b in _edges(list(points)) if a != b]
        if problem := _flaw(ring):
            return reading.fault("bad-polygon", f"{reading.subject} {problem}")
        ring = _turning(ring)
        if sum(a[0] * (b[1] - a[1]) for a, b in _edges(ring)) < 0:
            ring.reverse()
        first = ring.index(min(ring, key=lambda point: point[::-1]))
        return tuple(ring[first:] + ring[:first])


class _Outline(Kind):
    """`[width, height]`, or the corners of a polygon."""

    def read(self, value: Any, reading: Reading) -> Any:
        items = as_list(value)
        if not items or as_list(items[0]) is None:
            return SIZE.read(value if items is None else items, reading)
        corners = POLYGON.read(items, reading)
        return extent(corners) if corners and len(corners) == 4 else corners

    def write(self, value: Any) -> Any:
        return (POLYGON if isinstance(value[0], tuple) else SIZE).write(value)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [SIZE.schema(), POLYGON.schema()]}


def _edges(ring: list[Pair]) -> list[tuple[Pair, Pair]]:
    return list(pairwise(ring + ring[:1]))


def _turning(ring: list[Pair]) -> list[Pair]:
    around = zip(ring[-1:] + ring[:-1], ring, ring[1:] + ring[:1], strict=True)
    return [b for a, b, c in around if a[0] != c[0] and a[1] != c[1]]


def _flaw(ring: list[Pair]) -> str | None:
    for a, b in _edges(ring):
        if a[0] != b[0] and a[1] != b[1]:
            return f"has a slanted edge from {list(a)} to {list(b)}. Edges run along x or y."
    if len(_turning(ring)) < 4:
        return "needs at least four corners around an area."
    spans = [(min(a, b), max(a, b)) for a, b in _edges(ring)]
    for (i, (a, b)), (j, (c, d)) in combinations(enumerate(spans), 2):
        low, high = (max(a[0], c[0]), max(a[1], c[1])), (min(b[0], d[0]), min(b[1], d[1]))
        joined = j - i in (1, len(ring) - 1) and low == high
        if low[0] <= high[0] and low[1] <= high[1] and not joined:
            return f"meets itself at {list(low)}. List the corners in their order around it."
    corner = [min(point[axis] for point in ring) for axis in (0, 1)]
    if corner != [0, 0]:
        return f"starts at {corner}. Shift it, so that its lowest x and its lowest y are 0."
    return None


BY_SIDE = _BySide()
POLYGON = _Polygon(POINT, "corners")
OUTLINE = _Outline()

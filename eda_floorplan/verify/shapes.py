"""The polygons under judgement: their kinds, areas, boxes and edges."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.plan import Box, Ints, Polygons
from eda_floorplan.verify.sweep import Mask, Rects, Spans, run_starts, slabs

KINDS = (
    *("I", "L", "T", "U", "staircase", "Z", "other"),
    *("holed", "in pieces", "slanted", "malformed"),
)
KIND = {name: code for code, name in enumerate(KINDS)}
_BY_CONVEX_CORNERS_BETWEEN = np.array([KIND[name] for name in ("U", "staircase", "T", "Z")])


class Edges(NamedTuple):
    """The edges on lines of constant x, or of constant y."""

    owner: Ints
    spans: Spans
    opens: Mask
    """Whether the module lies on the side of the greater coordinate."""

    def side(self, opens: bool) -> tuple[Ints, Spans]:
        rows = np.flatnonzero(self.opens == opens)
        return rows, Spans(*(column[rows] for column in self.spans))

    def box(self, row: int, axis: int) -> Box:
        line, low, high = (int(column[row]) for column in self.spans)
        return (low, line, high, line) if axis else (line, low, line, high)


class Shapes:
    """Named modules, each made of rings: ring `r` has the corners `xy[start[r]:start[r + 1]]`.

    Module `i` has the rings from `rings[i]` up to `rings[i + 1]`, at least one; by default just
    ring `i`. Outlines run counter-clockwise, holes clockwise.
    """

    def __init__(
        self, names: Sequence[str], xy: Ints, start: Ints, rings: Ints | None = None
    ) -> None:
        self.names = tuple(names)
        self.xy = np.asarray(xy, dtype=np.int64)
        self.start = start
        self.rings = np.arange(len(start)) if rings is None else rings
        self.x, self.y = np.ascontiguousarray(self.xy.T)

    @classmethod
    def of(cls, polygons: Polygons) -> Shapes:
        """Take a plan's polygons. One without corners is as good as missing."""
        names, start = polygons.names, polygons.start
        drawn = start[1:] > start[:-1]
        if not drawn.all():
            names, start = tuple(names[i] for i in np.flatnonzero(drawn)), np.unique(start)
        return cls(names, polygons.xy, start)

    def __len__(self) -> int:
        return len(self.names)

    def corners(self, module: int) -> Ints:
        """Those of all its rings."""
        return self.xy[self.start[self.rings[module]] : self.start[self.rings[module + 1]]]

    def rings_of(self, module: int) -> list[Ints]:
        rings = range(self.rings[module], self.rings[module + 1])
        return [self.xy[self.start[r] : self.start[r + 1]] for r in rings]

    @cached_property
    def boxes(self) -> Ints:
        """x0, y0, x1, y1 of each module."""
        first = self.start[self.rings[:-1]]
        ends = [f.reduceat(v, first) for f in (np.minimum, np.maximum) for v in (self.x, self.y)]
        return np.array(ends).T

    def box(self, module: int) -> Box:
        x0, y0, x1, y1 = self.boxes[module].tolist()
        return x0, y0, x1, y1

    @cached_property
    def areas(self) -> Ints:
        """Exact for rectilinear modules; Python's integers where 64 bits would not do."""
        return np.add.reduceat(self._ring_areas, self.rings[:-1])

    @cached_property
    def kinds(self) -> Ints:
        """Each module's position in `KINDS`."""
        kinds, first = self._ring_kinds(), self.rings[:-1]
        if len(kinds) == len(self):
            return kinds
        outlines = np.add.reduceat((self._ring_areas > 0).astype(np.int64), first)
        several = np.where(outlines > 1, KIND["in pieces"], KIND["holed"])
        return np.where(np.diff(self.rings) > 1, several, kinds[first])

    @cached_property
    def slanted(self) -> Mask:
        """Which modules have an edge that is neither horizontal nor vertical."""
        sx, sy = self._directions
        return np.logical_or.reduceat(sx * sy != 0, self.start[self.rings[:-1]])

    @cached_property
    def edges(self) -> tuple[Edges, Edges]:
        """The vertical edges and the horizontal ones."""
        sx, sy = self._directions
        owner = np.repeat(np.arange(len(self)), np.diff(self.start[self.rings]))

        def edges(chosen: Mask, line: Ints, along: Ints, opens: Mask) -> Edges:
            k = np.flatnonzero(chosen)
            a, b = along[k], along[self._next[k]]
            return Edges(owner[k], Spans(line[k], np.minimum(a, b), np.maximum(a, b)), opens[k])

        return (
            edges((sx == 0) & (sy != 0), self.x, self.y, sy < 0),
            edges((sy == 0) & (sx != 0), self.y, self.x, sx > 0),
        )

    @cached_property
    def rects(self) -> Rects:
        """The rectilinear modules, in order, as rectangles that each reach from side to side."""
        return self.cut(0)

    def cut(self, axis: int) -> Rects:
        """As `rects`; for axis 1 the rectangles reach from bottom to top, with x and y swapped."""
        owner, spans, opens = self.edges[axis]
        if self.slanted.any():
            keep = ~self.slanted[owner]
            owner, spans, opens = owner[keep], Spans(*(c[keep] for c in spans)), opens[keep]
        return slabs(owner, spans, np.where(opens, 1, -1))

    @cached_property
    def _next(self) -> Ints:
        following = np.arange(1, len(self.x) + 1)
        following[self.start[1:] - 1] = self.start[:-1]
        return following

    @cached_property
    def _directions(self) -> tuple[Ints, Ints]:
        sx, sy = (np.sign(v[self._next] - v).astype(np.int8) for v in (self.x, self.y))
        return sx, sy

    @cached_property
    def _ring_areas(self) -> Ints:
        x, y = self.x, self.y
        if len(x) and max(int(self.xy.max()), -int(self.xy.min())) >= 2**30:
            x, y = x.astype(object), y.astype(object)
        twice = (x + x[self._next]) * (y[self._next] - y)
        return np.add.reduceat(twice, self.start[:-1]) // 2

    def _ring_kinds(self) -> Ints:
        """Classify by the turns. Those of an I, L or T admit no ring that crosses itself."""
        sx, sy = self._directions
        first, corners = self.start[:-1], np.diff(self.start)
        turns = sx * sy[self._next] - sy * sx[self._next]
        concave_at = np.flatnonzero(turns < 0)
        before = concave_at.searchsorted(self.start)
        concave = np.diff(before)
        kinds = np.where(corners <= 6, concave, KIND["other"])
        eight = np.flatnonzero((corners == 8) & (concave == 2))
        apart = concave_at[before[eight] + 1] - concave_at[before[eight]]
        kinds[eight] = _BY_CONVEX_CORNERS_BETWEEN[np.minimum(apart, 8 - apart) - 1]
        straight = np.logical_or.reduceat(turns == 0, first)
        kinds[straight | (corners - 2 * concave != 4)] = KIND["malformed"]
        kinds[np.logical_or.reduceat(sx * sy != 0, first)] = KIND["slanted"]
        return kinds


def by_owner(rects: Rects, count: int) -> Ints:
    """The sum of the areas of each owner's rectangles, which come ordered by owner."""
    first = run_starts(rects.owner)
    areas = (rects.x1 - rects.x0).astype(object) * (rects.y1 - rects.y0)
    total = np.zeros(count, dtype=object)
    total[rects.owner[first]] = np.add.reduceat(areas, first)
    return total

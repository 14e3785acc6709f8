"""Plane sweeps on arrays: which intervals and rectangles meet, and what edges enclose.

The work follows the size of the answer, so one module may touch or span all others.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.model.plan import Ints

Mask = NDArray[np.bool_]

_ALL_PAIRS_UP_TO = 1_000_000
_SPARE_PAIRS = 1_000_000


class Spans(NamedTuple):
    """Intervals from `low` to `high`, each on one of many parallel lines."""

    line: Ints
    low: Ints
    high: Ints


class Rects(NamedTuple):
    """Rectangles of positive area, and the module that each belongs to."""

    owner: Ints
    x0: Ints
    y0: Ints
    x1: Ints
    y1: Ints

    @classmethod
    def of(cls, owner: Ints, boxes: Ints) -> Rects:
        return cls(owner, *boxes.T)

    def take(self, rows: Ints | Mask) -> Rects:
        return Rects(*(column[rows] for column in self))

    def boxes(self) -> Ints:
        return np.column_stack(self[1:])

    def sides(self) -> tuple[Ints, Spans, Ints]:
        """The left and right edges, as `slabs` takes them."""
        x = np.concatenate([self.x0, self.x1])
        spans = Spans(x, np.tile(self.y0, 2), np.tile(self.y1, 2))
        return np.tile(self.owner, 2), spans, np.repeat([1, -1], len(self.owner))


def ranges(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """List `first[k], first[k] + 1, ...`, `count[k]` of them, for every k; return k and value."""
    row = np.repeat(np.arange(len(count)), count)
    return row, np.arange(len(row)) + (first + count - np.cumsum(count))[row]


def run_starts(ordered: Ints) -> Ints:
    """Where each run of equal values begins."""
    fresh = np.ones(len(ordered), dtype=bool)
    fresh[1:] = ordered[1:] != ordered[:-1]
    return np.flatnonzero(fresh)


def keys(major: Ints, minor: Ints) -> Ints:
    """One integer a pair, in the pairs' order. The arrays broadcast against each other."""
    if not minor.size:
        return minor
    low, base = int(major.min()), int(minor.min())
    width = int(minor.max()) - base + 1
    if (int(major.max()) - low + 1) * width >= 2**63:
        return keys(_ranks(major), _ranks(minor))
    return (major - low) * width + (minor - base)


def meeting_spans(a: Spans, b: Spans) -> tuple[Ints, Ints]:
    """The rows of `a` and of `b` that share a positive length of one line.

    Intervals that lie on top of each other can meet in quadratically many pairs. The list is then
    cut short; that cannot happen if the intervals of each set are disjoint.
    """
    count = len(a.line)
    ends = np.concatenate([a.low, b.low, a.high, b.high]).reshape(2, -1)
    low, high = keys(np.concatenate([a.line, b.line]), ends)
    by_a, by_b = np.argsort(low[:count]), np.argsort(low[count:])
    a_low, b_low = low[:count][by_a], low[count:][by_b]
    most = 2 * len(low) + _SPARE_PAIRS
    # Of two intervals that meet, one begins inside the other.
    a1, b1 = _between(b_low.searchsorted(a_low), b_low.searchsorted(high[:count][by_a]), most)
    b2, a2 = _between(
        a_low.searchsorted(b_low, "right"), a_low.searchsorted(high[count:][by_b]), most
    )
    return by_a[np.concatenate([a1, a2])], by_b[np.concatenate([b1, b2])]


def meeting_rects(a: Rects, b: Rects) -> tuple[Ints, Ints]:
    """The rows of `a` and of `b` that share a positive area, each pair once."""
    if len(a.owner) * len(b.owner) <= _ALL_PAIRS_UP_TO:
        meet = (a.x0[:, None] < b.x1) & (b.x0 < a.x1[:, None])
        meet &= (a.y0[:, None] < b.y1) & (b.y0 < a.y1[:, None])
        i, j = np.divmod(np.flatnonzero(meet), max(len(b.owner), 1))
        return i, j
    i, j = _left_edges_inside(a, b)
    j2, i2 = (i, j) if a is b else _left_edges_inside(b, a)
    new = a.x0[i2] != b.x0[j2]
    return np.concatenate([i, i2[new]]), np.concatenate([j, j2[new]])


def touching_boxes(a: Ints, b: Ints) -> tuple[Ints, Ints]:
    """The rows of two arrays of boxes that share as much as a point."""
    mine, theirs = (Rects.of(np.arange(len(k)), 2 * k + (0, 0, 1, 1)) for k in (a, b))
    return meeting_rects(mine, mine if a is b else theirs)


def common(a: Rects, b: Rects) -> Rects:
    """The intersections, row by row, with the owners of `a`."""
    x0, y0 = np.maximum(a.x0, b.x0), np.maximum(a.y0, b.y0)
    return Rects(a.owner, x0, y0, np.minimum(a.x1, b.x1), np.minimum(a.y1, b.y1))


def slabs(owner: Ints, edges: Spans, step: Ints, most: int | None = None) -> Rects:
    """Cut what each owner's vertical edges enclose into rectangles, at the height of each corner.

    Crossing edge k to the right adds `step[k]`, and a point is inside where the sum is positive.
    With `most`, only as many of the lowest slabs are made as have that many edges.
    """
    ends = np.concatenate([edges.low, edges.high]).reshape(2, -1)
    levels, level = np.unique(keys(owner, ends), return_inverse=True)
    first, last = level = level.reshape(ends.shape)
    height = np.empty_like(levels)
    height[level] = ends
    if most is not None:
        change = np.bincount(first, minlength=len(levels)) - np.bincount(last)
        last = np.minimum(last, change.cumsum().cumsum().searchsorted(most) + 1)
    edge, slab = ranges(first, np.maximum(last - first, 0))
    order = np.argsort(keys(slab, edges.line[edge]))
    edge, slab = edge[order], slab[order]
    x = edges.line[edge]
    k = np.flatnonzero((step[edge].cumsum()[:-1] > 0) & (x[:-1] < x[1:]))
    return Rects(owner[edge[k]], x[k], height[slab[k]], x[k + 1], height[slab[k] + 1])


def _ranks(values: Ints) -> Ints:
    return np.unique(values, return_inverse=True)[1].reshape(values.shape)


def _between(first: Ints, last: Ints, most: int) -> tuple[Ints, Ints]:
    count = last - first
    if count.sum() > most:
        count[count.cumsum().searchsorted(most) + 1 :] = 0
    return ranges(first, count)


def _left_edges_inside(a: Rects, b: Rects) -> tuple[Ints, Ints]:
    """The pairs that meet and in which b's left edge lies in a's range of x.

    This is a segment tree over those edges, built and searched one level at a time: each range
    is split into at most two nodes a level, and within a node only y is left to compare.
    """
    lefts, node = np.unique(b.x0, return_inverse=True)
    low, high = lefts.searchsorted(a.x0), lefts.searchsorted(a.x1)
    rows = np.arange(len(low))
    found = [(rows[:0], rows[:0])]
    while (alive := low < high).any():
        rows, low, high = rows[alive], low[alive], high[alive]
        left, right = low & 1 == 1, high & 1 == 1
        i = np.concatenate([rows[left], rows[right]])
        nodes = np.concatenate([low[left], high[right] - 1])
        j = np.flatnonzero(np.bincount(nodes, minlength=len(lefts))[node])
        p, q = meeting_spans(Spans(nodes, a.y0[i], a.y1[i]), Spans(node[j], b.y0[j], b.y1[j]))
        found.append((i[p], j[q]))
        low, high, node = (low + 1) >> 1, high >> 1, node >> 1
    i, j = map(np.concatenate, zip(*found, strict=True))
    return i, j

"""Which modules share a boundary, and how much of it."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.plan import Box, Ints
from eda_floorplan.verify.shapes import Shapes
from eda_floorplan.verify.sweep import meeting_spans, run_starts


class Meetings(NamedTuple):
    """Rows of one axis' edges that lie against each other, and the length that they share."""

    closing: Ints
    opening: Ints
    length: Ints


class Touching:
    """The contacts. `pairs` is sorted, with the lower module first."""

    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes
        self.meetings = (_meetings(shapes, 0), _meetings(shapes, 1))
        both = list(zip(shapes.edges, self.meetings, strict=True))
        self._piece_keys = np.concatenate(
            [self._key(edges.owner[m.closing], edges.owner[m.opening]) for edges, m in both]
        )
        ordered = np.sort(self._piece_keys)
        self._first = run_starts(ordered)
        self._keys = ordered[self._first]
        self.pairs: Ints = np.column_stack(np.divmod(self._keys, max(len(shapes), 1)))

    def rows(self, pairs: Ints) -> Ints:
        """Where each of these pairs stands in `pairs`; -1 for one that does not touch."""
        wanted = self._key(pairs[:, 0], pairs[:, 1])
        order = np.argsort(wanted)
        rows = np.empty_like(wanted)
        rows[order] = self._keys.searchsorted(wanted[order])
        return np.where(np.append(self._keys, -1)[rows] == wanted, rows, -1)

    def are_exactly(self, pairs: Ints) -> bool:
        return np.array_equal(np.sort(self._key(pairs[:, 0], pairs[:, 1])), self._keys)

    @cached_property
    def longest(self) -> Ints:
        """Each contact's longest straight piece."""
        return np.maximum.reduceat(self._lengths, self._first)

    @cached_property
    def total(self) -> Ints:
        """Each contact's whole length."""
        return np.add.reduceat(self._lengths, self._first)

    def box(self, row: int) -> Box:
        """The longest straight piece of a contact."""
        first = self._first[row]
        last = self._first[row + 1] if row + 1 < len(self._first) else len(self._order)
        piece = int(self._order[first + self._lengths[first:last].argmax()])
        vertical = len(self.meetings[0].length)
        axis, k = (0, piece) if piece < vertical else (1, piece - vertical)
        a, b = (self._shapes.edges[axis].box(rows[k], axis) for rows in self.meetings[axis][:2])
        return max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3])

    @cached_property
    def _order(self) -> Ints:
        return np.argsort(self._piece_keys, kind="stable")

    @cached_property
    def _lengths(self) -> Ints:
        return np.concatenate([m.length for m in self.meetings])[self._order]

    def _key(self, a: Ints, b: Ints) -> Ints:
        key: Ints = np.minimum(a, b) * len(self._shapes) + np.maximum(a, b)
        return key


def _meetings(shapes: Shapes, axis: int) -> Meetings:
    edges = shapes.edges[axis]
    (closing, a), (opening, b) = edges.side(False), edges.side(True)
    i, j = meeting_spans(a, b)
    length = np.minimum(a.high[i], b.high[j]) - np.maximum(a.low[i], b.low[j])
    closing, opening = closing[i], opening[j]
    other = edges.owner[closing] != edges.owner[opening]
    if other.all():
        return Meetings(closing, opening, length)
    return Meetings(closing[other], opening[other], length[other])

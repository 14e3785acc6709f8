"""What is taken of one layer along one edge of a master, in any of its instances."""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from eda_floorplan.geometry.polygons import Span

_LOW = itemgetter(0)


class Mark(NamedTuple):
    """No pin's centre may lie strictly between `low` and `high`, unless it faces the cause."""

    low: int
    high: int
    run: Any = None
    """The pins that cause it, or None for other metal."""
    here: Any = None
    """The rim of the instance at which it arises."""
    there: Any = None
    """The rim on which its cause lies."""


class Lane:
    __slots__ = "_highs", "_longest", "_lows", "deep", "marks"

    def __init__(self, deep: Sequence[Span]) -> None:
        self.deep = deep
        """Where the block is thick enough for pins of the full depth."""
        self.marks: list[Mark] = []
        self._longest = 0
        self._lows: list[int] = []
        self._highs: list[int] = []

    def add(self, mark: Mark) -> None:
        insort(self.marks, mark, key=_LOW)
        self._merge(mark[0], mark[1])

    def remove(self, run: object) -> None:
        self.marks = [mark for mark in self.marks if mark.run is not run]
        self._lows, self._highs = [], []
        for mark in self.marks:
            self._merge(mark.low, mark.high)

    def over(self, low: int, high: int) -> list[Mark]:
        """The marks in the way of pins whose centres run from `low` to `high`."""
        first = bisect_left(self.marks, low - self._longest, key=_LOW)
        last = bisect_left(self.marks, high, first, key=_LOW)
        return [mark for mark in self.marks[first:last] if mark[1] > low]

    def taken(self, low: int, high: int) -> Span | None:
        """All that is marked in one piece with the marks `over` such pins, if there are any."""
        first, last = bisect_right(self._highs, low), bisect_left(self._lows, high)
        return (self._lows[first], self._highs[last - 1]) if first < last else None

    def _merge(self, low: int, high: int) -> None:
        self._longest = max(self._longest, high - low)
        first, last = bisect_right(self._highs, low), bisect_left(self._lows, high)
        if first < last:
            low, high = min(low, self._lows[first]), max(high, self._highs[last - 1])
        self._lows[first:last], self._highs[first:last] = (low,), (high,)


def common(spans: Iterable[Span], others: Sequence[Span]) -> list[Span]:
    """What two sets of closed spans share."""
    both = ((max(a, c), min(b, d)) for a, b in spans for c, d in others)
    return [(low, high) for low, high in both if low <= high]


def without(spans: list[Span], holes: Iterable[Span]) -> list[Span]:
    for low, high in holes:
        parts = (part for a, b in spans for part in ((a, min(b, low)), (max(a, high), b)))
        spans = [(a, b) for a, b in parts if a < b]
    return spans

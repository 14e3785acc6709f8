"""One side of a pad ring, as a line: where its cells sit, and the fillers between them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate

from eda_floorplan.geometry.polygons import Span, floor_to


def free_spans(whole: Span, taken: Iterable[Span]) -> list[Span]:
    """What some spans leave of another."""
    (low, high), found = whole, []
    for begin, end in (*sorted(taken), (high, high)):
        if low < min(begin, high):
            found.append((low, min(begin, high)))
        low = max(low, end)
    return found


def seats(widths: Sequence[int], spans: Sequence[Span], step: int) -> list[int] | None:
    """Where cells begin that lie in this order, evenly spread; None if they do not fit.

    The gap before each cell is a multiple of `step`, so that fillers can close it.
    """
    lengths = [high - low for low, high in spans]
    gap = (sum(lengths) - sum(widths)) / (len(widths) + 1)
    ends, middles = list(accumulate(lengths)), accumulate(gap + width for width in widths)
    wished = [sum(end < at - w / 2 for end in ends) for at, w in zip(middles, widths, strict=True)]
    for earliest in (wished, [0] * len(widths)):
        if (groups := _shared_out(widths, lengths, earliest)) is not None:
            return [
                at
                for (low, high), group in zip(spans, groups, strict=True)
                for gap in [floor_to((high - low - sum(group)) // (len(group) + 1), step)]
                for at in list(accumulate((gap + w for w in group), initial=low + gap))[:-1]
            ]
    return None


def _shared_out(
    widths: Sequence[int], lengths: Sequence[int], earliest: Sequence[int]
) -> list[list[int]] | None:
    """The widths in each span, if each cell takes the first with room from its `earliest` on."""
    groups: list[list[int]] = [[] for _ in lengths]
    span = 0
    for width, first in zip(widths, earliest, strict=True):
        span = max(span, first)
        while span < len(lengths) and sum(groups[span]) + width > lengths[span]:
            span += 1
        if span >= len(lengths):
            return None
        groups[span].append(width)
    return groups


def fillers_for(gap: int, widths: Iterable[int]) -> list[int] | None:
    """Widths that add up to a gap, the widest first and as many of those as can be."""
    widest, *rest = sorted(set(widths), reverse=True)
    failed, unit = set(), math.lcm(*rest)
    for count in range(gap // widest, -1, -1):
        left = gap - count * widest
        if not left:
            return [widest] * count
        if not rest or (left > unit and left % unit in failed):
            break
        if (more := fillers_for(left, rest)) is not None:
            return [widest] * count + more
        failed |= {left % unit} if left > unit else set()
    return None

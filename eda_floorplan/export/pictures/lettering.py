"""Fits a name into its shape: shortened, broken into lines and turned, so that it can be read."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from eda_floorplan.export.pictures import svg_elements as svg
from eda_floorplan.export.pictures.hierarchy import levels

LEGIBLE = 10
"""The font size in pixels below which a name is shortened."""
LINE = 1.15
_MOST_LINES = 4


class Room(NamedTuple):
    """A box in a shape, in pixels."""

    centre: svg.Pixel
    width: float
    height: float


class Lettering(NamedTuple):
    lines: Sequence[str]
    size: float
    centre: svg.Pixel
    turned: bool
    along: float
    across: float
    """The room along the lines, and across them."""


def fitted(forms: Sequence[str], rooms: Sequence[Room], largest: float) -> Lettering:
    """The first form of a name that is legible, or else the one that comes nearest to it."""
    tried = []
    for form in forms:
        choices = (each for lines in _broken(form) for each in _placed(lines, rooms, largest))
        tried.append(max(choices, key=_merit))
        if tried[-1].size >= min(LEGIBLE, largest):
            return tried[-1]
    return max(tried, key=lambda lettering: lettering.size)


def _merit(lettering: Lettering) -> tuple[float, float, float]:
    """Level text on one line reads best, in the roomiest place."""
    size = lettering.size * (0.7 if lettering.turned else 1) * 0.85 ** len(lettering.lines)
    along, across = lettering.along, lettering.across
    return size, min(along, across), along * across


def _placed(lines: Sequence[str], rooms: Sequence[Room], largest: float) -> Iterator[Lettering]:
    long, high = max(map(svg.text_width, lines)), 1.54 + LINE * (len(lines) - 1)
    for centre, width, height in rooms:
        for turned, along, across in ((False, width, height), (True, height, width)):
            size = min(largest, 0.8 * along / long, across / high)
            yield Lettering(lines, size, centre, turned, along, across)


def _broken(name: str) -> Iterator[Sequence[str]]:
    """The name on one line, then on more, broken between the levels of its path."""
    yield (name,)
    path = levels(name)
    for count in range(2, min(len(path), _MOST_LINES) + 1):
        for longest in range(max(math.ceil(len(name) / count), *map(len, path)), len(name)):
            if len(lines := _wrapped(path, longest)) <= count:
                yield lines
                break


def _wrapped(path: Sequence[str], longest: int) -> list[str]:
    lines = [path[0]]
    for level in path[1:]:
        if len(lines[-1] + level) <= longest:
            lines[-1] += level
        else:
            lines.append(level)
    return lines

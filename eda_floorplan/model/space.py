"""The words for places and directions in a design. Lengths are µm."""

from __future__ import annotations

from typing import Literal, NamedTuple

Side = Literal["north", "south", "east", "west", "any"]
Orientation = Literal["N", "S", "E", "W", "FN", "FS", "FE", "FW"]
"""DEF's names: W is a quarter turn counter-clockwise, and FN mirrors x."""

QUARTER_TURNED: frozenset[str] = frozenset({"E", "W", "FE", "FW"})
"""The orientations that swap width and height."""

Pair = tuple[float, float]
Rect = tuple[float, float, float, float]
"""x0, y0, x1, y1."""
Corners = tuple[Pair, ...]
"""A rectilinear polygon, counter-clockwise, whose bounding box starts at (0, 0)."""
BySide = float | tuple[float, ...]
"""As it is typed: one length, (x, y), or (left, bottom, right, top)."""


class Margins(NamedTuple):
    """A length for each side of a box."""

    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def of(cls, given: BySide) -> Margins:
        lengths = given if isinstance(given, tuple) else (given,)
        return cls(*lengths * (4 // len(lengths)))


def rectangle(size: Pair) -> Corners:
    width, height = size
    return (0, 0), (width, 0), (width, height), (0, height)


def extent(corners: Corners) -> Pair:
    """The width and height of a polygon's bounding box."""
    xs, ys = zip(*corners, strict=True)
    return max(xs), max(ys)

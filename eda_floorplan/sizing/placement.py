"""Shapes as the solvers see them: a box with up to two notches.

A box with no notch is an I, with one an L, and with two at neighbouring corners a T. A body has
four coordinates on each axis: the box's low and high edge, and the inner edge of each notch.
A corner is a number from 0 to 3, whose bit `axis` says that it lies at the high end.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from eda_floorplan.geometry.arrays import Bools, Floats
from eda_floorplan.geometry.orientations import transposed
from eda_floorplan.model.plan import Ints, Point

LOW, HIGH, NOTCH = 0, 1, 2
NO_CORNER = -1


def _cover(first: int, second: int) -> list[list[int]]:
    """The largest rectangles inside a shape whose first notch is the deeper, as coordinates."""

    def cut(*cuts: tuple[int, int]) -> list[int]:
        slots = [0, 1, 4, 5]
        for notch, axis in cuts:
            slots[2 * axis + ((first, second)[notch] >> axis & 1)] = 4 * axis + NOTCH + notch
        return slots

    if first == NO_CORNER:
        return [cut()] * 3
    if second == NO_CORNER:
        return [cut((0, 0)), cut((0, 1)), cut((0, 1))]
    along = int(first ^ second == 2)
    return [cut((0, along), (1, along)), cut((0, 1 - along)), cut((0, along), (1, 1 - along))]


COVER = np.array([_cover(*pair) for pair in product((0, 1, 2, 3, -1), repeat=2)]).reshape(
    5, 5, 3, 4
)
"""By the two corners: x0, x1, y0 and y1 of three rectangles, as positions among the eight."""


@dataclass
class Placement:
    """Where everything is, in database units, legal or not. The last row of `xy` is the core."""

    xy: Floats
    """By body, axis and coordinate."""
    corners: Ints
    """By body and notch. A lone notch is the first."""
    orientation: Ints
    """By body, how it lies against its master: a position in `ORIENTATIONS`."""

    @classmethod
    def of_boxes(cls, low: Floats, high: Floats) -> Placement:
        xy = np.stack([low, high, low, low], axis=2).astype(float)
        return cls(xy, np.full((len(xy), 2), NO_CORNER), np.zeros(len(xy), np.int64))

    def copy(self) -> Placement:
        return self.moved_to(self.xy)

    def moved_to(self, xy: Floats | Ints) -> Placement:
        """The same shapes with other coordinates, which may be flat."""
        moved = np.array(xy, float).reshape(-1, 2, 4)
        return Placement(moved, self.corners.copy(), self.orientation.copy())

    def orient(self, bodies: Ints, codes: Ints) -> None:
        """Give hard bodies other orientations, turning them about their centres."""
        turned = bodies[transposed(codes) != transposed(self.orientation[bodies])]
        centre = self.centre[turned, :, None]
        self.xy[turned] = (self.xy[turned] - centre)[:, ::-1] + centre
        self.orientation[bodies] = codes

    @property
    def core(self) -> Floats:
        """By axis, the low and the high edge."""
        return self.xy[-1, :, :NOTCH]

    @property
    def extent(self) -> Floats:
        return self.xy[:, :, HIGH] - self.xy[:, :, LOW]

    @property
    def centre(self) -> Floats:
        return (self.xy[:, :, HIGH] + self.xy[:, :, LOW]) / 2

    @property
    def notched(self) -> Bools:
        return self.corners > NO_CORNER

    @property
    def notch_ends(self) -> Ints:
        """By body, axis and notch: the edge of the box, LOW or HIGH, at which the notch lies."""
        return self.corners[:, None, :] >> np.arange(2)[:, None] & 1

    @property
    def notch_extent(self) -> Floats:
        """By body, axis and notch; 0 where there is no notch."""
        inner, low, high = self.xy[:, :, NOTCH:], self.xy[:, :, :HIGH], self.xy[:, :, HIGH:NOTCH]
        extent: Floats = (
            np.where(self.notch_ends, high - inner, inner - low) * self.notched[:, None]
        )
        return extent

    @property
    def area(self) -> Floats:
        area: Floats = self.extent.prod(axis=1) - self.notch_extent.prod(axis=1).sum(axis=1)
        return area

    @property
    def across(self) -> Ints:
        """The axis on which both notches of a T lie at the same end."""
        return np.where(self.corners[:, 0] ^ self.corners[:, 1] == 1, 1, 0)

    def order_notches(self) -> None:
        """Put the deeper notch first, as `COVER` expects."""
        if not self.notched[:, 1].any():
            return
        depth = self.notch_extent[np.arange(len(self.xy)), self.across]
        swap = self.notched[:, 1] & (~self.notched[:, 0] | (depth[:, 1] > depth[:, 0]))
        self.corners[swap] = self.corners[swap, ::-1]
        self.xy[swap, :, NOTCH:] = self.xy[swap, :, :HIGH:-1]

    def fill_notches(self, chosen: Bools) -> None:
        """Remove the chosen notches, by body and notch."""
        self.corners[chosen] = NO_CORNER
        self.order_notches()

    def covers(self) -> Floats:
        """By body, three rectangles (x0, x1, y0, y1) that cover it; some may be the same."""
        self.order_notches()
        slots = COVER[self.corners[:-1, 0], self.corners[:-1, 1]].reshape(-1, 12)
        return np.take_along_axis(self.xy[:-1].reshape(-1, 8), slots, axis=1).reshape(-1, 3, 4)

    def rectangles(self) -> tuple[Ints, Ints]:
        """The rectangles that cover the bodies: their owners, and their positions in flat `xy`."""
        count = 1 + self.notched[:-1].sum(axis=1)
        owner, piece = np.nonzero(np.arange(3) < count[:, None])
        first, second = self.corners[owner].T
        return owner, COVER[first, second, piece] + 8 * owner[:, None]

    def polygon(self, body: int) -> list[Point]:
        """The corners of a body with whole coordinates, counter-clockwise."""
        xs, ys = np.rint(self.xy[body]).astype(np.int64).tolist()
        corners = self.corners[body].tolist()
        points = []
        for corner in (0, 1, 3, 2):
            x, y = xs[corner & 1], ys[corner >> 1]
            inner = NOTCH + corners.index(corner) if corner in corners else None
            if inner is None or xs[inner] == x or ys[inner] == y:
                points.append((x, y))
                continue
            step = [(x, ys[inner]), (xs[inner], ys[inner]), (xs[inner], y)]
            points += step if corner in (0, 3) else step[::-1]
        return points

    def set_polygon(self, body: int, polygon: Sequence[Point] | Floats) -> None:
        """Give a body the shape of a counter-clockwise I, L or T."""
        points = np.array(polygon, float)
        self.xy[body] = np.stack([points.min(axis=0), points.max(axis=0)] * 2, axis=1)
        self.corners[body] = NO_CORNER
        before, after = points - np.roll(points, 1, 0), np.roll(points, -1, 0) - points
        concave = np.flatnonzero(before[:, 0] * after[:, 1] < before[:, 1] * after[:, 0])
        for notch, at in enumerate(concave[:2]):
            outward = after[at] - before[at]
            self.corners[body, notch] = int(outward[0] > 0) + 2 * int(outward[1] > 0)
            self.xy[body, :, NOTCH + notch] = points[at]

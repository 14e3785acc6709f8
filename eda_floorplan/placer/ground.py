"""The die as the cells find it: the core, and what macros and fixed things take from its rows.

Lengths are database units. A box is given by axis and end, as [[x0, x1], [y0, y1]].
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.obstacles import Obstacles
from eda_floorplan.geometry.orientations import ORIENTATIONS, oriented_boxes
from eda_floorplan.geometry.polygons import Ring, rectangles
from eda_floorplan.geometry.regions import difference, shrunk_boxes
from eda_floorplan.model.design import Design
from eda_floorplan.model.plan import Ints, Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.placer.bins import Bins

OUTWARD = np.array([-1, 1])
"""Times a length, it moves both ends of a box out."""
_FAR, _BINS = 2**40, 256


class Layout(NamedTuple):
    """By module, its bounding box and the code of its orientation."""

    box: Ints
    code: Ints

    @classmethod
    def of(cls, plan: Plan, names: Sequence[str]) -> Layout:
        placed = [plan.modules[name] for name in names]
        codes = [ORIENTATIONS.index(each.orientation) for each in placed]
        return cls(by_axis([each.bbox for each in placed]), np.array(codes, np.int64))


def by_axis(rects: Ints | Sequence[Sequence[int]]) -> Ints:
    """Rows of left, bottom, right and top, by axis and end."""
    return np.ascontiguousarray(np.asarray(rects, np.int64).reshape(-1, 2, 2).transpose(0, 2, 1))


def by_corner(boxes: Ints) -> Ints:
    """The reverse of `by_axis`."""
    return boxes.transpose(0, 2, 1).reshape(-1, 4)


def turned(lengths: Ints, codes: Ints) -> Ints:
    """Lengths that are given by axis and end in orientation N, as they lie in other ones."""
    return np.abs(oriented_boxes(lengths * OUTWARD, codes)).astype(np.int64)


def gaps(boxes: Ints, others: Ints) -> Ints:
    """By box, other box and axis, how far they are apart; below 0 where they overlap."""
    mine = boxes[:, None]
    apart: Ints = np.maximum(others[..., 0] - mine[..., 1], mine[..., 0] - others[..., 1])
    return apart


@dataclass(frozen=True, kw_only=True)
class Ground:
    outline: Ring
    core: Ints
    """The box around the rows."""
    off_core: Ints
    """What the core of a polygon die lacks of that box."""
    rowless: Ints
    """Where no cell can lie, whatever the macros do."""
    narrowest: Ints
    """The least width and height of a channel in which the flow keeps its rows."""

    @classmethod
    def of(cls, design: Design, tech: Technology, outline: Ring) -> Ground:
        margins = [math.ceil(tech.dbu(side)) for side in design.margins]
        inside = shrunk_boxes(outline, margins) or rectangles(outline)
        core = _hull(by_axis(inside))
        rows = _row_boxes(design, tech)
        if len(rows):
            core = np.clip(_hull(rows), core[:, :1], core[:, 1:])
        whole = by_corner(core[None]).tolist()
        off_core = by_axis(difference(whole, inside) if len(inside) > 1 else [])
        is_full = not len(rows) or np.diff(rows).prod(axis=1).sum() >= np.diff(core).prod()
        between = by_axis([] if is_full else difference(whole, by_corner(rows).tolist()))
        fixed = by_axis(Obstacles(design, tech).no_cells)
        narrowest = tech.dbu(tech.min_row_length), tech.min_channel_rows * tech.placement_dbu[1]
        return cls(
            outline=outline,
            core=core,
            off_core=off_core,
            rowless=np.vstack([off_core, between, fixed]),
            narrowest=np.array([int(length) * bool(tech.site) for length in narrowest]),
        )

    @property
    def area(self) -> float:
        """That of the rows, before any macro is placed."""
        return self.left(self.rowless)

    def left(self, blocked: Ints) -> float:
        """About the area of the core that some boxes, which may overlap, do not cover."""
        extent = np.diff(self.core)
        covered = Bins(self.core, extent.max() / _BINS).covered(blocked).mean()
        return float((1 - covered) * extent.prod(dtype=float))

    def areas(self, boxes: Ints) -> Floats:
        """Of the part of each box that lies in the core."""
        inside = np.clip(boxes, self.core[:, :1], self.core[:, 1:])
        areas: Floats = np.diff(inside).prod(axis=(1, 2), dtype=float)
        return areas

    def blocked(self, cuts: Ints) -> Ints:
        """All that has no rows once these boxes are cut out of them, with the narrow channels."""
        walls = np.tile(self.core, (4, 1, 1))
        for wall, (axis, end) in zip(walls, np.ndindex(2, 2), strict=True):
            wall[axis] = np.sort(self.core[axis, end] + np.array([0, OUTWARD[end] * _FAR]))
        others = np.vstack([cuts, walls])
        apart = gaps(cuts, others)
        narrow = (apart > 0) & (apart < self.narrowest) & (apart[..., ::-1] < 0)
        i, j = np.nonzero(narrow.any(axis=2))
        ends = np.maximum(cuts[i], others[j])[..., 0], np.minimum(cuts[i], others[j])[..., 1]
        return np.vstack([self.rowless, cuts, np.sort(np.stack(ends, axis=2))])


def clearances(design: Design, tech: Technology, names: Iterable[str]) -> Ints:
    """By module, axis and end in N, how far rows stay away: its halo, or else the technology's."""
    halos = (design.halo_of(design.modules[name]) for name in names)
    sides = [halo if any(halo) else (tech.halo,) * 4 for halo in halos]
    return by_axis(np.rint(np.multiply(sides, tech.dbu_per_um)).astype(np.int64))


def _hull(boxes: Ints) -> Ints:
    return np.stack([boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)], axis=1)


def _row_boxes(design: Design, tech: Technology) -> Ints:
    if tech.site is None:
        return by_axis([])
    rects = [
        (x, y, x + row.sites * (row.step or tech.site.width), y + tech.site.height)
        for row in design.rows
        for x, y in [row.at]
    ]
    return by_axis(np.rint(np.multiply(rects, tech.dbu_per_um)).astype(np.int64))

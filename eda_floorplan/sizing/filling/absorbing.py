"""Gives what is left between modules to those beside it, a rectangle at a time and in integers.

Nothing shrinks or moves, so every contact stays. Only the rules on shapes and gaps are checked.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from eda_floorplan.geometry import polygons, regions
from eda_floorplan.geometry.polygons import Edge, Ring
from eda_floorplan.model.plan import Box, Ints, shape_kind
from eda_floorplan.sizing.constraints.masters import sharing
from eda_floorplan.sizing.constraints.rows import Pieces
from eda_floorplan.sizing.filling.shares import growing
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Floats, Problem

_PASSES = 8
_DEEPEST = 1.0
"""How far an edge moves at once, in units."""
_GANGLY = 1.45
"""A perimeter ratio that a neat module does not grow past."""


def absorbed(
    problem: Problem, placement: Placement, neat: bool, most: Floats | None = None
) -> Placement:
    """Edges move out first, and only then do modules get more corners: if `neat`, for good arms.

    No module grows past its area in `most`.
    """
    placement = placement.copy()
    dead = dead_boxes(problem, placement)
    for corners in (False, True):
        for _ in range(_PASSES):
            if not dead or not _Pass(problem, placement, dead, corners, neat, most).run():
                break
            dead = dead_boxes(problem, placement)
    return placement


def dead_boxes(problem: Problem, placement: Placement) -> list[Box]:
    """What no body and no halo takes of the core."""
    pieces = Pieces.of(problem, placement)
    halos = problem.placed_halos(placement.orientation)[pieces.owner] * (-1, 1)
    taken = _boxes(pieces.box + halos.reshape(-1, 4))
    return regions.difference(_boxes(placement.core), taken)


def _boxes(rows: np.ndarray) -> list[Box]:
    """From x0, x1, y0, y1."""
    whole = np.rint(rows).astype(np.int64).reshape(-1, 4).tolist()
    return [(x0, y0, x1, y1) for x0, x1, y0, y1 in whole]


@dataclass(frozen=True)
class _Surroundings:
    """Of one soft module."""

    body: int
    window: Box
    blocked: list[Box]
    """The bodies near it, with the gaps that it owes them."""
    macro_edges: list[Edge]


class _Pass:
    """Each module beside dead space takes what it can, the least grown first."""

    def __init__(
        self,
        problem: Problem,
        placement: Placement,
        dead: list[Box],
        corners: bool,
        neat: bool,
        most: Floats | None,
    ) -> None:
        self._problem, self._placement = problem, placement
        self._corners, self._neat, self._most = corners, neat, most
        self._dead = dead
        pieces = Pieces.of(problem, placement)
        self._boxes: list[list[Box]] = [[] for _ in range(problem.bodies)]
        for owner, box in zip(pieces.owner.tolist(), _boxes(pieces.box), strict=True):
            self._boxes[owner].append(box)
        self._halos = problem.placed_halos(placement.orientation).transpose(0, 2, 1).reshape(-1, 4)
        walls = problem.core_walls
        self._walls = [
            {*placement.core[axis].tolist(), *(walls.at[walls.axis == axis] if walls else ())}
            for axis in (0, 1)
        ]

    def run(self) -> bool:
        """Whether any module grew."""
        problem, placement, count = self._problem, self._placement, self._problem.bodies
        boxes = placement.xy[:-1, :, :2].reshape(-1, 4)
        dead = np.reshape(self._dead, (-1, 4))[:, [0, 2, 1, 3]]
        body, hole = near_pairs(np.vstack([boxes, dead]), np.zeros(count + len(dead)))
        body, hole = body[(body < count) & (hole >= count)], hole[(body < count) & (hole >= count)]
        able = growing(problem) & ~sharing(problem) & np.isin(np.arange(count), body)
        if not able.any():
            return False
        pairs = np.array(near_pairs(boxes, 2 * _DEEPEST * problem.unit + problem.reach))
        a, b = np.hstack([pairs, pairs[::-1]])
        order = np.flatnonzero(able[a])[np.argsort(a[able[a]], kind="stable")]
        a, b = a[order], b[order]
        gaps = np.maximum(
            problem.gap(a, b, 0)[:, None], self._halos[b] * problem.haloed(a, b)[:, None]
        )
        changed = False
        for i in sorted(
            np.flatnonzero(able).tolist(), key=(placement.area[:-1] / problem.area).item
        ):
            own = slice(*np.searchsorted(a, [i, i + 1]))
            holes = [self._dead[k - count] for k in hole[body == i].tolist()]
            changed |= self._grow(self._surroundings(i, b[own], gaps[own].astype(np.int64)), holes)
        return changed

    def _surroundings(self, body: int, others: Ints, gaps: Ints) -> _Surroundings:
        problem, placement = self._problem, self._placement
        reach = placement.xy[body, :, :2] + np.array([-1, 1]) * _DEEPEST * problem.unit
        reach = np.rint(reach / problem.step[:, None]) * problem.step[:, None]
        window = np.clip(reach, *problem.windows_in(placement.core)[body].T[:, :, None])
        blocked = [
            regions.padded(box, gap)
            for other, gap in zip(others.tolist(), gaps.tolist(), strict=True)
            for box in self._boxes[other]
        ]
        macros = others[~problem.soft[others] & (others < len(problem.names))]
        rings = (polygons.corners(box) for macro in macros for box in self._boxes[macro])
        edges = [edge for ring in rings for edge in polygons.edges(ring)]
        return _Surroundings(body, _boxes(window)[0], blocked, edges)

    def _grow(self, around: _Surroundings, holes: list[Box]) -> bool:
        """Take the largest rectangle that is allowed, while there is one."""
        ring: Ring = self._placement.polygon(around.body)
        before = ring
        while larger := self._largest(around, ring, holes):
            ring = larger
        if ring is before:
            return False
        self._placement.set_polygon(around.body, ring)
        self._boxes[around.body] = polygons.rectangles(ring)
        return True

    def _largest(self, around: _Surroundings, ring: Ring, holes: list[Box]) -> Ring | None:
        offers = {box for edge in polygons.edges(ring) for box in self._offers(around, ring, edge)}
        useful = (box for box in offers if any(polygons.overlap(hole, box) for hole in holes))
        area, pieces = polygons.ring_area(ring), polygons.rectangles(ring)
        for box in sorted(useful, key=lambda box: (-polygons.area(box), box)):
            total = area + polygons.area(box)
            if self._in_proportion(around.body, polygons.bounds([*ring, box[:2], box[2:]]), total):
                larger = regions.outlines([*pieces, box])[0]
                if polygons.ring_area(larger) == total and self._allowed(around, ring, larger, box):
                    return larger
        return None

    def _offers(self, around: _Surroundings, ring: Ring, edge: Edge) -> Iterator[Box]:
        """Empty rectangles that stand on an edge."""
        axis, way, steps = edge.axis, -edge.inward, self._problem.step.tolist()
        along, near, far = 1 - axis, axis + 1 - way, axis + 1 + way
        limit = way * (around.window[far] - edge.at)
        ahead = [
            (box[along], box[along + 2], max(way * (box[near] - edge.at), 0))
            for box in around.blocked
            if box[along] < edge.high
            and box[along + 2] > edge.low
            and way * (box[far] - edge.at) > 0
        ]
        stops = {edge.low, edge.high}
        for low, high, _ in ahead if self._corners else ():
            stops |= {
                low,
                high,
                polygons.floor_to(low, steps[along]),
                polygons.ceil_to(high, steps[along]),
            }
        levels = {way * (corner[axis] - edge.at) for corner in ring}
        for low, high in combinations(sorted(s for s in stops if edge.low <= s <= edge.high), 2):
            free = min([limit, *(depth for a, b, depth in ahead if a < high and b > low)])
            on_grid = free - (way * edge.at + free) % steps[axis]
            for depth in {free, on_grid, *levels}:
                if 0 < depth <= free:
                    ends = product((edge.at, edge.at + way * depth), (low, high))
                    yield polygons.bounds((v, u) if axis else (u, v) for u, v in ends)

    def _in_proportion(self, body: int, box: Box, area: int) -> bool:
        problem, width, height = self._problem, box[2] - box[0], box[3] - box[1]
        least, most = problem.aspect[body].tolist()
        if area < problem.fill * width * height or not least <= width / height <= most:
            return False
        return self._most is None or bool(area <= self._most[body])

    def _allowed(self, around: _Surroundings, ring: Ring, larger: Ring, added: Box) -> bool:
        problem, body, kind = self._problem, around.body, shape_kind(larger)
        if kind == "polygon" or not problem.notches[body, "ILT".index(kind)]:
            return False
        if len(larger) > len(ring):
            x0, y0, x1, y1 = polygons.bounds(larger)
            width, height, area = x1 - x0, y1 - y0, polygons.ring_area(larger)
            thin = min(added[2] - added[0], added[3] - added[1]) < problem.arm * area**0.5
            gangly = width + height > 2 * _GANGLY * area**0.5
            if not self._corners or (self._neat and (thin or gangly)):
                return False
        for view in (larger, [(y, x) for x, y in larger]):
            if min(box[2] - box[0] for box in polygons.rectangles(view)) < problem.min_width:
                return False
        return all(self._in_line(around, edge) for edge in polygons.edges(larger))

    def _in_line(self, around: _Surroundings, edge: Edge) -> bool:
        """Whether an edge lies on the grid, on the core's edge, or against a macro."""
        return bool(
            edge.at % self._problem.step[edge.axis] == 0
            or edge.at in self._walls[edge.axis]
            or polygons.shared_edges([edge], around.macro_edges)
        )

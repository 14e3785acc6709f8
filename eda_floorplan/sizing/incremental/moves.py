"""The ways to mend one fault. Each gives some modules new shapes, and may cause other faults."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import product

from eda_floorplan.geometry import regions
from eda_floorplan.geometry.polygons import (
    Edge,
    area,
    bounds,
    ceil_to,
    clipped,
    corners,
    floor_to,
    grown,
    overlap,
    within,
)
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.space import Orientation
from eda_floorplan.sizing.incremental.faults import Changes, Fault, Kind, Rules
from eda_floorplan.sizing.incremental.shapes import Shape, shape_of, shared_area, strip

Move = dict[int, Shape]
_MOST_STOPS, _MOST_HOLES, _MOST_PARTNERS, _MOST_SHIFTS = 5, 6, 3, 4
_COVERED = 0.15
"""A module of which so much is covered may look for another place."""


class Moves:
    """Of one layout. No move touches a module that is `still`, or reshapes one that is `stiff`."""

    def __init__(
        self, rules: Rules, changes: Changes, still: Collection[int], stiff: Collection[int]
    ) -> None:
        self.rules, self.changes, self.still, self.stiff = rules, changes, still, stiff
        self.blocks, self.step = rules.blocks, rules.level.step
        self.fill = rules.level.design.fill

    def shape(self, k: int) -> Shape:
        return self.rules.shape(k, self.changes)

    def against(self, fault: Fault, size: int) -> Iterator[Move]:
        kind, a, b = fault
        for k, other in {a: b, b: a}.items():
            if k in self.still:
                continue
            if kind == Kind.MISSING:
                yield from self._entries(k)
            elif kind == Kind.OUTSIDE:
                yield from self._giving_way(k, self.rules.barriers(k, self.shape(k).box))
            elif kind == Kind.OVERLAP:
                yield from self._giving_way(k, self.rules.claimed(other, self.shape(other), k))
            elif kind == Kind.CONTACT:
                yield from self._reaching(k, other)
            elif kind == Kind.AREA:
                yield from self._growing(k, size)
            else:
                yield from self._aligning(k)

    def filling(self, gap: Box, willing: Collection[int]) -> Iterator[Move]:
        """A module beside the gap, if it is pliable or `willing`, moves an edge across it."""
        for k, shape in self.rules.near(gap, self.changes):
            for edge in shape.edges if self._is_pliable(k) or k in willing else ():
                axis = edge.axis
                low, high = max(edge.low, gap[1 - axis]), min(edge.high, gap[3 - axis])
                if low < high and edge.at == gap[axis + 1 + edge.inward]:
                    part, deep = edge._replace(low=low, high=high), gap[axis + 2] - gap[axis]
                    ahead = self._ahead(k, part, 4 * max(deep, self.rules.unit))
                    depths = {deep, *sorted({d for _, d, _ in ahead if d})[:2]}
                    depths |= {self._snapped(edge, depth, floor_to) for depth in depths}
                    depths |= {level for level in _levels(edge, shape) if level < deep}
                    for span, depth in product(self._spans(k, edge, part, deep), depths):
                        yield from self._swept(k, edge, span, depth)

    def returning(self, k: int) -> Iterator[Move]:
        """A module that was dragged goes back."""
        if (then := self.rules.before.get(k)) and then.size == self.shape(k).size:
            yield {k: then}

    def free(self, boxes: Sequence[Box]) -> list[Box]:
        """What no module and no halo covers of some boxes, the largest part first."""
        near = {k: shape for box in boxes for k, shape in self.rules.near(box, self.changes)}
        taken = (regions.padded(r, self.blocks[k].halo) for k in near for r in near[k].rects)
        inside = (part for room in self.rules.level.room for part in within(boxes, room))
        left = regions.difference(inside, [*taken, *self.rules.level.unusable])
        return sorted(left, key=area, reverse=True)

    def _is_pliable(self, k: int) -> bool:
        """Whether a module changes its shape for another's sake."""
        return k not in self.stiff and len(self.blocks[k].twins) < 2

    def _growing(self, k: int, lack: int) -> Iterator[Move]:
        """An edge or a part of one moves out: as far as is needed, or as others can spare."""
        shape = self.shape(k)
        for edge in shape.edges if k not in self.stiff else ():
            for span in self._spans(k, edge, None, -(-lack // edge.length)):
                length = min(span.high, edge.high) - max(span.low, edge.low)
                needed = self._snapped(edge, -(-lack // length), ceil_to)
                depths, ahead = {needed}, self._ahead(k, span, needed)
                limits = (away + self._spare(j) // width for j, away, width in ahead)
                if (limit := min(limits, default=needed)) < needed:
                    depths |= {self._snapped(edge, limit, floor_to)}
                    depths |= {limit} & {away for _, away, _ in ahead}
                    depths |= {self._snapped(edge, needed // 2, ceil_to)} if span == edge else set()
                depths |= {level for level in _levels(edge, shape) if level < 2 * needed}
                for depth in depths:
                    yield from self._swept(k, edge, span, depth)
        if lack > _COVERED * shape.area:
            yield from self._jumps(k)

    def _spare(self, k: int) -> int:
        if k < 0 or not self._is_pliable(k):
            return 0
        return max(self.shape(k).area - self.rules.areas[k], 0)

    def _ahead(self, k: int, span: Edge, depth: int) -> list[tuple[int, int, int]]:
        """What lies before an edge: each module, or -1 for a barrier; its distance; its width."""
        box, axis, way = strip(span, depth), span.axis, -span.inward
        others = [(j, s.rects) for j, s in self.rules.near(box, self.changes) if j != k]
        found = []
        for j, rects in (*others, *((-1, [bar]) for bar in self.rules.barriers(k, box))):
            if parts := [clipped(rect, box) for rect in rects if overlap(rect, box)]:
                away = min((part[axis + 1 - way] - span.at) * way for part in parts)
                width = max(p[3 - axis] for p in parts) - min(p[1 - axis] for p in parts)
                found.append((j, away, width))
        return found

    def _spans(self, k: int, edge: Edge, part: Edge | None, depth: int) -> Iterator[Edge]:
        """Stretches of an edge's line that may move as one, and that include a `part` of the edge.

        They end where a neighbour ends. With `fill` they may go on along the whole wall.
        """
        along, step = 1 - edge.axis, self.step[1 - edge.axis]
        box = strip(edge, depth)
        rects = [*self.rules.barriers(k, box)]
        for j, shape in self.rules.near(box, self.changes):
            rects += (rect for rect in shape.rects if j != k and overlap(rect, box))
        ends = {rect[side] for rect in rects for side in (along, along + 2)}
        ends |= {rounded(end, step) for end in ends for rounded in (floor_to, ceil_to)}
        inner = sorted(end for end in ends if edge.low < end < edge.high)
        if part:
            lows = {part.low, ceil_to(part.low, step), edge.low}
            highs = {part.high, floor_to(part.high, step), edge.high}
        else:
            inner = inner[:: len(inner) // _MOST_STOPS + 1]
            lows, highs = {edge.low, *inner}, {edge.high, *inner}
        if self.fill:
            lows.update(self._wall(edge, -1))
            highs.update(self._wall(edge, 1))
        for low, high in product(sorted(lows), sorted(highs)):
            if low < high:
                yield edge._replace(low=low, high=high)

    def _wall(self, edge: Edge, way: int) -> list[int]:
        """Beyond one end of an edge, the ends of the edges on either side that go on in line."""
        stops, end = list[int](), edge.high if way > 0 else edge.low
        while len(stops) < 3 * _MOST_STOPS:
            point = edge.point(end)
            further = [
                (other.high if way > 0 else other.low, j)
                for j, shape in self.rules.near((*point, *point), self.changes)
                for other in shape.edges
                if other[:2] == edge[:2] and other.low < end < other.high
            ]
            if not further or any(j in self.still for _, j in further):
                break
            stops.append(end := further[0][0])
        return stops[:2] + stops[2:][-1:]

    def _swept(self, k: int, edge: Edge, span: Edge, depth: int) -> Iterator[Move]:
        """A wall moves. The modules behind it gain, and those before it lose where they can."""
        if depth <= 0:
            return
        box, move = strip(span, depth), Move()
        near = self.rules.near(box, self.changes)
        solid = [
            r for j, s in near if j in self.still and j != k for r in s.rects if overlap(r, box)
        ]
        is_long = span.low < edge.low or span.high > edge.high
        for j, shape in sorted(near, key=lambda each: each[0] != k):
            if j != k and not self._is_pliable(j):
                continue
            new: Shape | None = shape
            if j == k or is_long:
                new = self._advanced(j, shape, span, depth, solid)
            if new is shape and j != k and overlap(shape.box, box):
                new = shape.without(box)
            if new and new != shape and self.blocks[j].allows(new):
                move[j] = new
            elif j == k or (is_long and new != shape):
                return
        yield from self._with_twins(k, move)

    def _advanced(
        self, k: int, shape: Shape, span: Edge, depth: int, solid: list[Box]
    ) -> Shape | None:
        new: Shape | None = shape
        for own in shape.edges:
            low, high = max(own.low, span.low), min(own.high, span.high)
            if new and own[:2] == span[:2] and own.inward == span.inward and low < high:
                gain = strip(Edge(span.axis, span.at, low, high, span.inward), depth)
                new = new.joined(gain)
                for rect in (*solid, *self.rules.barriers(k, gain)):
                    new = new.without(clipped(rect, gain)) if new and overlap(rect, gain) else new
        return new

    def _with_twins(self, k: int, move: Move) -> Iterator[Move]:
        """The other modules of a master change as `k` does, each at its own edges."""
        block, old = self.blocks[k], self.shape(k)
        for j in block.twins:
            if j != k and (j in self.changes or j in self.rules.start):
                twin, box = self.blocks[j], self.shape(j).box
                image = move[k].mirrored(old.box, *flips(block.orientation, twin.orientation))
                if not twin.allows(image):
                    return
                move[j] = image.moved(box[0] - old.box[0], box[1] - old.box[1])
        yield move

    def _giving_way(self, k: int, boxes: Sequence[Box]) -> Iterator[Move]:
        """A module loses a corner or a side, is pushed, or goes elsewhere."""
        shape = self.shape(k)
        hits = [box for box in boxes if shared_area(shape.rects, [box])]
        worst = max(hits, key=lambda box: shared_area(shape.rects, [box]))
        whole = bounds(point for box in hits for point in (box[:2], box[2:]))
        for box in dict.fromkeys((worst, whole)):
            for axis, way in product((0, 1), (-1, 1)):
                rects = [rect for rect in shape.rects if overlap(rect, box)]
                far = max(way * (box[axis + 1 + way] - r[axis + 1 - way]) for r in rects)
                if far < 2 * max(shape.size):
                    lattice, low = self.blocks[k].lattice(axis, shape), shape.box[axis]
                    by = lattice.beyond(low + way * far, way) - low
                    yield {k: shape.moved(by * (axis == 0), by * axis)}
            for cut in self._cuts(shape, box) if k not in self.stiff else ():
                if (new := shape.without(cut)) and self.blocks[k].allows(new):
                    yield from self._with_twins(k, {k: new})
        if shared_area(shape.rects, hits) > _COVERED * shape.area:
            yield from self._jumps(k)

    def _cuts(self, shape: Shape, box: Box) -> Iterator[Box]:
        """Boxes that hold `box`, on the grid or not, and reach to some of the shape's sides; or
        that an edge of the shape sweeps as it backs away from `box`.
        """
        (dx, dy), rim = self.step, grown(shape.box, 1)
        snapped = (
            floor_to(box[0], dx),
            floor_to(box[1], dy),
            ceil_to(box[2], dx),
            ceil_to(box[3], dy),
        )
        for each in dict.fromkeys((clipped(box, rim), clipped(snapped, rim))):
            for edge in shape.edges if len(shape.points) > 4 else ():
                if overlap(strip(edge, -1), box):
                    yield strip(edge, (edge.at - each[edge.axis + 1 + edge.inward]) * edge.inward)
            sides = (dict.fromkeys(pair) for pair in zip(each, rim, strict=True))
            yield from ((x0, y0, x1, y1) for x0, y0, x1, y1 in product(*sides))

    def _jumps(self, k: int) -> Iterator[Move]:
        """Into the largest holes: as it is, or in the shape of the hole."""
        shape, (dx, dy) = self.shape(k), self.step
        for hole in self._holes(shape.area):
            yield from self._in_corners(k, shape, hole)
            x0, y0, x1, y1 = hole
            box = ceil_to(x0, dx), ceil_to(y0, dy), floor_to(x1, dx), floor_to(y1, dy)
            fits = self._is_pliable(k) and box[0] < box[2] and box[1] < box[3]
            if fits and self.blocks[k].allows(new := shape_of(frozenset(corners(box)))):
                yield {k: new}

    def _holes(self, size: int) -> list[Box]:
        """The largest empty boxes, and the boxes around empty regions."""
        free = self.free(self.rules.level.room)
        pieces = [bounds(ring) for ring in regions.outlines(free)]
        pieces = [box for box in pieces if 2 * shared_area([box], free) > area(box)]
        holes = [box for box in dict.fromkeys((*pieces, *free)) if area(box) > _COVERED * size]
        return sorted(holes, key=area, reverse=True)[:_MOST_HOLES]

    def _in_corners(self, k: int, shape: Shape, box: Box) -> Iterator[Move]:
        places = []
        for axis in (0, 1):
            lattice = self.blocks[k].lattice(axis, shape)
            ends = (
                lattice.beyond(box[axis], 1),
                lattice.beyond(box[axis + 2] - shape.size[axis], -1),
            )
            places.append(dict.fromkeys(end - shape.box[axis] for end in ends))
        yield from ({k: shape.moved(dx, dy)} for dx, dy in product(*places))

    def _entries(self, k: int) -> Iterator[Move]:
        """A new module goes into a hole, or takes a corner of a module that it is joined to."""
        block, level = self.blocks[k], self.rules.level
        placed = self.changes.keys() | self.rules.start.keys()
        partners = [j for j in (*self.rules.bonds[k], *level.wired_to(k)) if j in placed]
        richest = sorted(placed, key=self._spare, reverse=True)[:1]
        boxes = [self.shape(j).box for j in [*dict.fromkeys(partners)][:_MOST_PARTNERS] + richest]
        if twins := [j for j in block.twins if j in placed and not block.rigid]:
            model = self.shape(twins[0])
            shapes = [model.mirrored(model.box, *flips(self.blocks[twins[0]].orientation, "N"))]
        else:
            shapes = [block.outline_at((0, 0))] if block.rigid else []
        size = shapes[0].area if shapes else self.rules.areas[k]
        for box in (*self._holes(size), *boxes):
            for shape in shapes or self._rectangles(k, box):
                yield from self._in_corners(k, shape, box)
                if block.module.sides:
                    yield from self._in_corners(k, shape, level.core)

    def _rectangles(self, k: int, box: Box) -> Iterator[Shape]:
        """Of a soft module's area: square, or as wide or as high as a box."""
        size, (dx, dy) = self.rules.areas[k], self.step
        wide = ceil_to(-(-size // max(floor_to(box[3] - box[1], dy), dy)), dx)
        for width in {ceil_to(math.isqrt(size), dx), max(floor_to(box[2] - box[0], dx), dx), wide}:
            shape = shape_of(frozenset(corners((0, 0, width, ceil_to(-(-size // width), dy)))))
            if self.blocks[k].allows(shape):
                yield shape

    def _reaching(self, k: int, other: int) -> Iterator[Move]:
        """A module moves to the one that it must touch, or an edge of it does."""
        shape, target, length = self.shape(k), self.shape(other), self.rules.bonds[k][other].length
        dx, dy = self.rules.drift(min(k, other), max(k, other), self.changes)
        if dx or dy:
            yield {k: shape.moved(dx, dy) if k < other else shape.moved(-dx, -dy)}
            return
        shifts: set[Point] = set()
        for mine, theirs in product(shape.edges, target.edges):
            if mine.axis != theirs.axis or mine.inward == theirs.inward:
                continue
            across, side = theirs.at - mine.at, 1 - mine.axis
            along = max(theirs.low + length - mine.high, 0) + min(
                theirs.high - length - mine.low, 0
            )
            if along:
                low = shape.box[side]
                along = self.blocks[k].lattice(side, shape).beyond(low + along, along) - low
            shifts.add((along, across) if mine.axis else (across, along))
            if k in self.stiff:
                continue
            if not along and (depth := -across * mine.inward) > 0:
                low, high = max(mine.low, theirs.low), min(mine.high, theirs.high)
                for span in self._spans(k, mine, mine._replace(low=low, high=high), depth):
                    yield from self._swept(k, mine, span, depth)
            for edge in shape.edges if along and not across else ():
                if edge.axis == side and edge.inward * along < 0:
                    depth = self._snapped(edge, abs(along), ceil_to)
                    for span in self._spans(k, edge, edge, depth):
                        yield from self._swept(k, edge, span, depth)
        for dx, dy in sorted(shifts, key=lambda by: (abs(by[0]) + abs(by[1]), by))[:_MOST_SHIFTS]:
            is_on_grid = not (dx % self.step[0] or dy % self.step[1])
            if (
                is_on_grid
                or self._is_pliable(k)
                or self.blocks[k].rigid
                or self.blocks[other].rigid
            ):
                yield {k: shape.moved(dx, dy)}

    def _aligning(self, k: int) -> Iterator[Move]:
        """An edge goes out or in to the grid."""
        shape = self.shape(k)
        for edge in self.rules.off_grid(k, self.changes)[:1] if k not in self.stiff else ():
            out = self._snapped(edge, 1, ceil_to)
            for span in self._spans(k, edge, edge, out):
                yield from self._swept(k, edge, span, out)
            new = shape.without(strip(edge, out - self.step[edge.axis]))
            if new and self.blocks[k].allows(new):
                yield {k: new}

    def _snapped(self, edge: Edge, depth: int, rounded: Callable[[int, int], int]) -> int:
        """A depth that brings an edge onto the grid."""
        at = -edge.inward * edge.at
        return rounded(at + depth, self.step[edge.axis]) - at


def flips(one: Orientation, other: Orientation) -> tuple[bool, bool]:
    """Whether x and y are negated between two mirror images."""
    in_x, in_y = ("FN", "S"), ("FS", "S")
    return (one in in_x) != (other in in_x), (one in in_y) != (other in in_y)


def _levels(edge: Edge, shape: Shape) -> set[int]:
    """The depths at which an edge comes in line with another of its shape."""
    depths = {(edge.at - point[edge.axis]) * edge.inward for point in shape.points}
    return {depth for depth in depths if depth > 0}

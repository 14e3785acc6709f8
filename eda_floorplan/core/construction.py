"""The I/L/T construction of Liao, Lu and Yen, "Compact Floor-Planning via Orderly Spanning Trees".

A sweep goes down the plan and removes one contour node at a time. Its module is a body under its
parent, and a bar at the bottom that reaches its left and its right contour neighbour. Its
children then hang side by side under that bar. In this file y grows downward, until `tiling`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eda_floorplan.core.tiling import Tiling
from eda_floorplan.graph.triangulation import Realizer
from eda_floorplan.model.plan import Ints
from eda_floorplan.runtime.kernels import Kernel, Vector, helper, ints

WORK_PER_NODE = 6


class Drawing(NamedTuple):
    """Per module: the sides and the bottom of its body, and what lies over its bar's two ends."""

    realizer: Realizer
    x0: Ints
    x1: Ints
    bottom: Ints
    over_left: Ints
    over_right: Ints

    @property
    def size(self) -> tuple[int, int]:
        last = self.realizer.outer[2]
        return int(self.x1[last]), int(self.bottom[last])

    @property
    def area(self) -> int:
        width, height = self.size
        return width * height

    def faces(self) -> Ints:
        """Every face of the triangulation, each ready to be the outer one."""
        (top, first, last), parent, left, right = self.realizer
        v = np.flatnonzero(parent >= 0)
        outer = [(top, first, last), (self.over_left[last], last, first)]
        on_left = np.column_stack((self.over_left[v], v, left[v]))
        on_right = np.column_stack((self.over_right[v], right[v], v))
        return np.concatenate((outer, on_left, on_right))

    def tiling(self) -> Tiling:
        (top, first, last), parent, left, right = self.realizer
        x0, x1, (width, height) = self.x0, self.x1, self.size
        floor = height - self.bottom
        ceiling = floor[parent]
        reach0, reach1 = x1[left], x0[right]
        ceiling[[top, first, last]] = height, height - 1, height - 1
        reach0[[top, first, last]] = 0, 0, x1[first]
        reach1[[top, first, last]] = width, x1[first], width
        arm0, arm1 = floor[self.over_left], floor[self.over_right]
        xs = np.column_stack((reach0, reach1, reach1, x1, x1, x0, x0, reach0))
        ys = np.column_stack((floor, floor, arm1, arm1, ceiling, ceiling, arm0, arm0))
        used = np.ones(xs.shape, dtype=bool)
        used[:, 2:4] = (reach1 > x1)[:, None]
        used[:, 6:8] = (reach0 < x0)[:, None]
        start = np.concatenate(([0], np.cumsum(used.sum(axis=1))))
        return Tiling(width, height, np.column_stack((xs[used], ys[used])), start)


def paper_drawing(realizer: Realizer) -> Drawing:
    """The paper's plan. Of a realizer's three trees, one has at most ⌊(2n + 1) / 3⌋ leaves."""
    return draw(min(realizer.turns(), key=Realizer.leaves), compact=False)


def draw(realizer: Realizer, *, compact: bool) -> Drawing:
    """Build on the tree `parent`: one column per leaf, or with `compact` as few as will do."""
    outer, parent, left, right = realizer
    work = WORK_PER_NODE * len(parent)
    return Drawing(realizer, *sweep(*outer, parent, left, right, compact, work=work))


@Kernel
def sweep(
    top: int, first: int, last: int, parent: Vector, left: Vector, right: Vector, compact: int
) -> tuple[Vector, Vector, Vector, Vector, Vector]:
    """The paper's four steps, on the orderly spanning tree."""
    order = _removal_order(top, parent, left, right)
    eldest, beside, leaves, over_left, over_right = orderly_spanning_tree(
        order, first, last, left, right
    )
    x0, x1 = visibility_drawing(order, parent, leaves, eldest, beside)
    bottom = stretch_to_two_visibility(order, first, last, over_left, over_right)
    grow_branches(order, parent, left, right, eldest, beside, x0, x1)
    thin_branches(order, eldest, over_left, over_right, bottom)
    if compact:
        _push_left(x0, x1, leaves[top])
    return x0, x1, bottom, over_left, over_right


@helper
def _removal_order(top: int, parent: Vector, left: Vector, right: Vector) -> Vector:
    """The top, then each inner node after its parent and before its left and right neighbour."""
    n = len(parent)
    blockers, child, sibling = ints(n, 1), ints(n, -1), ints(n, -1)
    for v in range(n):
        if parent[v] >= 0:
            blockers[left[v]] += 1
            blockers[right[v]] += 1
            sibling[v], child[parent[v]] = child[parent[v]], v
    order, count = ints(n - 2, top), 1
    for i in range(n - 2):
        v = order[i]
        u = child[v]
        while u >= 0:
            blockers[u] -= 1
            if blockers[u] == 0:
                order[count], count = u, count + 1
            u = sibling[u]
        if v != top:
            for u in (left[v], right[v]):
                blockers[u] -= 1
                if blockers[u] == 0:
                    order[count], count = u, count + 1
    return order


@helper
def orderly_spanning_tree(
    order: Vector, first: int, last: int, left: Vector, right: Vector
) -> tuple[Vector, Vector, Vector, Vector, Vector]:
    """Put the children of the tree `parent` in order, by running the sweep backwards.

    Gives each node's first child, the node right of it (its next sibling, if it has one), its
    number of leaves, and the nodes that lie over its edges to `left` and to `right`.
    """
    n = len(left)
    top = order[0]
    eldest, beside, leaves = ints(n, -1), ints(n, -1), ints(n, 1)
    over_left, over_right = ints(n, top), ints(n, top)
    beside[first] = last
    for i in range(n - 3, 0, -1):
        v = order[i]
        a, count = left[v], 0
        if beside[a] != right[v]:
            eldest[v] = beside[a]
        while True:
            b = beside[a]
            if right[a] == b:
                over_right[a] = v
            else:
                over_left[b] = v
            if b == right[v]:
                break
            a, count = b, count + leaves[b]
        leaves[v] = max(count, 1)
        beside[left[v]], beside[v] = v, right[v]
    eldest[top], leaves[top], a = first, 0, first
    while a >= 0:
        leaves[top], a = leaves[top] + leaves[a], beside[a]
    return eldest, beside, leaves, over_left, over_right


@helper
def visibility_drawing(
    order: Vector, parent: Vector, leaves: Vector, eldest: Vector, beside: Vector
) -> tuple[Vector, Vector]:
    """Step 1: a node is as wide as it has leaves, and its children lie side by side under it."""
    top = order[0]
    x0, x1 = ints(len(parent), 0), ints(len(parent), leaves[top])
    for v in order:
        u, x = eldest[v], x0[v]
        while u >= 0 and (v == top or parent[u] == v):
            x0[u], x1[u] = x, x + leaves[u]
            u, x = beside[u], x1[u]
    return x0, x1


@helper
def stretch_to_two_visibility(
    order: Vector, first: int, last: int, over_left: Vector, over_right: Vector
) -> Vector:
    """Step 2: each node reaches down until it sees its left and its right neighbour."""
    bottom = ints(len(over_left), 1)
    for v in order[1:]:
        bottom[v] = 1 + max(bottom[over_left[v]], bottom[over_right[v]])
    bottom[first] = bottom[last] = bottom[over_left[last]] + 1
    return bottom


@helper
def grow_branches(
    order: Vector,
    parent: Vector,
    left: Vector,
    right: Vector,
    eldest: Vector,
    beside: Vector,
    x0: Vector,
    x1: Vector,
) -> None:
    """Step 3: a node's bar reaches its two neighbours, and its outer children widen with it.

    The bar needs no coordinates of its own: it runs from `x1[left]` to `x0[right]`.
    """
    for v in order[1:]:
        u = eldest[v]
        if u >= 0:
            x0[u] = x1[left[v]]
            while parent[beside[u]] == v:
                u = beside[u]
            x1[u] = x0[right[v]]


@helper
def thin_branches(
    order: Vector, eldest: Vector, over_left: Vector, over_right: Vector, bottom: Vector
) -> None:
    """Step 4: a leaf that lies over a branch comes down until the branch is one cell high.

    The lowest branch goes first, since lowering a leaf thickens the leaf's own branches.
    """
    for i in range(len(order) - 1, 0, -1):
        v = order[i]
        for u in (over_left[v], over_right[v]):
            if eldest[u] < 0:
                bottom[u] = bottom[v] - 1


@helper
def _push_left(x0: Vector, x1: Vector, width: int) -> None:
    """Longest-path compaction: every wall has its own x so far, and each body needs one cell."""
    ending, more = ints(width + 1, -1), ints(len(x0), -1)
    for v in range(len(x0)):
        more[v], ending[x1[v]] = ending[x1[v]], v
    moved = ints(width + 1, 0)
    for wall in range(width + 1):
        v = ending[wall]
        while v >= 0:
            moved[wall] = max(moved[wall], moved[x0[v]] + 1)
            v = more[v]
    for v in range(len(x0)):
        x0[v], x1[v] = moved[x0[v]], moved[x1[v]]

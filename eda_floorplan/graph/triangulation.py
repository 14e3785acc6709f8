"""Triangulations, embedded directly: no general planarity test is needed.

A canonical ordering is found from one face inwards. A contour node may go when just two of its
neighbours are on the contour, which needs no embedding. Putting the nodes back in reverse order
draws the graph, and succeeds only if it is a plane triangulation. The result is a Schnyder
realizer.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.runtime.kernels import Kernel, Vector, helper, ints, next_random

Face = tuple[int, int, int]
"""As the outer face of a plan: the top, the left and the right module."""

WORK_PER_NODE = 7
_HIDDEN, _CONTOUR, _REMOVED = 0, 1, 2


class Realizer(NamedTuple):
    """Three trees on the inner nodes, rooted at the three outer nodes, where they hold −1."""

    outer: Face
    parent: Ints
    left: Ints
    right: Ints

    def turned(self) -> Realizer:
        """The same trees with their roles rotated: the left outer node comes to the top."""
        top, left, right = self.outer
        return Realizer((left, right, top), self.left, self.right, self.parent)

    def turns(self) -> tuple[Realizer, Realizer, Realizer]:
        return self, self.turned(), self.turned().turned()

    def leaves(self) -> int:
        """Leaves of the orderly spanning tree: `parent`, with the outer nodes under the top."""
        inner = self.parent[self.parent >= 0]
        return len(self.parent) - max(1, int(np.count_nonzero(np.bincount(inner))))


class Adjacency(NamedTuple):
    """The neighbours of `v` are `neighbours[start[v]:start[v + 1]]`, in rising order."""

    start: Ints
    neighbours: Ints

    @classmethod
    def of(cls, n: int, edges: Ints) -> Adjacency:
        keys = np.sort((edges * n + edges[:, ::-1]).ravel())
        degrees = np.bincount(edges.ravel(), minlength=n)
        return cls(np.concatenate(([0], np.cumsum(degrees))), keys % n)

    def around(self, v: int) -> Ints:
        return self.neighbours[self.start[v] : self.start[v + 1]]

    def edges(self) -> Ints:
        tails = np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))
        return np.column_stack((tails, self.neighbours))[tails < self.neighbours]


@dataclass(frozen=True)
class Triangulation:
    """A maximal planar graph. The outer face of `realizer` fixes which way round it is drawn."""

    adjacency: Adjacency
    realizer: Realizer

    def __len__(self) -> int:
        return len(self.realizer.parent)

    def realizer_for(self, outer: Face, seed: int = 0) -> Realizer:
        """The realizer for any face. Seed 0 removes nodes evenly; others shuffle the order."""
        realizer = _realizer(self.adjacency, outer, seed)
        assert realizer is not None, "every face of a triangulation can be the outer one"
        return realizer


def triangulation(n: int, edges: Ints, outer: Face | None = None) -> Triangulation | None:
    """Embed a graph, or return None unless it is a triangulation of which `outer` is a face."""
    if n < 3 or len(edges) != 3 * n - 6:
        return None
    adjacency = Adjacency.of(n, edges)
    outer = outer or _some_face(adjacency)
    if outer is None or any(outer[i - 1] not in adjacency.around(outer[i]) for i in range(3)):
        return None
    realizer = _realizer(adjacency, outer, 0)
    return realizer and Triangulation(adjacency, realizer)


def _some_face(adjacency: Adjacency) -> Face | None:
    """An edge in at most two triangles lies on two faces, and every node has such an edge."""
    v = int(np.diff(adjacency.start).argmin())
    ring = adjacency.around(v)
    for u in ring[:5].tolist():
        common = set(ring.tolist()).intersection(adjacency.around(u).tolist())
        if 1 <= len(common) <= 2:
            return v, u, min(common)
    return None


def _realizer(adjacency: Adjacency, outer: Face, seed: int) -> Realizer | None:
    work = WORK_PER_NODE * len(adjacency.start)
    drawn, *trees = canonical_ordering(*adjacency, *outer, seed, work=work)
    return Realizer(outer, *trees) if drawn else None


@Kernel
def canonical_ordering(
    start: Vector, neighbours: Vector, top: int, first: int, last: int, seed: int
) -> tuple[bool, Vector, Vector, Vector]:
    n = len(start) - 1
    parent, left, right = ints(n, -1), ints(n, -1), ints(n, -1)
    state, on_contour = ints(n, _HIDDEN), ints(n, 0)
    order, removed = ints(n, 0), 0
    # A node waits at most once at a time, so the queue is a ring of n places.
    queue, waiting, taken, added = ints(n, top), ints(n, 0), 0, 1
    waiting[first] = waiting[last] = 1
    while taken < added:
        at = taken % n
        if seed:
            seed = next_random(seed)
            other = (taken + seed % (added - taken)) % n
            queue[at], queue[other] = queue[other], queue[at]
        v, taken = queue[at], taken + 1
        waiting[v] = 0
        if v != top and on_contour[v] != 2:
            continue
        state[v], order[removed], removed = _REMOVED, v, removed + 1
        ring = neighbours[start[v] : start[v + 1]]
        for u in ring:
            if state[u] == _CONTOUR:
                left[v], right[v] = u, left[v]
                on_contour[u] -= 1
            elif state[u] == _HIDDEN:
                parent[u] = v
        for u in ring:
            if state[u] == _HIDDEN:
                state[u] = _CONTOUR
                for w in neighbours[start[u] : start[u + 1]]:
                    if state[w] == _CONTOUR:
                        on_contour[u] += 1
                        on_contour[w] += 1
        for u in ring:
            if on_contour[u] == 2 and state[u] == _CONTOUR and not waiting[u]:
                waiting[u], queue[added % n], added = 1, u, added + 1
    parent[first] = parent[last] = -1
    drawn = removed == n - 2 and _put_back(order, first, last, parent, left, right)
    return drawn, parent, left, right


@helper
def _put_back(
    order: Vector, first: int, last: int, parent: Vector, left: Vector, right: Vector
) -> bool:
    """Tell left from right: each node must cover just its children, between those two."""
    n = len(order)
    children, beside = ints(n, 0), ints(n, -1)
    for v in parent:
        if v >= 0:
            children[v] += 1
    beside[first] = last
    for i in range(n - 3, 0, -1):
        v = order[i]
        u = beside[left[v]]
        if u < 0 or (parent[u] != v if children[v] else u != right[v]):
            left[v], right[v] = right[v], left[v]
            u = beside[left[v]]
        for _ in range(children[v]):
            if u < 0 or parent[u] != v:
                return False
            u = beside[u]
        if u != right[v]:
            return False
        beside[left[v]], beside[v] = v, u
    return True

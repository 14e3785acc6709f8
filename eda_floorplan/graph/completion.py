"""Complete any planar graph to a triangulation, with fillers where modules may not touch.

A filler is a further node, numbered from n up, whose module is left empty in the plan.
"""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from eda_floorplan.graph.edges import Components, Edge, edge_array, edge_list, ordered
from eda_floorplan.graph.faces import Walk, add_chords, clockwise_of, face_walks
from eda_floorplan.graph.left_right import embed
from eda_floorplan.graph.triangulation import Face, Triangulation, triangulation
from eda_floorplan.model.plan import Ints

_SLOW_LAP = 200
"""A lap cuts a quarter of a face's corners unless ears are barred. With fewer than one in this
many, fillers take over, which keeps the time linear."""


@dataclass(frozen=True)
class Demands:
    """What a plan of the modules 0 … n − 1 must meet."""

    n: int
    contacts: Ints
    apart: Set[Edge] = frozenset()
    exact: bool = False
    outer: Face | None = None
    rings: Sequence[Sequence[int]] | None = None
    """Each module's contacts in clockwise order, where that is fixed."""

    def may_add(self, a: int, b: int) -> bool:
        """Whether two nodes without a required contact may touch."""
        return a >= self.n or b >= self.n or not (self.exact or ordered(a, b) in self.apart)

    def frame(self) -> list[Edge]:
        """The edges between the outer modules."""
        return [ordered(self.outer[i - 1], self.outer[i]) for i in range(3)] if self.outer else []


def complete(demands: Demands, wishes: Sequence[Edge] = ()) -> tuple[Triangulation, Ints] | None:
    """Triangulate a graph of three nodes or more; None if it has no drawing as demanded.

    Each of `wishes` becomes an edge if there is a face left for it. Also returns the contacts
    together with the wishes that came true.
    """
    if len(demands.contacts) > 3 * demands.n - 6:
        return None
    if demands.rings is None and (
        direct := triangulation(demands.n, demands.contacts, demands.outer)
    ):
        return direct, demands.contacts
    graph = _Growing(demands)
    graph.connect(wishes)
    drawing = graph.draw()
    if drawing is None:
        return None
    walks, outer = drawing
    if wishes:
        for chord in add_chords(graph.n, walks, (e for e in wishes if e not in graph.edges)):
            graph.add(*chord)
    kept = edge_array(dict.fromkeys(e for e in wishes if e in graph.edges))
    for walk in walks:
        face = graph.fill(graph.cut_ears(walk))
        outer = outer or face
    result = triangulation(graph.n, edge_array(graph.edges), outer)
    assert result is not None, "every face has become a triangle"
    return result, np.concatenate((demands.contacts, kept))


class _Growing:
    """A graph that gains edges and fillers."""

    def __init__(self, demands: Demands) -> None:
        self.demands = demands
        self.n = demands.n
        self.edges = dict.fromkeys(edge_list(demands.contacts))

    def add(self, a: int, b: int) -> None:
        self.edges[ordered(a, b)] = None

    def filler(self, neighbours: Sequence[int]) -> int:
        for v in neighbours:
            self.edges[v, self.n] = None
        self.n += 1
        return self.n - 1

    def connect(self, wishes: Sequence[Edge]) -> None:
        """Join the components: by the outer face, by wishes, and the rest in a chain."""
        components = Components(self.n, self.edges)
        for a, b in (*self.demands.frame(), *wishes):
            if components.join(a, b):
                self.add(a, b)
        for a, b in pairwise(components.leaders()):
            if self.demands.may_add(a, b):
                self.add(a, b)
            else:
                self.filler((a, b))

    def draw(self) -> tuple[list[Walk], Face | None] | None:
        """Embed the graph: its faces, and apart from them the outer one if that is demanded."""
        rings, outer = self.demands.rings, self.demands.outer
        if rings is not None:
            edges = edge_array(self.edges)
            rings = [*rings, *[()] * (self.n - len(rings))]
            walks = face_walks(edges, clockwise_of(edges, rings))
            return self._outer_among(walks, outer) if outer else (walks, None)
        # A node beside the three outer ones holds their face open.
        apex, frame = self.n, self.demands.frame()
        inner = (edge for edge in self.edges if edge not in frame)
        edges = edge_array([*inner, *((v, apex) for v in outer or ())])
        clockwise = embed(self.n + 1, edges)
        if clockwise is None:
            return None
        walks = face_walks(edges, clockwise)
        # Each path a, apex, b becomes the edge from a to b.
        self.edges.update(dict.fromkeys(frame))
        return [[v for v in walk if v != apex] for walk in walks] if outer else walks, outer

    def _outer_among(self, walks: list[Walk], outer: Face) -> tuple[list[Walk], Face] | None:
        """Cut the outer triangle out of a face of a given embedding."""
        for walk in walks:
            if set(outer) <= set(walk) and (parts := self._around_triangle(walk, outer)):
                for part in parts:
                    self.add(part[0], part[-1])
                rest = [w for w in (*walks, *parts) if w is not walk and len(w) > 2]
                return rest, (parts[0][0], parts[2][0], parts[1][0])
        return None

    def _around_triangle(self, walk: Walk, outer: Face) -> list[Walk] | None:
        """Split a walk at three corners so that no edge between them is drawn twice."""
        places = [i for i, v in enumerate(walk) if v in outer]
        for i, j in pairwise([places[-1] - len(walk), *places]):
            for k in places:
                if len({walk[i], walk[j], walk[k]}) == 3:
                    ring = walk[i:] + walk[:i] + [walk[i]]
                    second, third = j - i, (k - i) % len(walk)
                    parts = [ring[: second + 1], ring[second : third + 1], ring[third:]]
                    if all(len(p) == 2 or ordered(p[0], p[-1]) not in self.edges for p in parts):
                        return parts
        return None

    def cut_ears(self, walk: Walk) -> Walk:
        """Cut triangles off a face, lap by lap, while that is allowed; return what remains."""
        edges, may_add = self.edges, self.demands.may_add
        while (size := len(walk)) > 3:
            rest, i, length = [], 0, size
            while i < length:
                a, c = walk[i], walk[(i + 2) % length]
                rest.append(a)
                edge = (a, c) if a < c else (c, a)
                if i + 1 < length and size > 3 and a != c and edge not in edges and may_add(a, c):
                    edges[edge] = None
                    size, i = size - 1, i + 1
                i += 1
            if size == length:
                # Only the ear at the walk's first node is untried.
                a, c = walk[-1], walk[1]
                if a == c or ordered(a, c) in edges or not may_add(a, c):
                    break
                self.add(a, c)
                del rest[0]
            if length > _SLOW_LAP * (length - len(rest)):
                return rest
            walk = rest
        return walk

    def fill(self, walk: Walk) -> Face:
        """Triangulate a face with fillers, and return one of its triangles.

        A filler touches a module only once, so a walk that repeats nodes takes several.
        """
        if len(walk) == 3:
            return walk[0], walk[2], walk[1]
        fillers: list[int] = []
        run: dict[int, None] = {}
        for v in walk:
            if v in run:
                fillers.append(self.filler([*fillers[-1:], *run]))
                run = {next(reversed(run)): None}
            run[v] = None
        if fillers and walk[0] in run:
            fillers.append(self.filler([fillers[-1], *run]))
            run = {walk[-1]: None}
        ring = [walk[0], *fillers, *run] if fillers else walk
        return self.filler(ring), ring[1], ring[0]

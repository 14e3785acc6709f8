"""The faces of a connected plane graph, each as the walk that has the face on its left."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from eda_floorplan.model.plan import Ints

Edge = tuple[int, int]
Walk = list[int]


def edge_array(edges: Iterable[Sequence[int]]) -> Ints:
    return np.array(list(edges), dtype=np.int64).reshape(-1, 2)


def ordered(a: int, b: int) -> Edge:
    return (a, b) if a < b else (b, a)


def edge_list(edges: Ints) -> list[Edge]:
    """The edges as tuples, the lower node first."""
    return list(zip(*np.sort(edges, axis=1).T.tolist(), strict=True))


class Components:
    """Union-find."""

    def __init__(self, n: int, edges: Iterable[Edge] = ()) -> None:
        self.leader = list(range(n))
        for a, b in edges:
            self.join(a, b)

    def find(self, v: int) -> int:
        leader = self.leader
        while leader[v] != v:
            leader[v] = leader[leader[v]]
            v = leader[v]
        return v

    def join(self, a: int, b: int) -> bool:
        """Unite two components; False if they were one."""
        a, b = self.find(a), self.find(b)
        self.leader[b] = a
        return a != b

    def leaders(self) -> list[int]:
        return [v for v, leader in enumerate(self.leader) if v == leader]


def face_walks(edges: Ints, clockwise: Ints) -> list[Walk]:
    """Trace the faces of an embedding as `left_right.embed` gives it."""
    ends = edges.ravel().tolist()
    following = clockwise.reshape(-1, 2)[:, ::-1].ravel().tolist()
    walks = []
    for h in range(len(ends)):
        walk = []
        while following[h] >= 0:
            walk.append(ends[h])
            following[h], h = -1, following[h]
        if walk:
            walks.append(walk)
    return walks


def clockwise_of(edges: Ints, rings: Sequence[Sequence[int]]) -> Ints:
    """The embedding in which each node's neighbours follow its ring, and further edges after."""
    half_edges: list[dict[int, int]] = [dict.fromkeys(ring, -1) for ring in rings]
    for e, (a, b) in enumerate(edges.tolist()):
        half_edges[a][b], half_edges[b][a] = 2 * e, 2 * e + 1
    clockwise = [0] * edges.size
    for around in half_edges:
        ring = list(around.values())
        for i, h in enumerate(ring):
            clockwise[ring[i - 1]] = h
    return np.array(clockwise, dtype=np.int64)


def add_chords(n: int, walks: list[Walk], wanted: Iterable[Edge]) -> list[Edge]:
    """Draw each new edge, in turn, whose ends share a face. Splits `walks`; returns those drawn."""
    faces: list[set[int]] = [set() for _ in range(n)]
    for f, walk in enumerate(walks):
        for v in walk if len(walk) > 3 else ():
            faces[v].add(f)
    drawn = []
    for a, b in wanted:
        if shared := faces[a] & faces[b]:
            f = min(shared)
            walk = walks[f]
            i, j = sorted((walk.index(a), walk.index(b)))
            small, walks[f] = sorted((walk[i : j + 1], walk[j:] + walk[: i + 1]), key=len)
            for v in set(small).difference(walks[f]):
                faces[v].remove(f)
            for v in small:
                faces[v].add(len(walks))
            walks.append(small)
            drawn.append((a, b))
    return drawn

"""The faces of a connected plane graph, each as the walk that has the face on its left."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from eda_floorplan.graph.edges import Edge
from eda_floorplan.graph.left_right import embed
from eda_floorplan.model.plan import Ints

Walk = list[int]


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


def drawn_faces(n: int, edges: Ints) -> list[Walk]:
    """The faces of some drawing of a graph that is known to be planar."""
    clockwise = embed(n, edges)
    assert clockwise is not None
    return face_walks(edges, clockwise)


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

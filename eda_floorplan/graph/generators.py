"""Families of triangulations, for experiments. Each takes n ≥ 3 and a seed and gives the edges."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

import numpy as np

from eda_floorplan.graph.edges import edge_array
from eda_floorplan.graph.triangulation import Face
from eda_floorplan.model.plan import Ints

_FLIPS_PER_NODE = 10


def stacked(n: int, seed: int) -> Ints:
    """Each node is put into a random face."""
    return _edges_of(np.array(_stacked_faces(n, Random(seed))), n)


def random_flips(n: int, seed: int) -> Ints:
    """A stacked triangulation in which random edges are swapped for their other diagonal."""
    random = Random(seed).random
    faces = _stacked_faces(n, Random(seed + 1))
    opposite = {f[i - 2] * n + f[i - 1]: f[i] for f in faces for i in range(3)}
    edges = [key for key in opposite if key // n < key % n]
    for _ in range(_FLIPS_PER_NODE * n):
        k = int(random() * len(edges))
        a, b = divmod(edges[k], n)
        c, d = opposite[a * n + b], opposite[b * n + a]
        if c != d and c * n + d not in opposite:
            del opposite[a * n + b], opposite[b * n + a]
            opposite[a * n + d], opposite[d * n + c], opposite[c * n + a] = c, a, d
            opposite[b * n + c], opposite[c * n + d], opposite[d * n + b] = d, b, c
            edges[k] = c * n + d
    return _edges_of(np.column_stack(np.divmod(np.array(edges), n)), n)


def delaunay(n: int, seed: int) -> Ints:
    """The Delaunay triangulation of random points in a square, inside an outer triangle."""
    from scipy.spatial import Delaunay

    random = Random(seed).random
    points = [(-3, -2), (4, -2), (0.5, 5), *((random(), random()) for _ in range(n - 3))]
    return _edges_of(Delaunay(points).simplices.astype(np.int64), n)


def nested(n: int, seed: int) -> Ints:
    """Triangles within triangles, the outermost being 0, 1, 2: the paper's lower-bound family."""
    random = Random(seed)
    inner = 3 * (n // 3 - 1)
    edges = [(v, v - v % 3 + (v + 1) % 3) for v in range(inner + 3)]
    for ring in range(0, inner, 3):
        turn = random.choice((1, 2))
        edges += [(ring + i, ring + 3 + (i + step) % 3) for i in range(3) for step in (0, turn)]
    edges += [(v - back, v) for v in range(inner + 3, n) for back in (1, 2, 3)]
    return _edges_of(edge_array(edges), n)


FAMILIES: dict[str, Callable[[int, int], Ints]] = {
    "random": random_flips,
    "stacked": stacked,
    "delaunay": delaunay,
    "nested": nested,
}


def _stacked_faces(n: int, random: Random) -> list[Face]:
    faces = [(0, 2, 1), (0, 1, 2)]
    for v in range(3, n):
        k = 1 + int(random.random() * (len(faces) - 1))
        a, b, c = faces[k]
        faces[k] = a, b, v
        faces += [(b, c, v), (c, a, v)]
    return faces


def _edges_of(cycles: Ints, n: int) -> Ints:
    """The distinct edges of some triangles or pairs, sorted."""
    a, b = cycles.ravel(), np.roll(cycles, 1, axis=1).ravel()
    keys = np.sort(np.minimum(a, b) * n + np.maximum(a, b))
    return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], n))

"""Why a graph is not planar: a subdivision of K5 or K3,3, and edges whose removal is enough."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from random import Random

import numpy as np

from eda_floorplan.graph.edges import (
    Components,
    Edge,
    edge_array,
    edge_list,
    neighbour_sets,
    ordered,
)
from eda_floorplan.graph.faces import add_chords, drawn_faces
from eda_floorplan.graph.left_right import is_planar
from eda_floorplan.graph.subgraph import Budget, Subgraph
from eda_floorplan.model.plan import Ints

Paths = dict[Edge, list[int]]
"""A subdivided graph: for each edge, the nodes of degree two that lie on it."""

_BUDGET = 550_000
"""Too little work to be worth compiling, so that even a first run answers in seconds."""
_INTERPRETED_EDGES = 4_500
_HUB_DEGREE = 32
_DENSE = 12
"""With more edges per node than this, three in four must go, whatever the order."""


def obstruction(n: int, edges: Ints, near: Edge) -> Paths:
    """A Kuratowski subgraph of a graph that is not planar, close to the edge `near`."""
    nearest_first = _by_distance(n, edges[: _DENSE * n], near)
    sizes = range(min(len(edges), 3 * n) + 1)
    enough = bisect_left(sizes, True, key=lambda size: not is_planar(n, nearest_first[:size]))
    paths = _smoothed({edge: [] for edge in edge_list(nearest_first[:enough])})
    random, needed, size = Random(0), set[Edge](), len(paths)
    # Drop random batches of edges. Sparing a spanning tree makes a large batch likely to succeed.
    while spare := _off_tree(paths, needed, random) or sorted(paths.keys() - needed):
        size = min(size, len(spare))
        if smaller := _without(paths, set(spare[:size])):
            size *= 2
        elif size > 1:
            size //= 2
        else:
            needed.add(spare[0])
            smaller = _without(paths, _beside_a_path(n, paths, spare[0], random))
        paths = smaller or paths
        needed &= paths.keys()
    return paths


def removal(n: int, edges: Ints) -> list[Edge]:
    """Few edges without which the graph is planar. The fewest is NP-hard to find."""
    size = min(len(edges), 3 * n)
    budget = Budget(_BUDGET if size <= _INTERPRETED_EDGES else 10 * _BUDGET + 30 * size)
    given = edge_list(edges)
    if len(edges) > _DENSE * n:
        return _misfits(n, given, budget)
    order = _well_knit_first(given, neighbour_sets(n, edges))
    best = _misfits(n, order, budget)
    # A stray edge that got in early pushes out several others; with those first, it is the misfit.
    for start in (best, given):
        if len(best) > 1 and budget:
            other = _misfits(n, list(dict.fromkeys((*start, *order))), budget)
            best = min(best, other, key=len)
    return best


def _misfits(n: int, order: Sequence[Edge], budget: Budget) -> list[Edge]:
    """Grow a planar subgraph in this order; beyond the budget, within one fixed drawing."""
    components = Components(n)
    graph = Subgraph(n, edge_array(()), budget)
    taken, untried = graph.take_each(order)
    if untried:
        taken += [edge for edge in (*taken, *untried) if components.join(*edge)]
        drawn = dict.fromkeys(taken)
        chords = (edge for edge in untried if edge not in drawn)
        taken += add_chords(n, drawn_faces(n, edge_array(drawn)), chords)
    kept = set(taken)
    return [edge for edge in order if edge not in kept]


def _well_knit_first(edges: list[Edge], neighbours: list[set[int]]) -> list[Edge]:
    """Edges on no short cycle come last, as they are the likely strays."""

    def knit(edge: Edge) -> int:
        few, many = sorted((neighbours[v] for v in edge), key=len)
        triangles = len(few & many)
        if triangles or len(few) > _HUB_DEGREE:
            return 1 + min(triangles, 2)
        return any(len(neighbours[v] & many) > 1 for v in few if v not in edge)

    return sorted(edges, key=knit, reverse=True)


def _search(neighbours: list[set[int]], source: Edge) -> dict[int, int]:
    """The nodes in breadth-first order, each with the next one on its way to `source`."""
    reached, towards = list(source), {v: v for v in source}
    for v in reached:
        for u in sorted(neighbours[v].difference(towards)):
            towards[u] = v
            reached.append(u)
    return towards


def _by_distance(n: int, edges: Ints, source: Edge) -> Ints:
    rank = {v: k for k, v in enumerate(_search(neighbour_sets(n, edges), source))}
    ranks = np.array([rank.get(v, n + v) for v in range(n)])
    return edges[np.argsort(ranks[edges].max(axis=1), kind="stable")]


def _without(paths: Paths, batch: set[Edge]) -> Paths | None:
    """What is left without some edges, unless that is planar."""
    rest = {edge: between for edge, between in paths.items() if edge not in batch}
    nodes, renumbered = np.unique(edge_array(rest), return_inverse=True)
    return None if is_planar(len(nodes), renumbered.reshape(-1, 2)) else _smoothed(rest)


def _beside_a_path(n: int, paths: Paths, source: Edge, random: Random) -> set[Edge]:
    """The edges that branch off a shortest path.

    In a twisted ladder every piece of the rails is needed, so random batches fail. These are rungs.
    """
    towards = _search(neighbour_sets(n, edge_array(paths)), source)
    path = [list(towards)[int(random.random() * len(towards))]]
    while path[-1] not in source:
        path.append(towards[path[-1]])
    inner = set(path[1:-1])
    return {e for e in paths if not inner.isdisjoint(e)} - {ordered(*e) for e in pairwise(path)}


def _off_tree(paths: Paths, needed: set[Edge], random: Random) -> list[Edge]:
    """The edges outside a random spanning forest, in random order, less those that are needed."""
    nodes = {v: k for k, v in enumerate({v for edge in paths for v in edge})}
    components = Components(len(nodes), ((nodes[a], nodes[b]) for a, b in needed))
    others = [edge for edge in paths if edge not in needed]
    others.sort(key=lambda _: random.random())
    return [(a, b) for a, b in others if not components.join(nodes[a], nodes[b])]


def _smoothed(paths: Paths) -> Paths:
    """Remove what cannot matter: nodes of degree one or two, and the longer of parallel paths."""
    around = defaultdict[int, set[int]](set)
    for a, b in paths:
        around[a].add(b)
        around[b].add(a)
    low = [v for v, ring in around.items() if len(ring) < 3]
    while low:
        v = low.pop()
        ring, between = sorted(around.pop(v, ())), [v]
        for u in ring:
            around[u].remove(v)
            between += paths.pop(ordered(u, v))
        if len(ring) == 2:
            a, b = ring
            paths[a, b] = min(paths.get((a, b), between), between, key=len)
            around[a].add(b)
            around[b].add(a)
        low += [u for u in ring if len(around[u]) < 3]
    return paths

"""Why a graph is not planar: a subdivision of K5 or K3,3, and edges whose removal is enough."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from operator import or_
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

_BUDGET = 150_000
_LEAST_TESTS = 40
_HUB_DEGREE = 32


def obstruction(n: int, edges: Ints, near: Edge) -> Paths:
    """A Kuratowski subgraph of a graph that is not planar, close to the edge `near`."""
    nearest_first = _by_distance(n, edges, near)
    sizes = range(min(len(edges), 3 * n) + 1)
    enough = bisect_left(sizes, True, key=lambda size: not is_planar(n, nearest_first[:size]))
    paths = _smoothed({edge: [] for edge in edge_list(nearest_first[:enough])})
    random, needed, size = Random(0), set[Edge](), len(paths)
    # Drop random batches of edges. Sparing a spanning tree makes a large batch likely to succeed.
    while spare := _off_tree(paths, needed, random) or sorted(paths.keys() - needed):
        batch = set(spare[:size])
        rest = {edge: between for edge, between in paths.items() if edge not in batch}
        if not _planar(rest):
            paths, size = _smoothed(rest), 2 * len(batch)
            needed &= paths.keys()
        elif len(batch) == 1:
            needed |= batch | _equally_needed(n, list(rest), spare[0])
        else:
            size = len(batch) // 2
    return paths


def removal(n: int, edges: Ints) -> list[Edge]:
    """Few edges without which the graph is planar. The fewest is NP-hard to find."""
    allowance = max(_BUDGET, _LEAST_TESTS * min(len(edges), 3 * n))
    given = edge_list(edges)
    order = _well_knit_first(edge_list(_by_distance(n, edges, given[0])), neighbour_sets(n, edges))
    best = _misfits(n, order, Budget(allowance))
    budget = Budget(allowance)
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


def _by_distance(n: int, edges: Ints, source: Edge) -> Ints:
    neighbours = neighbour_sets(n, edges)
    reached, rank = list(source), dict.fromkeys(source, 0)
    for v in reached:
        for u in sorted(neighbours[v].difference(rank)):
            rank[u] = len(reached)
            reached.append(u)
    ranks = np.array([rank.get(v, n + v) for v in range(n)])
    return edges[np.argsort(ranks[edges].max(axis=1), kind="stable")]


def _planar(edges: Iterable[Edge]) -> bool:
    nodes, renumbered = np.unique(edge_array(edges), return_inverse=True)
    return is_planar(len(nodes), renumbered.reshape(-1, 2))


def _equally_needed(n: int, rest: list[Edge], dropped: Edge) -> set[Edge]:
    """The edges of a planar graph that alone stand in the way of drawing `dropped`."""
    sides = {}
    for walk in drawn_faces(n, edge_array(rest)):
        reaches = tuple(v in walk for v in dropped)
        sides |= dict.fromkeys(pairwise((*walk, walk[0])), reaches)
    return {(a, b) for a, b in rest if all(map(or_, sides[a, b], sides[b, a]))}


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

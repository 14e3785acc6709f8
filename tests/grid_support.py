"""Graphs for the tests of grid plans, and a judge that looks at cells alone."""

from functools import cache
from itertools import combinations, pairwise
from random import Random

import networkx as nx
import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

import eda_floorplan as ef
from eda_floorplan.graph.edges import edge_array
from eda_floorplan.graph.generators import random_flips


def pairs(edges):
    return {frozenset(map(int, edge)) for edge in edges}


def paint(width, height, xy, start):
    """The module in each cell, −1 for none. Asserts the shapes and that nothing overlaps."""
    cells = np.full((height, width), -1)
    for v, (begin, end) in enumerate(pairwise(start)):
        polygon = xy[begin:end].tolist()
        assert_shape(polygon)
        winding = np.zeros((height, width + 1), dtype=int)
        for (x, y0), (_, y1) in pairwise([*polygon, polygon[0]]):
            assert 0 <= x <= width and 0 <= y0 <= height
            winding[min(y0, y1) : max(y0, y1), x] += 1 if y1 < y0 else -1
        inside = winding.cumsum(axis=1)[:, :-1]
        assert set(inside.flat) - {0} == {1}
        assert (cells[inside == 1] == -1).all()
        cells[inside == 1] = v
    return cells


def assert_shape(polygon):
    turns = ""
    for i, (x, y) in enumerate(polygon):
        (ax, ay), (bx, by) = polygon[i - 2], polygon[i - 1]
        assert (x == bx) != (y == by)
        cross = (bx - ax) * (y - by) - (by - ay) * (x - bx)
        turns += "+" if cross > 0 else "-" if cross < 0 else "0"
    assert any(len(turns) == len(s) and s in turns * 2 for s in ("++++", "+++++-", "++++-++-"))


def touching(cells):
    sides = np.concatenate(
        [np.column_stack((g[:-1].ravel(), g[1:].ravel())) for g in (cells, cells.T)]
    )
    return pairs(sides[(sides[:, 0] != sides[:, 1]) & (sides.min(axis=1) >= 0)].tolist())


def on_border(cells):
    return {*cells[0], *cells[-1], *cells[:, 0], *cells[:, -1]}


def plan_cells(plan):
    return paint(*plan.die, plan.modules.xy, plan.modules.start)


def within_bound(width, height, n):
    return height <= n - 1 and width <= (2 * n + 1) // 3


@cache
def triangulations(n):
    """All triangulations of n nodes as (edges, faces), found by edge flips."""
    strip = [(0, 1, 2), (0, n - 1, 1)]
    for v in range(2, n - 1):
        strip += [(0, v, v + 1), (1, v + 1, v)]
    found, queue = {}, [{(f[i - 2], f[i - 1]): f[i] for f in strip for i in range(3)}]
    while queue:
        opposite = queue.pop()
        if found.setdefault(_canonical(opposite), opposite) is not opposite:
            continue
        for (a, b), c in opposite.items():
            d = opposite[b, a]
            if a < b and (c, d) not in opposite:
                flipped = {edge: v for edge, v in opposite.items() if set(edge) != {a, b}}
                for f in ((a, d, c), (b, c, d)):
                    flipped |= {(f[i - 2], f[i - 1]): f[i] for i in range(3)}
                queue.append(flipped)
    return [
        (
            edge_array(sorted(edge for edge in opposite if edge[0] < edge[1])),
            sorted((a, b, c) for (a, b), c in opposite.items() if a < b and a < c),
        )
        for opposite in found.values()
    ]


def _canonical(opposite):
    """The least breadth-first code, over mirror images and starts of the least degrees."""
    degree = np.bincount([a for a, _ in opposite]).tolist()
    least = min((degree[a], degree[b]) for a, b in opposite)
    mirror = {(b, a): c for (a, b), c in opposite.items()}
    starts = [(a, b) for a, b in opposite if (degree[a], degree[b]) == least]
    return min(_code(side, start, degree) for side in (opposite, mirror) for start in starts)


def _code(opposite, start, degree):
    number, queue, code = {start[0]: 0}, [start], []
    for v, u in queue:
        for _ in range(degree[v]):
            if u not in number:
                number[u] = len(number)
                queue.append((u, v))
            code.append(number[u])
            u = opposite[v, u]
        code.append(-1)
    return tuple(code)


def graph_edges(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    return len(graph), edge_array(graph.edges)


def absent_pairs(n, edges):
    present = pairs(edges)
    return [pair for pair in combinations(range(n), 2) if frozenset(pair) not in present]


def design_of(n, edges, **more):
    """A design of the modules m0, m1, …"""
    modules = {f"m{v}": {} for v in range(n)}
    return ef.Design(modules=modules, contacts=named(edges), **more)


def named(groups):
    return [[f"m{v}" for v in group] for group in groups]


@st.composite
def planar_graphs(draw, most=16):
    """Some edges of a triangulation, renumbered: forests, cut nodes and lone nodes among them."""
    n = draw(st.integers(1, most))
    edges = random_flips(n, draw(st.integers(0, 999))).tolist() if n > 2 else [(0, 1)] * (n - 1)
    random, share = Random(draw(st.integers(0, 999))), draw(st.sampled_from((0.15, 0.4, 0.7, 0.95)))
    number = random.sample(range(n), n)
    return n, edge_array((number[a], number[b]) for a, b in edges if random.random() < share)


def examples(count):
    """The same examples in every run, however slow the machine is."""
    return settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=[HealthCheck.too_slow],
    )

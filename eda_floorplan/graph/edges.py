"""Edges as arrays, tuples and sets."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from eda_floorplan.model.plan import Ints

Edge = tuple[int, int]


def edge_array(edges: Iterable[Sequence[int]]) -> Ints:
    return np.array(list(edges), dtype=np.int64).reshape(-1, 2)


def ordered(a: int, b: int) -> Edge:
    return (a, b) if a < b else (b, a)


def edge_list(edges: Ints) -> list[Edge]:
    """The edges as tuples, the lower node first."""
    return list(zip(*np.sort(edges, axis=1).T.tolist(), strict=True))


def neighbour_sets(n: int, edges: Ints) -> list[set[int]]:
    neighbours: list[set[int]] = [set() for _ in range(n)]
    for a, b in edges.tolist():
        neighbours[a].add(b)
        neighbours[b].add(a)
    return neighbours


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

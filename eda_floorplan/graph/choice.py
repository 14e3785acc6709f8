"""Which nets become contacts: as much weight as a planar graph can hold.

The heaviest nets are taken first. A search then lets nets that were left out jump the queue.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, groupby, pairwise
from random import Random
from typing import NamedTuple

from eda_floorplan.graph.completion import Demands
from eda_floorplan.graph.edges import Components, Edge, edge_array, edge_list, neighbour_sets
from eda_floorplan.graph.kept import Pins, is_kept
from eda_floorplan.graph.left_right import WORK_PER_EDGE, left_right
from eda_floorplan.graph.subgraph import Budget, Subgraph
from eda_floorplan.runtime.progress import Effort, Progress

_FIRST_BUDGET = 40_000_000
_SEARCH_BUDGET = {"paper": 0, "fast": 250_000, "best": 10_000_000}
_TRIES_PER_NET = {"paper": 0, "fast": 4, "best": 100}
_PAIRED_PINS = 12
"""In a net with more pins than this, only those next to each other in the list are paired."""


class Choice(NamedTuple):
    """New contacts that surely fit, and further ones to draw where a face is left for them."""

    contacts: list[Edge]
    wishes: list[Edge]


def choose_contacts(
    demands: Demands, weights: Mapping[Pins, float], effort: Effort, seed: int, progress: Progress
) -> Choice:
    """Choose contacts for nets, which come heaviest first. The demands must be feasible."""
    nets = _Nets(demands, weights)
    if demands.rings is not None:
        return Choice([], nets.wishes())
    progress("choosing contacts", 0, 1)
    first = Budget(_FIRST_BUDGET)
    contacts, kept = nets.greedy(list(weights), first)
    allowance = _SEARCH_BUDGET[effort]
    budget, random = Budget(allowance), Random(seed)
    tries = _TRIES_PER_NET[effort] * (len(weights) - len(kept))
    cost = _FIRST_BUDGET - first.left
    left_right.expect(WORK_PER_EDGE * min(allowance, tries * cost))
    for _ in range(tries):
        left_out = [pins for pins in weights if pins not in kept]
        if not left_out or budget.left < cost:
            break
        progress("choosing contacts", allowance - budget.left, allowance)
        order = list(kept)
        jumper = left_out.pop(int(random.random() ** 2 * len(left_out)))
        order.sort(key=lambda pins: -weights[pins] * (1 + random.random()))
        other, other_kept = nets.greedy([jumper, *order, *left_out], budget)
        if sum(other_kept.values()) >= sum(kept.values()):
            contacts, kept = other, other_kept
    return Choice(contacts, [] if first else nets.wishes())


class _Nets:
    def __init__(self, demands: Demands, weights: Mapping[Pins, float]) -> None:
        self.demands = demands
        self.weights = weights
        self.base = list(dict.fromkeys((*edge_list(demands.contacts), *demands.frame())))
        self.pull = defaultdict[Edge, float](float)
        for pins, weight in weights.items():
            for pair in self._pairs(pins):
                self.pull[pair] += weight / (len(pins) - 1)

    def _pairs(self, pins: Pins) -> Iterator[Edge]:
        pairs = combinations(pins, 2) if len(pins) <= _PAIRED_PINS else pairwise(pins)
        return (pair for pair in pairs if self.demands.may_add(*pair))

    def _links(self, pins: Pins) -> list[Edge]:
        """The pairs of a net, first those that serve the most weight in all nets."""
        return sorted(self._pairs(pins), key=lambda pair: -self.pull[pair])

    def wishes(self) -> list[Edge]:
        """A spanning tree for every net."""
        trees: dict[Edge, None] = {}
        for pins in self.weights:
            place, parts = {v: k for k, v in enumerate(pins)}, Components(len(pins))
            trees |= {(a, b): None for a, b in self._links(pins) if parts.join(place[a], place[b])}
        return list(trees)

    def greedy(self, order: Sequence[Pins], budget: Budget) -> tuple[list[Edge], dict[Pins, float]]:
        """Connect each net in turn if it fits. Returns the new contacts and the nets kept."""
        n, outer = self.demands.n, self.demands.outer
        apex = [(v, n) for v in outer or ()]
        graph = Subgraph(n + bool(outer), edge_array([*self.base, *apex]), budget)
        start, present = len(graph.edges), set(self.base)
        for two_pins, nets in groupby(order, key=lambda pins: len(pins) == 2):
            if two_pins:
                pairs = [pair for pins in nets for pair in self._pairs(pins)]
                present.update(graph.take_each([p for p in pairs if p not in present])[0])
            else:
                for pins in nets:
                    present.update(self._connect(pins, graph, present))
        neighbours = neighbour_sets(graph.n, graph.edges)
        kept = {pins: weight for pins, weight in self.weights.items() if is_kept(pins, neighbours)}
        return edge_list(graph.edges[start:]), kept

    def _connect(self, pins: Pins, graph: Subgraph, present: set[Edge]) -> list[Edge]:
        """Join the parts of a net of many pins, or leave the graph as it was."""
        place, links = {v: k for k, v in enumerate(pins)}, self._links(pins)
        parts = Components(len(pins), ((place[a], place[b]) for a, b in links if (a, b) in present))
        before, new = graph.edges, []
        for a, b in links:
            apart = parts.find(place[a]) != parts.find(place[b])
            if apart and graph.budget and not graph.full and graph.take([(a, b)]):
                parts.join(place[a], place[b])
                new.append((a, b))
        if len(parts.leaders()) == 1:
            return new
        graph.edges = before
        return []

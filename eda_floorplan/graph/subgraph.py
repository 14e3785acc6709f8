"""A planar subgraph, grown greedily."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from eda_floorplan.graph.edges import Edge, edge_array
from eda_floorplan.graph.left_right import is_planar
from eda_floorplan.model.plan import Ints


class Budget:
    """How many more edges the planarity tests may visit. Steps, not time, end a search."""

    def __init__(self, edges: int) -> None:
        self.left = edges

    def __bool__(self) -> bool:
        return self.left > 0

    def planar(self, n: int, edges: Ints) -> bool:
        self.left -= len(edges) + n // 2
        return is_planar(n, edges)


class Subgraph:
    """Starts as the planar graph `base`, and takes further edges while it stays planar."""

    def __init__(self, n: int, base: Ints, budget: Budget) -> None:
        self.n = n
        self.edges = base
        self.budget = budget

    @property
    def full(self) -> bool:
        return self.n > 2 and len(self.edges) == 3 * self.n - 6

    def take(self, new: Sequence[Edge]) -> bool:
        """Add all of these edges, or none."""
        edges = np.concatenate((self.edges, edge_array(new)))
        fits = self.budget.planar(self.n, edges)
        if fits:
            self.edges = edges
        return fits

    def take_each(self, candidates: Sequence[Edge]) -> tuple[list[Edge], Sequence[Edge]]:
        """Add each edge in turn if it fits. Returns those taken, and those beyond the budget.

        Edges are tried in batches that grow and shrink, so few tests find few misfits.
        """
        taken: list[Edge] = []
        at, size = 0, len(candidates)
        suspect = 0
        """One of this many edges, from `at`, is known not to fit."""
        while at < len(candidates) and self.budget and not self.full:
            batch = candidates[at : at + (suspect // 2 if suspect else size)]
            if self.take(batch):
                taken += batch
                at += len(batch)
                suspect, size = (suspect - len(batch), size) if suspect else (0, 2 * size)
            else:
                suspect = len(batch)
            if suspect == 1:
                at, suspect, size = at + 1, 0, max(1, min(size, len(candidates) - at) // 2)
        return taken, () if self.full else candidates[at:]

"""Solves a cone program from a start that is nearly right, by projections with momentum.

The variables drift downhill, and every rule that this breaks is then met by the least change, one
after the other, as in position-based dynamics (Müller and others, 2007). Rules stay broken in
proportion to the step, so the step shrinks until the costs no longer count. No matrix is factored:
a sweep is linear in the rules that bind.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.sizing.legalization.cones import Program, Terms
from eda_floorplan.sizing.legalization.first_order import kernel

_BATCH = 20
"""Sweeps between two looks at which rows are near to binding."""
_NEAR = 2 * _BATCH * kernel.FASTEST
_FIRST_STEP, _LAST_STEP = 2e-4, 1e-7
"""How far a unit of cost moves a variable in a sweep."""
_MOMENTUM = 0.99
_MET, _STRONG = 1e-5, 100.0
"""A solve ends early when no rule of more than this force is broken by more than this length."""
_HEAVY = 5.0
"""A variable with a greater cost has a greater mass, as the die's edges need."""
_LIGHT = 10.0
"""How much more easily the helping variables move than the first ones, which are coordinates."""


class Projection(Program):
    """A program that has a solution even if its rules contradict each other: a compromise.

    A `calm` one only meets the rules, and hardly lowers the costs.
    """

    def __init__(self, bodies: int, pulse: Callable[[], None], calm: bool = False) -> None:
        super().__init__()
        # A push must cross the die a few times.
        self._batches = round((300 + 8 * bodies**0.5) / _BATCH)
        self._pulse, self._calm = pulse, calm
        self._starts: list[Floats] = []
        self._rows: list[Terms] = []
        self._rules: list[NDArray[Any]] = []

    def variables(self, count: int, start: Floats | float = 0.0) -> Terms:
        self._starts.append(np.broadcast_to(start, count))
        return super().variables(count)

    def at_least_zero(self, terms: Terms) -> None:
        self._add(terms, 0, np.inf)

    def penalise(self, terms: Terms, weight: float) -> None:
        self._add(terms, 0, weight)

    def minimise_distance(self, terms: Terms, weight: Floats | float) -> None:
        self._add(terms, -weight, weight)

    def minimise_squares(self, terms: Terms, weight: float) -> None:
        self._add(terms, -np.inf, np.inf, 0.5 / weight)

    def _add(
        self, terms: Terms, least: Floats | float, most: Floats | float, give: float = 0
    ) -> None:
        rules = np.zeros(len(terms), kernel.RULE)
        # A sweep meets each row twice.
        rules["least"], rules["most"], rules["give"] = least / 2, most / 2, 2 * give
        self._rows.append(terms)
        self._rules.append(rules)

    def solve(self) -> Floats | None:
        matrix, system = self._system()
        at = np.concatenate(self._starts).astype(float)
        widest = max(map(len, self._cones), default=1)
        motion = kernel.Motion(at, at.copy(), np.zeros(len(at)), np.zeros(widest))
        # The strongest rules have the last word.
        rows = np.argsort(system.rules["most"][: system.cones[0]], kind="stable")
        rows = rows[system.rules["mobility"][rows] > 0]
        matrix, rules = matrix[rows], system.rules[rows]
        constant, both_ways = rules["constant"].copy(), rules["least"] < 0

        def advance(step: float) -> None:
            self._pulse()
            near = both_ways | (matrix @ at + constant < _NEAR)
            kernel.advance(system, motion, rows[near], step, _MOMENTUM, _BATCH)

        for step in np.geomspace(_FIRST_STEP, _LAST_STEP, 0 if self._calm else self._batches):
            advance(step)
        motion.before[:] = at
        firm = ~both_ways & (rules["most"] > _STRONG)
        for _ in range(self._batches):
            advance(_LAST_STEP)
            if (matrix @ at + constant)[firm].min(initial=0) > -_MET:
                break
        return at if np.isfinite(at).all() else None

    def _system(self) -> tuple[Any, kernel.System]:
        by_columns, constant = self._with_cones(self._rows)
        matrix = sparse.csc_array(by_columns[:3], by_columns.shape).tocsr()
        sizes = np.repeat([*map(len, self._cones)], [len(parts[0]) for parts in self._cones])
        cost = self._slope(self._linear)
        mobility = np.where(np.arange(self._count) < len(self._starts[0]), 1.0, _LIGHT)
        mobility /= np.maximum(np.abs(cost) / _HEAVY, 1)
        rules = np.concatenate([*self._rules, np.zeros(sizes.sum(), kernel.RULE)])
        rules["constant"], rules["mobility"] = constant, matrix.power(2) @ mobility
        return matrix, kernel.System(
            start=matrix.indptr.astype(np.uint32),
            variable=matrix.indices.astype(np.uint32),
            weight=matrix.data,
            rules=rules,
            cones=np.cumsum([sum(map(len, self._rows)), *sizes]),
            cost=cost,
            mobility=mobility,
        )

"""A few lines of modelling over Clarabel: vectors of linear terms, and cones of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.problem import Bools, Floats


@dataclass(frozen=True)
class Terms:
    """The vector `matrix @ variables + constant`."""

    matrix: Any
    constant: Floats

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, rows: Ints | Bools) -> Terms:
        return Terms(self.matrix[rows], self.constant[rows])

    def __add__(self, other: Terms | Floats | float) -> Terms:
        if isinstance(other, Terms):
            width = max(self.matrix.shape[1], other.matrix.shape[1])
            return Terms(self.wide(width) + other.wide(width), self.constant + other.constant)
        return Terms(self.matrix, self.constant + other)

    def __sub__(self, other: Terms | Floats | float) -> Terms:
        return self + other * -1

    def __mul__(self, factor: Floats | float) -> Terms:
        matrix = self.matrix.copy()
        matrix.data *= np.repeat(np.broadcast_to(factor, len(self)), np.diff(matrix.indptr))
        return Terms(matrix, self.constant * factor)

    def combined(self, weights: Any) -> Terms:
        return Terms(weights @ self.matrix, weights @ self.constant)

    def varying(self) -> Terms:
        """Without the rows that no variable changes."""
        return self[np.diff(self.matrix.indptr) > 0]

    def value(self, solution: Floats) -> Floats:
        value: Floats = self.wide(len(solution)) @ solution + self.constant
        return value

    def wide(self, columns: int) -> Any:
        matrix = self.matrix
        return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (len(self), columns))


class Program:
    """Collects variables, constraints and costs, and solves."""

    def __init__(self) -> None:
        self._count = 0
        self._positive: list[Terms] = []
        self._cones: list[tuple[Terms, int]] = []
        self._linear: list[Terms] = []
        self._squares: list[Terms] = []

    def variables(self, count: int) -> Terms:
        self._count += count
        columns = np.arange(self._count - count, self._count)
        matrix = (np.ones(count), columns, np.arange(count + 1))
        return Terms(sparse.csr_array(matrix, (count, self._count)), np.zeros(count))

    def at_least_zero(self, terms: Terms) -> None:
        self._positive.append(terms)

    def product_at_least(self, a: Terms, b: Terms, roots: list[Terms]) -> None:
        """Row by row, `a * b` is at least the sum of the squares of `roots`."""
        parts = [(a + b) * 0.5, (a - b) * 0.5, *roots]
        by_cone = np.arange(len(parts) * len(a)).reshape(len(parts), -1).T.ravel()
        self._cones.append((self._stacked(parts)[by_cone], len(parts)))

    def minimise(self, terms: Terms, weight: Floats | float) -> None:
        self._linear.append(terms * weight)

    def minimise_squares(self, terms: Terms, weight: float) -> None:
        self._squares.append(terms * weight**0.5)

    def minimise_distance(self, terms: Terms, weight: Floats | float) -> None:
        distance = self.variables(len(terms))
        self._positive += [distance - terms, distance + terms]
        self.minimise(distance, weight)

    def penalise(self, terms: Terms, weight: float) -> None:
        """Charge for every unit by which a term is below zero."""
        breach = self.variables(len(terms))
        self._positive += [breach, terms + breach * (1 / weight**0.5)]
        self.minimise(breach, weight**0.5)

    def solve(self) -> Floats | None:
        """The best values of the variables, or None if the constraints contradict each other."""
        positive, squares = self._stacked(self._positive), self._stacked(self._squares)
        rows = self._stacked([positive, *(terms for terms, _ in self._cones)])
        cones = [clarabel.NonnegativeConeT(len(positive))]
        for terms, size in self._cones:
            cones += [clarabel.SecondOrderConeT(size)] * (len(terms) // size)
        linear = self._stacked(self._linear).matrix.sum(axis=0)
        linear += 2 * squares.constant @ squares.matrix
        quadratic = sparse.triu(2 * squares.matrix.T @ squares.matrix, format="csc")
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_threads = 1
        settings.direct_solve_method = "qdldl"
        settings.max_iter = 80
        settings.tol_gap_abs = settings.tol_gap_rel = 1e-6
        matrix = -rows.matrix.tocsc()
        matrix.eliminate_zeros()
        solver = clarabel.DefaultSolver(quadratic, linear, matrix, rows.constant, cones, settings)
        result = solver.solve()
        solution = np.array(result.x)
        if "Infeasible" in str(result.status) or not np.isfinite(solution).all():
            return None
        return solution if result.r_prim < 1e-4 else None

    def _stacked(self, parts: list[Terms]) -> Terms:
        matrix = sparse.vstack([part.wide(self._count) for part in parts], format="csr")
        return Terms(matrix, np.concatenate([part.constant for part in parts]))

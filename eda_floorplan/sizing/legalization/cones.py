"""A few lines of modelling over Clarabel: vectors of linear terms, and cones of them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import clarabel
import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.problem import Bools, Floats


@dataclass(frozen=True)
class Terms:
    """A vector whose every row is a constant plus a few weighted variables."""

    variables: Ints
    weights: Floats
    constant: Floats

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, rows: Ints | Bools) -> Terms:
        return Terms(self.variables[rows], self.weights[rows], self.constant[rows])

    def __add__(self, other: Terms | Floats | float) -> Terms:
        if not isinstance(other, Terms):
            return Terms(self.variables, self.weights, self.constant + other)
        return Terms(
            np.hstack([self.variables, other.variables]),
            np.hstack([self.weights, other.weights]),
            self.constant + other.constant,
        )

    def __sub__(self, other: Terms | Floats | float) -> Terms:
        return self + other * -1

    def __mul__(self, factor: Floats | float) -> Terms:
        weights = self.weights * np.reshape(factor, (-1, 1))
        return Terms(self.variables, weights, self.constant * factor)

    def varying(self) -> Terms:
        """Without the rows that no variable changes."""
        same = self.variables[:, :, None] == self.variables[:, None, :]
        return self[(same * self.weights[:, None, :]).sum(axis=2).any(axis=1)]

    def value(self, solution: Floats) -> Floats:
        value: Floats = (solution[self.variables] * self.weights).sum(axis=1) + self.constant
        return value


class Sparse(NamedTuple):
    """A matrix by columns, with the fields of scipy's `csc_array` that Clarabel reads.

    Importing scipy would take longer than planning a small design does.
    """

    data: Floats
    indices: Ints
    indptr: Ints
    shape: tuple[int, int]
    has_canonical_format: bool = True

    @classmethod
    def of(cls, rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> Sparse:
        """Entries at one place are added up."""
        keys, place = np.unique(columns * shape[0] + rows, return_inverse=True)
        sums = np.bincount(place, values, len(keys)).astype(float)
        columns, rows = np.divmod(keys[sums != 0], max(shape[0], 1))
        return cls(sums[sums != 0], rows, np.searchsorted(columns, np.arange(shape[1] + 1)), shape)


class Program:
    """Collects variables, constraints and costs, and solves."""

    def __init__(self) -> None:
        self._count = 0
        self._positive: list[Terms] = []
        self._cones: list[list[Terms]] = []
        self._linear: list[Terms] = []
        self._squares: list[Terms] = []

    def variables(self, count: int, start: Floats | float = 0.0) -> Terms:
        """`start` is where they lie now, for a solver that improves on a guess."""
        self._count += count
        numbers = np.arange(self._count - count, self._count)
        return Terms(numbers[:, None], np.ones((count, 1)), np.zeros(count))

    def at_least_zero(self, terms: Terms) -> None:
        self._positive.append(terms)

    def product_at_least(self, a: Terms, b: Terms, roots: list[Terms]) -> None:
        """Row by row, `a * b` is at least the sum of the squares of `roots`."""
        self._cones.append([(a + b) * 0.5, (a - b) * 0.5, *roots])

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
        cones = [clarabel.NonnegativeConeT(sum(map(len, self._positive)))]
        for parts in self._cones:
            cones += [clarabel.SecondOrderConeT(len(parts))] * len(parts[0])
        rows, constant = self._with_cones(self._positive)
        quadratic, linear = self._squared()
        linear += self._slope(self._linear)
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_threads = 1
        settings.direct_solve_method = "qdldl"
        settings.max_iter = 80
        settings.tol_gap_abs = settings.tol_gap_rel = 1e-6
        solver = clarabel.DefaultSolver(
            quadratic, linear, rows._replace(data=-rows.data), constant, cones, settings
        )
        result = solver.solve()
        solution = np.array(result.x)
        if "Infeasible" in str(result.status) or not np.isfinite(solution).all():
            return None
        return solution if result.r_prim < 1e-4 else None

    def _with_cones(self, rows: list[Terms]) -> tuple[Sparse, Floats]:
        """These rows, then those of each cone together; as a matrix and a constant."""
        parts, count = [*rows, *chain(*self._cones)], sum(map(len, rows))
        places = [np.arange(count)]
        for cone in self._cones:
            together = count + np.arange(sum(map(len, cone))).reshape(len(cone[0]), len(cone))
            places.append(together.T.ravel())
            count += together.size
        place, constant = np.concatenate(places), np.zeros(count)
        constant[place] = np.concatenate([part.constant for part in parts])
        widths = np.repeat([part.weights.shape[1] for part in parts], [*map(len, parts)])
        weights = np.concatenate([part.weights.ravel() for part in parts])
        variables = np.concatenate([part.variables.ravel() for part in parts])
        return Sparse.of(
            np.repeat(place, widths), variables, weights, (count, self._count)
        ), constant

    def _slope(self, parts: list[Terms]) -> Floats:
        """Of the sum of all their rows, by variable."""
        variables = np.concatenate([part.variables.ravel() for part in parts])
        weights = np.concatenate([part.weights.ravel() for part in parts])
        return np.bincount(variables, weights, self._count).astype(float)

    def _squared(self) -> tuple[Sparse, Floats]:
        """The upper triangle of the squares' second derivative, and their slope at zero."""
        entries = []
        for part in self._squares:
            row, column = np.broadcast_arrays(part.variables[:, :, None], part.variables[:, None])
            product = 2 * part.weights[:, :, None] * part.weights[:, None]
            entries.append([each[row <= column] for each in (row, column, product)])
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        slope = self._slope([part * (2 * part.constant) for part in self._squares])
        return Sparse.of(rows, columns, values, (self._count, self._count)), slope

"""The compiled loop of `projection.py`. A rule is a row of one sparse matrix, plus a constant."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.model.plan import Ints
from eda_floorplan.runtime.compiling import entry, inner

RULE = np.dtype([(name, "f8") for name in ("constant", "least", "most", "give", "mobility")])
"""A row is pushed towards 0 by a force from `least` to `most`, through a spring of that `give`."""

FASTEST = 1e-3
"""The longest drift in a sweep, or bodies that were pushed apart would fly into others."""


class System(NamedTuple):
    start: NDArray[np.uint32]
    variable: NDArray[np.uint32]
    weight: Floats
    rules: NDArray[Any]
    cones: Ints
    """The first row of each cone, which bounds the norm of the others; then the last one's end."""
    cost: Floats
    mobility: Floats
    """By variable, one over its mass."""


class Motion(NamedTuple):
    at: Floats
    before: Floats
    slope: Floats
    """Zeros by variable, which a cone borrows."""
    shares: Floats
    """Room for a number by row of a cone."""


@inner
def _value(system: System, at: Floats, row: int) -> float:
    value: float = system.rules[row].constant
    for k in range(system.start[row], system.start[row + 1]):
        value += system.weight[k] * at[system.variable[k]]
    return value


@inner
def _onto_row(system: System, at: Floats, row: int, step: float) -> None:
    value, rule = _value(system, at, row), system.rules[row]
    if value >= 0 and rule.least == 0:
        return
    force = -value / (rule.mobility * step + rule.give)
    push = min(max(force, rule.least), rule.most) * step
    for k in range(system.start[row], system.start[row + 1]):
        at[system.variable[k]] += push * system.weight[k] * system.mobility[system.variable[k]]


@inner
def _onto_cone(system: System, motion: Motion, first: int, end: int) -> None:
    """Onto the plane that touches the cone."""
    at, slope, shares = motion.at, motion.slope, motion.shares
    squares = 1e-30
    for row in range(first + 1, end):
        shares[row - first] = -_value(system, at, row)
        squares += shares[row - first] ** 2
    shares[0] = norm = squares**0.5
    lack = norm - _value(system, at, first)
    if lack <= 0:
        return
    mobility = 1e-30
    for row in range(first, end):
        for k in range(system.start[row], system.start[row + 1]):
            v, more = system.variable[k], shares[row - first] * system.weight[k]
            mobility += more * (2 * slope[v] + more) * system.mobility[v]
            slope[v] += more
    push = lack * norm / mobility
    for k in range(system.start[first], system.start[end]):
        v = system.variable[k]
        at[v] += push * slope[v] * system.mobility[v]
        slope[v] = 0


@entry
def advance(
    system: System, motion: Motion, rows: Ints, step: float, momentum: float, count: int
) -> None:
    """Drift on and downhill, then meet the given rows and the cones in turn; `count` times.

    The rows are met there and back. In one direction alone, momentum would make them swing up.
    """
    at, before = motion.at, motion.before
    for _ in range(count):
        for v in range(len(at)):
            drift = momentum * (at[v] - before[v]) - step * system.cost[v] * system.mobility[v]
            before[v] = at[v]
            at[v] += min(max(drift, -FASTEST), FASTEST)
        for k in range(len(rows) - 1, -1, -1):
            _onto_row(system, at, rows[k], step)
        for cone in range(len(system.cones) - 1):
            _onto_cone(system, motion, system.cones[cone], system.cones[cone + 1])
        for k in range(len(rows)):
            _onto_row(system, at, rows[k], step)

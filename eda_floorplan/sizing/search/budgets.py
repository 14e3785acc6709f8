"""How much work a design gets, by its size. It is counted in trials and sweeps, never in time."""

from __future__ import annotations

import math
from typing import NamedTuple


class Budget(NamedTuple):
    most: float
    """The largest number of movable modules that it is for."""
    trials: int
    replicas: int
    """How many starts compete in a trial, if the die is given."""
    analytical: tuple[bool, bool]
    """Whether the even and the odd trials start from a global placement, or else at random."""
    repairs: int
    """How often a trial that is not legal is repaired, warmed and cooled again."""
    retries: int
    """Further trials while none is legal: many short ones do better than a few long ones."""
    constructions: int
    searches: int
    """The fewest long trials of `--effort best`."""
    polishes: bool
    """Whether a legal plan that was only redrawn for its contacts is worth more trials."""
    rebuilds: bool
    """Whether such a plan is worth the paper's construction, and annealing that again."""


_NONE, _HALF, _ALL = (False, False), (True, False), (True, True)

BUDGETS = (
    # most, trials, replicas, analytical, repairs, retries, constructions, searches, polishes, ...
    Budget(9, 4, 1, _NONE, 2, 4, 8, 4, True, True),
    Budget(24, 8, 3, _NONE, 2, 4, 8, 4, True, True),
    Budget(45, 6, 2, _NONE, 2, 4, 8, 4, True, True),
    Budget(70, 4, 1, _HALF, 2, 4, 8, 4, True, True),
    Budget(150, 4, 1, _HALF, 2, 4, 8, 4, False, True),
    Budget(200, 2, 1, _ALL, 2, 4, 8, 4, False, True),
    Budget(400, 2, 1, _ALL, 2, 2, 2, 4, False, True),
    Budget(math.inf, 2, 1, _ALL, 1, 2, 2, 2, False, False),
)


class Allowance(NamedTuple):
    """Work that is shared among the modules, so that each gets less in a larger design."""

    total: int
    least: int
    most: int

    def each(self, modules: int) -> int:
        return min(max(self.total // max(modules, 1), self.least), self.most)


FEW_TRIALS = 4
"""Enough of those that have replicas, and for logic of which the plan keeps only the macros."""
SWEEPS = Allowance(600_000, 200, 2400)
_SWEEPS_BY_MODULE = 100
SWEEPS_OF_A_DRAWING = Allowance(600_000, 200, 800)
SWEEPS_OF_A_CONSTRUCTION = Allowance(600_000, 200, 1200)
MOST_FROM_HOT = 400
"""More movable modules than this are placed globally, and annealed only from warm."""
MOST_TRIED_TWICE = 2000
"""Past this, trials give much the same wires, so a second is made only for contacts."""
SWEEPS_FROM_WARM = Allowance(600_000, 200, 1000)
REHEATS = 10
DRAWINGS = Allowance(800, 2, 6)
FEWEST_DRAWINGS = 4
SEARCHES = Allowance(800, 2, 32)
SEPARATIONS = Allowance(1200, 2, 20)
REARRANGEMENTS = Allowance(2400, 2, 40)
"""What `--effort best` adds, while there is no plan."""
SEARCH_LENGTH, LAST_TRY_LENGTH = 5, 3
"""How many times longer than the first trials these are."""


def sweeps_for(movable: int, contacts: int) -> int:
    """A few modules have soon found their places, and sooner if contacts tie them together."""
    each = _SWEEPS_BY_MODULE * (1 if 2 * contacts > movable or movable < 10 else 2)
    return min(each * max(movable, 4), SWEEPS.each(movable))


def epochs_for(movable: int) -> int:
    """Of a trial of the separator. A few modules have few ways to lie, and many take long."""
    return min(400 * movable + 400, Allowance(450_000, 1500, 9000).each(movable))


def budget_for(movable: int) -> Budget:
    return next(budget for budget in BUDGETS if movable <= budget.most)

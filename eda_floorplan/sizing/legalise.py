"""From a nearly legal layout to a legal one on the grids: solve, tidy, round."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eda_floorplan.sizing.convex import resized
from eda_floorplan.sizing.goal import Goal
from eda_floorplan.sizing.halos import lost_to_halos
from eda_floorplan.sizing.layout import Layout
from eda_floorplan.sizing.problem import Bools
from eda_floorplan.sizing.relations import Relations, relations_of
from eda_floorplan.sizing.rounding import rounded

_SPARES = (0.4, 0.8, 1.5, 3.0)
"""Grid steps that rounding may take from a module, tried in turn."""
_THRESHOLDS = (0.5, 0.3, 0.7)
_MET = 1e-4
"""A breach below this many units is the solver's tolerance."""


@dataclass(frozen=True)
class Outcome:
    """A layout, on the grids if it is legal."""

    layout: Layout
    legal: bool
    breach: float
    """By how much its relations are broken, in units."""
    cost: float

    @property
    def rank(self) -> tuple[bool, float, float]:
        return not self.legal, self.breach, self.cost


def legalised(goal: Goal, layout: Layout, rounds: int, pulse: Callable[[], None]) -> Outcome:
    """Make up to `rounds` solves to settle the layout. `pulse` may raise to stop the work."""
    spare = 0.0 if goal.anchor is not None else _SPARES[0]
    best = _settled(goal, layout, spare, rounds, pulse)
    if best.breach and spare:
        # The areas may fit only just.
        exact = _settled(goal, best.layout, 0.0, 2 if best.breach < 0.5 else 0, pulse)
        if not exact.breach:
            best, spare = exact, 0.0
    if best.breach:
        return best
    best = _tidied(goal, best, spare, pulse)
    for wider in (spare, *(more for more in _SPARES if more > spare)):
        if wider > spare:
            roomier = _settled(goal, best.layout, wider, 2, pulse)
            if roomier.breach:
                break
            best = roomier
        if on_grid := _on_grid(goal, best.layout, pulse):
            return on_grid
    return best


def _settled(
    goal: Goal, layout: Layout, spare: float, rounds: int, pulse: Callable[[], None]
) -> Outcome:
    """Solve, read the relations anew, and solve again while that helps."""
    problem = goal.problem
    best = Outcome(layout, False, np.inf, np.inf)
    for turn in range(rounds):
        pulse()
        strict = turn > 0 and best.breach > 0
        layout = _without(
            goal, layout, (layout.notch_extent.T < 0.3 * problem.step[:, None]).any(axis=1).T
        )
        area = goal.area_with(spare) + lost_to_halos(problem, layout)
        solved = resized(goal, layout, _relations(goal, layout), area, spare, strict)
        if solved is None:
            break
        layout = solved
        shortfall = relations_of(problem, layout, 0).between.shortfall(layout) / problem.unit
        now = Outcome(layout, False, float(shortfall[shortfall > _MET].sum()), goal.cost(layout))
        stalled = now.breach > 0.9 * best.breach if now.breach else now.cost > 0.9995 * best.cost
        stalled &= bool(now.breach) == bool(best.breach)
        best = min(best, now, key=lambda outcome: outcome.rank)
        if stalled:
            break
    return best


def _relations(goal: Goal, layout: Layout) -> Relations:
    problem = goal.problem
    return relations_of(problem, layout, 0.6 * problem.unit + 3 * problem.step.max())


def _without(goal: Goal, layout: Layout, notches: Bools) -> Layout:
    """Fill notches, of the bodies whose `shapes` allow that."""
    left = (layout.notched & ~notches)[:-1].sum(axis=1)
    allowed = np.append(goal.problem.notches[np.arange(len(left)), left], False)
    layout = layout.copy()
    layout.fill_notches(notches & allowed[:, None])
    return layout


def _tidied(goal: Goal, best: Outcome, spare: float, pulse: Callable[[], None]) -> Outcome:
    """Do without the shallow notches, if they gain less than their corners cost."""
    layout = best.layout
    for share in (0.06, 0.02):
        shallow = (layout.notch_extent < share * layout.extent[:, :, None]).any(axis=1)
        if not (shallow & layout.notched).any():
            break
        tidy = _settled(goal, _without(goal, layout, shallow), spare, 2, pulse)
        if tidy.rank < best.rank:
            return tidy
    return best


def _on_grid(goal: Goal, layout: Layout, pulse: Callable[[], None]) -> Outcome | None:
    """The best of several roundings, with the coarser axis first."""
    problem = goal.problem
    relations = _relations(goal, layout)
    found = []
    for first in np.flatnonzero(problem.step == problem.step.max()):
        for threshold in _THRESHOLDS:
            pulse()
            whole = rounded(goal, layout, relations, first, threshold)
            if (
                whole
                and relations_of(problem, whole, 0).between.shortfall(whole).max(initial=0) <= 0
            ):
                found.append(Outcome(whole, True, 0.0, goal.cost(whole)))
    return min(found, key=lambda outcome: outcome.cost, default=None)

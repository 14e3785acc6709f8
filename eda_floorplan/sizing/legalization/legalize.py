"""From a nearly legal layout to a legal one on the grids: solve, tidy, round."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from eda_floorplan.sizing.constraints.halos import lost_to_halos
from eda_floorplan.sizing.legalization.cone_program import resized
from eda_floorplan.sizing.legalization.constraint_graph import Relations, relations_of
from eda_floorplan.sizing.legalization.off_grid_steps import jogged, with_deep_notches
from eda_floorplan.sizing.legalization.snapping import rounded
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.objective import Goal
from eda_floorplan.sizing.placement.placement import NOTCH, Layout
from eda_floorplan.sizing.problem import Bools, Floats

_SPARES = (0.4, 0.8, 1.5, 3.0)
"""Grid steps that rounding may take from a module, tried in turn."""
_THRESHOLDS = (0.5, 0.3, 0.7)
_COLLISIONS = 5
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
    rough: bool = False
    """Whether it was redrawn for its contacts, and not annealed since."""

    @property
    def rank(self) -> tuple[bool, float, float]:
        return not self.legal, self.breach, self.cost


def legalised(goal: Goal, layout: Layout, rounds: int, pulse: Callable[[], None]) -> Outcome:
    """Make up to `rounds` solves to settle the layout. `pulse` may raise to stop the work."""
    spare = 0.0 if goal.anchor is not None else _SPARES[0]
    best = _settled(goal, layout, spare, rounds, pulse)
    if spare and (0 < best.breach < 0.5 or best.breach == np.inf):
        # The areas may fit only just.
        exact = _settled(goal, best.layout, 0.0, 2, pulse)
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
        if stepped := jogged(goal.problem, best.layout, _relations(goal, best.layout)):
            solved = _solved(goal, stepped, wider, pulse, keep_notches=True)
            if solved and not solved.breach and (on_grid := _on_grid(goal, solved.layout, pulse)):
                return on_grid
    return best


def _settled(
    goal: Goal, layout: Layout, spare: float, rounds: int, pulse: Callable[[], None]
) -> Outcome:
    """Solve, read the relations anew, and solve again while that helps."""
    problem = goal.problem
    best = Outcome(layout, False, np.inf, np.inf)
    for _ in range(rounds):
        gone = (layout.notch_extent / problem.step[:, None]).min(axis=1) < 0.3
        now = _solved(goal, _without(goal, layout, gone), spare, pulse)
        if now is None:
            break
        stalled = now.breach > 0.9 * best.breach if now.breach else now.cost > 0.999 * best.cost
        stalled &= bool(now.breach) == bool(best.breach)
        best, layout = min(best, now, key=lambda outcome: outcome.rank), now.layout
        if stalled:
            break
    return best


def _solved(
    goal: Goal, layout: Layout, spare: float, pulse: Callable[[], None], keep_notches: bool = False
) -> Outcome | None:
    """Keep all relations if that can be done; bodies that come from afar and meet add theirs."""
    area = goal.area_with(spare) + lost_to_halos(goal.problem, layout)
    collided: list[Layout] = []

    def solve(firm: bool) -> Layout | None:
        pulse()
        relations = _relations(goal, layout, *collided)
        if keep_notches:
            relations = replace(relations, shape=with_deep_notches(goal.problem, layout, relations))
        return resized(goal, layout, relations, area, spare, firm)

    for _ in range(_COLLISIONS):
        solved = solve(firm=True)
        if solved is None:
            break
        if not _breach(goal, solved):
            return Outcome(solved, False, 0.0, goal.cost(solved))
        collided.append(solved)
    solved = solve(firm=False)
    return Outcome(solved, False, _breach(goal, solved), goal.cost(solved)) if solved else None


def _shortfall(goal: Goal, layout: Layout) -> Floats:
    layout = layout.copy()
    return relations_of(goal.problem, layout, 0).between.shortfall(layout)


def _breach(goal: Goal, layout: Layout) -> float:
    shortfall = _shortfall(goal, layout)
    tolerance = min(_MET * goal.problem.unit, 0.2 * goal.problem.step.min())
    return float(shortfall[shortfall > tolerance].sum() / goal.problem.unit)


def _relations(goal: Goal, layout: Layout, *later: Layout) -> Relations:
    problem = goal.problem
    return relations_of(problem, layout, 0.6 * problem.unit + 3 * problem.step.max(), *later)


def _without(goal: Goal, layout: Layout, notches: Bools) -> Layout:
    """Fill notches, of the bodies whose `shapes` allow that."""
    left = (layout.notched & ~notches)[:-1].sum(axis=1)
    allowed = np.append(goal.problem.notches[np.arange(len(left)), left], False)
    layout = layout.copy()
    layout.fill_notches(notches & allowed[:, None])
    return layout


def _tidied(goal: Goal, best: Outcome, spare: float, pulse: Callable[[], None]) -> Outcome:
    """Do without the notches that are empty or shallow, if they gain less than corners cost."""
    for share in (0.0, 0.06, 0.02):
        layout = best.layout
        shallow = (layout.notch_extent < share * layout.extent[:, :, None]).any(axis=1)
        spared = layout.notched & (shallow if share else _empty_notches(layout))
        if spared.any():
            tidy = _settled(goal, _without(goal, layout, spared), spare, 1, pulse)
            best = min(best, tidy, key=lambda outcome: outcome.rank)
    return best


def _empty_notches(layout: Layout) -> Bools:
    """The notches into which no other body's box reaches."""
    body, notch = np.nonzero(layout.notched)
    outer = np.take_along_axis(layout.xy, layout.notch_ends, axis=2)[body, :, notch]
    holes = np.sort([outer, layout.xy[body, :, NOTCH + notch]], axis=0).transpose(1, 2, 0)
    boxes = np.vstack([holes, layout.xy[:-1, :, :NOTCH]]).reshape(-1, 4)
    hole, other = near_pairs(boxes, np.full(len(boxes), -1e-3 * layout.extent[:-1].min()))
    met = (hole < len(body)) & (other >= len(body))
    hole, other = hole[met], other[met] - len(body)
    filled = hole[body[hole] != other]
    empty = layout.notched
    empty[body[filled], notch[filled]] = False
    return empty


def _on_grid(goal: Goal, layout: Layout, pulse: Callable[[], None]) -> Outcome | None:
    """The best of several roundings, with the coarser axis first."""
    problem = goal.problem
    relations = _relations(goal, layout)
    axes = np.flatnonzero(problem.step == problem.step.max()).tolist()
    for fine in (False, True) if (~problem.soft & ~problem.fixed).any() else (True,):
        found = []
        for first, threshold in product(axes, _THRESHOLDS):
            pulse()
            whole = rounded(goal, layout, relations, first, threshold, fine)
            if whole and _shortfall(goal, whole).max(initial=0) <= 0:
                found.append(Outcome(whole, True, 0.0, goal.cost(whole)))
        if found:
            return min(found, key=lambda outcome: outcome.cost)
    return None

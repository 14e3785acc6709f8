"""From a nearly legal placement to a legal one on the grids: solve, tidy, round."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from eda_floorplan.sizing.constraints.halos import lost_to_halos
from eda_floorplan.sizing.constraints.masters import in_all_of_master
from eda_floorplan.sizing.legalization.cone_program import resized
from eda_floorplan.sizing.legalization.cones import Program
from eda_floorplan.sizing.legalization.constraint_graph import ConstraintGraph, constraint_graph
from eda_floorplan.sizing.legalization.off_grid_steps import jogged, with_deep_notches
from eda_floorplan.sizing.legalization.snapping import rounded
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement.placement import NOTCH, Placement
from eda_floorplan.sizing.problem import Bools, Floats

_SPARES = (0.4, 0.8, 1.5, 3.0)
"""Grid steps that rounding may take from a module, tried in turn."""
_THRESHOLDS = (0.5, 0.3, 0.7)
_COLLISIONS = 5
_MOST_FACTORED = 150
"""With more movable bodies than this, projections take the place of the interior-point solver."""
_FAR, _FAR_ROUNDS = 0.15, 3
_MET, _MET_BY_PROJECTIONS = 1e-4, 5e-4
"""A breach below this many units is the solver's tolerance."""


@dataclass(frozen=True)
class Outcome:
    """A placement, on the grids if it is legal."""

    placement: Placement
    legal: bool
    breach: float
    """By how much its relations are broken, in units."""
    cost: float
    rough: bool = False
    """Whether it was redrawn for its contacts, and not annealed since."""

    @property
    def rank(self) -> tuple[bool, float, float]:
        return not self.legal, self.breach, self.cost


def legalized(
    objective: Objective, placement: Placement, rounds: int, pulse: Callable[[], None]
) -> Outcome:
    """Make up to `rounds` solves to settle the placement. `pulse` may raise to stop the work."""
    spare = 0.0 if objective.anchor is not None else _SPARES[0]
    if _large(objective) and _far_from_sized(objective, placement):
        # Projections travel slowly, and without its nets the program is sparse enough to factor.
        unwired = replace(objective, netlist=objective.netlist.without_nets())
        placement = _settled(unwired, placement, spare, _FAR_ROUNDS, pulse, factored=True).placement
    best = _settled(objective, placement, spare, rounds, pulse)
    if spare and (0 < best.breach < 0.5 or best.breach == np.inf):
        # The areas may fit only just.
        exact = _settled(objective, best.placement, 0.0, 2, pulse)
        if not exact.breach:
            best, spare = exact, 0.0
    if best.breach:
        return best
    best = _tidied(objective, best, spare, pulse)
    for wider in (spare, *(more for more in _SPARES if more > spare)):
        if wider > spare:
            roomier = _settled(objective, best.placement, wider, 2, pulse)
            if roomier.breach:
                # Where the spare does not fit, it is only missed there; rounding may do without.
                near = roomier.breach < np.inf and _on_grid(objective, roomier.placement, pulse)
                return near or best
            best = roomier
        if on_grid := _on_grid(objective, best.placement, pulse):
            return on_grid
        if stepped := jogged(
            objective.problem, best.placement, _relations(objective, best.placement)
        ):
            solved = _solved(objective, stepped, wider, pulse, keep_notches=True)
            if (
                solved
                and not solved.breach
                and (on_grid := _on_grid(objective, solved.placement, pulse))
            ):
                return on_grid
    return best


def eased(objective: Objective, placement: Placement, pulse: Callable[[], None]) -> Outcome:
    """One cheap solve that only meets the rules: what stays broken is a true fault."""
    from eda_floorplan.sizing.legalization.first_order.projection import Projection

    problem, placement = objective.problem, _without_shallow_notches(objective, placement)
    unwired = replace(objective, netlist=objective.netlist.without_nets())
    area = objective.area_with(_SPARES[0]) + lost_to_halos(problem, placement)
    relations, program = _relations(objective, placement), Projection(problem.bodies, pulse, True)
    solved = resized(unwired, placement, relations, area, _SPARES[0], False, program) or placement
    return Outcome(solved, False, _breach(objective, solved), objective.cost(solved))


def at_fault(objective: Objective, placement: Placement) -> Bools:
    """By body, whether it is in a relation that is broken."""
    rows = constraint_graph(objective.problem, placement.copy(), 0).between
    broken = rows.shortfall(placement) > _tolerance(objective)
    faulty = np.zeros(len(placement.xy), bool)
    faulty[rows.low[broken] // 8] = faulty[rows.high[broken] // 8] = True
    return faulty[:-1]


def _large(objective: Objective) -> bool:
    return bool((~objective.problem.fixed).sum() > _MOST_FACTORED)


def _far_from_sized(objective: Objective, placement: Placement) -> bool:
    """Whether many modules lack much of their area, as in a plan that was just constructed."""
    lacking = np.maximum(1 - placement.area[:-1] / objective.problem.area, 0)
    return bool(lacking[~objective.problem.fixed].mean() > _FAR)


def _settled(
    objective: Objective,
    placement: Placement,
    spare: float,
    rounds: int,
    pulse: Callable[[], None],
    factored: bool = False,
) -> Outcome:
    """Solve, read the relations anew, and solve again while that helps."""
    best = Outcome(placement, False, np.inf, np.inf)
    for _ in range(rounds):
        placement = _without_shallow_notches(objective, placement)
        now = _solved(objective, placement, spare, pulse, factored)
        if now is None:
            break
        stalled = now.breach > 0.9 * best.breach if now.breach else now.cost > 0.999 * best.cost
        stalled &= bool(now.breach) == bool(best.breach)
        best, placement = min(best, now, key=lambda outcome: outcome.rank), now.placement
        if stalled:
            break
    return best


def _solved(
    objective: Objective,
    placement: Placement,
    spare: float,
    pulse: Callable[[], None],
    factored: bool = False,
    keep_notches: bool = False,
) -> Outcome | None:
    """Keep all relations if that can be done; bodies that come from afar and meet add theirs."""
    area = objective.area_with(spare) + lost_to_halos(objective.problem, placement)
    collided: list[Placement] = []

    def solve(start: Placement, firm: bool, program: Program | None = None) -> Placement | None:
        pulse()
        relations = _relations(objective, start, *collided)
        if keep_notches:
            relations = replace(
                relations, shape=with_deep_notches(objective.problem, start, relations)
            )
        return resized(objective, start, relations, area, spare, firm, program)

    if _large(objective) and not factored:
        from eda_floorplan.sizing.legalization.first_order.projection import Projection

        solved = solve(placement, False, Projection(objective.problem.bodies, pulse))
        if solved and _breach(objective, solved):
            solved = solve(solved, False, Projection(objective.problem.bodies, pulse, calm=True))
    else:
        for _ in range(_COLLISIONS):
            solved = solve(placement, firm=True)
            if solved is None:
                break
            if not _breach(objective, solved):
                return Outcome(solved, False, 0.0, objective.cost(solved))
            collided.append(solved)
        solved = solve(placement, firm=False)
    return (
        Outcome(solved, False, _breach(objective, solved), objective.cost(solved))
        if solved
        else None
    )


def _shortfall(objective: Objective, placement: Placement) -> Floats:
    placement = placement.copy()
    return constraint_graph(objective.problem, placement, 0).between.shortfall(placement)


def _breach(objective: Objective, placement: Placement) -> float:
    shortfall = _shortfall(objective, placement)
    return float(shortfall[shortfall > _tolerance(objective)].sum() / objective.problem.unit)


def _tolerance(objective: Objective) -> float:
    met = _MET_BY_PROJECTIONS if _large(objective) else _MET
    return float(min(met * objective.problem.unit, 0.2 * objective.problem.step.min()))


def _relations(objective: Objective, placement: Placement, *later: Placement) -> ConstraintGraph:
    problem = objective.problem
    return constraint_graph(problem, placement, 0.6 * problem.unit + 3 * problem.step.max(), *later)


def _without_shallow_notches(objective: Objective, placement: Placement) -> Placement:
    steps = placement.notch_extent / objective.problem.step[:, None]
    return _without(objective, placement, steps.min(axis=1) < 0.3)


def _without(objective: Objective, placement: Placement, notches: Bools) -> Placement:
    """Fill notches, of the bodies whose `shapes` allow that."""
    notches = in_all_of_master(objective.problem, placement, notches)
    left = (placement.notched & ~notches)[:-1].sum(axis=1)
    allowed = np.append(objective.problem.notches[np.arange(len(left)), left], False)
    placement = placement.copy()
    placement.fill_notches(notches & allowed[:, None])
    return placement


def _tidied(
    objective: Objective, best: Outcome, spare: float, pulse: Callable[[], None]
) -> Outcome:
    """Do without the notches that are empty or shallow, if they gain less than corners cost."""
    for share in (0.0, 0.06, 0.02):
        placement = best.placement
        shallow = (placement.notch_extent < share * placement.extent[:, :, None]).any(axis=1)
        spared = placement.notched & (shallow if share else _empty_notches(placement))
        if spared.any():
            tidy = _settled(objective, _without(objective, placement, spared), spare, 1, pulse)
            best = min(best, tidy, key=lambda outcome: outcome.rank)
    return best


def _empty_notches(placement: Placement) -> Bools:
    """The notches into which no other body's box reaches."""
    body, notch = np.nonzero(placement.notched)
    outer = np.take_along_axis(placement.xy, placement.notch_ends, axis=2)[body, :, notch]
    holes = np.sort([outer, placement.xy[body, :, NOTCH + notch]], axis=0).transpose(1, 2, 0)
    boxes = np.vstack([holes, placement.xy[:-1, :, :NOTCH]]).reshape(-1, 4)
    hole, other = near_pairs(boxes, np.full(len(boxes), -1e-3 * placement.extent[:-1].min()))
    met = (hole < len(body)) & (other >= len(body))
    hole, other = hole[met], other[met] - len(body)
    filled = hole[body[hole] != other]
    empty = placement.notched
    empty[body[filled], notch[filled]] = False
    return empty


def _on_grid(
    objective: Objective, placement: Placement, pulse: Callable[[], None]
) -> Outcome | None:
    """The best of several roundings, with the coarser axis first."""
    problem = objective.problem
    relations = _relations(objective, placement)
    axes = np.flatnonzero(problem.step == problem.step.max()).tolist()
    for fine in (False, True) if (~problem.soft & ~problem.fixed).any() else (True,):
        found = []
        for first, threshold in product(axes, _THRESHOLDS):
            pulse()
            whole = rounded(objective, placement, relations, first, threshold, fine)
            if whole and _shortfall(objective, whole).max(initial=0) <= 0:
                found.append(Outcome(whole, True, 0.0, objective.cost(whole)))
        if found:
            return min(found, key=lambda outcome: outcome.cost)
    return None

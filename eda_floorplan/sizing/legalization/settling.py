"""Solves for coordinates, not yet on the grids, and says by how much the rules stay broken."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.sizing.constraints.halos import lost_to_halos
from eda_floorplan.sizing.constraints.masters import in_all_of_master
from eda_floorplan.sizing.legalization.cone_program import Growth, resized
from eda_floorplan.sizing.legalization.cones import Program
from eda_floorplan.sizing.legalization.constraint_graph import ConstraintGraph, constraint_graph
from eda_floorplan.sizing.legalization.snapping.off_grid_steps import with_deep_notches
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Bools, Floats

SPARES = (0.4, 0.8, 1.5, 3.0)
"""Grid steps that rounding may take from a module, tried in turn."""
_COLLISIONS = 5
_MOST_FACTORED = 150
"""With more movable bodies than this, projections take the place of the interior-point solver."""
_MET, _MET_BY_PROJECTIONS = 1e-4, 5e-4
"""A breach below this many units is the solver's tolerance."""


@dataclass(frozen=True)
class Outcome:
    """A placement, on the grids if it is legal."""

    placement: Placement
    legal: bool
    breach: float
    """By how much its constraint graph is broken, in units."""
    cost: float
    redrawn: bool = False
    """Whether it was redrawn for its contacts, and not annealed since."""
    promise: float = -np.inf
    """A cost that its trial could hardly have beaten, as was seen before legalizing."""

    @property
    def rank(self) -> tuple[bool, float, float]:
        return not self.legal, self.breach, self.cost


def is_large(objective: Objective) -> bool:
    return bool((~objective.problem.fixed).sum() > _MOST_FACTORED)


def settled(
    objective: Objective,
    placement: Placement,
    spare: float,
    rounds: int,
    pulse: Callable[[], None],
    factored: bool = False,
) -> Outcome:
    """Solve, read the constraint graph anew, and solve again while that helps."""
    best = Outcome(placement, False, np.inf, np.inf)
    for _ in range(rounds):
        placement = _without_shallow_notches(objective, placement)
        now = solved_once(objective, placement, spare, pulse, factored)
        if now is None:
            break
        stalled = now.breach > 0.9 * best.breach if now.breach else now.cost > 0.999 * best.cost
        stalled &= bool(now.breach) == bool(best.breach)
        best, placement = min(best, now, key=lambda outcome: outcome.rank), now.placement
        if stalled:
            break
    return best


def solved_once(
    objective: Objective,
    placement: Placement,
    spare: float,
    pulse: Callable[[], None],
    factored: bool = False,
    keep_notches: bool = False,
    growth: Growth | None = None,
) -> Outcome | None:
    """Keep all rows if that can be done; bodies that come from afar and meet add theirs."""
    area = objective.area_with(spare) + lost_to_halos(objective.problem, placement)
    collided: list[Placement] = []

    def solve(start: Placement, firm: bool, program: Program | None = None) -> Placement | None:
        pulse()
        graph = constraint_graph_of(objective, start, *collided)
        if keep_notches:
            graph = replace(graph, shape=with_deep_notches(objective.problem, start, graph))
        return resized(objective, start, graph, area, spare, firm, program, growth)

    if is_large(objective) and not factored:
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


def grown(
    objective: Objective, placement: Placement, growth: Growth, pulse: Callable[[], None]
) -> Outcome | None:
    """One solve in which the soft modules also take what room they can."""
    placement = _without_shallow_notches(objective, placement)
    return solved_once(objective, placement, 0.0, pulse, growth=growth)


def eased(objective: Objective, placement: Placement, pulse: Callable[[], None]) -> Outcome:
    """One cheap solve that only meets the rules: what stays broken is a true fault."""
    from eda_floorplan.sizing.legalization.first_order.projection import Projection

    problem, placement = objective.problem, _without_shallow_notches(objective, placement)
    unwired = replace(objective, netlist=objective.netlist.without_nets())
    area = objective.area_with(SPARES[0]) + lost_to_halos(problem, placement)
    graph, program = (
        constraint_graph_of(objective, placement),
        Projection(problem.bodies, pulse, True),
    )
    solved = resized(unwired, placement, graph, area, SPARES[0], False, program) or placement
    return Outcome(solved, False, _breach(objective, solved), objective.cost(solved))


def at_fault(objective: Objective, placement: Placement) -> Bools:
    """By body, whether it is in a row that is broken."""
    rows = constraint_graph(objective.problem, placement.copy(), 0).between
    broken = rows.shortfall(placement) > _tolerance(objective)
    faulty = np.zeros(len(placement.xy), bool)
    faulty[rows.low[broken] // 8] = faulty[rows.high[broken] // 8] = True
    return faulty[:-1]


def shortfall_of(objective: Objective, placement: Placement) -> Floats:
    placement = placement.copy()
    return constraint_graph(objective.problem, placement, 0).between.shortfall(placement)


def _breach(objective: Objective, placement: Placement) -> float:
    shortfall = shortfall_of(objective, placement)
    return float(shortfall[shortfall > _tolerance(objective)].sum() / objective.problem.unit)


def _tolerance(objective: Objective) -> float:
    met = _MET_BY_PROJECTIONS if is_large(objective) else _MET
    return float(min(met * objective.problem.unit, 0.2 * objective.problem.step.min()))


def constraint_graph_of(
    objective: Objective, placement: Placement, *later: Placement
) -> ConstraintGraph:
    problem = objective.problem
    return constraint_graph(problem, placement, 0.6 * problem.unit + 3 * problem.step.max(), *later)


def _without_shallow_notches(objective: Objective, placement: Placement) -> Placement:
    steps = placement.notch_extent / objective.problem.step[:, None]
    return without_notches(objective, placement, steps.min(axis=1) < 0.3)


def without_notches(objective: Objective, placement: Placement, notches: Bools) -> Placement:
    """Fill notches, of the bodies whose `shapes` allow that."""
    notches = in_all_of_master(objective.problem, placement, notches)
    left = (placement.notched & ~notches)[:-1].sum(axis=1)
    allowed = np.append(objective.problem.notches[np.arange(len(left)), left], False)
    placement = placement.copy()
    placement.fill_notches(notches & allowed[:, None])
    return placement

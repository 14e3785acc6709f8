"""From a nearly legal placement to a legal one on the grids: solve, tidy, round."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from eda_floorplan.sizing.constraints.halos import lost_to_halos
from eda_floorplan.sizing.constraints.rows import Differences
from eda_floorplan.sizing.legalization.cone_program import Growth
from eda_floorplan.sizing.legalization.settling import (
    SPARES,
    constraint_graph_of,
    grown,
    is_large,
    settled,
    shortfall_of,
    solved_once,
    without_notches,
)
from eda_floorplan.sizing.legalization.settling import Outcome as Outcome
from eda_floorplan.sizing.legalization.snapping.nudging import nudged
from eda_floorplan.sizing.legalization.snapping.off_grid_steps import (
    with_abutments,
    with_steps_at_macros,
)
from eda_floorplan.sizing.legalization.snapping.rounding import rounded
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import NOTCH, Placement
from eda_floorplan.sizing.problem import Bools, Problem

_THRESHOLDS = (0.5, 0.3, 0.7)
_FAR, _FAR_ROUNDS = 0.15, 3
_ROUNDING_ROOM = 1.5
"""Steps of the coarser grid that each module would like to spare, where rounding has failed."""
_ROUNDING_FIRST = 2000.0
"""So stiff a growth that nothing else counts."""


def legalized(
    objective: Objective, placement: Placement, rounds: int, pulse: Callable[[], None]
) -> Outcome:
    """Make up to `rounds` solves to settle the placement. `pulse` may raise to stop the work."""
    spare = 0.0 if objective.anchor is not None else SPARES[0]
    if is_large(objective) and _far_from_sized(objective, placement):
        # Projections travel slowly, and without its nets the program is sparse enough to factor.
        unwired = replace(objective, netlist=objective.netlist.without_nets())
        placement = settled(unwired, placement, spare, _FAR_ROUNDS, pulse, factored=True).placement
    best = settled(objective, placement, spare, rounds, pulse)
    if spare and (0 < best.breach < 0.5 or best.breach == np.inf):
        # The areas may fit only just.
        exact = settled(objective, best.placement, 0.0, 2, pulse)
        if not exact.breach:
            best, spare = exact, 0.0
    if best.breach:
        return best
    tidy = _tidied(objective, best, spare, pulse)
    return (
        _with_ever_more_spare(objective, tidy, spare, pulse)
        or _in_tight_room(objective, tidy.placement, pulse)
        or _in_tight_room(objective, placement, pulse)
        or tidy
    )


def _with_ever_more_spare(
    objective: Objective, best: Outcome, spare: float, pulse: Callable[[], None]
) -> Outcome | None:
    for wider in (spare, *(more for more in SPARES if more > spare)):
        if wider > spare:
            best = settled(objective, best.placement, wider, 2, pulse)
            if best.breach == np.inf:
                break
        # Where the spare does not fit, it is only missed there; rounding may do without.
        if (found := on_grid(objective, best.placement, pulse)) or best.breach:
            return found
        stepped = _with_steps(objective, best.placement, wider, pulse)
        if stepped and (found := on_grid(objective, stepped, pulse)):
            return found
    return None


def _with_steps(
    objective: Objective,
    placement: Placement,
    spare: float,
    pulse: Callable[[], None],
    growth: Growth | None = None,
) -> Placement | None:
    stepped = with_steps_at_macros(
        objective.problem, placement, constraint_graph_of(objective, placement)
    )
    solved = stepped and solved_once(
        objective, stepped, spare, pulse, keep_notches=True, growth=growth
    )
    return solved.placement if solved and not solved.breach else None


def _in_tight_room(
    objective: Objective, placement: Placement, pulse: Callable[[], None]
) -> Outcome | None:
    """Share out what room there is, and search for grid lines that leave each module enough."""
    problem = objective.problem
    if is_large(objective):
        return None
    room = _ROUNDING_ROOM * problem.step.max() * np.sqrt(problem.area)
    growth = Growth(
        area=problem.area + lost_to_halos(problem, placement) + room, stiffness=_ROUNDING_FIRST
    )
    for _ in range(3):
        if not (roomy := grown(objective, placement, growth, pulse)):
            return None
        placement = roomy.placement

    def starts() -> Iterator[tuple[Problem, Placement]]:
        yield problem, placement
        if stepped := _with_steps(objective, placement, 0.0, pulse, growth):
            yield problem, stepped
        if abutted := with_abutments(problem, stepped or placement):
            yield abutted, stepped or placement

    for rules, start in starts():
        pulse()
        whole = nudged(replace(objective, problem=rules), start)
        if whole and shortfall_of(objective, whole).max(initial=0) <= 0:
            return Outcome(whole, True, 0.0, objective.cost(whole))
    return None


def _far_from_sized(objective: Objective, placement: Placement) -> bool:
    """Whether many modules lack much of their area, as in a plan that was just constructed."""
    lacking = np.maximum(1 - placement.area[:-1] / objective.problem.area, 0)
    return bool(lacking[~objective.problem.fixed].mean() > _FAR)


def _tidied(
    objective: Objective, best: Outcome, spare: float, pulse: Callable[[], None]
) -> Outcome:
    """Do without the notches that are empty or shallow, if they gain less than corners cost."""
    # Filling does without the shallow ones anyway.
    for share in (0.0,) if objective.problem.design.fill else (0.0, 0.06, 0.02):
        placement = best.placement
        shallow = (placement.notch_extent < share * placement.extent[:, :, None]).any(axis=1)
        spared = placement.notched & (shallow if share else _empty_notches(placement))
        if objective.anchor is not None:
            spared &= (placement.corners[:, :, None] != objective.anchor.corners[:, None]).all(
                axis=2
            )
        if spared.any():
            tidy = settled(
                objective, without_notches(objective, placement, spared), spare, 1, pulse
            )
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


def on_grid(
    objective: Objective,
    placement: Placement,
    pulse: Callable[[], None],
    kept: Differences | None = None,
) -> Outcome | None:
    """The best of several roundings, with the coarser axis first. `kept` rows hold as well."""
    problem = objective.problem
    graph = constraint_graph_of(objective, placement)
    if kept:
        graph = replace(graph, between=Differences.joined(graph.between, kept))
    axes = np.flatnonzero(problem.step == problem.step.max()).tolist()
    for fine in (False, True) if (~problem.soft & ~problem.fixed).any() else (True,):
        pulse()
        ways = product(axes, _THRESHOLDS)
        wholes = (rounded(objective, placement, graph, *way, fine) for way in ways)
        found: Iterable[Placement] = filter(None, wholes)
        # Filling moves the edges again, so then any rounding will do.
        for whole in found if problem.design.fill else sorted(found, key=objective.cost):
            if shortfall_of(objective, whole).max(initial=0) <= 0:
                return Outcome(whole, True, 0.0, objective.cost(whole))
    return None

"""Starting from an earlier plan, and staying near it."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.geometry.orientations import ORIENTATIONS, transposed
from eda_floorplan.model.errors import warn
from eda_floorplan.model.plan import Ints, Plan, Point
from eda_floorplan.model.space import Orientation
from eda_floorplan.sizing.bodies import problem_of
from eda_floorplan.sizing.netlist import Netlist, netlist_of, placed_pads
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.among import without_turns
from eda_floorplan.sizing.placement import NOTCH, Placement
from eda_floorplan.sizing.problem import Bools, Problem
from eda_floorplan.sizing.search.results import Checker, plan_of
from eda_floorplan.sizing.starts import initial

_WIRE_SHARE = 0.02
"""How much the nets count beside staying in place: enough to place what is new."""


@dataclass(frozen=True)
class Earlier:
    """Where modules were before."""

    placement: Placement
    known: Bools
    """By row of the placement, whether the body was there."""
    troubled: Bools
    """By body, whether it breaks a rule where it lies."""
    legal: Plan | None
    """The earlier placement as a plan of this design, if it breaks none."""


def earlier_of(objective: Objective, plan: Plan | None, checker: Checker) -> Earlier | None:
    """From the plan if there is one, else from the modules' `start` keys."""
    problem, modules = objective.problem, objective.problem.design.modules
    names = {k for k, m in modules.items() if (k in plan.modules if plan else m.start)}
    if not names:
        if plan is not None:
            warn("The earlier plan has none of this design's modules, so this one is made afresh.")
        return None
    placement, known = placed_as(objective, plan)
    now = plan_of(objective, placement)
    faults = checker(now)
    old = (fault.modules for fault in faults if names >= set(fault.modules))
    troubled = _among(problem, {name for each in old for name in each})
    is_legal = (known[:-1] | problem.fixed).all() and not faults
    return Earlier(placement, known, troubled, now if is_legal else None)


def placed_as(objective: Objective, plan: Plan | None) -> tuple[Placement, Bools]:
    """The placement, and by row whether the body was there."""
    problem = objective.problem
    if plan is None:
        scale, modules = float(problem.tech.dbu_per_um), problem.design.modules
        polygons = {name: np.array(m.start) * scale for name, m in modules.items() if m.start}
    else:
        scale = problem.tech.dbu_per_um / plan.tech.dbu_per_um
        polygons = {name: np.array(m.polygon) * scale for name, m in plan.modules.items()}
    known = np.append(_among(problem, polygons), False)
    far = np.vstack([*polygons.values()]).max(axis=0) + problem.margins[:, 1]
    die = far if plan is None else np.array(plan.die) * scale
    if plan is not None and plan.grid:
        placement = initial.stretched(objective, {name: xy / die for name, xy in polygons.items()})
    else:
        placement = initial.copied(objective, polygons, die - problem.rim)
        _orient(problem, placement, plan.modules.orientations if plan else {})
    _place_newcomers(objective, placement, known)
    return placement, known


def _among(problem: Problem, names: Container[str]) -> Bools:
    mask = np.zeros(problem.bodies, bool)
    mask[: len(problem.names)] = [name in names for name in problem.names]
    return mask


def _orient(problem: Problem, placement: Placement, then: Mapping[str, Orientation]) -> None:
    """Each module lies as it did, if it may."""
    codes = np.array([ORIENTATIONS.index(then.get(name, "N")) for name in problem.names])
    bodies = np.arange(len(codes))
    square = np.ptp(placement.extent[bodies], axis=1) == 0
    fits = square | (transposed(codes) == transposed(placement.orientation[bodies]))
    told = np.array([name in then for name in problem.names])
    chosen = problem.orientations[bodies, codes] & fits & told
    placement.orientation[bodies[chosen]] = codes[chosen]


def pads_of(plan: Plan) -> dict[str, Point]:
    """Where the planner puts the pads of a plan, which may be illegal or lack modules."""
    problem = problem_of(plan.design, plan.tech)
    low, high = np.full((2, problem.bodies + 1, 2), plan.die, float) / 2
    placement = Placement.of_boxes(low, high)
    for body, name in enumerate(problem.names):
        if module := plan.modules.get(name):
            placement.xy[body, :, :NOTCH] = np.reshape(module.bbox, (2, 2)).T
            placement.orientation[body] = ORIENTATIONS.index(module.orientation)
    return placed_pads(problem, netlist_of(problem), placement, plan.die)


def anchored(
    objective: Objective, placement: Placement, known: Bools
) -> tuple[Objective, Placement]:
    """An objective that charges the `known` bodies for leaving their places, and a start."""
    placement, known = placement.copy(), known[:-1]
    problem = without_turns(objective.problem, placement, known & ~objective.problem.soft)
    anchor = placement.copy()
    anchor.xy[:-1][~known] = np.nan
    netlist = _tethered(objective, placement, np.flatnonzero(known & ~problem.fixed))
    return Objective(problem, netlist, anchor), placement


def _place_newcomers(objective: Objective, placement: Placement, known: Bools) -> None:
    """Put each new module amid those that it must touch, or else amid those it is wired to."""
    problem, netlist = objective.problem, objective.netlist
    for body in np.flatnonzero(~known[:-1] & ~problem.fixed):
        touching = problem.contacts[(problem.contacts == body).any(axis=1)].ravel()
        wired = netlist.pins[np.isin(netlist.net_of_pin, netlist.net_of_pin[netlist.pins == body])]
        for partners in (touching[known[touching]], wired[known[wired]]):
            if len(partners):
                shift = placement.centre[partners].mean(axis=0) - placement.centre[body]
                placement.xy[body] += shift[:, None]
                break


def _tethered(objective: Objective, placement: Placement, bodies: Ints) -> Netlist:
    """The nets, weakened, and one more from each of some bodies to a pad at its old centre."""
    netlist = objective.netlist
    points = netlist.pad_points(placement, objective.die(placement))[0]
    weak = replace(netlist, weight=netlist.weight * _WIRE_SHARE, points=points, scaled=0)
    return weak.tethered(bodies, placement.centre[bodies], np.full(len(bodies), 2.0))

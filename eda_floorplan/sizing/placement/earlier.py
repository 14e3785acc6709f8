"""Starting from an earlier plan, and staying near it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.model.errors import warn
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.model.space import QUARTER_TURNED, Orientation
from eda_floorplan.sizing.netlist import Netlist, netlist_of, placed_pads
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import initial
from eda_floorplan.sizing.placement.orientations import ORIENTATIONS
from eda_floorplan.sizing.placement.placement import NOTCH, Placement
from eda_floorplan.sizing.problem import NO_SIDE, Bools, problem_of
from eda_floorplan.sizing.results import plan_of

_WIRE_SHARE = 0.02
"""How much the nets count beside staying in place: enough to place what is new."""


@dataclass(frozen=True)
class Earlier:
    """Where modules were before."""

    placement: Placement
    known: Bools
    """By row of the placement, whether the body was there."""
    orientations: Mapping[str, Orientation]


def earlier_of(objective: Objective, plan: Plan | None) -> Earlier | None:
    """From the plan if there is one, else from the modules' `start` keys."""
    problem = objective.problem
    if plan is None:
        scale, modules = float(problem.tech.dbu_per_um), problem.design.modules
        polygons = {name: np.array(m.start) * scale for name, m in modules.items() if m.start}
    else:
        scale = problem.tech.dbu_per_um / plan.tech.dbu_per_um
        polygons = {name: np.array(m.polygon) * scale for name, m in plan.modules.items()}
    known = np.zeros(problem.bodies + 1, bool)
    known[: len(problem.names)] = [name in polygons for name in problem.names]
    if not known.any():
        if plan is not None:
            warn("The earlier plan has none of this design's modules, so this one is made afresh.")
        return None
    far = np.vstack([*polygons.values()]).max(axis=0) + problem.margins[:, 1]
    die = far if plan is None else np.array(plan.die) * scale
    if plan is not None and plan.grid:
        placement = initial.stretched(objective, {name: xy / die for name, xy in polygons.items()})
    else:
        placement = initial.copied(objective, polygons, die - problem.rim)
    return Earlier(placement, known, plan.modules.orientations if plan else {})


def unchanged(objective: Objective, earlier: Earlier) -> Plan | None:
    """The earlier placement as a plan of this design, if it has all movable modules."""
    problem = objective.problem
    if not (earlier.known[:-1] | problem.fixed).all():
        return None
    plan = plan_of(objective, earlier.placement)
    now = plan.modules.orientations
    for name, module in problem.design.modules.items():
        then = earlier.orientations.get(name)
        free = module.hard and module.orientation is None
        if then and free and (then in QUARTER_TURNED) == (now.get(name) in QUARTER_TURNED):
            now[name] = then
    return plan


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


def anchored(objective: Objective, earlier: Earlier) -> tuple[Objective, Placement]:
    """An objective that charges for moving away from the earlier placement, and a placement to
    start from.
    """
    placement, known = earlier.placement.copy(), earlier.known
    _place_newcomers(objective, placement, known)
    anchor = placement.copy()
    anchor.xy[:-1][~known[:-1]] = np.nan
    netlist = _tethered(objective, placement, known[:-1] & ~objective.problem.fixed)
    return Objective(objective.problem, netlist, anchor), placement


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


def _tethered(objective: Objective, placement: Placement, held: Bools) -> Netlist:
    """The nets, weakened, and one more from each held module to a pad at its old centre."""
    netlist, bodies = objective.netlist, np.flatnonzero(held)
    each = np.arange(len(bodies))
    return replace(
        netlist,
        start=np.append(netlist.start, netlist.start[-1] + 1 + each),
        pins=np.append(netlist.pins, bodies),
        offset=np.vstack([netlist.offset, np.zeros((len(bodies), 2))]),
        weight=np.append(netlist.weight * _WIRE_SHARE, np.full(len(bodies), 2.0)),
        pad_net=np.append(netlist.pad_net, len(netlist.weight) + each),
        pad=np.append(netlist.pad, len(netlist.side) + each),
        side=np.append(netlist.side, np.full(len(bodies), NO_SIDE)),
        points=np.vstack(
            [netlist.pad_points(placement, objective.die(placement))[0], placement.centre[bodies]]
        ),
        scaled=False,
    )

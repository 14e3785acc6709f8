"""Starting from an earlier plan, and staying near it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.model.design import QUARTER_TURNED, Orientation
from eda_floorplan.model.errors import warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.sizing.netlist import Wiring
from eda_floorplan.sizing.objective import Goal
from eda_floorplan.sizing.placement import initial as start
from eda_floorplan.sizing.placement.placement import Layout
from eda_floorplan.sizing.problem import NO_SIDE, Bools
from eda_floorplan.sizing.results import plan_of

_WIRE_SHARE = 0.02
"""How much the nets count beside staying in place: enough to place what is new."""


@dataclass(frozen=True)
class Earlier:
    """Where modules were before."""

    layout: Layout
    known: Bools
    """By row of the layout, whether the body was there."""
    orientations: Mapping[str, Orientation]


def earlier_of(goal: Goal, plan: Plan | None) -> Earlier | None:
    """From the plan if there is one, else from the modules' `start` keys."""
    problem = goal.problem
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
    far = np.vstack([*polygons.values()]).max(axis=0) + problem.margin
    die = far if plan is None else np.array(plan.die) * scale
    if plan is not None and plan.grid:
        layout = start.stretched(goal, {name: xy / die for name, xy in polygons.items()})
    else:
        layout = start.copied(goal, polygons, die - 2 * problem.margin)
    return Earlier(layout, known, plan.modules.orientations if plan else {})


def unchanged(goal: Goal, earlier: Earlier) -> Plan | None:
    """The earlier layout as a plan of this design, if it has all movable modules."""
    problem = goal.problem
    if not (earlier.known[:-1] | problem.fixed).all():
        return None
    plan = plan_of(goal, earlier.layout)
    now = plan.modules.orientations
    for name, module in problem.design.modules.items():
        then = earlier.orientations.get(name)
        free = module.hard and module.orientation is None
        if then and free and (then in QUARTER_TURNED) == (now.get(name) in QUARTER_TURNED):
            now[name] = then
    return plan


def anchored(goal: Goal, earlier: Earlier) -> tuple[Goal, Layout]:
    """A goal that charges for moving away from the earlier layout, and a layout to start from."""
    layout, known = earlier.layout.copy(), earlier.known
    _place_newcomers(goal, layout, known)
    anchor = layout.copy()
    anchor.xy[:-1][~known[:-1]] = np.nan
    wiring = _tethered(goal, layout, known[:-1] & ~goal.problem.fixed)
    return Goal(goal.problem, wiring, anchor), layout


def _place_newcomers(goal: Goal, layout: Layout, known: Bools) -> None:
    """Put each new module amid those that it must touch, or else amid those it is wired to."""
    problem, wiring = goal.problem, goal.wiring
    for body in np.flatnonzero(~known[:-1] & ~problem.fixed):
        touching = problem.contacts[(problem.contacts == body).any(axis=1)].ravel()
        wired = wiring.pins[np.isin(wiring.net_of_pin, wiring.net_of_pin[wiring.pins == body])]
        for partners in (touching[known[touching]], wired[known[wired]]):
            if len(partners):
                shift = layout.centre[partners].mean(axis=0) - layout.centre[body]
                layout.xy[body] += shift[:, None]
                break


def _tethered(goal: Goal, layout: Layout, held: Bools) -> Wiring:
    """The nets, weakened, and one more from each held module to a pad at its old centre."""
    wiring, bodies = goal.wiring, np.flatnonzero(held)
    each = np.arange(len(bodies))
    return replace(
        wiring,
        start=np.append(wiring.start, wiring.start[-1] + 1 + each),
        pins=np.append(wiring.pins, bodies),
        weight=np.append(wiring.weight * _WIRE_SHARE, np.full(len(bodies), 2.0)),
        pad_net=np.append(wiring.pad_net, len(wiring.weight) + each),
        pad=np.append(wiring.pad, len(wiring.side) + each),
        side=np.append(wiring.side, np.full(len(bodies), NO_SIDE)),
        points=np.vstack([wiring.pad_points(layout, goal.die(layout))[0], layout.centre[bodies]]),
        scaled=False,
    )

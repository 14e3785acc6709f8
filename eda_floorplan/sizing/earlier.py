"""Starting from an earlier plan, and staying near it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from eda_floorplan.model.errors import warn
from eda_floorplan.model.options import given_pads
from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.sizing import start
from eda_floorplan.sizing.goal import Goal
from eda_floorplan.sizing.layout import Layout
from eda_floorplan.sizing.problem import NO_SIDE, Bools, Floats
from eda_floorplan.sizing.results import plan_of
from eda_floorplan.sizing.wiring import Wiring

_WIRE_SHARE = 0.02
"""How much the nets count beside staying in place: enough to place what is new."""


def unchanged(goal: Goal, earlier: Plan) -> Plan | None:
    """The earlier plan as a plan of this design, if it has all of its modules."""
    problem = goal.problem
    if earlier.grid or not all(name in earlier.modules for name in problem.names):
        return None
    plan = plan_of(goal, start.copied(goal, earlier, _scale(goal, earlier)))
    modules = plan.modules
    if earlier.tech.dbu_per_um == plan.tech.dbu_per_um:
        kept = {name: earlier.modules[name] for name in problem.names}
        modules = Polygons.of(
            {name: old.polygon for name, old in kept.items()}, modules.orientations
        )
        if earlier.design.pads == plan.design.pads and earlier.die == plan.die:
            plan = replace(
                plan, pads={**earlier.pads, **given_pads(plan.design, plan.tech, plan.die)}
            )
    return replace(plan, modules=modules)


def anchored(goal: Goal, earlier: Plan) -> tuple[Goal, Layout] | None:
    """A goal that charges for moving away from the earlier plan, and a layout to start from."""
    problem = goal.problem
    known = np.zeros(problem.bodies + 1, bool)
    known[: len(problem.names)] = [name in earlier.modules for name in problem.names]
    if not known.any():
        warn("The earlier plan has none of this design's modules, so this one is made afresh.")
        return None
    if earlier.grid:
        layout = start.stretched(goal, earlier)
    else:
        layout = start.copied(goal, earlier, _scale(goal, earlier))
    _place_newcomers(goal, layout, known)
    anchor = layout.copy()
    anchor.xy[:-1][~known[:-1]] = np.nan
    return Goal(problem, _tethered(goal, layout, known[:-1] & ~problem.fixed), anchor), layout


def _scale(goal: Goal, earlier: Plan) -> Floats:
    return np.full(2, goal.problem.tech.dbu_per_um / earlier.tech.dbu_per_um)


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

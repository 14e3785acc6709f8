"""First layouts, for the annealer to improve."""

from __future__ import annotations

import numpy as np

from eda_floorplan.model.plan import Plan
from eda_floorplan.sizing.goal import Goal
from eda_floorplan.sizing.layout import NOTCH, Layout
from eda_floorplan.sizing.problem import Floats, Problem


def around(goal: Goal, places: Floats) -> Layout:
    """Every movable module, as square as it may be, at a place given in shares of the core."""
    problem = goal.problem
    core = _first_core(goal)
    extent = _first_extents(goal, core)
    low = np.where(problem.fixed[:, None], problem.at, problem.margin + places * core - extent / 2)
    low, extent = np.vstack([low, [problem.margin] * 2]), np.vstack([extent, core])
    layout = Layout.of_boxes(low, low + extent)
    _cut_required_notches(problem, layout)
    return layout


def stretched(goal: Goal, plan: Plan) -> Layout:
    """The shapes of a grid plan, stretched to fill the core."""
    problem = goal.problem
    return copied(goal, plan, _first_core(goal) / plan.die, problem.margin)


def copied(goal: Goal, plan: Plan, scale: Floats, margin: int = 0) -> Layout:
    """The shapes of a plan, as far as the modules may have them; the others lie in the middle."""
    problem = goal.problem
    layout = around(goal, np.full((problem.bodies, 2), 0.5))
    if problem.outline is None:
        far = plan.die * scale + 2 * margin - problem.margin
        layout.core[:, 1] = np.maximum(far, goal.least_core + problem.margin)
    for body, name in enumerate(problem.names):
        if problem.fixed[body] or name not in plan.modules:
            continue
        polygon = plan.modules[name].polygon * scale + margin
        if problem.soft[body] and problem.notches[body, len(polygon) // 2 - 2]:
            layout.set_polygon(body, polygon)
            continue
        low, high, own = polygon.min(axis=0), polygon.max(axis=0), layout.extent[body]
        if problem.may_turn[body] and np.diff(own) * np.diff(high - low) < 0:
            fits = problem.outline is None or (own[::-1] <= layout.extent[-1]).all()
            layout.xy[body] = layout.xy[body, :: -1 if fits else 1].copy()
        layout.xy[body] += ((low + high) / 2 - layout.centre[body])[:, None]
    return layout


def _first_core(goal: Goal) -> Floats:
    problem = goal.problem
    if problem.outline is not None:
        return problem.outline - 2.0 * problem.margin
    spread = (problem.size + problem.halo[:, None]).prod(axis=1) * 1.1
    area = np.where(problem.soft, goal.roomy_area * 1.03, spread)[: len(problem.names)].sum()
    least = goal.least_core.copy()
    turning = problem.size[problem.may_turn]
    if len(turning) and turning.max() > least.max():
        least[turning[turning.max(axis=1).argmax()].argmax()] = turning.max()
    width = np.clip(np.sqrt(area), least[0], max(area / least[1], least[0]))
    return np.array([width, max(area / width, least[1])])


def _first_extents(goal: Goal, core: Floats) -> Floats:
    problem = goal.problem
    area = goal.roomy_area / (1 - _required_cut(problem))
    aspect = np.clip(1, area / core[1] ** 2, np.maximum(core[0] ** 2 / area, area / core[1] ** 2))
    aspect = np.clip(aspect, *problem.aspect.T)
    soft = np.sqrt(area[:, None] * np.stack([aspect, 1 / aspect], axis=1))
    turn = problem.may_turn & (problem.size > core).any(axis=1)
    hard = np.where(turn[:, None], problem.size[:, ::-1], problem.size)
    return np.where(problem.soft[:, None], soft, hard)


def _required_cut(problem: Problem) -> Floats:
    """The share of its box that a module loses because it may not be an I."""
    return np.where(problem.notches[:, 0], 0, min(0.1, (1 - problem.fill) / 2))


def _cut_required_notches(problem: Problem, layout: Layout) -> None:
    cut = _required_cut(problem)
    for body in np.flatnonzero(~problem.notches[:, 0]):
        count = int(problem.notches[body].argmax())
        extent = layout.extent[body] * np.sqrt(cut[body] / count)
        for notch in range(count):
            layout.corners[body, notch] = 2 + notch
            x = layout.xy[body, 0, notch] + extent[0] * (1 - 2 * notch)
            layout.xy[body, :, NOTCH + notch] = x, layout.xy[body, 1, 1] - extent[1]

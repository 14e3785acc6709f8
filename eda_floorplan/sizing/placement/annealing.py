"""Finds where the modules go, by annealing their shapes while overlaps grow ever dearer."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from eda_floorplan.sizing.objective import Goal
from eda_floorplan.sizing.placement.annealer_state import World
from eda_floorplan.sizing.placement.placement import Layout

_STAGES = 160

# Each of these goes from its first value to its second, geometrically, as the run cools.
_TEMPERATURE = (1.0, 0.01)
_TOLERANCE = (0.4, 0.004)
"""The share of a module that may be overlapped before its price rises."""
_STRIDE = (0.8, 0.12)
_FIRST_PRICE = (1.0, 30.0)
_DIE_STEP = (0.02, 0.001)

_ROOM, _ROOMY_UNTIL = 1.6, 0.75
"""A cautious run enlarges a free die at first, so that modules can get around each other."""


def anneal(
    goal: Goal,
    layout: Layout,
    *,
    sweeps: int,
    begin: float,
    ordered: bool,
    dice: np.random.Generator,
    tick: Callable[[float], None],
) -> Layout:
    """Cool from `begin` (0 is hot) to 1, and return a layout with little overlap.

    With `ordered`, contacts keep the order that they have around each module. `tick` hears what
    share of the work is done.
    """
    world = World(goal, layout, ordered)
    stages = max(min(_STAGES, sweeps // 8), 2)
    each = max(sweeps // stages, 4)
    world.bodies["price"] = world.links["price"] = _at(begin, _FIRST_PRICE)
    world.setting["gain"] = max(0.03, 0.5 / each)
    # High prices freeze a tangle of contacts, where lower ones let it come undone.
    world.setting["ceiling"] = 40 if ordered else 300
    free_die = goal.problem.outline is None
    if free_die and goal.cautious and begin < _ROOMY_UNTIL:
        for axis in (0, 1):
            world.stretch(axis, _ROOM)
    for stage, cooled in enumerate(np.linspace(begin, 1, stages)):
        world.setting["temperature"] = _at(cooled, _TEMPERATURE)
        world.setting["tolerance"] = _at(cooled, _TOLERANCE)
        world.setting["stride"] = _at(cooled, _STRIDE)
        world.follow_pads()
        world.sweep(each, int(dice.integers(2**31)))
        if free_die and cooled >= _ROOMY_UNTIL * goal.cautious:
            for axis in (0, 1):
                _press_die(world, axis, _at(cooled, _DIE_STEP))
        tick((stage + 1) / stages)
    return world.layout()


def _at(cooled: float, ends: tuple[float, float]) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** cooled)


def _press_die(world: World, axis: int, most: float) -> None:
    """Move a free edge of the die with the force on it, by a share of at most `most`."""
    goal, rows, core = world.goal, world.rows.copy(), world.core.copy()
    energies = []
    for change in (most, -most):
        world.stretch(axis, 1 + change)
        energies.append(world.sweep(0) + 0.6 * goal.die_cost(np.diff(world.core).ravel()))
        world.rows[:], world.core[:] = rows, core
    extent = np.diff(core).ravel()
    force = (energies[1] - energies[0]) / (1.2 * most * goal.die_cost(extent))
    filled = world.bodies["area"][~goal.problem.fixed].sum() / extent.prod()
    narrowest = goal.least_core[axis] / goal.problem.unit / extent[axis]
    world.stretch(axis, max(1 + most * np.clip(force, -1, 1), narrowest, filled**0.5))

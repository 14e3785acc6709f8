"""Finds where the modules go, by annealing their shapes while overlaps grow ever dearer."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from eda_floorplan.sizing.annealer.state import AnnealerState
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Bools

_TEMPERATURES = 160
_FOLLOWED = 4
"""At every so many temperatures, what follows the placement is renewed."""

# Each of these goes from its first value to its second, geometrically, as the run cools.
_TOLERANCE = (0.4, 0.004)
"""The share of a module that may be overlapped before its penalty weight rises."""
_STEP = (0.8, 0.12)
_FIRST_WEIGHT = (1.0, 30.0)
_DIE_STEP = (0.02, 0.001)

_ROOM, _ROOMY_UNTIL = 1.6, 0.75
"""A cautious run enlarges a free die at first, so that modules can get around each other."""

_CULLS, _DECIDED = 9.0, 0.7
"""Replacements in a run for each further replica, and how far into the cooling one has won."""
_NEWS, _LASTING = 0.5, 0.15
"""The share of the newest energy in a score, and that of its penalties."""


def anneal(
    objective: Objective,
    starts: Sequence[Placement],
    *,
    sweeps: int,
    begin: float,
    temperatures: tuple[float, float],
    ordered: bool,
    moving: Bools | None,
    rng: np.random.Generator,
    tick: Callable[[float], None],
) -> Placement:
    """Cool from `begin` (0 is hot) to 1, and return a placement with little overlap.

    Several `starts` in one die cool side by side, and now and then the worst becomes a copy of
    the best, as in population annealing. With `ordered`, contacts keep the order that they have
    around each module. `tick` hears what share of the work is done.
    """
    steps = max(min(_TEMPERATURES, sweeps // 8), 2)
    each = max(sweeps // steps, 4)
    free_die = objective.problem.outline is None and moving is None
    states = [AnnealerState(objective, start, ordered, moving) for start in starts]
    for state in states:
        state.weigh_penalties(_at(begin, _FIRST_WEIGHT))
        state.setting["dice"] = rng.integers(2**63)
        state.setting["gain"] = max(0.03, 0.5 / each)
        # High weights freeze a tangle of contacts, where lower ones let it come undone.
        state.setting["ceiling"] = 40 if ordered else 300
        if free_die and objective.cautious and begin < _ROOMY_UNTIL:
            for axis in (0, 1):
                state.stretch(axis, _ROOM)
    scores = np.zeros(len(states))
    for step, cooled in enumerate(np.linspace(begin, 1, steps)):
        for state in states:
            state.setting["temperature"] = _at(cooled, temperatures)
            state.setting["tolerance"] = _at(cooled, _TOLERANCE)
            state.setting["step"] = _at(cooled, _STEP)
            if step % _FOLLOWED == 0 or state.choosing:
                state.follow()
            state.sweep(each)
            if free_die and cooled >= _ROOMY_UNTIL * objective.cautious:
                for axis in (0, 1):
                    _press_die(state, axis, _at(cooled, _DIE_STEP))
        if len(states) > 1 and step % _FOLLOWED == 0:
            scores += _NEWS * ([_score(state) for state in states] - scores)
            best, worst = int(scores.argmin()), int(scores.argmax())
            if cooled > _DECIDED:
                states = [states[best]]
            elif rng.random() < _CULLS * (len(states) - 1) * _FOLLOWED / steps:
                states[worst].become(states[best])
                scores[worst] = scores[best]
        tick((step + 1) / steps)
    return states[0].placement()


def _score(state: AnnealerState) -> float:
    """What a replica promises. Most of its penalties will have melted by the end."""
    wires, shapes, penalties = state.energy()
    return wires + shapes + _LASTING * penalties


def _at(cooled: float, ends: tuple[float, float]) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** cooled)


def _press_die(state: AnnealerState, axis: int, most: float) -> None:
    """Move a free edge of the die with the force on it, by a share of at most `most`."""
    objective, rows, core = state.objective, state.rows.copy(), state.core.copy()
    energies = []
    for change in (most, -most):
        state.stretch(axis, 1 + change)
        energies.append(sum(state.energy()) + 0.6 * objective.die_cost(np.diff(state.core).ravel()))
        state.rows[:], state.core[:] = rows, core
    extent = np.diff(core).ravel()
    force = (energies[1] - energies[0]) / (1.2 * most * objective.die_cost(extent))
    filled = state.bodies["area"][~objective.problem.fixed].sum() / extent.prod()
    narrowest = objective.least_core[axis] / objective.problem.unit / extent[axis]
    scale = max(1 + most * np.clip(force, -1, 1), narrowest, filled**0.5)
    state.stretch(axis, scale)

"""One independent try at a layout: start, anneal, legalise, repair."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eda_floorplan.sizing import start
from eda_floorplan.sizing.goal import Goal
from eda_floorplan.sizing.layout import Layout
from eda_floorplan.sizing.legalise import Outcome, legalised
from eda_floorplan.sizing.stress import stress_places

_ROUNDS = 6


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """Everything that decides an outcome, so that it can run anywhere."""

    goal: Goal
    seed: tuple[int, ...]
    sweeps: int
    """How often the annealer visits each module; with 0 the start is only legalised."""
    layout: Layout | None = None
    """Where to start; if None, from the contacts or at random."""
    begin: float = 0.0
    """How far into the cooling the annealer begins, from 0 to 1."""
    repairs: int = 3


def _unheard(share: float) -> None:
    """Progress that goes nowhere."""


def run(attempt: Attempt, tick: Callable[[float], None] = _unheard) -> Outcome:
    """`tick` hears the share of the work that is done, and may raise to stop it."""
    goal, dice = attempt.goal, np.random.default_rng(attempt.seed)
    layout = attempt.layout or _first_layout(goal, dice)
    if not attempt.sweeps:
        return legalised(goal, layout, 3 * _ROUNDS, lambda: tick(0.5))

    from eda_floorplan.sizing.anneal import Annealer

    annealer = Annealer(goal, layout, dice)
    layout = annealer.cool(attempt.sweeps, attempt.begin, lambda share: tick(0.9 * share))
    best = legalised(goal, layout, _ROUNDS, lambda: tick(0.9))
    if os.environ.get("DBG"):
        print("  first", best.rank)
    for _ in range(attempt.repairs):
        if best.legal:
            break
        layout = annealer.repair(attempt.sweeps // 4, lambda _: tick(0.95))
        again = legalised(goal, layout, _ROUNDS, lambda: tick(0.95))
        if os.environ.get("DBG"):
            print("  repair", again.rank)
        best = min(best, again, key=lambda outcome: outcome.rank)
    return best


def _first_layout(goal: Goal, dice: np.random.Generator) -> Layout:
    if goal.led_by_contacts:
        return start.around(goal, stress_places(goal.problem, dice))
    return start.around(goal, dice.random((goal.problem.bodies, 2)))

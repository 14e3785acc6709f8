"""One independent try at a layout: start, anneal, legalise."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from eda_floorplan.sizing.legalization.legalize import Outcome, legalised
from eda_floorplan.sizing.objective import Goal
from eda_floorplan.sizing.placement import initial as start
from eda_floorplan.sizing.placement.placement import Layout
from eda_floorplan.sizing.placement.stress import stress_places
from eda_floorplan.sizing.placement.tree_from_placement import following

_ROUNDS = 6
_REHEAT = 0.5


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """Everything that decides an outcome, so that it can run anywhere."""

    goal: Goal
    seed: tuple[int, ...]
    layout: Layout | None = None
    """Where to start; if None, from a drawing of the contacts if `ordered`, else at random."""
    ordered: bool = False
    """Whether contacts keep their order around each module."""
    view: int | None = None
    """If given, the start is rebuilt by the paper's construction, seen from this side."""
    sweeps: int = 0
    """How often the annealer visits each module; with 0 the start is only legalised."""
    begin: float = 0.0
    """How far into the cooling the annealer begins, from 0 to 1."""
    repairs: int = 0
    """How often a layout that is not legal is mended, warmed and cooled again."""
    cautious: bool = False


def _unheard(share: float) -> None:
    """Progress that goes nowhere."""


def run(attempt: Attempt, tick: Callable[[float], None] = _unheard) -> Outcome:
    """`tick` hears the share of the work that is done, and may raise to stop it."""
    goal, dice = attempt.goal, np.random.default_rng(attempt.seed)
    layout = attempt.layout.copy() if attempt.layout else _first_layout(attempt, dice)
    if attempt.view is not None:
        layout = following(goal, layout, attempt.view)
    if not attempt.sweeps:
        outcome = legalised(goal, layout, 2 * _ROUNDS, lambda: tick(0.5))
        return replace(outcome, rough=attempt.view is not None)
    return min(_annealed(attempt, layout, dice, tick), key=lambda outcome: outcome.rank)


def _annealed(
    attempt: Attempt, layout: Layout, dice: np.random.Generator, tick: Callable[[float], None]
) -> Iterator[Outcome]:
    """Cool and legalise; while that fails, mend the junctions and cool again from warm."""
    from eda_floorplan.sizing.placement.annealing import anneal

    goal, sweeps, begin = attempt.goal, attempt.sweeps, attempt.begin
    for done, until in pairwise([0, *np.linspace(0.7, 1, attempt.repairs + 1).tolist()]):
        layout = anneal(
            replace(goal, cautious=attempt.cautious),
            layout,
            sweeps=sweeps,
            begin=begin,
            ordered=attempt.ordered,
            dice=dice,
            tick=partial(_tick_between, tick, done, until),
        )
        yield (outcome := legalised(goal, layout, _ROUNDS, partial(tick, until)))
        if outcome.legal:
            return
        layout, sweeps, begin = outcome.layout, attempt.sweeps // 3, max(begin, _REHEAT)
        if len(goal.problem.contacts) and goal.anchor is None:
            from eda_floorplan.sizing.legalization.repair import mended

            if tiling := mended(goal, layout):
                outcome = legalised(goal, tiling, _ROUNDS, partial(tick, until))
                yield replace(outcome, rough=True)
                layout = outcome.layout if outcome.legal else layout
            elif goal.constructible:
                return
        layout = layout.copy()


def _tick_between(tick: Callable[[float], None], done: float, until: float, share: float) -> None:
    tick(done + share * (until - done))


def _first_layout(attempt: Attempt, dice: np.random.Generator) -> Layout:
    goal = attempt.goal
    if attempt.ordered:
        return start.best_turned(goal, stress_places(goal.problem, dice), dice)
    return start.around(goal, dice.random((goal.problem.bodies, 2)))

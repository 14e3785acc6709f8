"""One independent try at a placement: start, anneal, legalise."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from eda_floorplan.sizing.legalization.legalize import Outcome, legalized
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import initial
from eda_floorplan.sizing.placement.placement import Placement
from eda_floorplan.sizing.placement.stress import stress_places
from eda_floorplan.sizing.placement.tree_from_placement import tree_from_placement

_ROUNDS = 6
_REHEAT = 0.5


@dataclass(frozen=True, kw_only=True)
class Stage:
    """Everything that decides an outcome, so that it can run anywhere."""

    objective: Objective
    seed: tuple[int, ...]
    placement: Placement | None = None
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
    """How often a placement that is not legal is mended, warmed and cooled again."""
    cautious: bool = False


def _unheard(share: float) -> None:
    """Progress that goes nowhere."""


def run(attempt: Stage, tick: Callable[[float], None] = _unheard) -> Outcome:
    """`tick` hears the share of the work that is done, and may raise to stop it."""
    objective, rng = attempt.objective, np.random.default_rng(attempt.seed)
    placement = attempt.placement.copy() if attempt.placement else _first_placement(attempt, rng)
    if attempt.view is not None:
        placement = tree_from_placement(objective, placement, attempt.view)
    if not attempt.sweeps:
        outcome = legalized(objective, placement, 2 * _ROUNDS, lambda: tick(0.5))
        return replace(outcome, rough=attempt.view is not None)
    return min(_annealed(attempt, placement, rng, tick), key=lambda outcome: outcome.rank)


def _annealed(
    attempt: Stage, placement: Placement, rng: np.random.Generator, tick: Callable[[float], None]
) -> Iterator[Outcome]:
    """Cool and legalise; while that fails, mend the junctions and cool again from warm."""
    from eda_floorplan.sizing.placement.annealing import anneal

    objective, sweeps, begin = attempt.objective, attempt.sweeps, attempt.begin
    for done, until in pairwise([0, *np.linspace(0.7, 1, attempt.repairs + 1).tolist()]):
        placement = anneal(
            replace(objective, cautious=attempt.cautious),
            placement,
            sweeps=sweeps,
            begin=begin,
            ordered=attempt.ordered,
            rng=rng,
            tick=partial(_tick_between, tick, done, until),
        )
        yield (outcome := legalized(objective, placement, _ROUNDS, partial(tick, until)))
        if outcome.legal:
            return
        placement, sweeps, begin = outcome.placement, attempt.sweeps // 3, max(begin, _REHEAT)
        if len(objective.problem.contacts) and objective.anchor is None:
            from eda_floorplan.sizing.legalization.repair import repair_adjacencies

            if tiling := repair_adjacencies(objective, placement):
                outcome = legalized(objective, tiling, _ROUNDS, partial(tick, until))
                yield replace(outcome, rough=True)
                placement = outcome.placement if outcome.legal else placement
            elif objective.constructible:
                return
        placement = placement.copy()


def _tick_between(tick: Callable[[float], None], done: float, until: float, share: float) -> None:
    tick(done + share * (until - done))


def _first_placement(attempt: Stage, rng: np.random.Generator) -> Placement:
    objective = attempt.objective
    if attempt.ordered:
        return initial.best_turned(objective, stress_places(objective.problem, rng), rng)
    return initial.around(objective, rng.random((objective.problem.bodies, 2)))

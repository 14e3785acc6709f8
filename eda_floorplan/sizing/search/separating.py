"""Where the annealer has found no plan: any legal one, whatever its nets; and then a better one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eda_floorplan.sizing.legalization.settling import Outcome
from eda_floorplan.sizing.operators.basic import Anneal, Flip
from eda_floorplan.sizing.operators.drawing import FromAnchors
from eda_floorplan.sizing.operators.rearranging import Graft, Melt
from eda_floorplan.sizing.operators.separate import MOST_SEPARATED, Separate
from eda_floorplan.sizing.operators.trial import Operator
from eda_floorplan.sizing.search import budgets
from eda_floorplan.sizing.search.run import Batch, Run

HEEDING_NETS = 0.5
"""The `wire` of a separator that starts from an annealed placement."""
_WARM = (0.55, 0.7)
_FIRST, _HOPELESS = 6, 0.15
"""If so many trials all leave more breach than this for each module, no more are made."""
_RESUMED, _FRESH = 2, 2
"""The trials of each later batch: from the nearest misses, and from scratch."""
_REARRANGED = (0, 0, 1, 0, 2)
"""The misses, by their rank, that a batch of `best` starts from. One more trial is fresh."""
_SLIGHT = 0.02
"""A breach of 0 that cannot be rounded is no nearer than a slight one."""
_AGEING, _SLOW_AGEING = 1.6, 1.1
"""Resuming a miss soon stops helping, where rearranging it keeps about the same chance."""
_ALIKE = 0.85
"""A breach within this factor of its start's is taken for the same miss."""
_DONORS, _MELTING = 8, 0.35
"""How many of the nearest misses give grafts, and the share of the parts that melt instead."""


@dataclass
class _Miss:
    outcome: Outcome
    age: int = 0
    """How many trials have been spent on it, after the one that found it."""

    def remoteness(self, ageing: float) -> float:
        """It rises with age, so that a miss which comes no nearer gives way to others."""
        return (self.outcome.breach + _SLIGHT) * ageing**self.age


def applies(run: Run) -> bool:
    """Soft modules in a free die are better left to the paper's construction."""
    small = run.objective.problem.bodies <= MOST_SEPARATED
    return not run.found and run.movable > 0 and small and not run.objective.constructible


def batches(run: Run) -> Iterator[Batch]:
    """Nets are only wishes, so these trials do not look at them until there is a plan."""
    epochs, results = budgets.epochs_for(run.movable), run.results
    yield from _resuming(run, epochs)
    if run.effort == "best":
        yield from _rearranging(run, epochs)
    if run.found and results.best:
        sweeps, start = (
            budgets.sweeps_for(run.movable, len(run.objective.problem.contacts)) // 3,
            results.best.placement,
        )
        again = Flip(), Separate(epochs // 4, HEEDING_NETS)
        yield Batch([run.trials([Anneal(sweeps, at), *again], 1, start)[0] for at in _WARM])


def _resuming(run: Run, epochs: int) -> Iterator[Batch]:
    results = run.results
    left = _RESUMED + min(budgets.SEPARATIONS.each(run.movable), run.movable + 2)
    misses, count = [_Miss(outcome) for outcome in results.misses], min(_FIRST, left)
    while left > 0 and not run.found:
        misses.sort(key=lambda miss: miss.remoteness(_AGEING))
        resumed, known = misses[:_RESUMED], len(results.offered)
        trials = [run.trials([Separate(epochs)], 1, m.outcome.placement)[0] for m in resumed]
        trials += run.trials([FromAnchors(), Separate(epochs)], count - len(resumed))
        yield Batch(trials, lambda: run.found)
        if results.best is None or results.best.breach > _HOPELESS * run.movable:
            break
        ages = [miss.age + 1 for miss in resumed] + [0] * count
        misses = [*misses[_RESUMED:], *map(_Miss, results.offered[known:], ages)]
        left, count = left - count, _RESUMED + _FRESH


def _rearranging(run: Run, epochs: int) -> Iterator[Batch]:
    """A new miss is resumed once; then each trial lays out anew a part around a fault."""
    results, rng = run.results, np.random.default_rng(run.seed)
    misses = [_Miss(outcome, age=1) for outcome in results.misses]
    for _ in range(budgets.REARRANGEMENTS.each(run.movable)):
        if run.found:
            break
        misses.sort(key=lambda miss: miss.remoteness(_SLOW_AGEING))
        starts = [misses[rank] for rank in _REARRANGED if rank < len(misses)]
        trials, known = [], len(results.offered)
        for miss in starts:
            operators = [_rearrangement(miss, misses, rng)] if miss.age else []
            trials += run.trials([*operators, Separate(epochs // 2)], 1, miss.outcome.placement)
            miss.age += 1
        trials += run.trials([FromAnchors(), Separate(epochs)])
        yield Batch(trials, lambda: run.found)
        for outcome, start in zip(results.offered[known:], [*starts, None], strict=False):
            if start is None or not _alike(outcome, start.outcome):
                misses.append(_Miss(outcome))
            elif outcome.breach <= start.outcome.breach:
                start.outcome = outcome


def _rearrangement(miss: _Miss, misses: list[_Miss], rng: np.random.Generator) -> Operator:
    donors = [other.outcome.placement for other in misses if other is not miss][:_DONORS]
    if rng.random() < _MELTING or not donors:
        return Melt()
    return Graft(donors[rng.integers(len(donors))])


def _alike(a: Outcome, b: Outcome) -> bool:
    return min(a.breach, b.breach) >= _ALIKE * max(a.breach, b.breach)

"""Where the annealer has found no plan: any legal one, whatever its nets; and then a better one."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from eda_floorplan.sizing.legalization.separation.drawing import FromAnchors
from eda_floorplan.sizing.legalization.separation.stage import Separate
from eda_floorplan.sizing.legalization.settling import Outcome
from eda_floorplan.sizing.recipes import budgets
from eda_floorplan.sizing.recipes.job import Job, Wave
from eda_floorplan.sizing.search.stages import Anneal, Flip

HEEDING_NETS = 0.5
"""The `wire` of a separator that starts from an annealed placement."""
_WARM = (0.55, 0.7)
_FIRST, _HOPELESS = 6, 0.15
"""If so many attempts all leave more breach than this for each module, no more are made."""
_RESUMED, _FRESH = 2, 2
"""The attempts of each later wave: from the nearest misses, and from scratch."""
_AGEING, _SLIGHT = 1.6, 0.02
"""A breach of 0 that cannot be rounded is no nearer than a slight one."""


class _Miss(NamedTuple):
    outcome: Outcome
    resumed: int = 0
    """How many attempts in a row, after the first, have led to it."""

    @property
    def remoteness(self) -> float:
        """It rises with age, so that a miss which comes no nearer gives way to others."""
        return (self.outcome.breach + _SLIGHT) * _AGEING**self.resumed


def waves(job: Job) -> Iterator[Wave]:
    """Nets are only wishes, so these attempts do not look at them."""
    epochs, results = budgets.epochs_for(job.movable), job.results
    left = _RESUMED + min(budgets.SEPARATIONS.each(job.movable), job.movable + 2)
    left += budgets.MORE_SEPARATIONS.each(job.movable) * (job.effort == "best")
    misses, count = [_Miss(outcome) for outcome in results.misses], min(_FIRST, left)
    while left > 0 and not job.found:
        misses.sort(key=lambda miss: miss.remoteness)
        resumed, known = misses[:_RESUMED], len(results.offered)
        attempts = [job.attempts([Separate(epochs)], 1, m.outcome.placement)[0] for m in resumed]
        attempts += job.attempts([FromAnchors(), Separate(epochs)], count - len(resumed))
        yield Wave("separating", attempts, lambda: job.found)
        far = results.best is None or results.best.breach > _HOPELESS * job.movable
        if far and job.effort != "best":
            break
        ages = [miss.resumed + 1 for miss in resumed] + [0] * count
        misses = [*misses[_RESUMED:], *map(_Miss, results.offered[known:], ages)]
        left, count = left - count, _RESUMED + _FRESH
    if job.found and results.best:
        sweeps, start = budgets.SWEEPS.each(job.movable) // 3, results.best.placement
        again = Flip(), Separate(epochs // 4, HEEDING_NETS)
        warm = [job.attempts([Anneal(sweeps, begin), *again], 1, start)[0] for begin in _WARM]
        yield Wave("improving", warm)

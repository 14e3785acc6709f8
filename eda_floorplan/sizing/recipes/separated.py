"""Where the annealer has found no plan: any legal one, whatever its nets; and then a better one."""

from __future__ import annotations

from collections.abc import Iterator

from eda_floorplan.sizing.legalization.separation.drawing import FromAnchors
from eda_floorplan.sizing.legalization.separation.stage import Separate
from eda_floorplan.sizing.recipes import budgets
from eda_floorplan.sizing.recipes.job import Job, Wave
from eda_floorplan.sizing.search.stages import Anneal, Flip

HEEDING_NETS = 0.5
"""The `wire` of a separator that starts from an annealed placement."""
_WARM = (0.55, 0.7)
_FIRST, _HOPELESS = 6, 0.15
"""If so many attempts all leave more breach than this for each module, no more are made."""


def waves(job: Job) -> Iterator[Wave]:
    """Nets are only wishes, so the attempts from scratch do not look at them."""
    epochs, results = budgets.epochs_for(job.movable), job.results
    misses = sorted(results.misses, key=lambda outcome: outcome.rank)[:2]
    attempts = [job.attempts([Separate(epochs)], 1, miss.placement)[0] for miss in misses]
    first = FromAnchors()
    attempts += job.attempts(
        [first, Separate(epochs)], min(budgets.SEPARATIONS.each(job.movable), job.movable + 2)
    )
    if job.effort == "best":
        longer = Separate(epochs * budgets.LAST_TRY_LENGTH)
        attempts += job.attempts([first, longer], budgets.LONG_SEPARATIONS.each(job.movable))
    yield Wave("separating", attempts[:_FIRST], lambda: job.found)
    far = results.best is None or results.best.breach > _HOPELESS * job.movable
    if not job.found and attempts[_FIRST:] and (job.effort == "best" or not far):
        yield Wave("separating", attempts[_FIRST:], lambda: job.found)
    if job.found and results.best:
        sweeps, start = budgets.SWEEPS.each(job.movable) // 3, results.best.placement
        again = Flip(), Separate(epochs // 4, HEEDING_NETS)
        warm = [job.attempts([Anneal(sweeps, begin), *again], 1, start)[0] for begin in _WARM]
        yield Wave("improving", warm)

"""Hundreds of modules and more: place globally, anneal from warm, and reheat the faults."""

from __future__ import annotations

from collections.abc import Iterator

from eda_floorplan.sizing.operators.analytical import PlaceGlobally
from eda_floorplan.sizing.operators.basic import Anneal, Flip, RepairAdjacencies
from eda_floorplan.sizing.operators.reheating import ReheatFaults
from eda_floorplan.sizing.operators.trial import IfIllegal, Trial
from eda_floorplan.sizing.recipes import annealed
from eda_floorplan.sizing.search import budgets
from eda_floorplan.sizing.search.run import Run, Stage

_WARM = 0.45
"""How far into the cooling the annealer begins."""
_LOOSE = 1.12
"""The room in a free die that lets modules reach their contacts without crossing others."""


def applies(run: Run) -> bool:
    return run.movable > budgets.MOST_FROM_HOT


def stages(run: Run) -> Iterator[Stage]:
    contacts = len(run.objective.problem.contacts) > 0
    loose = _LOOSE if contacts and not annealed.webbed(run) else 1.0
    starts = PlaceGlobally(), PlaceGlobally(gather=0.6, room=loose)
    count = 2 if contacts or run.movable <= budgets.MOST_TRIED_TWICE else 1
    yield Stage("placing", [_attempt(run, start) for start in starts[:count]])
    if not run.found and not run.results.tangled():
        starts = PlaceGlobally(gather=0.3, room=_LOOSE), PlaceGlobally(gather=0, room=_LOOSE**2)
        retries = [_attempt(run, start, budgets.LAST_TRY_LENGTH) for start in starts]
        yield Stage("placing", retries, lambda: run.found)
    if not run.found:
        yield from annealed.constructing(run, run.budget.constructions)
    if run.effort == "best":
        searches = (_attempt(run, PlaceGlobally(), budgets.SEARCH_LENGTH) for _ in range(2))
        yield Stage("searching", list(searches))


def _attempt(run: Run, start: PlaceGlobally, longer: int = 1) -> Trial:
    """An annealer that is told which modules move leaves the die, and so its room, as it is."""
    problem, sweeps = run.objective.problem, budgets.SWEEPS_FROM_WARM.each(run.movable) * longer
    moving = ~problem.fixed if start.room > 1 and problem.outline is None else None
    anneal = Anneal(sweeps, _WARM, annealed.webbed(run), moving=moving, work=longer)
    mend = ReheatFaults(budgets.REHEATS * longer), IfIllegal((RepairAdjacencies(),))
    return run.trials((start, anneal, Flip(), *mend))[0]

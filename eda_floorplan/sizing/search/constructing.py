"""The stages that use the paper's construction, which always has every contact."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle, islice

from eda_floorplan.sizing.operators.analytical import PlaceGlobally
from eda_floorplan.sizing.operators.basic import Anneal, Construct, Flip, FromContacts, Legalize
from eda_floorplan.sizing.operators.trial import Trial
from eda_floorplan.sizing.search import budgets
from eda_floorplan.sizing.search.annealing import cooling, is_large
from eda_floorplan.sizing.search.run import Batch, Run
from eda_floorplan.sizing.starts import initial

_WARM = (0.45, 0.65)
"""How far into the cooling the annealer begins, when it improves a construction."""
_SIZING = Flip(), Legalize(rounds=12, redrawn=True)


def needs_no_search(run: Run) -> bool:
    return run.effort == "paper" or not run.movable


def at_once(run: Run) -> Iterator[Batch]:
    """On a drawing of the contacts; without contacts, the core is cut in halves."""
    objective = run.objective
    if not run.movable or not len(objective.problem.contacts):
        yield Batch([Trial(objective, (Flip(), Legalize(rounds=12)), initial.sliced(objective))])
    else:
        drawing = PlaceGlobally() if is_large(run) else FromContacts()
        yield Batch(run.trials((drawing, Construct(view=0), *_SIZING)))


def lacks_contacts(run: Run) -> bool:
    good = run.results.annealed() if run.budget.rebuilds else run.found
    return not good and bool(run.results.misses) and len(run.objective.problem.contacts) > 0


def from_misses(run: Run) -> Iterator[Batch]:
    """Rebuild the nearest misses so that they have all contacts, then improve the shapes."""
    misses, count = (
        sorted(run.results.misses, key=lambda outcome: outcome.rank),
        run.budget.constructions,
    )
    count = 2 * max(budgets.SEARCHES.each(run.movable), count) if run.effort == "best" else count
    views = enumerate(islice(cycle(misses), count))
    yield Batch(
        [
            Trial(run.objective, (Construct(5 * k % 8), *_SIZING), miss.placement)
            for k, miss in views
        ]
    )
    sweeps = budgets.SWEEPS_OF_A_CONSTRUCTION.each(run.movable)
    for begin in _WARM if run.budget.rebuilds else ():
        start = (run.results.best or misses[0]).placement
        yield Batch(run.trials(cooling(Anneal(sweeps, begin, ordered=True)), 2, start))

"""No search: the paper's construction on a drawing of the contacts, or the core cut in halves."""

from __future__ import annotations

from collections.abc import Iterator

from eda_floorplan.sizing.operators.analytical import PlaceGlobally
from eda_floorplan.sizing.operators.basic import Construct, Flip, FromContacts, Legalize
from eda_floorplan.sizing.operators.trial import Trial
from eda_floorplan.sizing.recipes import large
from eda_floorplan.sizing.search.run import Run, Stage
from eda_floorplan.sizing.starts import initial


def applies(run: Run) -> bool:
    return run.effort == "paper" or not run.movable


def stages(run: Run) -> Iterator[Stage]:
    objective = run.objective
    if not run.movable or not len(objective.problem.contacts):
        sized = Trial(objective, (Flip(), Legalize(rounds=12)), initial.sliced(objective))
        yield Stage("sizing", [sized])
    else:
        drawing = PlaceGlobally() if large.applies(run) else FromContacts()
        operators = drawing, Construct(view=0), Flip(), Legalize(rounds=12, rough=True)
        yield Stage("constructing", run.trials(operators))

"""A search as a list of stages, and the problems that it is made for, the strictest first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from eda_floorplan.model.errors import warn
from eda_floorplan.sizing.constraints.table import preferred
from eda_floorplan.sizing.filling.shares import nearly_filled
from eda_floorplan.sizing.incremental import adjusted
from eda_floorplan.sizing.incremental.earlier import Earlier
from eda_floorplan.sizing.legalization.settling import shortfall_of
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.problem import Problem
from eda_floorplan.sizing.search import annealing, constructing, separating
from eda_floorplan.sizing.search.macros import with_macros_arranged
from eda_floorplan.sizing.search.run import Run, Stage
from eda_floorplan.sizing.search.running import Search


def _improves(run: Run) -> bool:
    return run.effort == "best" and run.movable > 0


QUICK = (
    Stage("sizing", constructing.needs_no_search, constructing.at_once, final=True),
    Stage("annealing", lambda run: run.movable > 0, annealing.first),
    Stage("mending", annealing.needs_help, annealing.helped),
    Stage("annealing again", annealing.may_be_lucky, annealing.again),
)
THOROUGH = (
    Stage("separating", separating.applies, separating.batches),
    Stage("annealing cautiously", annealing.needs_caution, annealing.cautious),
    Stage("constructing", constructing.lacks_contacts, constructing.from_misses),
)
LONGER = Stage("searching", _improves, annealing.longer)

STAGES = (*QUICK, *THOROUGH, LONGER)
"""For the design's own rules."""
FOR_WISHES = (*QUICK, replace(LONGER, when=lambda run: run.found and _improves(run)))
"""For demands that the search may give up."""


class Goal(NamedTuple):
    name: str
    problem: Problem
    stages: Sequence[Stage]


def goals(objective: Objective, earlier: Earlier | None, search: Search) -> Iterator[Goal]:
    """The first of these that gets a plan ends the search."""
    problem = objective.problem
    if earlier:
        adjusting = Stage("adjusting", lambda run: True, partial(adjusted.batches, earlier))
        if (wishes := kept_wishes(objective, earlier)) is not problem:
            yield Goal("near the earlier plan, with all wishes", wishes, [adjusting])
        yield Goal("near the earlier plan", problem, [adjusting])
        warn("No plan was found near the earlier one, so this one is made afresh.")
    for arranged in with_macros_arranged(objective, search):
        for name, strict in (*_stricter(arranged), ("the rules alone", arranged)):
            yield Goal(f"macros first, and {name}", strict, FOR_WISHES)
    for name, strict in _stricter(problem):
        yield Goal(name, strict, FOR_WISHES)
    yield Goal("the rules alone", problem, STAGES)


def kept_wishes(objective: Objective, earlier: Earlier) -> Problem:
    """With the wishes for pins and lengths, if the earlier placement meets them."""
    problem, placement = objective.problem, earlier.placement
    wishes = preferred(problem)
    notches = wishes.notches[range(problem.bodies), placement.notched[:-1].sum(axis=1)]
    if wishes.data.keys() == problem.data.keys() or not notches.all():
        return problem
    wishes = replace(problem, data=wishes.data, notches=wishes.notches)
    plain, strict = (
        shortfall_of(replace(objective, problem=each), placement) for each in (problem, wishes)
    )
    return wishes if (strict > 0).sum() <= (plain > 0).sum() else problem


def _stricter(problem: Problem) -> Iterator[tuple[str, Problem]]:
    wishes = preferred(problem)
    if problem.design.fill and not problem.mostly_unfenced:
        yield "all wishes, with the spare area shared out", nearly_filled(wishes)
    if wishes is not problem:
        yield "all wishes", wishes

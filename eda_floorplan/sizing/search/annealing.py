"""The stages that anneal: from hot, or from a global placement if there are many modules."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from eda_floorplan.sizing.constraints.facing import must_face, repeated_groups
from eda_floorplan.sizing.operators.analytical import PlaceGlobally
from eda_floorplan.sizing.operators.basic import (
    FOR_NETS,
    FOR_RECTANGLES,
    Anneal,
    AtRandom,
    Flip,
    FromContacts,
    Legalize,
    RepairAdjacencies,
)
from eda_floorplan.sizing.operators.groups import InGroups
from eda_floorplan.sizing.operators.reheating import ReheatFaults
from eda_floorplan.sizing.operators.separate import Separate
from eda_floorplan.sizing.operators.trial import IfIllegal, Operator, StopIfBeaten, Trial
from eda_floorplan.sizing.search import budgets
from eda_floorplan.sizing.search.run import Batch, Run
from eda_floorplan.sizing.search.separating import HEEDING_NETS

_WARM_ANALYTICAL, _WARM_DRAWING, _WARM_LARGE = 0.2, 0.35, 0.45
_WARM_GROUPS, _REHEAT = 0.7, 0.5
"""How far into the cooling the annealer begins."""
_LOOSE = 1.12
"""The room in a free die that lets modules reach their contacts without crossing others."""
_PATIENCE = 3
"""After so many misses and no plan, the annealer is not left to itself."""


def is_large(run: Run) -> bool:
    return run.movable > budgets.MOST_FROM_HOT


def first(run: Run) -> Iterator[Batch]:
    objective, results = run.objective, run.results
    if is_large(run):
        contacts = len(objective.problem.contacts) > 0
        loose = _LOOSE if contacts and not _webbed(run) else 1.0
        starts = PlaceGlobally(), PlaceGlobally(gather=0.6, room=loose)
        count = 2 if contacts or run.movable <= budgets.MOST_TRIED_TWICE else 1
        yield Batch([_from_warm(run, start) for start in starts[:count]])
    elif _webbed(run) and not objective.wired:
        enough = results.tight if objective.problem.outline is None else results.annealed
        least = len(results.offered) + budgets.FEWEST_DRAWINGS
        yield Batch(
            _from_hot(run, budgets.DRAWINGS.each(run.movable)),
            lambda: results.tangled() or (len(results.offered) >= least and enough()),
        )
    else:
        yield Batch(
            _from_hot(run, run.budget.trials),
            lambda: results.tangled() or results.repeated() or _struggling(run),
        )


def needs_help(run: Run) -> bool:
    """Whether the annealer alone has left too few legal plans to choose from."""
    legal = sum(outcome.legal for outcome in run.results.offered) + run.results.beaten
    return _separated(run, retry=False) and legal < min(2, len(run.results.offered))


def helped(run: Run) -> Iterator[Batch]:
    """The separator goes on from each miss, and from those of the trials that were left out."""
    results = run.results
    misses = sorted(results.misses, key=lambda outcome: outcome.rank)
    resumed = [run.trials([_separate(run)], 1, miss.placement)[0] for miss in misses]
    yield Batch(resumed + _from_hot(run, run.budget.trials - len(results.offered), helped=True))


def may_be_lucky(run: Run) -> bool:
    """Pins that cannot face may cost the user the plan, so that wish is not given up lightly."""
    problem = run.objective.problem
    hopeful = _only_nets(run) or must_face(problem)
    return hopeful and not (run.found or is_large(run) or problem.filled)


def again(run: Run) -> Iterator[Batch]:
    yield Batch(_from_hot(run, 2 * run.budget.trials, helped=True), lambda: run.found)


def needs_caution(run: Run) -> bool:
    return run.movable > 0 and not (_good_enough(run) or run.results.tangled())


def cautious(run: Run) -> Iterator[Batch]:
    """These give up some wire length and some of a free die, to keep clear of the rules."""
    if is_large(run):
        starts = PlaceGlobally(gather=0.3, room=_LOOSE), PlaceGlobally(gather=0, room=_LOOSE**2)
        trials = [_from_warm(run, start, budgets.LAST_TRY_LENGTH) for start in starts]
    else:
        trials = _from_hot(run, run.budget.retries, retry=True, helped=True)
    yield Batch(trials, lambda: _good_enough(run))


def longer(run: Run) -> Iterator[Batch]:
    if is_large(run):
        yield Batch([_from_warm(run, PlaceGlobally(), budgets.SEARCH_LENGTH) for _ in range(2)])
    else:
        count = max(budgets.SEARCHES.each(run.movable) // run.budget.replicas, run.budget.searches)
        retry = run.results.winner in ("constructing", "")
        yield Batch(_from_hot(run, count, budgets.SEARCH_LENGTH, retry, helped=True))


def cooling(anneal: Anneal, repairs: int = 0) -> list[Operator]:
    """Cool and legalize; while that fails, repair the adjacencies and cool again from warm."""
    again = replace(anneal, sweeps=anneal.sweeps // 3, begin=max(anneal.begin, _REHEAT), rivals=())
    repair = IfIllegal((RepairAdjacencies(), again, Flip(), Legalize()))
    return [anneal, Flip(), Legalize(), *[repair] * repairs]


def _from_hot(
    run: Run, count: int, longer: int = 1, retry: bool = False, helped: bool = False
) -> list[Trial]:
    """Of the trials that are a retry, half are cautious."""
    objective, web, trials = run.objective, _webbed(run), []
    sweeps = (
        budgets.SWEEPS_OF_A_DRAWING.each(run.movable)
        if web
        else budgets.sweeps_for(run.movable, len(run.objective.problem.contacts))
    )
    grouped = not web and bool(repeated_groups(objective.problem))
    rivals = run.budget.replicas - 1
    for k in range(count):
        anneal = Anneal(sweeps * longer, cautious=retry and k % 4 < 2)
        start: Operator = AtRandom()
        if grouped and k % 4 < 3:
            start = InGroups((start, replace(anneal, rivals=(start,) * rivals)))
            anneal = replace(anneal, sweeps=anneal.sweeps // 4, begin=_WARM_GROUPS, work=0.25)
        elif web or (objective.led_by_contacts and k % 2 == 0):
            start, anneal = FromContacts(), replace(anneal, begin=_WARM_DRAWING, ordered=True)
        elif objective.wired and not objective.led_by_contacts:
            anneal = replace(anneal, temperatures=FOR_RECTANGLES if _stiff(run) else FOR_NETS)
            if run.budget.analytical[k % 2]:
                start, anneal = PlaceGlobally(), replace(anneal, begin=_WARM_ANALYTICAL)
        if not (web or isinstance(start, InGroups)):
            anneal = replace(anneal, rivals=(start,) * rivals)
        operators = [start, *cooling(anneal, run.budget.repairs * _repaired(run, retry))]
        if objective.problem.outline is not None:
            operators.insert(3, StopIfBeaten())
        if helped and _separated(run, retry):
            operators.append(IfIllegal((_separate(run, longer),)))
        trials += run.trials(operators)
    return trials


def _from_warm(run: Run, start: PlaceGlobally, longer: int = 1) -> Trial:
    """An annealer that is told which modules move leaves the die, and so its room, as it is."""
    problem, sweeps = run.objective.problem, budgets.SWEEPS_FROM_WARM.each(run.movable) * longer
    moving = ~problem.fixed if start.room > 1 and problem.outline is None else None
    anneal = Anneal(sweeps, _WARM_LARGE, _webbed(run), moving=moving, work=longer)
    mend = ReheatFaults(budgets.REHEATS * longer), IfIllegal((RepairAdjacencies(),))
    return run.trials((start, anneal, Flip(), *mend))[0]


def _separate(run: Run, longer: int = 1) -> Separate:
    return Separate(budgets.epochs_for(run.movable) * longer // 5, HEEDING_NETS)


def _good_enough(run: Run) -> bool:
    return run.results.annealed() if run.budget.polishes else run.found


def _struggling(run: Run) -> bool:
    """Whether the separator could help, or the modules could ask for less."""
    other_way = _separated(run, retry=False) or (run.objective.problem.filled and _only_nets(run))
    return other_way and not run.found and len(run.results.misses) >= _PATIENCE


def _repaired(run: Run, retry: bool) -> bool:
    """A tiling with all contacts knows nothing of macros, walls or rules, so it suits a web."""
    problem = run.objective.problem
    return _webbed(run) or problem.boundless or (retry and problem.outline is None)


def _separated(run: Run, retry: bool) -> bool:
    """Whether the separator is what mends a miss."""
    return run.movable > 0 and not (is_large(run) or _repaired(run, retry) or _only_nets(run))


def _stiff(run: Run) -> bool:
    """Whether most modules cannot give way by a notch, or that has not been enough so far."""
    problem = run.objective.problem
    failed = bool(run.results.misses) and not run.found
    return failed or 2 * int(problem.notches[:, 1:].any(axis=1).sum()) < run.movable


def _only_nets(run: Run) -> bool:
    """Then another trial is likelier to be legal than a separated one, and has shorter wires."""
    return run.objective.wired and not len(run.objective.problem.contacts) and run.movable > 9


def _webbed(run: Run) -> bool:
    """Whether so many contacts are required that they alone decide the plan."""
    problem = run.objective.problem
    return len(problem.contacts) > 1.8 * problem.bodies and run.movable > 30

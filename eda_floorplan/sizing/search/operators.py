"""The steps of a search, each from a placement to a placement; and trials made of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np

from eda_floorplan.sizing.constraints.table import CONSTRAINTS
from eda_floorplan.sizing.legalization.legalize import Outcome, legalized
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import initial
from eda_floorplan.sizing.placement.flipping import flipped
from eda_floorplan.sizing.placement.placement import Placement
from eda_floorplan.sizing.placement.stress import stress_places
from eda_floorplan.sizing.placement.tree_from_placement import tree_from_placement
from eda_floorplan.sizing.problem import Bools

_PULSES = 150


class Temperatures(NamedTuple):
    first: float
    last: float


FOR_CONTACTS = Temperatures(1.0, 0.01)
"""They need more heat to untangle than nets do."""
FOR_NETS = Temperatures(0.45, 0.01)
FOR_RECTANGLES = Temperatures(0.45, 0.035)
"""Any colder, and nets freeze them in rows that are a little too long for the core."""

Tick = Callable[[float], None]
"""Hears the share of the work that is done, and may raise to stop it."""


@dataclass
class Context:
    """What the operators of one trial share."""

    objective: Objective
    rng: np.random.Generator
    tick: Tick
    """Takes the share of the running operator."""
    outcomes: list[Outcome] = field(default_factory=list)
    given_up: bool = False
    """Set by an operator that finds the trial hopeless, to skip the others."""

    def record(self, outcome: Outcome) -> None:
        self.outcomes.append(outcome)

    def part(self, begin: float, end: float) -> Context:
        """For an operator within the running one, which has this part of its progress."""
        return replace(self, tick=partial(_tick_between, self.tick, begin, end))

    def through(self, operators: Sequence[Operator], placement: Placement) -> Placement:
        """Run operators in turn. Each has a part of the progress, by its `work` if it has one."""
        tick = self.tick
        work = np.cumsum([0, *(getattr(operator, "work", 0.01) for operator in operators)])
        for operator, begin, end in zip(
            operators, work / work[-1], work[1:] / work[-1], strict=False
        ):
            if not self.given_up:
                self.tick = partial(_tick_between, tick, begin, end)
                placement = operator(placement, self)
        self.tick = tick
        return placement


class Operator(Protocol):
    """A frozen record of settings, so that it can run anywhere. It leaves its input unchanged."""

    def __call__(self, placement: Placement, context: Context) -> Placement: ...


def _unheard(share: float) -> None:
    """Progress that goes nowhere."""


def _tick_between(tick: Tick, begin: float, end: float, share: float) -> None:
    tick(begin + share * (end - begin))


@dataclass(frozen=True)
class Trial:
    """One independent try, with everything that decides its outcome."""

    objective: Objective
    operators: Sequence[Operator]
    start: Placement | None = None
    """By default, all that can move lies in the middle of the core."""
    seed: tuple[int, ...] = ()

    def run(self, tick: Tick = _unheard) -> Outcome:
        """The best outcome that an operator has recorded."""
        objective = self.objective
        context = Context(objective, np.random.default_rng(self.seed), tick)
        start = self.start or initial.around(objective, np.full((objective.problem.bodies, 2), 0.5))
        last = context.through(self.operators, start)
        nothing = Outcome(last, False, np.inf, np.inf)
        return min(context.outcomes, key=lambda outcome: outcome.rank, default=nothing)


@dataclass(frozen=True)
class AtRandom:
    def __call__(self, placement: Placement, context: Context) -> Placement:
        return initial.around(
            context.objective, context.rng.random((context.objective.problem.bodies, 2))
        )


@dataclass(frozen=True)
class FromContacts:
    """A drawing of the graph of contacts."""

    def __call__(self, placement: Placement, context: Context) -> Placement:
        places = stress_places(context.objective.problem, context.rng)
        return initial.best_turned(context.objective, places, context.rng)


@dataclass(frozen=True)
class Construct:
    """The paper's construction, on a tree that follows the placement as one of eight views."""

    view: int

    def __call__(self, placement: Placement, context: Context) -> Placement:
        return tree_from_placement(context.objective, placement, self.view)


@dataclass(frozen=True)
class Anneal:
    sweeps: int
    """How often each module is visited."""
    begin: float = 0.0
    """How far into the cooling it begins, from 0 to 1."""
    ordered: bool = False
    """Whether contacts keep their order around each module."""
    cautious: bool = False
    temperatures: Temperatures = FOR_CONTACTS
    moving: Bools | None = None
    """The bodies that move, if not all do."""
    work: float = 1.0

    def __call__(self, placement: Placement, context: Context) -> Placement:
        from eda_floorplan.sizing.placement.annealer.cooling import anneal

        return anneal(
            replace(context.objective, cautious=self.cautious),
            placement,
            moving=self.moving,
            sweeps=self.sweeps,
            begin=self.begin,
            temperatures=self.temperatures,
            ordered=self.ordered,
            rng=context.rng,
            tick=context.tick,
        )


@dataclass(frozen=True)
class Flip:
    def __call__(self, placement: Placement, context: Context) -> Placement:
        return flipped(context.objective, placement)


@dataclass(frozen=True)
class Legalize:
    """Records its outcome, legal or not."""

    rounds: int = 6
    rough: bool = False
    """Whether the placement was redrawn for its contacts, and not annealed since."""
    work: float = 0.1

    def __call__(self, placement: Placement, context: Context) -> Placement:
        objective = decided(context.objective, placement)
        # How many solves it takes is not known, so the progress only approaches its end.
        shares = (pulses / (pulses + _PULSES) for pulses in count())
        outcome = legalized(
            objective, placement.copy(), self.rounds, lambda: context.tick(next(shares))
        )
        context.record(replace(outcome, rough=self.rough))
        return outcome.placement


@dataclass(frozen=True)
class RepairAdjacencies:
    """The nearest tiling that has every contact, if it can be made legal."""

    work: float = 0.1

    def __call__(self, placement: Placement, context: Context) -> Placement:
        from eda_floorplan.sizing.legalization.repair import repair_adjacencies

        objective = context.objective
        if not len(objective.problem.contacts) or objective.anchor is not None:
            return placement
        if (tiling := repair_adjacencies(objective, placement)) is None:
            context.given_up = objective.constructible
            return placement
        sized = context.through((Flip(), Legalize(rough=True)), tiling)
        return sized if context.outcomes[-1].legal else placement


@dataclass(frozen=True)
class IfIllegal:
    """Stages that run only if the last outcome is not legal."""

    operators: Sequence[Operator]
    work: float = 0.2

    def __call__(self, placement: Placement, context: Context) -> Placement:
        legal = context.outcomes and context.outcomes[-1].legal
        return placement if legal else context.through(self.operators, placement)


def decided(objective: Objective, placement: Placement) -> Objective:
    """The objective with every choice that a constraint leaves made, as the placement suggests."""
    problem = objective.problem
    for kind in CONSTRAINTS:
        problem = kind.decided(problem, placement)
    return objective if problem is objective.problem else replace(objective, problem=problem)

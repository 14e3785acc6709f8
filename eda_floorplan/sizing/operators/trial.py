"""A trial: operators that run in turn, from one seed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Protocol

import numpy as np

from eda_floorplan.sizing.legalization.settling import Outcome
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.starts import initial

_GAIN = 0.9
"""Legalizing seldom leaves less than this share of an annealed placement's cost."""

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
    to_beat: Callable[[], float] = lambda: np.inf
    """The cost of the best plan of earlier trials, as far as that is known yet."""
    promise: float = -np.inf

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

    def run(self, tick: Tick = _unheard, to_beat: Callable[[], float] = lambda: np.inf) -> Outcome:
        """The best outcome that an operator has recorded."""
        objective = self.objective
        context = Context(objective, np.random.default_rng(self.seed), tick, to_beat=to_beat)
        start = self.start or initial.around(objective, np.full((objective.problem.bodies, 2), 0.5))
        last = context.through(self.operators, start)
        nothing = Outcome(last, False, np.inf, np.inf)
        best = min(context.outcomes, key=lambda outcome: outcome.rank, default=nothing)
        return replace(best, promise=context.promise)


@dataclass(frozen=True)
class StopIfBeaten:
    """Spares a placement the legalizer if it is far worse than a plan that is known."""

    def __call__(self, placement: Placement, context: Context) -> Placement:
        context.promise = _GAIN * context.objective.cost(placement)
        context.given_up |= context.promise > context.to_beat()
        return placement


@dataclass(frozen=True)
class IfIllegal:
    """Operators that run only if the last outcome is not legal."""

    operators: Sequence[Operator]
    work: float = 0.2

    def __call__(self, placement: Placement, context: Context) -> Placement:
        legal = context.outcomes and context.outcomes[-1].legal
        return placement if legal else context.through(self.operators, placement)

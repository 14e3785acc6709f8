"""What a recipe is given, and what it hands back."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, islice

from eda_floorplan.runtime.progress import Effort
from eda_floorplan.sizing.incremental.earlier import Earlier
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.trial import Operator, Trial
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.search.budgets import Budget, budget_for
from eda_floorplan.sizing.search.results import Results


@dataclass(frozen=True)
class Stage:
    """Trials that may run side by side."""

    name: str
    trials: list[Trial]
    until: Callable[[], bool] = lambda: False
    """Asked after each outcome; ends the stage."""


@dataclass(frozen=True)
class Run:
    """A recipe chooses each stage when those before it have run, by what `results` holds then."""

    objective: Objective
    effort: Effort
    seed: int
    results: Results
    earlier: Earlier | None = None
    _numbers: Iterator[int] = field(default_factory=count)

    @cached_property
    def movable(self) -> int:
        return int((~self.objective.problem.fixed).sum())

    @cached_property
    def budget(self) -> Budget:
        return budget_for(self.movable)

    @property
    def found(self) -> bool:
        return self.results.plan is not None

    def trials(
        self,
        operators: Sequence[Operator],
        count: int = 1,
        start: Placement | None = None,
        objective: Objective | None = None,
    ) -> list[Trial]:
        """Trials that differ in their random numbers, from each other and from all others."""
        seeds = [(self.seed, number) for number in islice(self._numbers, count)]
        return [Trial(objective or self.objective, operators, start, seed) for seed in seeds]

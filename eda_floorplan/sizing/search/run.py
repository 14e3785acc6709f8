"""A run goes through stages, and each stage makes batches of trials."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, islice

from eda_floorplan.runtime.progress import Effort
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.trial import Operator, Trial
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.search.budgets import FEW_TRIALS, Budget, budget_for
from eda_floorplan.sizing.search.results import Results


@dataclass(frozen=True)
class Batch:
    """Trials that may run side by side."""

    trials: list[Trial]
    until: Callable[[], bool] = lambda: False
    """Asked after each outcome; ends the batch."""


@dataclass(frozen=True)
class Run:
    """The search for one problem. Each batch is made when those before it have run."""

    objective: Objective
    effort: Effort
    seed: int
    results: Results
    _numbers: Iterator[int] = field(default_factory=count)

    @cached_property
    def movable(self) -> int:
        return int((~self.objective.problem.fixed).sum())

    @cached_property
    def budget(self) -> Budget:
        problem, budget = self.objective.problem, budget_for(self.movable)
        few = min(budget.trials, FEW_TRIALS)
        if problem.mostly_unfenced:
            return budget._replace(trials=few, replicas=1)
        if problem.outline is None or budget.replicas == 1:
            return budget._replace(replicas=1)
        return budget._replace(trials=few)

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


@dataclass(frozen=True)
class Stage:
    name: str
    when: Callable[[Run], bool]
    batches: Callable[[Run], Iterable[Batch]]
    final: bool = False
    """Whether a plan that it finds ends the run."""

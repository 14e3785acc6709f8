"""What a recipe is given, and what it hands back."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, islice

from eda_floorplan.runtime.progress import Effort
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement.earlier import Earlier
from eda_floorplan.sizing.placement.placement import Placement
from eda_floorplan.sizing.recipes.budgets import Budget, budget_for
from eda_floorplan.sizing.search.results import Results
from eda_floorplan.sizing.search.stages import Attempt, Stage


@dataclass(frozen=True)
class Wave:
    """Attempts that may run side by side."""

    name: str
    attempts: list[Attempt]
    until: Callable[[], bool] = lambda: False
    """Asked after each outcome; ends the wave."""


@dataclass(frozen=True)
class Job:
    """A recipe chooses each wave when those before it have run, by what `results` holds then."""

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

    def attempts(
        self,
        stages: Sequence[Stage],
        count: int = 1,
        start: Placement | None = None,
        objective: Objective | None = None,
    ) -> list[Attempt]:
        """Attempts that differ in their random numbers, from each other and from all others."""
        seeds = [(self.seed, number) for number in islice(self._numbers, count)]
        return [Attempt(objective or self.objective, stages, start, seed) for seed in seeds]

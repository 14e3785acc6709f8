"""Which attempts a search makes, and in which order. Effort is counted in attempts and sweeps."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import cycle, islice

from eda_floorplan.model.errors import warn
from eda_floorplan.runtime.progress import Effort
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import initial
from eda_floorplan.sizing.placement.placement import Placement
from eda_floorplan.sizing.results import Results
from eda_floorplan.sizing.stages import Stage

MOST_ANNEALED = 3000
"""The annealer's memory grows with the square of the number of modules."""
_LARGE = 400


@dataclass(frozen=True)
class Wave:
    """Attempts that may run side by side."""

    stage: str
    attempts: list[Stage]
    until: Callable[[], bool] = lambda: False
    """Asked after each outcome; ends the wave."""


class Recipe:
    """Each wave is chosen when those before it have run, by what `results` holds then."""

    def __init__(self, objective: Objective, effort: Effort, seed: int, results: Results) -> None:
        self._objective, self._effort, self._seed, self._results = objective, effort, seed, results
        self._made = 0
        self._movable = movable = int((~objective.problem.fixed).sum())
        self._annealed = movable > 0 and objective.problem.bodies <= MOST_ANNEALED
        self._count = 8 if 10 <= movable <= 24 else 4 if movable <= 70 else 2
        self._sweeps = min(2400, max(600_000 // max(movable, 1), 200))

    def near(self, objective: Objective, placement: Placement) -> Iterator[Wave]:
        """Adjust an earlier plan, ever more boldly, until it is legal."""
        first = Stage(objective=objective, placement=placement, seed=())
        yield Wave("adjusting", [first])
        count = self._count * (4 if self._effort == "best" else 1)
        for begin in (0.9, 0.7, 0.4, 0.0) if self._annealed else ():
            if not self._found or (begin == 0.9 and self._effort != "paper"):
                each = replace(first, sweeps=self._sweeps // 2, begin=begin)
                yield Wave("adjusting", self._varied(each, count))
        if not self._found:
            warn("No plan was found near the earlier one, so this one is made afresh.")

    def afresh(self) -> Iterator[Wave]:
        if self._found:
            return
        if not self._annealed or self._effort == "paper":
            yield from self._unannealed()
            if self._found or not self._annealed:
                return
        movable, large, results = self._movable, self._movable > _LARGE, self._results
        if self._webbed and movable <= 200 and not self._objective.wired:
            enough = (
                results.tight if self._objective.problem.outline is None else results.satisfying
            )
            attempts = self._placing(min(800 // movable, 6))
            yield Wave("placing", attempts, lambda: enough() or results.tangled())
        else:
            yield Wave("placing", self._placing(self._count), results.tangled)
        if not (results.satisfying() or results.tangled() or (movable > 70 and self._found)):
            # Many short tries do better than a few long ones.
            yield Wave("placing", self._retrying(4 if movable <= 200 else 2), results.satisfying)
        rebuilt = not (self._found if large else results.satisfying())
        if rebuilt:
            yield from self._constructed(8 if movable <= 200 else 2)
        if self._effort == "best":
            count = max(min(32, 800 // movable), 2 if large else 4)
            yield Wave("searching", (self._retrying if rebuilt else self._placing)(count, 5))
            if rebuilt:
                yield from self._constructed(2 * count)
        if not self._found and movable <= 150:
            yield Wave("placing", self._retrying(6, 3), self._results.satisfying)

    @property
    def _found(self) -> bool:
        return self._results.plan is not None

    @property
    def _webbed(self) -> bool:
        """Whether so many contacts are required that they alone decide the plan."""
        problem = self._objective.problem
        return len(problem.contacts) > 1.8 * problem.bodies and self._movable > 30

    def _placing(self, count: int, longer: int = 1) -> list[Stage]:
        repairs = 1 if self._movable > _LARGE * longer else 2
        free = Stage(
            objective=self._objective, seed=(), sweeps=self._sweeps * longer, repairs=repairs
        )
        drawn = replace(free, ordered=True, begin=0.35)
        if self._webbed:
            return self._varied(replace(drawn, sweeps=min(self._sweeps, 800) * longer), count)
        if not self._objective.led_by_contacts:
            return self._varied(free, count)
        return [self._varied((drawn, free)[k % 2], 1)[0] for k in range(count)]

    def _retrying(self, count: int, longer: int = 1) -> list[Stage]:
        """Half of the attempts are cautious."""
        attempts = enumerate(self._placing(count, longer))
        return [replace(each, cautious=k % 4 < 2) for k, each in attempts]

    def _constructed(self, count: int) -> Iterator[Wave]:
        """Rebuild the nearest misses so that they have all contacts, then improve the shapes."""
        misses = sorted(self._results.misses, key=lambda outcome: outcome.rank)
        if not misses or not len(self._objective.problem.contacts):
            return
        nearest, rebuilt = misses[0], Stage(objective=self._objective, seed=())
        starts = enumerate(islice(cycle(misses), count))
        views = [replace(rebuilt, placement=miss.placement, view=5 * k % 8) for k, miss in starts]
        yield Wave("constructing", views)
        for begin in (0.45, 0.65) if self._movable <= _LARGE else ():
            placement = (self._results.best or nearest).placement
            warm = replace(
                rebuilt, placement=placement, sweeps=min(self._sweeps, 1200), begin=begin
            )
            yield Wave("improving", self._varied(replace(warm, ordered=True), 2))

    def _unannealed(self) -> Iterator[Wave]:
        """The construction on a rough placement."""
        objective = self._objective
        if self._movable == 0 or not len(objective.problem.contacts):
            yield Wave(
                "sizing", [Stage(objective=objective, seed=(), placement=initial.sliced(objective))]
            )
        elif objective.problem.bodies <= MOST_ANNEALED:
            yield Wave(
                "constructing",
                self._varied(Stage(objective=objective, seed=(), ordered=True, view=0), 1),
            )
        if self._movable and objective.problem.bodies > MOST_ANNEALED:
            warn(f"Past {MOST_ANNEALED:,} modules there is no search, so nets are not kept short.")

    def _varied(self, attempt: Stage, count: int) -> list[Stage]:
        self._made += count
        seeds = range(self._made - count, self._made)
        return [replace(attempt, seed=(self._seed, k)) for k in seeds]

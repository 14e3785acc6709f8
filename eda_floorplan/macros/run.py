"""One macro placement: what it was asked, how its trials are run, and the plan that it makes."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import TypeVar

import numpy as np

from eda_floorplan.analysis.capacity import Capacity
from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.macros.keeping import placed
from eda_floorplan.macros.search import Candidate
from eda_floorplan.model.design import Design
from eda_floorplan.model.plan import PlacedModule, Plan, Polygons
from eda_floorplan.model.technology import Technology
from eda_floorplan.pads.rules import PortRules
from eda_floorplan.placer.chip import Chip, chip_of
from eda_floorplan.placer.ground import Ground, Layout
from eda_floorplan.placer.logic import Logic
from eda_floorplan.runtime.progress import Effort, Progress
from eda_floorplan.runtime.workers import Workers, cores

_log = logging.getLogger("eda_floorplan")
_Task = TypeVar("_Task")
_TILE = 1.3
"""The side of a tile for routing clusters, in theirs."""


class Stopped(Exception):
    """Ctrl-C came when there was a layout already."""

    def __init__(self, best: Candidate) -> None:
        self.best = best


@dataclass(frozen=True)
class Run:
    design: Design
    tech: Technology
    effort: Effort
    seed: int
    jobs: int | None
    executor: Executor | None
    progress: Progress

    @property
    def die(self) -> tuple[int, int]:
        width, height = (round(self.tech.dbu(side)) for side in self.design.die_size or ())
        return width, height

    @property
    def empty(self) -> Plan:
        none = Polygons.of({})
        return Plan(design=self.design, tech=self.tech, grid=False, die=self.die, modules=none)

    def ports(self, start: Plan | None) -> tuple[PortRules, Floats]:
        """The rules, and a point for each port. Those that `start` has on this die are not free."""
        outline = self.empty.outline
        rules, is_alike = PortRules(self.design, self.tech, outline), False
        if start is not None:
            is_alike = start.outline == outline and not start.grid
        points = rules.nearest(np.zeros((len(rules.names), 2)))
        for k, name in enumerate(rules.names):
            if start is not None and is_alike and rules.free[k] and name in start.pads:
                points[k], rules.free[k] = start.pads[name], False
        return rules, points

    def logic(self, pads: Floats) -> Logic:
        design, tech = self.design, self.tech
        chip = chip_of(design, tech, soft_as_logic=True)
        return Logic.of(design, tech, chip, Ground.of(design, tech, self.empty.outline), pads)

    def capacity(self, chip: Chip, density: float) -> Capacity:
        """In tiles that are larger than most of the chip's clusters."""
        side = np.sqrt((chip.area**2).sum() / max(chip.area.sum(), 1) / density)
        return Capacity(self.design, self.tech, self.die, chip.modules, _TILE * side)

    def modules(self, names: Sequence[str], layout: Layout) -> dict[str, PlacedModule]:
        places = zip(names, layout.box[..., 0].tolist(), layout.code.tolist(), strict=True)
        return {n: placed(self.design.modules[n], self.tech, at, code) for n, at, code in places}

    def plan(self, logic: Logic, layout: Layout, centres: Floats) -> Plan:
        chip, modules = logic.chip, self.modules(logic.chip.modules, layout)
        polygons = Polygons.of(
            {name: each.polygon for name, each in modules.items()},
            {name: each.orientation for name, each in modules.items()},
        )
        points = np.rint(centres[chip.first_pad : chip.first_logic]).astype(int).tolist()
        pads = {name: (x, y) for name, (x, y) in zip(chip.pads, points, strict=True)}
        return replace(self.empty, modules=polygons, pads=pads)

    def stage(
        self,
        name: str,
        trial: Callable[[_Task], Candidate],
        tasks: Sequence[_Task],
        before: list[Candidate],
        best: Candidate | None = None,
    ) -> list[Candidate]:
        """The best layout that has come of each prototype so far, the best first.

        Threads do, since the kernels release the interpreter's lock.
        """
        found, threads = list(before), ThreadPoolExecutor(self.jobs or cores())
        try:
            self.progress(name, 0, len(tasks))
            outcomes = Workers(self.jobs, self.executor or threads).map(trial, tasks)
            for done, outcome in enumerate(outcomes):
                self.progress(name, done + 1, len(tasks))
                found.append(outcome)
                _log.info("macros, %s: %s", name, outcome.described(self.tech))
        except KeyboardInterrupt:
            if best or found:
                raise Stopped(best or min(found, key=attrgetter("rank"))) from None
            raise
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
        lines = {each.line: each for each in sorted(found, key=attrgetter("rank"), reverse=True)}
        return sorted(lines.values(), key=attrgetter("rank"))

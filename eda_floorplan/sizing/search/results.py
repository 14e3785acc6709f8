"""Turns placements into plans, has them checked, and keeps the best."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from eda_floorplan.geometry.orientations import ORIENTATIONS
from eda_floorplan.geometry.polygons import Frame, Ring, bounds
from eda_floorplan.geometry.regions import placed_ring
from eda_floorplan.model.errors import Fault, NoPlanError, listing
from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.sizing.constraints.table import CONSTRAINTS
from eda_floorplan.sizing.legalization.legalize import Outcome
from eda_floorplan.sizing.netlist import placed_pads
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import Placement

_TIGHT, _SAME = 1.01, 1.002
_MOST_SHOWN = 12
_NO_RULE = ("off-grid", "area", "aspect", "fill", "min-width", "size")
"""What rounding a placement that is not legal breaks by itself, and is not worth telling."""


class Violation(Protocol):
    @property
    def code(self) -> str: ...

    @property
    def message(self) -> str: ...

    @property
    def modules(self) -> Sequence[str]: ...


Checker = Callable[[Plan], Sequence[Violation]]


class Results:
    """The best legal plan so far, and the placement that came nearest while there is none."""

    def __init__(self, objective: Objective, checker: Checker) -> None:
        self._objective, self._checker = objective, checker
        self.plan: Plan | None = None
        self.best: Outcome | None = None
        self.misses: list[Outcome] = []
        self.offered: list[Outcome] = []
        """Every outcome, in the order of the trials."""
        self.beaten, self._least = 0, math.inf
        self.stage = self.winner = ""
        """The stage that is running, and the one that found the plan."""
        self._rejected: Sequence[Violation] = ()
        """What the checker held against a placement that the legalizer took for legal."""

    def tight(self) -> bool:
        """Whether there is a plan whose die could hardly be smaller."""
        least = self._objective.roomy_area.sum()
        return self.plan is not None and math.prod(self.plan.die) <= _TIGHT * least

    def tangled(self) -> bool:
        """Whether the annealer has shown that only the construction will have all contacts."""
        return self._objective.constructible and self.plan is None and len(self.misses) >= 2

    def annealed(self) -> bool:
        """Whether there is a plan, and it was not merely redrawn for its contacts."""
        return self.best is not None and self.best.legal and not self.best.redrawn

    def to_beat(self) -> float:
        return self._least

    def offer(self, outcome: Outcome) -> None:
        """A beaten trial does not count, whether or not it has heard of that in time to stop."""
        if outcome.promise > self.to_beat():
            self.beaten += 1
            return
        self.offered.append(outcome)
        if not outcome.legal or outcome.redrawn:
            self.misses.append(outcome)
        if self.best is not None and outcome.rank >= self.best.rank:
            return
        if not outcome.legal:
            self.best = outcome
            return
        plan = plan_of(self._objective, outcome.placement)
        if not (violations := self._checker(plan)):
            self.best, self.plan, self.winner = outcome, plan, self.stage
            self._least = self._least if outcome.redrawn else outcome.cost
        elif not self._rejected or len(violations) < len(self._rejected):
            self._rejected = violations

    def repeated(self) -> bool:
        """Whether two trials have found plans that are as good as the best."""
        costs = sorted(outcome.cost for outcome in self.offered if outcome.legal)
        return self.annealed() and len(costs) > 1 and costs[1] <= _SAME * costs[0]

    def runners_up(self) -> list[Placement]:
        legal = (outcome for outcome in self.offered if outcome.legal and outcome is not self.best)
        return [outcome.placement for outcome in sorted(legal, key=lambda outcome: outcome.cost)]

    def failure(self) -> NoPlanError:
        """Which rules the nearest placement still breaks, by how much, and what to relax."""
        faults = []
        if self._rejected:
            faults = [Fault(each.code, each.message) for each in self._rejected]
        elif self.best is not None and not self.best.breach:
            faults = [Fault("off-grid", _unrounded(self._objective))]
        elif self.best is not None:
            problem, placement = self._objective.problem, self.best.placement.copy()
            fine = problem.tech.manufacturing_dbu
            placement.xy = np.rint(placement.xy / fine) * fine
            broken = self._checker(plan_of(self._objective, placement))
            broken = [each for each in broken if each.code not in _NO_RULE] or broken
            faults = [Fault(each.code, each.message) for each in broken]
        count = f" The nearest one breaks {len(faults):,} rule(s):" if faults else ""
        head = Fault("no-plan-found", f"No legal plan was found, though one may exist.{count}")
        return NoPlanError(head, *faults[:_MOST_SHOWN], Fault("advice", _advice(self._objective)))


def plan_of(objective: Objective, placement: Placement) -> Plan:
    problem = objective.problem
    width, height = np.rint(objective.die(placement)).astype(int).tolist()
    orientations = {
        name: ORIENTATIONS[code]
        for (name, module), code in zip(
            problem.design.modules.items(), placement.orientation.tolist(), strict=False
        )
        if code or module.orientation
    }
    polygons: dict[str, Ring] = {name: placement.polygon(i) for i, name in enumerate(problem.names)}
    for body, ring in problem.rings.items():
        name = problem.names[body]
        polygons[name] = placed_ring(
            ring, Frame(bounds(polygons[name]), orientations.get(name, "N"))
        )
    return Plan(
        design=problem.design,
        tech=problem.tech,
        grid=False,
        die=(width, height),
        modules=Polygons.of(polygons, orientations),
        pads=placed_pads(problem, objective.netlist, placement, (width, height)),
    )


def _unrounded(objective: Objective) -> str:
    problem = objective.problem
    grid = " × ".join(f"{problem.tech.um(step):g}" for step in problem.step.tolist())
    message = f"Its corners cannot be put on the placement grid of {grid} µm."
    rests = np.hstack([problem.at, problem.size]) % np.tile(problem.step, 2)
    if names := [problem.names[i] for i in np.unique(problem.contacts) if rests[i].any()]:
        message += (
            f" The edges of {listing(names, 6)} are off that grid, so a soft module that touches "
            "one needs a spare corner to touch another module on the same side."
        )
    return message


def _advice(objective: Objective) -> str:
    ways = [way for kind in CONSTRAINTS for way in kind.advice(objective.problem)]
    return f"What may help: {'; '.join([*ways, 'try --effort best or another --seed'])}."

"""The operators of nearly every trial: start, anneal, flip and legalize."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from eda_floorplan.sizing.annealer.cooling import anneal
from eda_floorplan.sizing.constraints.table import constraints_of
from eda_floorplan.sizing.legalization.legalize import legalized
from eda_floorplan.sizing.operators.flipping import flipped
from eda_floorplan.sizing.operators.trial import Context, Operator
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Bools
from eda_floorplan.sizing.starts import initial
from eda_floorplan.sizing.starts.stress import stress_places

_PULSES = 150


class Temperatures(NamedTuple):
    first: float
    last: float


FOR_CONTACTS = Temperatures(1.0, 0.01)
"""They need more heat to untangle than nets do."""
FOR_NETS = Temperatures(0.45, 0.01)
FOR_RECTANGLES = Temperatures(0.45, 0.035)
"""Any colder, and nets freeze them in rows that are a little too long for the core."""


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
        from eda_floorplan.sizing.starts.construction import tree_from_placement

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
    rivals: tuple[Operator, ...] = ()
    """Other starts, which compete with the given one while they cool."""
    work: float = 1.0

    def __call__(self, placement: Placement, context: Context) -> Placement:
        return anneal(
            replace(context.objective, cautious=self.cautious),
            [placement, *(start(placement, context) for start in self.rivals)],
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
    """Mirrors modules in place, for their nets and their rules."""

    def __call__(self, placement: Placement, context: Context) -> Placement:
        problem, placement = context.objective.problem, flipped(context.objective, placement)
        for kind in constraints_of(problem):
            placement = kind.mirrored(problem, placement)
        return placement


@dataclass(frozen=True)
class Legalize:
    """Records its outcome, legal or not."""

    rounds: int = 6
    redrawn: bool = False
    """Whether the placement was redrawn for its contacts, and not annealed since."""
    work: float = 0.1

    def __call__(self, placement: Placement, context: Context) -> Placement:
        objective = context.objective.decided(placement)
        # How many solves it takes is not known, so the progress only approaches its end.
        shares = (pulses / (pulses + _PULSES) for pulses in count())
        outcome = legalized(
            objective, placement.copy(), self.rounds, lambda: context.tick(next(shares))
        )
        context.record(replace(outcome, redrawn=self.redrawn))
        return outcome.placement


@dataclass(frozen=True)
class RepairAdjacencies:
    """The nearest tiling that has every contact, if it can be made legal."""

    work: float = 0.1

    def __call__(self, placement: Placement, context: Context) -> Placement:
        from eda_floorplan.sizing.starts.repair import repair_adjacencies

        objective = context.objective
        if not len(objective.problem.contacts) or objective.anchor is not None:
            return placement
        if (tiling := repair_adjacencies(objective, placement)) is None:
            context.given_up = objective.constructible
            return placement
        sized = context.through((Flip(), Legalize(redrawn=True)), tiling)
        return sized if context.outcomes[-1].legal else placement

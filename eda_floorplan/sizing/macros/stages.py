"""Macro placement as operators: macros and logic take turns, each around the other."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import KDTree

from eda_floorplan.placer.nesterov import Spreading
from eda_floorplan.sizing.legalization.legalize import Outcome
from eda_floorplan.sizing.macros.annealing import annealed, board_of, wires_of
from eda_floorplan.sizing.macros.costs import CostModel, Weights
from eda_floorplan.sizing.macros.logic import DENSITY, Logic
from eda_floorplan.sizing.macros.packing import packed
from eda_floorplan.sizing.macros.slots import Padding, Slots, slots_of
from eda_floorplan.sizing.operators.trial import Context
from eda_floorplan.sizing.placement import NOTCH, Placement
from eda_floorplan.sizing.problem import Problem

_AROUND = Spreading(growth=1.05, first_weight=0.003, most_bins=180**2)
_MIXED = replace(_AROUND, growth=1.04, overflow=0.05)
_FIRST_HEAT, _LATER_HEAT = 1.0, 0.5
"""In `CostModel.unit`s."""
_CROWDED = 0.95
_TIDINESS = 0.4
"""How much bonds count between finished arrangements. They must count more for arrays to grow."""


@dataclass(frozen=True, kw_only=True)
class ArrangeMacros:
    """Records each arrangement as not yet legal, with the wire length that its logic promises."""

    rounds: int
    moves: int
    """Of the annealer in each round."""
    porosity: float = 1.0
    weights: Weights = field(default_factory=Weights)
    work: float = 1.0

    def __call__(self, placement: Placement, context: Context) -> Placement:
        objective, rng, parts = context.objective, context.rng, 2 * self.rounds + 1
        ticks = (context.part(k / parts, (k + 1) / parts).tick for k in range(parts))
        choices = _slot_choices(objective.problem)
        logic = Logic(objective, choices[0], placement, decided=False)
        centres = logic.with_macros(self.porosity, _MIXED, rng, next(ticks))
        for slots in choices:
            if arrangement := packed(slots, centres[slots.bodies]):
                break
        else:
            return placement
        logic = replace(logic, slots=slots)
        for done in range(self.rounds):
            logic = Logic(objective, slots, logic.placement(arrangement, centres))
            wires = wires_of(slots, logic.nets, centres)
            costs = CostModel(logic, wires, self.weights)
            arrangement, bonds = annealed(
                board_of(slots, arrangement),
                wires,
                costs.prices(centres, arrangement if done else None),
                costs.unit * (_LATER_HEAT if done else _FIRST_HEAT),
                self.moves,
                rng,
                next(ticks),
            )
            centres = logic.around(logic.placement(arrangement, centres), _AROUND, rng, next(ticks))
            cost = logic.length(arrangement, centres) + costs.enclosed(arrangement)
            cost += _TIDINESS * bonds
            placement = logic.placement(arrangement, centres)
            context.record(Outcome(placement, False, math.inf, cost / objective.problem.unit))
        return placement


def _slot_choices(problem: Problem) -> list[Slots]:
    """In the order of trial. The roomiest are not for a core that they would crowd."""
    choices = [slots_of(problem, padding) for padding in Padding]
    needed = choices[0].areas.sum() + problem.area[problem.soft].sum() / DENSITY
    crowded = needed > _CROWDED * problem.largest_core.prod()
    return choices[1:] if crowded and problem.design.outline else choices


@dataclass(frozen=True)
class LeaveHalos:
    """Moves each soft module that lies in a halo or a channel to the nearest one that does not."""

    def __call__(self, placement: Placement, context: Context) -> Placement:
        problem, placement = context.objective.problem, placement.copy()
        halos = problem.placed_halos(placement.orientation) * (-1, 1)
        soft, centres = np.flatnonzero(problem.soft), placement.centre
        inside = np.zeros(len(soft), bool)
        for box in (placement.xy[:-1, :, :NOTCH] + halos)[~problem.soft]:
            inside |= ((box[:, 0] < centres[soft]) & (centres[soft] < box[:, 1])).all(axis=1)
        if inside.any() and not inside.all():
            free, caught = centres[soft[~inside]], centres[soft[inside]]
            shift = free[KDTree(free).query(caught, p=1)[1]] - caught
            placement.xy[soft[inside]] += shift[:, :, None]
        return placement

"""What makes one legal placement better than another."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eda_floorplan.sizing.constraints.halos import expected_loss
from eda_floorplan.sizing.netlist import Netlist
from eda_floorplan.sizing.placement.placement import NOTCH, Placement
from eda_floorplan.sizing.problem import Floats, Problem

STAY = 1.0
"""The cost of moving an edge of an earlier plan by a unit."""
SQUARENESS = 0.25
"""How much the die's perimeter counts beside its area."""
PERIMETER_RATIO_LIMIT, PERIMETER_EXCESS_COST, PERIMETER_BEND = 1.2, 20.0, 0.2
"""Past this perimeter over a square's, the excess costs its square, and past the bend its size."""
STRIP = 2.0
"""Past this, the perimeter counts by its logarithm: a few forced strips do not shape the die."""


@dataclass(frozen=True)
class Objective:
    """A problem, and the weights of wires, shapes and die. Costs are in `Problem.unit`s."""

    problem: Problem
    netlist: Netlist
    anchor: Placement | None = None
    """An earlier plan to stay near; not a number for the modules that it lacks."""
    cautious: bool = False
    """Whether the annealer gives up some die and wire to keep well clear of the rules."""

    @cached_property
    def led_by_contacts(self) -> bool:
        """Whether the contacts say more about where modules go than a random start would."""
        return len(self.problem.contacts) >= max(self.problem.bodies - 1, 3)

    @cached_property
    def constructible(self) -> bool:
        """Whether a tangle is better left to the paper's construction than annealed again."""
        problem, rules = self.problem, self.problem.design.rules
        shaped = (
            rules.min_fill
            or (problem.aspect[:, 1] < 1e5).any()
            or not problem.notches[problem.soft].all()
        )
        return problem.boundless and problem.bodies > 15 and not shaped

    @cached_property
    def wired(self) -> bool:
        return len(self.netlist.weight) > 0

    @cached_property
    def compact(self) -> float:
        """The cost of a soft module's perimeter; little where the user's rules bound it."""
        if not self.wired:
            return 2.0
        return 0.02 if self.problem.design.rules.aspect or self.anchor else 0.3

    @cached_property
    def pressure(self) -> float:
        """The cost of a unit of die area, where the die is free."""
        if self.anchor is not None:
            return float(0.5 / self.problem.bodies**0.5)
        return 0.6 if self.cautious else 6.0

    @cached_property
    def notch_cost(self) -> float:
        return 0.002 if self.wired else 0.02

    @cached_property
    def roomy_area(self) -> Floats:
        """The areas with what the grid and halos will probably add."""
        return self.area_with(0.4) + expected_loss(self.problem)

    def area_with(self, spare: float) -> Floats:
        """The areas, with a strip of `spare` grid steps added to each soft module."""
        problem = self.problem
        area = np.maximum(problem.area, problem.thinnest.prod(dtype=float) * problem.soft)
        roomy: Floats = area + spare * problem.step.min() * np.sqrt(area) * problem.soft
        if self.anchor is None or spare > 1:
            return roomy
        had = self.anchor.area[:-1]
        return np.where(had >= area, np.minimum(had, roomy), roomy)

    @cached_property
    def least_core(self) -> Floats:
        """A free die holds its fixed modules, and is as wide as any one module."""
        problem = self.problem
        modules = np.arange(problem.bodies) < len(problem.names)
        far = (problem.at + problem.size)[problem.fixed & modules] - 2 * problem.margin
        size = np.where(problem.may_turn[:, None], problem.size.min(axis=1)[:, None], problem.size)
        least: Floats = np.vstack([far, size[~problem.fixed], problem.thinnest]).max(axis=0) * 1.0
        return least

    def die(self, placement: Placement) -> Floats:
        return placement.core[:, 1] + self.problem.margin

    def die_cost(self, die: Floats) -> float:
        return float(self.pressure * (die.prod() + SQUARENESS * die.sum() ** 2 / 4))

    def cost(self, placement: Placement) -> float:
        problem = self.problem
        soft = np.flatnonzero(problem.soft)
        ratio = placement.extent[soft].sum(axis=1) / (2 * np.sqrt(problem.area[soft]))
        ratio = np.minimum(ratio, STRIP) + STRIP * np.log(np.maximum(ratio / STRIP, 1))
        excess = np.maximum(ratio - PERIMETER_RATIO_LIMIT, 0)
        cost = (
            self.compact * ratio
            + PERIMETER_EXCESS_COST * excess * np.minimum(excess, PERIMETER_BEND)
        ).sum()
        cost += self.notch_cost * placement.notched.sum()
        if self.wired:
            cost += self.netlist.length(placement, self.die(placement)) / problem.unit
        if problem.outline is None:
            cost += self.die_cost(self.die(placement) / problem.unit)
        if self.anchor is not None:
            moved = np.abs(placement.xy - self.anchor.xy)[:, :, :NOTCH]
            cost += STAY * np.nansum(moved) / problem.unit
        return float(cost)

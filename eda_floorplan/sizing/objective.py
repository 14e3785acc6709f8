"""What makes one legal placement better than another: the sum of the functions in `TERMS`.

The annealer and the cone program have those in `MODELLED` built in, with the same weights. They
follow any other term by its slope.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eda_floorplan.sizing.constraints.halos import expected_loss
from eda_floorplan.sizing.constraints.penalties import FIRST_CROSSING, Links, links_of
from eda_floorplan.sizing.constraints.rows import NO_ROWS, Differences, Pieces
from eda_floorplan.sizing.constraints.table import constraints_of
from eda_floorplan.sizing.netlist import Netlist
from eda_floorplan.sizing.placement import NOTCH, Placement
from eda_floorplan.sizing.problem import Floats, Problem

_NEARLY_TOUCHING = 0.1
"""In units: the legalizer closes a gap between the blocks of a bus if it is narrower."""
_FIRST_CROSSING = 0.3
"""In units: what it costs beside its length that a bus crosses a block at all."""
_NUDGE = 0.02
"""In units: the step by which a slope is measured."""


@dataclass(frozen=True, kw_only=True)
class Weights:
    """What each term of the objective costs, with lengths in `Problem.unit`s."""

    wire: float = 1.0
    crossing: float = 0.5
    """Of the way that a bus goes between its two blocks, by the bus's own weight."""
    inner_wire: float = 1.0
    """Of a block's half perimeter, by the weight of its main buses, which go on inside it. With
    less, a block would grow an arm only to bring its centre nearer to its partner's.
    """
    perimeter: float
    """Of a soft module's perimeter ratio: its perimeter over that of a square of its area."""
    perimeter_ratio_limit: float = 1.2
    perimeter_excess: float = 20.0
    """Of the square of the ratio's excess over the limit; past the bend, it grows linearly."""
    perimeter_bend: float = 0.2
    strip: float = 2.0
    """Past this, the ratio counts by its logarithm: a few forced strips do not shape the die."""
    notch: float
    die: float
    """Of the die's area, where the die is free."""
    squareness: float = 0.25
    """How much the die's perimeter counts beside its area."""
    stay: float = 1.0
    """Of moving an edge of an earlier plan."""


@dataclass(frozen=True)
class Objective:
    """A problem, its nets, and the weights that follow from them."""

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
            or problem.design.masters
            or problem.clusters
            or np.isfinite(problem.window).any()
        )
        return problem.boundless and problem.bodies > 15 and not shaped

    @cached_property
    def wired(self) -> bool:
        return len(self.netlist.weight) > 0

    @cached_property
    def weights(self) -> Weights:
        """The perimeter costs little where the user's rules bound it, or an earlier plan does."""
        bounded = self.problem.design.rules.aspect or self.anchor
        die = 0.6 if self.cautious else 6.0
        return Weights(
            wire=(wire := 0.3 if self.cautious else 1.0),
            crossing=Weights.crossing * wire * (self.wired and self.anchor is None),
            inner_wire=Weights.inner_wire * wire * (self.wired and self.anchor is None),
            perimeter=2.0 if not self.wired else 0.02 if bounded else 0.3,
            perimeter_excess=4.0 if self.anchor else Weights.perimeter_excess,
            notch=0.002 if self.wired else 0.02,
            die=0.5 / self.problem.bodies**0.5 if self.anchor else die,
        )

    @cached_property
    def perimeter_weights(self) -> Floats:
        """By body, of its perimeter ratio."""
        weights, side = self.weights, np.sqrt(self.problem.area) / self.problem.unit
        each: Floats = weights.perimeter + weights.inner_wire * self.netlist.buses.pull * side
        return each

    @cached_property
    def crossing_links(self) -> Links:
        buses, scale = self.netlist.buses, _FIRST_CROSSING * self.problem.unit
        wish, scales = self.weights.crossing * buses.weight, np.full(len(buses.weight), scale)
        links = links_of(
            buses.pairs[:, 0], buses.pairs[:, 1], scales, length=buses.length, wish=wish
        )
        return links[wish > 0]

    def crossing_rows(self, placement: Placement) -> Differences:
        """Wishes that the blocks of a bus touch for its tracks, where they nearly do."""
        if not len(links := self.crossing_links):
            return NO_ROWS
        pieces = Pieces.of(self.problem, placement)
        ways = pieces.meetings(np.column_stack([links["a"], links["b"]]))
        misses = ways.misses(links["length"])
        near = misses.min(axis=(1, 2)) < _NEARLY_TOUCHING * self.problem.unit
        a, b, side = (each[near] for each in ways.best(misses))
        length = links["length"][near] + 2 * self.problem.step.max()
        return Differences.joined(pieces.touching(a, b, side), pieces.sharing(a, b, side, length))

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
        """A free die holds its fixed modules, its pads' ranges and any one module."""
        problem = self.problem
        modules = np.arange(problem.bodies) < len(problem.names)
        far = (problem.at + problem.size)[problem.fixed & modules] - problem.rim
        size = np.where(problem.may_turn[:, None], problem.size.min(axis=1)[:, None], problem.size)
        ranges = self.netlist.sliding.least_die(problem.step.max()) - problem.rim
        least: Floats = np.vstack([far, size[~problem.fixed], problem.thinnest, ranges]).max(axis=0)
        return least

    def decided(self, placement: Placement) -> Objective:
        """With every choice that a constraint leaves made as the placement suggests."""
        problem = self.problem
        for kind in constraints_of(problem):
            problem = kind.decided(problem, placement)
        return self if problem is self.problem else replace(self, problem=problem)

    def die(self, placement: Placement) -> Floats:
        return placement.core[:, 1] + self.problem.margins[:, 1]

    def die_cost(self, die: Floats) -> float:
        weights = self.weights
        return float(weights.die * (die.prod() + weights.squareness * die.sum() ** 2 / 4))

    def terms(self, placement: Placement) -> dict[str, float]:
        return {name: term(self, placement) for name, term in TERMS.items()}

    def slopes(self, placement: Placement) -> Floats | None:
        """By body, axis and end, what the terms that no engine models gain by a unit's move."""
        terms = [term for name, term in TERMS.items() if name not in MODELLED]
        if not terms:
            return None
        problem, slopes = self.problem, np.zeros((self.problem.bodies, 2, 2))
        for body, axis, end in np.ndindex(slopes.shape):
            for way in () if problem.fixed[body] else (1, -1):
                moved, edges = placement.copy(), [end] if problem.soft[body] else [0, 1]
                moved.xy[body, axis, edges] += way * _NUDGE * problem.unit
                cost = sum(term(self, moved) for term in terms)
                slopes[body, axis, end] += way * cost / (2 * _NUDGE * len(edges))
        return slopes

    def cost(self, placement: Placement) -> float:
        return sum(self.terms(placement).values())


def _hpwl(objective: Objective, placement: Placement) -> float:
    if not objective.wired:
        return 0.0
    length = objective.netlist.hpwl(placement, objective.die(placement))
    return objective.weights.wire * length / objective.problem.unit


def _crossings(objective: Objective, placement: Placement) -> float:
    if not len(links := objective.crossing_links):
        return 0.0
    ways = Pieces.of(objective.problem, placement).meetings(
        np.column_stack([links["a"], links["b"]])
    )
    way = ways.misses(links["length"]).min(axis=(1, 2))
    way += np.minimum(FIRST_CROSSING * way, links["scale"])
    return float(links["wish"] @ way / objective.problem.unit)


def _perimeters(objective: Objective, placement: Placement) -> float:
    problem, weights = objective.problem, objective.weights
    soft, strip = np.flatnonzero(problem.soft), weights.strip
    ratio = placement.extent[soft].sum(axis=1) / (2 * np.sqrt(problem.area[soft]))
    ratio = np.minimum(ratio, strip) + strip * np.log(np.maximum(ratio / strip, 1))
    excess = np.maximum(ratio - weights.perimeter_ratio_limit, 0)
    excess *= np.minimum(excess, weights.perimeter_bend)
    return float(
        (objective.perimeter_weights[soft] * ratio + weights.perimeter_excess * excess).sum()
    )


def _notches(objective: Objective, placement: Placement) -> float:
    return float(objective.weights.notch * placement.notched.sum())


def _die(objective: Objective, placement: Placement) -> float:
    if objective.problem.outline is not None:
        return 0.0
    return objective.die_cost(objective.die(placement) / objective.problem.unit)


def _displacement(objective: Objective, placement: Placement) -> float:
    if objective.anchor is None:
        return 0.0
    moved = np.abs(placement.xy - objective.anchor.xy)[:, :, :NOTCH].sum(axis=(1, 2))
    moved += np.abs(_cuts(placement) - _cuts(objective.anchor)).sum(axis=1)
    return float(objective.weights.stay * np.nansum(moved) / objective.problem.unit)


def _cuts(placement: Placement) -> Floats:
    """By body and corner, the side of a square as large as the notch there."""
    sides = np.sqrt(np.abs(placement.notch_extent.prod(axis=1)))
    cuts: Floats = ((placement.corners[:, :, None] == np.arange(4)) * sides[:, :, None]).sum(axis=1)
    return cuts


TERMS: dict[str, Callable[[Objective, Placement], float]] = {
    "hpwl": _hpwl,
    "crossings": _crossings,
    "perimeters": _perimeters,
    "notches": _notches,
    "die": _die,
    "displacement": _displacement,
}
MODELLED = ("hpwl", "crossings", "perimeters", "notches", "die", "displacement")

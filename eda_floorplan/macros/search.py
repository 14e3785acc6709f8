"""The trials of a macro placement. Each makes a legal layout, and has it judged."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from eda_floorplan.analysis.capacity import Capacity
from eda_floorplan.macros.annealing import Weights, annealed
from eda_floorplan.macros.judging import Terms, judged
from eda_floorplan.macros.packing import packed
from eda_floorplan.macros.slots import Arrangement, Slots
from eda_floorplan.model.technology import Technology
from eda_floorplan.placer.ground import Layout
from eda_floorplan.placer.logic import Logic, Spread
from eda_floorplan.placer.nesterov import Spreading

_MIXED = Spreading(overflow=0.07, growth=1.06, first_weight=0.01, bins_each=1.0)
_FIRST_HEAT, _LATER_HEAT = 0.5, 0.25
_TIDINESS = 0.3
"""How much bonds count between finished layouts. They must count more for arrays to grow."""


class Style(NamedTuple):
    """One way to arrange the macros."""

    name: str
    slots: Slots
    weights: Weights


class Candidate(NamedTuple):
    line: int
    """The number of the prototype that it comes from."""
    history: str
    style: Style
    arrangement: Arrangement
    layout: Layout
    terms: Terms
    spread: Spread

    @property
    def cost(self) -> float:
        return sum(self.terms)

    def described(self, tech: Technology) -> str:
        terms = self.terms._asdict().items()
        each = ", ".join(f"{name.replace('_', ' ')} {tech.um(cost):,.0f}" for name, cost in terms)
        return f"{self.history} costs {tech.um(self.cost):,.0f} µm: {each}"


@dataclass(frozen=True, kw_only=True)
class Search:
    """What all trials share."""

    logic: Logic
    """In few clusters."""
    capacity: Capacity
    bare: Slots
    """With no aprons. The logic that spreads between these will lie in the aprons."""
    moves: int
    seed: int

    def prototype(self, task: tuple[int, Style]) -> Candidate | None:
        """Macros, cells and ports spread together from a point; then the macros are legalized."""
        (number, style), logic, needs = task, self.logic, self.bare.needs
        rng, core = np.random.default_rng([self.seed, number]), logic.ground.core
        point = core[:, 0] + np.diff(core)[:, 0] * rng.uniform(0.25, 0.75, 2)
        start = point + np.diff(core)[:, 0] * rng.normal(0, 0.02, (logic.chip.bodies, 2))
        size, window = self.bare.first_size * 1.0, self.bare.window
        spread = logic.with_macros(needs.layout, needs.movable, size, window, _MIXED, rng, start)
        arrangement = packed(style.slots, spread.centres[needs.movable])
        if arrangement is None and style.slots.size is self.bare.size:
            arrangement = packed(style.slots, np.tile(core[:, 0] * 1.0, (len(size), 1)))
        if arrangement is None:
            return None
        history = f"prototype {number + 1} ({style.name})"
        return self._annealed(number, history, style, arrangement, spread, _FIRST_HEAT, rng)

    def refined(self, task: tuple[int, Candidate]) -> Candidate:
        """The macros are annealed again, around the logic as it was judged."""
        number, old = task
        rng, history = np.random.default_rng([self.seed, number, 1]), f"{old.history}, refined"
        heat = _LATER_HEAT * rng.choice([0.4, 1, 2])
        return self._annealed(old.line, history, old.style, old.arrangement, old.spread, heat, rng)

    def rejudged(self, task: tuple[list[Logic], Candidate]) -> Candidate:
        """By its mean terms over finer models of the logic. It keeps the first one's spread."""
        models, old = task
        terms, spreads = zip(*(judged(m, self.capacity, old.layout) for m in models), strict=True)
        mean = Terms(*np.mean(terms, axis=0).tolist())._replace(disorder=old.terms.disorder)
        return old._replace(terms=mean, spread=spreads[0])

    def _annealed(
        self,
        line: int,
        history: str,
        style: Style,
        start: Arrangement,
        spread: Spread,
        heat: float,
        rng: np.random.Generator,
    ) -> Candidate:
        chip = self.logic.chip
        # A net of many pins is longer than its half perimeter (Cheng, 1994).
        steiner = np.maximum(0.25 + 0.38 * np.sqrt(chip.degree), 1)
        logic = replace(self.logic, chip=chip.reweighted(steiner))
        arrangement, bonds = annealed(
            style.slots, start, logic, spread, style.weights, heat, self.moves, rng
        )
        layout = style.slots.layout(arrangement)
        terms, spread = judged(self.logic, self.capacity, layout)
        terms = terms._replace(disorder=_TIDINESS * bonds)
        return Candidate(line, history, style, arrangement, layout, terms, spread)

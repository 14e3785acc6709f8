"""The trials of a macro placement. Each makes a legal layout, and has it judged."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from eda_floorplan.analysis.capacity import Capacity
from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.macros.annealing import Weights, annealed
from eda_floorplan.macros.banks import Family
from eda_floorplan.macros.judging import Terms, judged
from eda_floorplan.macros.packing import packed, under_straps
from eda_floorplan.macros.slots import Arrangement, Slots
from eda_floorplan.model.technology import Technology
from eda_floorplan.placer.ground import Layout
from eda_floorplan.placer.logic import Logic, Spread
from eda_floorplan.placer.nesterov import Spreading

_MIXED = Spreading(overflow=0.045, growth=1.06, first_weight=0.01, bins_each=1.0)
_WARM = replace(_MIXED, first_weight=0.3)
_HEAT = 0.3
_RELEASED = 0.35
"""The share of the refinements in which macros spread with the logic."""
_TIDINESS = 0.6
"""How much bonds count between finished layouts. They must count more for arrays to grow."""


class Style(NamedTuple):
    """One way to arrange the macros."""

    name: str
    slots: Slots
    weights: Weights
    room: float
    """By how much the cells are enlarged while they spread with the macros."""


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

    @property
    def rank(self) -> tuple[int, float]:
        """Hidden ports, and pins that face the edge, lose against any layout without them."""
        is_facing = bool(self.style.slots.facing_edge(self.arrangement).any())
        return is_facing + (self.terms.hidden_ports > 0), self.cost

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
    finer: list[Logic]
    """The models on which finalists are judged."""
    fine_capacity: Capacity
    bare: Slots
    """With no aprons. The logic that spreads between these will lie in the aprons."""
    families: list[Family]
    moves: int
    seed: int
    periphery: bool
    _known: dict[bytes, tuple[Terms, Spread]] = field(default_factory=dict)
    """Trials with few macros often end in a layout that was judged before."""

    def prototype(self, task: tuple[int, Style]) -> Candidate:
        """Macros, cells and ports spread together from a point; then the macros are legalized."""
        (number, style), core = task, self.logic.ground.core
        rng, extent = np.random.default_rng([self.seed, number]), np.diff(core)[:, 0]
        point = core[:, 0] + extent * rng.uniform(0.25, 0.75, 2)
        start = point + extent * rng.normal(0, 0.02, (self.logic.chip.bodies, 2))
        spread = self._spread_with_macros(style, rng, start)
        arrangement = packed(style.slots, spread.centres[self.bare.needs.movable])
        arrangement = arrangement or packed(style.slots, None)
        assert arrangement, "A style's slots can be packed from a corner."
        history = f"prototype {number + 1} ({style.name})"
        return self._annealed(number, history, style, arrangement, spread, _HEAT, rng)

    def refined(self, task: tuple[int, Candidate]) -> Candidate:
        """The macros are annealed again, around the logic as it was judged.

        In some trials they first give way to it, by spreading with it once more.
        """
        number, old = task
        rng, history = np.random.default_rng([self.seed, number, 1]), f"{old.history}, refined"
        weights = replace(old.style.weights, logic=old.style.weights.logic * rng.choice([0.4, 1]))
        arrangement, spread = old.arrangement, old.spread
        if rng.random() < _RELEASED:
            spread = self._spread_with_macros(old.style, rng, spread.centres, old)
            wanted = spread.centres[self.bare.needs.movable]
            arrangement = packed(old.style.slots, wanted) or arrangement
        style, heat = old.style._replace(weights=weights), _HEAT * rng.choice([0.25, 0.5, 1.5])
        new = self._annealed(old.line, history, style, arrangement, spread, heat, rng)
        return new._replace(style=old.style)

    def rejudged(self, old: Candidate) -> Candidate:
        """By its mean terms over finer models of the logic. It keeps the first one's spread."""
        each = (judged(model, self.fine_capacity, old.layout) for model in self.finer)
        terms, spreads = zip(*each, strict=True)
        mean = Terms(*np.mean(terms, axis=0).tolist())._replace(disorder=old.terms.disorder)
        return old._replace(terms=mean, spread=spreads[0])

    def _spread_with_macros(
        self, style: Style, rng: np.random.Generator, start: Floats, old: Candidate | None = None
    ) -> Spread:
        logic, bare = replace(self.logic, chip=self.logic.chip.inflated(style.room)), self.bare
        layout, size, spreading = bare.needs.layout, bare.first_size, _MIXED
        if old:
            layout, spreading = old.layout, _WARM
            size = bare.size[np.arange(len(size)), old.arrangement.code]
        macros = layout, bare.needs.movable, size * 1.0, bare.window
        return logic.with_macros(*macros, spreading, rng, start, oriented=bool(old))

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
        weight = np.maximum(chip.nets.weight * steiner, chip.urgency)
        logic = replace(self.logic, chip=chip.reweighted(weight))
        arrangement, bonds, depth = annealed(
            style.slots, start, logic, spread, style.weights, heat, self.moves, self.families, rng
        )
        arrangement = under_straps(style.slots, arrangement)
        layout = style.slots.layout(arrangement)
        if (key := layout.box.tobytes() + layout.code.tobytes()) not in self._known:
            self._known[key] = judged(self.logic, self.capacity, layout)
        terms, spread = self._known[key]
        terms = terms._replace(disorder=_TIDINESS * bonds + depth * self.periphery)
        return Candidate(line, history, style, arrangement, layout, terms, spread)

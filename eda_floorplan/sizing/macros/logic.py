"""The logic as the macros see it: a fluid that the global placer spreads in the room they leave."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eda_floorplan.geometry.orientations import oriented
from eda_floorplan.model.plan import Ints
from eda_floorplan.placer.circuit import Circuit, Nets
from eda_floorplan.placer.nesterov import Spreading, place_globally
from eda_floorplan.sizing.macros.slots import Arrangement, Slots
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.analytical import circuit_of
from eda_floorplan.sizing.placement import NOTCH, Placement
from eda_floorplan.sizing.problem import Floats

DENSITY = 0.66
"""What share of their room cells take, where the design gives no utilization."""
_FULLEST = 0.95
"""The logic is never spread over more than this share of the room."""
_ROW_CLEARANCE = 2.0
"""How near to a macro, in µm, flows let the cells come that must lie in its channels."""


@dataclass(frozen=True)
class Logic:
    """Lengths are database units, and arrays are by body."""

    objective: Objective
    slots: Slots
    start: Placement
    """It gives the shapes of the soft modules, and the sides of what may lie on any."""
    decided: bool = True

    @cached_property
    def _circuit(self) -> Circuit:
        upright, unit = self.start.copy(), self.objective.problem.unit
        upright.orientation[self.slots.bodies] = 0
        circuit = circuit_of(self.objective, upright, self.decided)
        nets = replace(circuit.nets, offset=circuit.nets.offset * unit)
        return Circuit(size=self.sizes, within=circuit.within * unit, core=upright.core, nets=nets)

    @property
    def nets(self) -> Nets:
        """With the pins of the movable macros as they lie in N."""
        return self._circuit.nets

    @cached_property
    def sizes(self) -> Floats:
        """The room that a soft module takes, with the space between its cells; else 0."""
        problem, slots, design = self.objective.problem, self.slots, self.objective.problem.design
        modules, bare = design.modules.values(), np.zeros(problem.bodies, bool)
        bare[: len(modules)] = [
            not (m.fence or m.utilization or design.utilization) for m in modules
        ]
        area = problem.area * problem.soft
        inside = np.clip(slots.obstacles, slots.core[:, :1], slots.core[:, 1:])
        room = np.diff(slots.core).prod(dtype=float) - slots.areas.sum()
        room -= np.diff(inside).prod(axis=1, dtype=float).sum()
        most = (_FULLEST * room - area[~bare].sum()) / max(area[bare].sum(), 1)
        area[bare] *= np.clip(most, 1, 1 / DENSITY)
        return np.repeat(np.sqrt(area)[:, None], 2, axis=1)

    @property
    def clearance(self) -> float:
        return _ROW_CLEARANCE * self.objective.problem.tech.dbu_per_um

    def length(self, arrangement: Arrangement, centres: Floats) -> float:
        return self._turned_nets(arrangement.code).length(centres)

    def with_macros(
        self,
        porosity: float,
        spreading: Spreading,
        rng: np.random.Generator,
        tick: Callable[[float], None],
    ) -> Floats:
        """The centres when all moves. `porosity` is the share of their channels that cells get."""
        slots, size, first = self.slots, self.sizes.copy(), self.slots.first_orientation
        slot = slots.size[np.arange(len(first)), first]
        solid = np.minimum(
            slots.needs.size[np.arange(len(first)), first] + 2 * self.clearance, slot
        )
        size[slots.bodies] = slot + porosity * (solid - slot)
        circuit = replace(
            self._circuit, size=size, nets=self._turned_nets(None), blocked=slots.obstacles * 1.0
        )
        return self._placed(circuit, spreading, rng, tick)

    def around(
        self,
        placement: Placement,
        spreading: Spreading,
        rng: np.random.Generator,
        tick: Callable[[float], None],
    ) -> Floats:
        """The centres when the macros stay."""
        problem, within = self.objective.problem, self._circuit.within.copy()
        hard = np.flatnonzero(~problem.soft)
        within[hard] = placement.centre[hard, :, None]
        halos = problem.placed_halos(placement.orientation)[hard]
        halos = np.minimum(halos, self.clearance)
        blocked = placement.xy[hard, :, :NOTCH] + halos * (-1, 1)
        nets = self._turned_nets(placement.orientation[self.slots.bodies])
        circuit = replace(self._circuit, within=within, nets=nets, blocked=blocked)
        return self._placed(circuit, spreading, rng, tick)

    def placement(self, arrangement: Arrangement, centres: Floats) -> Placement:
        placement, bodies = self.start.copy(), self.slots.bodies
        shift = (centres - placement.centre[:-1]) * self.objective.problem.soft[:, None]
        placement.xy[:-1] += shift[:, :, None]
        placement.xy[bodies] = self.slots.macro_boxes(arrangement)[:, :, [0, 1, 0, 0]]
        placement.orientation[bodies] = arrangement.code
        return placement

    def _placed(
        self,
        circuit: Circuit,
        spreading: Spreading,
        rng: np.random.Generator,
        tick: Callable[[float], None],
    ) -> Floats:
        """All starts from the middle, as it will in the flow's own placer."""
        start = np.tile(circuit.core.mean(axis=1), (len(circuit.size), 1))
        return place_globally(circuit, spreading, rng, tick, start)

    def _turned_nets(self, code: Ints | None) -> Nets:
        """With no orientations, nets end at the centres of the macros that may move."""
        nets, codes = self.nets, np.zeros(len(self.sizes) + 1, np.int64)
        codes[self.slots.bodies] = 0 if code is None else code
        offset = oriented(nets.offset, codes[nets.body])
        if code is None:
            offset[np.isin(nets.body, self.slots.bodies)] = 0
        return replace(nets, offset=offset)

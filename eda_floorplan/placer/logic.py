"""The logic as a flow will place it: spread to a density, on the rows that the macros leave."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.geometry.obstacles import Obstacles
from eda_floorplan.model.design import Design
from eda_floorplan.model.plan import Ints
from eda_floorplan.model.technology import Technology
from eda_floorplan.pads.rules import PortRules
from eda_floorplan.placer.bins import Bins
from eda_floorplan.placer.chip import Chip
from eda_floorplan.placer.circuit import Circuit, Nets, centres_within
from eda_floorplan.placer.ground import (
    OUTWARD,
    Ground,
    Layout,
    by_axis,
    by_corner,
    clearances,
    turned,
)
from eda_floorplan.placer.nesterov import Placer, Spreading

FULLEST = 0.97
"""Cells take no more than this share of the rows."""
_LEAST_DENSITY, _SLACK_TAKEN = 0.5, 0.25
"""By default cells are spread to the first, or to their utilization and so much of the rest."""
_ROW_BINS = 256
_ELBOW, _PORTS_OWN = 0.25, 0.05
"""In a macro's shorter side. One with over this share of its wires to ports belongs by them."""
_PORT_STEPS = 12
"""The ports follow their nets once in so many steps."""


class Spread(NamedTuple):
    """A placement of a chip's bodies."""

    centres: Floats
    size: Floats
    """The room that each body takes."""
    density: float
    """That which was asked for, or more if the rows are too few for it."""
    overflow: float
    blocked: Floats
    """The boxes that had no rows."""


@dataclass(frozen=True, kw_only=True)
class Logic:
    chip: Chip
    ground: Ground
    clearance: Ints
    """By module, axis and end in N, how far rows stay from it."""
    is_hard: Ints
    """The positions of the hard ones among the chip's modules."""
    elbows: Floats
    """By module, the room that wires need to get round it at the core's edge."""
    regions: Ints
    """The box around each of the user's regions."""
    density: float
    pads: Floats
    """Where each lies, unless `ports` leaves it free."""
    ports: PortRules | None = None

    @classmethod
    def of(
        cls, design: Design, tech: Technology, chip: Chip, ground: Ground, pads: Floats
    ) -> Logic:
        modules = [design.modules[name] for name in chip.modules]
        hard = np.flatnonzero([module.hard for module in modules])
        clearance = clearances(design, tech, chip.modules)
        sizes = np.reshape([modules[k].size or () for k in hard], (-1, 2)) * tech.dbu_per_um
        rows = ground.area - (sizes + clearance[hard].mean(axis=2)).prod(axis=1).sum()
        used = min(chip.area.sum() / max(rows, 1), 1)
        elbows = np.zeros(len(modules))
        elbows[hard] = _ELBOW * sizes.min(axis=1)
        regions = Obstacles(design, tech).regions
        hulls = [(*each[:, :2].min(axis=0), *each[:, 2:].max(axis=0)) for each in regions]
        return cls(
            chip=chip,
            ground=ground,
            clearance=clearance,
            is_hard=hard,
            elbows=elbows * (_share_to_ports(chip) <= _PORTS_OWN),
            regions=by_axis(hulls),
            density=design.density or max(used + _SLACK_TAKEN * (1 - used), _LEAST_DENSITY),
            pads=pads,
        )

    def cuts(self, layout: Layout) -> Ints:
        """By hard module, the box that it cuts out of the rows."""
        cuts: Ints = (layout.box + turned(self.clearance, layout.code) * OUTWARD)[self.is_hard]
        return cuts

    def rows(self, layout: Layout) -> float:
        """The area that the hard modules leave to the cells."""
        return self.ground.left(self.ground.blocked(self.cuts(layout)))

    def around(
        self,
        layout: Layout,
        spreading: Spreading,
        rng: np.random.Generator,
        start: Floats | None = None,
    ) -> Spread:
        """The modules stay. With no `start` all cells set out from the middle, as a flow's do."""
        blocked = self.ground.blocked(self.cuts(layout))
        circuit, density = self._circuit(layout, blocked, 0.0)
        ports = self.ports and self.ports.avoiding(by_corner(self.shadows(layout)))
        if start is None:
            start = np.tile(self.ground.core.mean(axis=1), (self.chip.bodies, 1))
        placer = self._run(circuit, spreading, rng, start, ports)
        return Spread(placer.centres, circuit.size, density, placer.overflow, circuit.blocked)

    def on_rows(self, layout: Layout, spread: Spread) -> Spread:
        """With the logic that lies over macros moved to the nearest rows, as by a legalizer."""
        core, first = self.ground.core, self.chip.first_logic
        bins = Bins(core, np.diff(core).max() / _ROW_BINS)
        closed = bins.covered(self.ground.blocked(self.cuts(layout))) > 0.6
        if closed.all() or not closed.any():
            return spread
        nearest = ndimage.distance_transform_edt(closed, bins.pitch, False, True)
        centres, at = spread.centres.copy(), bins.index(spread.centres[first:])
        centres[first:] += (nearest[:, at[:, 0], at[:, 1]].T - at) * bins.pitch
        return spread._replace(centres=centres)

    def with_macros(
        self,
        layout: Layout,
        movable: Ints,
        size: Floats,
        window: Ints,
        spreading: Spreading,
        rng: np.random.Generator,
        start: Floats,
        oriented: bool,
    ) -> Spread:
        """The `movable` modules spread with the cells, each with a size and in a window.

        Unless they are `oriented` as in the layout, their nets end at their centres.
        """
        staying = np.delete(self.cuts(layout), np.searchsorted(self.is_hard, movable), axis=0)
        blocked = self.ground.blocked(staying)
        circuit, density = self._circuit(layout, blocked, float(size.prod(axis=1).sum()))
        circuit.size[movable] = size
        circuit.within[movable] = centres_within(window * 1.0, size)
        circuit.nets.offset[np.isin(circuit.nets.body, movable)] *= oriented
        placer = self._run(circuit, spreading, rng, start, self.ports)
        return Spread(placer.centres, circuit.size, density, placer.overflow, circuit.blocked)

    @property
    def forecourts(self) -> Ints:
        """By module and axis, how far from the core's edge it must lie to hide no port there."""
        around = np.maximum(self.elbows, self.clearance.max(axis=(1, 2)))
        depths: Ints = (around[:, None] + self.ground.narrowest).astype(np.int64)
        return depths

    def shadows(self, layout: Layout) -> Ints:
        """The hard modules, grown out to the die's edge where they lie close before it."""
        core, boxes = self.ground.core, layout.box[self.is_hard]
        at_edge = (core - boxes) * OUTWARD < self.forecourts[self.is_hard, :, None]
        die = np.transpose([(0, 0), np.max(self.ground.outline, axis=0)])
        shadows: Ints = np.where(at_edge, die, boxes)
        return shadows

    def _circuit(self, layout: Layout, blocked: Ints, taken: float) -> tuple[Circuit, float]:
        """It comes with the density that can be had."""
        chip, core = self.chip, self.ground.core * 1.0
        rows = self.ground.left(blocked) - taken
        cells, blocks = chip.area[chip.is_cells].sum(), chip.area[~chip.is_cells].sum()
        density = max(self.density, float(cells / max(FULLEST * rows - blocks, 0.1 * cells, 1)))
        size = np.zeros((chip.bodies, 2))
        size[chip.first_logic :] = np.sqrt(chip.area / np.where(chip.is_cells, density, 1))[:, None]
        fences = np.vstack([layout.box, self.regions, core[None]])
        points = np.vstack([layout.box.mean(axis=2), self.pads])
        within = centres_within(fences[chip.fence], size[chip.first_logic :])
        within = np.vstack([np.stack([points, points], axis=2), within])
        nets = chip.turned_nets(layout.code)
        circuit = Circuit(size=size, within=within, core=core, nets=nets, blocked=blocked * 1.0)
        return circuit, density

    def _run(
        self,
        circuit: Circuit,
        spreading: Spreading,
        rng: np.random.Generator,
        start: Floats,
        ports: PortRules | None,
    ) -> Placer:
        placer = Placer(circuit, spreading, rng, start)
        pads = placer.centres[self.chip.first_pad : self.chip.first_logic]
        moving = ports if ports is not None and ports.free.any() else None

        def follow() -> None:
            if moving is not None:
                wishes = self._wishes(circuit.nets, placer.centres, rng)
                pads[moving.free] = moving.spread(wishes)[moving.free]

        follow()
        for step, _ in enumerate(placer.steps()):
            if step % _PORT_STEPS == 0:
                follow()
        follow()
        return placer

    @cached_property
    def _port_pins(self) -> tuple[Ints, Ints, Ints]:
        """The pins of free ports; the other pins of their nets; and the nets of both, from 0."""
        chip, nets = self.chip, self.chip.nets
        is_free = np.zeros(chip.bodies + 1, bool)
        is_free[chip.first_pad : chip.first_logic] = self.ports.free if self.ports else False
        own = np.flatnonzero(is_free[nets.body])
        others = np.flatnonzero(np.isin(nets.net, nets.net[own]) & ~is_free[nets.body])
        return own, others, np.unique(nets.net[np.append(own, others)], return_inverse=True)[1]

    def _wishes(self, nets: Nets, centres: Floats, rng: np.random.Generator) -> Floats:
        """By pad, the mean of the pins that it is wired or tied to; where it is, if it has none."""
        (own, others, net), first = self._port_pins, self.chip.first_pad
        ends = replace(nets, body=nets.body[others], offset=nets.offset[others]).points(centres)
        count, pads = net.max(initial=0) + 1, len(self.pads)
        sums = [np.bincount(net[len(own) :], each, count) for each in (*ends.T, None)]
        pulls = np.maximum(nets.weight, self.chip.urgency)[nets.net[own]]
        pad, net = nets.body[own] - first, net[: len(own)]
        x, y, pins = (
            np.bincount(pad, pulls * (each / np.maximum(sums[2], 1))[net], pads) for each in sums
        )
        mean = np.stack([x, y], axis=1) / np.maximum(pins, 1e-9)[:, None]
        wishes: Floats = np.where(pins[:, None] > 0, mean, centres[first : first + pads])
        return wishes + rng.random(wishes.shape)


def _share_to_ports(chip: Chip) -> Floats:
    """By module, the share of its pins whose nets go to a port, and to no logic."""
    nets, count = chip.nets, chip.first_pad
    has_port = np.zeros(len(nets.weight), bool)
    has_port[nets.net[(count <= nets.body) & (nets.body < chip.first_logic)]] = True
    has_port[nets.net[nets.body >= chip.first_logic]] = False
    pins = np.flatnonzero((nets.body >= 0) & (nets.body < count))
    every, own = (
        np.bincount(nets.body[pins], each[nets.net[pins]], count)
        for each in (nets.weight, nets.weight * has_port)
    )
    return own / np.maximum(every, 1e-9)

"""Nesterov's method on wire length plus an electrostatic energy whose weight keeps rising."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.placer.bins import Bins
from eda_floorplan.placer.circuit import Circuit, centres_within
from eda_floorplan.placer.density import Charges
from eda_floorplan.placer.quadratic import quadratic_start
from eda_floorplan.placer.wirelength import SmoothWires
from eda_floorplan.runtime.compiling import entry

_FEWEST_BINS = 64**2
_MOST_BINS_EACH = 12
"""However empty the core is, the bodies are taken to fill one part in so many."""
_WEIGHT_RANGE = 1e8
"""The energy's weight rises by no more than this factor."""
_LONGEST_STEP = 1.6
"""In the reciprocal of a body's stiffness. Longer ones set the cells swinging."""
_STALL = 8.0
"""A run ends when the weight has risen by this factor, and the overflow has hardly fallen."""


@dataclass(frozen=True, kw_only=True)
class Spreading:
    """How far, and how carefully, the bodies are spread."""

    overflow: float = 0.08
    """The share of the bodies' area that may still overlap at the end."""
    growth: float = 1.02
    """Of the energy's weight in each step. Nearer to 1 is slower, and gives shorter wires."""
    filler_share: float = 1.0
    """The share of the spare area that may gather where no net wants it. The rest is spread."""
    first_weight: float = 0.01
    """The energy's force over that of the nets, at first. Near 1, the start keeps its layout."""
    bins_each: float = 4.0
    """The bins in the area of an average body."""
    most_bins: int = 400**2


def place_globally(
    circuit: Circuit,
    spreading: Spreading,
    rng: np.random.Generator,
    tick: Callable[[float], None],
    start: Floats | None = None,
) -> Floats:
    """The centres of all bodies. `tick` hears the share that is done, and may raise to stop."""
    if start is None:
        start = quadratic_start(circuit, rng, lambda: tick(0.0))
    placer = Placer(circuit, spreading, rng, start)
    for share in placer.steps():
        tick(share)
    return placer.centres


class Placer:
    """Moves the bodies, and after them fillers: charges with no nets, that hold the spare area."""

    def __init__(
        self, circuit: Circuit, spreading: Spreading, rng: np.random.Generator, start: Floats
    ) -> None:
        self.centres = circuit.confined(start)
        """By body. Between two steps, the caller may move those that are fixed and have no size."""
        self._spreading, self._free = spreading, np.flatnonzero(~circuit.fixed)
        size, core_area = circuit.size[self._free], circuit.extent.prod()
        area = size.prod(axis=1)
        count = spreading.bins_each * core_area * len(area) / (area.sum() or 1)
        count = min(count, spreading.most_bins, _MOST_BINS_EACH * spreading.bins_each * len(area))
        self._side = math.sqrt(core_area / max(count, _FEWEST_BINS))
        self.bins = Bins(circuit.core, self._side)
        room = 1 - self.bins.covered(circuit.obstacles)
        spare = spreading.filler_share * max(room.mean() * core_area - area.sum(), 0)
        typical = np.median(area) if len(area) else core_area
        fillers = math.ceil(spare / max(typical, 2 * self._side**2))
        filler_size = np.full((fillers, 2), math.sqrt(spare / max(fillers, 1)))
        within = [circuit.within[self._free], centres_within(circuit.core, filler_size)]
        self._within = np.ascontiguousarray(np.vstack(within), float)
        at = self.centres[self._free] + rng.normal(0, 0.01 * self._side, size.shape)
        taken = self.bins.summed(at[:, :, None] + size[:, :, None] * (-0.5, 0.5))
        at = np.vstack([at, self._scattered(fillers, room - taken, rng)])
        self._start = np.clip(at, self._within[:, :, 0], self._within[:, :, 1])
        size = np.vstack([size, filler_size])
        self._area, self._charges = size.prod(axis=1), Charges(self.bins, size, len(area), room)
        self._wires = [SmoothWires(circuit.nets, axis, len(start)) for axis in (0, 1)]
        self._load = np.pad(self._wires[0].load[self._free], (0, fillers))
        self._weight = 0.0

    @property
    def overflow(self) -> float:
        return self._charges.overflow if len(self._free) else 0.0

    def steps(self) -> Iterator[float]:
        """Spread the bodies, and yield the share that is done after each step."""
        if not len(self._free):
            return
        spreading, at, ahead = self._spreading, self._start.copy(), self._start.copy()
        pull, push, gamma = self._gradients(ahead)
        ratio = (np.abs(pull).sum() or 1) / (np.abs(push).sum() or 1)
        self._weight, slope = spreading.first_weight * ratio, np.zeros(at.shape)
        _renew(pull, push, self._load, self._area, self._weight, gamma, slope)
        step_length = 0.1 * self._side / (np.abs(slope).max() or 1)
        momentum, least, most, waited = 1.0, math.inf, 0.0, 0
        steps = round(math.log(_WEIGHT_RANGE, spreading.growth))
        for step in range(steps):
            momentum, before = (1 + math.sqrt(4 * momentum**2 + 1)) / 2, momentum
            way = _advance(at, ahead, slope, self._within, step_length, (before - 1) / momentum)
            pull, push, gamma = self._gradients(ahead)
            if bend := _renew(pull, push, self._load, self._area, self._weight, gamma, slope):
                step_length = (
                    min(math.sqrt(way / bend), 2 * step_length, _LONGEST_STEP) or step_length
                )
            self._weight *= spreading.growth
            # A start that is spread already first draws together.
            most = max(most, self.overflow)
            if self.overflow < 0.97 * least or self.overflow >= min(most, 0.4):
                least, waited = self.overflow, 0
            waited += 1
            yield 1 - (1 - step / steps) ** 2
            reached = self.overflow <= spreading.overflow and momentum > 15
            if reached or spreading.growth**waited > _STALL:
                break
        self.centres[self._free] = at[: len(self._free)]

    def _scattered(self, count: int, room: Floats, rng: np.random.Generator) -> Floats:
        """Points in the room that is left in each bin, as evenly as they can be."""
        bins, odds = self.bins, np.cumsum(np.maximum(room, 0).ravel() + 1e-9)
        draws = (np.arange(count) + rng.random(count)) / max(count, 1) * odds[-1]
        chosen = np.unravel_index(np.searchsorted(odds[:-1], draws), bins.shape)
        points: Floats = bins.origin + (np.transpose(chosen) + rng.random((count, 2))) * bins.pitch
        return points

    def _gradients(self, at: Floats) -> tuple[Floats, Floats, float]:
        """Those of the wire length, by axis, and of the energy; and how smooth the length is."""
        push, free = self._charges.gradient(at), self._free
        gamma = 5 * self._side * 10 ** ((20 * self.overflow - 11) / 9)
        pull = np.zeros((2, len(at)))
        for axis, wires in enumerate(self._wires):
            self.centres[free, axis] = at[: len(free), axis]
            pull[axis, : len(free)] = wires.gradient(self.centres[:, axis], gamma)[free]
        return pull, push, gamma


@entry
def _advance(
    at: Floats, ahead: Floats, slope: Floats, within: Floats, length: float, momentum: float
) -> float:
    """One step. Gives the square of the way that `ahead` has gone."""
    way = 0.0
    for i in range(len(at)):
        for axis in range(2):
            low, high = within[i, axis, 0], within[i, axis, 1]
            moved = min(max(ahead[i, axis] - length * slope[i, axis], low), high)
            further = min(max(moved + momentum * (moved - at[i, axis]), low), high)
            way += (further - ahead[i, axis]) ** 2
            at[i, axis], ahead[i, axis] = moved, further
    return way


@entry
def _renew(
    pull: Floats,
    push: Floats,
    load: Floats,
    area: Floats,
    weight: float,
    gamma: float,
    slope: Floats,
) -> float:
    """The whole gradient over each body's stiffness, so that all sizes move alike.

    Gives the square of its change.
    """
    bend = 0.0
    for i in range(len(slope)):
        softness = 1 / max(load[i] / gamma + weight * area[i], 1e-300)
        for axis in range(2):
            new = (pull[axis, i] + weight * push[i, axis]) * softness
            bend += (new - slope[i, axis]) ** 2
            slope[i, axis] = new
    return bend

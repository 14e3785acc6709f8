"""Nesterov's method on wire length plus an electrostatic energy whose weight keeps rising."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.placer.circuit import Circuit, centres_within
from eda_floorplan.placer.density import Bins, Footprints
from eda_floorplan.placer.quadratic import quadratic_start
from eda_floorplan.placer.wirelength import SmoothWires

_FEWEST_BINS = 64**2
_WEIGHT_RANGE = 1e7
"""The energy's weight rises by no more than this factor."""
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
    centres = circuit.confined(start)
    if circuit.fixed.all():
        return centres
    system = _System(circuit, centres, spreading, rng)
    at = ahead = system.start
    pull, push = system.forces(at)
    weight = spreading.first_weight * (np.abs(pull).sum() or 1) / (np.abs(push).sum() or 1)
    slope = system.scaled(pull, push, weight)
    step_length = 0.1 * system.bin_side / (np.abs(slope).max() or 1)
    momentum, least, most, waited = 1.0, math.inf, 0.0, 0
    steps = round(math.log(_WEIGHT_RANGE, spreading.growth))
    for step in range(steps):
        moved = system.confined(ahead - step_length * slope)
        momentum, before = (1 + math.sqrt(4 * momentum**2 + 1)) / 2, momentum
        next_ahead = system.confined(moved + (before - 1) / momentum * (moved - at))
        next_slope = system.scaled(*system.forces(next_ahead), weight)
        bend = ((next_slope - slope) ** 2).sum()
        if bend > 0:
            step_length = (
                min(math.sqrt(((next_ahead - ahead) ** 2).sum() / bend), 2 * step_length)
                or step_length
            )
        at, ahead, slope, weight = moved, next_ahead, next_slope, weight * spreading.growth
        # A start that is spread already first draws together.
        most = max(most, system.overflow)
        if system.overflow < 0.97 * least or system.overflow >= min(most, 0.4):
            least, waited = system.overflow, 0
        waited += 1
        tick(1 - (1 - step / steps) ** 2)
        reached = system.overflow <= spreading.overflow and momentum > 15
        if reached or spreading.growth**waited > _STALL:
            break
    return system.centres(at)


class _System:
    """The movable bodies, and after them fillers: charges with no nets, that hold spare area."""

    def __init__(
        self, circuit: Circuit, centres: Floats, spreading: Spreading, rng: np.random.Generator
    ) -> None:
        self._centres, self._free = centres, np.flatnonzero(~circuit.fixed)
        size = circuit.size[self._free]
        area, core_area = size.prod(axis=1), circuit.extent.prod()
        count = np.clip(4 * core_area / area.mean(), _FEWEST_BINS, spreading.most_bins)
        self.bin_side = math.sqrt(core_area / count)
        self._bins = bins = Bins(circuit.core, self.bin_side)
        taken = Footprints(bins, circuit.obstacles[:, :, 0], circuit.obstacles[:, :, 1]).density()
        self._room = 1 - np.clip(taken, 0, 1)
        room = max(self._room.mean() * core_area, area.sum())
        spare = spreading.filler_share * (room - area.sum())
        self._background = (1 - self._room) * (area.sum() + spare) / room
        self._needed = area.sum() / bins.pitch.prod()

        fillers = math.ceil(spare / max(np.median(area), 2 * self.bin_side**2))
        filler_size = np.full((fillers, 2), math.sqrt(spare / max(fillers, 1)))
        size = np.vstack([size, filler_size])
        self._within = np.vstack(
            [circuit.within[self._free], centres_within(circuit.core, filler_size)]
        )
        self._area, self._half = size.prod(axis=1), np.maximum(size, 1.4 * bins.pitch) / 2
        self._thinned = self._area / (4 * self._half.prod(axis=1))
        self._inside = centres_within(circuit.core, 2 * self._half)
        self._is_body = np.arange(len(size)) < len(area)
        self._wires = [SmoothWires(circuit.nets, axis, len(centres)) for axis in (0, 1)]
        self._load = np.pad(self._wires[0].load[self._free], (0, fillers))
        self.overflow = 1.0
        jitter = rng.normal(0, 0.01 * self.bin_side, (len(area), 2))
        self.start = self.confined(
            np.vstack([centres[self._free] + jitter, self._gaps(fillers, rng)])
        )

    def _gaps(self, count: int, rng: np.random.Generator) -> Floats:
        """Points at random, in the room that the bodies' start leaves."""
        bins, half = self._bins, self._half[self._is_body]
        at = self._centres[self._free]
        taken = Footprints(bins, at - half, at + half).density(self._thinned[self._is_body])
        odds = np.maximum(self._room - taken, 0).ravel() ** 2 + 1e-9
        chosen = np.unravel_index(rng.choice(len(odds), count, p=odds / odds.sum()), bins.shape)
        points: Floats = bins.origin + (np.transpose(chosen) + rng.random((count, 2))) * bins.pitch
        return points

    def confined(self, at: Floats) -> Floats:
        confined: Floats = np.clip(at, self._within[:, :, 0], self._within[:, :, 1])
        return confined

    def centres(self, at: Floats) -> Floats:
        centres = self._centres.copy()
        centres[self._free] = at[self._is_body]
        return centres

    def forces(self, at: Floats) -> tuple[Floats, Floats]:
        """The gradients of the wire length and of the energy. Renews `overflow`."""
        middle = np.clip(at, self._inside[:, :, 0], self._inside[:, :, 1])
        prints = Footprints(self._bins, middle - self._half, middle + self._half)
        bodies = prints.density(self._thinned * self._is_body)
        self.overflow = float(np.maximum(bodies - self._room, 0).sum() / self._needed)
        field = self._bins.field(prints.density(self._thinned) + self._background)
        push = np.stack([-prints.integral(each) * self._thinned for each in field], axis=1)
        gamma = 5 * self.bin_side * 10 ** ((20 * self.overflow - 11) / 9)
        centres, pull = self.centres(at), np.zeros(at.shape)
        for axis, wires in enumerate(self._wires):
            pull[self._is_body, axis] = wires.gradient(centres[:, axis], gamma)[self._free]
        self._stiffness = self._load / gamma
        return pull, push

    def scaled(self, pull: Floats, push: Floats, weight: float) -> Floats:
        """The whole gradient over each body's stiffness, so that all sizes move alike."""
        slope: Floats = (pull + weight * push) / (self._stiffness + weight * self._area)[:, None]
        return slope

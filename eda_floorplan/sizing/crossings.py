"""Buses between blocks that need not touch. Where they do not, the wires cross other blocks."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eda_floorplan.model.derived.buses import length_needed, pin_layers, takes_pins
from eda_floorplan.model.plan import Ints
from eda_floorplan.model.technology import Technology
from eda_floorplan.sizing.problem import Floats, Problem


@dataclass(frozen=True)
class Buses:
    """Arrays by pair of blocks, but for `pull`."""

    pairs: Ints
    weight: Floats
    length: Floats
    """Of an edge that holds their tracks."""
    pull: Floats
    """By body, the weight of the buses to its heaviest partner."""


def buses_of(problem: Problem, scale: float) -> Buses:
    """`scale` turns the nets' weights into the objective's."""
    design, index = problem.design, {name: k for k, name in enumerate(problem.names)}
    totals: defaultdict[tuple[int, ...], Floats] = defaultdict(lambda: np.zeros(2))
    pulls: defaultdict[tuple[int, ...], float] = defaultdict(float)
    for net in (net for net in design.nets if net.bits > 1 and net.weight > 0):
        bodies = sorted({index[name] for name in net.pins if name in index})
        pulls[tuple(bodies)] += scale * net.weight
        if len(bodies) == 2 and all(takes_pins(design, problem.names[k]) for k in bodies):
            totals[tuple(bodies)] += scale * net.weight, net.bits
    pull = np.zeros(problem.bodies)
    for ends, total in pulls.items():
        np.maximum.at(pull, np.array(ends, np.int64), total)
    pairs = np.array(list(totals), np.int64).reshape(-1, 2)
    weight, bits = np.reshape(list(totals.values()), (-1, 2)).T
    length = np.array([track_length(problem.tech, int(count)) for count in bits], float)
    loose = ~problem.in_contact(*pairs.T) & (problem.gap(*pairs.T) == 0)
    return Buses(pairs[loose], weight[loose], length[loose], pull)


@lru_cache(maxsize=1024)
def track_length(tech: Technology, bits: int) -> int:
    """Of an edge on which so many wires have their pins, whichever way it runs."""
    directions = filter(None, (pin_layers(tech, axis) for axis in (0, 1)))
    return max((length_needed(layers, bits) for layers in directions), default=0)

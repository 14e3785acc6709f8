"""What pulls on macros besides their wires, as nets that carry none."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.macros.banks import successive_banks
from eda_floorplan.placer.chip import Chip
from eda_floorplan.placer.circuit import Nets

_ORDER, _NEAR = 0.25, 1.5
"""The weights of a bank's ties to the next and of a tie to a point, in that of its own nets."""


def with_wishes(chip: Chip, near: Mapping[str, Floats]) -> Chip:
    """With ties between a memory's banks in their order, and from macros to their `near` points."""
    nets, count = chip.nets, len(chip.modules)
    on = (nets.body >= 0) & (nets.body < count)
    load = np.maximum(
        np.bincount(nets.body[on], (nets.weight * (chip.urgency == 0))[nets.net[on]], count), 1
    )
    pairs = successive_banks(chip.modules)
    drawn = np.array([k for k, name in enumerate(chip.modules) if name in near], np.int64)
    points = np.reshape([near[chip.modules[k]] for k in drawn], (-1, 2))
    ties = np.maximum(np.bincount(pairs.ravel(), minlength=count), 2)
    order = Nets.between(pairs, _ORDER * (load / ties)[pairs].min(axis=1))
    return chip.joined(Nets.joined(order, Nets.towards(drawn, points, _NEAR * load[drawn])))

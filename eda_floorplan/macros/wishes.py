"""What pulls on macros besides their wires' length, as weights and as nets that carry no wire."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.macros.needs import stem
from eda_floorplan.model.design import Design
from eda_floorplan.model.plan import Ints
from eda_floorplan.placer.chip import Chip
from eda_floorplan.placer.circuit import Nets

_CRITICAL = 3.0
"""What the most critical net weighs more than one with slack."""
_ORDER, _NEAR = 0.25, 1.5
"""The weights of a bank's ties to the next and of a tie to a point, in that of its own nets."""


def with_timing(chip: Chip, design: Design) -> Chip:
    """With heavier nets where the timer found little slack."""
    factors = np.ones(len(chip.wires))
    if design.netlist is not None:
        factors[: len(design.netlist.nets)] += _CRITICAL * design.netlist.criticality
    return chip.reweighted(factors)


def with_wishes(chip: Chip, near: Mapping[str, Floats]) -> Chip:
    """With ties between a memory's banks in their order, and from macros to their `near` points."""
    nets, count = chip.nets, len(chip.modules)
    on = (nets.body >= 0) & (nets.body < count)
    load = np.maximum(np.bincount(nets.body[on], nets.weight[nets.net[on]], count), 1)
    pairs = successive_banks(chip.modules)
    drawn = np.array([k for k, name in enumerate(chip.modules) if name in near], np.int64)
    points = np.reshape([near[chip.modules[k]] for k in drawn], (-1, 2))
    ties = np.maximum(np.bincount(pairs.ravel(), minlength=count), 2)
    order = Nets.between(pairs, _ORDER * (load / ties)[pairs].min(axis=1))
    return chip.joined(Nets.joined(order, Nets.towards(drawn, points, _NEAR * load[drawn])))


def successive_banks(names: tuple[str, ...]) -> Ints:
    """Pairs of macros whose names differ in one number, with no other's number between them."""
    rows: defaultdict[object, list[tuple[int, int]]] = defaultdict(list)
    for k, name in enumerate(names):
        numbers = [int(digits[-18:]) for digits in re.findall(r"\d+", name)]
        for place, number in enumerate(numbers):
            rows[stem(name), place, *numbers[:place], *numbers[place + 1 :]].append((number, k))
    pairs = [(a, b) for row in rows.values() for (_, a), (_, b) in pairwise(sorted(row))]
    return np.array(pairs, np.int64).reshape(-1, 2)

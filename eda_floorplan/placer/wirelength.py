"""A smooth HPWL: the weighted average of Hsu, Chang and Balabanov (2011)."""

from __future__ import annotations

from math import inf

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.model.plan import Ints
from eda_floorplan.placer.circuit import NO_BODY, Nets
from eda_floorplan.runtime.compiling import entry, inner


class SmoothWires:
    """The nets along one axis."""

    def __init__(self, nets: Nets, axis: int, bodies: int) -> None:
        counts = np.isfinite(nets.offset[:, axis])
        net, self._offset = nets.net[counts], nets.offset[counts, axis].astype(float)
        self._body = np.where(nets.body == NO_BODY, bodies, nets.body)[counts].astype(np.int64)
        self._weight = np.array(nets.weight, float)
        self._first = np.searchsorted(net, np.arange(len(nets.weight) + 1))
        degree = np.diff(self._first)
        self._scratch = np.zeros((3, degree.max(initial=0) + 2))
        load = np.bincount(self._body, (self._weight * (degree > 1))[net], bodies + 1)
        self.load = load[:-1].astype(float)
        """By body, the weight of its nets."""

    def gradient(self, centres: Floats, gamma: float) -> Floats:
        """By body. Pins that are much further apart than `gamma` pull as in the HPWL."""
        at, slope = np.append(centres, 0), np.zeros(len(centres) + 1)
        pins = self._first, self._body, self._offset
        _add_slopes(at, 1 / gamma, *pins, self._weight, self._scratch, slope)
        return slope[:-1]


@inner
def _decay(depth: float) -> float:
    """Nearly exp(-depth), in a fraction of the time, and with the same digits on any machine."""
    share = max(1 - depth / 32, 0.0)
    for _ in range(5):
        share *= share
    return share


@entry
def _add_slopes(
    centres: Floats,
    scale: float,
    first: Ints,
    body: Ints,
    offset: Floats,
    weight: Floats,
    scratch: Floats,
    slope: Floats,
) -> None:
    for net in range(len(weight)):
        begin, count = first[net], first[net + 1] - first[net]
        if count == 2:
            a, b = body[begin], body[begin + 1]
            way = (centres[a] + offset[begin] - centres[b] - offset[begin + 1]) * scale
            share = _decay(abs(way))
            pull = ((1 - share * share) * np.sign(way) + 2 * way * share) / (1 + share) ** 2
            slope[a] += weight[net] * pull
            slope[b] -= weight[net] * pull
            continue
        low, high = inf, -inf
        for k in range(count):
            at = scratch[0, k] = (centres[body[begin + k]] + offset[begin + k]) * scale
            low, high = min(low, at), max(high, at)
        below = above = low_depth = high_depth = 0.0
        for k in range(count):
            up, down = scratch[0, k] - low, high - scratch[0, k]
            lower, upper = _decay(up), _decay(down)
            scratch[1, k], scratch[2, k] = lower, upper
            below, low_depth = below + lower, low_depth + lower * up
            above, high_depth = above + upper, high_depth + upper * down
        below, above = 1 / below, 1 / above
        low, high = low + low_depth * below, high - high_depth * above
        below, above = weight[net] * below, weight[net] * above
        for k in range(count):
            pull = scratch[2, k] * above * (1 + scratch[0, k] - high)
            slope[body[begin + k]] += pull - scratch[1, k] * below * (1 + low - scratch[0, k])

"""A smooth wire length: the weighted average of Hsu, Chang and Balabanov (2011)."""

from __future__ import annotations

from math import exp, inf

import numpy as np

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.model.plan import Ints
from eda_floorplan.placer.circuit import NO_BODY, Nets
from eda_floorplan.runtime.compiling import entry, inner

_NEGLIGIBLE = 12.0
"""A pin that lies this many blurs inside its net's box has no share in that edge."""


class SmoothWires:
    """The nets along one axis."""

    def __init__(self, nets: Nets, axis: int, bodies: int) -> None:
        counts = np.isfinite(nets.offset[:, axis])
        net, self._offset = nets.net[counts], nets.offset[counts, axis].astype(float)
        self._body = np.where(nets.body == NO_BODY, bodies, nets.body)[counts].astype(np.int64)
        self._weight = np.array(nets.weight, float)
        self._first = np.searchsorted(net, np.arange(len(nets.weight) + 1))
        degree = np.diff(self._first)
        self._scratch = np.zeros((degree.max(initial=0), 2))
        self.load = np.bincount(self._body, (self._weight * (degree > 1))[net], bodies + 1)[:-1]
        """By body, the weight of its nets."""

    def gradient(self, centres: Floats, gamma: float) -> Floats:
        """By body. Pins that are much further apart than `blur` pull as in the half perimeter."""
        at = (np.append(centres, 0)[self._body] + self._offset) / gamma
        slope = np.zeros(len(centres) + 1)
        _add_slopes(at, self._first, self._body, self._weight, self._scratch, slope)
        return slope[:-1]


@inner
def _share(depth: float) -> float:
    return 1.0 if depth == 0 else exp(-depth) if depth < _NEGLIGIBLE else 0.0


@entry
def _add_slopes(
    at: Floats, first: Ints, body: Ints, weight: Floats, shares: Floats, slope: Floats
) -> None:
    for net in range(len(weight)):
        begin, count = first[net], first[net + 1] - first[net]
        low, high = inf, -inf
        for k in range(count):
            low, high = min(low, at[begin + k]), max(high, at[begin + k])
        below = above = low_depth = high_depth = 0.0
        for k in range(count):
            up, down = at[begin + k] - low, high - at[begin + k]
            shares[k, 0], shares[k, 1] = _share(up), _share(down)
            below, low_depth = below + shares[k, 0], low_depth + shares[k, 0] * up
            above, high_depth = above + shares[k, 1], high_depth + shares[k, 1] * down
        low, high = low + low_depth / below, high - high_depth / above
        below, above = weight[net] / below, weight[net] / above
        for k in range(count):
            pull = shares[k, 1] * above * (1 + at[begin + k] - high)
            slope[body[begin + k]] += pull - shares[k, 0] * below * (1 + low - at[begin + k])

"""A smooth wire length: the weighted average of Hsu, Chang and Balabanov (2011)."""

from __future__ import annotations

import numpy as np

from eda_floorplan.sizing.placement.analytical.circuit import NO_BODY, Nets
from eda_floorplan.sizing.problem import Floats


class SmoothWires:
    """The nets along one axis. Those with two pins, which are most, have a closed form."""

    def __init__(self, nets: Nets, axis: int, bodies: int) -> None:
        counts = np.isfinite(nets.offset[:, axis])
        net, self._offset = nets.net[counts], nets.offset[counts, axis]
        self._body = np.where(nets.body == NO_BODY, bodies, nets.body)[counts]
        degree, self._weight = np.bincount(net)[net], nets.weight[net]
        self._pairs, self._others = np.flatnonzero(degree == 2), np.flatnonzero(degree > 2)
        _, self._first, self._net = np.unique(
            net[self._others], return_index=True, return_inverse=True
        )
        self.load = np.bincount(self._body, self._weight * (degree > 1), bodies + 1)[:-1]
        """By body, the weight of its nets."""

    def gradient(self, centres: Floats, blur: float) -> Floats:
        """By body. Pins that are much further apart than `blur` pull as in the half perimeter."""
        at = (np.append(centres, 0)[self._body] + self._offset) / blur
        slope = np.zeros(len(at))
        a, b = self._pairs[::2], self._pairs[1::2]
        half = (at[a] - at[b]) / 2
        bent = np.tanh(half)
        slope[a] = bent + half * (1 - bent**2)
        slope[b] = -slope[a]
        if len(self._others):
            at = at[self._others]
            slope[self._others] = self._of_greatest(at) - self._of_greatest(-at)
        return np.bincount(self._body, slope * self._weight, len(centres) + 1)[:-1].astype(float)

    def _of_greatest(self, at: Floats) -> Floats:
        net = self._net
        at = at - np.maximum.reduceat(at, self._first)[net]
        share = np.exp(np.maximum(at, -50))
        share /= np.bincount(net, share)[net]
        slope: Floats = share * (1 + at - np.bincount(net, share * at)[net])
        return slope

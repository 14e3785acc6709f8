"""The start of a global placement: the order in which springs would leave the bodies.

Springs alone draw everything onto the pads, or into one point. So each body is also tied, weakly,
to where it lay when the last solution was blown up to the core. With no pads this is inverse
iteration, and gives the netlist's two lowest modes: a mesh comes out flat, not folded.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.placer.circuit import NO_BODY, Circuit

_ROUNDS, _STEPS = 16, 400


def quadratic_start(
    circuit: Circuit, rng: np.random.Generator, pulse: Callable[[], None]
) -> Floats:
    """Centres that are spread over the core, though not evenly."""
    free, middle = ~circuit.fixed, circuit.core.mean(axis=1)
    centres = circuit.confined(middle + circuit.extent * rng.uniform(-0.5, 0.5, circuit.size.shape))
    if free.sum() < 3 or not len(circuit.nets.weight):
        return centres
    springs = [_Springs(circuit, axis) for axis in (0, 1)]
    solved = centres[free]
    for done in range(_ROUNDS):
        pulse()
        solved = np.stack(
            [each.at_rest(centres[free, k], solved[:, k]) for k, each in enumerate(springs)], axis=1
        )
        spread = _whitened(solved / circuit.extent + rng.normal(0, 1e-7, solved.shape))
        if done >= _ROUNDS // 2:
            spread = np.argsort(np.argsort(_squared_up(spread), axis=0), axis=0) / len(spread) - 0.5
        centres[free] = middle + circuit.extent * spread
    return circuit.confined(centres)


def _whitened(points: Floats) -> Floats:
    """With the mean and the covariance of a unit square, and turned as little as can be."""
    points = points - points.mean(axis=0)
    values, vectors = np.linalg.eigh(np.einsum("ia,ib->ab", points, points) / len(points))
    root = vectors / np.sqrt(12 * np.maximum(values, 1e-18)) @ vectors.T
    whitened: Floats = np.einsum("ia,ab->ib", points, root)
    return whitened


def _squared_up(points: Floats) -> Floats:
    """Turn a cloud as far as it has four corners, so that they come to lie on the diagonals."""
    place = points[:, 0] + 1j * points[:, 1]
    corners = -(place**4).sum() / (np.abs(place) ** 4).sum()
    place *= np.exp(-0.25j * np.angle(corners) * min(abs(corners), 0.5))
    return np.stack([place.real, place.imag], axis=1)


class _Springs:
    """Along one axis, each pin is tied to the mean of its net."""

    def __init__(self, circuit: Circuit, axis: int) -> None:
        nets, free = circuit.nets, ~circuit.fixed
        at = nets.points(circuit.within[:, :, 0] * circuit.fixed[:, None])[:, axis]
        counts = np.isfinite(at)
        net, body, at = nets.net[counts], nets.body[counts], at[counts]
        degree = np.bincount(net)
        stiffness = (nets.weight / np.maximum(degree - 1, 1))[net]
        moves = (body != NO_BODY) & free[body]
        row, count = (np.cumsum(free) - 1)[body[moves]], int(free.sum())
        entries = np.sqrt(stiffness / degree[net])[moves], (row, net[moves])
        self._pins = sparse.csr_array(entries, shape=(count, len(degree)))
        self._nets = self._pins.T.tocsr()
        mean = np.bincount(net, at) / degree
        self._pull = np.bincount(row, (stiffness * (mean[net] - at))[moves], count)
        own = np.bincount(row, stiffness[moves], count)
        self._tie = 0.3 * (own.mean() or 1) / count
        self._own = own + self._tie

    def at_rest(self, anchors: Floats, guess: Floats) -> Floats:
        """By conjugate gradients, with sums in a fixed order: a plan must not depend on threads."""
        at = guess.copy()
        residual = self._pull + self._tie * anchors - self._force(at)
        direction = residual / self._own
        error = first = (residual * direction).sum()
        for _ in range(_STEPS):
            if error <= 1e-7 * first:
                break
            force = self._force(direction)
            step = error / (direction * force).sum()
            at += step * direction
            residual -= step * force
            scaled = residual / self._own
            error, before = (residual * scaled).sum(), error
            direction = scaled + error / before * direction
        return at

    def _force(self, at: Floats) -> Floats:
        force: Floats = self._own * at - self._pins @ (self._nets @ at)
        return force

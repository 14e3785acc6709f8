"""Places modules by their required contacts alone: distances follow those in the graph."""

from __future__ import annotations

from cmath import phase, pi

import numpy as np

from eda_floorplan.graph.edges import neighbour_sets
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.problem import Floats, Problem

_ROUNDS, _PIVOTS = 60, 40


def stress_places(problem: Problem, rng: np.random.Generator) -> Floats:
    """A place for each body, in shares of the core."""
    side = np.sqrt(problem.area) / problem.unit
    a, b = problem.contacts.T
    lengths = (side[a] + side[b]) / 2 * rng.uniform(0.9, 1.1, len(a))
    distance = chain_lengths(problem, lengths)
    joined = np.isfinite(distance)
    distance[~joined] = 0.7 * max(distance[joined].max(), np.sqrt(problem.bodies))
    points = _majorised(_projected(distance, rng), distance)
    points = _squared_up(points)
    low, high = (points - side[:, None] / 2).min(axis=0), (points + side[:, None] / 2).max(axis=0)
    places: Floats = (points - low) / (high - low)
    return places


def chain_lengths(problem: Problem, lengths: Floats) -> Floats:
    """By pair of bodies, the shortest chain of contacts of these lengths (Floyd and Warshall)."""
    distance, (a, b) = np.full((problem.bodies,) * 2, np.inf), problem.contacts.T
    distance[a, b] = distance[b, a] = lengths
    np.fill_diagonal(distance, 0)
    for body in np.unique(problem.contacts).tolist():
        np.minimum(distance, distance[:, body, None] + distance[body], out=distance)
    return distance


def _projected(distance: Floats, rng: np.random.Generator) -> Floats:
    """Pivot MDS (Brandes and Pich, 2006)."""
    squares = distance[:, rng.permutation(len(distance))[:_PIVOTS]] ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes = np.linalg.svd(squares, full_matrices=False)[0][:, :2].round(6)
    scale = distance.mean() * np.sqrt(len(distance)) / 2
    points: Floats = axes * scale + rng.normal(0, 0.05, axes.shape)
    return points


def _majorised(points: Floats, distance: Floats) -> Floats:
    """Lower the stress, with near pairs counting most (Gansner, Koren and North, 2004)."""
    weight = np.divide(1, distance**2, out=np.zeros_like(distance), where=distance > 0)
    total, push = weight.sum(axis=1), weight * distance
    place = points[:, 0] + 1j * points[:, 1]
    for _ in range(_ROUNDS):
        apart = place[:, None] - place
        place = (weight * place + push / (np.abs(apart) + 1e-9) * apart).sum(axis=1) / total
    return np.stack([place.real, place.imag], axis=1)


def _squared_up(points: Floats) -> Floats:
    """Turn a drawing so that its far corners lie on the diagonals."""
    place = points[:, 0] + 1j * points[:, 1]
    place -= place.mean()
    place *= np.exp(-1j * np.angle(-(place**4).sum()) / 4)
    return np.stack([place.real, place.imag], axis=1)


def left_turns(problem: Problem, places: Floats) -> Ints:
    """The counter-clockwise triples of bodies at the corners of a drawing's small faces.

    A drawing with no crossing has none while all of them keep their sense.
    """
    neighbours = neighbour_sets(problem.bodies, problem.contacts)
    place = (places @ (1, 1j)).tolist()
    turns = set()
    for v, around in enumerate(neighbours):
        ring = sorted(around, key=lambda u: phase(place[u] - place[v]))
        for a, b in zip(ring, ring[1:] + ring[:1], strict=True):
            angle = phase((place[b] - place[v]) * (place[a] - place[v]).conjugate())
            triangle, square = b in neighbours[a], len(neighbours[a] & neighbours[b]) > 1
            if a != b and 0 < angle < (pi if triangle else 2 * pi / 3 * square):
                turns.add(min((v, a, b), (a, b, v), (b, v, a)))
    return np.array(sorted(turns), np.int64).reshape(-1, 3)

"""Two modules share a stretch of their edges."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eda_floorplan.geometry import polygons
from eda_floorplan.model.errors import Fault
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.penalties import Links, Penalty
from eda_floorplan.sizing.constraints.rows import (
    Differences,
    Pieces,
    Rows,
    on_grid,
)
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Floats, Problem

_LONGER = 1.4
"""Aiming past a contact's length keeps junctions from hanging on a sliver."""


class Contacts(Constraint):
    keys = ("contacts", "min_contact")

    def check(self, problem: Problem) -> Iterator[Fault]:
        yield from _between_fixed(problem)
        yield from _too_long(problem)

    def penalty(self, problem: Problem, placement: Placement, cautious: bool) -> Penalty:
        smaller, wanted = np.sqrt(problem.area)[problem.contacts].min(axis=1), problem.wanted_length
        longer = np.clip(0.2 * smaller, wanted, _LONGER * wanted)
        if cautious:
            edges = problem.size[problem.contacts].reshape(-1, 4)
            shortest = np.where(edges >= wanted[:, None], edges, np.inf).min(axis=1)
            longer = np.minimum(longer + 0.15 * smaller, shortest)
        a, b = problem.contacts.T
        return Penalty(links=Links.of(a, b, smaller, length=longer))

    def rows(self, problem: Problem, placement: Placement, pieces: Pieces) -> Rows:
        left, right, axis = _contact_pieces(problem, placement, pieces)
        edges = 4 * np.stack([left, right], axis=1)
        meeting, starts = edges + 2 * axis[:, None] + (1, 0), edges + 2 - 2 * axis[:, None]

        def shared(length: Floats | Ints) -> Differences:
            return pieces.apart(starts[:, :, None], starts[:, None, :] + 1, length[:, None, None])

        wished = shared(
            np.where(problem.length >= problem.wanted_length, -np.inf, problem.wanted_length)
        )
        some = np.isfinite(wished.gap)
        return Rows(
            between=Differences.joined(
                pieces.apart(meeting, meeting[:, ::-1], 0),
                shared(on_grid(problem, _least_length(problem), problem.contacts, 1 - axis)),
            ),
            wished=Differences(wished.low[some], wished.high[some], wished.gap[some]),
            touching=pieces.slots.ravel()[meeting],
            settled=edges[~problem.haloed(*problem.contacts.T)] // 4,
        )

    def advice(self, problem: Problem) -> Iterator[str]:
        if problem.design.contacts:
            yield "shorten or drop the contacts named"


def _between_fixed(problem: Problem) -> Iterator[Fault]:
    for k in np.flatnonzero(problem.fixed[problem.contacts].all(axis=1)):
        (a, b), shared = problem.contacts[k], problem.shared(*problem.contacts[k])
        if (found := shared[shared.min(axis=1) == 0].max(initial=0)) < problem.length[k]:
            found = f"share only {problem.length_text(found)}" if found else "do not touch"
            message = (
                f"{problem.names[a]} and {problem.names[b]} are both fixed, and {found}. "
                "Move one, or drop their contact."
            )
            yield Fault("missing-contact", message)


def _too_long(problem: Problem) -> Iterator[Fault]:
    names, pairs = problem.names, problem.contacts
    offer = np.where(problem.soft, problem.largest_core.max(), problem.size.max(axis=1))
    for k, end in np.argwhere(problem.length[:, None] > offer[pairs]):
        (a, b), i = pairs[k], pairs[k, end]
        message = (
            f"The contact of {names[a]} and {names[b]} needs "
            f"{problem.length_text(problem.length[k])}, but {names[i]} can offer at most "
            f"{problem.length_text(offer[i])}. Lower its length, min_contact, or its buses' bits."
        )
        yield Fault("short-contact", message)
    asked = np.bincount(pairs.ravel(), np.repeat(problem.length, 2), problem.bodies)
    around = 2 * problem.size.sum(axis=1)
    for body, ring in problem.rings.items():
        around[body] = sum(edge.length for edge in polygons.edges(ring))
    for i in np.flatnonzero(~problem.soft & (asked > around)):
        message = (
            f"The contacts of {names[i]} need {problem.length_text(asked[i])} in all, but it "
            f"is only {problem.length_text(around[i])} around. Shorten or drop some."
        )
        yield Fault("short-contact", message)


def _least_length(problem: Problem) -> Ints:
    """Well above the solver's tolerance, or a corner would pass for a contact."""
    clear = int(min(1e-3 * problem.unit, problem.step.min()))
    return np.maximum(problem.length, clear * ~problem.fixed[problem.contacts].all(axis=1))


def _contact_pieces(
    problem: Problem, placement: Placement, pieces: Pieces
) -> tuple[Ints, Ints, Ints]:
    """For each contact, the rectangles that are nearest to making it, the lower one first."""
    box, (a, b) = pieces.box, map(pieces.of_bodies, problem.contacts.T)
    a, b = np.repeat(a, b.shape[1], axis=1), np.tile(b, a.shape[1])
    low, high = np.hstack([a, b]), np.hstack([b, a])
    shared = np.minimum(box[low, 1::2], box[high, 1::2]) - np.maximum(box[low, ::2], box[high, ::2])
    short = np.maximum(problem.length[:, None, None] - shared, 0)
    short += 0.01 * np.maximum(problem.wanted_length[:, None, None] - shared, 0)
    miss = np.abs(box[high, ::2] - box[low, 1::2]) + short[:, :, ::-1]
    if (haloed := problem.haloed(*problem.contacts.T)).any():
        halos = problem.placed_halos(placement.orientation)[pieces.owner]
        miss += 1e6 * (halos[low, :, 1] + halos[high, :, 0]) * haloed[:, None, None]
    pair, axis = np.divmod(miss.reshape(-1, 2 * low.shape[1]).argmin(axis=1), 2)
    each = np.arange(len(pair))
    return low[each, pair], high[each, pair], axis

"""Two modules share a stretch of their edges."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from eda_floorplan.geometry import polygons
from eda_floorplan.model.errors import Fault
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.penalties import Penalty, links_of
from eda_floorplan.sizing.constraints.rows import (
    Differences,
    Pieces,
    Rows,
    on_grid,
)
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Problem

_LONGER = 1.4
"""Aiming past a contact's length keeps junctions from hanging on a sliver."""


class Contacts(Constraint):
    keys = ("contacts", "min_contact")

    def applies(self, problem: Problem) -> bool:
        return len(problem.contacts) > 0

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
        return Penalty(links=links_of(a, b, smaller, length=longer))

    def rows(self, problem: Problem, placement: Placement, pieces: Pieces) -> Rows:
        a, b, side = _nearest_ways(problem, placement, pieces)
        least = on_grid(problem, _least_length(problem), problem.contacts, 1 - side // 2)
        longer = problem.length < problem.wanted_length
        return Rows(
            between=Differences.joined(
                pieces.touching(a, b, side), pieces.sharing(a, b, side, least)
            ),
            wished=pieces.sharing(
                a[longer], b[longer], side[longer], problem.wanted_length[longer]
            ),
            touching=np.stack([pieces.slots[a, side], pieces.slots[b, side ^ 1]], axis=1),
            settled=np.stack([a, b], axis=1)[~problem.haloed(*problem.contacts.T)],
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


def _nearest_ways(
    problem: Problem, placement: Placement, pieces: Pieces
) -> tuple[Ints, Ints, Ints]:
    """For each contact, the two rectangles that are nearest to making it, and the first's side."""
    ways = pieces.meetings(problem.contacts)
    miss = ways.misses(problem.length)
    miss += 0.01 * np.maximum(problem.wanted_length[:, None, None] - ways.shared, 0)
    if problem.halo.any():
        halos = problem.placed_halos(placement.orientation)[pieces.owner]
        between = (halos[ways.a] + halos[ways.b][..., ::-1]).reshape(miss.shape)
        miss += 1e6 * between * problem.haloed(*problem.contacts.T)[:, None, None]
    return ways.best(miss)

"""The modules of a cluster are connected by contacts among themselves. The planner chooses which.

The choice is the spanning tree of the pairs that are nearest to touching. The annealer renews it
at every move for a small cluster, and at every temperature for any other.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from eda_floorplan.model.errors import Fault, listing
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.penalties import GROUP_CONTACT, Penalty, links_of
from eda_floorplan.sizing.constraints.rows import Pieces
from eda_floorplan.sizing.placement import HIGH, LOW, Placement
from eda_floorplan.sizing.problem import Bools, Floats, Problem

_SMALL = 12
_LEAST_CONTACT = 0.02
"""Of the smaller module's side, up to a grid step. A longer one is only wished for."""


class Clusters(Constraint):
    keys = ("clusters",)

    def applies(self, problem: Problem) -> bool:
        return bool(problem.clusters)

    def check(self, problem: Problem) -> Iterator[Fault]:
        for members in problem.clusters:
            order, _, lengths = _tree(np.where(_may_touch(problem, members), 0, np.inf))
            if np.isinf(lengths).any():
                names = [problem.names[i] for i in members]
                cut_off = [names[k] for k in order[np.isinf(lengths).argmax() :]]
                message = (
                    f"The cluster of {listing(names)} cannot be connected: no chain of contacts "
                    f"can lead from {names[0]} to {listing(cut_off)}. Halos, 'apart', 'at', "
                    "'within' or --exact-contacts keep them from touching."
                )
                yield Fault("cluster", message)

    def chooses(self, problem: Problem) -> bool:
        return not all(_are_groups(problem))

    def decided(self, problem: Problem, placement: Placement) -> Problem:
        pairs = np.vstack([_chosen(problem, placement, each) for each in problem.clusters])
        pairs = np.unique(np.sort(pairs, axis=1), axis=0)
        pairs = pairs[~problem.in_contact(*pairs.T) & ~problem.fixed[pairs].all(axis=1)]
        least = _LEAST_CONTACT * np.sqrt(problem.area[pairs].min(axis=1))
        least = np.clip(least, 1, problem.step.max()).astype(np.int64)
        return replace(
            problem,
            contacts=np.vstack([problem.contacts, pairs]),
            length=np.append(problem.length, least),
            chosen=len(pairs),
            clusters=(),
        )

    def penalty(self, problem: Problem, placement: Placement, cautious: bool) -> Penalty:
        groups, links = [], [Penalty().links]
        for members, is_group in zip(problem.clusters, _are_groups(problem), strict=True):
            if is_group:
                groups.append(members)
                continue
            a, b = _chosen(problem, placement, members).T
            side = np.sqrt(np.minimum(problem.area[a], problem.area[b]))
            links.append(links_of(a, b, side, length=GROUP_CONTACT * side * (1 + cautious)))
        return Penalty(links=np.concatenate(links), groups=tuple(groups))

    def advice(self, problem: Problem) -> Iterator[str]:
        if problem.design.clusters:
            yield "split a cluster"


def _are_groups(problem: Problem) -> list[bool]:
    """Whether each is small and overlaps no other, and any two of its members may touch."""
    times = np.bincount(np.concatenate([[0], *problem.clusters])[1:], minlength=problem.bodies)
    return [
        1 < len(each) <= _SMALL and times[each].max() == 1 and not problem.reach[each].any()
        for each in problem.clusters
    ]


def _may_touch(problem: Problem, members: Ints) -> Bools:
    """By pair of members."""
    a, b = members[:, None], members
    hard, fixed = ~problem.soft[members], problem.fixed[members]
    ringed = problem.halos[members].min(axis=(1, 2)) > 0
    barred = hard[:, None] & hard & (ringed[:, None] | ringed)
    barred |= problem.design.exact_contacts | (problem.distance_of(a, b) > 0)
    own = np.stack([problem.at, problem.at + problem.size], axis=2)[members]
    box = np.where(fixed[:, None, None], own, problem.window[members])
    shared = np.minimum(box[:, None], box)[..., HIGH] - np.maximum(box[:, None], box)[..., LOW]
    reached = (shared.min(axis=2) >= 0) & (shared.max(axis=2) > 0)
    may: Bools = (reached & ~barred) | problem.in_contact(a, b)
    for p, q in np.argwhere(reached & fixed[:, None] & fixed):
        common = problem.shared(members[p], members[q])
        may[p, q] = ((common.min(axis=1) == 0) & (common.max(axis=1) > 0)).any()
    return may


def _chosen(problem: Problem, placement: Placement, members: Ints) -> Ints:
    """A pair for each member but the first: itself, and the one that it is to touch."""
    pieces, place = Pieces.of(problem, placement), np.full(problem.bodies, -1)
    place[members] = np.arange(len(members))
    own = place[pieces.owner] >= 0
    owner, low, high = place[pieces.owner[own]], pieces.box[own, ::2], pieces.box[own, 1::2]
    shared = np.minimum(high[:, None], high) - np.maximum(low[:, None], low)
    side = np.sqrt(problem.area[members[owner]])
    short = np.maximum(GROUP_CONTACT * np.minimum(side[:, None], side)[..., None] - shared, 0)
    miss = (np.abs(shared) + short[..., ::-1]).min(axis=2) - 1e-3 * shared.max(axis=2)
    misses = np.full((len(members),) * 2, np.inf)
    np.minimum.at(misses, (owner[:, None], owner), miss)
    misses[problem.in_contact(members[:, None], members)] = -np.inf
    order, parents, _ = _tree(np.where(_may_touch(problem, members), misses, np.inf))
    pairs: Ints = members[np.stack([order, parents], axis=1)[1:]]
    return pairs[np.argsort(pairs[:, 0])]


def _tree(lengths: Floats) -> tuple[Ints, Ints, Floats]:
    """Prim's spanning tree: the nodes as they are joined, their parents, and those lengths."""
    count = len(lengths)
    best, parent, waiting = np.full(count, np.inf), np.zeros(count, np.int64), np.ones(count, bool)
    best[0], order = 0, np.zeros(count, np.int64)
    for k in range(count):
        order[k] = node = np.flatnonzero(waiting)[best[waiting].argmin()]
        waiting[node] = False
        nearer = waiting & (lengths[node] < best)
        best[nearer], parent[nearer] = lengths[node, nearer], node
    return order, parent[order], best[order]

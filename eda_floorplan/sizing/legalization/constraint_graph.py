"""Reads from a placement what lies beside what, as differences between its coordinates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.nearness import near_pairs
from eda_floorplan.sizing.placement.placement import HIGH, LOW, NOTCH, Placement
from eda_floorplan.sizing.problem import ANY_SIDE, NO_SIDE, Floats, Problem

ARM = 0.1
"""Where it has a choice, no arm is thinner than this share of a module's side."""


@dataclass(frozen=True)
class Differences:
    """Demands that `xy.flat[high] - xy.flat[low] >= gap`. Both ends lie on one axis."""

    low: Ints
    high: Ints
    gap: Floats

    @classmethod
    def of(cls, low: Ints, high: Ints, gap: Floats | Ints | float) -> Differences:
        low, high, gaps = np.broadcast_arrays(low, high, gap)
        return cls(low.ravel(), high.ravel(), gaps.ravel().astype(float))

    @classmethod
    def joined(cls, *parts: Differences) -> Differences:
        """All the demands, with only the strictest between any two coordinates."""
        low = np.concatenate([part.low for part in parts])
        high = np.concatenate([part.high for part in parts])
        gap = np.concatenate([part.gap for part in parts])
        order = np.argsort(-gap, kind="stable")
        keep = order[np.unique((low << 32 | high)[order], return_index=True)[1]]
        return cls(low[keep], high[keep], gap[keep])

    def shortfall(self, placement: Placement) -> Floats:
        flat = placement.xy.ravel()
        return self.gap - (flat[self.high] - flat[self.low])


@dataclass(frozen=True)
class ConstraintGraph:
    """If all differences hold, the placement has no overlap and every contact."""

    shape: Differences
    """Within one body, or between it and the core: these can always be met."""
    between: Differences
    wished: Differences
    """Contacts of a useful length, where the design asks for none."""
    touching: Ints
    """For each contact, the two coordinates that coincide."""


def position(body: Ints | int, axis: Ints | int, slot: Ints | int) -> Ints:
    """Where a coordinate stands in flat `xy`."""
    return np.asarray(8 * body + 4 * axis + slot, np.int64)


def relations_of(
    problem: Problem, placement: Placement, within: float, *later: Placement
) -> ConstraintGraph:
    """Keep each pair of bodies nearer than `within` apart in the way that moves them least.

    The same is done for pairs that come near in `later` placements of the same shapes.
    """
    placement.order_notches()
    owner, slots = placement.rectangles()
    box = placement.xy.ravel()[slots]
    left, right, axis = _contact_pieces(problem, owner, box)
    touching = np.stack([slots[left, 2 * axis + 1], slots[right, 2 * axis]], axis=1)
    starts = np.stack([slots[left, 2 - 2 * axis], slots[right, 2 - 2 * axis]], axis=1)
    ends = np.stack([slots[left, 3 - 2 * axis], slots[right, 3 - 2 * axis]], axis=1)

    def shared(length: Floats | Ints) -> Differences:
        return Differences.of(starts[:, :, None], ends[:, None, :], length[:, None, None])

    near = [near_pairs(box, within + problem.reach[owner])]
    near += [near_pairs(each.xy.ravel()[slots], within + problem.reach[owner]) for each in later]
    between = Differences.joined(
        Differences.of(touching, touching[:, ::-1], 0),
        shared(_on_grid(problem, _least_length(problem), problem.contacts, 1 - axis)),
        _separations(problem, owner, slots, box, np.hstack(near), (left, right)),
        _on_boundary(problem, placement),
    )
    wished = shared(np.where(problem.length > 1, -np.inf, problem.wanted_length))
    some = np.isfinite(wished.gap)
    wished = Differences(wished.low[some], wished.high[some], wished.gap[some])
    return ConstraintGraph(_shapes(problem, placement), between, wished, touching)


def _least_length(problem: Problem) -> Ints:
    """Well above the solver's tolerance, or a corner would pass for a contact."""
    clear = int(min(1e-3 * problem.unit, problem.step.min()))
    return np.maximum(problem.length, clear * ~problem.fixed[problem.contacts].all(axis=1))


def _on_grid(problem: Problem, length: Ints, pairs: Ints, axis: Ints) -> Ints:
    """Between soft modules a length is whole grid steps; saying so early makes rounding safe."""
    step = np.where(problem.soft[pairs].all(axis=1), problem.step[axis], 1)
    return problem.whole_steps(length, step)


def _contact_pieces(problem: Problem, owner: Ints, box: Floats) -> tuple[Ints, Ints, Ints]:
    """For each contact, the rectangles that are nearest to making it, the lower one first."""
    first = np.searchsorted(owner, np.arange(problem.bodies + 1))
    pieces = np.minimum(first[:-1, None] + np.arange(3), first[1:, None] - 1)
    a = np.repeat(pieces[problem.contacts[:, 0]], 3, axis=1)
    b = np.tile(pieces[problem.contacts[:, 1]], 3)
    low, high = np.hstack([a, b]), np.hstack([b, a])
    shared = np.minimum(box[low, 1::2], box[high, 1::2]) - np.maximum(box[low, ::2], box[high, ::2])
    short = np.maximum(problem.length[:, None, None] - shared, 0)
    short += 0.01 * np.maximum(problem.wanted_length[:, None, None] - shared, 0)
    miss = np.abs(box[high, ::2] - box[low, 1::2]) + short[:, :, ::-1]
    pair, axis = np.divmod(miss.reshape(-1, 36).argmin(axis=1), 2)
    each = np.arange(len(pair))
    return low[each, pair], high[each, pair], axis


def _separations(
    problem: Problem,
    owner: Ints,
    slots: Ints,
    box: Floats,
    pairs: Ints,
    settled: tuple[Ints, Ints],
) -> Differences:
    p, q = pairs
    keep = (owner[p] != owner[q]) & ~(problem.fixed[owner[p]] & problem.fixed[owner[q]])
    keep &= ~np.isin(p * len(box) + q, np.minimum(*settled) * len(box) + np.maximum(*settled))
    p, q = p[keep], q[keep]
    low = np.hstack([slots[p, 1::2], slots[q, 1::2]])
    high = np.hstack([slots[q, ::2], slots[p, ::2]])
    room = np.hstack([box[q, ::2] - box[p, 1::2], box[p, ::2] - box[q, 1::2]])
    way, each = room.argmax(axis=1), np.arange(len(p))
    gap = problem.gap(owner[p], owner[q])
    gap = _on_grid(problem, gap, np.stack([owner[p], owner[q]], axis=1), way % 2)
    return Differences.of(low[each, way], high[each, way], gap)


def _on_boundary(problem: Problem, placement: Placement) -> Differences:
    bodies = np.flatnonzero((problem.boundary != NO_SIDE) & ~problem.fixed)
    away = np.abs(placement.xy[bodies, :, :NOTCH] - placement.core).reshape(-1, 4)
    side = problem.boundary[bodies]
    axis, end = np.divmod(np.where(side == ANY_SIDE, away.argmin(axis=1), side), 2)
    own, core = position(bodies, axis, end), position(problem.bodies, axis, end)
    return Differences.of(np.where(end, core, own), np.where(end, own, core), 0)


def _shapes(problem: Problem, placement: Placement) -> Differences:
    """Bodies lie in the core, arms are wide enough, and notches keep their order."""
    axes = np.arange(2)
    movable, soft = np.flatnonzero(~problem.fixed)[:, None], np.flatnonzero(problem.soft)[:, None]
    core = problem.bodies
    parts = [
        Differences.of(position(core, axes, LOW), position(movable, axes, LOW), 0),
        Differences.of(position(movable, axes, HIGH), position(core, axes, HIGH), 0),
        Differences.of(position(soft, axes, LOW), position(soft, axes, HIGH), problem.thinnest),
    ]
    body, notch = (column[:, None] for column in np.nonzero(placement.notched))
    end = placement.notch_ends[body, axes, notch]
    inner = position(body, axes, NOTCH + notch)
    own, opposite = position(body, axes, end), position(body, axes, 1 - end)
    count = placement.notched.sum(axis=1)[body]
    needed = ~problem.notches[body, count - 1] | ~problem.notches[body, 0]
    arm = _arm(problem, placement, body)
    parts += [
        inward(own, inner, end, problem.step * needed),
        inward(inner, opposite, end, arm),
    ]
    tee = np.flatnonzero(placement.notched[:, 1])
    across, each = placement.across[tee], np.arange(len(tee))
    arm = _arm(problem, placement, tee[:, None])
    first, second = position(tee, 1 - across, NOTCH), position(tee, 1 - across, NOTCH + 1)
    parts.append(
        inward(first, second, placement.notch_ends[tee, 1 - across, 0], arm[each, 1 - across])
    )
    first, second = position(tee, across, NOTCH), position(tee, across, NOTCH + 1)
    parts.append(inward(second, first, placement.notch_ends[tee, across, 0], 0))
    return Differences.joined(*parts)


def _arm(problem: Problem, placement: Placement, body: Ints) -> Ints:
    """Arms keep the rule's width; and do not get hair-thin, unless they are so already."""
    now = (placement.extent[body[:, 0]] - placement.notch_extent[body[:, 0]].max(axis=2)) + 1e-3
    wished = np.minimum(ARM * np.sqrt(problem.area[body]), now)
    return np.array(np.maximum(problem.thinnest, wished // problem.step * problem.step), np.int64)


def inward(outer: Ints, inner: Ints, end: Ints, gap: Floats | Ints | int) -> Differences:
    """`inner` lies at least `gap` further than `outer` from the given end of the axis."""
    return Differences.of(np.where(end, inner, outer), np.where(end, outer, inner), gap)

"""A first arrangement with no overlap: the largest slots first, each near where it is wanted."""

from __future__ import annotations

import numpy as np

from eda_floorplan.geometry.arrays import Bools, Floats
from eda_floorplan.geometry.orientations import transposed
from eda_floorplan.macros.needs import ANY_SIDE
from eda_floorplan.macros.slots import Arrangement, Slots
from eda_floorplan.model.plan import Ints

_GRAVITIES = (0.0, 0.7, 3.0, 100.0)
"""How hard slots are drawn into a corner, in turn, until all fit."""
_OFF_LATTICE = 1.0
"""The cost of a place that is not on a slot's own lattice, in its lengths."""


def under_straps(slots: Slots, arrangement: Arrangement) -> Arrangement:
    """Slots with no play are packed again if a macro misses its power straps, and that helps."""
    needs, code = slots.needs, arrangement.code
    corners = slots.layout(arrangement).box[needs.movable, :, 0]
    for origins, own, corner in zip(needs.origins, code, corners, strict=True):
        for each, at in zip(origins[own], corner, strict=True):
            if each.fed is not None and len(each.fed) and at not in each.fed:
                return packed(slots, arrangement.box.mean(axis=2), code) or arrangement
    return arrangement


def packed(slots: Slots, wanted: Floats | None, fed: Ints | None = None) -> Arrangement | None:
    """`wanted` has the centres; by default a corner. None if no way was found to fit them all.

    With `fed`, each slot has that orientation, and lies where the power grid feeds its macro.
    """
    if wanted is None:
        wanted = np.tile(slots.region[:, 0] * 1.0, (len(slots.size), 1))
    bound = slots.needs.sides.any(axis=1) | (slots.window != slots.region).any(axis=(1, 2))
    middle = slots.region.mean(axis=1)
    towards = np.where(wanted.mean(axis=0) < middle, -1.0, 1.0)
    for gravity in _GRAVITIES:
        for pull in (towards * (0.5, 1), towards * (1, 0.5))[: 1 + (gravity > 0)]:
            away = np.abs(wanted - wanted.mean(axis=0)).sum(axis=1)
            first = -(wanted * pull).sum(axis=1) if gravity else away
            order = np.lexsort((first, -slots.areas, ~bound))
            if found := _in_order(slots, wanted, order, gravity * pull, towards > 0, fed):
                return found
    return None


def _in_order(
    slots: Slots, wanted: Floats, order: Ints, pull: Floats, corner: Bools, fed: Ints | None
) -> Arrangement | None:
    count = len(order)
    box = np.vstack([np.zeros((count, 2, 2), np.int64), slots.obstacles])
    code, placed = np.zeros(count, np.int64), np.arange(len(box)) >= count
    for i in order:
        others, apart = box.copy(), slots.needs.apart
        for a, b, distance in apart[(apart[:, :2] == i).any(axis=1)]:
            others[a + b - i] += distance * np.array([-1, 1])
        minded = (slots.zone < 0) | (slots.zone == slots.zone[i]) | (np.arange(len(box)) < count)
        others = others[placed & minded]
        allowed = np.flatnonzero(slots.size[i, :, 0]) if fed is None else fed[[i]]
        least = np.inf
        for option in allowed[np.unique(transposed(allowed), return_index=True)[1]]:
            size = slots.size[i, option]
            lines = [_lines(slots, i, size[k], k, others, int(corner[k])) for k in (0, 1)]
            if fed is not None:
                lines = [_fed_lines(slots, i, option, k, lines[k], wanted[i, k]) for k in (0, 1)]
            costs = [
                np.abs(at + size[k] / 2 - wanted[i, k])
                - pull[k] * (at + size[k] * corner[k])
                + _OFF_LATTICE * size[k] * ((at - slots.region[k, int(corner[k])]) % size[k] > 0)
                for k, at in enumerate(lines)
            ]
            free = _free_places(lines, size, others) & _on_sides(slots, i, lines, size)
            cost = np.where(free, costs[0][:, None] + costs[1], np.inf)
            if cost.min(initial=np.inf) < least:
                x, y = np.unravel_index(cost.argmin(), cost.shape)
                low = np.array([lines[0][x], lines[1][y]])
                least, box[i], code[i] = cost[x, y], np.stack([low, low + size], axis=1), option
        if least == np.inf:
            return None
        placed[i] = True
    return Arrangement(box[:count], code)


def _lines(slots: Slots, i: int, length: int, axis: int, others: Ints, corner: int) -> Ints:
    """The places of a slot's low edge that are worth trying."""
    low, high = slots.window[i, axis] - (0, length)
    lattice = np.arange(low + (slots.region[axis, corner] - low) % length, high + 1, length)
    at = np.concatenate([[low, high], lattice, others[:, axis, 1], others[:, axis, 0] - length])
    lines: Ints = np.unique(at[(low <= at) & (at <= high)])
    return lines


def _fed_lines(slots: Slots, i: int, code: int, axis: int, lines: Ints, wanted: float) -> Ints:
    """Those on either side of some lines, and of the wanted centre, that have the macro fed."""
    places, length = slots.needs.origins[i][code][axis].fed, slots.size[i, code, axis]
    lines = np.append(lines, round(wanted - length / 2) // slots.needs.fine * slots.needs.fine)
    if places is not None and len(places):
        places = places - slots.pad[i, code, axis, 0]
        lines = places.take(np.searchsorted(places, lines) - [[0], [1]], mode="clip")
    low, high = slots.window[i, axis] - (0, length)
    return np.unique(lines[(low <= lines) & (lines <= high)])


def _free_places(lines: list[Ints], size: Ints, others: Ints) -> Bools:
    """By the line on each axis, whether a slot there meets no other."""
    first = [np.searchsorted(at, others[:, k, 0] - size[k], "right") for k, at in enumerate(lines)]
    last = [np.searchsorted(at, others[:, k, 1]) for k, at in enumerate(lines)]
    taken = np.zeros((len(lines[0]) + 1, len(lines[1]) + 1), np.int64)
    for x, x_sign in ((first[0], 1), (last[0], -1)):
        for y, y_sign in ((first[1], 1), (last[1], -1)):
            np.add.at(taken, (x, y), x_sign * y_sign)
    free: Bools = taken.cumsum(axis=0).cumsum(axis=1)[:-1, :-1] == 0
    return free


def _on_sides(slots: Slots, i: int, lines: list[Ints], size: Ints) -> Bools:
    grid = np.meshgrid(*lines, indexing="ij")
    on = np.array([grid[k] + size[k] * end == slots.region[k, end] for k, end in np.ndindex(2, 2)])
    met: Bools = np.asarray(on[slots.needs.sides[i, :ANY_SIDE]].all(axis=0))
    return met & on.any(axis=0) if slots.needs.sides[i, ANY_SIDE] else met

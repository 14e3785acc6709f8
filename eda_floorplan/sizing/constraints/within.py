"""A module lies in a box. To the engines that is its window, which other kinds may narrow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import ceil, floor

import numpy as np

from eda_floorplan.model.errors import Fault, listing
from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.rows import Differences, Pieces, Rows, position
from eda_floorplan.sizing.placement import HIGH, LOW, Placement
from eda_floorplan.sizing.problem import ANY_SIDE, SIDES, Floats, Problem


class Within(Constraint):
    keys = ("within",)

    def prepared(self, problem: Problem) -> Problem:
        window = problem.window.copy()
        for body, module in enumerate(problem.design.modules.values()):
            if module.within:
                x0, y0, x1, y1 = map(problem.tech.dbu, module.within)
                window[body] = (ceil(x0), floor(x1)), (ceil(y0), floor(y1))
        return replace(problem, window=window)

    def applies(self, problem: Problem) -> bool:
        return bool(np.isfinite(problem.window).any())

    def check(self, problem: Problem) -> Iterator[Fault]:
        bodies, box = _confined(problem), _usable(problem)
        misfits = [(i, reason) for i in bodies if (reason := _misfit(problem, i, box[i]))]
        for i, reason in misfits:
            yield Fault("within", f"{problem.names[i]} {reason}. Change its 'within'.")
        if not misfits:
            yield from _crowded(problem, bodies, box)
            yield from _out_of_reach(problem, box)

    def rows(self, problem: Problem, placement: Placement, pieces: Pieces) -> Rows:
        """They are measured from the core's low edges, which never move."""
        bodies, axes = _confined(problem), np.arange(2)
        bodies = bodies[~problem.fixed[bodies]]
        box = _on_grid(problem, bodies) - placement.core[:, LOW, None]
        origin = position(problem.bodies, axes, LOW)
        low, high = (position(bodies[:, None], axes, end) for end in (LOW, HIGH))
        rows = Differences.joined(
            Differences.of(origin, low, box[:, :, LOW]),
            Differences.of(high, origin, -box[:, :, HIGH]),
        )
        return Rows(between=rows.only(np.isfinite(rows.gap)))

    def advice(self, problem: Problem) -> Iterator[str]:
        if len(_confined(problem)):
            yield "enlarge a 'within'"


def _confined(problem: Problem) -> Ints:
    return np.flatnonzero(np.isfinite(problem.window).any(axis=(1, 2)))


def _core(problem: Problem) -> Floats:
    low = problem.margins[:, LOW]
    return np.stack([low, low + problem.largest_core], axis=1)


def _usable(problem: Problem) -> Floats:
    """By body, the part of the core that it may use; a fixed one's own box."""
    core = _core(problem)
    own = np.stack([problem.at, problem.at + problem.size], axis=2)
    return np.where(problem.fixed[:, None, None], own, problem.windows_in(core))


def _on_grid(problem: Problem, bodies: Ints) -> Floats:
    """A soft module cannot use the part of a grid step at its box's edge, but at the core's."""
    box, step = _usable(problem)[bodies], problem.step[:, None]
    inward = np.array([1, -1])
    whole = np.ceil(box * inward / step) * step * inward
    free = problem.soft[bodies, None, None] & (box != _core(problem))
    on_grid = problem.area[bodies] * 1.02 <= np.diff(whole)[:, :, 0].prod(axis=1)
    return np.where(free & on_grid[:, None, None], whole, box)


def _misfit(problem: Problem, i: int, box: Floats) -> str | None:
    room, size = box[:, HIGH] - box[:, LOW], problem.size[i]
    if problem.fixed[i]:
        out = ((problem.window[i] - box) * (1, -1)).max()
        return f"is fixed {problem.length_text(out)} outside its box" if out > 0 else None
    has = f"its box has only {problem.size_text(room)} of the core"
    if not problem.soft[i]:
        if (size > room).any() and not (problem.may_turn[i] and (size[::-1] <= room).all()):
            return f"is {problem.size_text(size)}, but {has}"
    else:
        least, most = problem.aspect[i]
        largest = min(room[0], room[1] * most) * min(room[1], room[0] / least)
        if largest < problem.area[i]:
            shaped = " in its aspect" * bool(room.prod() >= problem.area[i])
            return f"needs {problem.area_text(problem.area[i])}{shaped}, but {has}"
        if room.min() < problem.min_width:
            return f"must be {problem.length_text(problem.min_width)} wide, but {has}"
    if problem.die_ring:
        return None
    core = _core(problem)
    away = np.where(np.isfinite(core), np.abs(box - core), 0).ravel()
    for side in np.flatnonzero(problem.boundary[i]):
        if (gap := away.min() if side == ANY_SIDE else away[side]) > 0:
            return f"lies on the boundary ({SIDES[side]}), {problem.length_text(gap)} from its box"
    return None


def _crowded(problem: Problem, bodies: Ints, box: Floats) -> Iterator[Fault]:
    """Each box holds all the modules that must lie in it."""
    bodies = np.union1d(bodies, problem.fixed_modules)
    low, high = box[bodies, :, LOW], box[bodies, :, HIGH]
    for window in np.unique(box[bodies[~problem.fixed[bodies]]], axis=0):
        inside = bodies[((low >= window[:, LOW]) & (high <= window[:, HIGH])).all(axis=1)]
        room = window[:, HIGH] - window[:, LOW]
        if (needed := problem.area[inside].sum()) > room.prod():
            message = (
                f"{listing(problem.names[i] for i in inside)} need {problem.area_text(needed)}, "
                f"but lie within a box of {problem.size_text(room)}, which has "
                f"{problem.area_text(room.prod())}. Enlarge their 'within'."
            )
            yield Fault("within", message)


def _out_of_reach(problem: Problem, box: Floats) -> Iterator[Fault]:
    pairs = problem.contacts[np.isin(problem.contacts, _confined(problem)).any(axis=1)]
    gaps = (box[pairs, :, LOW].max(axis=1) - box[pairs, :, HIGH].min(axis=1)).max(axis=1)
    for (a, b), gap in zip(pairs[gaps > 0], gaps[gaps > 0], strict=True):
        message = (
            f"{problem.names[a]} and {problem.names[b]} must touch, but 'within' keeps them "
            f"{problem.length_text(gap)} apart. Enlarge it, or drop the contact."
        )
        yield Fault("within", message)

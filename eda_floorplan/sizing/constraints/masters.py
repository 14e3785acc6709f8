"""The modules of one master have one shape, up to mirroring.

Where one of them is hard, `bodies.py` makes them all hard. A soft master's shape is shared: the
annealer changes it in all bodies at once, and in the cone program the others copy their leader's.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from eda_floorplan.geometry.orientations import mirrored
from eda_floorplan.geometry.polygons import ring_area
from eda_floorplan.model.derived.areas import needed_area
from eda_floorplan.model.errors import Fault, listing
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Ints, Point, shape_kind
from eda_floorplan.model.space import QUARTER_TURNED, rectangle
from eda_floorplan.sizing.bodies import placed_size
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.constraints.rows import (
    NO_ROWS,
    Copies,
    Differences,
    Pieces,
    Rows,
    position,
)
from eda_floorplan.sizing.placement import HIGH, LOW, NO_CORNER, NOTCH, Placement
from eda_floorplan.sizing.problem import ANY_SIDE, Bools, Floats, Problem


class Masters(Constraint):
    keys = ("master",)

    def applies(self, problem: Problem) -> bool:
        return len(followers(problem)) > 0

    def check(self, problem: Problem) -> Iterator[Fault]:
        modules = problem.design.modules
        for master, names in problem.design.masters.items():
            hard = [name for name in names if modules[name].hard]
            reasons = _unlike(problem, names, hard[0]) if hard else _no_shape(problem, names)
            for reason in reasons:
                yield Fault("master", f"The master {master} can have no shape: {reason}.")

    def rows(self, problem: Problem, placement: Placement, pieces: Pieces) -> Rows:
        return Rows(copies=_copies(problem, placement))

    def advice(self, problem: Problem) -> Iterator[str]:
        if followers(problem).size:
            yield "drop a 'master'"


def followers(problem: Problem) -> Ints:
    """The soft bodies that have the shape of an earlier one."""
    return np.flatnonzero(problem.soft & (problem.master != np.arange(problem.bodies)))


def next_of_master(problem: Problem) -> Ints:
    """By body, the one after it in a ring of all that have its master."""
    order, following = np.argsort(problem.master, kind="stable"), np.zeros_like(problem.master)
    last = np.diff(problem.master[order], append=-1) != 0
    following[order] = np.where(last, problem.master[order], np.roll(order, -1))
    return following


def sharing(problem: Problem) -> Bools:
    """By body, whether it is soft and shares its shape."""
    shared: Bools = problem.soft & (np.bincount(problem.master)[problem.master] > 1)
    return shared


def as_rectangles(problem: Problem, bodies: Bools) -> Problem:
    """Those of the bodies that may be an I are one."""
    plain = (bodies & problem.notches[:, 0])[:, None]
    return replace(problem, notches=np.where(plain, [True, False, False], problem.notches))


def with_shared_shapes(problem: Problem, placement: Placement, exactly: bool = False) -> Placement:
    """Followers have their leader's notches, in the mirror image that they resemble most.

    One that has such notches already keeps its lengths, unless it is to agree `exactly`.
    """
    placement = placement.copy()
    placement.order_notches()
    for body in followers(problem):
        leader, xy = problem.master[body], placement.xy[body]
        if not (exactly or placement.notched[[body, leader]].any()):
            continue
        was = placement.orientation[body] ^ placement.orientation[leader]
        images = {was ^ k: _image(placement, leader, was ^ k) for k in range(4)}
        errors = {k: _difference(placement, body, image) for k, image in images.items()}
        code = min(errors, key=errors.__getitem__)
        placement.orientation[body] = placement.orientation[leader] ^ code
        if exactly or errors[code] == np.inf:
            xy[:] = images[code].xy[0] + (placement.centre[body] - images[code].centre[0])[:, None]
            placement.corners[body] = images[code].corners[0]
    return placement


def in_all_of_master(problem: Problem, placement: Placement, notches: Bools) -> Bools:
    """Of the chosen notches, by body and notch, those that are chosen in every body of a master."""
    body, notch = np.nonzero(placement.notched[:-1] & sharing(problem)[:, None])
    corner = placement.corners[body, notch] ^ placement.orientation[body]
    agreed, chosen = np.ones((problem.bodies, 4), bool), notches.copy()
    np.logical_and.at(agreed, (problem.master[body], corner), notches[body, notch])
    chosen[body, notch] = agreed[problem.master[body], corner]
    return chosen


def shapes_on_grid(
    problem: Problem, placement: Placement, area: Floats, first: int, threshold: float
) -> Differences:
    """Shared shapes as fixed lengths of whole grid steps, that hold the `area` of each body.

    Axis `first` is rounded up from `threshold`, and the other is fitted to it.
    """
    bodies, second = np.flatnonzero(sharing(problem)), 1 - first
    if not len(bodies):
        return NO_ROWS
    most = np.zeros(problem.bodies)
    np.maximum.at(most, problem.master, area)
    leaders, step = problem.master[bodies], problem.step
    extent = np.maximum(np.floor(placement.extent[leaders] / step + 1 - threshold) * step, step)
    arms = (placement.extent[:, :, None] - placement.notch_extent)[leaders]
    arms = np.rint(arms / step[:, None]) * step[:, None]
    notched = placement.notched[leaders, None, :]
    cuts = np.maximum(extent[:, :, None] - arms, 0) * notched
    box = most[leaders] + cuts.prod(axis=1).sum(axis=1)
    box = np.maximum(box, (box - most[leaders]) / max(1 - problem.fill, 1e-9))
    aspect = problem.aspect[leaders] if second == 0 else 1 / problem.aspect[leaders, ::-1]
    least = np.maximum(box / extent[:, first], aspect[:, 0] * extent[:, first])
    least = np.maximum(least, extent[:, second] - step[second])
    arm_rule = (cuts[:, second].max(axis=1) + problem.thinnest[second]) * notched[:, 0, 0]
    extent[:, second] = problem.whole_steps(np.maximum(least, arm_rule), step[second])

    shape = placement.copy()
    shape.xy[leaders, :, LOW], shape.xy[leaders, :, HIGH] = 0, extent
    at_high = placement.notch_ends[leaders] == HIGH
    shape.xy[leaders, :, NOTCH:] = np.where(at_high, extent[:, :, None] - cuts, cuts)
    copies, flat = _copies(problem, placement), shape.xy.ravel()
    flat[copies.base] = 0
    flat[copies.target] = flat[copies.high] - flat[copies.low]
    used = np.zeros(placement.xy.shape, bool)
    used[bodies, :, HIGH], used[bodies, :, NOTCH:] = True, placement.notched[bodies, None, :]
    body, axis, slot = np.nonzero(used)
    low, high, length = position(body, axis, LOW), position(body, axis, slot), shape.xy[used]
    return Differences.joined(Differences.of(low, high, length), Differences.of(high, low, -length))


def shifted_off_grid(problem: Problem, placement: Placement, on_macros: Ints) -> Bools:
    """The coordinates of shared shapes that may leave the placement grid, all along one axis.

    That is so where one edge must: it is one of `on_macros`, or lies on a side of the core.
    """
    held = np.zeros(placement.xy.shape, bool)
    if not len(followers(problem)):
        return held
    held.flat[on_macros] = True
    bound = problem.boundary[:, :ANY_SIDE] | problem.boundary[:, ANY_SIDE, None]
    for axis in (0, 1):
        walls = placement.core[axis]
        if inner := problem.core_walls:
            walls = inner.at[inner.axis == axis]
        away = np.abs(placement.xy[:-1, axis, :NOTCH, None] - walls).min(axis=2)
        on_side = bound.reshape(-1, 2, 2)[:, axis] & (away < 0.1 * problem.step[axis])
        held[:-1, axis, :NOTCH] |= on_side
    shifted = held.any(axis=2) & np.append(sharing(problem), False)[:, None]
    return np.broadcast_to(shifted[:, :, None], held.shape)


def _copies(problem: Problem, placement: Placement) -> Copies:
    bodies = followers(problem)
    leaders = problem.master[bodies]
    code = placement.orientation[bodies] ^ placement.orientation[leaders]
    each, notch = np.nonzero(placement.notched[bodies])
    theirs = (
        placement.corners[leaders[each], 1] == placement.corners[bodies[each], notch] ^ code[each]
    )
    axes, flip = np.arange(2), mirrored(code[each])
    inner = position(leaders[each, None], axes, NOTCH + theirs[:, None])
    low, high = (position(leaders[:, None], axes, end) for end in (LOW, HIGH))
    base = position(bodies[:, None], axes, LOW)
    own_inner = position(bodies[each, None], axes, NOTCH + notch[:, None])
    return Copies(
        target=np.append(position(bodies[:, None], axes, HIGH), own_inner),
        base=np.append(base, base[each]),
        low=np.append(low, np.where(flip, inner, low[each])),
        high=np.append(high, np.where(flip, high[each], inner)),
    )


def _image(placement: Placement, body: int, code: int) -> Placement:
    """One body alone, mirrored."""
    xy, corners = placement.xy[body], placement.corners[body]
    flipped = (xy[:, :NOTCH].sum(axis=1, keepdims=True) - xy)[:, [HIGH, LOW, NOTCH, NOTCH + 1]]
    xy = np.where(mirrored(np.array(code))[:, None], flipped, xy)
    corners = np.where(corners == NO_CORNER, NO_CORNER, corners ^ code)
    return Placement(xy[None], corners[None], np.zeros(1, np.int64))


def _difference(placement: Placement, body: int, image: Placement) -> float:
    """By how much the notches differ; infinite if they lie at other corners."""
    own = _image(placement, body, 0)
    mine, theirs = np.argsort(own.corners[0]), np.argsort(image.corners[0])
    if (own.corners[0, mine] != image.corners[0, theirs]).any():
        return np.inf
    error = own.notch_extent[0][:, mine] - image.notch_extent[0][:, theirs]
    return round(float(np.abs(error).sum()), 3)


def _no_shape(problem: Problem, names: tuple[str, ...]) -> Iterator[str]:
    body = problem.names.index(names[0])
    if not problem.notches[body].any():
        yield f"the 'shapes' of {listing(names)} have none in common. Allow more"
    if problem.aspect[body, 0] > problem.aspect[body, 1]:
        least, most = problem.aspect[body]
        yield (
            f"of {listing(names)}, one needs an aspect of at least {least:g} and one of at most "
            f"{most:g}. Widen 'aspect'"
        )


def _unlike(problem: Problem, names: tuple[str, ...], model: str) -> Iterator[str]:
    """Why modules cannot have the shape of a hard one."""
    design, tech = problem.design, problem.tech
    given = design.modules[model]
    ring, (width, height) = _ring(problem, given), placed_size(given)
    area = abs(ring_area(ring))
    for name in names:
        module = design.modules[name]
        if module.hard:
            turned = {m.orientation in QUARTER_TURNED for m in (given, module) if not m.may_turn}
            if _figure(_ring(problem, module)) != _figure(ring):
                yield f"{model} and {name} are hard, and differ. Give them one size or polygon"
            elif len(turned) > 1 and width != height:
                yield f"only one of {model} and {name} is turned by a quarter. Turn both or neither"
            continue
        needed = float(needed_area(design, module) * tech.dbu_per_um**2)
        least, most = module.aspect or design.rules.aspect or (0, np.inf)
        if needed > area:
            yield (
                f"{name} needs {problem.area_text(needed)}, but the hard {model} has only "
                f"{problem.area_text(area)}. Enlarge {model}"
            )
        if not least <= width / height <= most:
            yield (
                f"the hard {model} has an aspect of {width / height:.4g}, but {name} needs "
                f"{least:g} to {most:g}. Widen 'aspect'"
            )
        if module.shapes and (kind := shape_kind(ring)) not in (*module.shapes, "polygon"):
            yield f"the hard {model} is an {kind}, which {name} may not be. Allow more 'shapes'"


def _ring(problem: Problem, module: Module) -> list[Point]:
    corners = module.polygon or rectangle(module.size or (0, 0))
    return [(round(problem.tech.dbu(x)), round(problem.tech.dbu(y))) for x, y in corners]


def _figure(ring: list[Point]) -> list[Point]:
    """The same for all mirror images of a polygon."""
    width, height = np.max(ring, axis=0).tolist()
    return min(
        sorted((abs(across - x), abs(up - y)) for x, y in ring)
        for across in (0, width)
        for up in (0, height)
    )

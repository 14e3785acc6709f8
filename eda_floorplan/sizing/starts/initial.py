"""First placements, for the annealer to improve."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from eda_floorplan.geometry.orientations import first_allowed, oriented, transposed
from eda_floorplan.sizing.constraints.masters import with_shared_shapes
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import NO_CORNER, NOTCH, Placement
from eda_floorplan.sizing.problem import ANY_SIDE, Bools, Floats, Problem


def around(objective: Objective, places: Floats) -> Placement:
    """Every movable module, as square as it may be, at a place given in shares of the core."""
    problem = objective.problem
    core = _first_core(objective)
    extent = _first_extents(objective, core)
    origin = problem.margins[:, 0]
    low = np.where(problem.fixed[:, None], problem.at, origin + places * core - extent / 2)
    low, extent = np.vstack([low, origin]), np.vstack([extent, core])
    placement = Placement.of_boxes(low, low + extent)
    placement.orientation[:-1] = first_allowed(problem.orientations, _must_turn(problem, core))
    _cut_required_notches(problem, placement)
    return placement


def best_turned(objective: Objective, places: Floats, rng: np.random.Generator) -> Placement:
    """Of a drawing's eight views, the one that suits pads, fixed modules and boundaries best."""
    problem, placements = objective.problem, []
    for view in rng.permutation(8):
        seen = places[:, ::-1] if view & 4 else places
        placements.append(around(objective, np.where([view & 1, view & 2], 1 - seen, seen)))
    bound, side = np.nonzero(problem.boundary[:, :ANY_SIDE])
    axis, end = np.divmod(side, 2)

    def strain(placement: Placement) -> float:
        away = np.abs(np.diff(placement.centre[problem.contacts], axis=1)).sum()
        away += np.abs(placement.centre[bound, axis] - placement.core[axis, end]).sum()
        return round(objective.cost(placement) + 3 * float(away) / problem.unit, 6)

    return min(placements, key=strain)


def sliced(objective: Objective) -> Placement:
    """The core cut in halves again and again, into a box for each movable module."""
    problem = objective.problem
    movable, core = np.flatnonzero(~problem.fixed), _first_core(objective)
    movable = movable[np.argsort(-problem.area[movable], kind="stable")]
    boxes = halves(objective.roomy_area[movable], core) + problem.margins[:, :1]
    polygons = {problem.names[body]: _box(*box.T) for body, box in zip(movable, boxes, strict=True)}
    return copied(objective, polygons, core)


def halves(areas: Floats, extent: Floats, axis: int | None = None) -> Floats:
    """Boxes by axis and end that tile an extent, in proportion to the areas and in their order.

    Each cut is across the longer side; or across a given axis first, and then in turn.
    """
    boxes = np.zeros((len(areas), 2, 2))
    boxes[:, :, 1] = extent
    pending = [(0, len(areas), axis)]
    while pending:
        first, end, axis = pending.pop()
        if end - first > 1:
            before = np.cumsum(areas[first:end]) / areas[first:end].sum()
            count = int(np.abs(before[:-1] - 0.5).argmin()) + 1
            along = int(np.diff(boxes[first]).argmax()) if axis is None else axis
            (low, high), middle = boxes[first, along], first + count
            boxes[first:middle, along, 1] = boxes[middle:end, along, 0] = (
                low + (high - low) * before[count - 1]
            )
            axis = None if axis is None else 1 - axis
            pending += (first, middle, axis), (middle, end, axis)
    return boxes


def stretched(objective: Objective, shares: Mapping[str, Floats]) -> Placement:
    """Polygons that are given in shares of the core."""
    core, margin = _first_core(objective), objective.problem.margins[:, 0]
    return copied(objective, {name: each * core + margin for name, each in shares.items()}, core)


def copied(objective: Objective, polygons: Mapping[str, Floats], core: Floats) -> Placement:
    """The polygons, as far as the modules may have them; other modules lie in the middle."""
    problem = objective.problem
    placement = around(objective, np.full((problem.bodies, 2), 0.5))
    if problem.outline is None:
        placement.core[:, 1] = np.clip(core, objective.least_core, problem.largest_core)
        placement.core[:, 1] += problem.margins[:, 0]
    for body, name in enumerate(problem.names):
        if problem.fixed[body] or name not in polygons:
            continue
        polygon = polygons[name]
        if problem.soft[body] and (shape := _allowed(problem, body, polygon)) is not None:
            placement.set_polygon(body, shape)
            continue
        low, high, own = polygon.min(axis=0), polygon.max(axis=0), placement.extent[body]
        fits = problem.outline is None or (own[::-1] <= placement.extent[-1]).all()
        if problem.may_turn[body] and fits and np.diff(own) * np.diff(high - low) < 0:
            one = np.array([body])
            turned = ~transposed(placement.orientation[one])
            placement.orient(one, first_allowed(problem.orientations[one], turned))
        if body in problem.rings:
            _match_polygon(problem, placement, body, polygon - low)
        placement.xy[body] += ((low + high) / 2 - placement.centre[body])[:, None]
    return with_shared_shapes(problem, placement)


def _match_polygon(problem: Problem, placement: Placement, body: int, corners: Floats) -> None:
    """Give a hard polygon the orientation in which it has these corners, if there is one."""
    ring, wanted = np.array(problem.rings[body]), np.unique(np.rint(corners), axis=0)
    for code in np.flatnonzero(problem.orientations[body]):
        turned = oriented(ring, np.array(code))
        if np.array_equal(np.unique(turned - turned.min(axis=0), axis=0), wanted):
            placement.orient(np.array([body]), np.array([code]))
            return


def _allowed(problem: Problem, body: int, polygon: Floats) -> Floats | None:
    """The polygon if it is an I, L or T that the module may be; or else its box, if that is."""
    low, high = polygon.min(axis=0), polygon.max(axis=0)
    if (low == high).any():
        return None
    trial = Placement.of_boxes(low[None], high[None])
    for ring in (polygon, polygon[::-1]):
        trial.set_polygon(0, ring)
        first, second = trial.corners[0]
        simple = second == NO_CORNER or first ^ second in (1, 2)
        same = set(trial.polygon(0)) == set(map(tuple, np.rint(ring).tolist()))
        if simple and same and problem.notches[body, trial.notched.sum()]:
            return ring
    return _box(low, high) if problem.notches[body, 0] else None


def _box(low: Floats, high: Floats) -> Floats:
    return np.array([low, (high[0], low[1]), high, (low[0], high[1])])


def _first_core(objective: Objective) -> Floats:
    problem = objective.problem
    if problem.outline is not None:
        return problem.largest_core
    spread = (problem.size + problem.halo[:, None]).prod(axis=1) * 1.1
    area = np.where(problem.soft, objective.roomy_area * 1.03, spread)[: len(problem.names)].sum()
    least = objective.least_core.copy()
    turning = problem.size[problem.may_turn]
    if len(turning) and turning.max() > least.max():
        least[turning[turning.max(axis=1).argmax()].argmax()] = turning.max()
    width = np.clip(np.sqrt(area), least[0], max(area / least[1], least[0]))
    most = problem.largest_core
    width = min(max(width, area / most[1]), most[0])
    return np.array([width, min(max(area / width, least[1]), most[1])])


def _first_extents(objective: Objective, core: Floats) -> Floats:
    problem = objective.problem
    area = objective.roomy_area / (1 - _required_cut(problem))
    aspect = np.clip(1, area / core[1] ** 2, np.maximum(core[0] ** 2 / area, area / core[1] ** 2))
    aspect = np.clip(aspect, *problem.aspect.T)
    soft = np.sqrt(area[:, None] * np.stack([aspect, 1 / aspect], axis=1))
    hard = np.where(_must_turn(problem, core)[:, None], problem.size[:, ::-1], problem.size)
    return np.where(problem.soft[:, None], soft, hard)


def _must_turn(problem: Problem, core: Floats) -> Bools:
    must: Bools = problem.may_turn & (problem.size > core).any(axis=1)
    return must


def _required_cut(problem: Problem) -> Floats:
    """The share of its box that a module loses because it may not be an I."""
    return np.where(problem.notches[:, 0], 0, min(0.1, (1 - problem.fill) / 2))


def _cut_required_notches(problem: Problem, placement: Placement) -> None:
    cut = _required_cut(problem)
    for body in np.flatnonzero(~problem.notches[:, 0]):
        count = int(problem.notches[body].argmax())
        extent = placement.extent[body] * np.sqrt(cut[body] / count)
        for notch in range(count):
            placement.corners[body, notch] = 2 + notch
            x = placement.xy[body, 0, notch] + extent[0] * (1 - 2 * notch)
            placement.xy[body, :, NOTCH + notch] = x, placement.xy[body, 1, 1] - extent[1]

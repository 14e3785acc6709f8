"""The best coordinates for a given constraint graph: a second-order cone program.

A notch of a by c takes at most ((λa + c/λ) / 2)² from its box, and exactly that while its aspect
stays λ⁻². So "the box holds the area and the notches" is one cone, which never promises too much,
and a few rounds with λ renewed let the notches change shape. Rows between bodies may be
broken at a high cost, so that a placement that cannot be made legal still improves.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from eda_floorplan.model.plan import Ints
from eda_floorplan.sizing.constraints.rows import NO_ROWS, Copies, Differences, position
from eda_floorplan.sizing.legalization.cones import Program, Terms
from eda_floorplan.sizing.legalization.constraint_graph import ConstraintGraph
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import HIGH, LOW, NOTCH, Placement
from eda_floorplan.sizing.problem import Floats, Problem

_BREACH, _WISH, _DRIFT = 100.0, 1.0, 0.02
_CLOSING = 8.0


@dataclass(frozen=True, kw_only=True)
class Growth:
    """Soft modules are drawn towards larger areas."""

    area: Floats
    stiffness: float = 200.0
    """The cost of the square of what a side is off."""
    overshoot: float = 0.0
    """By what share of their sides they aim past these areas, to press into the last gaps."""
    closing: Differences = NO_ROWS
    """Wishes that close gaps, and weigh more than equal shares do."""


def resized(
    objective: Objective,
    placement: Placement,
    graph: ConstraintGraph,
    area: Floats,
    spare: float,
    firm: bool,
    program: Program | None = None,
    growth: Growth | None = None,
) -> Placement | None:
    """Solve for soft `area`s, keeping `spare` grid steps clear of the shape rules.

    With `firm` no row is broken, and there may be no solution. `program` is an empty one
    of the solver to use.
    """
    problem, weights = objective.problem, objective.weights
    program = program or Program()
    xy = _coordinates(program, problem, placement, graph.copies)

    def slack(demands: Differences) -> Terms:
        return xy[demands.high] - xy[demands.low] - demands.gap / problem.unit

    program.at_least_zero(slack(graph.shape).varying())
    if firm:
        program.at_least_zero(slack(graph.between).varying())
    else:
        program.penalise(slack(graph.between).varying(), _BREACH * problem.bodies**0.5)
    program.penalise(slack(graph.wished).varying(), _WISH)
    if growth:
        if not firm:  # Growing must not pay for breaking a row.
            growth = replace(growth, stiffness=min(growth.stiffness, _BREACH))
        program.penalise(slack(growth.closing).varying(), _CLOSING)
    _shapes(program, xy, objective, placement, area, spare, growth)
    if objective.wired:
        _wires(program, xy, objective, placement)
    if len(crossing := slack(objective.crossing_rows(placement)).varying()):
        program.penalise(crossing, _WISH)
    if (slopes := objective.slopes(placement)) is not None:
        body, axis, end = np.indices(slopes.shape).reshape(3, -1)
        program.minimise(xy[position(body, axis, end)], slopes.ravel())
    if problem.outline is None:
        die = objective.die(placement) / problem.unit
        far = xy[position(problem.bodies, np.arange(2), HIGH)]
        extent, most = far - placement.core[:, LOW] / problem.unit, problem.largest_core
        program.at_least_zero(extent - objective.least_core / problem.unit)
        program.at_least_zero((extent * -1 + most / problem.unit)[np.isfinite(most)])
        program.minimise(far, weights.die * (die[::-1] + weights.squareness * die.sum() / 2))
    if objective.anchor is not None:
        _stay(program, xy, objective.anchor, placement, problem.unit, objective.weights.stay)
    program.minimise_squares((xy - placement.xy.ravel() / problem.unit).varying(), _DRIFT)
    solution = program.solve()
    if solution is None:
        return None
    return placement.moved_to(xy.value(solution) * problem.unit)


def _coordinates(program: Program, problem: Problem, placement: Placement, copies: Copies) -> Terms:
    """All of flat `xy`, in terms of as few variables as it has."""
    own = np.zeros(placement.xy.shape, bool)
    own[:-1, :, LOW] = ~problem.fixed[:, None]
    own[:-1, :, HIGH] = problem.soft[:, None]
    own[:-1, :, NOTCH:] = (placement.notched[:-1] & ~problem.fixed[:, None])[:, None, :]
    own[-1, :, HIGH] = problem.outline is None
    own.flat[copies.target] = False
    variable = np.where(own, np.cumsum(own).reshape(own.shape) - 1, -1)
    constant = np.where(own, 0, placement.xy)
    hard = np.flatnonzero(~problem.soft & ~problem.fixed)
    variable[hard, :, HIGH] = variable[hard, :, LOW]
    constant[hard, :, HIGH] = placement.extent[hard]
    now = placement.xy[own] / problem.unit if own.any() else np.zeros(1)
    free, picked = program.variables(len(now), now), variable.ravel()
    xy = free[picked] * np.where(picked < 0, 0.0, 1.0) + constant.ravel() / problem.unit
    if not len(copies.target):
        return xy
    base, low, high = np.tile(np.arange(len(xy)), (3, 1))
    base[copies.target], low[copies.target], high[copies.target] = (
        copies.base,
        copies.low,
        copies.high,
    )
    return xy[base] + (xy[high] - xy[low]) * np.where(low == high, 0.0, 1.0)


def _shapes(
    program: Program,
    xy: Terms,
    objective: Objective,
    placement: Placement,
    area: Floats,
    spare: float,
    growth: Growth | None,
) -> None:
    problem, weights = objective.problem, objective.weights
    soft = np.flatnonzero(problem.soft)
    side = np.sqrt(area[soft]) / problem.unit
    width, height = (xy[position(soft, a, HIGH)] - xy[position(soft, a, LOW)] for a in (0, 1))
    cuts = [_notch_bound(xy, placement, soft, notch) for notch in (0, 1)]
    root = width * 0 + side
    if growth:
        root = program.variables(len(soft), np.sqrt(placement.area[soft].clip(0)) / problem.unit)
        program.at_least_zero(root - side)
        side, spare = np.sqrt(growth.area[soft]) / problem.unit, max(spare, 0.3)
        program.minimise_squares(root - side * (1 + growth.overshoot), growth.stiffness)
    step_x, step_y = spare * problem.step / problem.unit
    program.product_at_least(width, height, [root, *cuts])
    if problem.fill:
        cut = np.flatnonzero(placement.notched[soft, 0])
        loose = spare * problem.step.sum() / problem.unit / side[cut]
        share = np.maximum(1 - problem.fill - 0.4 * loose, 0.2 * (1 - problem.fill))
        program.product_at_least(width[cut] * share, height[cut], [c[cut] for c in cuts])
    least, most = problem.aspect[soft].T
    room = np.minimum((step_x + step_y) / side, (most / least - 1) / 4)
    bounded = np.flatnonzero(most < 1e5)
    program.at_least_zero((height * (most / (1 + room)) - width)[bounded])
    bounded = np.flatnonzero(least > 1e-5)
    program.at_least_zero((width - height * (least * (1 + room)))[bounded])
    now = placement.extent[soft].sum(axis=1) / (2 * side * problem.unit)
    ratio = (width + height) * (0.5 / side * np.minimum(weights.strip / now, 1))
    program.minimise(ratio, objective.perimeter_weights[soft])
    excess = program.variables(len(soft))
    bend = weights.perimeter_excess * weights.perimeter_bend
    program.penalise(excess - ratio + weights.perimeter_ratio_limit, bend)
    program.minimise_squares(excess, weights.perimeter_excess)


def _notch_bound(xy: Terms, placement: Placement, soft: Ints, notch: int) -> Terms:
    """A length whose square is at least the notch's area."""
    now = placement.notch_extent[soft, :, notch] + 0.002 * placement.extent[soft]
    scale = np.sqrt(np.abs(now[:, ::-1] / now)) * placement.notched[soft, notch, None] / 2
    ends = placement.notch_ends[soft, :, notch]
    x, y = (
        (xy[position(soft, axis, NOTCH + notch)] - xy[position(soft, axis, ends[:, axis])])
        * (scale[:, axis] * (1 - 2 * ends[:, axis]))
        for axis in (0, 1)
    )
    bound: Terms = x + y
    return bound


def _stay(
    program: Program, xy: Terms, anchor: Placement, placement: Placement, unit: float, weight: float
) -> None:
    """Charge for every edge that leaves its place in the earlier plan."""
    old = anchor.xy.copy()
    old[:, :, NOTCH:] = np.nan
    for now, then in np.ndindex(2, 2):
        same = placement.notched[:, now] & (placement.corners[:, now] == anchor.corners[:, then])
        old[same, :, NOTCH + now] = anchor.xy[same, :, NOTCH + then]
    held = np.flatnonzero(np.isfinite(old))
    program.minimise_distance((xy[held] - old.flat[held] / unit).varying(), weight)


def _wires(program: Program, xy: Terms, objective: Objective, placement: Placement) -> None:
    netlist, unit = objective.netlist, objective.problem.unit
    pad_low, pad_high = netlist.frames(placement, objective.die(placement))
    counts, weight = np.diff(netlist.start), netlist.weight * objective.weights.wire
    offset = netlist.pin_offsets(placement) / unit
    for axis in (0, 1):
        centre = (
            xy[position(netlist.pins, axis, LOW)] + xy[position(netlist.pins, axis, HIGH)]
        ) * 0.5 + offset[:, axis]
        padded = np.isfinite(pad_low[:, axis])
        pair = np.flatnonzero((counts == 2) & ~padded)
        first = netlist.start[pair]
        program.minimise_distance(centre[first] - centre[first + 1], weight[pair])
        other = np.flatnonzero((counts > 2) | padded)
        pins = np.flatnonzero(np.isin(netlist.net_of_pin, other))
        net = np.searchsorted(other, netlist.net_of_pin[pins])
        for sign, pad in ((1, pad_high), (-1, pad_low)):
            now = sign * pad[other, axis]
            np.maximum.at(now, net, sign * netlist.pin_points(placement)[pins, axis])
            edge = program.variables(len(other), sign * now / unit)
            program.at_least_zero((edge[net] - centre[pins]) * sign)
            program.at_least_zero(((edge - pad[other, axis] / unit) * sign)[padded[other]])
            program.minimise(edge, sign * weight[other])

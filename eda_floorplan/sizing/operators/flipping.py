"""Mirrors macros in place, so that their pins face what they are wired to."""

from __future__ import annotations

import numpy as np

from eda_floorplan.geometry.orientations import ORIENTATIONS, oriented, transposed
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Bools

_PASSES = 3


def flipped(objective: Objective, placement: Placement) -> Placement:
    """Each macro in turn takes the best of the orientations in which it needs the same room."""
    netlist, placement = objective.netlist, placement.copy()
    macros = np.unique(netlist.pins[netlist.offset.any(axis=1)])
    if not len(macros):
        return placement
    options, codes = same_room(objective, placement), np.arange(len(ORIENTATIONS))
    points, centre = netlist.pin_points(placement), placement.centre
    pad_low, pad_high = netlist.frames(placement, objective.die(placement))
    for _ in range(_PASSES):
        before = placement.orientation.copy()
        for body in macros:
            own = np.flatnonzero(netlist.pins == body)
            nets = netlist.net_of_pin[own]
            points[own] = np.nan
            pins, starts = netlist.pins_of(nets)
            low = np.fmin(np.fmin.reduceat(points[pins], starts), pad_low[nets])
            high = np.fmax(np.fmax.reduceat(points[pins], starts), pad_high[nets])
            tried = centre[body] + oriented(netlist.offset[own], codes[:, None])
            spans = np.maximum(high, tried) - np.minimum(low, tried)
            lengths = np.where(options[body], spans.sum(axis=2) @ netlist.weight[nets], np.inf)
            if lengths.min() < lengths[placement.orientation[body]] - 1e-6:
                placement.orientation[body] = lengths.argmin()
            points[own] = tried[placement.orientation[body]]
        if (before == placement.orientation).all():
            break
    return placement


def same_room(objective: Objective, placement: Placement) -> Bools:
    """By body and orientation, whether it takes the room there that it takes now."""
    problem, codes = objective.problem, np.arange(len(ORIENTATIONS))
    now = placement.orientation[:-1, None]
    same: Bools = problem.orientations & (transposed(codes) == transposed(now))
    halos = problem.placed_halos(placement.orientation)
    for code in codes:
        turned = problem.placed_halos(np.full(problem.bodies, code))
        same[:, code] &= (turned == halos).all(axis=(1, 2))
    for body in problem.pieces:
        boxes = [np.unique(problem.placed_pieces(body, code), axis=0) for code in codes.tolist()]
        same[body] &= [np.array_equal(each, boxes[now[body, 0]]) for each in boxes]
    same[codes == now] = True
    return same

"""Bodies and nets as the annealer and the separator hold them. Lengths are in `Problem.unit`s."""

from __future__ import annotations

import numpy as np

from eda_floorplan.geometry.orientations import ORIENTATIONS, transposed
from eda_floorplan.sizing.compiled.records import Records
from eda_floorplan.sizing.netlist import Netlist
from eda_floorplan.sizing.placement import NO_CORNER, NOTCH, Placement
from eda_floorplan.sizing.problem import Floats, Problem

X0, X1, Y0, Y1 = 0, 1, 4, 5
CORNER, PIECES, ORIENTATION, HALO, RECT = 8, 10, 11, 12, 16
"""A body's row has its eight coordinates as a placement has them, the corners of its two notches,
its number of rectangles, its orientation, its halo by side, and then those rectangles. A halo and
a rectangle are x0, x1, y0, y1."""

FAR = 1e9


def outlines_of(problem: Problem, more_columns: int = 0) -> Floats:
    """By body and orientation: its row if it is hard, with the low corner at the origin."""
    most, codes = max([3, *map(len, problem.pieces.values())]), np.arange(len(ORIENTATIONS))
    outlines = np.zeros((problem.bodies, len(codes), RECT + 4 * most + more_columns))
    outlines[:, :, CORNER:PIECES], outlines[:, :, PIECES] = NO_CORNER, 1
    outlines[:, :, ORIENTATION] = codes
    turned = (problem.may_turn[:, None] & transposed(codes))[:, :, None]
    size = np.where(turned, problem.size[:, None, ::-1], problem.size[:, None]) / problem.unit
    outlines[:, :, [X1, Y1]] = outlines[:, :, [RECT + 1, RECT + 3]] = size
    for code in codes.tolist() if problem.halo.any() or problem.pieces else ():
        halos = problem.placed_halos(np.full(problem.bodies, code))
        outlines[:, code, HALO:RECT] = halos.reshape(-1, 4) / problem.unit
        for body in problem.pieces:
            boxes, row = problem.placed_pieces(body, code) / problem.unit, outlines[body, code]
            row[[X1, Y1]], row[PIECES] = boxes.max(axis=(0, 2)), len(boxes)
            row[RECT : RECT + boxes.size] = boxes.ravel()
    return outlines


def rows_of(problem: Problem, placement: Placement, outlines: Floats) -> Floats:
    """A kernel fills in the rectangles."""
    rows: Floats = outlines[np.arange(problem.bodies), placement.orientation[:-1]]
    rows[:, :CORNER] = placement.xy[:-1].reshape(-1, CORNER) / problem.unit
    rows[:, CORNER:PIECES] = placement.corners[:-1]
    return rows


def placement_of(problem: Problem, rows: Floats, start: Placement) -> Placement:
    """The core and the fixed bodies are those of `start`."""
    placement, moved = start.copy(), np.flatnonzero(~problem.fixed)
    placement.xy[moved] = rows[moved, :CORNER].reshape(-1, 2, 4) * problem.unit
    placement.corners[:-1] = rows[:, CORNER:PIECES]
    placement.orientation[:-1] = rows[:, ORIENTATION]
    unused = ~placement.notched[:, None, :]
    np.copyto(placement.xy[:, :, NOTCH:], placement.xy[:, :, :1], where=unused)
    return placement


def set_boxes(records: Records, boxes: Floats) -> None:
    """The fields x0 to y1, from boxes by axis and end."""
    edges = np.clip(boxes.reshape(-1, 4).T, -FAR, FAR)
    records["x0"], records["x1"], records["y0"], records["y1"] = edges


def set_pads(problem: Problem, nets: Records, netlist: Netlist, placement: Placement) -> None:
    """Give each net the box of its pads."""
    die = placement.core[:, 1] + problem.margins[:, 1]
    set_boxes(nets, np.stack(netlist.frames(placement, die), axis=2) / problem.unit)

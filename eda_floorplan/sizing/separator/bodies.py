"""A body's row: its notches, the rectangles that cover it, and what lies near it."""

from __future__ import annotations

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.runtime.compiling import inlined, inner
from eda_floorplan.sizing.compiled.geometry import cover_hard, shift_within
from eda_floorplan.sizing.compiled.rows import CORNER, PIECES, RECT
from eda_floorplan.sizing.separator.records import SOFT, SPEED, State

_NEAR = 0.25
"""How far a body may move in an epoch without missing a neighbour."""


@inner
def copy_row(source: Floats, i: int, target: Floats, j: int) -> None:
    for k in range(source.shape[1]):
        target[j, k] = source[i, k]


@inner
def edge_of(side: int) -> int:
    """The coordinate of a side of the box."""
    return side + (side & 2)


@inner
def cover(i: int, s: State) -> None:
    """Note which coordinates bound the rectangles of a soft body: its stem, and an arm a notch."""
    rows, slots = s.rows, s.slots
    first, second = int(rows[i, CORNER]), int(rows[i, CORNER + 1])
    pieces = 1 + (first >= 0) + (second >= 0)
    for k in range(4 * pieces):
        slots[i, k] = edge_of(k & 3)
    rows[i, PIECES] = pieces
    if first < 0:
        return
    along = int(second >= 0 and first ^ second == 2)
    for notch in range(pieces - 1):
        corner = second if notch else first
        for piece in range(pieces):
            axis = 1 - along if piece == notch + 1 else along
            slots[i, 4 * piece + 2 * axis + (corner >> axis & 1)] = 4 * axis + 2 + notch


@inlined
def finish(i: int, s: State) -> None:
    """Keep a body in its window, and note the rectangles that cover it."""
    rows, body = s.rows, s.bodies[i]
    if body.mobility == SOFT:
        rows[i, 0], rows[i, 1] = max(rows[i, 0], body.x0), min(rows[i, 1], body.x1)
        rows[i, 4], rows[i, 5] = max(rows[i, 4], body.y0), min(rows[i, 5], body.y1)
        for k in range(4 * int(rows[i, PIECES])):
            rows[i, RECT + k] = rows[i, s.slots[i, k]]
        return
    shift_within(rows[i], 0.0, 0.0, body)
    cover_hard(rows[i], s.outlines[i])


@inner
def fill_notch(i: int, notch: int, s: State) -> None:
    """Unless the body must have it."""
    rows = s.rows
    if s.bodies[i].kinds >> int(rows[i, PIECES]) - 2 & 1:
        for k in (2, 6, CORNER, SPEED + 2, SPEED + 6):
            rows[i, k + notch] = rows[i, k + 1]
        rows[i, CORNER + 1] = -1
        cover(i, s)


@inner
def look_around(i: int, s: State) -> None:
    rows, body = s.rows, s.bodies[i]
    margin = _NEAR + body.reach
    x0, x1 = rows[i, 0] - margin, rows[i, 1] + margin
    y0, y1 = rows[i, 4] - margin, rows[i, 5] + margin
    count = 0
    for j in range(len(rows)):
        s.near[i, count] = j
        count += (
            (rows[j, 0] < x1) & (rows[j, 1] > x0) & (rows[j, 4] < y1) & (rows[j, 5] > y0) & (j != i)
        )
    body.near = count

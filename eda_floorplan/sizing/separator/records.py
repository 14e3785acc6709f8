"""The arrays that the compiled separator works on. Lengths are in `Problem.unit`s."""

from __future__ import annotations

from typing import NamedTuple

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.model.plan import Ints
from eda_floorplan.runtime.compiling import by_reference
from eda_floorplan.sizing.compiled.records import Records, record

SPEED = -8
"""A row ends with the speeds of its eight coordinates."""

FORCE, STIFFNESS, SAVED = range(3)
"""Rows of `State.work`: by coordinate, for the body at hand; then two rows to undo a move."""

FIXED, HARD, SOFT = range(3)
BODY = record(
    "area side arm notch flattest tallest fill x0 x1 y0 y1 reach weight energy urgency",
    "mobility kinds barred_corners orientations twin links links_end nets nets_end near",
)
"""x0 to y1 is its window, and `notch` the least depth of one. `kinds` has a bit for each number of
notches that it may have. `twin` is the next soft body of its master, or itself. `links` and `nets`
are ranges of the lists, and `near` counts its row of `State.near`."""
PAIR = record("gap halo weight")
"""`halo` is 1 if their halos count between the two."""
WALL = record("at low high", "side")
"""An edge of the core."""
NET = record("weight x0 x1 y0 y1", "pins pins_end")
"""The box of its pads, and a range of the lists."""
SETTING = record("wire fading worst best", "dice")
"""`wire` is the reluctance to lengthen nets, `fading` what an epoch leaves of every weight, and
`worst` the strain of the worst rule in the last one. `best` is the least strain of all so far."""


@by_reference
class State(NamedTuple):
    rows: Floats
    bodies: Records
    pairs: Records
    links: Records
    walls: Records
    nets: Records
    lists: Ints
    """The bodies of each net, then the nets and the links of each body."""
    outlines: Floats
    """By hard body and orientation: its row, with the low corner at the origin."""
    near: Ints
    slots: Ints
    """By body, the coordinate that moves each side of each of its rectangles."""
    work: Floats
    best: Floats
    """The rows that had the least energy."""
    settings: Records

"""The arrays that the compiled annealer works on."""

from __future__ import annotations

from typing import NamedTuple

from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.model.plan import Ints
from eda_floorplan.runtime.compiling import by_reference
from eda_floorplan.sizing.compiled.records import Records, record

FIXED, RIGID, SHARED, SOFT = range(4)
"""A body's mobility. A shared shape is that of a master, and changes in all its bodies at once."""
TOUCHING = -1.0
"""The gap of two bodies that may touch, whatever their halos."""


BODY = record(
    "area side arm flattest tallest reach spacing weight x0 x1 y0 y1 widest highest perimeter "
    "slope_x0 slope_x1 slope_y0 slope_y1",
    "mobility kinds barred_corners orientations module macro outlined pinned grows group partners "
    "next_of_master wires wires_end links links_end turns turns_end "
    "aparts aparts_end",
)
"""x0 to y1 is its window. `kinds` has a bit for each number of notches that it may have, as
`barred_corners` and `orientations` have for theirs. Each name with an `_end` is a range: `links`
and `turns` of the index, the others of the arrays of their names. `partners` counts those that
it must touch, and a slope is what it pays for each unit that an edge lies further up."""
GROUP = record("scale weight", "members members_end")
"""Bodies that are to be connected by contacts. `members` is a range of the index."""
APART = record("distance", "other")
NET = record("weight x0 x1 y0 y1 inner_x0 inner_x1 inner_y0 inner_y1", "pins pins_end")
"""The box of its pads; and, if it is large, the box of all but its outermost pins."""
PIN = record("x y", "body")
WIRE = record("weight", "net pin other")
"""A net as one of its bodies sees it. `other` is the far body, if it only joins two centres."""
SETTING = record(
    "x0 x1 y0 y1 fill perimeter_ratio_limit perimeter_excess perimeter_bend strip notch "
    "temperature step tolerance gain ceiling wire_energy shape_energy penalty_energy",
    "gapped dice",
)
"""x0 to y1 is the core. The weights are named as in `Weights`."""


class Bins(NamedTuple):
    """Sets of bodies, a bit for each, from which four ANDs give those that meet a box."""

    sets: Ints
    """By edge (x0, x1, y0, y1) and bin: the bodies whose edge lies in that bin or further out."""
    of_body: Ints
    """By body and edge: its bin."""


class Scratch(NamedTuple):
    """Room to work in, since compiled code cannot allocate."""

    near: Ints
    gaps: Floats
    """By body: the room that it leaves to the one that is being moved."""
    spans: Floats
    """Rows of x0, x1, y0, y1 and weight, with a column for each net of that body."""
    tree: Records
    trial: Floats
    saved: Floats
    """By body, its row before a move of several bodies."""


BRANCH = record("length way", "body parent")
"""An edge of a spanning tree: from `body` to the one at position `parent`."""


@by_reference
class State(NamedTuple):
    rows: Floats
    bodies: Records
    outlines: Floats
    """By hard body and orientation: its row, with the low corner at the origin."""
    links: Records
    groups: Records
    aparts: Records
    nets: Records
    pins: Records
    wires: Records
    index: Ints  # type: ignore[assignment]
    settings: Records
    bins: Bins
    scratch: Scratch

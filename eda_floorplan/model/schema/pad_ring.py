"""The keys of a pad ring."""

from __future__ import annotations

from eda_floorplan.model.pad_ring import PadRing
from eda_floorplan.model.schema.containers import Key, Many, Record
from eda_floorplan.model.schema.scalars import DISTANCE, NAME, Choice, File
from eda_floorplan.model.schema.shapes import POINT

_NAMES = Many(NAME, "names", bare=True)

PAD_RING = Record(
    PadRing,
    **{
        side: Key(_NAMES, "The I/O cells on this side, from left or from below.", default=())
        for side in ("north", "south", "east", "west")
    },
    corner=Key(NAME, "The master of the corner cells."),
    fillers=Key(_NAMES, "The masters that close the gaps.", default=()),
    bond_pad=Key(NAME, "The master of the bond pads."),
    bond_offset=Key(POINT, "From an I/O cell's corner to its bond pad's, as N lies, in µm."),
    offset=Key(DISTANCE, "From the die's edge to the I/O cells, in µm."),
    gds=Key(Many(File(), "files", bare=True), "Files with the masters' layouts.", default=()),
    unlisted=Key(_NAMES, "In a plan: the cells whose seats the planner chose.", default=()),
    limit=Key(Choice("ring", "core"), "In a plan: what decided the die's size."),
)

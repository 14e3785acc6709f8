"""The keys of a pad ring."""

from __future__ import annotations

from eda_floorplan.model.pad_ring import PadRing
from eda_floorplan.model.schema.containers import Key, Many, Record
from eda_floorplan.model.schema.scalars import NAME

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
)

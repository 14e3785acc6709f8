"""The keys that hold what a DEF file prescribes."""

from __future__ import annotations

from typing import get_args

from eda_floorplan.model.frame import (
    Anchor,
    Blockage,
    Droppable,
    FixedCell,
    Metal,
    PadRow,
    Region,
    SiteRow,
    TrackPattern,
)
from eda_floorplan.model.schema.containers import Key, Many, Named, Record
from eda_floorplan.model.schema.module import ORIENTATION
from eda_floorplan.model.schema.scalars import (
    COORDINATE,
    DISTANCE,
    LENGTH,
    NAME,
    Choice,
    File,
    Flag,
    Number,
)
from eda_floorplan.model.schema.shapes import BOX, POINT, SIZE

_COUNT = Number(1, 1e9, whole=True)
_DROPPABLE = Many(Choice(*get_args(Droppable)), "kinds", bare=True)

_ROW = Record(
    SiteRow,
    name=Key(NAME, "The row's name.", required=True),
    site=Key(NAME, "The name of its site.", required=True),
    at=Key(POINT, "Its lower left corner.", required=True),
    sites=Key(_COUNT, "The number of its sites, along x.", default=1),
    step=Key(LENGTH, "From one site to the next, in µm; by default the site's width."),
    orientation=Key(ORIENTATION, "That of its sites.", default="N"),
)
_PAD_ROW = Record(
    PadRow,
    name=Key(NAME, "The row's name.", required=True),
    site=Key(NAME, "The name of its site.", required=True),
    rect=Key(BOX, "What it covers.", required=True),
    sites=Key(_COUNT, "The number of its sites.", required=True),
    step=Key(DISTANCE, "From one site to the next, in µm.", required=True),
    vertical=Key(Flag(), "Whether it runs along y.", default=False),
    orientation=Key(ORIENTATION, "That of its sites.", default="N"),
)
_TRACKS = Record(
    TrackPattern,
    layer=Key(NAME, "The routing layer.", required=True),
    axis=Key(Choice("x", "y"), "The axis along which the tracks are counted.", required=True),
    start=Key(COORDINATE, "The first track's position, in µm.", required=True),
    number=Key(_COUNT, "The number of tracks.", required=True),
    step=Key(LENGTH, "Their pitch, in µm.", required=True),
)
_CELL = Record(
    FixedCell,
    name=Key(NAME, "The instance's name.", required=True),
    master=Key(NAME, "Its cell in the library.", required=True),
    at=Key(POINT, "Its lower left corner.", required=True),
    size=Key(SIZE, "The cell's width and height, in µm.", required=True),
    orientation=Key(ORIENTATION, "By DEF's names.", default="N"),
    cover=Key(Flag(), "Whether it lies above the others, and takes no room.", default=False),
    kind=Key(Choice("gate", "tap", "pad"), "A tap carries no signal.", default="gate"),
)
_BLOCKAGE = Record(
    Blockage,
    rect=Key(BOX, "What it covers.", required=True),
    layer=Key(NAME, "The routing layer; without one, it is about standard cells."),
    options=Key(Many(NAME, "words"), "DEF's words, such as +, PARTIAL, 50.", default=()),
    spacing=Key(DISTANCE, "DEF's SPACING, in µm."),
    module=Key(NAME, "The macro with which it moves, and from whose corner it is measured."),
)
_METAL = Record(
    Metal,
    layer=Key(NAME, "Its layer.", required=True),
    rect=Key(BOX, "What it covers, or the centre line of a wire.", required=True),
    net=Key(NAME, "Its net."),
    use=Key(Choice("POWER", "GROUND", "SIGNAL", "FILL", "CELL"), "What it is.", default="SIGNAL"),
    via=Key(Flag(), "Whether it stands for vias.", default=False),
)
_REGION = Record(
    Region,
    name=Key(NAME, "The region's name.", required=True),
    rects=Key(Many(BOX, "boxes"), "What it covers.", required=True),
    type=Key(Choice("fence", "guide"), "A fence keeps others out, and a guide is only a wish."),
    members=Key(Many(NAME, "instances"), "Instances, or patterns with *.", default=()),
)
_ANCHOR = Record(
    Anchor,
    module=Key(NAME, "The macro.", required=True),
    at=Key(POINT, "Its lower left corner.", required=True),
    orientation=Key(ORIENTATION, "By DEF's names.", required=True),
    by=Key(_DROPPABLE, "What a move would make void.", default=()),
    fixed=Key(Flag(), "False if the DEF says only PLACED.", default=True),
)

FRAME_KEYS = {
    "origin": Key(POINT, "Where the die's lower left corner lies in DEF, in µm.", default=(0, 0)),
    "units": Key(_COUNT, "The DEF's database units per µm."),
    "def_die": Key(SIZE, "The size of the DEF's own die, in µm."),
    "rows": Key(Many(_ROW, "rows"), "The rows, if they are prescribed.", default=()),
    "pad_rows": Key(Many(_PAD_ROW, "pad rows"), "The rows for I/O cells.", default=()),
    "tracks": Key(Many(_TRACKS, "tracks"), "The tracks, if they are prescribed.", default=()),
    "cells": Key(Many(_CELL, "cells"), "Fixed components that are no modules.", default=()),
    "blockages": Key(Many(_BLOCKAGE, "blockages"), "Blockages for the DEF to keep.", default=()),
    "metal": Key(Many(_METAL, "shapes"), "Wiring and other metal that stays.", default=()),
    "regions": Key(Many(_REGION, "regions"), "DEF's regions, with their members.", default=()),
    "anchors": Key(
        Many(_ANCHOR, "anchors"), "Where the DEF has the modules that stay.", default=()
    ),
    "drop": Key(_DROPPABLE, "What is left out of the DEF that is read.", default=()),
    "spelling": Key(Named(NAME, "name"), "How DEF spells a name, where that is not as usual."),
    "netlist_def": Key(File(), "The DEF that was planned, which is edited when DEF is written."),
    "template_def": Key(File(), "The template, which is edited if no DEF was planned."),
}

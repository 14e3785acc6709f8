"""The keys that hold what a DEF file prescribes."""

from __future__ import annotations

from eda_floorplan.model.frame import Blockage, FixedCell, SiteRow, TrackPattern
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

_ROW = Record(
    SiteRow,
    name=Key(NAME, "The row's name.", required=True),
    site=Key(NAME, "The name of its site.", required=True),
    at=Key(POINT, "Its lower left corner.", required=True),
    sites=Key(_COUNT, "The number of its sites, along x.", default=1),
    step=Key(LENGTH, "From one site to the next, in µm; by default the site's width."),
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
)
_BLOCKAGE = Record(
    Blockage,
    rect=Key(BOX, "What it covers.", required=True),
    layer=Key(NAME, "The routing layer; without one, it is about standard cells."),
    options=Key(Many(NAME, "words"), "DEF's words, such as +, PARTIAL, 50.", default=()),
    spacing=Key(DISTANCE, "DEF's SPACING, in µm."),
)

FRAME_KEYS = {
    "origin": Key(POINT, "Where the die's lower left corner lies in DEF, in µm.", default=(0, 0)),
    "rows": Key(Many(_ROW, "rows"), "The rows, if they are prescribed.", default=()),
    "tracks": Key(Many(_TRACKS, "tracks"), "The tracks, if they are prescribed.", default=()),
    "cells": Key(Many(_CELL, "cells"), "Fixed components that are no modules.", default=()),
    "blockages": Key(Many(_BLOCKAGE, "blockages"), "Blockages for the DEF to keep.", default=()),
    "spelling": Key(Named(NAME, "name"), "How DEF spells a name, where that is not as usual."),
    "netlist_def": Key(File(), "The DEF whose gates and nets go into the DEF that is written."),
}

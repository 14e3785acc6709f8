"""Tcl for OpenROAD. The scripts find their files beside themselves, so a folder can move."""

from __future__ import annotations

import re
from pathlib import Path

from eda_floorplan.export.lefdef.flat_def import FlatDesign
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.physical.fences import Fence, members
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.units import microns

ODB_ORIENTATIONS = {
    "N": "R0",
    "W": "R90",
    "S": "R180",
    "E": "R270",
    "FN": "MY",
    "FS": "MX",
    "FW": "MXR90",
    "FE": "MYR90",
}

_SCRIPTS = Path(__file__).with_name("scripts")
_SPECIAL = re.compile(r"[^A-Za-z0-9_./*-]")


def word(text: str) -> str:
    """Text as one Tcl word in ASCII, also inside braces, in which nothing is substituted."""
    return _SPECIAL.sub(_escape, text) or "{}"


def fences_tcl(flat: FlatDesign, *calls: str) -> str:
    """The procedures in scripts/, the fences that they work on, and calls of some of them."""
    floor = flat.floor
    free = [b for b in floor.blocks.values() if not b.module.hard and not b.module.fence]
    unfenced = [Fence(block, [], members(floor, block)) for block in free if flat.fences]
    lines = [
        (_SCRIPTS / f"{name}.tcl").read_text("utf-8") for name in ("fences", "fitting", "boxes")
    ]
    lines.append("set eda_floorplan::fences {")
    for block, boxes, cells in [*flat.fences, *unfenced]:
        placed = (geometry.moved(box, floor.origin) for box in boxes)
        shape = " ".join("{" + " ".join(map(str, box)) + "}" for box in placed)
        lines.append(f"  {word(block.instance)} {{{shape}}} {{{' '.join(map(word, cells))}}}")
    return "\n".join([*lines, "}", *(f"eda_floorplan::{call}" for call in calls), ""])


def floorplan_tcl(flat: FlatDesign) -> str:
    return (
        "# Source this after link_design, in place of initialize_floorplan and make_tracks.\n"
        f"read_def -floorplan_initialize {beside('top.def')}\n\n"
        "# That ignores REGIONS and GROUPS, so they are made here.\n"
        + fences_tcl(flat, "create_fences", "watch_flow")
    )


def macros_tcl(floor: Floor) -> str:
    """A `place_macro` for each hard module that is not fixed yet."""
    lines = [
        "# top.def has fixed the macros. This fails on one that the netlist lacks, and places one",
        "# that was freed since. -exact leaves it on the tracks that the plan chose for its pins.",
        "proc eda_floorplan_place {name x y orientation} {",
        "  set inst [[ord::get_db_block] findInst $name]",
        '  if {$inst eq "NULL"} {',
        "    set inst [[ord::get_db_block] findInst [string map {/ \\\\/} $name]]",
        "  }",
        '  if {$inst eq "NULL" || ![$inst isFixed]} {',
        "    place_macro -macro_name $name -location [list $x $y] -orientation $orientation \\",
        "      -exact -allow_overlap",
        "  }",
        "}",
    ]
    for block in floor.hard:
        x, y = (microns(v, floor.tech) for v in geometry.moved(block.frame.box, floor.origin)[:2])
        turn = ODB_ORIENTATIONS[block.frame.orientation]
        lines.append(f"eda_floorplan_place {word(block.instance)} {x} {y} {turn}")
    return "\n".join(lines) + "\n"


def beside(name: str) -> str:
    return f"[file join [file dirname [info script]] {name}]"


def _escape(match: re.Match[str]) -> str:
    letter = match[0]
    if " " <= letter <= "~":
        return f"\\{letter}"
    return f"\\u{ord(letter):04x}" if ord(letter) <= 0xFFFF else letter

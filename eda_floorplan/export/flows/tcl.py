"""Tcl for OpenROAD. The scripts find their files beside themselves, so a folder can move."""

from __future__ import annotations

import re
from pathlib import Path

from eda_floorplan.export.lefdef.lef import OVERLAP
from eda_floorplan.geometry import polygons as geometry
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

_SPECIAL = re.compile(r"[^A-Za-z0-9_./*-]")

_FENCES = r"""
namespace eval eda_floorplan {
  # Each fence is a name, boxes in database units, and members: instances, or prefixes with a *.
  proc create_fences {fences} {
    set block [ord::get_db_block]
    set exact [dict create]
    set prefixes [dict create]
    set empty [dict create]
    foreach {name boxes members} $fences {
      set region [odb::dbRegion_create $block $name]
      if {$region eq "NULL"} {
        puts "eda-floorplan: the region $name exists already, and is left as it is."
        continue
      }
      $region setRegionType EXCLUSIVE
      foreach box $boxes {
        odb::dbBox_create $region {*}$box
      }
      set group [odb::dbGroup_create $region $name]
      if {$group eq "NULL"} {
        error "eda-floorplan: a group is called $name already. Rename the module."
      }
      dict set empty $group $name
      foreach member $members {
        if {[string index $member end] eq "*"} {
          dict set prefixes [plain [string range $member 0 end-1]] $group
        } else {
          dict set exact [plain $member] $group
        }
      }
    }
    set lengths [lmap prefix [dict keys $prefixes] {string length $prefix}]
    set lengths [lsort -integer -decreasing -unique $lengths]
    foreach inst [$block getInsts] {
      set group [group_of [plain [$inst getName]] $exact $prefixes $lengths]
      if {$group ne "" && [$inst isBlock] ne "1"} {
        $group addInst $inst
        dict unset empty $group
      }
    }
    foreach name [dict values $empty] {
      puts "eda-floorplan: no instance belongs to $name. Set the module's 'instances'."
    }
  }

  # An exact name wins over a prefix, and a longer prefix over a shorter one.
  proc group_of {name exact prefixes lengths} {
    if {[dict exists $exact $name]} {
      return [dict get $exact $name]
    }
    foreach length $lengths {
      set prefix [string range $name 0 [expr {$length - 1}]]
      if {[dict exists $prefixes $prefix]} {
        return [dict get $prefixes $prefix]
      }
    }
    return ""
  }

  proc plain {name} {
    return [string map {\\ {}} $name]
  }
}
"""

_IS_FIXED = """
proc eda_floorplan_is_fixed {name} {
  return [expr {![catch {[[ord::get_db_block] findInst $name] isFixed} fixed] && $fixed eq "1"}]
}
"""


def word(text: str) -> str:
    """Text as one Tcl word in ASCII, also inside braces, in which nothing is substituted."""
    return _SPECIAL.sub(_escape, text) or "{}"


def regions_tcl(floor: Floor) -> str:
    """Creates the fences and their groups in the open block."""
    lines = ["# read_def -floorplan_initialize ignores REGIONS and GROUPS, so they are made here."]
    lines += [_FENCES, "eda_floorplan::create_fences {"]
    for block, boxes, members in floor.regions:
        shape = " ".join("{" + " ".join(map(str, box)) + "}" for box in boxes)
        lines.append(f"  {word(block.instance)} {{{shape}}} {{{' '.join(map(word, members))}}}")
    return "\n".join([*lines, "}\n"])


def floorplan_tcl(floor: Floor) -> str:
    return (
        "# Source this after link_design, in place of initialize_floorplan and make_tracks.\n"
        f"read_def -floorplan_initialize {_beside('top.def')}\n\n{regions_tcl(floor)}"
    )


def macros_tcl(floor: Floor) -> str:
    """One `place_macro` for each hard module."""
    rows = floor.rows()
    height = floor.tech.placement_dbu[1]
    ends = [end for x0, x1, y in rows for end in ((x0, y), (x1, y + height))]
    core = geometry.bounds(ends) if rows else floor.die
    inside, beyond = [], []
    for block in floor.hard:
        box, name = block.frame.box, word(block.instance)
        x, y = (microns(value, floor.tech) for value in box[:2])
        call = (
            f"place_macro -macro_name {name} -location {{{x} {y}}} "
            f"-orientation {ODB_ORIENTATIONS[block.frame.orientation]} -exact -allow_overlap"
        )
        if geometry.clipped(box, core) == box:
            inside.append(call)
        else:
            beyond += [f"if {{![eda_floorplan_is_fixed {name}]}} {{", f"  {call}", "}"]
    lines = [
        "# -exact keeps a macro from being snapped. Without -allow_overlap, a macro that the DEF",
        "# has placed already would be found to overlap itself.",
        *inside,
    ]
    if beyond:
        lines += [_IS_FIXED, "# These reach beyond the rows, which place_macro refuses.", *beyond]
    return "\n".join(lines) + "\n"


def load_blocks(floor: Floor) -> str:
    lines = ["# Source this after the PDK's LEF files, to open the top cell with its blocks."]
    if floor.tech.overlap_layer is None:
        lines += [
            "# OpenROAD takes layers from the first LEF only, and this PDK has none for outlines.",
            f'if {{[[ord::get_db_tech] findLayer {OVERLAP}] eq "NULL"}} {{',
            f"  odb::dbTechLayer_create [ord::get_db_tech] {OVERLAP} OVERLAP",
            "}",
        ]
    libraries = dict.fromkeys(block.module.lef for block in floor.hard)
    lines += [f"read_lef {word(str(Path(lef).absolute()))}" for lef in libraries if lef]
    lines += [f"read_lef {_beside('blocks.lef')}", f"read_def {_beside('top.def')}"]
    return "\n".join(lines) + "\n"


def _beside(name: str) -> str:
    return f"[file join [file dirname [info script]] {name}]"


def _escape(match: re.Match[str]) -> str:
    letter = match[0]
    if " " <= letter <= "~":
        return f"\\{letter}"
    return f"\\u{ord(letter):04x}" if ord(letter) <= 0xFFFF else letter

"""The files for OpenROAD, and for OpenROAD-flow-scripts."""

from __future__ import annotations

import re
from pathlib import Path

from eda_floorplan.export.flows import tcl
from eda_floorplan.export.lefdef.flat_def import FlatDesign
from eda_floorplan.export.lefdef.lef import placeholders
from eda_floorplan.model.errors import Fault, InputError, warn
from eda_floorplan.model.plan import Plan

_PLAIN_PATH = re.compile(r"[\w/.+@~-]*")

_OWN_FOLDER = "$(abspath $(dir $(lastword $(MAKEFILE_LIST))))"

_FRAGMENT = """\
# Include this at the end of the design's config.mk.
EDA_FLOORPLAN_DIR := {folder}

export FLOORPLAN_DEF := $(EDA_FLOORPLAN_DIR)/top.def
export MACRO_PLACEMENT_TCL := $(EDA_FLOORPLAN_DIR)/macros.tcl

# The pins lie on the DEF's tracks; the platform must not add its own.
override MAKE_TRACKS := $(EDA_FLOORPLAN_DIR)/tracks.tcl
export MAKE_TRACKS

# The flow refuses a second way to size the die.
export DIE_AREA :=
export CORE_AREA :=
export CORE_UTILIZATION :=
export FOOTPRINT :=
"""


_PREREQUISITES = """
# The flow's floorplan depends on this list and not on FLOORPLAN_DEF. Only a FOOTPRINT reads it.
SIG_MAP_FILE += $(EDA_FLOORPLAN_DIR)/top.def $(EDA_FLOORPLAN_DIR)/fences.tcl
"""

LATER_STEPS = {
    "POST_PDN_TCL": "bonds.tcl",
    "PRE_GLOBAL_PLACE_SKIP_IO_TCL": "skip_io.tcl",
    "PRE_GLOBAL_PLACE_TCL": "global_place.tcl",
    "PRE_RESIZE_TCL": "resize.tcl",
    "PRE_DETAIL_PLACE_TCL": "detail_place.tcl",
    "POST_DETAIL_PLACE_TCL": "release.tcl",
}
"""Each step after macro placement is a process of its own. Their hooks, and our scripts."""

_HOOK_SETTING = """
export EDA_FLOORPLAN_{hook} := $(subst $(EDA_FLOORPLAN_DIR)/{script},,$({hook}))
export {hook} := $(EDA_FLOORPLAN_DIR)/{script}
"""

_HOOK_SCRIPT = """\
# The design's own {hook} comes first.
if {{[info exists ::env(EDA_FLOORPLAN_{hook})] && $::env(EDA_FLOORPLAN_{hook}) ne ""}} {{
  set eda_floorplan_script $::env(EDA_FLOORPLAN_{hook})
  unset ::env(EDA_FLOORPLAN_{hook})
  source $eda_floorplan_script
}}
"""


def openroad_files(plan: Plan, folder: Path) -> dict[Path, str]:
    flat = FlatDesign(plan)
    return _flat_files(flat, folder) | {folder / "floorplan.tcl": tcl.floorplan_tcl(flat)}


def orfs_files(plan: Plan, folder: Path) -> dict[Path, str]:
    flat = FlatDesign(plan)
    files = _flat_files(flat, folder) | later_steps(flat, folder)
    files[folder / "macros.tcl"] = tcl.macros_tcl(flat)
    files[folder / "tracks.tcl"] = "# The tracks come from top.def.\n"
    place = _folder_in_make(folder)
    fragment = _FRAGMENT.format(folder=place or _OWN_FOLDER)
    for hook, script, text in (
        ("PRE_FLOORPLAN_TCL", "cells.tcl", tcl.cells_tcl(flat)),
        ("POST_FLOORPLAN_TCL", "regions.tcl", tcl.fences_call("create_fences")),
    ):
        fragment += _HOOK_SETTING.format(hook=hook, script=script)
        files[folder / script] = _HOOK_SCRIPT.format(hook=hook) + text
    for hook, script in LATER_STEPS.items():
        fragment += _HOOK_SETTING.format(hook=hook, script=script)
    if place:
        warn(f"make cannot watch '{folder}'. After a new plan, run 'make clean_floorplan'.")
    else:
        fragment += _PREREQUISITES
    modules = [block.module for block in flat.floor.hard]
    fragment += _additional("ADDITIONAL_LEFS", [module.lef for module in modules])
    fragment += _additional("ADDITIONAL_GDS", [module.gds for module in modules])
    return files | {folder / "floorplan.mk": fragment}


def later_steps(flat: FlatDesign, folder: Path) -> dict[Path, str]:
    """`fences.tcl`, and the scripts of `LATER_STEPS`."""
    files = {folder / "fences.tcl": tcl.fences_tcl(flat)}
    texts = {"bonds.tcl": tcl.bonds_tcl(flat), "release.tcl": tcl.fences_call("release_fences")}
    for hook, script in LATER_STEPS.items():
        text = texts.get(script, tcl.fences_call("watch_flow"))
        files[folder / script] = _HOOK_SCRIPT.format(hook=hook) + text
    return files


def _flat_files(flat: FlatDesign, folder: Path) -> dict[Path, str]:
    files = {folder / "top.def": flat.text()}
    if any(not block.module.lef for block in flat.floor.hard):
        files[folder / "macros.lef"] = placeholders(flat.floor, flat.floor.hard)
    return files


def _folder_in_make(folder: Path) -> str | None:
    """A path that make's functions would split into words. Any other, the fragment finds."""
    path = folder.absolute().as_posix()
    if _PLAIN_PATH.fullmatch(path):
        return None
    if not path.isprintable():
        message = "make cannot hold a folder name with a control character. Choose another."
        raise InputError(Fault("cannot-write", message, str(folder)))
    # An empty $() keeps a backslash from escaping what follows it.
    return path.replace("$", "$$").replace("\\", "\\$()").replace("#", r"\#")


def _additional(variable: str, files: list[str | None]) -> str:
    """Add macros' files to one of the flow's lists, unless the design has listed them."""
    paths = []
    for file in filter(None, dict.fromkeys(files)):
        path = Path(file).resolve().as_posix()
        if _PLAIN_PATH.fullmatch(path):
            paths.append(path)
        else:
            warn(f"{variable} cannot hold the path '{path}'. Move the file, and list it there.")
    if not paths:
        return ""
    return (
        f"\nEDA_FLOORPLAN_{variable} := $(filter-out $(realpath $({variable})),{' '.join(paths)})\n"
        f"export {variable} += $(EDA_FLOORPLAN_{variable})\n"
    )

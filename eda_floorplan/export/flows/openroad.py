"""The files for OpenROAD, and for OpenROAD-flow-scripts."""

from __future__ import annotations

import re
from pathlib import Path

from eda_floorplan.export.flows import tcl
from eda_floorplan.export.flows.blocks import macros_lef
from eda_floorplan.export.lefdef.flat_def import flat_def
from eda_floorplan.model.errors import Fault, InputError, warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.physical.floor import Floor

_PLAIN_PATH = re.compile(r"[\w/.+@~-]*")

_FRAGMENT = """\
# Include this at the end of the design's config.mk.
EDA_FLOORPLAN_DIR := {folder}

export FLOORPLAN_DEF := $(EDA_FLOORPLAN_DIR)/top.def
export MACRO_PLACEMENT_TCL := $(EDA_FLOORPLAN_DIR)/macros.tcl
export POST_FLOORPLAN_TCL := $(EDA_FLOORPLAN_DIR)/regions.tcl

# The pins lie on the DEF's tracks; the platform must not add its own.
override MAKE_TRACKS := $(EDA_FLOORPLAN_DIR)/tracks.tcl
export MAKE_TRACKS

# The flow refuses a second way to size the die.
export DIE_AREA :=
export CORE_AREA :=
export CORE_UTILIZATION :=
export FOOTPRINT :=
"""


def openroad_files(plan: Plan, folder: Path) -> dict[Path, str]:
    return _flat_files(plan, folder) | {folder / "floorplan.tcl": tcl.floorplan_tcl(Floor(plan))}


def orfs_files(plan: Plan, folder: Path) -> dict[Path, str]:
    floor = Floor(plan)
    modules = [block.module for block in floor.hard]
    fragment = _FRAGMENT.format(folder=_folder_in_make(folder))
    fragment += _additional("ADDITIONAL_LEFS", [module.lef for module in modules])
    fragment += _additional("ADDITIONAL_GDS", [module.gds for module in modules])
    return _flat_files(plan, folder) | {
        folder / "floorplan.mk": fragment,
        folder / "macros.tcl": tcl.macros_tcl(floor),
        folder / "regions.tcl": tcl.regions_tcl(floor),
        folder / "tracks.tcl": "# The tracks come from top.def.\n",
    }


def _flat_files(plan: Plan, folder: Path) -> dict[Path, str]:
    files = {folder / "top.def": flat_def(plan)}
    if any(module.hard and not module.lef for module in plan.design.modules.values()):
        files[folder / "macros.lef"] = macros_lef(plan)
    return files


def _folder_in_make(folder: Path) -> str:
    """The fragment finds its own folder, unless make's functions would split that into words."""
    path = folder.absolute().as_posix()
    if _PLAIN_PATH.fullmatch(path):
        return "$(abspath $(dir $(lastword $(MAKEFILE_LIST))))"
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

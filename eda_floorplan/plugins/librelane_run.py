"""What the LibreLane steps do: from a flow's configuration to a plan, and on to its metrics."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping
from decimal import Decimal
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from eda_floorplan import api
from eda_floorplan.analysis.metrics import Metrics
from eda_floorplan.export.flows.librelane import in_microns, is_below_top, macro_placement
from eda_floorplan.export.flows.tcl import word
from eda_floorplan.model.errors import Fault, InputError, listing, warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.units import microns
from eda_floorplan.plugins.hook import HOOKS
from eda_floorplan.readers.design import read_design
from eda_floorplan.readers.pdk.importer import import_technology
from eda_floorplan.readers.plan import read_plan
from eda_floorplan.readers.stored.technology import bundled_technologies, read_technology
from eda_floorplan.verify.verdict import Verdict

Config = Mapping[str, Any]

_POWER_SCRIPT = """\
source $::env(SCRIPTS_DIR)/openroad/common/set_power_nets.tcl
if {![info exists ::env(PDN_CFG)]} {
  set ::env(PDN_CFG) $::env(SCRIPTS_DIR)/openroad/common/pdn_cfg.tcl
}
eda_floorplan::rehearse read_pdn_cfg
"""


def plan_for(config: Config) -> Plan:
    """The stored plan, or a new one for the design."""
    design, die = config["EDA_FLOORPLAN_DESIGN"], config["DIE_AREA"]
    if (design is None) == (config["EDA_FLOORPLAN_PLAN"] is None):
        raise _error("Set one of EDA_FLOORPLAN_PLAN and EDA_FLOORPLAN_DESIGN.")
    if design is None:
        return stored_plan(config)
    plan = api.plan(
        read_design(str(design)),
        _technology(config),
        outline=die and (float(die[2] - die[0]), float(die[3] - die[1])),
        effort=config["EDA_FLOORPLAN_EFFORT"],
        seed=config["EDA_FLOORPLAN_SEED"],
    )
    _require_agreement(plan, config)
    return plan


def stored_plan(config: Config) -> Plan:
    if config["EDA_FLOORPLAN_PLAN"] is None:
        raise _error("Set EDA_FLOORPLAN_PLAN to the plan that the fragment was exported from.")
    plan = read_plan(str(config["EDA_FLOORPLAN_PLAN"]))
    api.checked(plan)
    _require_agreement(plan, config)
    return plan


def macro_commands(config: Config, folder: Path, utilization: Decimal | None) -> str:
    """The Tcl that places the macros of the open design. The pins are left to the flow's steps.

    Without a density, LibreLane takes ten points more than the utilization, and five for a site
    of padding.
    """
    percent = config["FP_CORE_UTIL"] if utilization is None else 100 * utilization
    padding = config["GPL_CELL_PADDING"]
    percent = config["PL_TARGET_DENSITY_PCT"] or min(percent + 5 * padding + 10, 100)
    tech = config["EDA_FLOORPLAN_TECH"]
    if tech and tech not in bundled_technologies():
        tech = Path(config["DESIGN_DIR"], tech)
    layers = (word(config[f"IO_PIN_{way}_LAYER"]) for way in "HV")
    options = {
        "-row_halo": "{FP_MACRO_HORIZONTAL_HALO} {FP_MACRO_VERTICAL_HALO}".format_map(config),
        "-density": percent / 100,
        "-padding": padding / 2,
        "-place_pins": "-hor_layers {} -ver_layers {}".format(*layers),
        "-pin_order": config["IO_PIN_ORDER_CFG"],
        "-design": config["EDA_FLOORPLAN_DESIGN"],
        "-tech": tech,
        "-effort": config["EDA_FLOORPLAN_EFFORT"],
        "-seed": config["EDA_FLOORPLAN_SEED"],
        "-work": folder / "design",
        "-report": folder / "plan",
    }
    given = " ".join(f"{key} {word(str(value))}" for key, value in options.items() if value)
    return (
        f"source {word(str(HOOKS['openroad']))}\n"
        f"set eda_floorplan::program [list {word(sys.executable)} -m eda_floorplan]\n"
        f"{_POWER_SCRIPT}eda_floorplan -no_pins {given}\n"
    )


def metrics(plan: Plan, verdict: Verdict) -> dict[str, Any]:
    """By the names of METRICS2.1, in µm. The instances are the plan's modules."""
    floor, tech = Floor(plan), plan.tech
    die, core = ((x1 - x0) * (y1 - y0) for x0, y0, x1, y1 in (floor.die, floor.core))
    modules = sum(module.area for module in plan.modules.values()) * math.prod(plan.unit_dbu)
    square_micron = Decimal(tech.dbu_per_um) ** 2
    return {
        "design__die__area": die / square_micron,
        "design__die__bbox": " ".join(microns(value, tech) for value in floor.die),
        "design__core__area": core / square_micron,
        "design__core__bbox": " ".join(microns(value, tech) for value in floor.core),
        "design__instance__count": len(plan.modules),
        "design__instance__area": modules / square_micron,
        "design__instance__utilization": round(Decimal(modules) / core, 6),
        "design__io": len(plan.pads),
        "design__violations": len(verdict.violations),
        "route__wirelength__estimated": round(Decimal(Metrics(plan).hpwl), 3),
    }


def _technology(config: Config) -> Technology:
    """The one that is named, or a bundled one for this PDK and site, or the PDK's own LEF."""
    bundled = bundled_technologies()
    if name := config["EDA_FLOORPLAN_TECH"]:
        return read_technology(name if name in bundled else Path(config["DESIGN_DIR"], name))
    site = config["PLACE_SITE"]
    for tech in map(read_technology, bundled):
        if config["PDK"].startswith(tech.name) and tech.site and tech.site.name == site:
            return tech
    corners = config["TECH_LEFS"].items()
    lefs = [lef for corner, lef in corners if fnmatch(config["DEFAULT_CORNER"], corner)]
    paths = [Path(lef) for lef in (*lefs, *config["CELL_LEFS"])]
    warn("The technology is read from the PDK's LEF files; for GDS layers set EDA_FLOORPLAN_TECH.")
    return import_technology(paths, None, name=config["PDK"], site=site).technology


def _require_agreement(plan: Plan, config: Config) -> None:
    """A stale fragment would put the die and the macros elsewhere than the fences expect."""
    floor = Floor(plan)
    given = {
        name: {"location": list(map(float, place.location)), "orientation": str(place.orientation)}
        for macro in (config["MACROS"] or {}).values()
        for name, place in macro.instances.items()
        if place.location is not None
    }
    planned = (macro_placement(floor, block) for block in floor.hard)
    differing = [name for name, place in planned if given.get(name, place) != place]
    die = config["DIE_AREA"]
    if die is not None and list(map(float, die)) != in_microns(floor, floor.die):
        differing.insert(0, "DIE_AREA")
    nested = [block.name for block in floor.hard if is_below_top(block)]
    if nested and config.get("SYNTH_HIERARCHY_MODE") == "keep":
        raise _error(
            f"LibreLane cannot power a macro below the top ({listing(nested)}) if it keeps the "
            "hierarchy. Set SYNTH_HIERARCHY_MODE to deferred_flatten."
        )
    if differing:
        raise _error(
            f"The configuration differs from the plan in {listing(differing)}. Write the fragment "
            "again ('export PLAN.json --flow librelane'), and set EDA_FLOORPLAN_PLAN to that plan."
        )


def _error(message: str) -> InputError:
    return InputError(Fault("usage", message))

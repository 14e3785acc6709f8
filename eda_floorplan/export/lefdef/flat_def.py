"""The flat flow's DEF: soft modules are fences in one sea of rows."""

from __future__ import annotations

from pathlib import Path

from eda_floorplan.export.lefdef import def_text
from eda_floorplan.export.lefdef.edited_def import EditedDef, Origin
from eda_floorplan.export.lefdef.flat_parts import FlatParts, unfenced
from eda_floorplan.export.lefdef.written import require_legal
from eda_floorplan.export.retarget import in_units
from eda_floorplan.model.derived.given import given_modules
from eda_floorplan.model.errors import Fault, InputError, quietly, warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.physical.clearances import warn_of_clearances, warn_of_open_supplies
from eda_floorplan.readers.defs import records
from eda_floorplan.readers.defs.syntax import DefFile


def flat_def(plan: Plan) -> str:
    """The DEF that was planned, or else the template, with the plan put into it."""
    design = plan.design
    path = design.netlist_def or design.template_def
    if not path and design.netlist and design.netlist.source.format == "def":
        message = "The DEF was not read from a file, so it cannot be edited. Save it as one."
        raise InputError(Fault("missing-file", message))
    if not path:
        return FlatDesign(plan).text()
    with quietly():
        file = DefFile(path)
    places = file.statements["UNITS"] or file.statements["DIEAREA"]
    if design.netlist_def and design.units is None:
        # A stored plan may have a module for each of the DEF's groups. Their regions stay.
        plan = unfenced(plan, {group.name for group in records.groups(file) if group.region})
    origin: Origin = "netlist" if design.netlist_def else "template"
    edited = FlatDesign(in_units(plan, file.units) if places else plan).edited(file, origin)
    require_legal(edited)
    return edited.text


class FlatDesign(FlatParts):
    """The parts as a new DEF, or put into one that exists."""

    def text(self) -> str:
        """For a flow, which has its netlist: all that is placed on the die, but no wiring."""
        floor = self.floor
        empty = def_text.document(floor.top, floor.tech, floor.def_outline)
        return self.edited(DefFile(Path("top.def"), empty), "empty").text

    def edited(self, file: DefFile, origin: Origin) -> EditedDef:
        tech = self.floor.tech
        if not self.rows and tech.site is None:
            warn(f"{tech.name} has no site, so the DEF has no rows. For a placer, plan for a PDK.")
        warn_of_clearances(self.floor, self.rows)
        warn_of_open_supplies(
            self.floor, () if origin == "empty" else given_modules(self.floor.design)
        )
        return EditedDef(self, file, origin)

"""The key by which a design that lists all its modules, pads and nets names their netlist."""

from __future__ import annotations

from eda_floorplan.model.netlist import NetlistSource
from eda_floorplan.model.schema.containers import Key, Many, Record
from eda_floorplan.model.schema.scalars import NAME, Choice, File, Number

_FILES = Many(File(), "files", bare=True)
_COUNT = Number(1, 1e9, whole=True)

GATES = Record(
    NetlistSource,
    format=Key(Choice("def", "verilog", "yosys"), "That of the netlist.", required=True),
    file=Key(_FILES, "The netlist's files.", required=True),
    lef=Key(_FILES, "LEF files with its cells and macros.", default=()),
    liberty=Key(_FILES, "Liberty files with its cells.", default=()),
    sdc=Key(File(), "Its timing constraints."),
    slacks=Key(File(), "Its nets' slacks, from a flow's timer."),
    stat=Key(File(), "Areas from Yosys."),
    top=Key(NAME, "The module that is planned."),
    depth=Key(_COUNT, "The levels of instances that became modules."),
    cluster_size=Key(_COUNT, "The gates in each cluster that models the logic."),
    inside=Key(NAME, "For one block: how its instances' names begin.", default=""),
)

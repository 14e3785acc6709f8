"""The keys that name other files, over which a design is laid. A `Design` holds what they give."""

from __future__ import annotations

import os
from typing import Any

from eda_floorplan.model.netlist import NetlistSource
from eda_floorplan.model.schema.containers import Key, Many, Record
from eda_floorplan.model.schema.reading import Reading
from eda_floorplan.model.schema.scalars import NAME, Choice, File, Flag, Number

_FILES = Many(File(), "files", bare=True)
_COUNT = Number(1, 1e9, whole=True)


class _FileWithOptions(Record):
    """A path alone, or a mapping with `file`."""

    textual = True

    def read(self, value: Any, reading: Reading) -> Any:
        alone = isinstance(value, str | os.PathLike)
        return super().read({"file": os.fspath(value)} if alone else value, reading)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [{"type": "string"}, super().schema()]}


NETLIST = _FileWithOptions(
    dict,
    file=Key(
        _FILES, "The netlist: DEF, Yosys JSON, or one or more files of Verilog.", required=True
    ),
    lef=Key(_FILES, "LEF files with its cells and macros.", default=()),
    liberty=Key(_FILES, "Liberty files with the areas and the timing of cells.", default=()),
    sdc=Key(File(), "Timing constraints, for OpenSTA."),
    slacks=Key(File(), "The slacks of its pins, from a flow's timer."),
    stat=Key(File(), "The areas of modules, from Yosys's 'stat -json'."),
    top=Key(NAME, "The module to plan."),
    depth=Key(_COUNT, "The levels of instances that become fenced modules."),
    cluster_size=Key(_COUNT, "The gates in each cluster that models the logic."),
)
GATES = Record(
    NetlistSource,
    format=Key(Choice("def", "verilog", "yosys"), "That of the netlist.", required=True),
    **NETLIST.keys,
    included=Key(_FILES, "The files that its Verilog includes.", default=()),
    inside=Key(NAME, "For one block: how its instances' names begin.", default=""),
)
"""The key by which a design that lists all its modules, pads and nets names their netlist."""
TEMPLATE = _FileWithOptions(
    dict,
    file=Key(File(), "The DEF file.", required=True),
    lef=Key(_FILES, "LEF files with the masters of its fixed components."),
    components=Key(Flag(), "Whether its fixed components are kept.", default=True),
)

OVERLAY_KEYS = {
    "netlist": Key(NETLIST, "A gate-level netlist, which gives modules, pads and nets."),
    "template": Key(TEMPLATE, "A DEF that prescribes the die, rows, pins and fixed macros."),
    "pin_order": Key(File(), "LibreLane's pin order file, which puts pads on sides in order."),
}

"""The design that a layout is checked against, read as `plan` reads it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.model.technology import Technology
from eda_floorplan.readers.text.files import FileName


def design_against(
    against: Design | FileName | None,
    reading: Mapping[str, Any],
    lefs: Sequence[Path],
    top: str | None,
    depth: int | None,
) -> tuple[Design | None, Technology | None]:
    """The design, and its technology if the file is a stored plan.

    `reading` has keywords of `read_design`. The layout's `lefs`, `top` and `depth` apply to a
    netlist too.
    """
    given = {flag: value for flag, value in reading.items() if value is not None}
    if against is None or isinstance(against, Design):
        if given:
            message = f"--{min(given)} says how a design's file is read: add --against FILE."
            raise InputError(Fault("usage", message))
        return against, None
    if not isinstance(against, str | os.PathLike):
        message = f"'against' takes a Design or a file's name, not a {type(against).__name__}."
        raise InputError(Fault("usage", message))
    from eda_floorplan.readers.design import read_design
    from eda_floorplan.readers.formats import open_source
    from eda_floorplan.readers.stored.plan_json import stored_plan

    source = open_source(Path(against)) if Path(against).suffix.lower() == ".json" else None
    if source is not None and source.format == "plan":
        plan = stored_plan(source.json)
        return read_design(against, **given) if given else plan.design, plan.tech
    if source is not None and source.format == "yosys":
        given |= {"lef": lefs, "depth": depth, "top": _top_module(source.json.data, top)}
    return read_design(against, **given), None


def _top_module(netlist: Any, cell: str | None) -> str | None:
    """The layout's top cell, if the netlist has a module of that name."""
    from eda_floorplan.readers.netlists.yosys_netlist import verilog_name

    return cell if cell in {verilog_name(name) for name in netlist["modules"]} else None

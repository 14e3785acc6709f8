"""The design that a layout is checked against, read as `plan` reads it."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.model.plan import Plan
from eda_floorplan.readers.text.files import FileName


def design_against(
    against: Design | Plan | FileName | None,
    reading: Mapping[str, Any],
    lefs: Sequence[Path],
    top: str | None,
    depth: int | None,
) -> tuple[Design | None, Plan | None]:
    """The design, and the plan if it is that of a plan.

    `reading` has keywords of `read_design`. The layout's `lefs`, `top` and `depth` apply to a
    netlist too.
    """
    given = {flag: value for flag, value in reading.items() if value is not None}
    if against is None or isinstance(against, Design | Plan):
        if given:
            flag = min(given).replace("_", "-")
            message = f"--{flag} says how a design's file is read: add --against FILE."
            raise InputError(Fault("usage", message))
        return (against.design, against) if isinstance(against, Plan) else (against, None)
    if not isinstance(against, str | os.PathLike):
        message = (
            f"'against' takes a Design, a Plan or a file's name, not a {type(against).__name__}."
        )
        raise InputError(Fault("usage", message))
    from eda_floorplan.readers.design import read_design, stored_plan
    from eda_floorplan.readers.formats import FORMATS, open_source

    path = Path(against)
    source = open_source(path) if path.is_file() else None
    if source is not None and source.format == "plan":
        plan = stored_plan(source.json)
        return read_design(against, **given) if given else plan.design, plan
    if source is not None:
        takes = FORMATS[source.format].options
        if source.format == "yaml" and re.search(r"^(netlist|template)\s*:", source.text, re.M):
            takes = ("lef",)
        given |= {k: value for k, value in (("lef", lefs), ("depth", depth)) if k in takes}
        if source.format == "yosys":
            given["top"] = _top_module(source.json.data, top)
        elif source.format == "verilog" and re.search(
            rf"\bmodule\s+{re.escape(top or '(')}\s*[(;]", source.text
        ):
            given["top"] = top
    del source
    return read_design(against, **given), None


def _top_module(netlist: Any, cell: str | None) -> str | None:
    """The layout's top cell, if the netlist has a module of that name."""
    from eda_floorplan.readers.netlists.yosys.netlist import verilog_name

    return cell if cell in {verilog_name(name) for name in netlist["modules"]} else None

"""The formats that a plan is written in: files by their extension, and flows' folders by name."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from eda_floorplan.export.files import Content, check_outputs, write_folder, write_whole
from eda_floorplan.model.errors import Fault, InputError, suggestion
from eda_floorplan.runtime.collector import without_collector

if TYPE_CHECKING:
    from eda_floorplan.model.plan import Plan
    from eda_floorplan.model.space import Pair
    from eda_floorplan.model.technology import Technology


class Format(NamedTuple):
    """One way to write a plan. Its module is imported only when it is used."""

    name: str
    """A file's extension, or a flow's name."""
    writer: str
    """`module:function` below this package."""
    gives: Literal["text", "file", "folder"]
    """`writer(plan)` returns text, `writer(plan, path)` writes a file, or `writer(plan, folder)`
    returns the contents of several files by their paths.
    """
    flat: bool = False
    """Whether the writer is given a nested plan as one level."""

    def contents(self, plan: Plan, path: Path) -> dict[Path, Content]:
        module, function = self.writer.split(":")
        writer: Any = getattr(import_module(f"{__package__}.{module}"), function)
        if self.flat and plan.inner:
            from eda_floorplan.physical.flat import flattened

            plan = flattened(plan)
        with without_collector():
            if self.gives == "folder":
                return dict(writer(plan, path))
            return {path: writer(plan) if self.gives == "text" else partial(writer, plan)}


FORMATS = (
    Format(".gds", "stream.gds:write_gds", "file"),
    Format(".oas", "stream.gds:write_oas", "file"),
    Format(".def", "lefdef.flat_def:flat_def", "text", flat=True),
    Format(".lef", "flows.blocks:blocks_lef", "text"),
    Format(".svg", "pictures.svg:to_svg", "text"),
    Format(".json", "stored.plan_json:write_plan", "file"),
    Format("openroad", "flows.openroad:openroad_files", "folder", flat=True),
    Format("orfs", "flows.openroad:orfs_files", "folder", flat=True),
    Format("librelane", "flows.librelane:librelane_files", "folder", flat=True),
    Format("blocks", "flows.blocks:blocks_files", "folder"),
)
EXTENSIONS = tuple(format.name for format in FORMATS if format.gives != "folder")
FLOWS = tuple(format.name for format in FORMATS if format.gives == "folder")
_NAMED = {format.name: format for format in FORMATS}


def check_die(paths: Iterable[Path], size: Pair | None, tech: Technology) -> None:
    """Refuse before the planning a die whose rows or tracks one of the files could not hold."""
    if size and math.isfinite(sum(size)) and any(p.suffix.lower() == ".def" for p in paths):
        from eda_floorplan.physical.units import require_few_rows

        require_few_rows((int(tech.dbu(size[0])), int(tech.dbu(size[1]))), tech)


def write_all(plan: Plan, paths: Iterable[Path]) -> None:
    """Write a plan in the formats that the extensions name: all files or none."""
    outputs = list(paths)
    check_outputs(outputs, EXTENSIONS, _own_files(plan))
    files: dict[Path, Content] = {}
    for path in outputs:
        files |= _NAMED[path.suffix.lower()].contents(plan, path)
    write_whole(files)


def write_flow(plan: Plan, flow: str, folder: Path) -> list[Path]:
    """Write all of a flow's files or none, and return their paths. Other files stay as they are."""
    if flow not in FLOWS:
        hint = suggestion(str(flow), FLOWS)
        message = f"The flow is one of {', '.join(FLOWS)}, not '{flow}'.{hint}"
        raise InputError(Fault("usage", message))
    files = _NAMED[flow].contents(plan, folder)
    write_folder(folder, files, _own_files(plan))
    return list(files)


def _own_files(plan: Plan) -> list[Path]:
    """Those of the netlist and the macros, which no output may replace."""
    return list(map(Path, plan.design.files))

"""The folders of files that other tools start from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path

from eda_floorplan.export.files import Content, write_folder
from eda_floorplan.export.formats import macro_files
from eda_floorplan.model.errors import Fault, InputError, suggestion
from eda_floorplan.model.plan import Plan

FLOWS = ("openroad", "orfs", "librelane", "blocks")


def write_flow(plan: Plan, flow: str, folder: Path, inputs: Iterable[Path] = ()) -> list[Path]:
    """Write all of a flow's files or none, and return their paths. Other files stay as they are."""
    files = _files(plan, flow, folder)
    write_folder(folder, files, [*inputs, *macro_files(plan)])
    return list(files)


def _files(plan: Plan, flow: str, folder: Path) -> Mapping[Path, Content]:
    match flow:
        case "openroad":
            from eda_floorplan.export.flows.openroad import openroad_files

            return openroad_files(plan, folder)
        case "orfs":
            from eda_floorplan.export.flows.openroad import orfs_files

            return orfs_files(plan, folder)
        case "librelane":
            from eda_floorplan.export.flows.librelane import librelane_files

            return librelane_files(plan, folder)
        case "blocks":
            from eda_floorplan.export.flows.blocks import blocks_files

            return blocks_files(plan, folder)
    message = f"The flow is one of {', '.join(FLOWS)}, not '{flow}'.{suggestion(str(flow), FLOWS)}"
    raise InputError(Fault("usage", message))

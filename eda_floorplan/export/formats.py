"""Which writer an extension picks."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from eda_floorplan.export.files import Content, check_outputs, write_whole
from eda_floorplan.model.plan import Plan

EXTENSIONS = (".gds", ".oas", ".def", ".lef", ".svg", ".json")


def write_all(plan: Plan, paths: Iterable[Path]) -> None:
    """Write a plan in the formats that the extensions name: all files or none."""
    outputs = list(paths)
    check_outputs(outputs, EXTENSIONS, macro_files(plan))
    write_whole({path: _content(plan, path) for path in outputs})


def macro_files(plan: Plan) -> list[Path]:
    """The LEF and GDSII files that the design names."""
    modules = () if plan.grid else plan.design.modules.values()
    return [Path(file) for module in modules for file in (module.lef, module.gds) if file]


def _content(plan: Plan, path: Path) -> Content:
    match path.suffix.lower():
        case ".gds":
            from eda_floorplan.export.stream.gds import write_gds

            return partial(write_gds, plan)
        case ".oas":
            from eda_floorplan.export.stream.gds import write_oas

            return partial(write_oas, plan)
        case ".def":
            from eda_floorplan.export.lefdef.flat_def import flat_def

            return flat_def(plan)
        case ".lef":
            from eda_floorplan.export.flows.blocks import blocks_lef

            return blocks_lef(plan)
        case ".svg":
            from eda_floorplan.export.pictures.svg import to_svg

            return to_svg(plan)
        case _:
            from eda_floorplan.export.stored.plan_json import plan_json

            return plan_json(plan)

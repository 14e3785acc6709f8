"""A design as a design file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from eda_floorplan.export.stored.yaml_lines import yaml_lines
from eda_floorplan.model.design import Design
from eda_floorplan.model.schema.design import DESIGN, DESIGN_VERSION
from eda_floorplan.readers.text.files import FileName, without_collector


def design_yaml(design: Design, folder: FileName = ".") -> str:
    """The text of a design file that is to lie in `folder`; its paths are relative to that."""
    with without_collector():
        data = {"version": DESIGN_VERSION, **DESIGN.write(design)}
        for module in data.get("modules", {}).values():
            _refer_to_files(module, folder)
        return "# Lengths are µm, areas µm².\n" + yaml_lines(data)


def _refer_to_files(module: dict[str, Any], folder: FileName) -> None:
    if "lef" in module:
        module.pop("size", None)
        module.pop("pins", None)
    for key in ("lef", "gds"):
        if key in module and Path(module[key]).drive == Path(folder).absolute().drive:
            module[key] = Path(os.path.relpath(module[key], os.path.realpath(folder))).as_posix()

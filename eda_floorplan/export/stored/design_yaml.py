"""A design as a design file."""

from __future__ import annotations

from eda_floorplan.export.stored.yaml_lines import yaml_lines
from eda_floorplan.model.design import Design
from eda_floorplan.model.schema.design import DESIGN_VERSION
from eda_floorplan.readers.stored.paths import change_paths, modules_in, stored_path
from eda_floorplan.readers.text.files import FileName
from eda_floorplan.runtime.collector import without_collector


def design_yaml(design: Design, folder: FileName = ".") -> str:
    """The text of a design file that is to lie in `folder`; its paths are relative to that."""
    with without_collector():
        data = {"version": DESIGN_VERSION, **design.to_data()}
        change_paths(data, lambda path: stored_path(path, folder))
        for module in filter(lambda module: "lef" in module, modules_in(data)):
            for key in ("size", "pins", "obstructions"):
                module.pop(key, None)
        return "# Lengths are µm, areas µm².\n" + yaml_lines(data)

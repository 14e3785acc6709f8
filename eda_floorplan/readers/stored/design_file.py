"""The design file, as YAML or as JSON."""

from __future__ import annotations

from eda_floorplan.model.design import Design, checked_design
from eda_floorplan.model.schema.reading import Reading
from eda_floorplan.readers.source import Source


def read_design_file(source: Source) -> Design:
    from eda_floorplan.readers.text.yaml_text import YamlFile

    file = source.json if source.format == "json" else YamlFile(source.text, source.path)
    design: Design = file.checked(lambda data: checked_design(data, Reading(source.path.parent)))
    return design

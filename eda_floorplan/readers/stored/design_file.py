"""The design file, as YAML or as JSON."""

from __future__ import annotations

from typing import Any

from eda_floorplan.model.design import Design, checked_design
from eda_floorplan.model.schema.containers import keyword
from eda_floorplan.model.schema.overlay import OVERLAY_KEYS
from eda_floorplan.model.schema.reading import Reading
from eda_floorplan.readers.formats import NETLIST_FLAGS, TEMPLATE_FLAGS, check_flags
from eda_floorplan.readers.source import Source


def read_design_file(source: Source, reading: Reading) -> Design:
    from eda_floorplan.readers.text.yaml_text import YamlFile

    file = source.json if source.format == "json" else YamlFile(source.text, source.path)
    design: Design = file.checked(lambda data: _design(data, source, reading))
    return design


def _design(data: Any, source: Source, reading: Reading) -> Design:
    keys = set(map(keyword, data)) if isinstance(data, dict) else set()
    flags = source.options
    check_flags(
        source,
        NETLIST_FLAGS * ("netlist" in keys) + TEMPLATE_FLAGS * bool(keys & {"netlist", "template"}),
    )
    if keys & OVERLAY_KEYS.keys() or flags.template or flags.pin_order:
        from eda_floorplan.readers.overlay.compose import composed

        data, source.is_framed = composed(data, reading, flags, source.progress), True
    return checked_design(data, reading)

"""A technology as a technology file."""

from __future__ import annotations

from eda_floorplan.export.stored.yaml_lines import yaml_lines
from eda_floorplan.model.schema.technology import TECHNOLOGY, TECHNOLOGY_VERSION
from eda_floorplan.model.technology import Technology


def technology_yaml(tech: Technology) -> str:
    """The text of a file that stands alone: it extends no other."""
    return yaml_lines({"version": TECHNOLOGY_VERSION, **TECHNOLOGY.write(tech)})

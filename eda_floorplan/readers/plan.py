"""A file that holds a plan."""

from __future__ import annotations

from pathlib import Path

from eda_floorplan.model.plan import Plan
from eda_floorplan.readers.design import stored_plan
from eda_floorplan.readers.formats import PLAN_FORMAT
from eda_floorplan.readers.stored.plan_json import NOT_A_PLAN
from eda_floorplan.readers.text.files import FileName, input_error, read_text
from eda_floorplan.readers.text.json_text import JsonFile
from eda_floorplan.runtime.collector import without_collector


def read_plan(path: FileName, gates: bool = True) -> Plan:
    """Read a plan that was written as `.json`, by this version or an earlier one.

    A plan that is only a start for another needs no `gates`.
    """
    text = read_text(path)
    if Path(path).suffix.lower() != ".json" and PLAN_FORMAT not in text:
        raise input_error("not-a-plan", NOT_A_PLAN, path)
    with without_collector():
        return stored_plan(JsonFile(text, path), gates)


def is_plan_file(path: FileName) -> bool:
    """Whether a file that may be a layout is to be read as a plan: all but a layout's names are."""
    suffix = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    return suffix not in (".gds", ".gds2", ".gdsii", ".oas", ".oasis", ".def")

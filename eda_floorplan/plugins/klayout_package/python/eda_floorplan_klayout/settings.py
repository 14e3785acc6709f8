"""What the user chose, and the program's arguments for it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .program import installation

Settings = dict[str, Any]
"""By the name of a field: a text, or for a switch whether it is on."""
Field = dict[str, Any]

FINDING: list[Field] = [
    {"name": "layer", "label": "Outline layer", "help": "such as 235/4; else the technology's"},
    {"name": "levels", "label": "Depth of cells", "help": "levels of cells below the top"},
    {"name": "bbox", "switch": True, "help": "take the cells' boxes as outlines"},
]
ONLY_FOR_PLANNING = ("start", "hold", "replan")


def plan_fields() -> list[Field]:
    """One for each input of `eda-floorplan plan`, as the installer found them."""
    fields: list[Field] = installation().get("form", [])
    choices = installation().get("technologies", ["generic"])
    tech = {"label": "Technology", "choices": choices, "file": True}
    return [{**field, **tech} if field["name"] == "tech" else field for field in fields]


def usable(stored: object) -> Settings:
    """What another version may have stored, as far as it has the right types."""
    given = stored if isinstance(stored, dict) else {}
    kinds = {f["name"]: bool if f.get("switch") else str for f in (*plan_fields(), *FINDING)}
    return {name: given[name] for name in kinds if isinstance(given.get(name), kinds[name])}


def arguments(settings: Mapping[str, Any]) -> list[str]:
    """Those of `plan`. A field that is repeated has one value a line."""
    words = []
    for field in plan_fields():
        value = settings.get(field["name"])
        if value and field["flag"]:
            values = [] if field["switch"] else str(value).splitlines()
            words += [f"{field['flag']}={each}" for each in values] or [field["flag"]]
    return [*words, "--", settings.get("design", "")]


def finding(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `inspect` that say how modules are found."""
    levels = settings.get("levels") or None
    return {
        "layer": settings.get("layer") or None,
        "bbox": bool(settings.get("bbox")),
        "depth": int(levels) if levels and levels.isdecimal() else levels,
    }

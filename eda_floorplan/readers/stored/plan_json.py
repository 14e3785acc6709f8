"""A stored plan. Whether it is legal is for the checker to say; this reads its form."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from eda_floorplan.model.derived.nesting import inner_design, upright
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import InputError, listing
from eda_floorplan.model.pads import pins_from_data
from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.model.schema.containers import Key, Many, Record
from eda_floorplan.model.schema.module import ORIENTATION
from eda_floorplan.model.schema.reading import DataFault, Reading
from eda_floorplan.model.schema.scalars import NAME, File, Flag, Version
from eda_floorplan.model.schema.technology import TECHNOLOGY
from eda_floorplan.model.technology import Technology
from eda_floorplan.model.wiring import Wiring
from eda_floorplan.readers.formats import PLAN_FORMAT
from eda_floorplan.readers.stored.migrations import migrate
from eda_floorplan.readers.text.files import input_error
from eda_floorplan.readers.text.json_text import JsonFile

PLAN_VERSION = 3
_FARTHEST = 10**15
_PARTS = "modules", "pads"
_DIGESTS = Many(
    Record(
        dict,
        file=Key(File(), "A file of the netlist or of a macro.", required=True),
        sha256=Key(NAME, "The digest of its bytes.", required=True),
    ),
    "digests",
)
NOT_A_PLAN = "This is not a stored plan. Write one with 'eda-floorplan plan DESIGN -o PLAN.json'."

_DesignOf = Callable[[Any, Path, dict[str, str]], Design]
"""Checks a design's keys, given the folder that its paths start in, and its files' digests."""


def plan_in(file: JsonFile, design_of: _DesignOf) -> Plan:
    if not isinstance(file.data, dict) or file.data.get("format") != PLAN_FORMAT:
        raise input_error("not-a-plan", NOT_A_PLAN, file.path)
    path = Path(file.path)
    folder = Path(os.path.realpath(path) if path.is_file() else path).parent
    plan: Plan = file.checked(lambda data: _plan(data, folder, design_of))
    return plan


def _plan(data: dict[str, Any], folder: Path, design_of: _DesignOf) -> Plan:
    reading = Reading(folder)
    version = reading.read(Version(PLAN_VERSION), data.get("version"), "version")
    for key in ("technology", "design", *_PARTS):
        if not isinstance(data.get(key), dict):
            reading.fault("missing-key", f"A plan needs the object '{key}'.", key)
    files = reading.read(_DIGESTS, data.get("digests", []), "digests")
    reading.finish()
    tech = _part("technology", lambda: _technology(data["technology"]))
    migrate(data["design"], version, folder)
    digests = {each["file"]: each["sha256"] for each in files}
    design = _part("design", lambda: design_of(data["design"], folder, digests))
    grid = reading.read(Flag(), data.get("grid"), "grid")
    if not design.modules and "gates" not in data["design"]:
        reading.fault("empty", "The plan has no modules.", "modules")
    if grid == _is_sized(design):
        message = "A grid plan's design has no areas or sizes, and a sized plan's has them."
        reading.fault("conflict", message, "grid")
    return _level(data, design, tech, reading)


def _is_sized(design: Design) -> bool:
    """A netlist with no macro has no modules, and may have been read without its gates."""
    return design.sized or not design.modules


def _level(data: dict[str, Any], design: Design, tech: Technology, reading: Reading) -> Plan:
    if not _are_points([data.get("die")]) or min(data["die"]) <= 0:
        reading.fault("bad-value", "die must be two whole numbers above 0.", "die")
    _check_names(data, design, reading)
    for name, point in data["pads"].items():
        if not _are_points([point]):
            reading.fault("bad-value", f"The pad '{name}' needs two whole numbers.", "pads", name)
    corners, orientations = _modules(data["modules"], reading)
    pins = _planned(pins_from_data, data, "pins", reading)
    wiring = _planned(Wiring.from_data, data, "wiring", reading)
    if strays := [name for name in pins or () if name not in design.pads]:
        reading.fault("unknown-name", f"The design's pads lack {listing(strays)}.", "pins")
    reading.finish()
    plan = Plan(
        design=design,
        tech=tech,
        grid=not _is_sized(design),
        die=tuple(data["die"]),
        modules=Polygons.of(corners, orientations),
        pads={name: tuple(point) for name, point in data["pads"].items()},
        pins=pins or {},
        wiring=wiring,
    )
    inner: dict[str, Plan] = {}
    for name, members in design.blocks.items():
        inside = _part("inner", partial(_part, name, partial(_inside, plan, name, data)))
        inner |= dict.fromkeys(members, inside)
    return replace(plan, inner=inner)


def _planned(read: Callable[[Any], Any], data: dict[str, Any], key: str, reading: Reading) -> Any:
    """A part that only the planner writes, and that earlier versions lack."""
    reading.where.clear()
    try:
        return read(data[key]) if key in data else None
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
        message = f"'{key}' is not as the planner wrote it. Delete it, and it is planned anew."
        return reading.fault("bad-value", message, key)


def _inside(plan: Plan, name: str, outer: dict[str, Any]) -> Plan:
    data = outer["inner"].get(name) if isinstance(outer.get("inner"), dict) else None
    reading = Reading()
    if not isinstance(data, dict) or not all(isinstance(data.get(k), dict) for k in _PARTS):
        reading.fault(
            "missing-key", f"'{name}' has a design, so 'inner' needs its modules and pads."
        )
    reading.finish()
    assert data is not None
    pads = {pad: (at[0], at[1]) for pad, at in data["pads"].items() if _are_points([at])}
    design = inner_design(plan.design, name, plan.tech, upright(plan.modules[name]), pads)
    return _level(data, design, plan.tech, reading)


def _part(key: str, read: Callable[[], Any]) -> Any:
    try:
        return read()
    except InputError as error:
        faults = (
            DataFault(f.code, f.message, where=(key, *getattr(f, "where", ())))
            for f in error.faults
        )
        raise InputError(*faults) from None


def _technology(data: Any) -> Technology:
    reading = Reading()
    tech: Technology = TECHNOLOGY.read(data, reading)
    reading.finish()
    return tech


def _check_names(data: dict[str, Any], design: Design, reading: Reading) -> None:
    for key, wanted in (("modules", design.modules), ("pads", design.pads)):
        if missing := [name for name in wanted if name not in data[key]]:
            reading.fault("missing-key", f"The plan's {key} lack {listing(missing)}.", key)
        if extra := [name for name in data[key] if name not in wanted]:
            reading.fault("unknown-name", f"The design's {key} lack {listing(extra)}.", key)


def _modules(stored: dict[str, Any], reading: Reading) -> tuple[dict[str, Any], dict[str, Any]]:
    corners, orientations = {}, {}
    for name, module in stored.items():
        polygon = corners[name] = module.get("polygon") if isinstance(module, dict) else None
        reading.where[:] = "modules", name
        if not isinstance(polygon, list) or len(polygon) < 4 or not _are_points(polygon):
            message = f"'{name}' needs a polygon: four or more [x, y] of whole numbers."
            reading.fault("bad-value", message)
        elif "orientation" in module:
            orientations[name] = reading.read(ORIENTATION, module["orientation"], "orientation")
    return corners, orientations


def _are_points(points: list[Any]) -> bool:
    if set(map(type, points)) != {list} or set(map(len, points)) != {2}:
        return False
    values = list(chain.from_iterable(points))
    return set(map(type, values)) == {int} and max(map(abs, values)) <= _FARTHEST

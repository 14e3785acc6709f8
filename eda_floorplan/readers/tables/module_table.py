"""A table of modules: names, areas, and any other key of a module."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

from eda_floorplan.model.errors import warn
from eda_floorplan.model.numbers import is_number, parse_number
from eda_floorplan.model.schema.module import MODULE
from eda_floorplan.model.schema.reading import shown
from eda_floorplan.readers.draft import Draft, Place
from eda_floorplan.readers.tables.table import Table, find_table, read_rows, synonyms, without_title
from eda_floorplan.readers.text.files import input_error, read_text
from eda_floorplan.readers.text.lines import Row

_COLUMNS = synonyms(
    name="names module modules block blocks instance node modulename blockname instancename",
    area="areas minarea minimumarea size",
    width="w",
    height="h",
    x="",
    y="",
    boundary="side",
    shapes="shape",
    utilization="utilisation util",
    halo="",
    rotate="",
    orientation="",
    lef="",
    macro="",
    gds="",
)


def add_module_table(draft: Draft, path: Path) -> None:
    """Give a graph's modules their areas. Where the graph only has pairs, the table names them."""
    rows = read_rows(read_text(path), path)
    table = find_module_table(rows, path) or _without_header(rows, path)
    own = Draft(path)
    read_modules(own, table)
    draft.faults += own.faults
    modules, places = draft.data["modules"], draft.places["modules"]
    for name, data in own.data["modules"].items():
        before = modules.get(name) or {}
        if data.keys() & {"area", "size", "lef"}:
            before = {key: item for key, item in before.items() if key not in ("area", "size")}
        modules[name], places[name] = before | data, own.places["modules"][name]


def find_module_table(rows: list[Row], path: Path) -> Table | None:
    for more in ({"area"}, {"width", "height"}, {"lef"}):
        if table := find_table(rows, path, _COLUMNS, {"name", *more}):
            return table
    return None


def _without_header(rows: list[Row], path: Path) -> Table:
    table = find_table(rows, path, _COLUMNS, {"name"})
    if table and (len(table.columns) > 1 or table.width == 1):
        return table
    rows = without_title(rows)
    line, cells = rows[0] if rows else (1, [])
    if sum(map(bool, cells)) != 2 or not is_number(cells[1]):
        message = "A table of modules needs the header 'name,area' or 'name,width,height'."
        raise input_error("missing-header", message, path, line)
    return Table(path, {"name": 0, "area": 1}, 2, rows)


def read_modules(draft: Draft, table: Table) -> None:
    records = list(table.records(draft))
    if not records:
        raise draft.error("empty", "The table has no modules.", (table.path, table.line))
    if _is_total(records, draft):
        place, total = records.pop()
        warn(f"{table.path}:{place[1]}: {shown(total['name'])} is the areas' sum, and no module.")
    for place, record in records:
        name = record.pop("name", None)
        if name is None:
            draft.fault("missing-key", "This row has no name.", place)
            continue
        if "area" in table.columns and not record.keys() & {"area", "width", "height", "lef"}:
            message = f"{shown(name)} has no area. Fill it in, or is the file cut short?"
            draft.fault("missing-area", message, place)
        draft.module(name, _module(name, record, draft, place), place)


def _module(name: str, record: dict[str, Any], draft: Draft, place: Place) -> dict[str, Any]:
    for key, parts in (("size", ("width", "height")), ("at", ("x", "y"))):
        if record.keys() & set(parts):
            record[key] = [record.pop(part, "") for part in parts]
    if "shapes" in record:
        record["shapes"] = re.findall(r"[^\W_]", record["shapes"])
    for key in record.keys() & {"lef", "gds"}:
        record[key] = str((draft.path.parent / record[key]).absolute())
    # Numbers are converted here, as this file may have another decimal mark than the graph's.
    for key in ("area", "size", "at", "utilization", "halo"):
        if key in record:
            record[key] = draft.value(MODULE.keys[key].kind, record[key], f"{name}.{key}", place)
    area, size = record.get("area"), record.get("size")
    if area and size and math.isclose(area, math.prod(size), rel_tol=0.01):
        del record["area"]
    return record


def _is_total(records: list[tuple[Any, dict[str, str]]], draft: Draft) -> bool:
    if records[-1][1].get("name", "").lower().rstrip(":") not in ("total", "sum", "grand total"):
        return False
    try:
        *areas, total = (parse_number(record.get("area", "0"), draft.mark) for _, record in records)
    except ValueError:
        return False
    return len(areas) > 1 and math.isclose(sum(areas), total, rel_tol=1e-3)

"""A table of modules: names, areas, and any other key of a module."""

from __future__ import annotations

import math
import re
from typing import Any

from eda_floorplan.model.notation.numbers import DecimalMark, is_number
from eda_floorplan.model.schema.module import MODULE
from eda_floorplan.model.schema.reading import shown
from eda_floorplan.readers.draft import Draft, Place
from eda_floorplan.readers.tables.table import Sheet, Table, find_table, synonyms, without_title
from eda_floorplan.readers.tables.totals import Entry, amount, total_rows
from eda_floorplan.readers.text.files import input_error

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
    master="",
    fence="",
)


def merge_modules(draft: Draft, tables: list[Table], mark: DecimalMark | None) -> None:
    """Give a graph's modules their areas. Where the graph only has pairs, the tables name them."""
    own = Draft(tables[0].path)
    own.mark = mark
    for table in tables:
        _read_modules(own, table)
    draft.faults += own.faults
    modules, places = draft.data["modules"], draft.places["modules"]
    for name, data in own.data["modules"].items():
        before = modules.get(name) or {}
        if data.keys() & {"area", "size", "lef"}:
            before = {key: item for key, item in before.items() if key not in ("area", "size")}
        modules[name], places[name] = before | data, own.places["modules"][name]


def find_module_table(sheet: Sheet) -> Table | None:
    for more in ({"area"}, {"width", "height"}, {"lef"}):
        if table := find_table(sheet, _COLUMNS, {"name", *more}):
            return table
    return None


def plain_module_table(sheet: Sheet) -> Table:
    """One with no sizes, or with no header."""
    table = find_table(sheet, _COLUMNS, {"name"})
    if table and (len(table.columns) > 1 or table.width == 1):
        return table
    rows = without_title(sheet.rows)
    line, cells = rows[0] if rows else (1, [])
    if sum(map(bool, cells)) != 2 or not is_number(cells[1]):
        message = "A table of modules needs the header 'name,area' or 'name,width,height'."
        raise input_error("missing-header", message, sheet.path, line)
    return Table(sheet.path, {"name": 0, "area": 1}, 2, rows)


def _read_modules(draft: Draft, table: Table) -> None:
    records = list(table.records(draft))
    if not records:
        raise draft.error("empty", "The table has no modules.", (table.path, table.line))
    entries = [_entry(record, line, draft.mark) for (_, line), record in records]
    totals = total_rows(entries, table.path)
    for place, record in records:
        name = record.pop("name", None)
        if place[1] in totals:
            continue
        if name is None:
            draft.fault("missing-key", "This row has no name.", place)
            continue
        if "area" in table.columns and not record.keys() & {"area", "width", "height", "lef"}:
            message = f"{shown(name)} has no area. Fill it in, or is the file cut short?"
            draft.fault("missing-area", message, place)
        draft.module(name, _module(name, record, draft, place), place)


def _entry(record: dict[str, str], line: int, mark: DecimalMark | None) -> Entry:
    area, width, height = (amount(record.get(key), mark) for key in ("area", "width", "height"))
    return Entry(record.get("name", ""), line, area, area or width * height)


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

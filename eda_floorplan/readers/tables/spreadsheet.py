"""A spreadsheet: each sheet is a list of pairs, a square matrix or a table of modules."""

from __future__ import annotations

from pathlib import Path

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.notation.headings import heading
from eda_floorplan.model.notation.numbers import is_number
from eda_floorplan.model.schema.reading import shown
from eda_floorplan.model.schema.scalars import Choice
from eda_floorplan.readers.draft import Draft, Place
from eda_floorplan.readers.graphs.common import picked
from eda_floorplan.readers.source import Source
from eda_floorplan.readers.tables.csv_text import read_csv
from eda_floorplan.readers.tables.matrix import find_matrix, read_matrix
from eda_floorplan.readers.tables.module_table import (
    find_module_table,
    merge_modules,
    plain_module_table,
)
from eda_floorplan.readers.tables.table import Sheet, Table, find_table, synonyms, without_title
from eda_floorplan.readers.tables.totals import is_total_label, warn_of_total
from eda_floorplan.readers.tables.workbook import ZIP, read_workbook
from eda_floorplan.readers.text.files import decode, input_error, read_bytes

_COLUMNS = synonyms(
    **{
        "from": "source src frommodule fromblock modulea blocka",
        "to": "target dst dest destination sink tomodule toblock moduleb blockb",
    },
    weight="weights wires connections",
    bits="",
    name="net netname",
    length="minlength",
    max_length="maxlength",
    distance="gap",
    kind="",
)
_UNDIRECTED = "modulea", "blocka"
_KIND = Choice("contact", "net", "apart")


def read_spreadsheet(source: Source) -> Draft:
    """A file of one sheet may be a list of pairs with no header."""
    path, edges = source.path, source.options.edges
    picked(1, source.options.index, path)
    sheets = _sheets(source.text or source.binary, path)
    draft = Draft(path)
    draft.mark = sheets[0].mark
    modules, unread = [], []
    for sheet in sheets:
        if table := find_table(sheet, _COLUMNS, {"from", "to"}):
            _read_pairs(draft, table, edges, _is_directed(sheet, table))
        elif table := find_module_table(sheet):
            modules.append(table)
        elif matrix := find_matrix(sheet.rows):
            read_matrix(draft, sheet.path, matrix, edges)
        elif len(sheets) == 1:
            _read_pairs(draft, _without_header(sheet, draft), edges)
        else:
            unread.append(sheet.path.name)
    if unread:
        message = (
            f"No design is found on {listing(unread)}. A sheet needs the header 'name,area' or "
            "'from,to', or a square matrix with the same names across and down."
        )
        if len(unread) == len(sheets):
            raise input_error("missing-header", message, path)
        warn(message)
    if modules:
        merge_modules(draft, modules, draft.mark)
    return draft


def add_module_table(draft: Draft, path: Path) -> None:
    """Give a graph's modules what the tables in another file say of them."""
    sheets = _sheets(read_bytes(path), path)
    tables = [table for table in map(find_module_table, sheets) if table]
    merge_modules(draft, tables or [plain_module_table(sheets[0])], sheets[0].mark)


def _sheets(content: str | bytes, path: Path) -> list[Sheet]:
    if isinstance(content, str):
        sheets = [read_csv(content, path)]
    elif content.startswith(ZIP):
        sheets = read_workbook(content, path)
    else:
        sheets = [read_csv(decode(content, path), path)]
    if not any(sheet.rows for sheet in sheets):
        raise input_error("empty", "The file has no rows.", path, 1)
    return [sheet for sheet in sheets if sheet.rows]


def _without_header(sheet: Sheet, draft: Draft) -> Table:
    """Two names and perhaps a weight. A first row that may be a header is not taken in silence."""
    path, rows = sheet.path, without_title(sheet.rows)
    line, cells = rows[0]
    width = sum(map(bool, cells))
    is_pair = all(cells[:width]) and (width == 2 or (width == 3 and is_number(cells[2])))
    if not is_pair or {"from", "to", "weight"}.intersection(map(str.lower, cells)):
        message = (
            f"{shown(','.join(cells))} starts neither a list of pairs, with the header 'from,to' "
            "or 'from,to,weight', nor a square matrix with the same names across and down."
        )
        raise draft.error("missing-header", message, (path, line))
    names = {name for _, below in rows[1:] for name in below[:2]}
    if width == 2 and names and names.isdisjoint(cells[:2]):
        warn(
            f"{path}:{line}: {shown(cells[0])} and {shown(cells[1])} are read as modules. "
            "If this row is the header, write 'from,to'."
        )
    columns = dict(zip(("from", "to", "weight"), range(width), strict=False))
    return Table(path, columns, width, rows)


def _is_directed(sheet: Sheet, table: Table) -> bool:
    """Whether the rows are buses, under headings that say which end drives."""
    header = next(cells for line, cells in sheet.rows if line == table.line)
    is_buses = bool(table.columns.keys() & {"bits", "name"})
    return is_buses and heading(header[table.columns["from"]]).name not in _UNDIRECTED


def _read_pairs(draft: Draft, table: Table, edges: str | None, directed: bool = False) -> None:
    weighted = bool(table.columns.keys() & {"weight", "bits"})
    for place, record in table.records(draft):
        ends = [record[key] for key in ("from", "to") if key in record]
        if len(ends) == 1 and is_total_label(ends[0]):
            warn_of_total(ends[0], *place, True)
            continue
        if len(ends) < 2:
            message = "This row needs two names. Fill it in, or is the file cut short?"
            draft.fault("syntax", message, place)
            continue
        a, b = ends
        if "bits" in record:
            record.setdefault("weight", record["bits"])
        record |= {"driver": a} if directed else {}
        for kind in _kinds(record, weighted, edges, draft, place):
            if kind == "apart":
                draft.add("apart", {"between": [a, b], "distance": record.get("distance")}, place)
            else:
                draft.edge(a, b, record, kind == "net", place)


def _kinds(
    record: dict[str, str], weighted: bool, edges: str | None, draft: Draft, place: Place
) -> list[str]:
    """What a row is: as its `kind` says, else as the option says, else as its cells show."""
    if "kind" in record:
        kind = draft.value(_KIND, record["kind"], "The kind", place)
        return [kind] if kind else []
    if "distance" in record:
        return ["apart"]
    if edges == "contacts" or not weighted:
        return ["net" if edges == "nets" else "contact"]
    kinds = [kind for key, kind in (("weight", "net"), ("length", "contact")) if key in record]
    if not kinds:
        message = (
            "This row has no weight. Fill it in, or is the file cut short? To mix nets and "
            "required contacts, add a column 'kind' that says net or contact."
        )
        draft.fault("missing-key", message, place)
    return ["net"] if edges == "nets" else kinds

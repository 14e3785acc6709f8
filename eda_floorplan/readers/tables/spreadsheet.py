"""A spreadsheet: a list of pairs, a square matrix or a table of modules."""

from __future__ import annotations

from eda_floorplan.model.errors import warn
from eda_floorplan.model.numbers import is_number
from eda_floorplan.model.schema.reading import shown
from eda_floorplan.model.schema.scalars import Choice
from eda_floorplan.readers.draft import Draft, Place
from eda_floorplan.readers.graphs.common import picked
from eda_floorplan.readers.source import Source
from eda_floorplan.readers.tables.matrix import find_matrix, read_matrix
from eda_floorplan.readers.tables.module_table import find_module_table, read_modules
from eda_floorplan.readers.tables.table import Table, find_table, read_rows, synonyms, without_title
from eda_floorplan.readers.text.lines import Row

_COLUMNS = synonyms(
    **{
        "from": "source src frommodule fromblock modulea blocka",
        "to": "target dst dest destination sink tomodule toblock moduleb blockb",
    },
    weight="weights wires connections",
    bits="",
    name="net netname",
    length="minlength",
    distance="gap",
    kind="",
)
_KIND = Choice("contact", "net", "apart")


def read_spreadsheet(source: Source) -> Draft:
    text, path, edges = source.text, source.path, source.options.edges
    picked(1, source.options.index, path)
    draft = Draft(path)
    rows = read_rows(text, path)
    if not rows:
        raise draft.error("empty", "The file has no rows.", 1)
    if table := find_table(rows, path, _COLUMNS, {"from", "to"}):
        _read_pairs(draft, table, edges)
    elif table := find_module_table(rows, path):
        read_modules(draft, table)
    elif matrix := find_matrix(rows):
        read_matrix(draft, matrix, edges)
    else:
        _read_pairs(draft, _without_header(without_title(rows), draft), edges)
    return draft


def _without_header(rows: list[Row], draft: Draft) -> Table:
    """Two names and perhaps a weight. A first row that may be a header is not taken in silence."""
    line, cells = rows[0]
    width = sum(map(bool, cells))
    is_pair = all(cells[:width]) and (width == 2 or (width == 3 and is_number(cells[2])))
    if not is_pair or {"from", "to", "weight"}.intersection(map(str.lower, cells)):
        message = (
            f"{shown(','.join(cells))} starts neither a list of pairs, with the header 'from,to' "
            "or 'from,to,weight', nor a square matrix with the same names across and down."
        )
        raise draft.error("missing-header", message, line)
    names = {name for _, below in rows[1:] for name in below[:2]}
    if width == 2 and names and names.isdisjoint(cells[:2]):
        warn(
            f"{draft.path}:{line}: {shown(cells[0])} and {shown(cells[1])} are read as modules. "
            "If this row is the header, write 'from,to'."
        )
    return Table(
        draft.path, dict(zip(("from", "to", "weight"), range(width), strict=False)), width, rows
    )


def _read_pairs(draft: Draft, table: Table, edges: str | None) -> None:
    weighted = bool(table.columns.keys() & {"weight", "bits"})
    for place, record in table.records(draft):
        if "from" not in record or "to" not in record:
            message = "This row needs two names. Fill it in, or is the file cut short?"
            draft.fault("syntax", message, place)
            continue
        a, b = record["from"], record["to"]
        if "bits" in record:
            record.setdefault("weight", record["bits"])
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

"""Which format a file has: by its extension, or else by how it starts."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from eda_floorplan.model.schema.containers import keyword
from eda_floorplan.model.schema.design import DESIGN
from eda_floorplan.readers.text.files import decode, input_error, read_bytes
from eda_floorplan.readers.text.json_text import JsonFile
from eda_floorplan.readers.text.lines import without_comments

PLAN_FORMAT = "eda-floorplan-plan"
"""The value of `format` in a stored plan."""

_EXTENSIONS = {
    "yaml": ".yaml .yml",
    "json": ".json",
    "edges": ".edges .edgelist .el",
    "table": ".csv .tsv .tab",
    "graphml": ".graphml .xml",
    "graph6": ".g6 .graph6 .s6 .sparse6",
    "planar_code": ".pc .plc .planar_code .planarcode",
    "bookshelf": ".blocks .hardblocks .block .nodes .nets .pl .wts .aux",
}
_FORMATS = {suffix: name for name, suffixes in _EXTENSIONS.items() for suffix in suffixes.split()}
_ADVICE = {
    **dict.fromkeys((".v", ".sv"), "Verilog comes in through Yosys: give its 'write_json' file."),
    **dict.fromkeys((".def", ".lef"), "This is a layout, not a design. 'inspect' reads layouts."),
    **dict.fromkeys((".dot", ".gv", ".gml", ".gexf"), "Save this graph as GraphML."),
}
_STARTS = {
    "graph6": r">>(?:graph|sparse)6<<|\A\s*(?::?[?-~]+\s*\n\s*)*+(?::?[?-~]+)?\Z",
    "graphml": r"^[ \t]*<(?:\?xml|graphml)",
    "json": r"\A\s*(?:\{|\[\s*\{)",
    "contest": r"^[ \t]*(?:CHIP[ \t;]+\d\S*[ \t;]+\d|(?:SOFT|FIXED)MODULE[ \t;]+\d)",
    "yaml": rf"^(?:{'|'.join(DESIGN.keys)})[ \t]*:(?:\s|$)",
    "table": r"^[^\s,;]*[,;]|\A\s*\t|^(?:name|module|block)\t|\tweight\b",
}
_SNIFFED = 4096


@dataclass
class Source:
    """A file that is read once, even if it is a pipe."""

    path: Path
    format: str
    text: str = ""
    binary: bytes = b""

    @cached_property
    def json(self) -> JsonFile:
        return JsonFile(self.text, self.path)


def open_source(path: Path) -> Source:
    suffix = path.suffix.lower()
    if suffix in _ADVICE:
        raise input_error("unknown-format", _ADVICE[suffix], path)
    known = _FORMATS.get(suffix)
    if known == "bookshelf":
        return Source(path, known)
    data = read_bytes(path, binary=known == "planar_code" or _may_be_planar_code(path))
    if known == "planar_code" or data.startswith(b">>planar_code"):
        return Source(path, "planar_code", binary=data)
    source = Source(path, known or "", decode(data, path))
    del data
    if not source.text or source.text.isspace():
        raise input_error("empty", "The file is empty.", path, 1)
    source.format = known or _sniffed(source.text)
    if source.format == "json":
        source.format = _json_format(source.json.data)
    return source


def _may_be_planar_code(path: Path) -> bool:
    try:
        if not path.is_file():
            return True
        with path.open("rb") as file:
            return file.read(13) == b">>planar_code"
    except (OSError, ValueError):
        return False


def _sniffed(text: str) -> str:
    head = without_comments(text[: 16 * _SNIFFED]).lstrip("\n")[:_SNIFFED]
    flags = re.MULTILINE | re.IGNORECASE
    found = [name for name, start in _STARTS.items() if re.search(start, head, flags)]
    # JSON and YAML with no blank in them are made of graph6's characters too.
    return next((name for name in found if name != "graph6" or head[:1] != "{"), "edges")


def _json_format(data: object) -> str:
    from eda_floorplan.readers.netlists.yosys import is_yosys

    if isinstance(data, list):
        return "node-link"
    if not isinstance(data, dict):
        return "json"
    if data.get("format") == PLAN_FORMAT:
        return "plan"
    if is_yosys(data):
        return "yosys"
    return "node-link" if {"nodes", "links", "edges"} & set(map(keyword, data)) else "json"

"""The formats that hold a design, and which of them a file has: by extension, or by its start."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import listing
from eda_floorplan.model.schema.containers import keyword
from eda_floorplan.model.schema.design import DESIGN
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.source import Options, Source
from eda_floorplan.readers.text.files import decode, input_error, read_bytes
from eda_floorplan.readers.text.lines import without_comments

if TYPE_CHECKING:
    from eda_floorplan.readers.netlists.chip import Chip

PLAN_FORMAT = "eda-floorplan-plan"
"""The value of `format` in a stored plan."""
_SNIFFED = 4096
_GRAPH = ("modules", "edges", "index")
NETLIST_FLAGS = ("top", "depth", "cluster_size", "lef", "liberty", "sdc", "slacks", "utilization")
TEMPLATE_FLAGS = ("lef", "drop")


@dataclass(frozen=True)
class Format:
    """A format that is read, or one that is only known by name."""

    title: str
    reader: str | None = None
    """`module:function` in this package, from a `Source`; it is imported when it is needed."""
    suffixes: str = ""
    start: str | None = None
    """A pattern for the first lines, without their comments. The first format that fits is it."""
    magic: bytes | None = None
    """How the file begins, if it is not text."""
    json: Callable[[Any], bool] | None = None
    """Whether a JSON document has this format."""
    options: tuple[str, ...] = ()
    """The flags that apply. Any format takes `utilization`; one that lists it applies it itself."""
    several_files: bool = False
    """Whether the reader opens the files itself."""
    advice: str = ""
    """What to do instead, if it is not read."""

    gates: str | None = None
    """Like `reader`, for a netlist: the function gives a `Chip`."""

    def read(self, source: Source) -> Design | Draft | None:
        """None if the file is to be read as a netlist."""
        if self.advice:
            message = f"This is {self.title}, which is not read as a design. {self.advice}"
            raise input_error("unknown-format", message, source.path)
        check_flags(source)
        design: Design | Draft | None = _function(self.reader)(source) if self.reader else None
        return design

    def read_gates(self, source: Source) -> Chip:
        assert self.gates is not None
        chip: Chip = _function(self.gates)(source)
        return chip


def _function(name: str) -> Any:
    module, function = name.split(":")
    return getattr(import_module(f"{__package__}.{module}"), function)


def check_flags(source: Source, also: Collection[str] = ()) -> None:
    """Refuse a flag that says nothing about this file."""
    kind, options = FORMATS[source.format], source.options
    taken = {*kind.options, *also, "utilization", "template", "pin_order"}
    for name, value in vars(options).items():
        if (
            value not in (None, ())
            and name not in taken
            and not (name in TEMPLATE_FLAGS and options.template)
        ):
            takers = listing(each.title for each in FORMATS.values() if name in each.options)
            flag = name.replace("_", "-")
            message = f"--{flag} is for {takers}. It does not apply to {kind.title}."
            raise input_error("usage", message, source.path)


def _is_node_link(data: Any) -> bool:
    keys = set(map(keyword, data)) if isinstance(data, dict) else set()
    return isinstance(data, list) or bool({"nodes", "links", "edges"} & keys)


def _is_yosys(data: Any) -> bool:
    """A design file has `modules` too."""
    if not isinstance(data, dict) or not isinstance(data.get("modules"), dict):
        return False
    bodies = (body for body in data["modules"].values() if isinstance(body, dict))
    return str(data.get("creator")).startswith("Yosys") or any(
        body.keys() & {"cells", "netnames"} or _has_bits(body.get("ports")) for body in bodies
    )


def _has_bits(ports: Any) -> bool:
    each = ports.values() if isinstance(ports, dict) else ()
    return any(isinstance(port, dict) and "bits" in port for port in each)


FORMATS = {
    "plan": Format(
        "a stored plan",
        json=lambda data: isinstance(data, dict) and data.get("format") == PLAN_FORMAT,
    ),
    "yosys": Format(
        "Yosys JSON",
        json=_is_yosys,
        options=(*NETLIST_FLAGS, "stat"),
        gates="netlists.yosys.gates:read_yosys_gates",
    ),
    "node-link": Format(
        "node-link JSON", "graphs.node_link:read_node_link", json=_is_node_link, options=_GRAPH
    ),
    "planar_code": Format(
        "planar_code",
        "graphs.planar_code:read_planar_code",
        ".pc .plc .planar_code .planarcode",
        magic=b">>planar_code",
        options=_GRAPH,
    ),
    "bookshelf": Format(
        "Bookshelf",
        "benchmarks.bookshelf:read_bookshelf",
        ".blocks .hardblocks .block .nodes .nets .pl .wts .aux .scl",
        several_files=True,
    ),
    "workbook": Format(
        "a workbook",
        "tables.spreadsheet:read_spreadsheet",
        ".xlsx .xlsm",
        magic=b"PK\x03\x04",
        options=_GRAPH,
    ),
    "graph6": Format(
        "graph6",
        "graphs.graph6:read_graph6",
        ".g6 .graph6 .s6 .sparse6",
        # JSON and YAML with no blank in them are made of graph6's characters too.
        r">>(?:graph|sparse)6<<|\A(?!\{)\s*(?::?[?-~]+\s*\n\s*)*+(?::?[?-~]+)?\Z",
        options=_GRAPH,
    ),
    "graphml": Format(
        "GraphML",
        "graphs.graphml:read_graphml",
        ".graphml .xml",
        r"^[ \t]*<(?:\?xml|graphml)",
        options=_GRAPH,
    ),
    "json": Format("a design file", suffixes=".json", start=r"\A\s*(?:\{|\[\s*\{)"),
    "contest": Format(
        "the ICCAD 2023 contest's format",
        "benchmarks.contest:read_contest",
        start=r"^[ \t]*(?:CHIP[ \t;]+\d\S*[ \t;]+\d|(?:SOFT|FIXED)MODULE[ \t;]+\d)",
    ),
    "yaml": Format(
        "a design file",
        suffixes=".yaml .yml",
        start=rf"^(?:{'|'.join(DESIGN.keys)})[ \t]*:(?:\s|$)",
    ),
    "yal": Format(
        "MCNC's YAL",
        suffixes=".yal",
        start=r"^\s*MODULE\s+\S+\s*;\s*TYPE\s+\w+\s*;",
        advice="The MCNC benchmarks are also published as Bookshelf, which is read.",
    ),
    "verilog": Format(
        "Verilog",
        suffixes=".v .sv .vg .vh .verilog",
        start=r"^[ \t]*module\s+(?:\w+|\\\S+)\s*(?:#?\(|;)",
        gates="netlists.verilog.reader:read_verilog",
        options=NETLIST_FLAGS,
    ),
    "def": Format(
        "DEF",
        suffixes=".def",
        start=r"^[ \t]*DESIGN[ \t]+\S+[ \t]+;",
        gates="defs.netlist:read_def",
        options=(*NETLIST_FLAGS, "drop"),
    ),
    "lef": Format(
        "a library in LEF",
        suffixes=".lef .tlef",
        start=r"^[ \t]*(?:MACRO[ \t]+\S+\s+(?:CLASS|FOREIGN|ORIGIN|SIZE)\s|MANUFACTURINGGRID\s.*;)",
        advice="Give it with --lef, name it in a module's 'lef', or use 'tech import'.",
    ),
    "liberty": Format(
        "a library in Liberty",
        suffixes=".lib .liberty",
        start=r"^[ \t]*library\s*\([^()]*\)\s*\{",
        advice="Give it with --liberty, beside a netlist.",
    ),
    "sdc": Format(
        "SDC or another Tcl script",
        suffixes=".sdc .tcl .upf",
        start=r"^[ \t]*(?:create_clock|set_(?:input_delay|output_delay|false_path))\s+[-\[\d]",
        advice="It holds no blocks: give the netlist.",
    ),
    "odb": Format(
        "an OpenROAD database (ODB)",
        suffixes=".odb",
        magic=b"EHTABDAN",
        advice="Write it as DEF, with 'write_def'.",
    ),
    "spice": Format(
        "a netlist in SPICE, EDIF or BLIF",
        suffixes=".sp .spice .cdl .edf .edif .blif",
        start=r"^[ \t]*(?:\.subckt\s|\.model\s|\(edif\s)",
        advice="Give a gate-level netlist in Verilog.",
    ),
    "vhdl": Format("VHDL", suffixes=".vhd .vhdl", advice="Synthesise it, and give the netlist."),
    "spef": Format(
        "SPEF or SDF",
        suffixes=".spef .sdf",
        start=r"\A\s*(?:\*SPEF\s|\(DELAYFILE\s)",
        advice="It holds no blocks: give the netlist.",
    ),
    "dot": Format(
        "a graph in DOT, GML or GEXF",
        suffixes=".dot .gv .gml .gexf",
        start=r"\A\s*(?:strict\s+)?(?:di)?graph\s*\S*\s*[{\[]\s*$",
        advice="Save it as GraphML.",
    ),
    "table": Format(
        "a spreadsheet",
        "tables.spreadsheet:read_spreadsheet",
        ".csv .tsv .tab",
        r"^[^\s,;]*[,;]|\A\s*\t|^(?:name|module|block)\t|\tweight\b",
        options=_GRAPH,
    ),
    "edges": Format(
        "an edge list",
        "graphs.plain_edges:read_edge_list",
        ".edges .edgelist .el",
        "",
        options=_GRAPH,
    ),
}
_BY_SUFFIX = {suffix: name for name, each in FORMATS.items() for suffix in each.suffixes.split()}


def open_source(path: Path, options: Options | None = None) -> Source:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    source = Source(path, _BY_SUFFIX.get(suffix, ""), options or Options())
    named = FORMATS.get(source.format)
    if named and (named.several_files or named.advice):
        return source
    data = read_bytes(path)
    for name, each in FORMATS.items():
        if each.magic and (each is named or data.startswith(each.magic)):
            return Source(path, name, source.options, binary=data)
    source.text = decode(data, path, vendors=source.format == "verilog")
    del data
    if not source.text or source.text.isspace():
        raise input_error("empty", "The file is empty.", path, 1)
    source.format = source.format or _sniffed(source.text)
    if source.format == "json":
        kinds = (
            name for name, each in FORMATS.items() if each.json and each.json(source.json.data)
        )
        source.format = next(kinds, "json")
    return source


def _sniffed(text: str) -> str:
    head = without_comments(text[: 16 * _SNIFFED]).lstrip("\n")[:_SNIFFED]
    flags = re.MULTILINE | re.IGNORECASE
    starts = ((name, each.start) for name, each in FORMATS.items())
    return next(
        name for name, start in starts if start is not None and re.search(start, head, flags)
    )

"""Any file that holds a design: finds its format, and hands it to that format's reader."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from eda_floorplan.model.design import Design, checked_design
from eda_floorplan.model.errors import Fault, InputError, warn
from eda_floorplan.model.from_graph import as_nets
from eda_floorplan.model.schema.reading import Reading, shown
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.formats import Source, open_source
from eda_floorplan.readers.text.files import FileName, input_error, without_collector

_GRAPH_OPTIONS = ("modules", "edges", "index")
_YOSYS_OPTIONS = ("top", "depth", "lef", "liberty", "stat")


def read_design(
    path: FileName,
    *,
    modules: FileName | None = None,
    index: int | None = None,
    edges: Literal["contacts", "nets"] | None = None,
    top: str | None = None,
    depth: int | None = None,
    lef: FileName | Iterable[FileName] = (),
    liberty: FileName | Iterable[FileName] = (),
    stat: FileName | None = None,
    utilization: float | None = None,
) -> Design:
    """Read a design in any format. The keywords are the command line's flags of those names.

    For spreadsheets and graph files, `modules` is a table of names and areas, `edges` says
    what a pair means, and `index` picks one graph of many, from 0. `top`, `depth`, `lef`,
    `liberty` and `stat` are for Yosys JSON. Raises `InputError` with all the faults.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(Fault("usage", f"The path of a file is needed, not {shown(path)}."))
    as_nets(edges)
    options = _Options(
        modules, index, edges, top, depth, _files(lef), _files(liberty), stat, utilization
    )
    with without_collector():
        design = _read(open_source(Path(path)), options)
    if not design.modules:
        raise input_error("empty", "The design has no modules.", path, 1)
    if not design.sized:
        _warn_of_twins(design.modules, path)
    return design


def _warn_of_twins(names: Collection[str], path: FileName) -> None:
    """Where any name makes a module, a slip such as CPU for cpu would pass unseen."""
    joined = "\n".join(names)
    folded = unicodedata.normalize("NFKC", joined).casefold()
    if folded == joined:
        return
    first: dict[str, str] = {}
    for name, key in zip(names, folded.split("\n"), strict=True):
        if first.setdefault(key, name) is not name:
            warn(f"{path}: {shown(first[key])} and {shown(name)} look alike, and are two modules.")
            return


@dataclass(frozen=True)
class _Options:
    modules: FileName | None
    index: int | None
    edges: str | None
    top: str | None
    depth: int | None
    lef: tuple[FileName, ...]
    liberty: tuple[FileName, ...]
    stat: FileName | None
    utilization: float | None

    def refuse(self, names: Iterable[str], source: Source) -> None:
        """An option that would have no effect is a mistake."""
        for name in names:
            if getattr(self, name) not in (None, ()):
                use = "Yosys JSON" if name in _YOSYS_OPTIONS else "spreadsheets and graph files"
                message = f"--{name} is for {use}, and does not apply to this file."
                raise input_error("usage", message, source.path)


def _files(paths: FileName | Iterable[FileName] | None) -> tuple[FileName, ...]:
    return (paths,) if isinstance(paths, str | os.PathLike) else tuple(paths or ())


def _read(source: Source, options: _Options) -> Design:
    if source.format == "yosys":
        from eda_floorplan.readers.netlists.yosys import read_yosys

        options.refuse(_GRAPH_OPTIONS, source)
        keywords = {name: getattr(options, name) for name in (*_YOSYS_OPTIONS, "utilization")}
        return read_yosys(source.json.data, source.path, **keywords)
    options.refuse(_YOSYS_OPTIONS, source)
    if source.format in ("yaml", "json", "plan", "contest", "bookshelf"):
        options.refuse(_GRAPH_OPTIONS, source)
        design = _whole_design(source)
    else:
        design = _graph_design(source, options)
    if options.utilization is not None:
        design = replace(design, utilization=options.utilization)
    return design


def _whole_design(source: Source) -> Design:
    def check(data: Any) -> Design:
        return checked_design(data, Reading(source.path.parent))

    design: Design
    match source.format:
        case "contest":
            from eda_floorplan.readers.benchmarks.contest import read_contest

            design = read_contest(source.text, source.path).finish()
        case "bookshelf":
            from eda_floorplan.readers.benchmarks.bookshelf import read_bookshelf

            design = read_bookshelf(source.path).finish()
        case "plan":
            from eda_floorplan.readers.stored.plan_json import stored_plan

            design = stored_plan(source.json).design
        case "json":
            design = source.json.checked(check)
        case _:
            from eda_floorplan.readers.text.yaml_text import YamlFile

            design = YamlFile(source.text, source.path).checked(check)
    return design


def _graph_design(source: Source, options: _Options) -> Design:
    if source.format in ("edges", "table") and options.index not in (None, 0):
        raise input_error("usage", "This file holds one graph. Leave --index out.", source.path)
    if source.format == "edges" and options.modules is None and options.edges != "nets":
        from eda_floorplan.readers.graphs.plain_edges import read_plain_edges

        if design := read_plain_edges(source.text):
            return design
    draft = _graph_draft(source, options.edges, options.index)
    if options.modules is not None:
        from eda_floorplan.readers.tables.module_table import add_module_table

        add_module_table(draft, Path(options.modules))
    return draft.finish()


def _graph_draft(source: Source, edges: str | None, index: int | None) -> Draft:
    match source.format:
        case "edges":
            from eda_floorplan.readers.graphs.edges import read_edges

            return read_edges(source.text, source.path, edges)
        case "table":
            from eda_floorplan.readers.tables.spreadsheet import read_spreadsheet

            return read_spreadsheet(source.text, source.path, edges)
        case "graphml":
            from eda_floorplan.readers.graphs.graphml import read_graphml

            return read_graphml(source.text, source.path, edges == "nets", index)
        case "node-link":
            from eda_floorplan.readers.graphs.node_link import read_node_link

            return read_node_link(source.json, edges == "nets", index)
        case "graph6":
            from eda_floorplan.readers.graphs.graph6 import read_graph6

            return read_graph6(source.text, source.path, edges == "nets", index)
        case _:
            from eda_floorplan.readers.graphs.planar_code import read_planar_code

            return read_planar_code(source.binary, source.path, edges == "nets", index)

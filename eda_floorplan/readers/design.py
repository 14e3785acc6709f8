"""Any file that holds a design: finds its format, and hands it to that format's reader."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Literal

from eda_floorplan.model.arguments import checks_arguments
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, warn
from eda_floorplan.model.from_graph import as_nets
from eda_floorplan.model.schema.reading import shown
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.formats import FORMATS, check_flags, open_source
from eda_floorplan.readers.source import Options, Source
from eda_floorplan.readers.text.files import FileName, input_error, without_collector
from eda_floorplan.runtime.progress import Progress, silent


@checks_arguments
def read_design(
    path: FileName,
    *,
    modules: FileName | None = None,
    index: int | None = None,
    edges: Literal["contacts", "nets"] | None = None,
    top: str | None = None,
    depth: int | None = None,
    cluster_size: int | None = None,
    lef: FileName | Iterable[FileName] = (),
    liberty: FileName | Iterable[FileName] = (),
    stat: FileName | None = None,
    utilization: float | None = None,
    template: FileName | None = None,
    pin_order: FileName | None = None,
    progress: Progress = silent,
) -> Design:
    """Read a design in any format. The keywords are the command line's flags of those names.

    For spreadsheets and graph files, `modules` is a table of names and areas, `edges` says
    what a pair means, and `index` picks one graph of many, from 0. `top`, `depth`,
    `cluster_size`, `lef`, `liberty` and `stat` are for netlists. `template` and `pin_order` frame
    any design. Raises `InputError` with all the faults.
    """
    as_nets(edges)
    for flag, number in {"depth": depth, "cluster size": cluster_size}.items():
        if number is not None and number < 1:
            raise InputError(Fault("usage", f"The {flag} counts from 1 up, not {number}."))
    if utilization is not None and not 0 < utilization <= 1:
        message = f"The utilization is a fraction above 0 and up to 1, like 0.7, not {utilization}."
        raise InputError(Fault("usage", message))
    options = Options(
        modules=modules,
        index=index,
        edges=edges,
        top=top,
        depth=depth,
        cluster_size=cluster_size,
        lef=_files(lef),
        liberty=_files(liberty),
        stat=stat,
        utilization=utilization,
        template=template,
        pin_order=pin_order,
    )
    with without_collector():
        source = open_source(Path(path), options)
        source.progress = progress
        design = _read(source)
    if not design.modules and not (source.format == "def" and design.outline):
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


def _files(paths: FileName | Iterable[FileName] | None) -> tuple[FileName, ...]:
    return (paths,) if isinstance(paths, str | os.PathLike) else tuple(paths or ())


def _read(source: Source) -> Design:
    kind, options = FORMATS[source.format], source.options
    if kind.reader and source.format not in ("yaml", "json"):
        check_flags(source)
    design = kind.read(source)
    if isinstance(design, Draft):
        if options.modules is not None:
            from eda_floorplan.readers.tables.spreadsheet import add_module_table

            add_module_table(design, Path(options.modules))
        design = design.finish()
    if options.utilization is not None and "utilization" not in kind.options:
        design = replace(design, utilization=options.utilization)
    if not source.is_framed and (options.template or options.pin_order):
        from eda_floorplan.readers.overlay.compose import framed

        design = framed(design, source)
    return design

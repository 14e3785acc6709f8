"""Any file that holds a design: finds its format, and hands it to that format's reader."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from eda_floorplan.model import design as model
from eda_floorplan.model.arguments import checks_arguments
from eda_floorplan.model.errors import Fault, InputError, warn
from eda_floorplan.model.from_graph import as_nets
from eda_floorplan.model.module import Module
from eda_floorplan.model.netlist import Netlist, NetlistSource
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.schema.reading import Reading, shown
from eda_floorplan.readers.digests import changed_files, require_unchanged, with_digests
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.formats import FORMATS, open_source
from eda_floorplan.readers.inner_designs import read_inner_design
from eda_floorplan.readers.source import Options, Source
from eda_floorplan.readers.stored.design_file import read_design_file
from eda_floorplan.readers.stored.plan_json import plan_in
from eda_floorplan.readers.text.files import FileName, input_error
from eda_floorplan.readers.text.json_text import JsonFile
from eda_floorplan.runtime.collector import without_collector
from eda_floorplan.runtime.progress import Progress, silent


class Design(model.Design):
    """Modules, the contacts that they need, their wiring and the rules.

    The keywords are the keys of the design file, and the files that they name are read:
    `Design(modules={"cpu": {"area": 900}, "ram": {"lef": "ram.lef"}}, contacts=[("cpu", "ram")])`.
    All faults are raised together, as an `InputError`.
    """

    @staticmethod
    def _reading() -> Reading:
        return FileReading()


class FileReading(Reading):
    """Checks a design's keys, and reads the files that they name."""

    def macro(self, lef: str, name: str | None) -> Module:
        from eda_floorplan.readers.libraries.lef import read_macro

        return read_macro(lef, name)

    def inner_design(self, given: Any) -> model.Design:
        def read() -> model.Design:
            if isinstance(given, model.Design):
                return given
            if isinstance(given, str):
                return read_design(given)
            if isinstance(given, Mapping):
                return Design.of(model.checked_design(given, type(self)(self.folder, self.mark)))
            message = f"A file or the keys of a design are needed, not {shown(given)}."
            raise InputError(Fault("bad-value", message))

        return read_inner_design(given, self, read)

    def composed(self, given: dict[str, Any]) -> dict[str, Any]:
        from eda_floorplan.readers.overlay.compose import composed

        return composed(given, self)

    def gates(self, source: NetlistSource, fields: dict[str, Any]) -> Netlist | None:
        from eda_floorplan.readers.overlay.compose import reread_netlist

        return reread_netlist(source, fields["modules"], fields.get("cells", ()))


class _WithoutGates(FileReading):
    def gates(self, source: NetlistSource, fields: dict[str, Any]) -> None:
        return None


def stored_plan(file: JsonFile, gates: bool = True) -> Plan:
    """The plan in a JSON file, with the `gates` of its netlist or as a start for another.

    It opens even if its files have changed. It then has no gates, and cannot be written.
    """

    def design_of(keys: Any, folder: Path, digests: dict[str, str]) -> Design:
        reading = FileReading if gates and not changed_files(digests) else _WithoutGates
        design = Design.of(model.checked_design(keys, reading(folder)))
        vars(design)["digests"] = digests
        return design

    return plan_in(file, design_of)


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
    sdc: FileName | None = None,
    slacks: FileName | None = None,
    stat: FileName | None = None,
    utilization: float | None = None,
    template: FileName | None = None,
    pin_order: FileName | None = None,
    drop: Collection[str] | str = (),
    progress: Progress = silent,
) -> Design:
    """Read a design in any format. The keywords are the command line's flags of those names.

    For spreadsheets and graph files, `modules` is a table of names and areas, `edges` says
    what a pair means, and `index` picks one graph of many, from 0. `top`, `depth`,
    `cluster_size`, `lef`, `liberty`, `sdc`, `slacks` and `stat` are for netlists. `template` and
    `pin_order` frame any design, and `drop` leaves parts of a DEF out.
    Raises `InputError` with all the faults.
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
        sdc=sdc,
        slacks=slacks,
        stat=stat,
        utilization=utilization,
        template=template,
        pin_order=pin_order,
        drop=(drop,) if isinstance(drop, str) else tuple(drop),
    )
    with without_collector():
        source = open_source(Path(path), options)
        source.progress = progress
        design = Design.of(_read(source))
    require_unchanged(design)
    is_empty = not design.modules and not (design.netlist and design.netlist.instances)
    if is_empty and not (source.format == "def" and design.outline):
        raise input_error("empty", "The design has no modules.", path, 1)
    if not design.sized:
        _warn_of_twins(design.modules, path)
    return with_digests(design)


def _warn_of_twins(names: Collection[str], path: FileName) -> None:
    """Where any name makes a module, a slip such as CPU for cpu would pass unseen."""
    joined = "\n".join(names)
    folded = unicodedata.normalize("NFKC", joined).casefold().replace(".\n", "\n").removesuffix(".")
    if folded == joined:
        return
    first: dict[str, str] = {}
    for name, key in zip(names, folded.split("\n"), strict=True):
        if first.setdefault(key, name) is not name:
            warn(f"{path}: {shown(first[key])} and {shown(name)} look alike, and are two modules.")
            return


def _files(paths: FileName | Iterable[FileName] | None) -> tuple[FileName, ...]:
    return (paths,) if isinstance(paths, str | os.PathLike) else tuple(paths or ())


def _as_stored(source: Source) -> model.Design:
    if source.format in ("yaml", "json"):
        return read_design_file(source, FileReading(source.path.parent))
    design = FORMATS[source.format].read(source)
    if source.format == "plan":
        return stored_plan(source.json).design
    if design is None:
        from eda_floorplan.readers.overlay.compose import read_netlist

        return read_netlist(source)
    if not isinstance(design, Draft):
        return design
    if source.options.modules is not None:
        from eda_floorplan.readers.tables.spreadsheet import add_module_table

        add_module_table(design, Path(source.options.modules))
    return design.finish(FileReading(design.path.parent, design.mark))


def _read(source: Source) -> model.Design:
    kind, options = FORMATS[source.format], source.options
    design = _as_stored(source)
    if options.utilization is not None and "utilization" not in kind.options:
        design = replace(design, utilization=options.utilization)
    if not source.is_framed and (options.template or options.pin_order):
        from eda_floorplan.readers.overlay.compose import framed

        design = framed(design, source)
    return design

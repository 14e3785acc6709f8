"""From a design's keys and the files that they name to the keys of one design."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from os.path import realpath
from pathlib import Path
from typing import Any

from eda_floorplan.model.design import Design, checked_design
from eda_floorplan.model.errors import Fault, InputError, listing, quietly, warn
from eda_floorplan.model.frame import FixedCell
from eda_floorplan.model.module import Module
from eda_floorplan.model.netlist import Netlist, NetlistSource
from eda_floorplan.model.notation.patterns import is_pattern, matching
from eda_floorplan.model.schema.containers import as_list
from eda_floorplan.model.schema.design import DESIGN
from eda_floorplan.model.schema.overlay import OVERLAY_KEYS
from eda_floorplan.model.schema.pad_patterns import expand_pads, split_nets
from eda_floorplan.model.schema.reading import Reading
from eda_floorplan.netlist.database import netlist_of
from eda_floorplan.readers.formats import FORMATS, open_source
from eda_floorplan.readers.netlists.chip import Chip
from eda_floorplan.readers.netlists.connections import reread_gates
from eda_floorplan.readers.overlay.pin_order import order_pads
from eda_floorplan.readers.overlay.template import Template
from eda_floorplan.readers.overlay.wishes import modules_as_wished
from eda_floorplan.readers.source import Options, Source
from eda_floorplan.readers.text.files import input_error, read_text
from eda_floorplan.runtime.collector import without_collector
from eda_floorplan.runtime.progress import Progress, silent
from eda_floorplan.timing.slacks import parse_slacks, with_slacks_from

_ADDED = ("nets", "keepouts", "cells", "blockages", "metal", "regions")
"""The design's own come besides those of its netlist. Any other key replaces the netlist's."""
_SINGLE_FILES = ("sdc", "slacks", "stat")
_SETTINGS = ("top", "depth", "cluster_size")


def read_netlist(source: Source) -> Design:
    """A netlist by itself is a design that says nothing more."""
    return _design({"netlist": _chip(source)}, source)


def framed(design: Design, source: Source) -> Design:
    """A design from any other file, with `--template` and `--pin-order`."""
    keys = {key: getattr(design, key, None) for key in DESIGN.keys}
    return _design({key: value for key, value in keys.items() if value}, source)


def _design(data: dict[str, Any], source: Source) -> Design:
    source.is_framed, reading = True, Reading()
    try:
        return checked_design(composed(data, reading, source.options, source.progress), reading)
    except InputError as error:
        here = (Fault(f.code, f.message, f.file or str(source.path), f.line) for f in error.faults)
        raise InputError(*here) from None


def composed(
    data: Any, reading: Reading, flags: Options | None = None, progress: Progress = silent
) -> dict[str, Any]:
    """The flags count before the keys, and add to their files. `netlist` may be a `Chip`."""
    given, flags = DESIGN.given(data, reading) or {}, flags or Options()
    chip = given.pop("netlist") if isinstance(given.get("netlist"), Chip) else None
    kept = {"netlist": given.pop("netlist")} if isinstance(given.get("netlist"), Netlist) else {}
    files = {
        key: reading.read(declared.kind, given.pop(key), key)
        for key, declared in OVERLAY_KEYS.items()
        if key in given
    }
    drop = reading.read(DESIGN.keys["drop"].kind, given.get("drop") or (), "drop") or ()
    asked = reading.read(DESIGN.keys["drop"].kind, flags.drop, "drop") or ()
    reading.finish()
    flags = replace(flags, drop=tuple(dict.fromkeys((*drop, *asked))))
    given |= {"drop": flags.drop} if flags.drop else {}
    if netlist := files.get("netlist"):
        flags = _with_keys(flags, netlist)
        chip = _read_netlist(list(map(Path, netlist["file"])), flags, progress)
    frame = files.get("template", {})
    template = None
    if path := flags.template or frame.get("file"):
        lefs = *frame.get("lef", ()), *flags.lef
        template = Template(Path(path), lefs, frame.get("components", True), flags.drop)
    known = {**(template.pads if template else {}), **(chip.keys.get("pads", {}) if chip else {})}
    if template:
        template.divide_buses(given)
    expand_pads(given, reading, known, closed=chip is not None)
    pads = given.get("pads") or ()
    if chip or template:
        split_nets(given, lambda pin: matching(pin, pads) if is_pattern(pin) else ())
    if chip:
        if template:
            template.fix_instances(chip.gates)
        given = _over_chip(given, chip, reading, flags, progress, framed=template is not None)
    if template:
        template.lay_under(given, reading, chip and chip.gates)
    if path := flags.pin_order or files.get("pin_order"):
        order_pads(given, Path(path), reading)
    if chip and chip.sized:
        cells = _fixed_cells(given.get("cells"))
        whole = netlist_of(chip.gates, _members(given["modules"]), cells, chip.source)
        given["netlist"] = _with_given_slacks(whole)
    return given | kept


def _with_keys(flags: Options, keys: Mapping[str, Any]) -> Options:
    files = {key: (*keys.get(key, ()), *getattr(flags, key)) for key in ("lef", "liberty")}
    others = {key: getattr(flags, key) or keys.get(key) for key in (*_SINGLE_FILES, *_SETTINGS)}
    changes: dict[str, Any] = {**files, **others}
    return replace(flags, **changes)


def _read_netlist(paths: list[Path], options: Options, progress: Progress) -> Chip:
    if not paths:
        raise input_error("usage", "The netlist's 'file' is an empty list.", "netlist")
    source = open_source(paths[0], options)
    source.progress, source.more_paths = progress, tuple(paths[1:])
    kind = FORMATS[source.format]
    if kind.gates is None or (paths[1:] and source.format != "verilog"):
        message = (
            f"This is {kind.title}. A netlist is one DEF, one Yosys JSON, or files of Verilog."
        )
        raise input_error("unknown-format", message, paths[0])
    return _chip(source)


def _chip(source: Source) -> Chip:
    flags = source.options
    if flags.sdc and not flags.liberty:
        raise input_error("usage", "Timing needs the cells' Liberty: add --liberty.", flags.sdc)
    if flags.sdc:
        read_text(flags.sdc)
    files = {key: tuple(map(realpath, getattr(flags, key))) for key in ("lef", "liberty")}
    single = {key: realpath(path) for key in _SINGLE_FILES if (path := getattr(flags, key))}
    keys: dict[str, Any] = files | single | {key: getattr(flags, key) for key in _SETTINGS}
    paths = tuple(map(realpath, (source.path, *source.more_paths)))
    chip = FORMATS[source.format].read_gates(source)
    return chip._replace(source=replace(chip.source, format=source.format, file=paths, **keys))


def reread_netlist(
    source: NetlistSource,
    modules: Mapping[str, Module],
    fixed_cells: Iterable[FixedCell],
    progress: Progress = silent,
) -> Netlist:
    """The netlist of a stored design, which has these `modules` and `cells`."""
    with quietly(), without_collector():
        gates = reread_gates(source, progress)
        return _with_given_slacks(netlist_of(gates, _members(modules), fixed_cells, source))


def _with_given_slacks(netlist: Netlist) -> Netlist:
    path = netlist.source.slacks
    return with_slacks_from(netlist, parse_slacks(read_text(path), path)) if path else netlist


def _members(modules: Mapping[str, Any]) -> dict[str, Sequence[str]]:
    return {
        name: (module.instances if isinstance(module, Module) else module.get("instances")) or ()
        for name, module in modules.items()
    }


def _fixed_cells(cells: Any) -> Iterator[FixedCell]:
    """Those that the user typed may have faults, which are reported with all the others."""
    for cell in as_list(cells) or ():
        if isinstance(cell, FixedCell):
            yield cell
        else:
            yield from filter(None, DESIGN.keys["cells"].kind.read([cell], Reading()))


def _over_chip(
    given: dict[str, Any],
    chip: Chip,
    reading: Reading,
    flags: Options,
    progress: Progress,
    framed: bool,
) -> dict[str, Any]:
    base = dict(chip.keys)
    kind = DESIGN.keys["outline"].kind
    dies = [kind.read(keys["outline"], Reading()) for keys in (given, base) if "outline" in keys]
    is_new = "outline" in given and dies[:1] != dies[1:]
    if stale := [key for key in ("rows", "tracks") if is_new and base.pop(key, None)]:
        warn(f"The design has another outline, so the netlist's {listing(stale)} are made anew.")
    if flags.utilization:
        given["utilization"] = flags.utilization
    has_die = framed or "outline" in given or "outline" in base
    base |= modules_as_wished(chip, given, reading, flags, progress, has_die)
    for key in _ADDED:
        if (own := as_list(given.get(key))) is not None:
            given[key] = [*own, *base.get(key, ())]
    given.pop("modules", None)
    return {key: value for key, value in base.items() if value is not None} | given

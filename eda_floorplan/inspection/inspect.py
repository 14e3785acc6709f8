"""Read a layout, and report the floorplan that is really there."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Literal

from eda_floorplan.inspection.against import design_against
from eda_floorplan.inspection.fitting import case_of
from eda_floorplan.inspection.layouts.source import layout_format
from eda_floorplan.inspection.layouts.stream import Request, read_stream
from eda_floorplan.inspection.reports.report import Report
from eda_floorplan.inspection.slanted import check_slanted
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, warn
from eda_floorplan.model.options import apply_options
from eda_floorplan.model.space import BySide, Pair
from eda_floorplan.model.technology import GdsLayer, Technology
from eda_floorplan.readers.stored.technology import read_technology
from eda_floorplan.readers.text.files import FileName, input_error, without_collector
from eda_floorplan.verify.checker import judge


def inspect(
    path: FileName,
    *,
    tech: FileName | Technology | None = None,
    layer: GdsLayer | str | None = None,
    label_layer: GdsLayer | str | None = None,
    bbox: bool = False,
    top: str | None = None,
    depth: int | None = None,
    lef: FileName | Iterable[FileName] = (),
    against: Design | FileName | None = None,
    modules: FileName | None = None,
    index: int | None = None,
    edges: Literal["contacts", "nets"] | None = None,
    liberty: FileName | Iterable[FileName] = (),
    stat: FileName | None = None,
    utilization: float | None = None,
    grid: bool = False,
    soft: bool = False,
    exact_contacts: bool = False,
    outline: Pair | None = None,
    whitespace: float | None = None,
    scale_pads: bool = False,
    halo: BySide | None = None,
    fill: bool = False,
    periphery: bool = False,
) -> Report:
    """Inspect GDSII, OASIS or DEF. The keywords are the flags of `eda-floorplan inspect`.

    With `against` every rule of that design is checked, else only that nothing overlaps. Broken
    rules are in the report; a file that cannot be read raises `InputError`. Without `tech`, the
    technology is that of a stored plan that is given as `against`, or else `generic`.
    """
    lefs = [Path(lef)] if isinstance(lef, str | os.PathLike) else list(map(Path, lef))
    if layer is not None and bbox:
        raise _usage("Give a layer or --bbox, not both.")
    if depth is not None and (not isinstance(depth, int) or depth < 1):
        raise _usage(f"The depth is a whole number from 1 up, not {depth}.")
    reading = {
        "modules": modules,
        "index": index,
        "edges": edges,
        "liberty": liberty or None,
        "stat": stat,
        "utilization": utilization,
    }
    design, stored = design_against(against, reading, lefs, top, depth)
    technology = read_technology((stored or "generic") if tech is None else tech)
    layers = replace(
        technology.layers,
        module=_layer(layer) or technology.layers.module,
        label=_layer(label_layer) or technology.layers.label,
    )
    if design is not None:
        design = apply_options(
            design,
            technology,
            grid=grid,
            soft=soft,
            exact_contacts=exact_contacts,
            outline=outline,
            whitespace=whitespace,
            scale_pads=scale_pads,
            halo=halo,
            fill=fill,
            periphery=periphery,
        )
    elif any((grid, soft, exact_contacts, scale_pads, fill, periphery)) or any(
        value is not None for value in (outline, whitespace, halo)
    ):
        raise _usage("The flags that change a design need one: add --against DESIGN.")
    request = Request(
        path=Path(path),
        layers=layers,
        bbox=bbox,
        foreign=bbox or layers.module != technology.layers.module,
        top=top,
        depth=depth,
        design=design.name if design else None,
        wanted=design.modules if design else (),
    )
    try:
        with without_collector():
            return _report(request, lefs, design, technology)
    except InputError as error:
        faults = (replace(fault, file=fault.file or str(path)) for fault in error.faults)
        raise InputError(*faults) from None
    except (RuntimeError, UnicodeError) as error:
        if "UnicodeDecodeError" not in repr(error):
            raise
        message = "The name of a cell or a property is not UTF-8 text; the file may be damaged."
        raise input_error("bad-encoding", message, path) from None


def _report(request: Request, lefs: list[Path], design: Design | None, tech: Technology) -> Report:
    if layout_format(request.path) == "DEF":
        from eda_floorplan.inspection.layouts.def_file import read_def

        if request.foreign or (request.depth and design is None):
            warn("A DEF file has regions and components; --layer, --bbox and --depth are ignored.")
        found = read_def(request.path, lefs, design, request.top)
    else:
        if lefs and design is None:
            warn("LEF files are for DEF; they are ignored.")
        found = read_stream(request)
    case = case_of(found, design, tech)
    slanted = check_slanted(case)
    return Report(found, case, judge(case), slanted, tech)


def _layer(given: GdsLayer | str | None) -> GdsLayer | None:
    if given is None:
        return None
    text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:[/:]\s*([0-9]{1,9})\s*)?", text)
    if match is None:
        raise _usage(f"A layer is a number and a datatype such as 235/4, not '{text}'.")
    return int(match[1]), int(match[2] or 0)


def _usage(message: str) -> InputError:
    return InputError(Fault("usage", message))

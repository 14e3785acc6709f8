"""Read a layout, and report the floorplan that is really there."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from eda_floorplan.geometry.polygons import bounds
from eda_floorplan.inspection.against import design_against
from eda_floorplan.inspection.block_pins import check_block_pins
from eda_floorplan.inspection.fitting import fitted
from eda_floorplan.inspection.fixed import with_fixed_things
from eda_floorplan.inspection.insides import Reader, insides
from eda_floorplan.inspection.layouts.found import Found
from eda_floorplan.inspection.layouts.source import layout_format
from eda_floorplan.inspection.layouts.stored import found_in
from eda_floorplan.inspection.layouts.stream import Request, read_stream
from eda_floorplan.inspection.pads import on_edges
from eda_floorplan.inspection.reports.report import Report
from eda_floorplan.inspection.ring import check_io_cells, with_found_ring
from eda_floorplan.inspection.sketch import sketch_of
from eda_floorplan.inspection.slanted import check_slanted
from eda_floorplan.model.arguments import checks_arguments
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, listing, quietly, warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.power import default_margin
from eda_floorplan.model.space import BySide, Pair
from eda_floorplan.model.technology import GdsLayer, Technology
from eda_floorplan.physical.core import core_choices, takes_halo
from eda_floorplan.physical.flat import flattened
from eda_floorplan.physical.frame import for_design
from eda_floorplan.readers.flags import as_planned
from eda_floorplan.readers.stored.technology import read_technology
from eda_floorplan.readers.text.files import FileName, input_error
from eda_floorplan.runtime.collector import without_collector
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.checker import check_plan, judge
from eda_floorplan.verify.rules.cover import beyond, check_inside
from eda_floorplan.verify.rules.hard import check_halos
from eda_floorplan.verify.rules.nested import check_insides
from eda_floorplan.verify.rules.pins import check_pin_rules
from eda_floorplan.verify.rules.soft import check_areas


@checks_arguments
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
    against: Design | Plan | FileName | None = None,
    modules: FileName | None = None,
    index: int | None = None,
    edges: Literal["contacts", "nets"] | None = None,
    cluster_size: int | None = None,
    liberty: FileName | Iterable[FileName] = (),
    sdc: FileName | None = None,
    slacks: FileName | None = None,
    stat: FileName | None = None,
    utilization: float | None = None,
    template: FileName | None = None,
    pin_order: FileName | None = None,
    drop: Collection[str] | str = (),
    grid: bool = False,
    soft: bool = False,
    exact_contacts: bool = False,
    outline: Pair | None = None,
    whitespace: float | None = None,
    core_utilization: float | None = None,
    aspect_ratio: float | None = None,
    core_margin: BySide | None = None,
    density: float | None = None,
    scale_pads: bool = False,
    halo: BySide | None = None,
    fill: bool = False,
    periphery: bool = False,
) -> Report:
    """Inspect GDSII, OASIS, DEF or a stored plan. The keywords are the program's flags.

    With `against` every rule of that design is checked, else only that nothing overlaps. Broken
    rules are in the report; a file that cannot be read raises `InputError`. Without `tech`, the
    technology is that of a stored plan that is given as `against`, or else `generic`.
    """
    lefs = [Path(lef)] if isinstance(lef, str | os.PathLike) else list(map(Path, lef))
    if layer is not None and bbox:
        raise _usage("Give a layer or --bbox, not both.")
    if depth is not None and depth < 1:
        raise _usage(f"The depth is a whole number from 1 up, not {depth}.")
    reading = {
        "modules": modules,
        "index": index,
        "edges": edges,
        "liberty": liberty or None,
        "sdc": sdc,
        "slacks": slacks,
        "stat": stat,
        "cluster_size": cluster_size,
        "utilization": utilization,
        "template": template,
        "pin_order": pin_order,
        "drop": drop or None,
    }
    itself = _plan_in(Path(path))
    design, stored = design_against(against or itself, reading, lefs, top, depth)
    if tech is None:
        tech = plan.tech if (plan := itself or stored) else "generic"
    technology = for_design(read_technology(tech), design)
    layers = replace(
        technology.layers,
        module=_layer(layer) or technology.layers.module,
        label=_layer(label_layer) or technology.layers.label,
    )
    if design is not None:
        design = as_planned(
            design,
            technology,
            grid=grid,
            soft=soft,
            exact_contacts=exact_contacts,
            outline=outline,
            whitespace=whitespace,
            core_utilization=core_utilization,
            aspect_ratio=aspect_ratio,
            core_margin=core_margin,
            density=density,
            scale_pads=scale_pads,
            halo=halo,
            fill=fill,
            periphery=periphery,
        )
    elif any((grid, soft, exact_contacts, scale_pads, fill, periphery)) or any(
        value is not None
        for value in (outline, whitespace, halo, core_utilization, core_margin, density)
    ):
        raise _usage("The flags that change a design need one: add --against DESIGN.")
    labels = ((r.gds_label or r.gds_pin or r.gds, r.name) for r in technology.routing)
    request = Request(
        path=Path(path),
        layers=layers,
        bbox=bbox,
        foreign=bbox or layers.module != technology.layers.module,
        top=top,
        depth=depth,
        design=design.name if design else None,
        wanted=design.modules if design else (),
        pin_layers={number: name for number, name in labels if number},
        ports=bool(design and design.pads),
    )
    try:
        with without_collector():
            found = found_in(itself) if itself else _found(request, lefs, design)
            if design and stored and found.source and design.nested.keys() - found.shapes.names:
                stored = flattened(stored)
                design, found = stored.design, _found(request, lefs, stored.design)
            reader = partial(_inside, request, found, technology)
            return _report(found, design, technology, itself or stored, request.path.name, reader)
    except InputError as error:
        faults = (replace(fault, file=fault.file or str(path)) for fault in error.faults)
        raise InputError(*faults) from None
    except (RuntimeError, UnicodeError) as error:
        if "UnicodeDecodeError" not in repr(error):
            raise
        message = "The name of a cell or a property is not UTF-8 text; the file may be damaged."
        raise input_error("bad-encoding", message, path) from None


def _plan_in(path: Path) -> Plan | None:
    if path.suffix.lower() != ".json":
        return None
    from eda_floorplan.readers.plan import read_plan

    return read_plan(path)


def _found(request: Request, lefs: list[Path], design: Design | None) -> Found:
    if layout_format(request.path) != "DEF":
        if lefs and design is None:
            warn("LEF files are for DEF; they are ignored.")
        return read_stream(request)
    from eda_floorplan.inspection.layouts.def_file import read_def

    if request.foreign or (request.depth and design is None):
        warn("A DEF file has regions and components; --layer, --bbox and --depth are ignored.")
    return read_def(request.path, lefs, design, request.top)


def _inside(
    request: Request, found: Found, tech: Technology, name: str, design: Design
) -> Plan | None:
    """What the cell of a block holds, if that is any of its design's modules."""
    if name not in found.cells:
        return None
    below = replace(request, top=found.cells[name], depth=None, wanted=design.modules, ports=False)
    inside = read_stream(below)
    if design.modules.keys().isdisjoint(inside.shapes.names):
        return None
    reader = partial(_inside, below, inside, tech)
    return _report(inside, design, tech, None, name, reader).to_sketch()


def _report(
    found: Found,
    design: Design | None,
    tech: Technology,
    stored: Plan | None,
    name: str,
    read_inside: Reader = lambda name, design: None,
) -> Report:
    if design and design.sized:
        design = with_found_ring(design, tech, found)
        if not stored:
            design = _with_likely_halo(_with_likely_core(design, tech, found), tech, found)
    case, pins, block_pins, ring = fit = fitted(found, design, tech, stored)
    slanted = check_slanted(case)
    check_pin_rules(case, on_edges(case, pins))
    check_block_pins(case, block_pins)
    if not (design and design.pad_ring):
        check_io_cells(case, ring)
    if design is None and found.fixed and case.outline:
        _warn_of_fixed_outside(case)
    inner = {}
    if design and design.sized and design.nested:
        sketch = sketch_of(case, design, tech)
        if inner := insides(sketch, stored, read_inside):
            check_insides(case, replace(sketch, inner=inner), check_plan)
    verdict = with_fixed_things(judge(case), case, found)
    return Report(found, fit, verdict, slanted, tech, name, stored, inner)


def _with_likely_core(design: Design, tech: Technology, found: Found) -> Design:
    """The first core that `plan` may have given it, and that holds the layout's modules.

    They may leave a core that is well inside the die on one side, as after an edit.
    """
    *choices, own = core_choices(design, tech)
    movable = [k not in design.modules or not design.modules[k].fixed for k in found.shapes.names]
    if found.die is None or not any(movable):
        return own
    room = -beyond(found.shapes.boxes[movable], bounds(found.die)).max(axis=0) * found.dbu
    for choice in choices:
        is_wider = min(choice.margins) >= default_margin(design, tech) > max(own.margins)
        if (room < np.subtract(choice.margins, 1e-6)).sum() <= is_wider:
            return choice
    return own


def _with_likely_halo(design: Design, tech: Technology, found: Found) -> Design:
    """With the halo that `plan` gives by default, if the layout leaves room for it."""
    if not takes_halo(design, tech):
        return design
    with quietly():
        case = fitted(found, haloed := replace(design, halo=tech.halo), tech, None).case
    check_halos(case)
    check_areas(case)
    return design if case.violations else haloed


def _warn_of_fixed_outside(case: Case) -> None:
    """No violation, as I/O cells lie so; but it may be a slip."""
    loose = replace(case, fixed=())
    check_inside(loose)
    if names := [name for v in loose.violations for name in v.modules if name in case.fixed]:
        warn(f"These FIXED modules lie outside the die, in whole or in part: {listing(names)}.")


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

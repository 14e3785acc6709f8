"""A design as it is planned: with the flags that change it, and for one technology."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from eda_floorplan.model.derived.options import apply_options
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import NotGiven
from eda_floorplan.model.power import default_margin
from eda_floorplan.model.technology import Technology
from eda_floorplan.pads.io_cells import io_cells


def as_planned(design: Design, tech: Technology, **flags: Any) -> Design:
    """`plan`, `validate` and `inspect` all start from this. `flags` are keywords of `plan`."""
    unsaid = isinstance(design.core_margin, NotGiven) and flags.get("core_margin") is None
    if flags.get("whitespace") is not None and unsaid and design.netlist and not io_cells(design):
        filled = replace(design, fill=True) if flags.get("fill") else design
        flags["core_margin"] = default_margin(filled, tech) or None
    return apply_options(_with_true_outlines(design, tech), tech, **flags)


def _with_true_outlines(design: Design, tech: Technology) -> Design:
    """Only the technology knows that an obstruction is a macro's outline, if it is not so named."""
    changed = {}
    for name, module in design.modules.items() if tech.overlap_layer else ():
        if module.design is not None:
            if (inner := _with_true_outlines(module.design, tech)) is not module.design:
                changed[name] = replace(module, design=inner)
        elif module.lef and any(layer == tech.overlap_layer for layer, _ in module.obstructions):
            from eda_floorplan.readers.libraries.lef import read_macro

            macro = read_macro(module.lef, module.macro, tech.overlap_layer)
            polygon = module.polygon or macro.polygon
            changed[name] = replace(module, polygon=polygon, obstructions=macro.obstructions)
    return replace(design, modules={**design.modules, **changed}) if changed else design

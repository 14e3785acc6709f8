"""What lies where the user's DEF has it. Faults among those things are not a plan's."""

from __future__ import annotations

from eda_floorplan.model.design import Design


def given_modules(design: Design) -> set[str]:
    if design.framed and design.units is None:
        # Such a design was stored without anchors, and does not say who fixed a module.
        return {name for name, module in design.modules.items() if module.fixed}
    modules = ((anchor, design.modules.get(anchor.module)) for anchor in design.anchors)
    return {
        anchor.module
        for anchor, module in modules
        if module and (module.at, module.orientation) == (anchor.at, anchor.orientation)
    }


def has_given_die(design: Design) -> bool:
    return design.def_die is not None and design.def_die == design.die_size

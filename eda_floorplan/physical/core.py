"""The core of a design: clear of the die's edge if the flow needs that, and of whole sites."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from eda_floorplan.geometry.polygons import ceil_to, floor_to
from eda_floorplan.model.derived.areas import needed_in_all
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import NotGiven
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.power import default_margin
from eda_floorplan.model.space import QUARTER_TURNED
from eda_floorplan.model.technology import Technology

_FULLEST = 0.97
"""A margin that was not asked for never leaves the core fuller than this."""


def with_core(design: Design, tech: Technology, start: Plan | None = None) -> Design:
    """The first of `core_choices`, or the one that has the core of an earlier plan."""
    if takes_halo(design, tech) and (start is None or start.design.halo == tech.halo):
        design = replace(design, halo=tech.halo)
    choices = list(core_choices(design, tech))
    same = (each for each in choices if start and each.margins == start.design.margins)
    return next(same, choices[0])


def core_choices(design: Design, tech: Technology) -> Iterator[Design]:
    """The design with each margin that it may be planned with: the best first, its own last."""
    margin = default_margin(design, tech)
    wider = [replace(design, core_margin=margin)] if margin and _takes_default(design) else []
    for each in (*wider, design):
        if (whole := _on_sites(each, tech)) is not each and _has_room(whole):
            yield whole
        if each is design or _has_room(each):
            yield each


def takes_halo(design: Design, tech: Technology) -> bool:
    """A flow cuts the rows round a macro that has no halo too, so fences must not count on them.

    Not if macros may have to touch each other or lie where they are given, or if the areas are
    those of whole blocks, and not of cells.
    """
    hard = {name: module for name, module in design.modules.items() if module.hard}
    fenced = [module for module in design.modules.values() if not module.hard and module.fence]
    of_cells = design.netlist or design.utilization or any(m.utilization for m in fenced)
    is_free = isinstance(design.halo, NotGiven) and not design.fill
    if not (is_free and of_cells and tech.site and hard and fenced):
        return False
    touching = any(a in hard and b in hard for a, b, _ in design.contacts) or design.clusters
    given = [m for m in hard.values() if m.fixed and isinstance(m.halo, NotGiven)]
    return not touching and len(given) < 2


def _takes_default(design: Design) -> bool:
    """Not if its blocks have places, or are to fill a given die."""
    if not isinstance(design.core_margin, NotGiven) or design.rows:
        return False
    modules = design.modules.values()
    if any(m.within or m.start or (m.fixed and design.netlist is None) for m in modules):
        return False
    return not (design.fill and design.outline)


def _on_sites(design: Design, tech: Technology) -> Design:
    """A fence has only whole sites, so a module gains nothing from the rest of the core.

    A side with no margin stays, unless the design is a netlist's: blocks have their pins there.
    """
    fenced = any(not module.hard and module.fence for module in design.modules.values())
    if not (tech.site and fenced) or design.rows or len(design.die or ()) > 4:
        return design
    margins, flat = list(design.margins), design.netlist is not None and not design.fill
    for axis, site in enumerate(tech.placement_dbu):
        low, high = (math.ceil(tech.dbu(margins[side])) for side in (axis, axis + 2))
        margins[axis] = tech.um(ceil_to(low, site))
        if design.die_size and (high or flat):
            length = round(tech.dbu(design.die_size[axis]))
            margins[axis + 2] = tech.um(length - floor_to(length - high, site))
    if tuple(margins) == design.margins:
        return design
    return replace(design, core_margin=tuple(margins))


def _has_room(design: Design) -> bool:
    if design.die_size is None:
        return True
    left, bottom, right, top = design.margins
    width, height = design.die_size[0] - left - right, design.die_size[1] - bottom - top
    for module in design.modules.values():
        if module.size and not module.fixed:
            sizes = (module.size[:: -1 if o in QUARTER_TURNED else 1] for o in module.orientations)
            if not any(w <= width and h <= height for w, h in sizes):
                return False
    return min(width, height) > 0 and needed_in_all(design) <= _FULLEST * width * height

"""The size of a die that is not given: from the utilization and the aspect ratio of its core."""

from __future__ import annotations

import math
from dataclasses import replace

from eda_floorplan.geometry.polygons import ceil_to
from eda_floorplan.model.derived.areas import areas_of, needed_in_all
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.space import QUARTER_TURNED, Pair
from eda_floorplan.model.technology import Technology
from eda_floorplan.pads.ring import stays


def core_size(design: Design, room: float = 1.0) -> Pair:
    """As OpenROAD's `initialize_floorplan` sizes it, in µm.

    With no `core_utilization`, it has `room` times the area that the design needs, and holds each
    hard module.
    """
    aspect = design.aspect_ratio or 1
    if design.core_utilization:
        area = areas_of(design).total / design.core_utilization
    else:
        area = room * (float(needed_in_all(design)) + _halo_area(design))
    if not area:
        message = "Nothing in the design has an area to size the die by. Give it an outline."
        raise InputError(Fault("missing-area", message))
    width, height = math.sqrt(area / aspect), math.sqrt(area * aspect)
    if design.core_utilization:
        return width, height
    wide, high = _reach(design)
    width = max(wide, area / max(height, high))
    return width, max(high, area / width)


def with_die(design: Design, tech: Technology, core: Pair, start: Plan | None = None) -> Design:
    """The design with an outline round a core of whole sites, or with the like one of `start`."""
    sides = []
    for length, low, high, site in zip(
        core, design.margins[:2], design.margins[2:], tech.placement_dbu, strict=True
    ):
        inside = sum(ceil_to(math.ceil(tech.dbu(each)), site) for each in (low, length))
        sides.append(tech.um(ceil_to(inside + math.ceil(tech.dbu(high)), tech.manufacturing_dbu)))
    outline = sides[0], sides[1]
    if start is not None and not start.grid:
        earlier = start.tech.um(start.die[0]), start.tech.um(start.die[1])
        if stays(earlier, outline, core, may_be_larger=not design.core_utilization):
            outline = earlier
    return replace(design, outline=outline, core_utilization=None, aspect_ratio=None)


def _halo_area(design: Design) -> float:
    total = 0.0
    for module in design.modules.values():
        if module.size:
            (width, height), (left, bottom, right, top) = module.size, design.halo_of(module)
            total += (left + width + right) * (bottom + height + top) - width * height
    return total


def _reach(design: Design) -> Pair:
    """The least width and height that hold each hard module, and all that has a place."""
    points = [(0.0, 0.0), *(pad.at for pad in design.pad_specs.values() if pad.at)]
    for module in design.modules.values():
        if module.size:
            width, height = module.size[:: -1 if module.orientation in QUARTER_TURNED else 1]
            (x, y), halo = module.at or (0, 0), 2 * max(design.halo_of(module))
            points.append((x + width + halo, y + height + halo))
        if module.within:
            points.append(module.within[2:])
    return max(x for x, _ in points), max(y for _, y in points)

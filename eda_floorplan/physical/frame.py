"""What a DEF's frame asks of a run before the planning: its units, and that a plan can keep it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from eda_floorplan.geometry import regions
from eda_floorplan.geometry.obstacles import SUPPLIES, Obstacles, cell_rect
from eda_floorplan.model.derived.members import NO_REGION, instance_of, regions_of
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, NoPlanError, listing, warn
from eda_floorplan.model.frame import Droppable, Metal
from eda_floorplan.model.space import QUARTER_TURNED, Rect
from eda_floorplan.model.technology import Site, Technology
from eda_floorplan.physical.rows import sites_in_use

_CALLED: dict[Droppable, str] = {
    "taps": "tap, end cap and filler cells",
    "power": "power wiring",
    "wiring": "signal wiring",
    "fills": "metal fill",
    "blockages": "blockages",
    "regions": "regions",
    "rows": "cut rows",
    "pins": "pins",
}
_OBSTACLES: tuple[Droppable, ...] = "regions", "blockages", "fills", "wiring", "power", "taps"
_MOST_FAULTS = 5


def for_design(tech: Technology, design: Design | None) -> Technology:
    """The technology with the design's units, and with its gates' site if none fits the rows."""
    tech = _for_units(tech, design.units) if design and design.units else tech
    sites = sites_in_use(design.netlist, tech) if design and design.netlist and tech.site else {}
    if not sites or any(height % tech.placement_dbu[1] == 0 for _, height in sites.values()):
        return tech
    name = min(sites, key=lambda name: sites[name][::-1])
    if any(side % tech.manufacturing_dbu for side in sites[name]):
        return tech
    warn(f"The gates do not fit the rows of {tech.name}, so rows are made of their site {name}.")
    width, height = map(tech.um, sites[name])
    return replace(tech, site=Site(name=name, width=width, height=height))


def _for_units(tech: Technology, units: int) -> Technology:
    """With units that hold all of a DEF's places, and a grid that the DEF holds."""
    both = math.lcm(tech.dbu_per_um, units)
    step = both // units
    if tech.site or tech.routing or tech.manufacturing_dbu > 1:
        step = math.lcm(step, tech.manufacturing_dbu * both // tech.dbu_per_um)
    if (both, step) == (tech.dbu_per_um, tech.manufacturing_dbu):
        return tech
    return replace(tech, dbu_per_um=both, manufacturing_grid=step / both)


@contextmanager
def keeping_fixed(design: Design, tech: Technology) -> Iterator[None]:
    """Around the planning: refuse by name a design whose plan must break what its DEF has.

    If the planner then finds nothing, say what of the DEF is in its way and could be left out.
    """
    for check in (_outside_new_die, _moved_anchors, _shared_gates, _without_room):
        if faults := list(check(design, tech))[:_MOST_FAULTS]:
            raise NoPlanError(*faults)
    if held := [anchor for anchor in design.anchors if not anchor.fixed]:
        kinds = list(dict.fromkeys(kind for anchor in held for kind in anchor.by))
        warn(
            f"These macros are only PLACED, but stay, as {_called(kinds)} would no longer fit "
            f"them: {listing([anchor.module for anchor in held])}. To place them anew, add "
            f"{_flag(kinds)}."
        )
    try:
        yield
    except NoPlanError as error:
        if kinds := _in_the_way(design, tech):
            raise NoPlanError(*error.faults, Fault("infeasible", _advice(kinds))) from None
        raise


def _in_the_way(design: Design, tech: Technology) -> list[Droppable]:
    """The kinds that take places from a movable macro."""
    movable = [name for name, module in design.modules.items() if module.hard and not module.fixed]

    def count(obstacles: Obstacles) -> int:
        return sum(len(obstacles.blocked(name)) for name in movable)

    every = count(Obstacles(design, tech)) if design.framed else 0
    return [
        k for k in _OBSTACLES if every and count(Obstacles(_without(design, [k]), tech)) < every
    ]


def _advice(kinds: list[Droppable]) -> str:
    return f"In the macros' way: {_called(kinds)}. To leave that out, add {_flag(kinds)}."


def _called(kinds: list[Droppable]) -> str:
    return "the DEF's " + " and ".join(map(_CALLED.__getitem__, kinds))


def _flag(kinds: list[Droppable]) -> str:
    return f"'--drop {','.join(kinds)}'"


def _kind(metal: Metal) -> Droppable | None:
    kinds: dict[str, Droppable] = {"SIGNAL": "wiring", "FILL": "fills"}
    return "power" if metal.use in SUPPLIES else kinds.get(metal.use)


def _fixed_things(design: Design) -> Iterator[tuple[str, Rect, Droppable | None]]:
    for name, pad in design.pad_specs.items():
        if pad.at:
            (x, y), (w, h) = pad.at, pad.size or (0, 0)
            for rect in ((x - w / 2, y - h / 2, x + w / 2, y + h / 2), *(k.rect for k in pad.more)):
                yield f"the pin {name}", rect, "power" if pad.use in SUPPLIES else "pins"
    for metal in design.metal:
        yield f"the wiring of {metal.net}" if metal.net else "metal", metal.rect, _kind(metal)
    for cell in design.cells:
        yield f"the cell {cell.name}", cell_rect(cell), "taps" if cell.kind == "tap" else None
    for anchor in design.anchors:
        if (module := design.modules.get(anchor.module)) and module.size and module.at == anchor.at:
            (x, y), (w, h) = (
                anchor.at,
                module.size[:: -1 if anchor.orientation in QUARTER_TURNED else 1],
            )
            yield f"the macro {anchor.module}", (x, y, x + w, y + h), None
    yield from ((f"the row {row.name}", row.rect, None) for row in design.pad_rows)
    for region in design.regions:
        yield from ((f"the region {region.name}", rect, "regions") for rect in region.rects)


def _outside_new_die(design: Design, tech: Technology) -> Iterator[Fault]:
    if design.def_die is None or design.die_size is None or design.die is None:
        return
    if design.def_die == design.die_size:
        return
    scale = tech.dbu_per_um
    ring = [(round(x * scale), round(y * scale)) for x, y in design.die]
    (old_x, old_y), (new_x, new_y) = design.def_die, design.die_size
    lost = [tuple(side / scale for side in box) for box in regions.cutouts(ring)]
    lost += (new_x, 0, old_x, old_y), (0, new_y, old_x, old_y)
    outside = {
        name: kind
        for name, (x0, y0, x1, y1), kind in _fixed_things(design)
        if any(a < c and b < d and x1 > a and y1 > b and x0 <= c and y0 <= d for a, b, c, d in lost)
    }
    if outside:
        kinds = list(dict.fromkeys(outside.values()))
        advice = "" if None in kinds else f", or add {_flag([kind for kind in kinds if kind])}"
        message = (
            f"A die of {new_x:g} × {new_y:g} µm leaves outside what the DEF fixes: "
            f"{listing(list(outside), 12)}. Keep its die of {old_x:g} × {old_y:g} µm{advice}."
        )
        yield Fault("outline", message)


def _moved_anchors(design: Design, tech: Technology) -> Iterator[Fault]:
    for name, at, orientation, by, _ in design.anchors:
        module = design.modules.get(name)
        kinds = [kind for kind in by if kind != "rows" or design.rows]
        if module is None:
            message = (
                f"{name} must stay where the DEF has it, but is inside a block that is planned by "
                "itself. Take that block's 'design' or 'size' away."
            )
            yield Fault("conflict", message)
        elif kinds and (module.at, module.orientation) != (at, orientation):
            message = (
                f"{name} is to leave its place, but {_called(kinds)} would then no longer fit it. "
                f"Leave it at ({at[0]:g}, {at[1]:g}), or add {_flag(kinds)}."
            )
            yield Fault("conflict", message)


def _shared_gates(design: Design, tech: Technology) -> Iterator[Fault]:
    """A gate can be in one group only. A module that lies wholly in a region needs no fence."""
    if design.netlist is None or not design.regions:
        return
    soft = {k: m for k, m in design.modules.items() if not m.hard and m.fence}
    owners = design.netlist.owners(soft)
    homes = regions_of(design.regions, design.netlist.instances) if soft else owners
    own = regions_of(design.regions, [instance_of(*item) for item in soft.items()])
    for k, name in enumerate(soft):
        if others := set(homes[owners == k].tolist()) - {own[k]}:
            region = design.regions[max(others - {NO_REGION} or {own[k]})]
            message = (
                f"The module {name} shares gates with the DEF's region {region.name}, and a gate "
                "can be in only one. Give the module other instances, or add '--drop regions'."
            )
            yield Fault("conflict", message)


def _without(design: Design, kinds: list[Droppable]) -> Design:
    keys: dict[str, Any] = {"metal": [each for each in design.metal if _kind(each) not in kinds]}
    if "taps" in kinds:
        keys["cells"] = [cell for cell in design.cells if cell.kind != "tap"]
    if "blockages" in kinds:
        keys |= {"blockages": (), "keepouts": ()}
    if "regions" in kinds:
        keys["regions"] = ()
    if "power" in kinds:
        pads = design.pad_specs.items()
        keys["pads"] = {
            k: replace(pad, layer=None, size=None, more=()) if pad.use in SUPPLIES else pad
            for k, pad in pads
        }
    return replace(design, **keys)


def _without_room(design: Design, tech: Technology) -> Iterator[Fault]:
    """The macros that fit into the core, but nowhere between what is fixed in it."""
    if not (design.cells or design.metal or design.regions or design.blockages or design.framed):
        return
    obstacles, nothing = Obstacles(design, tech), np.array([[-2, -2, -1, -1]])
    movable = (name for name, module in design.modules.items() if module.hard and not module.fixed)
    alike: dict[int, list[str]] = {}
    for name in movable:
        alike.setdefault(id(obstacles.blocked(name)), []).append(name)
    for name, *others in alike.values():
        if obstacles.has_room(name) or not obstacles.fits(name, nothing):
            continue
        kinds = list(_OBSTACLES)
        advice = "Move the fixed cells or pins that are in the way."
        if Obstacles(_without(design, kinds), tech).has_room(name):
            for kind in list(kinds):
                rest = [each for each in kinds if each != kind]
                kinds = rest if Obstacles(_without(design, rest), tech).has_room(name) else kinds
            advice = _advice(kinds)
        names = listing([name, *others])
        yield Fault("infeasible", f"There is no place for {names}. {advice}")

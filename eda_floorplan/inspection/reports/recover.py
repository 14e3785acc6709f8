"""A design from a layout, so that its floorplan can be resized and planned again."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from eda_floorplan.inspection.layouts.def_nets import nets_between
from eda_floorplan.inspection.layouts.found import Found, Macro
from eda_floorplan.inspection.ring import ring_cells
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.module import Module
from eda_floorplan.model.space import Pair, extent
from eda_floorplan.model.technology import Technology
from eda_floorplan.readers.design import Design
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.sweep import Mask
from eda_floorplan.verify.verdict import Verdict


def recovered(
    found: Found, case: Case, verdict: Verdict, contacts: list[tuple[str, str]], tech: Technology
) -> Design:
    """Modules are soft, with the area that they have; the macros of a DEF stay as they are."""
    modules = {}
    for i, (name, _, area, _) in enumerate(verdict.measures()):
        start, macro = _corners(verdict, i), found.macros.get(name)
        modules[name] = _hard(macro, found, start) if macro else Module(area=area, start=start)
    hard = np.array([module.hard for module in modules.values()], dtype=bool)
    unplaced = {name: found.macros[name] for name in found.unplaced}
    modules |= {k: _hard(macro, found, None) for k, macro in unplaced.items() if macro.master.hard}
    if unknown := [name for name in unplaced if name not in modules]:
        warn(f"No LEF file gives the size of {listing(unknown)}, so the design lacks them.")
    step = tech.manufacturing_dbu * case.tech.dbu_per_um // tech.dbu_per_um
    ring = [[tech.um(-(-v // step) * tech.manufacturing_dbu) for v in at] for at in case.die_ring]
    outline = ring if len(ring) > 4 else list(map(max, *ring))
    keys: dict[str, Any] = {"name": found.top, "modules": modules}
    roomy = not len(hard) or _has_room(verdict, hard, tech)
    if found.source:
        keys |= _frame(found, modules, keep_core=roomy)
        keys["nets"] = nets_between(found.source, found.macros, {*modules, *keys.get("pads", ())})
    if found.ring and roomy:
        keys["cells"] = ring_cells(found)
    keys |= {"contacts": _planar(contacts, verdict), "outline": outline if roomy else None}
    return Design(**keys)


def _frame(found: Found, modules: dict[str, Module], keep_core: bool) -> dict[str, Any]:
    """Pins, blockages and tracks; and the rows, unless a module that can move lies beside them."""
    keys = {key: value for key, value in found.frame.items() if key != "regions"}
    keys["pads"] = {name: pad for name, pad in keys.get("pads", {}).items() if name not in modules}
    if "core_margin" in keys and keep_core:
        left, bottom, right, top = keys["core_margin"]
        width, height = extent(keys["outline"])
        keep_core = all(
            left <= x <= width - right + 1e-9 and bottom <= y <= height - top + 1e-9
            for module in modules.values()
            for x, y in module.start or ()
        )
    return {key: v for key, v in keys.items() if keep_core or key not in ("core_margin", "rows")}


def _hard(macro: Macro, found: Found, start: tuple[Pair, ...] | None) -> Module:
    """A macro keeps its halo and how it lies, and its place if that is FIXED."""
    assert found.source is not None
    _, master, placement, halo, _ = macro.component
    keys: dict[str, Any] = {}
    if halo:
        sides = tuple(length / found.source.units for length in halo)
        keys["halo"] = sides if len(set(sides)) > 1 else sides[0]
    if placement and placement.orientation != "N":
        keys["orientation"] = placement.orientation
    if placement and placement.fixed and start:
        keys["at"], start = tuple(map(min, *start)), None
    return replace(macro.master, macro=macro.master.macro or master, start=start, **keys)


def _has_room(verdict: Verdict, hard: Mask, tech: Technology) -> bool:
    """Whether the die can hold the modules once their soft edges are on the placement grid.

    An edge that is off that grid is taken to waste half a step along its length.
    """
    if verdict.dead_space < 0:
        warn("The modules' areas exceed the die, so the design gets no outline.")
        return False
    shapes, finer = verdict.shapes, verdict.frame.dbu_per_um // tech.dbu_per_um
    waste, off_grid = 0.0, np.zeros_like(hard)
    for axis, step in enumerate(tech.placement_dbu):
        owner, spans, _ = shapes.edges[axis]
        off = (spans.line % (step * finer) != 0) & (spans.line != verdict.die[axis]) & ~hard[owner]
        closing, opening, _ = verdict.touching.meetings[axis]
        off[closing[hard[owner[opening]]]] = False
        off[opening[hard[owner[closing]]]] = False
        waste += float((spans.high - spans.low)[off].sum()) * step * finer / 2
        off_grid[owner[off]] = True
    if waste <= verdict.dead_space * verdict.die[0] * verdict.die[1]:
        return True
    x, y = map(tech.um, tech.placement_dbu)
    width, height = (side / verdict.frame.dbu_per_um for side in verdict.die)
    warn(
        f"The edges of {listing(compress(shapes.names, off_grid.tolist()))} are off the placement "
        f"grid of {tech.name} ({x:g} × {y:g} µm), and the die is too full to move them, so the "
        f"design gets no outline. To keep it, give macros their 'size' and add "
        f"'outline: [{width:.15g}, {height:.15g}]'."
    )
    return False


def _corners(verdict: Verdict, module: int) -> tuple[Pair, ...]:
    """A full die can hardly be found again by a search, so each module keeps where it was."""
    shapes, frame = verdict.shapes, verdict.frame
    ring = shapes.rings[module]
    corners = shapes.xy[shapes.start[ring] : shapes.start[ring + 1]] * frame.unit / frame.dbu_per_um
    return tuple(map(tuple, corners.round(9).tolist()))


def _planar(contacts: list[tuple[str, str]], verdict: Verdict) -> list[tuple[str, str]]:
    """Only modules that overlap or are in pieces can touch in a way that no plan repeats."""
    kinds = zip(verdict.shapes.names, verdict.kinds, strict=True)
    suspects = {name for name, kind in kinds if kind == "in pieces"}
    suspects.update(name for v in verdict.violations if v.code == "overlap" for name in v.modules)
    if not suspects:
        return contacts
    import networkx

    if len(contacts) <= 3 * len(verdict.shapes) and networkx.is_planar(networkx.Graph(contacts)):
        return contacts
    warn(f"The contacts of {listing(sorted(suspects))} are left out: no plan can have them all.")
    return [pair for pair in contacts if suspects.isdisjoint(pair)]

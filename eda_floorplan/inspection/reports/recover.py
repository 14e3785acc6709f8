"""A design from a layout, so that its floorplan can be resized and planned again."""

from __future__ import annotations

from itertools import compress

import numpy as np

from eda_floorplan.inspection.layouts.found import Found
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.module import Module
from eda_floorplan.model.space import QUARTER_TURNED, Pair
from eda_floorplan.model.technology import Technology
from eda_floorplan.verify.sweep import Mask
from eda_floorplan.verify.verdict import Verdict


def recovered(
    found: Found, verdict: Verdict, contacts: list[tuple[str, str]], tech: Technology
) -> Design:
    """Modules are soft, with the area that they have; the rectangular macros of a DEF stay hard."""
    modules = {}
    for i, (name, kind, area, (x0, y0, x1, y1)) in enumerate(verdict.measures()):
        start = _corners(verdict, i)
        if name in found.macros and kind == "I":
            width, height = round(x1 - x0, 9), round(y1 - y0, 9)
            turned = found.orientations[name] in QUARTER_TURNED
            size = (height, width) if turned else (width, height)
            modules[name] = Module(size=size, macro=found.macros[name], start=start)
        else:
            modules[name] = Module(area=area, start=start)
    step = tech.manufacturing_dbu * verdict.frame.dbu_per_um // tech.dbu_per_um
    outline = [tech.um(-(-side // step) * tech.manufacturing_dbu) for side in verdict.die]
    hard = np.array([module.hard for module in modules.values()])
    return Design(
        name=found.top,
        modules=modules,
        contacts=_planar(contacts, verdict),
        outline=outline if _has_room(verdict, hard, tech) else None,
    )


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

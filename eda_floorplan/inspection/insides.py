"""The floorplans inside the blocks of a nested layout."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from eda_floorplan.model.derived.nesting import inner_design, upright
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import FloorplanError, quietly
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.physical.pins.levels import pad_points

Reader = Callable[[str, Design], Plan | None]
"""The sketch of what a block holds, given the block's name and the design for its inside."""


def insides(sketch: Plan, stored: Plan | None, read: Reader) -> dict[str, Plan]:
    """Each block's own, as the layout draws it; if it draws none, that of the stored plan."""
    design, found = sketch.design, dict[str, Plan]()
    points: dict[str, dict[str, Point]] = {}
    if len(sketch.modules) == len(design.modules) and not (stored and _has_pads(stored, sketch)):
        with suppress(FloorplanError):
            points = pad_points(sketch)
    for members in design.blocks.values():
        there = [name for name in members if name in sketch.modules]
        if not there:
            continue
        name, ring = there[0], upright(sketch.modules[there[0]])
        earlier = stored.inner.get(name) if stored else None
        pads = points.get(name) or (earlier.pads if earlier else {})
        with quietly():
            inner = read(name, inner_design(design, name, sketch.tech, ring, pads)) or earlier
        if inner is not None:
            found |= dict.fromkeys(there, inner if inner.pads else replace(inner, pads=pads))
    return found


def _has_pads(stored: Plan, sketch: Plan) -> bool:
    """Whether the pads inside the blocks of a stored plan still hold."""
    return all(
        name in stored.inner
        and upright(stored.modules[name]) == upright(sketch.modules[name])
        and stored.inner[name].pads.keys() == inner.pads.keys()
        for name, inner in sketch.design.nested.items()
    )

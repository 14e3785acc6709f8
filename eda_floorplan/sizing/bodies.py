"""The modules as the planner takes them: those of one master are made alike."""

from __future__ import annotations

from dataclasses import replace

from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.options import needed_area
from eda_floorplan.model.space import QUARTER_TURNED, Pair


def modules_to_plan(design: Design) -> list[Module]:
    """In the design's order."""
    modules = dict(design.modules)
    for names in design.masters.values():
        members = [modules[name] for name in names]
        if len(members) > 1:
            alike = _hard_alike if any(m.hard for m in members) else _soft_alike
            modules |= zip(names, alike(design, members), strict=True)
    return list(modules.values())


def placed_size(module: Module) -> Pair:
    """Of a hard module, as it lies unless the planner turns it."""
    width, height = module.size or (0, 0)
    return (height, width) if module.orientation in QUARTER_TURNED else (width, height)


def _hard_alike(design: Design, members: list[Module]) -> list[Module]:
    """They may be mirrored against each other, but not turned."""
    model = min((m for m in members if m.hard), key=lambda m: m.may_turn)
    turned = model.orientation if model.orientation in QUARTER_TURNED else None
    if model.may_turn and design.die_size and not _fits(placed_size(model), design.die_size):
        turned = "W"
    hardened = (
        m if m.hard else replace(m, area=None, size=model.size, polygon=model.polygon, halo=0)
        for m in members
    )
    return [replace(m, rotate=False, orientation=turned) if m.may_turn else m for m in hardened]


def _soft_alike(design: Design, members: list[Module]) -> list[Module]:
    """Each gets the largest area, and the rules of all."""
    largest = max(members, key=lambda m: needed_area(design, m))
    aspects = [aspect for m in members if (aspect := m.aspect or design.rules.aspect)]
    aspect = (max(low for low, _ in aspects), min(high for _, high in aspects)) if aspects else None
    shapes = tuple(kind for kind in "ILT" if all(kind in (m.shapes or "ILT") for m in members))
    area, share = largest.area, largest.utilization
    return [replace(m, area=area, utilization=share, aspect=aspect, shapes=shapes) for m in members]


def _fits(size: Pair, die: Pair) -> bool:
    return size[0] <= die[0] and size[1] <= die[1]

"""Room for the pins that a design gives exactly: movable macros stay behind them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from eda_floorplan.model.derived.buses import pin_layer
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.technology import Technology

_SIDES = "west", "south", "east", "north"
_DEEPEST = 0.1
"""The share of the die up to which a pin counts as lying at its edge."""


def behind_pins(design: Design, tech: Technology) -> Design:
    """The design with a `within` for each macro that has metal on a layer of such pins."""
    if design.die_size is None or design.scale_pads or not (depths := _depths(design, tech)):
        return design
    moved = {
        name: behind
        for name, module in design.modules.items()
        if module.hard and not module.fixed
        if (behind := _behind(design, module, depths)) is not module
    }
    return replace(design, modules={**design.modules, **moved}) if moved else design


def _depths(design: Design, tech: Technology) -> dict[str, list[float]]:
    """For each layer, how far its pins reach in from each side, if that is past the margin."""
    assert design.die_size
    (width, height), layers = design.die_size, {layer.name: layer for layer in tech.routing}
    depths: defaultdict[str, list[float]] = defaultdict(lambda: [0.0] * 4)
    for pad in design.pad_specs.values():
        if not (pad.at and pad.layer):
            continue
        usual = pin_layer(tech, layers[pad.layer], 0) if pad.layer in layers else None
        (x, y), (w, h) = pad.at, pad.size or [2 * tech.um(usual.depth if usual else 0)] * 2
        gap = tech.um(usual.spacing if usual else tech.manufacturing_dbu)
        for layer, (x0, y0, x1, y1) in (
            (pad.layer, (x - w / 2, y - h / 2, x + w / 2, y + h / 2)),
            *pad.more,
        ):
            depth, side = min(zip((x1, y1, width - x0, height - y0), range(4), strict=True))
            if design.margins[side] < depth + gap < _DEEPEST * design.die_size[side % 2]:
                depths[layer][side] = max(depths[layer][side], round(depth + gap, 6))
    return depths


def _behind(design: Design, module: Module, depths: dict[str, list[float]]) -> Module:
    assert design.die_size
    layers = {shape.layer for shape in module.abstract.metal} & depths.keys()
    left, bottom, right, top = sides = [
        0.0 if side in module.sides else max((depths[layer][k] for layer in layers), default=0.0)
        for k, side in enumerate(_SIDES)
    ]
    if not any(sides):
        return module
    width, height = design.die_size
    x0, y0, x1, y1 = module.within or (0, 0, width, height)
    x0, y0 = max(x0, left), max(y0, bottom)
    x1, y1 = min(x1, round(width - right, 6)), min(y1, round(height - top, 6))
    return replace(module, within=(x0, y0, x1, y1)) if x0 < x1 and y0 < y1 else module

"""The power straps of a block. They run up and down, and the level above drops vias onto them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import ceil_to, floor_to
from eda_floorplan.model.derived.buses import pin_layers
from eda_floorplan.model.plan import Box
from eda_floorplan.model.technology import BlockPower, Technology

SUPPLIES = ("GROUND", "POWER")
"""In the order in which a pair of straps has them."""


class Strap(NamedTuple):
    use: str
    x0: int
    x1: int


def power_of(tech: Technology) -> BlockPower | None:
    """The technology's, or else straps on its first vertical layer that no pin lies above."""
    if tech.block_power or not tech.routing:
        return tech.block_power
    used = {layer.name for axis in (0, 1) for layer in pin_layers(tech, axis)}
    highest = max(k for k, layer in enumerate(tech.routing) if layer.name in used)
    vertical = [k for k, layer in enumerate(tech.routing) if layer.direction == "vertical"]
    if not vertical:
        return None
    layer = tech.routing[next((k for k in vertical if k >= highest), vertical[-1])]
    rails = [each.name for each in tech.routing if each.direction == "horizontal"][:1]
    width, pitch = 4 * layer.width, 40 * layer.pitch[0]
    return BlockPower(layer=layer.name, width=width, pitch=pitch, offset=pitch / 4, rails=(*rails,))


def straps_over(areas: Sequence[Box], tech: Technology) -> list[Strap]:
    """Straps at the technology's pitch, and more where an area would lack one of the supplies."""
    power = power_of(tech)
    if power is None or not areas:
        return []
    layer = next(each for each in tech.routing if each.name == power.layer)
    step = 2 * tech.manufacturing_dbu
    x0, x1 = min(box[0] for box in areas), max(box[2] for box in areas)
    width = floor_to(min(round(tech.dbu(power.width)), (x1 - x0) // 5), step)
    width = max(width, ceil_to(round(tech.dbu(layer.width)), step))
    pitch, offset = (_on_grid(length, tech) for length in (power.pitch, power.offset))
    stride = floor_to(pitch // 2, step // 2)
    if power.spacing is not None:
        stride = width + _on_grid(power.spacing, tech)
    straps = [
        Strap(use, centre - width // 2, centre + width // 2)
        for first in range(x0 + offset, x1, pitch)
        for use, centre in zip(SUPPLIES, (first, first + stride), strict=True)
        if centre + width <= x1
    ]
    gap = max(width, 2 * _on_grid(layer.spacing or 0, tech) + step)
    for box in sorted(areas, key=lambda box: box[2] - box[0]):
        for use in (use for use in SUPPLIES if use not in supplied(box, straps)):
            pair = box[0] + (box[2] - box[0]) * (1 + 2 * SUPPLIES.index(use)) // 4 - width // 2
            places = range(ceil_to(box[0] + width // 2, step), box[2] - width * 3 // 2 + 1, step)
            for at in sorted(places[:: max(len(places) // 200, 1)], key=lambda at: abs(at - pair)):
                if all(at + width + gap <= s.x0 or s.x1 + gap <= at for s in straps):
                    straps.append(Strap(use, at, at + width))
                    break
    return sorted(straps, key=lambda strap: strap.x0)


def supplied(area: Box, straps: Iterable[Strap]) -> set[str]:
    return {strap.use for strap in straps if area[0] <= strap.x0 and strap.x1 <= area[2]}


def strap_metal(strap: Strap, areas: Iterable[Box], holes: Iterable[Box]) -> list[Box]:
    """The stretches of a strap that lie over some areas, and beside none of the holes."""
    spans: list[list[int]] = []
    for _, y0, _, y1 in sorted(
        (box for box in areas if supplied(box, [strap])), key=lambda b: b[1]
    ):
        if spans and y0 <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], y1)
        else:
            spans.append([y0, y1])
    boxes = [(strap.x0, y0, strap.x1, y1) for y0, y1 in spans]
    for hole in (hole for hole in holes if hole[0] < strap.x1 and strap.x0 < hole[2]):
        boxes = [
            part
            for x0, y0, x1, y1 in boxes
            for part in ((x0, y0, x1, min(y1, hole[1])), (x0, max(y0, hole[3]), x1, y1))
            if geometry.area(part) > 0
        ]
    return boxes


def _on_grid(length: float, tech: Technology) -> int:
    return ceil_to(round(tech.dbu(length)), tech.manufacturing_dbu)

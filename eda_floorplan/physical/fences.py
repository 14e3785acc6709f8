"""The fences of soft modules: the sites that are theirs, and the cells that go there."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry import regions
from eda_floorplan.geometry.polygons import Ring, box_array, ceil_to, floor_to, overlapping
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Box, Point
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.floor import Block, Floor
from eda_floorplan.physical.names import instance_spelling, plain_instance
from eda_floorplan.physical.rows import Row, low_channels, row_blocks, taken_by_macros

FEWEST_SITES = 60
"""Cells that take fewer sites than this, about ten gates, are not worth a fence."""

FULLEST = 0.75
"""The share of a fence that its cells may take. Global placement inflates them by up to 31%."""


class Fence(NamedTuple):
    """`boxes` are horizontal slabs of whole sites, as detailed placement needs them."""

    block: Block
    boxes: list[Box]
    members: list[str]


def fences(floor: Floor, rows: Sequence[Row]) -> list[Fence]:
    """A fence for each soft module that should have one. Of nested prefixes the longer is later."""
    wanted = [b for b in floor.blocks.values() if not b.module.hard and b.module.fence]
    if not wanted:
        return []
    sites = _Sites(floor, rows)
    found: list[Fence] = []
    few, bare = [], []
    for block in wanted:
        if is_handful(floor.design, block.module, floor.tech):
            few.append(block.name)
        elif boxes := sites.inside(block.ring):
            found.append(Fence(block, boxes, members(floor, block)))
        else:
            bare.append(block.name)
    if few:
        warn(f"These modules have too few gates for a fence, and get none: {listing(few)}.")
    if bare:
        warn(f"These modules hold no whole site, and get no region: {listing(bare)}.")
    _warn_of_full(floor, found)
    return sorted(found, key=lambda fence: fence.block.instance.count("/"))


def members(floor: Floor, block: Block) -> list[str]:
    """A soft module's cells as DEF spells them: instances, or prefixes that end in `*`."""
    if block.module.instances is None:
        return [f"{block.instance}/*"]
    spelled = []
    for member in map(plain_instance, block.module.instances):
        stem, star = (member[:-1], "*") if member.endswith("*") else (member, "")
        spelled.append((instance_spelling(stem, floor.design.spelling) if stem else "") + star)
    return spelled


def _cell_area(design: Design, module: Module, tech: Technology) -> float | None:
    """In square database units. Without a utilization, `area` is the block's and not its cells'."""
    if module.area and (module.utilization or design.utilization):
        return module.area * tech.dbu_per_um**2
    return None


def is_handful(design: Design, module: Module, tech: Technology) -> bool:
    area, (width, height) = _cell_area(design, module, tech), tech.placement_dbu
    if module.instances == ():
        return True
    return bool(tech.site and area and area < FEWEST_SITES * width * height)


def _warn_of_full(floor: Floor, found: list[Fence]) -> None:
    full = []
    for fence in found if floor.tech.site else ():
        area = _cell_area(floor.design, fence.block.module, floor.tech)
        share = (area or 0) / sum(map(geometry.area, fence.boxes))
        if share > FULLEST:
            full.append(f"{fence.block.name} ({share:.0%})")
    if full:
        warn(
            f"Cells fill more than {FULLEST:.0%} of these fences, which may leave no room for what "
            f"a placer adds: {listing(full)}. Lower the utilization, give macros a halo, or use "
            "--no-fences."
        )


class _Sites:
    """The sites that still have a row, and no blockage, once a flow has cut the rows."""

    def __init__(self, floor: Floor, rows: Sequence[Row]) -> None:
        tech = floor.tech
        self.has_rows = bool(tech.site)
        self.height = tech.placement_dbu[1]
        self.stacks = row_blocks(rows, self.height)
        self.stack_boxes = box_array([box for box, _ in self.stacks])
        self.cuts = box_array(taken_by_macros(floor) + low_channels(floor, rows) + floor.keepouts)

    def inside(self, ring: Ring) -> list[Box]:
        if not self.has_rows:
            return geometry.rectangles(ring)
        bounds = geometry.bounds(ring)
        cuts = self.cuts[overlapping(self.cuts, bounds)].tolist()
        stacks = [self.stacks[i] for i in overlapping(self.stack_boxes, bounds)]
        found: list[Box] = []
        for stack, step in stacks:
            x, y = stack[:2]
            pitch = step, self.height
            whole = geometry.rectangles([(a - x, b - y) for a, b in ring], pitch)
            boxes = geometry.within((geometry.moved(box, (x, y)) for box in whole), stack)
            holes = [_outward(cut, (x, y), pitch) for cut in cuts]
            found += regions.difference(boxes, holes) if holes else boxes
        return regions.difference(found) if len(stacks) > 1 else found


def _outward(box: Box, origin: Point, pitch: Point) -> Box:
    """The whole cells of a grid from `origin` that a box touches."""
    (x, y), (width, height) = origin, pitch
    x0, y0, x1, y1 = geometry.moved(box, (-x, -y))
    grown = floor_to(x0, width), floor_to(y0, height), ceil_to(x1, width), ceil_to(y1, height)
    return geometry.moved(grown, origin)

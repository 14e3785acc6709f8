"""The rows of a block, and those that a level of blocks keeps for cells of its own."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import NamedTuple

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.geometry.regions import padded, shrunk_rings
from eda_floorplan.model.derived.buses import pin_reach
from eda_floorplan.model.plan import Box
from eda_floorplan.model.space import QUARTER_TURNED
from eda_floorplan.physical.blocks.power import SUPPLIES, Strap, power_of, straps_over, supplied
from eda_floorplan.physical.fences import FULLEST
from eda_floorplan.physical.floor import Block, Floor
from eda_floorplan.physical.pins.wires import Cell
from eda_floorplan.physical.rows import Row, free_rows, row_blocks

_LEAST_SHARE = 0.25
"""What a margin must leave of a block whose cells' area is not known."""
_LOWEST_STACK = 3
"""Fewer rows between blocks hold no end caps and cells."""


class Core(NamedTuple):
    """Rows, and the straps that feed them."""

    rows: list[Row]
    areas: list[Box]
    """What the rows cover, once a flow has cut them around the blocks."""
    straps: list[Strap]
    ringless: bool = False
    """Whether the margin is less than the technology's power ring needs."""

    @property
    def area(self) -> int:
        return sum(map(geometry.area, self.areas))


def block_core(floor: Floor, cell: Cell) -> Core:
    """A block continues the die's rows, inside a margin that keeps its rails to itself.

    The margin is that of the technology's power ring, unless the cells would not fit then.
    """
    tech, lead = floor.tech, cell.lead
    if cell.given or lead.frame.orientation in QUARTER_TURNED or tech.site is None:
        return Core([], [], [])
    own = {block.name for block in cell.instances}
    near = [box for b, box in zip(floor.hard, floor.halos, strict=True) if b.name not in own]
    halos = [
        lead.frame.box_to_die(block.frame.box_to_master(box))
        for block in cell.instances
        for box in geometry.within(near, block.frame.box)
    ]
    ring, least = math.ceil(tech.dbu(tech.core_margin)), pin_reach(tech)
    cells, height = cell_area(floor, cell), tech.placement_dbu[1]
    enough = cells / FULLEST if cells else _LEAST_SHARE * geometry.ring_area(lead.ring)
    for margin, need in ((max(ring, least), enough), (least, 1), (0, 0)):
        rows = free_rows(floor, shrunk_rings(lead.ring, [margin] * 4), halos)
        core = _powered(floor, [_upright(row, height, lead.frame) for row in rows])
        if core.area >= need:
            break
    return core._replace(ringless=margin < ring)


def level_core(floor: Floor, blocks: Sequence[Block]) -> Core:
    """The rows around the blocks of one level: in the core margin, and in the gaps.

    Small gaps are hard to power, so they have rows only if the level has logic of its own.
    """
    tech, power = floor.tech, power_of(floor.tech)
    if tech.site is None:
        return Core([], [], [])
    margin = max(math.ceil(tech.dbu(tech.core_margin)), pin_reach(tech))
    inner = shrunk_rings(floor.outline, [margin] * 4)
    taken = [padded(block.frame.box, floor.clearance(block)) for block in blocks]
    height, wide = tech.placement_dbu[1], tech.dbu(power.pitch) / 2 if power else 0
    rows = free_rows(floor, inner, [*taken, *floor.keepouts])
    has_logic = len(blocks) < len(floor.blocks)
    small = [
        box
        for box, _ in row_blocks([] if has_logic else rows, height)
        if box[2] - box[0] < wide or box[3] - box[1] < _LOWEST_STACK * height
    ]
    core = _powered(floor, free_rows(floor, inner, [*taken, *floor.keepouts, *small]))
    covered = extent([block.frame.box for block in blocks] + core.areas) if core.rows else None
    if covered and covered != extent(core.areas):
        # A flow takes the rows' extent for the core, and cuts them around the blocks itself.
        below = (geometry.grown(block.frame.box, -1) for block in blocks)
        hidden = [row for box in below for row in free_rows(floor, [geometry.corners(box)], [])]
        core = core._replace(rows=_outermost(core.rows, hidden))
    return core


def extent(boxes: Sequence[Box]) -> Box:
    return geometry.bounds(corner for box in boxes for corner in (box[:2], box[2:]))


def cell_area(floor: Floor, cell: Cell) -> float | None:
    """In square database units. Without a utilization, `area` is the block's and not its cells'."""
    modules = (block.module for block in cell.instances)
    areas = [
        m.area for m in modules if m.area and (m.utilization or floor.design.utilization or 1) < 1
    ]
    return max(areas) * floor.tech.dbu_per_um**2 if areas else None


def _outermost(rows: list[Row], hidden: list[Row]) -> list[Row]:
    """The rows, with the one site of the hidden ones that lies furthest on each side."""
    sites = [
        row._replace(x0=x, x1=x + row.step) for row in hidden for x in (row.x0, row.x1 - row.step)
    ]
    ends: list[Callable[[Row], int]] = [
        lambda r: r.x0,
        lambda r: -r.x1,
        lambda r: r.y,
        lambda r: -r.y,
    ]
    more = (min([*rows, *sites], key=end) for end in ends)
    return sorted({*rows, *more}, key=lambda row: (row.y, row.x0))


def _powered(floor: Floor, rows: list[Row]) -> Core:
    """A row that is too short for a strap of each supply is left out."""
    areas = [box for box, _ in row_blocks(rows, floor.tech.placement_dbu[1])]
    straps = straps_over(areas, floor.tech)
    fed = [box for box in areas if len(supplied(box, straps)) == len(SUPPLIES)] or areas
    spans = {(box[0], box[2]) for box in fed}
    return Core(sorted([r for r in rows if r[:2] in spans], key=itemgetter(2, 0)), fed, straps)


def _upright(row: Row, height: int, frame: Frame) -> Row:
    x0, y, x1, _ = frame.box_to_master((row.x0, row.y, row.x1, row.y + height))
    flipped = (row.orientation == "FS") != (frame.orientation in ("FS", "S"))
    return Row(x0, x1, y, row.step, row.site, "FS" if flipped else "N")

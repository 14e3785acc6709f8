"""What a design fixes on the die besides its modules: the core, cells, metal and regions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from eda_floorplan.export.pictures.picture import Floor
from eda_floorplan.geometry import regions
from eda_floorplan.geometry.obstacles import SUPPLIES, cell_rect
from eda_floorplan.geometry.polygons import Ring, bounds, corners
from eda_floorplan.model.design import Design
from eda_floorplan.model.plan import Box
from eda_floorplan.model.space import Rect
from eda_floorplan.model.technology import Technology

_MOST_STRAPS = 200
"""A layer with more holds the rows' rails, which would hide all else."""


def floor_of(design: Design, tech: Technology, die: Ring) -> Floor:
    def boxes(rects: Iterable[Rect]) -> list[Box]:
        scale = tech.dbu_per_um
        return [
            (round(x0 * scale), round(y0 * scale), round(x1 * scale), round(y1 * scale))
            for x0, y0, x1, y1 in rects
        ]

    straps: defaultdict[str, list[Rect]] = defaultdict(list)
    for metal in design.metal:
        if metal.use in SUPPLIES and not metal.via:
            straps[metal.layer].append(metal.rect)
    margins = [round(tech.dbu(margin)) for margin in design.margins]
    core = [corners(regions.padded(bounds(die), [-margin for margin in margins]))]
    if len(die) > 4:
        core = regions.shrunk_rings(die, margins)
    return Floor(
        core=core if any(margins) else [],
        blockages=boxes(each.rect for each in design.blockages if each.module is None),
        cells=boxes(cell_rect(cell) for cell in design.cells if cell.kind != "pad"),
        straps=boxes(r for rects in straps.values() if len(rects) <= _MOST_STRAPS for r in rects),
        regions=[(region.name, boxes(region.rects)) for region in design.regions],
    )

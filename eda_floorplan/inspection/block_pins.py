"""The pins that a layout has in its blocks' cells: each must lie on its block's edge."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from eda_floorplan.geometry.polygons import edges
from eda_floorplan.model.derived.buses import pin_reach
from eda_floorplan.model.errors import listing
from eda_floorplan.model.plan import Ints
from eda_floorplan.verify.case import Case


def check_block_pins(case: Case, pins: Mapping[str, tuple[list[str], Ints]]) -> None:
    """A pin inside a block is off it too, if the design says that the block is soft."""
    rows, reach = {name: row for row, name in enumerate(case.shapes.names)}, pin_reach(case.tech)
    modules, rects = case.design.modules if case.design else {}, case.shapes.rects
    for name, (own, xy) in pins.items():
        if name not in rows or not own or case.shapes.slanted[rows[name]]:
            continue
        points = xy[:, None]
        boxes = rects.take(rects.owner == rows[name]).boxes()
        on = np.maximum(boxes[:, :2] - points, points - boxes[:, 2:]).max(axis=2).min(axis=1) <= 0
        if name in modules and not modules[name].hard:
            rim = [e for ring in case.shapes.rings_of(rows[name]) for e in edges(ring.tolist())]
            ends = np.array([(*edge.point(edge.low), *edge.point(edge.high)) for edge in rim])
            away = np.maximum(ends[:, :2] - points, points - ends[:, 2:]).max(axis=2)
            on &= away.min(axis=1) <= reach
        if off := [own[k] for k in np.flatnonzero(~on).tolist()]:
            x, y = at = xy[np.argmin(on)].tolist()
            message = (
                f"{len(off):,} pin(s) of {name} are off its edge, the first at {case.at(*at)}: "
                f"{listing(off, 4)}."
            )
            case.report("pin", (rows[name],), message, (x, y, x, y))

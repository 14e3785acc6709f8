"""Overlaps and contacts of modules with slanted edges, which the checker does not sweep."""

from __future__ import annotations

from functools import cache

import klayout.db as db
import numpy as np

from eda_floorplan.inspection.layouts.outlines import outline_of
from eda_floorplan.verify.case import MOST_LISTED, Case
from eda_floorplan.verify.rules.cover import report_overlap
from eda_floorplan.verify.sweep import Rects, meeting_rects


def check_slanted(case: Case) -> dict[tuple[int, int], list[float]]:
    """Report the overlaps, and return the lengths of the slanted pieces of each contact."""
    shapes = case.shapes
    rows = np.flatnonzero(shapes.slanted)
    if not len(rows):
        return {}
    everything = Rects.of(np.arange(len(shapes)), shapes.boxes)
    i, j = meeting_rects(everything.take(rows), everything)
    once = (rows[i] < j) | ~shapes.slanted[j]
    near = np.sort(np.column_stack([rows[i], j])[once], axis=1)
    outline = cache(lambda module: outline_of(shapes, module))
    contacts = {}
    for a, b in map(np.ndarray.tolist, near[np.lexsort(near.T)]):
        if case.counts.get("overlap", 0) > MOST_LISTED:
            break
        both = outline(a) & outline(b)
        if area := both.area():
            box = both.bbox()
            report_overlap(case, a, b, area, (box.left, box.bottom, box.right, box.top))
        else:
            edges: db.Edges = outline(a).edges() & outline(b).edges()
            if pieces := [abs(complex(e.dx(), e.dy())) for e in edges.each() if e.dx() and e.dy()]:
                contacts[a, b] = pieces
    return contacts

"""The pad ring of a layout: what it is made of, and the design that it is the ring of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eda_floorplan.geometry.polygons import bounds
from eda_floorplan.inspection.layouts.found import Found
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import FloorplanError, quietly
from eda_floorplan.model.frame import FixedCell
from eda_floorplan.model.netlist import Place
from eda_floorplan.model.pad_ring import RingCell
from eda_floorplan.model.space import QUARTER_TURNED
from eda_floorplan.model.technology import Technology
from eda_floorplan.pads.io_cells import IoCells, io_cells
from eda_floorplan.pads.ring import with_ring
from eda_floorplan.verify.case import Case
from eda_floorplan.verify.fixtures import box_rows
from eda_floorplan.verify.sweep import Rects, meeting_rects


def ring_cells(found: Found) -> list[FixedCell]:
    """As a design has them: in µm from the die's corner."""
    left, bottom = bounds(found.die)[:2] if found.die else (0, 0)
    cells = []
    for name, master, (x0, y0, x1, y1), orientation, part in found.ring:
        x, y, width, height = (
            round(length * found.dbu, 9) for length in (x0 - left, y0 - bottom, x1 - x0, y1 - y0)
        )
        size = (height, width) if orientation in QUARTER_TURNED else (width, height)
        cells.append(FixedCell(name, master, (x, y), size, orientation, part == "bond pad", "pad"))
    return cells


def with_found_ring(design: Design, tech: Technology, found: Found) -> Design:
    """A design whose ring is to be planned takes the layout's, with the ports and core it gives.

    The checker then judges that ring by the design's lists.
    """
    if not (found.die and design.netlist and (own := io_cells(design))):
        return design
    ring, cells = ring_cells(found), design.cells
    names, given = {cell.name for cell in ring}, {cell.name for cell in cells}
    is_given = not design.pad_ring and given >= names.intersection(own)
    if ring and not is_given and set(ring) != {cell for cell in cells if cell.kind == "pad"}:
        kept = (cell for cell in cells if cell.name not in names and cell.kind != "pad")
        cells, numbers = (*kept, *ring), design.netlist.instance_numbers
        fixed = {numbers[c.name]: Place(c.at, c.orientation) for c in ring if c.name in numbers}
        netlist = replace(design.netlist, fixed={**design.netlist.fixed, **fixed})
        x0, y0, x1, y1 = bounds(found.die)
        die = round((x1 - x0) * found.dbu, 9), round((y1 - y0) * found.dbu, 9)
        design = replace(design, cells=cells, netlist=netlist, outline=design.outline or die)
    elif IoCells(design, tech).movable or not any(pad.side for pad in design.pad_specs.values()):
        return design
    try:
        with quietly():
            return replace(with_ring(design, tech), cells=cells)
    except FloorplanError:
        return design


def check_io_cells(case: Case, ring: Sequence[RingCell]) -> None:
    """With no design, only I/O cells must not overlap. Some libraries' fillers are meant to."""
    cells = [cell for cell in ring if cell.part == "I/O cell"]
    boxes = box_rows(cell.box for cell in cells)
    rects = Rects.of(np.arange(len(cells)), boxes)
    for i, j in zip(*meeting_rects(rects, rects), strict=True):
        if i < j:
            a, b = cells[i], cells[j]
            message = f"The I/O cells {a.name} and {b.name} overlap, at {case.at(*b.box[:2])}."
            case.report("overlap", (a.name, b.name), message, b.box)

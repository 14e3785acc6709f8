"""Sorts out the placed cells of a GDSII or OASIS file that have outlines, and are no modules."""

from __future__ import annotations

from collections.abc import Container

import klayout.db as db
import numpy as np

from eda_floorplan.inspection.layouts.found import orientations_of
from eda_floorplan.inspection.layouts.hierarchy import Modules
from eda_floorplan.inspection.layouts.naming import property_names
from eda_floorplan.inspection.layouts.outlines import taken
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.pad_ring import PARTS, RingCell
from eda_floorplan.verify.sweep import Mask

_LARGEST_VIA_UM = 2
_VIA_SHARE = 1e-4
"""A via's outline is less than this share of the largest one."""


def without_ring(layout: db.Layout, layer: int, modules: Modules) -> tuple[Modules, list[RingCell]]:
    """Our files mark the outline of a ring's cell with a property that says what part it is."""
    parts = {}
    for cell in np.unique(modules.placed.cell[modules.placed.properties != 0]).tolist():
        for shape in layout.cell(cell).each_shape(
            layer, db.Shapes.SRegions | db.Shapes.SProperties
        ):
            for part in filter(property_names(layout, shape.prop_id).__contains__, PARTS):
                parts[cell] = part
    if not parts:
        return modules, []
    placed, in_ring = modules.placed, np.isin(modules.placed.cell, list(parts))
    turns, ring = orientations_of(placed.moves), []
    for k in np.flatnonzero(in_ring).tolist():
        cell, names = int(placed.cell[k]), property_names(layout, int(placed.properties[k]))
        master = layout.cell_name(cell).removesuffix("_outline")
        ring.append(
            RingCell([*names, master][0], master, modules.shapes.box(k), turns[k], parts[cell])
        )
    return _only(modules, ~in_ring), ring


def without_wiring(
    layout: db.Layout, layer: int, label_layer: int, modules: Modules, wanted: Container[str]
) -> Modules:
    """Some generators, such as OpenRAM, outline even a via, and a cell of wires and vias."""
    if not len(modules.shapes):
        return modules
    largest = float(modules.shapes.areas.max())
    sides = (modules.shapes.boxes[:, 2:] - modules.shapes.boxes[:, :2]).max(axis=1)
    tiny = (sides * layout.dbu <= _LARGEST_VIA_UM) & (modules.shapes.areas < _VIA_SHARE * largest)

    def is_nameless(cell: db.Cell) -> bool:
        return cell.name not in wanted and cell.shapes(label_layer).is_empty()

    def is_via(cell: db.Cell) -> bool:
        box = cell.bbox(layer)
        small = max(box.width(), box.height()) * layout.dbu <= _LARGEST_VIA_UM
        return small and box.area() < _VIA_SHARE * largest and cell.is_leaf() and is_nameless(cell)

    def is_wiring(cell: db.Cell) -> bool:
        children = list(map(layout.cell, cell.each_child_cell()))
        return all(map(is_via, children or [cell])) and is_nameless(cell)

    unnamed = modules.placed.properties == 0
    if not any(is_via(layout.cell(k)) for k in np.unique(modules.placed.cell[tiny]).tolist()):
        return modules
    wiring = [k for k in np.unique(modules.placed.cell).tolist() if is_wiring(layout.cell(k))]
    warn(
        f"These cells are vias or wiring, and no modules: {listing(map(layout.cell_name, wiring))}."
    )
    return _only(modules, ~(np.isin(modules.placed.cell, wiring) & unnamed))


def _only(modules: Modules, kept: Mask) -> Modules:
    shapes = taken(modules.shapes, np.flatnonzero(kept))
    return Modules(modules.placed.take(kept), shapes, modules.opened)

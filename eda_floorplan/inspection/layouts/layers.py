"""Help for a layout that has no floorplan on the expected layer."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import klayout.db as db
import numpy as np

from eda_floorplan.inspection.layouts.hierarchy import Walk
from eda_floorplan.inspection.layouts.outlines import MOST_MODULES, joined, packed, polygons_in
from eda_floorplan.inspection.layouts.source import read_layers
from eda_floorplan.model.errors import InputError, listing
from eda_floorplan.model.technology import GdsLayer
from eda_floorplan.readers.stored.technology import bundled_technologies, read_technology
from eda_floorplan.readers.text.files import input_error
from eda_floorplan.verify.shapes import KIND, Shapes

_MOST_LAYERS = 40
_MOST_OUTLINES = 2000
"""On a layer that no bundled technology draws modules on, more than these are no floorplan."""
_MOST_PIECES = 50
_MANY = 20
_LEAST_COVER, _MOST_COVER = 0.2, 1.1
_MOST_ASPECT = 20
_LOWEST_BLOCK_UM = 8
"""Many outlines of one height below this are standard cells."""


class _Candidate(NamedTuple):
    """A layer that looks like outlines. The greatest looks most like a floorplan."""

    several: bool
    known: bool
    cover: float
    layer: GdsLayer
    outlines: int


def no_outlines(path: Path, top: str, expected: GdsLayer) -> InputError:
    """The error that lists the layers that are there, and suggests one."""
    layout = read_layers(path, None)
    cell = layout.cell(top)
    if not (drawn := _drawn(cell)):
        return input_error("no-outlines", f"Cell {top} holds no shapes at all.", path)
    names = (layer_name(k) + " (text)" * (not _has_polygons(cell, i)) for k, i in drawn.items())
    message = (
        f"Cell {top} has no outline on layer {layer_name(expected)}. "
        f"Its layers are {listing(names, _MOST_LAYERS)}. {advice(cell)}"
    )
    return input_error("no-outlines", message, path)


def is_mask(shapes: Shapes) -> bool:
    """Whether these are the devices or wires of a mask layer, rather than outlines."""
    return len(shapes) > _MANY and bool((shapes.kinds == KIND["in pieces"]).mean() > 0.5)


def advice(top: db.Cell) -> str:
    """The layer that looks like a floorplan, or that there is none."""
    bundled = {name: read_technology(name).layers for name in bundled_technologies()}
    drawn = _drawn(top)
    known = {layers.module for layers in bundled.values()}
    found = (_candidate(top, layer, index, layer in known) for layer, index in drawn.items())
    best = max(filter(None, found), default=None)
    boxes = "--bbox for the cells' boxes"
    if best is None:
        return f"No layer looks like a floorplan. Try {boxes}."
    techs = " or ".join(name for name, layers in bundled.items() if layers.module == best.layer)
    flag = f"--layer {layer_name(best.layer)}" + f" (as --tech {techs} does)" * bool(techs)
    if best.several:
        return f"Try {flag}, which has {best.outlines:,} outlines, or {boxes}."
    return f"No layer looks like a floorplan: this is one block, whose outline {flag} gives."


def layer_name(layer: GdsLayer) -> str:
    return f"{layer[0]}/{layer[1]}"


def mask_numbers(top: db.Cell) -> set[int]:
    """The layer numbers with polygons. A text on one of them names a net or a pin."""
    return {layer[0] for layer, index in _drawn(top).items() if _has_polygons(top, index)}


def _drawn(top: db.Cell) -> dict[GdsLayer, int]:
    layout = top.layout()
    both = zip(layout.layer_infos(), layout.layer_indexes(), strict=True)
    layers = sorted(((info.layer, info.datatype), index) for info, index in both)
    return {layer: index for layer, index in layers if not top.bbox(index).empty()}


def _has_polygons(top: db.Cell, layer: int) -> bool:
    cells = (top, *map(top.layout().cell, top.called_cells()))
    return any(next(iter(cell.each_shape(layer, db.Shapes.SRegions)), None) for cell in cells)


def _candidate(top: db.Cell, layer: GdsLayer, index: int, known: bool) -> _Candidate | None:
    """Outlines are whole, compact, hardly overlap, and cover a good part of the cell."""
    shapes = _outlines(top, index, MOST_MODULES if known else _MOST_OUTLINES)
    if shapes is None or not len(shapes) or (shapes.kinds >= KIND["holed"]).mean() > 0.2:
        return None
    whole, areas = top.bbox().area(), shapes.areas.astype(float)
    frame = areas > 0.8 * whole
    inner = ~frame if (~frame).any() else frame
    sides = (shapes.boxes[:, 2:] - shapes.boxes[:, :2])[inner]
    cover, count = areas[inner].sum() / whole, int(inner.sum())
    height = sides[0, 1] * top.layout().dbu
    in_rows = count > _MANY and np.ptp(sides[:, 1]) == 0 and height < _LOWEST_BLOCK_UM
    stripes = not known and np.median(sides.max(axis=1) / sides.min(axis=1)) > _MOST_ASPECT
    if in_rows or stripes or not _LEAST_COVER * (not known) <= cover <= _MOST_COVER:
        return None
    several = count > 1 or not frame.all()
    return _Candidate(several, known, cover, layer, count)


def _outlines(top: db.Cell, layer: int, most: int) -> Shapes | None:
    """What `--layer` would find; None if that is too much to be a floorplan."""
    layout = top.layout()
    crowded = (layout.cell(k).shapes(layer).size() > _MOST_PIECES for k in top.called_cells())
    if top.shapes(layer).size() > most or any(crowded):
        return None
    try:
        placed = Walk(layout, layer, most=most).modules(top.cell_index()).shapes
        return joined([placed, packed(polygons_in(top, layer))[0]])
    except InputError:
        return None

"""Help for a layout that has no outlines on the expected layer."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import klayout.db as db

from eda_floorplan.inspection.layouts.source import read_layers
from eda_floorplan.model.errors import InputError, listing
from eda_floorplan.model.technology import GdsLayer
from eda_floorplan.readers.stored.technology import bundled_technologies, read_technology
from eda_floorplan.readers.text.files import input_error

_MOST_LAYERS = 40
_SAMPLED_CELLS = 200
_SAMPLED_SHAPES = 200


class _Use(NamedTuple):
    """How a layer is used. The greatest looks most like outlines."""

    several: bool
    cover: float
    layer: GdsLayer


def no_outlines(path: Path, top: str, expected: GdsLayer) -> InputError:
    """The error that lists the layers that are there, and suggests one."""
    layout = read_layers(path, None)
    cell = layout.cell(top)
    drawn = {
        (info.layer, info.datatype): index
        for index, info in zip(layout.layer_indexes(), layout.layer_infos(), strict=True)
        if not cell.bbox(index).empty()
    }
    if not drawn:
        return input_error("no-outlines", f"Cell {top} holds no shapes at all.", path)
    uses = [use for layer, index in drawn.items() if (use := _use(cell, layer, index)).cover]
    polygons = {use.layer for use in uses}
    names = (_name(layer) + " (text)" * (layer not in polygons) for layer in sorted(drawn))
    message = (
        f"Cell {top} has no outline on layer {_name(expected)}. "
        f"Its layers are {listing(names, _MOST_LAYERS)}.{_advice(uses)}"
    )
    return input_error("no-outlines", message, path)


def _advice(uses: list[_Use]) -> str:
    if not uses:
        return ""
    best = max(uses, key=lambda use: (use.several and use.cover > 0.2, use.cover)).layer
    drawn = {use.layer for use in uses}
    bundled = {name: read_technology(name).layers for name in bundled_technologies()}
    for layers in bundled.values():
        if layers.module == best or (layers.module in drawn and layers.die in drawn):
            names = " or ".join(k for k, other in bundled.items() if other.module == layers.module)
            return (
                f" Try --layer {_name(layers.module)} (as --tech {names} does), "
                "or --bbox for the cells' boxes."
            )
    return f" Try --layer {_name(best)}, or --bbox for the cells' boxes."


def _use(top: db.Cell, layer: GdsLayer, index: int) -> _Use:
    """Outlines are few large shapes: sample the share of a cell that the layer covers."""
    layout = top.layout()
    cells = [top, *map(layout.cell, top.called_cells())]
    largest = sorted(cells, key=lambda cell: -cell.bbox().area())[:_SAMPLED_CELLS]
    covers, count = [], 0
    for cell in largest:
        shapes = zip(
            cell.each_shape(index, db.Shapes.SRegions), range(_SAMPLED_SHAPES), strict=False
        )
        if areas := [shape.area() for shape, _ in shapes]:
            share = sum(areas) / max(cell.bbox().area(), 1)
            covers.append(min(share, 1) / (1 if cell is top else len(areas) ** 0.5))
            count += len(areas) + (cell is not top)
    if not covers:
        anywhere = top.begin_shapes_rec(index)
        anywhere.shape_flags = db.Shapes.SRegions
        return _Use(False, 0 if anywhere.at_end() else 1e-9, layer)
    return _Use(count > 1, sum(covers) / len(covers), layer)


def _name(layer: GdsLayer) -> str:
    return f"{layer[0]}/{layer[1]}"

"""GDSII and OASIS, through gdstk."""

from __future__ import annotations

import errno
from datetime import datetime
from pathlib import Path
from typing import cast

import gdstk

from eda_floorplan.export.stream.cells import Batch, Cells
from eda_floorplan.export.stream.gds_stream import END_OF_CELL, END_OF_LIBRARY, insert_modules
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.names import GDS_NAME_PROPERTY, fits_gds_property

STREAM_FROM = 2000
"""From this many modules on, their GDSII records are made from arrays, to the same bytes."""

_TIMESTAMP = datetime(2000, 1, 1)
_OASIS_END_BYTES = 256
_MOST_POINTS = 8190


def to_gdstk(plan: Plan) -> gdstk.Library:
    """The layout as a library in µm, whose first cell is the top cell."""
    return _library(plan, Cells(plan, "GDSII"))


def write_gds(plan: Plan, path: Path) -> None:
    cells = Cells(plan, "GDSII")
    streamed = len(plan.modules) >= STREAM_FROM and not _has_macros(plan)
    library = _die_alone(cells) if streamed else _library(plan, cells)
    library.write_gds(path, max_points=_MOST_POINTS, timestamp=_TIMESTAMP)
    _require_whole(path.read_bytes().endswith(END_OF_CELL + END_OF_LIBRARY))
    if streamed:
        insert_modules(path, cells)


def write_oas(plan: Plan, path: Path) -> None:
    library = _library(plan, Cells(plan, "OASIS"), oasis=True)
    # Each cell is compressed alone, which only pays for the cells of real macros.
    level = 6 if _has_macros(plan) else 0
    library.write_oas(path, compression_level=level, validation="crc32")
    _require_whole(path.stat().st_size > _OASIS_END_BYTES)
    valid, checksum = gdstk.oas_validate(path)
    _require_whole(bool(valid and checksum))


def _require_whole(whole: bool) -> None:
    """gdstk does not notice a write that fails."""
    if not whole:
        raise OSError(errno.ENOSPC, "it came out incomplete; the disk may be full")


def _has_macros(plan: Plan) -> bool:
    return not plan.grid and any(module.gds for module in plan.design.modules.values())


def _die_alone(cells: Cells) -> gdstk.Library:
    tech = cells.tech
    library = gdstk.Library(cells.top, unit=1e-6, precision=1e-6 / tech.dbu_per_um)
    corner = tech.um(cells.die[0]), tech.um(cells.die[1])
    library.new_cell(cells.top).add(gdstk.rectangle((0, 0), corner, *tech.layers.die))
    return library


def _library(plan: Plan, cells: Cells, *, oasis: bool = False) -> gdstk.Library:
    library = _die_alone(cells)
    top = cast(gdstk.Cell, library.cells[0])
    for batch in cells.batches():
        top.add(*_add_modules(library, batch, plan.tech, oasis))
    if _has_macros(plan):
        from eda_floorplan.export.stream.macro_layouts import place_macros

        place_macros(library, plan)
    return library


def _add_modules(
    library: gdstk.Library, batch: Batch, tech: Technology, oasis: bool
) -> list[gdstk.Reference]:
    """Add the modules' cells to the library, and return their placements."""
    module_layer, (text_layer, text_type) = tech.layers.module, tech.layers.label
    origins, rings, points = (
        (array / tech.dbu_per_um @ (1, 1j)).tolist()
        for array in (batch.origin, batch.xy, batch.label)
    )
    references = []
    for name, cell_name, origin, corners, ring, point in zip(
        batch.names, batch.cells, origins, batch.corners.tolist(), rings, points, strict=True
    ):
        text = cell_name if oasis and not name.isascii() else name
        polygon = gdstk.Polygon(ring[:corners], *module_layer)
        label = gdstk.Label(text, point, layer=text_layer, texttype=text_type)
        reference = gdstk.Reference(library.new_cell(cell_name).add(polygon, label), origin)
        if name != cell_name and (oasis or fits_gds_property(name)):
            polygon.set_gds_property(GDS_NAME_PROPERTY, name)
            reference.set_gds_property(GDS_NAME_PROPERTY, name)
        references.append(reference)
    return references

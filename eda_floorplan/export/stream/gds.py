"""GDSII and OASIS, through gdstk."""

from __future__ import annotations

import errno
import math
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import gdstk

from eda_floorplan.export.stream.cells import Batch, Cells, Home
from eda_floorplan.export.stream.gds_stream import END_OF_CELL, END_OF_LIBRARY, insert_modules
from eda_floorplan.export.stream.pin_shapes import draw_pins, draw_runs, draw_straps, pins_to_draw
from eda_floorplan.geometry.polygons import TURNS, Frame, corners
from eda_floorplan.model.errors import listing, warn
from eda_floorplan.model.notation.patterns import Namespace
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.pads.ring import ring_of
from eda_floorplan.physical.names import GDS_NAME_PROPERTY, fits_gds_property, legal_cell

if TYPE_CHECKING:
    from eda_floorplan.export.stream.macro_layouts import MacroLayouts

GDS_RING_PROPERTY = 2
"""Marks the outline of a cell of the pad ring, which is no module, with the part that it is."""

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
    streamed = len(plan.modules) >= STREAM_FROM and not (
        cells.frames or plan.inner or plan.wiring or plan.design.cells or _has_macros(plan)
    )
    library = _library(plan, cells, modules=not streamed)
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
    levels = () if plan.grid else plan.design.levels
    ring = plan.design.pad_ring
    return any(m.gds for level in levels for m in level.modules.values()) or bool(ring and ring.gds)


def _library(
    plan: Plan, cells: Cells, *, oasis: bool = False, modules: bool = True
) -> gdstk.Library:
    tech, (width, height) = cells.tech, cells.die
    library = gdstk.Library(cells.top, unit=1e-6, precision=1e-6 / tech.dbu_per_um)
    ring = corners((0, 0, width, height)) if plan.grid else plan.outline
    top = library.new_cell(cells.top)
    top.add(gdstk.Polygon([(tech.um(x), tech.um(y)) for x, y in ring], *tech.layers.die))
    pads, wired = pins_to_draw(plan)
    draw_pins(top, pads, tech)
    if modules:
        drawing = _Drawing(
            library, tech, oasis, Namespace([cells.top, *cells.names] if plan.inner else ())
        )
        drawing.add_level(top, cells, wired)
        drawing.add_ring(top, plan)
        if drawing.macros:
            drawing.layouts.place(drawing.macros)
    return library


@dataclass
class _Drawing:
    library: gdstk.Library
    tech: Technology
    oasis: bool
    names: Namespace
    macros: list[Home] = field(default_factory=list)

    def add_level(self, parent: gdstk.Cell, cells: Cells, plan: Plan) -> None:
        """Add a level's cells to the library, with all that is in them, and place them.

        `plan` is that of the cells, with the blocks' pins if they have any.
        """
        made = [pair for batch in cells.batches() for pair in self._add(parent, cells, batch)]
        draw_straps(parent, plan.wiring.straps if plan.wiring and not plan.grid else (), self.tech)
        for name, cell in () if plan.grid else made:
            if plan.wiring:
                draw_runs(cell, plan.wiring.pins.get(name, ()), self.tech)
            if inner := plan.inner.get(name):
                self.add_level(cell, Cells(inner, "GDSII", self.names), inner)
            elif (module := plan.design.source_of(name)).gds:
                self.macros.append(Home(name, module, cell))

    @cached_property
    def layouts(self) -> MacroLayouts:
        from eda_floorplan.export.stream.macro_layouts import MacroLayouts

        return MacroLayouts(self.library, self.tech)

    def add_ring(self, top: gdstk.Cell, plan: Plan) -> None:
        """A cell for each master of the pad ring: its outline, and its layout if that is given."""
        design, ring, homes, bare = plan.design, ring_of(plan), dict[str, gdstk.Cell](), []
        names = Namespace(cell.name for cell in self.library.cells if ring)
        masters = (cell.module for cell in (design.netlist.cells if design.netlist else ()))
        known = {module.macro: module for module in masters if module}
        files = design.pad_ring.gds if design.pad_ring else ()
        for name, master, box, orientation, part in ring:
            frame, module = Frame(box, orientation), known.get(master)
            if master not in homes:
                file = self.layouts.file_with(module, files) if module and files else None
                size = self.tech.um(frame.size[0]), self.tech.um(frame.size[1])
                outline = gdstk.rectangle((0, 0), size, *self.tech.layers.module)
                outline.set_gds_property(GDS_RING_PROPERTY, part)
                cell_name = names.claim(legal_cell(master) + "_outline" * bool(file))
                homes[master] = self.library.new_cell(cell_name).add(outline)
                if module and file:
                    self.macros.append(Home(name, replace(module, gds=file), homes[master]))
                elif files:
                    bare.append(master)
            top.add(reference := self._placed(homes[master], frame))
            self._name(reference, name)
        if bare:
            warn(f"No file of pad_ring.gds has these cells, so they are outlines: {listing(bare)}.")

    def _add(self, parent: gdstk.Cell, cells: Cells, batch: Batch) -> list[tuple[str, gdstk.Cell]]:
        module_layer, (text_layer, text_type) = self.tech.layers.module, self.tech.layers.label
        origins, rings, points = (
            (array / self.tech.dbu_per_um @ (1, 1j)).tolist()
            for array in (batch.origin, batch.xy, batch.label)
        )
        made, references = [], []
        for name, cell_name, origin, count, ring, point in zip(
            batch.names, batch.cells, origins, batch.corners.tolist(), rings, points, strict=True
        ):
            frames = cells.frames.get(name)
            shared = frames is not None and len(frames) > 1
            text = cell_name if shared or (self.oasis and not name.isascii()) else name
            polygon = gdstk.Polygon(ring[:count], *module_layer)
            label = gdstk.Label(text, point, layer=text_layer, texttype=text_type)
            made.append((name, cell := self.library.new_cell(cell_name).add(polygon, label)))
            if name != cell_name and not shared:
                self._name(polygon, name)
            for instance in frames or (name,):
                placed = self._placed(cell, frames[instance]) if frames else None
                references.append(placed or gdstk.Reference(cell, origin))
                if shared or name != cell_name:
                    self._name(references[-1], instance)
        parent.add(*references)
        return made

    def _placed(self, cell: gdstk.Cell, frame: Frame) -> gdstk.Reference:
        (x, y), (mirrored, turns) = frame.to_die((0, 0)), TURNS[frame.orientation]
        at = self.tech.um(x), self.tech.um(y)
        return gdstk.Reference(cell, at, turns * math.pi / 2, x_reflection=mirrored)

    def _name(self, element: gdstk.Polygon | gdstk.Reference, name: str) -> None:
        if self.oasis or fits_gds_property(name):
            element.set_gds_property(GDS_NAME_PROPERTY, name)

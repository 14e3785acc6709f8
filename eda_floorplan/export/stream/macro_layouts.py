"""The real layouts of hard modules, placed in their cells."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import NamedTuple

import gdstk
import klayout.db as db
import numpy as np
from numpy.typing import NDArray

from eda_floorplan.export.stream.cells import Home
from eda_floorplan.geometry.polygons import TURNS
from eda_floorplan.model.errors import Fault, InputError, listing, suggestion, warn
from eda_floorplan.model.module import Module
from eda_floorplan.model.notation.patterns import Namespace
from eda_floorplan.model.plan import Point
from eda_floorplan.model.space import Orientation, Pair
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.names import legal_cell, tell_renamed
from eda_floorplan.readers.libraries import lef, lef_values
from eda_floorplan.runtime.inputs import note_input
from eda_floorplan.runtime.paths import utf8_name

_OVERHANG = 0.1
"""The share of its size by which a layout may reach beyond its module without a warning."""


class _Foreign(NamedTuple):
    """How a layout lies in its macro: turned about its (0, 0), and then shifted, in µm."""

    cell: str | None = None
    shift: Pair = (0, 0)
    orientation: Orientation = "N"


class MacroLayouts:
    """Reads each file once. Cells keep their names, unless the library has these already."""

    def __init__(self, library: gdstk.Library, tech: Technology) -> None:
        self.library, self.tech = library, tech
        self.read: dict[Path, dict[str, gdstk.Cell]] = {}
        self.copied: set[int] = set()

    def file_with(self, module: Module, files: Iterable[str]) -> str | None:
        """The first of some files that has a macro's cell."""
        name = (_foreign(module).cell if module.lef else None) or module.macro
        return next((file for file in files if name in self._cells(file)), None)

    def place(self, homes: Iterable[Home]) -> None:
        """Copy each macro's cells into the library once, and place them in their modules' cells."""
        tech, self.names = self.tech, Namespace(cell.name for cell in self.library.cells)
        for name, module, home in homes:
            assert module.gds and module.size
            foreign = _foreign(module) if module.lef else None
            cell = self._cell(module.gds, name, foreign.cell if foreign else None, module.macro)
            width, height = (round(tech.dbu(side)) for side in module.size)
            inside = foreign or _by_outline(cell, (width, height), tech)
            _warn_of_overhang(name, module, cell, inside, np.array(module.size))
            x, y = (tech.um(round(tech.dbu(value))) for value in inside.shift)
            mirrored, turns = TURNS[inside.orientation]
            home.add(gdstk.Reference(cell, (x, y), turns * math.pi / 2, x_reflection=mirrored))

    def _cells(self, file: str) -> dict[str, gdstk.Cell]:
        if (path := Path(file).resolve()) not in self.read:
            self.read[path] = _read(file)
        return self.read[path]

    def _cell(self, file: str, module: str, *names: str | None) -> gdstk.Cell:
        top = _pick(self._cells(file), [name for name in names if name], module, file)
        used = {id(cell) for cell in (top, *top.dependencies(True))} - self.copied
        self.copied |= used
        new = [cell for cell in self._cells(file).values() if id(cell) in used]
        old_names = [cell.name for cell in new]
        for cell, name in zip(new, self.names.assign(old_names, legal_cell), strict=True):
            _require_on_grid(cell, self.tech, file)
            cell.name = name
        renamed = zip(old_names, (cell.name for cell in new), strict=True)
        tell_renamed("GDSII and OASIS", renamed, f"cells of {Path(file).name}")
        self.library.add(*new)
        return top


def _read(file: str) -> dict[str, gdstk.Cell]:
    """KLayout reads GDSII and OASIS, also compressed, and explains a broken file; then gdstk."""
    if not Path(file).is_file():
        raise InputError(Fault("cannot-read", "This macro layout does not exist.", file))
    note_input(file)
    layout, loading, saving = db.Layout(True), db.LoadLayoutOptions(), db.SaveLayoutOptions()
    loading.warn_level = 0
    saving.format, saving.write_context_info = "GDS2", False
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "macro.gds"
        try:
            with utf8_name(Path(file)) as name:
                layout.read(name, loading)
            _odd_paths_to_polygons(layout)
            layout.write(str(copy), saving)
        except RuntimeError as error:
            reason = str(error).split(", in file")[0].split(" in Layout.")[0]
            message = f"This is no GDSII or OASIS layout that can be read: {reason}."
            raise InputError(Fault("cannot-read", message, file)) from None
        if ghosts := [cell.name for cell in layout.each_cell() if cell.is_ghost_cell()]:
            message = f"This layout places cells that it does not hold: {listing(ghosts)}."
            raise InputError(Fault("cannot-read", f"{message} Merge them into it.", file))
        cells = gdstk.read_gds(copy, unit=1e-6).cells
    return {cell.name: cell for cell in cells if isinstance(cell, gdstk.Cell)}


def _odd_paths_to_polygons(layout: db.Layout) -> None:
    """OASIS has no round ends and no odd widths, and gdstk drops a path of one point."""
    for cell, layer in product(layout.each_cell(), layout.layer_indexes()):
        for shape in list(cell.shapes(layer).each(db.Shapes.SPaths)):
            path = shape.path
            points = {(point.x, point.y) for point in path.each_point()}
            if path.is_round() or path.width % 2 or len(points) < 2:
                if (polygon := path.polygon()).area():
                    shape.polygon = polygon
                else:
                    shape.delete()


def _pick(cells: dict[str, gdstk.Cell], names: list[str], module: str, file: str) -> gdstk.Cell:
    """The first of the `names` that is there; with none, the one top cell or the module's."""
    placed = {id(child) for cell in cells.values() for child in cell.dependencies(False)}
    tops = [name for name, cell in cells.items() if id(cell) not in placed]
    names = names or [tops[0] if len(tops) == 1 else module]
    name = next(filter(cells.__contains__, names), names[0])
    if name not in cells:
        message = (
            f"This layout has no cell '{name}' for the module '{module}'."
            f"{suggestion(name, cells)} Its top cells are: {listing(tops) or 'none'}. "
            "FOREIGN in the macro's LEF names the cell, or without a LEF, 'macro: NAME'."
        )
        raise InputError(Fault("unknown-macro", message, file))
    return cells[name]


def _require_on_grid(cell: gdstk.Cell, tech: Technology, file: str) -> None:
    points = [np.asarray(polygon.points) for polygon in cell.polygons]
    points += [path.spine() for path in cell.paths if isinstance(path, gdstk.FlexPath)]
    points.append(np.array([reference.origin for reference in cell.references]).reshape(-1, 2))
    units = np.concatenate(points) * tech.dbu_per_um
    if np.abs(units - np.rint(units)).max(initial=0) > 1e-3:
        message = (
            f"The cell '{cell.name}' has points between the database units of {tech.name} "
            f"({tech.dbu_per_um} per µm), and nothing is snapped. Use the macro's own technology."
        )
        raise InputError(Fault("off-grid", message, file))


def _foreign(module: Module) -> _Foreign:
    """As KLayout reads a LEF: FOREIGN has the macro's corner in the layout, and else ORIGIN."""
    macro = lef.macros(lef.read_lef(module.lef or "")).get(module.macro or "")
    if macro is None:
        return _Foreign()
    foreign = macro.first("FOREIGN")
    if foreign is None or not foreign.words:
        return _Foreign(shift=lef_values.pair(macro, "ORIGIN") or (0, 0))
    cell, *words = (word for word in foreign.words if word not in "()")
    x, y = (lef_values.number(macro, foreign, word) for word in (words + ["0"] * 2)[:2])
    orientation = "".join(words[2:3]).upper() or "N"
    if orientation not in TURNS:
        message = f"FOREIGN has the orientation '{orientation}'. Use one of {listing(TURNS)}."
        raise InputError(Fault("syntax", message, macro.file, foreign.line))
    return _Foreign(cell, (-x, -y), orientation)


def _by_outline(cell: gdstk.Cell, size: Point, tech: Technology) -> _Foreign:
    """With no LEF, the layout's outline goes on the module's, if it is of that size."""
    outline = [p.points for p in cell.polygons if (p.layer, p.datatype) == tech.layers.module]
    corners = np.concatenate(outline) if outline else _extent(cell)
    fits = np.array_equal(np.ptp(np.rint(corners * tech.dbu_per_um), axis=0), size)
    x, y = (-corners.min(axis=0) * fits).tolist()
    return _Foreign(shift=(x, y))


def _extent(cell: gdstk.Cell) -> NDArray[np.float64]:
    return np.array(cell.bounding_box() or np.zeros((2, 2)), dtype=float)


def _warn_of_overhang(
    name: str, module: Module, cell: gdstk.Cell, inside: _Foreign, size: NDArray[np.float64]
) -> None:
    mirrored, turns = TURNS[inside.orientation]
    corners = _extent(cell) @ (1, -1j if mirrored else 1j) * 1j**turns
    shares = (np.column_stack([corners.real, corners.imag]) + inside.shift) / size
    if shares.min() < -_OVERHANG or shares.max() > 1 + _OVERHANG:
        warn(f"The layout in {module.gds} reaches well beyond the outline of '{name}'.")

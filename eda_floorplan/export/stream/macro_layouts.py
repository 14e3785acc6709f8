"""The real layouts of hard modules, placed in their cells."""

from __future__ import annotations

import math
import tempfile
from pathlib import Path

import gdstk
import klayout.db as db
import numpy as np

from eda_floorplan.geometry.polygons import TURNS, Frame
from eda_floorplan.model.errors import Fault, InputError, listing, suggestion, warn
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Plan, Point
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.names import Namespace, legal_cell, tell_renamed
from eda_floorplan.readers.libraries import lef, lef_values
from eda_floorplan.readers.libraries.lef_syntax import Block

_OVERHANG = 0.1
"""The share of its size by which a layout may reach beyond its module without a warning."""


def place_macros(library: gdstk.Library, plan: Plan) -> None:
    """Copy each macro's cells into the library once, and place them under their modules."""
    tech = plan.tech
    homes = dict(zip(plan.modules.names, library.cells[1:], strict=True))
    files = _Files(library, tech)
    for name, home in homes.items():
        module = plan.design.modules[name]
        if module.gds and isinstance(home, gdstk.Cell):
            x0, y0, x1, y1 = plan.modules[name].bbox
            frame = Frame((0, 0, x1 - x0, y1 - y0), plan.modules[name].orientation)
            cell = files.cell(module.gds, module.macro, name)
            x, y = frame.to_die(_origin(name, module, cell, frame.size, tech))
            mirrored, turns = TURNS[frame.orientation]
            at = tech.um(x), tech.um(y)
            home.add(gdstk.Reference(cell, at, turns * math.pi / 2, x_reflection=mirrored))


class _Files:
    """Reads each file once. Cells keep their names, unless the library has these already."""

    def __init__(self, library: gdstk.Library, tech: Technology) -> None:
        self.library, self.tech = library, tech
        self.names = Namespace(cell.name for cell in library.cells)
        self.read: dict[Path, dict[str, gdstk.Cell]] = {}
        self.copied: set[int] = set()

    def cell(self, file: str, macro: str | None, module: str) -> gdstk.Cell:
        path = Path(file).resolve()
        if path not in self.read:
            self.read[path] = _read(file)
        top = _pick(self.read[path], macro, module, file)
        used = {id(cell) for cell in (top, *top.dependencies(True))} - self.copied
        self.copied |= used
        new = [cell for cell in self.read[path].values() if id(cell) in used]
        old_names = [cell.name for cell in new]
        for cell, name in zip(new, self.names.assign(old_names, legal_cell), strict=True):
            _require_on_grid(cell, self.tech, file)
            cell.name = name
        renamed = zip(old_names, (cell.name for cell in new), strict=True)
        tell_renamed("GDSII and OASIS", renamed, f"cells of {path.name}")
        self.library.add(*new)
        return top


def _read(file: str) -> dict[str, gdstk.Cell]:
    """KLayout reads GDSII and OASIS, also compressed, and explains a broken file; then gdstk."""
    if not Path(file).is_file():
        raise InputError(Fault("cannot-read", "This macro layout does not exist.", file))
    layout, loading, saving = db.Layout(), db.LoadLayoutOptions(), db.SaveLayoutOptions()
    loading.warn_level = 0
    saving.format, saving.write_context_info = "GDS2", False
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "macro.gds"
        try:
            layout.read(str(Path(file).absolute()), loading)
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


def _pick(cells: dict[str, gdstk.Cell], macro: str | None, module: str, file: str) -> gdstk.Cell:
    """The cell named after the macro; with no `macro`, the one top cell or the module's."""
    placed = {id(child) for cell in cells.values() for child in cell.dependencies(False)}
    tops = [name for name, cell in cells.items() if id(cell) not in placed]
    name = macro or (tops[0] if len(tops) == 1 else module)
    if name not in cells:
        message = (
            f"This layout has no cell '{name}' for the module '{module}'."
            f"{suggestion(name, cells)} Its top cells are: {listing(tops) or 'none'}. "
            "'macro: NAME' picks the cell."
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


def _origin(name: str, module: Module, cell: gdstk.Cell, size: Point, tech: Technology) -> Point:
    """Where the layout's (0, 0) lies, from the macro's lower left corner."""
    extent = np.rint(np.array(cell.bounding_box() or np.zeros((2, 2))) * tech.dbu_per_um)
    if module.lef:
        macro = lef.macros(lef.read_lef(module.lef)).get(module.macro or "")
        shift = np.rint(np.array(_lef_origin(macro) if macro else (0, 0)) * tech.dbu_per_um)
    else:
        outline = [p.points for p in cell.polygons if (p.layer, p.datatype) == tech.layers.module]
        corners = np.rint(np.concatenate(outline) * tech.dbu_per_um) if outline else extent
        shift = -corners.min(axis=0) * np.array_equal(np.ptp(corners, axis=0), size)
    low, high = (extent + shift) / size
    if low.min() < -_OVERHANG or high.max() > 1 + _OVERHANG:
        warn(f"The layout in {module.gds} reaches well beyond the outline of '{name}'.")
    return int(shift[0]), int(shift[1])


def _lef_origin(macro: Block) -> tuple[float, float]:
    """FOREIGN gives the macro's corner in the layout. Without it, ORIGIN shifts both alike."""
    foreign = macro.first("FOREIGN")
    if foreign and len(foreign.words) >= 3:
        x, y = (lef_values.number(macro, foreign, word) for word in foreign.words[1:3])
        if x or y:
            return -x, -y
    return lef_values.pair(macro, "ORIGIN") or (0, 0)

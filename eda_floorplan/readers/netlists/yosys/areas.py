"""What the leaves of a netlist are, and how much area its modules need."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from pathlib import Path

from eda_floorplan.model.errors import listing, warn
from eda_floorplan.netlist.gates import is_generated
from eda_floorplan.readers.libraries.liberty import parse_area
from eda_floorplan.readers.netlists.library import Library
from eda_floorplan.readers.netlists.yosys.netlist import Cell, Netlist
from eda_floorplan.readers.source import Options
from eda_floorplan.readers.text.files import input_error, read_text
from eda_floorplan.readers.text.json_text import JsonFile

_ROUNDING = 1e-4
"""µm² that may be left when the areas that `stat` printed are taken from one another."""


class Leaves:
    """Cell areas and hard macros. The library counts before `stat`."""

    def __init__(self, netlist: Netlist, library: Library, stat: Path | None) -> None:
        self.netlist = netlist
        used = dict.fromkeys(kind for body in netlist.bodies.values() for kind in body.types)
        cells = [library.cell(kind) for kind in used if kind in library]
        self.macros = {cell.name: cell.module for cell in cells if cell.module}
        self.areas = {cell.name: cell.area for cell in cells if not cell.module}
        self.standard_cells = {kind for kind in self.areas if library.size(kind)}
        self.has_pad_cells = any(cell.role in ("pad", "cover") for cell in cells)
        netlist.seal({*self.areas, *self.macros})
        self.stat = {} if stat is None else _own_areas(stat, netlist)
        self._warn_of_gaps_in_stat()

    def is_block(self, name: str, cell: Cell) -> bool:
        """Whether a leaf is planned as a module, like a RAM or a PLL, and is no mere gate."""
        if cell.type in self.macros:
            return True
        if cell.type in self.standard_cells or self._is_unmapped(cell) or is_generated(name):
            return False
        has_bus = any(len(bits) > 1 for bits in cell.connections.values())
        return has_bus or not (self.stat or cell.type in self.areas)

    def unknown(self, types: Iterable[str]) -> set[str]:
        """Those of the leaves that have neither an area nor a size."""
        known = (self.areas, self.macros, self.netlist.bodies)
        return {kind for kind in types if not any(kind in table for table in known)}

    def leaf_area(self, kind: str) -> float | None:
        """The area of a black box that is planned as a module; None if unknown."""
        return 0 if kind in self.macros else self.areas.get(kind, self.stat.get(kind))

    def own_area(self, module: str, types: Mapping[str, int]) -> float | None:
        """The area of these cells of a module, without submodules and macros; None if unknown."""
        if self.unknown(types):
            return self.stat.get(module)
        return math.fsum(self.areas.get(kind, 0) * count for kind, count in types.items())

    def _is_unmapped(self, cell: Cell) -> bool:
        return cell.type.startswith("$") and cell.type not in self.netlist.definitions

    def _warn_of_gaps_in_stat(self) -> None:
        """`stat` counts nothing for a cell that its Liberty file lacks, and does not say so."""
        doubtful = self.unknown(
            cell.type
            for module in self.netlist.bottom_up
            if module in self.stat
            for name, cell in self.netlist.bodies[module].cells.items()
            if self._is_unmapped(cell) or self.is_block(name, cell)
        )
        if doubtful:
            warn(
                f"The areas from 'stat' may leave out {listing(sorted(doubtful))}. "
                "Map gates to the library, and give each macro's LEF (--lef)."
            )


def library_of(netlist: Netlist, options: Options) -> Library:
    library = Library(options.lef, options.liberty)
    library.areas = _areas_in_netlist(netlist) | library.areas
    return library


def _areas_in_netlist(netlist: Netlist) -> dict[str, float]:
    """The areas that Yosys's `read_liberty` leaves on its black boxes."""
    boxes = {name: d for name, d in netlist.definitions.items() if d.is_box}
    texts = {name: box.attributes.get("area") for name, box in boxes.items()}
    # Yosys writes an integer attribute as 32 binary digits.
    areas = {name: parse_area(text) for name, text in texts.items() if len(str(text)) < 32}
    return {name: area for name, area in areas.items() if area is not None}


def _own_areas(path: Path, netlist: Netlist) -> dict[str, float]:
    """Read `stat -json`: the area of each module without its submodules.

    The releases of Yosys that count `num_submodules` include those in a module's area.
    """
    file = JsonFile(read_text(path), path)
    modules = file.data.get("modules") if isinstance(file.data, dict) else None
    keys = {
        key.removeprefix("\\"): key
        for key, entry in (modules.items() if isinstance(modules, dict) else ())
        if isinstance(entry, dict)
    }
    stated = {name: _stated_area(file, key) for name, key in keys.items()}
    if not any(stated.values()):
        message = "This file has no areas. Make it with 'stat -json -liberty CELLS.lib' in Yosys."
        raise input_error("no-areas", message, path, 1)
    own = dict(stated)
    for name in netlist.bottom_up:
        if name in keys and "num_submodules" in file.data["modules"][keys[name]]:
            inside = netlist.children(name).items()
            own[name] -= math.fsum(stated.get(kind, 0) * count for kind, count in inside)
    return {name: area for name, area in own.items() if area > _ROUNDING}


def _stated_area(file: JsonFile, name: str) -> float:
    """`stat -hierarchy` keeps the area one level further down."""
    entry = file.data["modules"][name]
    cells = entry.get("num_cells")
    value = (cells if isinstance(cells, dict) else entry).get("area", 0)
    area = parse_area(value)
    if area is None:
        message = f"The area of the module '{name}' is '{value!s:.40}', not a number from 0 up."
        raise input_error("bad-number", message, file.path, file.line(("modules", name, "area")))
    return area

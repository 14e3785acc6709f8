"""The areas of the cells of a Yosys netlist, which need not be mapped to a library yet."""

from __future__ import annotations

import math
from pathlib import Path

from eda_floorplan.model.errors import InputError, listing, warn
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
    """A library with an area for every leaf: from LEF, Liberty, the JSON itself, or `stat`.

    `stat` knows only a module's area, so the cells that no library has share what is left of it.
    Such a cell becomes a master of its own in each module.
    """

    def __init__(self, netlist: Netlist, options: Options) -> None:
        self.netlist, self.library = netlist, Library(options.lef, options.liberty)
        self.library.areas = _areas_in_netlist(netlist) | self.library.areas
        self.stat = {} if options.stat is None else _own_areas(Path(options.stat), netlist)
        self.shared: dict[tuple[str, str], str] = {}
        """The master for each module and type of cell that has an area from `stat`."""
        unknown = self._unknown()
        self.is_mapped = not unknown
        self.sized = bool(options.lef or options.liberty or self.stat or self.library)
        lacking = {name: kinds for name, kinds in unknown.items() if name not in self.stat}
        if lacking and (options.lef or options.liberty or self.stat):
            raise self._no_area(lacking)
        if lacking or not self.sized:
            warn("The modules have no areas. For a sized plan give --lef, --liberty or --stat.")
            empty = [name for name, body in netlist.bodies.items() if not body.cells]
            kinds = [*empty, *(kind for each in unknown.values() for kind in each)]
            self.library.areas |= dict.fromkeys(kinds, 1)
            self.sized = False
        elif unknown:
            self._share_out(unknown)

    def is_block(self, name: str, cell: Cell) -> bool:
        """Whether a leaf that no LEF has is more than a gate, as a RAM or a PLL is."""
        if cell.type not in self.library.areas or self.library.size(cell.type):
            return False
        if self._is_unmapped(cell.type) or is_generated(name):
            return False
        return not self.sized or any(len(bits) > 1 for bits in cell.connections.values())

    def _is_unmapped(self, kind: str) -> bool:
        return kind.startswith("$") and kind not in self.netlist.definitions

    def _unknown(self) -> dict[str, list[str]]:
        """For each module in use, the types of its leaves that have no area."""
        bodies, library = self.netlist.bodies, self.library
        library.areas |= {kind: a for kind, a in self.stat.items() if kind not in bodies}
        found, used = {}, {self.netlist.top}
        for name in reversed(self.netlist.bottom_up):
            if name in used:
                others = [kind for kind in bodies[name].types if kind not in library]
                used.update(others)
                if kinds := [kind for kind in others if kind not in bodies]:
                    found[name] = kinds
        return found

    def _share_out(self, unknown: dict[str, list[str]]) -> None:
        library, doubtful = self.library, set()
        for name, kinds in unknown.items():
            body = self.netlist.bodies[name]
            cells = ((library.cell(k), n) for k, n in body.types.items() if k in library)
            known = math.fsum(cell.area * n for cell, n in cells if cell.role == "gate")
            share = max(self.stat[name] - known, 0) / sum(body.types[kind] for kind in kinds)
            for kind in kinds:
                master = self.shared[name, kind] = f"{kind} in {name}"
                library.areas[master] = share
            wide = (c.type for c in body.cells.values() for b in c.connections.values() if b[1:])
            doubtful |= {*filter(self._is_unmapped, kinds), *set(wide).intersection(kinds)}
        if doubtful:
            # `stat` counts nothing for a cell that its Liberty file lacks, and does not say so.
            warn(
                f"The areas from 'stat' may leave out {listing(sorted(doubtful))}. "
                "Map gates to the library, and give each macro's LEF (--lef)."
            )

    def _no_area(self, lacking: dict[str, list[str]]) -> InputError:
        types = sorted({kind for kinds in lacking.values() for kind in kinds})
        advice = "Give the LEF or Liberty file that has them (--lef, --liberty)."
        if any(kind.startswith("$") for kind in types):
            advice += " Map the cells that begin with '$' in Yosys (dfflibmap, abc -liberty)."
        message = f"The area of {listing(lacking)} is unknown: no area is given for the cells "
        return self.netlist.error("unknown-cell", f"{message}{listing(types)}. {advice}")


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

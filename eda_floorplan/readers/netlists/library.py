"""The cells that a netlist may use, from LEF and Liberty files."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from os.path import realpath
from pathlib import Path

from eda_floorplan.model.errors import suggestion
from eda_floorplan.model.space import Pair
from eda_floorplan.netlist.gates import Cell, Role
from eda_floorplan.physical.names import unescaped
from eda_floorplan.readers.libraries import lef, lef_values
from eda_floorplan.readers.libraries.lef_syntax import Block
from eda_floorplan.readers.libraries.liberty import read_cell_areas
from eda_floorplan.readers.text.files import FileName

MOST_FAULTS = 20
"""Unknown names in a netlist: each needs a pass over the file to find its line."""

_CORNERS = frozenset({"TOPLEFT", "TOPRIGHT", "BOTTOMLEFT", "BOTTOMRIGHT"})


class Library:
    """LEF counts before Liberty, and a later file before an earlier one."""

    def __init__(self, lefs: Iterable[FileName] = (), liberties: Iterable[FileName] = ()) -> None:
        self.areas: dict[str, float] = {}
        for path in liberties:
            self.areas.update(read_cell_areas(Path(path)))
        files = [lef.read_lef(path) for path in lefs]
        self._overlap = lef.overlap_layers(*files)
        self._macros = {unescaped(k): m for file in files for k, m in lef.macros(file).items()}
        self._sites = {site.name: site for file in files for site in file.all("SITE")}
        self._cells: dict[str, Cell] = {}

    def __contains__(self, name: object) -> bool:
        return name in self._macros or name in self.areas

    def __bool__(self) -> bool:
        return bool(self._macros or self.areas)

    def cell(self, name: str) -> Cell:
        if name not in self._macros:
            return Cell(name, "gate", self.areas[name])
        if name not in self._cells:
            macro = self._macros[name]
            role = _role(macro)
            module = None
            if role != "gate":
                module = replace(lef.hard_module(macro, self._overlap), lef=realpath(macro.file))
            self._cells[name] = Cell(name, role, math.prod(lef_values.size(macro)), module)
        return self._cells[name]

    def size(self, name: str) -> Pair | None:
        return lef_values.size(self._macros[name]) if name in self._macros else None

    def site_size(self, name: str) -> Pair | None:
        return lef_values.size(self._sites[name]) if name in self._sites else None

    def pins(self, name: str) -> dict[str, bool] | None:
        """Whether each pin of a cell carries a signal. Liberty's pins are not read."""
        if name not in self._macros:
            return None
        return {
            unescaped(pin.name): pin.options("USE") not in (["POWER"], ["GROUND"])
            for pin in self._macros[name].all("PIN")
        }

    def lacks(self, master: str, instance: str) -> str:
        """The message for a master that is not here."""
        hint = suggestion(master, [*self._macros, *self.areas]) if self else ""
        return (
            f"The master '{master[:200]}' of {instance[:200]} is in no library. "
            f"Give its LEF file with --lef.{hint}"
        )

    def lacks_pin(self, master: str, instance: str, pin: str) -> str:
        hint = suggestion(pin, self.pins(master) or ())
        return f"{instance[:200]} is a {master}, which has no pin '{pin[:200]}'.{hint}"


def _role(macro: Block) -> Role:
    kind = macro.options("CLASS")
    if kind[:1] == ["PAD"] or _CORNERS.intersection(kind):
        return "pad"
    if kind[:1] in (["COVER"], ["RING"]):
        return "cover"
    return "gate" if lef.is_standard_cell(macro) else "macro"

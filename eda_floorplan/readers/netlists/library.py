"""The cells that a netlist may use, from LEF and Liberty files."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from os.path import realpath
from pathlib import Path

from eda_floorplan.model.errors import suggestion
from eda_floorplan.model.master import LayerRect
from eda_floorplan.model.netlist import Cell, CellPin, Role
from eda_floorplan.model.notation.patterns import unescaped
from eda_floorplan.model.space import Pair
from eda_floorplan.readers.libraries import lef, lef_values
from eda_floorplan.readers.libraries.lef_shapes import Process
from eda_floorplan.readers.libraries.lef_syntax import Block
from eda_floorplan.readers.libraries.liberty import LibertyCell, read_liberty
from eda_floorplan.readers.text.files import FileName

MOST_FAULTS = 20
"""Unknown names in a netlist: each needs a pass over the file to find its line."""
MOST_ROWS = 4
"""A higher cell of CLASS CORE is a macro, unless it is as slim as a tall tap or end cap."""
_SLIM = 4
_HIGHEST_ROW = 5.0
"""In µm, for a library that has neither a site nor a low cell."""
SUPPLY = -1
"""The number of a power or ground pin."""

_CORNERS = frozenset({"TOPLEFT", "TOPRIGHT", "BOTTOMLEFT", "BOTTOMRIGHT"})
_CLOCK_PIN = re.compile(r"(?:\w+_)?(?:clk|clock|ck|cp)(?:_?[nbi]|[a\d])?", re.IGNORECASE)


class Library:
    """LEF counts before Liberty, and of two files with one cell the first, as in OpenROAD."""

    def __init__(self, lefs: Iterable[FileName] = (), liberties: Iterable[FileName] = ()) -> None:
        self._liberty: dict[str, LibertyCell] = {}
        for path in liberties:
            self._liberty = read_liberty(Path(path)) | self._liberty
        self.areas = {k: cell.area for k, cell in self._liberty.items() if cell.area is not None}
        """Those of the cells that need no LEF."""
        files = [lef.read_lef(path) for path in lefs]
        self._overlap, self._process = lef.overlap_layers(*files), Process(*files)
        self._macros = {unescaped(name): macro for name, macro in lef.macros(*files).items()}
        self._sites = {site.name: site for file in files[::-1] for site in file.all("SITE")}
        self._cells: dict[str, Cell] = {}
        self._numbers: dict[str, dict[str, int]] = {}

    def __contains__(self, name: object) -> bool:
        return name in self._macros or name in self.areas

    def __bool__(self) -> bool:
        return bool(self._macros or self.areas)

    def cell(self, name: str) -> Cell:
        """One that no LEF has gets its pins as they are met, from `pin_number`."""
        if name not in self._cells and name in self._macros:
            self._cells[name] = self._from_lef(name)
        elif name not in self._cells:
            sequential = name in self._liberty and self._liberty[name].sequential
            self._cells[name] = Cell(name, "gate", self.areas[name], sequential=sequential)
        return self._cells[name]

    def size(self, name: str) -> Pair | None:
        return lef_values.size(self._macros[name]) if name in self._macros else None

    def site_size(self, name: str) -> Pair | None:
        return lef_values.size(self._sites[name]) if name in self._sites else None

    def site_is_pad(self, name: str) -> bool | None:
        return self._sites[name].options("CLASS") == ["PAD"] if name in self._sites else None

    def via(self, name: str) -> tuple[LayerRect, ...] | None:
        """Its metal and its cuts, about its origin."""
        shapes = self._process.via(name)
        return None if shapes is None else tuple(LayerRect(s.layer, s.whole) for s in shapes)

    def cells_for(self, masters: Iterable[str]) -> list[Cell]:
        """These cells. With a pad cell come all that close a ring, which no netlist names."""
        cells = {name: self.cell(name) for name in masters}
        if any(cell.role == "pad" for cell in cells.values()):
            outer = (k for k, macro in self._macros.items() if _outer_role(macro))
            cells |= {name: self.cell(name) for name in outer}
        return list(cells.values())

    def pins(self, name: str) -> dict[str, int] | None:
        """Each pin's position in the cell's `pins`, or `SUPPLY`. None if no LEF lists them."""
        if name not in self._macros:
            return None
        if name not in self._numbers:
            signals = {pin.name: number for number, pin in enumerate(self.cell(name).pins)}
            self._numbers[name] = {
                unescaped(spelled): signals.get(unescaped(pin.name), SUPPLY)
                for pin in self._macros[name].all("PIN")
                for spelled in (pin.name, pin.typed or pin.name)
            }
        return self._numbers[name]

    def pin_number(self, name: str, pin: str, direction: str = "INOUT") -> int:
        """That of a pin of a cell that no LEF has. Liberty's direction counts first."""
        numbers = self._numbers.setdefault(name, {})
        if pin not in numbers:
            cell = self.cell(name)
            numbers[pin] = len(cell.pins)
            new = self._timed(name, CellPin(pin, direction, clock=_is_clock(pin, direction)))
            sequential = cell.sequential or new.clock
            self._cells[name] = cell._replace(pins=(*cell.pins, new), sequential=sequential)
        return numbers[pin]

    def pin_order(self, name: str) -> list[str]:
        """The pins of a gate, for a netlist that connects them by position."""
        in_liberty = list(self._liberty[name].pins) if name in self._liberty else []
        return in_liberty or [pin.name for pin in self.cell(name).pins if name in self._macros]

    def counts_upwards(self, name: str, bus: str) -> bool:
        """Whether a cell's bus is `[0:7]`. Only Liberty says so; LEF has nothing but bits."""
        return name in self._liberty and self._liberty[name].counts_upwards(bus)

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

    def _from_lef(self, name: str) -> Cell:
        macro, role = self._macros[name], self._role(self._macros[name])
        module = replace(
            lef.hard_module(macro, self._overlap, self._process), lef=realpath(macro.file)
        )
        width, height = size = lef_values.size(macro)
        rects = {name: (*at, *at) for name, at in (module.terminals or {}).items()}
        rects |= {pin.name: pin.rect for pin in module.pins}
        pins = []
        for pin in macro.all("PIN"):
            if (use := pin.options("USE")) not in (["POWER"], ["GROUND"]):
                x0, y0, x1, y1 = rects.get(pin.name, (0, 0, width, height))
                offset = round((x0 + x1 - width) / 2, 9), round((y0 + y1 - height) / 2, 9)
                direction = next((d for d in pin.options("DIRECTION") if "PUT" in d), "INOUT")
                clock = direction != "OUTPUT" and (
                    use == ["CLOCK"] or _is_clock(pin.name, direction)
                )
                plain = CellPin(unescaped(pin.name), direction, offset, clock)
                pins.append(self._timed(name, plain))
        site = next(iter(getattr(macro.first("SITE"), "words", ())), None)
        clocked = len(pins) > 2 and any(pin.clock for pin in pins)
        return Cell(
            name,
            role,
            math.prod(size),
            None if role == "gate" else module,
            size,
            site,
            self._liberty[name].sequential if name in self._liberty else clocked,
            tuple(pins),
            self.site_size(site or ""),
        )

    def _timed(self, name: str, pin: CellPin) -> CellPin:
        """With what Liberty says of it, or of its bus."""
        pins = self._liberty[name].pins if name in self._liberty else {}
        known = pins.get(pin.name) or pins.get(pin.name.partition("[")[0])
        if known is None:
            return pin
        direction = pin.direction if known.direction == "INOUT" else known.direction
        return pin._replace(direction=direction, clock=known.clock)

    def _role(self, macro: Block) -> Role:
        if outer := _outer_role(macro):
            return outer
        if not lef.is_standard_cell(macro):
            return "macro"
        width, height = lef_values.size(macro)
        is_high = height > (MOST_ROWS + 0.5) * self._row and _SLIM * width > height
        return "macro" if is_high and macro.options("CLASS")[:1] != ["ENDCAP"] else "gate"

    @cached_property
    def _row(self) -> float:
        """The height of a row: that of the lowest site, or with no site of the lowest cell."""
        sites = [site for site in self._sites.values() if site.options("CLASS") != ["PAD"]]
        cells = filter(lef.is_standard_cell, self._macros.values())
        sized = (each for each in sites or cells if each.first("SIZE"))
        return min([_HIGHEST_ROW, *(lef_values.size(each)[1] for each in sized)])


def _outer_role(macro: Block) -> Role | None:
    kind = macro.options("CLASS")
    if kind[:1] == ["PAD"] or _CORNERS.intersection(kind):
        return "pad"
    return "cover" if kind[:1] in (["COVER"], ["RING"]) else None


def _is_clock(pin: str, direction: str) -> bool:
    return direction != "OUTPUT" and _CLOCK_PIN.fullmatch(pin) is not None

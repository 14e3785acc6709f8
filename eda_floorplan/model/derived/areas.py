"""The area that a design's parts take, in µm²."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.netlist import NO_MODULE
from eda_floorplan.model.technology import exact

DEFAULT_UTILIZATION = 0.7
"""Of the rows that a netlist's cells are given."""


class Areas(NamedTuple):
    """What lies in the core. I/O cells do not."""

    macros: int = 0
    macro_area: float = 0.0
    cells: int = 0
    """The standard cells of the netlist."""
    cell_area: float = 0.0
    block_area: float = 0.0
    """What the modules need that are not made of the netlist's instances."""

    @property
    def total(self) -> float:
        return self.macro_area + self.cell_area + self.block_area


def areas_of(design: Design) -> Areas:
    netlist = design.netlist
    made = set(netlist.modules if netlist else ())
    blocks = float(sum(needed_area(design, m) for k, m in design.modules.items() if k not in made))
    if netlist is None:
        return Areas(block_area=blocks)
    macros, cells = (netlist.areas[netlist.has_role(role)] for role in ("macro", "gate"))
    return Areas(len(macros), float(macros.sum()), len(cells), float(cells.sum()), blocks)


def needed_area(design: Design, module: Module) -> Fraction:
    """What a module takes at least: its outline, or its area over its utilization."""
    if module.hard:
        return hard_area(module)
    if module.design and not module.area:
        return needed_in_all(module.design)
    return exact(module.area or 0) / exact(module.utilization or design.utilization or 1)


def needed_in_all(design: Design) -> Fraction:
    """What its modules need, and the cells that are in none of them at its utilization."""
    total = sum((needed_area(design, module) for module in design.modules.values()), Fraction())
    if (netlist := design.netlist) is not None:
        loose = netlist.has_role("gate") & (netlist.instance_modules == NO_MODULE)
        share = min(design.utilization or DEFAULT_UTILIZATION, design.density or 1)
        total += exact(float(netlist.areas[loose].sum())) / exact(share)
    return total


def hard_area(module: Module) -> Fraction:
    ring = [(exact(x), exact(y)) for x, y in module.abstract.outline]
    return sum((x * (y1 - y0) for (x, y0), (_, y1) in pairwise(ring + ring[:1])), Fraction())

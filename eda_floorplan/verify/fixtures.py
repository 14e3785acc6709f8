"""All that is fixed on the die besides modules and pads, in the units of the case."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eda_floorplan.model.derived.members import NO_REGION, instance_of, regions_of
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Box, Ints
from eda_floorplan.model.space import QUARTER_TURNED, Orientation, Rect
from eda_floorplan.model.technology import Technology
from eda_floorplan.verify.orientation import MATRIX

SUPPLIES = ("POWER", "GROUND")
_NO_METAL = re.compile("overlap|well", re.IGNORECASE)


class Solid(NamedTuple):
    """A fixed cell or a pad row."""

    name: str
    box: Box
    kind: str
    """`cell`, `pad cell` or `pad row`. A soft module may hold only the first."""


class Wire(NamedTuple):
    """A box of fixed metal; or, with the use BLOCKAGE, of a routing blockage."""

    layer: str
    box: Box
    net: str | None
    use: str


class Area(NamedTuple):
    """A region."""

    name: str
    boxes: Sequence[Box]
    type: str | None


class MasterMetal:
    """A macro's pins and obstructions: arrays with a row for each rectangle."""

    def __init__(self, module: Module, scale: int) -> None:
        parts = [(pin.name, pin.use, shape) for pin in module.pins for shape in pin.shapes]
        parts += [("", "", shape) for shape in module.obstructions]
        parts = [part for part in parts if not _NO_METAL.search(part[2].layer)]
        self.names = [name for name, _, _ in parts]
        """Of the pins. An obstruction has none."""
        self.uses = np.array([use for _, use, _ in parts], str)
        self.layers = np.array([shape.layer for _, _, shape in parts], str)
        rects = np.reshape([shape.rect for _, _, shape in parts], (-1, 4))
        self.boxes: Ints = np.rint(rects * scale).astype(np.int64)
        self.size: Ints = np.rint(np.multiply(module.size or (0, 0), scale)).astype(np.int64)
        self.beyond = (self.boxes[:, :2] < 0).any(axis=1) | (self.boxes[:, 2:] > self.size).any(1)
        """Which rectangles reach past the macro's SIZE."""

    def placed(self, corner: Ints, orientation: Orientation) -> Ints:
        turn = MATRIX[orientation].T
        ends = self.boxes.reshape(-1, 2, 2) @ turn + corner - np.minimum(self.size @ turn, 0)
        return np.hstack([ends.min(axis=1), ends.max(axis=1)])


@dataclass(kw_only=True, eq=False)
class Fixtures:
    scale: int = 1
    """Units per µm."""
    solids: Sequence[Solid] = ()
    wires: Sequence[Wire] = ()
    regions: Sequence[Area] = ()
    homes: Mapping[str, str] = field(default_factory=dict)
    """The region of each module that is a member of one."""
    macros: Mapping[str, Module] = field(default_factory=dict)
    """The hard modules, for their metal."""
    _masters: dict[object, MasterMetal] = field(default_factory=dict)

    @classmethod
    def of(cls, design: Design, tech: Technology) -> Fixtures:
        def box(rect: Rect) -> Box:
            x0, y0, x1, y1 = (round(side * tech.dbu_per_um) for side in rect)
            return x0, y0, x1, y1

        solids = [Solid(row.name, box(row.rect), "pad row") for row in design.pad_rows]
        for cell in (cell for cell in design.cells if not cell.cover):
            (x, y), (w, h) = cell.at, cell.size[:: -1 if cell.orientation in QUARTER_TURNED else 1]
            kind = "pad cell" if cell.kind == "pad" else "cell"
            solids.append(Solid(cell.name, box((x, y, x + w, y + h)), kind))
        wires = [
            Wire(metal.layer, box(metal.rect), metal.net, metal.use)
            for metal in design.metal
            if not (design.grid_yields and metal.use in SUPPLIES)
        ]
        wires += (
            Wire(each.layer, box(each.rect), None, "BLOCKAGE")
            for each in design.blockages
            if each.layer and each.blocks_wires and not each.module
        )
        modules, regions = design.modules if design.sized else {}, design.regions
        homes = regions_of(regions, [instance_of(*item) for item in modules.items()]).tolist()
        return cls(
            scale=tech.dbu_per_um,
            solids=solids,
            wires=wires,
            regions=[Area(each.name, list(map(box, each.rects)), each.type) for each in regions],
            homes={
                n: regions[k].name for n, k in zip(modules, homes, strict=True) if k > NO_REGION
            },
            macros={name: module for name, module in modules.items() if module.hard},
        )

    def metal_of(self, macro: str) -> MasterMetal:
        module = self.macros[macro]
        key = id(module.pins), id(module.obstructions), module.size
        if key not in self._masters:
            self._masters[key] = MasterMetal(module, self.scale)
        return self._masters[key]

    @cached_property
    def overhanging(self) -> list[str]:
        """The macros that have metal beyond their SIZE."""
        return [name for name in self.macros if self.metal_of(name).beyond.any()]

    @cached_property
    def solid_boxes(self) -> Ints:
        return box_rows(solid.box for solid in self.solids)

    @cached_property
    def layers(self) -> Mapping[str, tuple[list[Wire], Ints]]:
        """The wires on each layer, and their boxes."""
        wires: defaultdict[str, list[Wire]] = defaultdict(list)
        for wire in self.wires:
            wires[wire.layer].append(wire)
        return {k: (some, box_rows(wire.box for wire in some)) for k, some in wires.items()}


def box_rows(boxes: Iterable[Box]) -> Ints:
    return np.array(list(boxes), np.int64).reshape(-1, 4)

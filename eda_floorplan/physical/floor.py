"""A plan as LEF and DEF see it: database units, legal names, the core and the halos."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame, Ring, ceil_to
from eda_floorplan.geometry.regions import Sides, padded, shrunk_rings, turned_sides
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.model.module import Module
from eda_floorplan.model.notation.patterns import Namespace
from eda_floorplan.model.plan import Box, Plan, Point
from eda_floorplan.physical.names import (
    def_word,
    escaped,
    instance_spelling,
    legal_def,
    plain_instance,
    tell_renamed,
)
from eda_floorplan.physical.units import in_dbu, outward, require_few_rows


class Block(NamedTuple):
    """A placed module. `instance` and `master` are as DEF writes them, with their escapes."""

    name: str
    module: Module
    ring: Ring
    frame: Frame
    instance: str
    """The name of its component, or of its region and group."""
    master: str


class Floor:
    """What the DEF, LEF and Tcl writers share, so that their files agree."""

    def __init__(self, plan: Plan, masters: Namespace | None = None) -> None:
        """`masters` has the names that are taken at the other levels of a nested plan."""
        self.plan, self.design, self.tech = plan, plan.design, plan.tech
        (width, height), polygons = in_dbu(plan, "DEF")
        self.die: Box = (0, 0, width, height)
        require_few_rows((width, height), self.tech)
        self.outline: Ring = geometry.corners(self.die) if plan.grid else plan.outline
        x, y = (round(self.tech.dbu(value)) for value in self.design.origin)
        self.origin: Point = x, y
        """Where the die's corner lies in DEF. All other places here are from that corner."""
        self.def_zero: Point = -x, -y
        self.def_outline: Ring = [(a + x, b + y) for a, b in self.outline]
        keepouts = (outward(box, self.tech) for box in self.design.keepouts)
        self.keepouts = geometry.within(keepouts, self.die)

        names, modules = polygons.names, [self.design.modules[name] for name in polygons.names]
        wishes = list(map(_instance_name, names, modules))
        spelled = self.design.spelling or {}
        instances = Namespace().assign(wishes, lambda k: k if k in spelled else legal_def(k))
        self.masters = masters or Namespace(map(plain_instance, _given_macros(self.design)))
        master = _master_names(self.design, self.masters)
        self.top = "" if masters else escaped(self.masters.claim(legal_def(self.design.name)))
        tell_renamed("DEF and LEF", zip(wishes, instances, strict=True), "modules")
        self.blocks: dict[str, Block] = {}
        for name, module, instance in zip(names, modules, instances, strict=True):
            placed = polygons[name]
            turns = module.hard or module.master is not None
            frame = Frame(placed.bbox, placed.orientation if turns else "N")
            word = instance_spelling(instance, spelled)
            self.blocks[name] = Block(name, module, placed.polygon, frame, word, master[name])

    @cached_property
    def hard(self) -> list[Block]:
        return [block for block in self.blocks.values() if block.module.hard]

    @cached_property
    def core_rings(self) -> list[Ring]:
        """The die less its margins. A narrow neck leaves several parts."""
        return shrunk_rings(
            self.outline, [math.ceil(self.tech.dbu(m)) for m in self.design.margins]
        )

    @cached_property
    def core(self) -> Box:
        corners = [corner for ring in self.core_rings for corner in ring]
        return geometry.bounds(corners) if corners else self.die

    def halo(self, block: Block) -> Sides:
        """The design's halo for a module in orientation N, rounded up to the manufacturing grid."""
        return [self._length(side) for side in self.design.halo_of(block.module)]

    def clearance(self, block: Block) -> Sides:
        """How far rows stay from a hard module: by its halo, or else by the technology's."""
        halo = self.halo(block)
        if not any(halo):
            return [self._length(self.tech.halo)] * 4
        return turned_sides(halo, block.frame.orientation)

    @cached_property
    def halos(self) -> list[Box]:
        """Where a flow leaves no rows. It cuts them around a polygon's bounding box."""
        return [padded(block.frame.box, self.clearance(block)) for block in self.hard]

    def _length(self, length: float) -> int:
        return ceil_to(math.ceil(self.tech.dbu(length)), self.tech.manufacturing_dbu)


def _macro_name(module: Module) -> str | None:
    """A macro from a LEF file is spelled as it is there."""
    if not module.macro:
        return None
    return def_word(module.macro, "macro") if module.lef else escaped(legal_def(module.macro))


def _master_names(design: Design, names: Namespace) -> dict[str, str]:
    """Each module's master: its macro, that of its `master`, or one that is named after either."""
    found: dict[str, str] = {}
    own: list[tuple[str, tuple[str, ...]]] = []
    for name, module in design.modules.items():
        members = design.masters.get(module.master or "", (name,))
        if name == members[0]:
            macros = filter(None, (_macro_name(design.modules[each]) for each in members))
            if macro := next(macros, None):
                found |= {each: _macro_name(design.modules[each]) or macro for each in members}
            else:
                own.append((module.master or name, members))
    given = names.assign([wish for wish, _ in own], legal_def)
    for name, (_, members) in zip(given, own, strict=True):
        found |= dict.fromkeys(members, escaped(name))
    return found


def _given_macros(design: Design) -> list[str]:
    """The macros that are named at any level."""
    first: dict[str, tuple[str, Module]] = {}
    for name, module in (item for level in design.levels for item in level.modules.items()):
        if macro := _macro_name(module):
            other, same = first.setdefault(macro, (name, module))
            if (same.size, same.pins) != (module.size, module.pins):
                message = (
                    f"'{other}' and '{name}' are both the macro {macro}, but differ in size or "
                    "pins. In DEF a name stands for one macro: rename one of the two."
                )
                raise InputError(Fault("conflict", message))
    return list(first)


def _instance_name(name: str, module: Module) -> str:
    """A hard module that names its one instance is placed under that name."""
    given = module.instances or ()
    if module.hard and len(given) == 1 and not given[0].endswith("*"):
        return plain_instance(given[0])
    return name

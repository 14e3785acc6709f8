"""A plan as LEF and DEF see it: database units, legal names, rows and regions."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame, Ring, Span, ceil_to, floor_to
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, listing, warn
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Box, Plan
from eda_floorplan.physical.names import Namespace, escaped, legal_def, tell_renamed
from eda_floorplan.physical.units import in_dbu, outward


class Block(NamedTuple):
    """A placed module. `instance` and `master` are as DEF writes them, with their escapes."""

    name: str
    module: Module
    ring: Ring
    frame: Frame
    instance: str
    """The name of its component, or of its region and group."""
    master: str


class Region(NamedTuple):
    """The fence of a soft module. A member is an instance, or a prefix that ends in `*`."""

    block: Block
    boxes: list[Box]
    members: list[str]


class Row(NamedTuple):
    x0: int
    x1: int
    y: int


class Floor:
    """What the DEF, LEF and Tcl writers share, so that their files agree."""

    def __init__(self, plan: Plan, masters: Namespace | None = None) -> None:
        """`masters` has the names that are taken at the other levels of a nested plan."""
        self.plan, self.design, self.tech = plan, plan.design, plan.tech
        (width, height), polygons = in_dbu(plan, "DEF")
        self.die: Box = (0, 0, width, height)
        self.core = geometry.grown(self.die, -math.ceil(self.tech.dbu(max(self.design.margins))))
        keepouts = (outward(box, self.tech) for box in self.design.keepouts)
        self.keepouts = geometry.within(keepouts, self.die)

        names, modules = polygons.names, [self.design.modules[name] for name in polygons.names]
        wishes = list(map(_instance_name, names, modules))
        instances = Namespace().assign(wishes, legal_def)
        self.masters = masters or Namespace(map(_unescaped, _given_macros(self.design)))
        master = _master_names(self.design, self.masters)
        self.top = "" if masters else escaped(self.masters.claim(legal_def(self.design.name)))
        tell_renamed("DEF and LEF", zip(wishes, instances, strict=True), "modules")
        self.blocks: dict[str, Block] = {}
        for name, module, instance in zip(names, modules, instances, strict=True):
            placed = polygons[name]
            turns = module.hard or module.master is not None
            frame = Frame(placed.bbox, placed.orientation if turns else "N")
            self.blocks[name] = Block(
                name, module, placed.polygon, frame, escaped(instance), master[name]
            )

    @cached_property
    def hard(self) -> list[Block]:
        return [block for block in self.blocks.values() if block.module.hard]

    def halo(self, block: Block) -> int:
        """A hard module's halo, rounded up to the manufacturing grid."""
        halo = math.ceil(self.tech.dbu(max(self.design.halo_of(block.module))))
        return ceil_to(halo, self.tech.manufacturing_dbu)

    @cached_property
    def halos(self) -> list[Box]:
        """The hard modules with their halos, where no row may lie."""
        return [geometry.grown(block.frame.box, self.halo(block)) for block in self.hard]

    @cached_property
    def regions(self) -> list[Region]:
        """Each soft module's whole sites. Where prefixes nest, the longer one comes later."""
        pitch = self.tech.placement_dbu if self.tech.site else (1, 1)
        regions = [
            Region(block, geometry.rectangles(block.ring, pitch), _members(block))
            for block in self.blocks.values()
            if not block.module.hard
        ]
        if empty := [region.block.name for region in regions if not region.boxes]:
            warn(f"These modules hold no whole site, and get no region: {listing(empty)}.")
        kept = (region for region in regions if region.boxes)
        return sorted(kept, key=lambda region: region.block.instance.count("/"))

    def rows(self, outline: Ring | None = None, cuts: Iterable[Box] = ()) -> list[Row]:
        """The whole sites in an outline (the core, by default), less the halos and `cuts`."""
        if self.tech.site is None:
            return []
        width, height = self.tech.placement_dbu
        outline = outline or geometry.corners(self.core)
        blocked: defaultdict[int, list[Span]] = defaultdict(list)
        for x0, y0, x1, y1 in geometry.within([*self.halos, *cuts], geometry.bounds(outline)):
            for y in range(floor_to(y0, height), y1, height):
                blocked[y].append((floor_to(x0, width), ceil_to(x1, width)))
        rows = (
            Row(*span, y)
            for x0, y0, x1, y1 in geometry.rectangles(outline, (width, height))
            for y in range(y0, y1, height)
            for span in _gaps(x0, x1, blocked.get(y, []))
        )
        return sorted(rows, key=lambda row: (row.y, row.x0))


def _macro_name(module: Module) -> str | None:
    """A macro from a LEF file is spelled as it is there."""
    return module.macro if module.lef or not module.macro else escaped(legal_def(module.macro))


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
        return _unescaped(given[0])
    return name


def _members(block: Block) -> list[str]:
    if block.module.instances is None:
        return [f"{block.instance}/*"]
    members = []
    for member in map(_unescaped, block.module.instances):
        stem, star = (member[:-1], "*") if member.endswith("*") else (member, "")
        members.append((escaped(legal_def(stem)) if stem else "") + star)
    return members


def _unescaped(instance: str) -> str:
    """Take an instance's name with or without DEF's escapes."""
    return instance.replace(r"\[", "[").replace(r"\]", "]").replace(r"\/", "/")


def _gaps(low: int, high: int, blocked: list[Span]) -> Iterator[Span]:
    for begin, end in [*sorted(blocked), (high, high)]:
        if low < min(begin, high):
            yield low, min(begin, high)
        low = max(low, end)

"""What a plan puts into a flat DEF: rows, pins, and fences with their groups."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from eda_floorplan.export.lefdef import def_text
from eda_floorplan.export.pins import checked_pads
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.derived.members import NO_REGION, instance_of, regions_of
from eda_floorplan.model.design import Design
from eda_floorplan.model.plan import Plan
from eda_floorplan.physical.fences import Fence, fences, members
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.names import DEF_OUTLINE_PROPERTY, net_spellings
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.rows import core_rows


class FlatParts:
    """What the DEF of a flat flow and the scripts beside it share."""

    def __init__(self, plan: Plan) -> None:
        self.floor = Floor(unfenced(plan, _in_regions(plan.design)))
        self.rows = core_rows(self.floor)
        self.fences = fences(self.floor, self.rows)

    @cached_property
    def pins(self) -> list[str]:
        """The PINS section, in which a port's net has the port's name."""
        floor = self.floor
        frame = Frame(geometry.moved(floor.die, floor.def_zero))
        return def_text.pins(self.pins_and_nets, frame)

    @cached_property
    def pins_and_nets(self) -> list[tuple[Pin, str]]:
        pins = checked_pads(self.floor)
        nets = net_spellings((pin.net for pin in pins if pin.net), (pin.name for pin in pins))
        return [(pin, nets[pin.net] if pin.net else pin.name) for pin in pins]

    @cached_property
    def regions(self) -> list[str]:
        """The items of REGIONS for the fences."""
        return list(map(self._region, self.fences))

    def _region(self, fence: Fence) -> str:
        block, origin = fence.block, self.floor.origin
        boxes = (def_text.box(geometry.moved(box, origin)) for box in fence.boxes)
        item = f"{block.instance} {' '.join(boxes)} + TYPE FENCE"
        if sum(map(geometry.area, fence.boxes)) < geometry.ring_area(block.ring):
            outline = " ".join(f"{x + origin[0]} {y + origin[1]}" for x, y in block.ring)
            item += f'\n      + PROPERTY {DEF_OUTLINE_PROPERTY} "{outline}"'
        return item + def_text.original_name(block)

    def groups(self, has_gates: bool) -> Iterator[str]:
        """A member must be a component or a pattern, and a flow's DEF has no cells.

        So a cell's name becomes a pattern, unless that would take cells from another module too.
        """
        soft = (b for b in self.floor.blocks.values() if self.fences and not b.module.hard)
        held = [f.members for f in self.fences]
        held += [members(self.floor, block) for block in soft if not block.module.fence]
        owners = sorted((m.rstrip("*"), i) for i, some in enumerate(held) for m in some)

        def takes_others(name: str, owner: int) -> bool:
            first, last = (bisect_left(owners, (start,)) for start in (name, name + "\x7f"))
            return any(owners[k][1] != owner for k in range(first, last))

        for i, fence in enumerate(self.fences):
            words = [
                member if has_gates else member.rstrip("*") + "*"
                for member in fence.members
                if has_gates or member.endswith("*") or not takes_others(member, i)
            ]
            yield def_text.group(fence.block.instance, words)


def _in_regions(design: Design) -> set[str]:
    """The modules that a region of the user's holds. They need no fence."""
    modules = design.modules if design.regions else {}
    homes = regions_of(design.regions, [instance_of(*item) for item in modules.items()])
    return {name for name, home in zip(modules, homes.tolist(), strict=True) if home != NO_REGION}


def unfenced(plan: Plan, names: set[str]) -> Plan:
    given = plan.design.modules
    soft = {k: replace(given[k], fence=False) for k in names & given.keys() if not given[k].hard}
    return replace(plan, design=replace(plan.design, modules={**given, **soft})) if soft else plan

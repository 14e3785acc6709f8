"""The flat flow's DEF: soft modules are fences in one sea of rows."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property

from eda_floorplan.export.lefdef import def_text, prescribed
from eda_floorplan.export.lefdef.carried import Carried
from eda_floorplan.export.pins import checked_pads
from eda_floorplan.geometry import polygons as geometry
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.model.errors import warn
from eda_floorplan.model.plan import Plan
from eda_floorplan.physical.clearances import warn_of_clearances
from eda_floorplan.physical.fences import Fence, fences, members
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.names import DEF_OUTLINE_PROPERTY
from eda_floorplan.physical.pins.pin import Pin
from eda_floorplan.physical.rows import core_rows


def flat_def(plan: Plan) -> str:
    return FlatDesign(plan).text(Carried.of(plan.design, plan.tech.dbu_per_um))


class FlatDesign:
    """What the DEF of a flat flow and the scripts beside it share."""

    def __init__(self, plan: Plan) -> None:
        self.floor = Floor(plan)
        self.rows = core_rows(self.floor)
        self.fences = fences(self.floor, self.rows)

    def text(self, carried: Carried | None = None) -> str:
        """Rows, tracks, regions and their groups, fixed macros, pins and blockages.

        A flow has its netlist already; a DEF that stands alone has what is `carried` too.
        """
        floor, tech = self.floor, self.floor.tech
        if not self.rows and tech.site is None:
            warn(f"{tech.name} has no site, so the DEF has no rows. For a placer, plan for a PDK.")
        warn_of_clearances(floor, self.rows)
        macros = (def_text.component(floor, block) for block in floor.hard)
        fixed = [*macros, *prescribed.cells(floor)]
        gates = carried.components(fixed) if carried else ()
        return def_text.document(
            floor.top,
            tech,
            floor.def_outline,
            def_text.rows(self.rows, floor.def_zero),
            prescribed.tracks(floor),
            carried.verbatim("VIAS", "STYLES", "NONDEFAULTRULES") if carried else [],
            def_text.section("REGIONS", map(self._region, self.fences)),
            def_text.section("COMPONENTS", [*fixed, *gates]),
            self.pins,
            def_text.section("BLOCKAGES", prescribed.blockages(floor)),
            carried.verbatim("SPECIALNETS") if carried else [],
            carried.nets(net for _, net in self._pins_and_nets) if carried else [],
            carried.verbatim("SCANCHAINS") if carried else [],
            def_text.section("GROUPS", self._groups(has_gates=carried is not None)),
        )

    @cached_property
    def pins(self) -> list[str]:
        """The PINS section, in which a port's net has the port's name."""
        floor = self.floor
        frame = Frame(geometry.moved(floor.die, floor.def_zero))
        return def_text.pins(self._pins_and_nets, frame)

    @cached_property
    def _pins_and_nets(self) -> list[tuple[Pin, str]]:
        return [(pin, pin.net or pin.name) for pin in checked_pads(self.floor)]

    def _region(self, fence: Fence) -> str:
        block, origin = fence.block, self.floor.origin
        boxes = (def_text.box(geometry.moved(box, origin)) for box in fence.boxes)
        item = f"{block.instance} {' '.join(boxes)} + TYPE FENCE"
        if sum(map(geometry.area, fence.boxes)) < geometry.ring_area(block.ring):
            outline = " ".join(f"{x + origin[0]} {y + origin[1]}" for x, y in block.ring)
            item += f'\n      + PROPERTY {DEF_OUTLINE_PROPERTY} "{outline}"'
        return item + def_text.original_name(block)

    def _groups(self, has_gates: bool) -> Iterator[str]:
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
            name = fence.block.instance
            listed = def_text.wrapped(words, 4) if len(words) > 4 else " ".join(["", *words])
            yield f"{name}{listed} + REGION {name}"

"""Makes one level of an earlier plan legal by changing a few modules, with no global search."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TYPE_CHECKING

from eda_floorplan.geometry import regions
from eda_floorplan.geometry.polygons import area, bounds, grown, overlap
from eda_floorplan.model.plan import Box, Plan
from eda_floorplan.sizing.incremental.demands import Level
from eda_floorplan.sizing.incremental.faults import Kind, Rules
from eda_floorplan.sizing.incremental.moves import flips
from eda_floorplan.sizing.incremental.repair import Repair, State
from eda_floorplan.sizing.incremental.shapes import Shape

if TYPE_CHECKING:
    from eda_floorplan.sizing.search.results import Checker
    from eda_floorplan.sizing.search.running import Search

_WORK = {"paper": 1_000, "fast": 1_500, "best": 25_000}
"""The layouts that one search may judge, for each fault at its start up to the eighth."""
_MOST_FAULTS = 40
_MOST_CHECKED = 4
_NEAR, _PER_FAULT, _SLIGHT = 14, 1.5, 30
"""The costs, in modules that change, up to which a repair counts as one among neighbours, and a
module that gives way counts as where it was dropped."""


@dataclass(frozen=True, kw_only=True)
class Edit:
    """What is known of how a sketch came to be illegal."""

    before: Plan | None
    """The legal plan that it was made from."""
    held: Collection[str] = ()
    moved: Collection[str] = ()
    """By hand."""
    areas: Mapping[str, int] = field(default_factory=dict)
    """What blocks need for their insides. The other blocks with an inside keep their shape."""
    tight: bool = False
    """Whether `fill` may leave no gap at all."""


def repaired(sketch: Plan, edit: Edit, checker: Checker, search: Search) -> Iterator[Plan]:
    """Legal plans near a sketch, the nearest first; none if the change is too wide."""
    level = Level(sketch)
    index = level.index
    held, moved = ({index[name] for name in names} for names in (edit.held, edit.moved))
    start = _start(level, held, moved)
    if 2 * len(start) < len(index):
        return
    violations = checker(first := replace(sketch, modules=level.polygons(start)))
    gaps = _gaps(level, start, edit)
    if not (violations or gaps or edit.areas):
        yield first
        return
    blamed = {index[name] for each in violations for name in each.modules if name in index}
    areas = {index[name]: size for name, size in edit.areas.items()}
    rules = Rules(level, start, edit.before or sketch, blamed | moved | areas.keys(), areas)
    if (count := sum(fault.kind != Kind.PARTED for fault in rules.first)) > _MOST_FAULTS:
        return
    work = _WORK[search.effort] * min(max(count, 2), 8)
    pinned = held | {k for k, block in enumerate(level.blocks) if block.pinned}
    stiff = {k for k, block in enumerate(level.blocks) if block.rigid}
    stiff |= {index[name] for name in sketch.design.nested.keys() - edit.areas.keys()}
    near = math.inf if search.effort == "best" else _NEAR + _PER_FAULT * count

    def repair(still: set[int]) -> Repair:
        shaped = stiff | still | {twin for k in still for twin in level.blocks[k].twins}
        return Repair(rules, still, shaped, moved, gaps, edit.tight, work)

    def plans(states: Iterable[State]) -> Iterator[Plan]:
        for state in islice(states, _MOST_CHECKED):
            if not checker(plan := replace(sketch, modules=level.polygons(start | state.changes))):
                yield plan

    # A module that was nudged gives way itself if that costs less. One that was dropped far away
    # does so only to the instances of masters, or if no circle has room for it.
    exact = repair(pinned | moved)
    under = {k for kind, *ends in rules.first if kind == Kind.OVERLAP for k in ends} - moved
    is_firm = exact.is_far and not any(rules.share_pins([k]) for k in under)
    is_firm |= search.effort == "best" or moved <= pinned
    found = [] if is_firm else repair(pinned).layouts(_SLIGHT if exact.is_far else math.inf)
    share = 8 if exact.is_far and gaps else 6 if found else 1
    found += replace(exact, work=work // share).layouts(found[0].cost if found else near)
    yield from plans(sorted(found, key=lambda state: state.cost))
    from eda_floorplan.sizing.incremental.ripup import ripped_up
    from eda_floorplan.sizing.operators.separate import MOST_SEPARATED

    if len(index) > MOST_SEPARATED:
        return
    yield from plans(ripped_up(exact, checker, search))
    if not moved <= pinned:
        yield from plans(repair(pinned).layouts() if is_firm or exact.is_far else ())
        back = {k: rules.before[k] for k in moved - pinned if k in rules.before}
        yield from plans(repair(pinned).layouts(begin=back) if edit.before else ())


def _start(level: Level, held: Collection[int], moved: Collection[int]) -> dict[int, Shape]:
    """Each module as it lay. Those of a master take the shape of the one that counts most."""
    blocks = level.blocks
    start = {k: shape for k, block in enumerate(blocks) if (shape := block.start())}
    for twins in {tuple(block.twins) for block in blocks if block.twins and not block.rigid}:
        there = [k for k in twins if k in start]
        there.sort(key=lambda k: (not blocks[k].pinned, k not in held, k not in moved))
        for k in (k for k in there[1:] if k not in held and not blocks[k].pinned):
            model, box = start[there[0]], start[k].box
            image = model.mirrored(
                model.box, *flips(blocks[there[0]].orientation, blocks[k].orientation)
            )
            start[k] = image.moved(box[0] - model.box[0], box[1] - model.box[1])
    return start


def _gaps(level: Level, start: Mapping[int, Shape], edit: Edit) -> list[Box]:
    """The dead space that is new. Without the plan before, what the moved modules likely left."""
    if not level.design.fill:
        return []
    taken = [rect for shape in start.values() for rect in shape.rects]
    free = regions.difference(level.room, [*taken, *level.unusable])
    if edit.tight:
        return free
    if edit.before:
        then = Level(edit.before)
        rects = [rect for block in then.blocks if (shape := block.start()) for rect in shape.rects]
        room = then.room
        if rects and then.plan.die != level.plan.die:
            # The inside of a block that has grown may have been shifted in its new die.
            room = [bounds(corner for rect in rects for corner in (rect[:2], rect[2:]))]
        return regions.difference(free, regions.difference(room, rects))
    boxes = [grown(start[level.index[name]].box, 1) for name in edit.moved or edit.held]
    if free and edit.moved and not any(overlap(gap, box) for gap in free for box in boxes):
        boxes = [grown(max(free, key=area), 1)]
    return [gap for gap in free if any(overlap(gap, box) for box in boxes)]

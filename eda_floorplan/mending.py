"""An earlier plan, made legal for the design with few changes, level by level."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from eda_floorplan.earlier import Earlier
from eda_floorplan.geometry.polygons import Frame, rectangles
from eda_floorplan.inspection.edits import edited
from eda_floorplan.model.derived.areas import needed_in_all
from eda_floorplan.model.derived.nesting import inner_design, upright
from eda_floorplan.model.derived.options import apply_options, given_pads
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, NoPlanError, listing, quietly, warn
from eda_floorplan.model.plan import Plan, Point, Polygons
from eda_floorplan.model.technology import Technology
from eda_floorplan.physical.pins.levels import pad_points
from eda_floorplan.sizing.incremental.local import Edit, repaired
from eda_floorplan.sizing.incremental.seating import seated
from eda_floorplan.sizing.incremental.shapes import shared_area
from eda_floorplan.sizing.search.running import Search
from eda_floorplan.verify.checker import check_plan
from eda_floorplan.verify.demands import demands_of
from eda_floorplan.verify.verdict import Violation

_ROOMIER = (0.5, 0.01), (1, 0.02), (1.5, 0.08)
"""A block whose inside no longer fits grows by a share of what that gained, and of its own area."""
_MOST_DEAD = 0.15
_MOST_SHOWN = 8
_SEATING = 6
"""The grid steps by which a module may be off the place where it was put."""


def prepared(design: Design, tech: Technology, earlier: Earlier) -> Earlier:
    """With the modules that were moved by hand in their nearest legal places.

    Raises `NoPlanError` if a held module breaks a rule that no other module can mend.
    """
    start, held = earlier.plan, earlier.held
    if start is None or start.grid or start.tech != tech or not (held or earlier.moved):
        return earlier
    sketch = _sketch(design, tech, start)
    violations = _violations(sketch)
    stays = {*held, *(k for k, module in design.modules.items() if module.fixed or module.locked)}
    if faults := [
        Fault(each.code, each.message)
        for each in violations
        if stays.issuperset(each.modules) and not {*held}.isdisjoint(each.modules)
        if each.code not in ("cluster", "missing-module")
    ]:
        head = Fault("held", "No legal plan exists, as held modules break the design's rules.")
        advice = "Mend these, or leave them out of --hold: they then move as little as they can."
        raise NoPlanError(head, *faults[:_MOST_SHOWN], Fault("advice", advice))
    if blamed := {name for each in violations for name in each.modules} & {*earlier.moved}:
        sketch = seated(sketch, earlier.before or sketch, blamed, held)
        start = replace(start, modules=sketch.modules, die=start.die if design.die else sketch.die)
    return earlier._replace(plan=start)


def held_in_the_way(error: NoPlanError, earlier: Earlier) -> NoPlanError:
    """Why there is no plan, with the held modules named."""
    if not earlier.held or error.faults[0].code == "held":
        return error
    message = f"These are held, so they cannot give way: {listing(sorted(earlier.held))}."
    return NoPlanError(*error.faults, Fault("held", message))


def warn_of_the_displaced(plan: Plan, earlier: Earlier) -> None:
    """Name the modules that were put by hand and left that place, and what was in their way."""
    start, reach = earlier.plan, np.tile(plan.tech.placement_dbu, 2) * _SEATING
    if start is None or start.tech != plan.tech:
        return
    shifts = ((k, np.subtract(plan.modules[k].bbox, start.modules[k].bbox)) for k in earlier.moved)
    far = [name for name, shift in shifts if (shift * (1, 1, -1, -1) > reach).any()]
    pinned = [k for k in far if plan.design.modules[k].fixed or plan.design.modules[k].locked]
    if pinned:
        warn(
            f"These are fixed, and went back to their places: {listing(pinned)}. Unfix them first."
        )
    if driven := [name for name in far if name not in pinned]:
        put = [rect for name in driven for rect in rectangles(start.modules[name].polygon)]
        others = ((k, m) for k, m in plan.modules.items() if k not in driven)
        under = [k for k, placed in others if shared_area(rectangles(placed.polygon), put)]
        way = f"gave way to {listing(under)}" if under else "could not stay"
        warn(
            f"{listing(driven)} {way}, as a rule would break or more than the neighbours would "
            "change. --effort best lets all others change first."
        )


def mended(design: Design, tech: Technology, earlier: Earlier, search: Search) -> Iterator[Plan]:
    """Plans without pins, the nearest first. There is none if much has to change."""
    start, before = earlier.plan, earlier.before
    if start is None or start.grid or start.tech != tech or earlier.replan:
        return
    sketch = _sketch(design, tech, start)
    if design.fill and not (before.design.fill if before else _looks_filled(sketch, earlier)):
        return
    if needed_in_all(design) * tech.dbu_per_um**2 > math.prod(sketch.die):
        return
    tight = demands_of(design, tech, tuple(design.modules)).partitioned
    edit = Edit(before=before, held=earlier.held, moved=earlier.moved, tight=tight)
    if not design.nested:
        yield from repaired(sketch, edit, _violations, search)
    elif start.inner.keys() >= design.nested.keys() <= start.modules.keys():
        yield from _with_insides(sketch, earlier, edit, search)


def _looks_filled(sketch: Plan, earlier: Earlier) -> bool:
    """Whether a layout is likely an edit of a filled plan, rather than one that is to be filled."""
    verdict = check_plan(sketch)
    is_edited = earlier.moved or any(each.code != "nested" for each in verdict.violations)
    return bool(is_edited) and verdict.dead_space < _MOST_DEAD


def _with_insides(sketch: Plan, earlier: Earlier, edit: Edit, search: Search) -> Iterator[Plan]:
    """Blocks keep their shape if their insides can be mended in it. The others grow."""
    design, before = sketch.design, earlier.before or earlier.plan
    assert before is not None
    insides = _insides(sketch, earlier, search)
    growth = {
        name: float(needed_in_all(design.nested[name]) - needed_in_all(before.inner[name].design))
        for name, inside in insides.items()
        if inside is None and name in before.inner
    }
    growth = {name: max(by, 0) * sketch.tech.dbu_per_um**2 for name, by in growth.items()}
    short = [k for each in _violations(sketch) if each.code == "area" for k in each.modules]
    for gained, own in _ROOMIER if growth else _ROOMIER[:1]:
        areas = {k: sketch.modules[k].area for k in short if k in design.nested}
        areas |= {
            k: int(sketch.modules[k].area * (1 + own) + gained * by) for k, by in growth.items()
        }
        for level in repaired(sketch, replace(edit, areas=areas), _violations, search):
            same = all(upright(level.modules[k]) == upright(sketch.modules[k]) for k in insides)
            found = insides if same else _insides(level, earlier, search)
            inner = {name: inside for name, inside in found.items() if inside}
            if len(inner) == len(found):
                yield replace(level, inner=inner)
            elif growth:
                break


def _insides(level: Plan, earlier: Earlier, search: Search) -> dict[str, Plan | None]:
    """For each block, its earlier inside mended in the shape that the block has now."""
    design, tech, start = level.design, level.tech, earlier.plan
    assert start is not None
    found: dict[str, Plan | None] = {}
    points: Mapping[str, Mapping[str, Point]] = {}
    for name, members in design.blocks.items():
        ring, inside = upright(level.modules[name]), start.inner[name]
        before = earlier.before.inner.get(name) if earlier.before else None
        moved = edited(before, inside) if before else ()
        pads = before.pads if before else inside.pads
        if (
            set(ring) != set((before or inside).outline)
            or pads.keys() != design.nested[name].pads.keys()
        ):
            points = points or pad_points(level, earlier.before)
            pads = points[name]
            by = _shift(start, level, name)
            inside, before = _shifted(inside, by), before and _shifted(before, by)
        with quietly():
            inner = apply_options(inner_design(design, name, tech, ring, pads), tech)
        held = [k for k in inside.modules if k in inner.modules and {*members} & {*earlier.held}]
        moved = [k for k in moved if k in inner.modules and k not in held]
        try:
            below = prepared(inner, tech, Earlier(inside, held, False, moved, before))
        except NoPlanError as error:
            faults = (replace(f, message=f"In '{name}': {f.message}") for f in error.faults)
            raise NoPlanError(*faults) from None
        found |= dict.fromkeys(members, next(mended(inner, tech, below, search), None))
    return {name: found[name] for name in design.modules if name in found}


def _shift(start: Plan, level: Plan, name: str) -> Point:
    """What keeps a block's modules where they are in the die, as its edges move."""
    old, new = start.modules[name], level.modules[name]
    x, y = Frame(new.bbox, new.orientation).to_master(
        Frame(old.bbox, old.orientation).to_die((0, 0))
    )
    sizes = [[box[axis + 2] - box[axis] for box in (old.bbox, new.bbox)] for axis in (0, 1)]
    x, y = (
        min(max(at, min(b - a, 0)), max(b - a, 0)) for at, (a, b) in zip((x, y), sizes, strict=True)
    )
    dx, dy = level.tech.placement_dbu
    return x // dx * dx, y // dy * dy


def _shifted(plan: Plan, by: Point) -> Plan:
    modules = plan.modules
    return replace(
        plan, modules=Polygons(modules.names, modules.xy + by, modules.start, modules.orientations)
    )


def _sketch(design: Design, tech: Technology, start: Plan) -> Plan:
    """The modules and the pads of an earlier plan that a design still has, as a plan of that."""
    x, y = (round(tech.dbu(side)) for side in design.die_size) if design.die_size else start.die
    there = {name: start.modules[name] for name in design.modules if name in start.modules}
    turns = {name: turn for name, turn in start.modules.orientations.items() if name in there}
    modules = Polygons.of({name: placed.polygon for name, placed in there.items()}, turns)
    sketch = Plan(design=design, tech=tech, grid=False, die=(x, y), modules=modules)
    specs = start.design.pad_specs if start.outline == sketch.outline else {}
    same = (name for name, pad in design.pad_specs.items() if specs.get(name) == pad)
    pads = {name: start.pads[name] for name in same if name in start.pads}
    pads |= given_pads(design, tech, sketch.die)
    if len(pads) < len(design.pads):
        from eda_floorplan.sizing.incremental.earlier import pads_of

        pads = pads_of(sketch) | pads
    return replace(sketch, pads={name: pads[name] for name in design.pads})


def _violations(level: Plan) -> list[Violation]:
    """Those of one level, whose blocks have no insides yet."""
    return [each for each in check_plan(level).violations if each.code != "nested"]

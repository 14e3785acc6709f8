"""The plan or layout that a run starts from, and the modules that stay where it has them."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from eda_floorplan.inspection.edits import Sketch
from eda_floorplan.model.derived.areas import needed_area, needed_in_all
from eda_floorplan.model.derived.options import given_pads
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError, suggestion
from eda_floorplan.model.notation.patterns import is_pattern, matching
from eda_floorplan.model.plan import Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.pads.dragging import with_cells_as_in
from eda_floorplan.readers.plan import is_plan_file, read_plan
from eda_floorplan.readers.text.files import FileName

_ROUNDING, _RESYNTHESIS = 1.001, 1.03


class Earlier(NamedTuple):
    plan: Plan | None = None
    held: Collection[str] = ()
    """The modules that stay exactly as they are."""
    replan: bool = False
    """Whether all but the held and the moved modules are planned afresh."""
    moved: Collection[str] = ()
    """The modules that were put somewhere by hand. They stay as near to that as they can."""
    before: Plan | None = None
    """The legal plan behind `plan`, with its pins: itself, or the one that a layout came from."""


def earlier_of(
    start: Plan | FileName | None,
    design: Design,
    tech: Technology,
    hold: Collection[str] | None,
    replan: bool,
) -> Earlier:
    """From the keywords of `plan`. `hold` overrules what a layout says was moved by hand."""
    if start is None:
        if hold or replan:
            message = f"--{'hold' if hold else 'replan'} needs a plan or a layout: add --from."
            raise InputError(Fault("usage", message))
        return Earlier()
    if not isinstance(start, Plan) and is_plan_file(start):
        start = read_plan(start, gates=False)
    elif not isinstance(start, Plan):
        from eda_floorplan.inspection.inspect import inspect

        start = inspect(start, tech=tech, against=design).to_sketch()
    moved, before = (start.moved, start.stored) if isinstance(start, Sketch) else ((), start)
    start, before = _for(start, tech), before and _for(before, tech)
    if (replan and (start.grid or start.tech != tech)) or (hold and start.grid):
        message = f"--{'replan' if replan else 'hold'} needs a sized plan of the same technology."
        raise InputError(Fault("usage", message))
    if before and (before.grid or before.tech != tech):
        before = None
    if (
        before
        and before.wiring
        and start.wiring is None
        and before.modules.keys() <= start.modules.keys()
    ):
        start = replace(start, wiring=before.wiring)
    there = dict.fromkeys(name for name in design.modules if name in start.modules)
    words = [hold] if isinstance(hold, str) else hold or ()
    held = {name for word in words for name in _named(word, there)}
    by_hand = [name for name in moved if name in there and hold is None]
    return Earlier(start, held, replan, by_hand, before)


def with_dragged_ring(design: Design, tech: Technology, earlier: Earlier) -> tuple[Design, Earlier]:
    """The I/O cells of an edited layout on their nearest seats, with their ports."""
    start = earlier.plan
    if not isinstance(start, Sketch) or design.pad_ring is None or start.tech != tech:
        return design, earlier
    design = with_cells_as_in(design, tech, start)
    pads = {**start.pads, **given_pads(design, tech, start.die)}
    return design, earlier._replace(plan=replace(start, design=design, pads=pads))


def with_earlier_die(design: Design, earlier: Earlier, whitespace: float) -> Design | None:
    """The design on the earlier die, if the same `whitespace` gave that and half of it is left."""
    before = earlier.before or earlier.plan
    if before is None or before.grid or design.outline is None or design.die_size is None:
        return None
    width, height = map(before.tech.um, before.die)
    left, bottom, right, top = design.margins
    core, now = (width - left - right) * (height - bottom - top), float(needed_in_all(design))
    # What blocks asked for their insides is not stored, and a stored netlist has not been read.
    least = most = now if design.netlist else float(needed_in_all(before.design))
    for name in before.design.nested:
        got = before.modules[name].area / before.tech.dbu_per_um**2
        most += got - float(needed_area(before.design, before.design.modules[name]))
    play = _RESYNTHESIS if design.netlist else _ROUNDING
    is_same = least / play <= core / (1 + whitespace / 100) <= most * play
    is_alike = math.isclose(width * design.die_size[1], height * design.die_size[0], rel_tol=0.01)
    if is_same and is_alike and core >= now * (1 + whitespace / 200):
        return replace(design, outline=(width, height))
    return None


def _named(word: str, there: Collection[str]) -> Collection[str]:
    names = [word] if word in there else matching(word, there) if is_pattern(word) else []
    if not names:
        message = f"--hold names '{word}', which is not in both the design and the earlier plan."
        raise InputError(Fault("unknown-name", message + suggestion(word, there)))
    return names


def _grids(tech: Technology) -> tuple[object, ...]:
    """What a plan's coordinates rest on. A later edition of a technology may differ in the rest."""
    return tech.dbu_per_um, tech.manufacturing_grid, tech.cell, tech.site, tech.routing


def _for(plan: Plan, tech: Technology) -> Plan:
    if plan.tech == tech or _grids(plan.tech) != _grids(tech):
        return plan
    return replace(plan, tech=tech, inner={k: _for(each, tech) for k, each in plan.inner.items()})

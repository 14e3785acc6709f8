"""Rip-up and re-place: the modules around a change are laid out anew, while all others stay.

A module that is dropped far away leaves a hole there and lacks room here. No edge can carry that
much area across the die, so some modules must change sides: the separator finds which.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from eda_floorplan.geometry import regions
from eda_floorplan.geometry.polygons import grown
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import FloorplanError
from eda_floorplan.model.plan import Plan
from eda_floorplan.sizing.constraints.feasibility import require_feasible
from eda_floorplan.sizing.filling.finishing import filled_plan
from eda_floorplan.sizing.incremental.demands import shape_in
from eda_floorplan.sizing.incremental.earlier import anchored, placed_as
from eda_floorplan.sizing.incremental.faults import Kind
from eda_floorplan.sizing.incremental.locks import in_um, stand_in
from eda_floorplan.sizing.incremental.moves import Move
from eda_floorplan.sizing.incremental.repair import Repair, State
from eda_floorplan.sizing.incremental.shapes import shared_area
from eda_floorplan.sizing.incremental.tracks import OntoTracks
from eda_floorplan.sizing.netlist import netlist_of
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.separate import Separate
from eda_floorplan.sizing.operators.trial import Trial
from eda_floorplan.sizing.search.results import Checker, Results, Violation
from eda_floorplan.sizing.search.run import Batch, Run, Stage
from eda_floorplan.sizing.search.running import Search

_EPOCHS = 1200
_TETHERS = {"paper": (0.3,), "fast": (0.6, 0.2, 0.05), "best": (0.6, 0.2, 0.05) * 4}
"""By trial, how reluctant the separator is to take a module from its place."""
_PATIENCE, _CHOICE, _MOST_LOOSE = 4, 3, 40
_TO_FINISH = 1500
"""The layouts that the beam search may judge as it closes the gaps."""
_WIDER = 0.2
"""Each circle has this share more modules than the last."""


def ripped_up(repair: Repair, checker: Checker, search: Search) -> Iterator[State]:
    """Legal layouts from ever wider circles. The beam search closes the gaps that are left.

    A flawed layout waits for a few more from its circle.
    """
    level, start = repair.rules.level, repair.rules.start
    sketch = replace(level.plan, modules=level.polygons(start))

    def changes(plan: Plan) -> Move:
        shapes = ((level.index[name], shape_in(placed)) for name, placed in plan.modules.items())
        return {k: shape for k, shape in shapes if shape != start.get(k)}

    def lenient(plan: Plan) -> list[Violation]:
        violations = checker(replace(sketch, modules=level.polygons({**start, **changes(plan)})))
        return [violation for violation in violations if violation.code not in ("gap", "off-grid")]

    for loose, patience in _circles(repair):
        flawed: list[State] = []
        with suppress(FloorplanError):
            for plan in _plans(_design(repair, loose), sketch, lenient, search, patience):
                found = replace(repair, work=_TO_FINISH).layouts(begin=changes(plan))
                if not found:
                    break
                if repair.is_flawed(found[0]):
                    flawed.append(found[0])
                else:
                    yield found[0]
        yield from sorted(flawed, key=lambda state: state.cost)


def _circles(repair: Repair) -> Iterator[tuple[Collection[int], int]]:
    """The modules at fault; then, by how far those and their holes enclose them, the neighbours of
    the change; and then others. A circle that has all neighbours is worth longer trials.
    """
    rules, start = repair.rules, repair.rules.start
    faulty = {k for kind, *ends in rules.first if kind != Kind.PARTED for k in ends}
    faulty.update(rules.blamed)
    faulty |= {j for k in faulty if _must_grow(repair, k) for j in rules.blocks[k].twins}
    loose = faulty.difference(repair.still)
    bound = {k for k, bonds in rules.bonds.items() if any(bond.offset for bond in bonds.values())}
    others = {k for k in start.keys() - faulty - bound if repair.inertia(k) == 1} - {*repair.still}
    # In a filled die, the soft edges that lie against a macro would all have to follow it.
    heavy = {k for k in others if rules.blocks[k].rigid and rules.level.design.fill}

    def enclosed(modules: Collection[int], rim: int) -> dict[int, float]:
        boxes = [*repair.gaps, *(rect for k in modules if k in start for rect in start[k].rects)]
        zone = regions.difference(grown(box, rim) for box in boxes or rules.level.room)
        shares = ((k, shared_area(start[k].rects, zone) / sum(start[k].size)) for k in others)
        return {k: share / (1 + (k in heavy)) for k, share in sorted(shares) if share}

    # A strip that is too thin for an arm is of use only to the module beyond it.
    rim = max(rules.unit // 5, rules.level.min_width, 1)
    near = {*enclosed(repair.by_hand or faulty, rim)}
    near.update(j for k in faulty for j, bond in rules.bonds[k].items() if bond.required)
    near &= others - heavy
    beside = near & rules.beside(repair.by_hand or faulty)
    while len(loose) <= _MOST_LOOSE:
        if loose:
            yield loose, _PATIENCE if beside <= loose else 1
        if not others:
            return
        for _ in range(min(1 + int(_WIDER * len(loose)), len(beside - loose or others))):
            while not (shares := enclosed(loose.union(repair.by_hand), rim)):
                rim *= 2
            k = max(
                sorted(beside - loose or near - loose) or shares, key=lambda k: shares.get(k, 0)
            )
            loose, others = loose | {k}, others - {k}


def _must_grow(repair: Repair, k: int) -> bool:
    start = repair.rules.start
    return k not in repair.stiff and (k not in start or start[k].area < repair.rules.areas[k])


def _design(repair: Repair, loose: Collection[int]) -> Design:
    """Only the loose modules move. None is turned, and a master keeps its shape if it can."""
    rules, level, modules = repair.rules, repair.rules.level, {}
    design, tech = level.design, level.tech
    for k, block in enumerate(level.blocks):
        module = replace(block.module, design=None, start=None, locked=False)
        shape = rules.start.get(k)
        is_alone = len(block.twins) < 2 and k not in repair.stiff
        is_pliable = is_alone or any(_must_grow(repair, j) for j in (k, *block.twins))
        if module.hard:
            module = replace(module, orientation=block.orientation, master=None)
        elif shape and not (k in loose and is_pliable):
            module = stand_in(in_um(shape.ring, tech))
            if k in loose:
                own = block.module
                module = replace(module, at=None, boundary=own.boundary, within=own.within)
        else:
            module = replace(module, area=rules.areas[k] / tech.dbu_per_um**2, utilization=1)
        if shape and k not in loose:
            module = replace(module, at=in_um([shape.box[:2]], tech)[0])
        modules[block.name] = module
    outline = design.outline or in_um([level.plan.die], tech)[0]
    return replace(design, modules=modules, outline=outline, aspect_ratio=None)


def _plans(
    design: Design, sketch: Plan, checker: Checker, search: Search, patience: int
) -> Iterator[Plan]:
    problem = require_feasible(design, sketch.tech)
    objective = Objective(problem, netlist_of(problem))
    near, start = anchored(objective, *placed_as(objective, sketch))
    epochs = _EPOCHS * patience
    steps = [(Separate(epochs, tether), OntoTracks()) for tether in _TETHERS[search.effort]]
    for again in range(_CHOICE):
        run = Run(near, search.effort, search.seed * _CHOICE + again, Results(near, checker))
        trials = [run.trials(each, 1, start)[0] for each in steps]
        search.through([Stage("making room", lambda run: True, partial(_batch, trials))], run)
        if not (run.results.best and run.results.plan):
            return
        plan, pulse = run.results.plan, partial(search.progress, "filling", 0, 1)
        if design.fill:
            unturned = replace(objective, problem=near.problem)
            plan = filled_plan(unturned, run.results.best.placement, checker, True, pulse)
        yield plan


def _batch(trials: list[Trial], run: Run) -> list[Batch]:
    return [Batch(trials, lambda: run.found)]

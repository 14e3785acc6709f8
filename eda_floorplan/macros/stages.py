"""From a netlist to placed macros and ports. `_layouts` has the stages of the search."""

from __future__ import annotations

import logging
from collections.abc import Collection
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from eda_floorplan.macros.banks import memories
from eda_floorplan.macros.choices import budget_for, clusters_for, moves_for, styles_for
from eda_floorplan.macros.keeping import Kept, kept
from eda_floorplan.macros.needs import all_turns, needs_of
from eda_floorplan.macros.packing import packed, under_straps
from eda_floorplan.macros.paths import with_paths
from eda_floorplan.macros.review import warn_of_pin_access, warn_of_symmetry
from eda_floorplan.macros.room import require_rows, roomiest_slots, too_small
from eda_floorplan.macros.run import Run, Stopped
from eda_floorplan.macros.search import Candidate, Search
from eda_floorplan.macros.slots import Padding, Slots
from eda_floorplan.macros.wishes import with_wishes
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import warn
from eda_floorplan.model.plan import PlacedModule, Plan
from eda_floorplan.model.technology import Technology
from eda_floorplan.placer.cells import FLOW
from eda_floorplan.placer.clusters import clustered
from eda_floorplan.placer.ground import clearances
from eda_floorplan.placer.logic import Logic
from eda_floorplan.runtime.progress import Effort, Interrupted, Progress, silent

_log = logging.getLogger("eda_floorplan")

_FINER = 3
"""Finalists are judged in so many times as many."""
_BUFFERS = 1.1
"""The flow's buffers and upsizing make the cells so much larger."""
_WARY = 2.5
_FINAL_AREAS = (1.0, 1.2)
"""A finalist is judged with the cells so much larger, so that it does not hang on the density."""


def suits(design: Design) -> bool:
    """Whether `place_macros` can plan it: a netlist with no soft module and no contact."""
    touching = design.contacts or design.clusters or design.fill or design.exact_contacts
    is_hard = all(module.hard for module in design.modules.values())
    return design.netlist is not None and is_hard and not touching and not design.nested


def place_macros(
    design: Design,
    tech: Technology,
    *,
    effort: Effort = "fast",
    seed: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
    start: Plan | None = None,
    held: Collection[str] = (),
    afresh: bool = False,
) -> Plan:
    """Plan a design that `suits` and has an outline. Its pads are points, not yet pins.

    What `start` has placed stays if it may; `afresh`, only the `held` macros do.
    Raises `NoPlanError` if the die is too small, or if a held macro is in the way.
    """
    run = Run(design, tech, effort, seed, jobs, executor, progress)
    ports, pads = run.ports(None if afresh else start)
    logic = replace(run.logic(pads), ports=ports)
    given, room = _what_stays(run, logic, start, held, afresh)
    layout, centres = given.layout, np.vstack([given.layout.box[..., 0], pads])
    if room:
        try:
            best = _layouts(run, logic, given, *room)[0]
        except Stopped as stop:
            raise Interrupted(run.plan(logic, stop.best.layout, stop.best.spread.centres)) from None
        layout, centres = best.layout, best.spread.centres
        if logic.rows(layout) < logic.chip.area.sum() and (tight := packed(room[1], None)):
            layout = room[1].layout(under_straps(room[1], tight))
    elif ports.free.any():
        coarse = clustered(logic.chip, clusters_for(logic.chip)).inflated(_BUFFERS)
        centres = (
            replace(logic, chip=coarse).around(layout, FLOW, np.random.default_rng(seed)).centres
        )
    require_rows(design, tech, logic, layout)
    plan = run.plan(logic, layout, centres)
    warn_of_pin_access(plan)
    warn_of_symmetry(plan)
    return plan


def arrange_macros(
    design: Design,
    tech: Technology,
    *,
    effort: Effort = "fast",
    seed: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> list[dict[str, PlacedModule]]:
    """Legal places for the hard modules of a design with an outline, the best first.

    The soft modules are modelled as logic, and their own rules are not looked at.
    """
    run = Run(design, tech, effort, seed, jobs, executor, progress)
    ports, pads = run.ports(None)
    logic = replace(run.logic(pads), ports=ports)
    names = logic.chip.modules
    given = kept(design, tech, logic.ground, names, None, (), False)
    if given.stays.all():
        return [run.modules(names, given.layout)]
    room = roomiest_slots(needs_of(design, tech, logic, *given[:2]), logic)
    try:
        found = _layouts(run, logic, given, *room) if room else []
    except Stopped:
        raise KeyboardInterrupt from None
    return [run.modules(names, each.layout) for each in found]


def _what_stays(
    run: Run, logic: Logic, start: Plan | None, held: Collection[str], afresh: bool
) -> tuple[Kept, tuple[Padding, Slots] | None]:
    """The macros that keep their places, and the slots of the others if there are any."""
    design, tech, ground, names = run.design, run.tech, logic.ground, logic.chip.modules
    for only_held in sorted({afresh, True} if start else {False}):
        given = kept(design, tech, ground, names, start, held, only_held)
        if afresh:
            wished = {name: at for name, at in given.near.items() if design.modules[name].near}
            given = given._replace(near=wished)
        if given.stays.all():
            return given, None
        needs = needs_of(design, tech, logic, given.layout, given.stays)
        if room := roomiest_slots(needs, logic):
            if only_held and not afresh:
                warn("The new macros have no room between the earlier ones, so those move too.")
            return given, room
    raise too_small(design, tech, needs, logic)


def _wary(run: Run, logic: Logic, slots: Slots) -> tuple[Logic, Slots]:
    """With the rows cut further back from the macros that have no halo, as many flows cut them.

    More rows than were planned with do no harm. With fewer, the logic leaves its channels.
    """
    tech = replace(run.tech, halo=_WARY * run.tech.halo)
    wider = clearances(run.design, tech, logic.chip.modules)
    clearance = wider.clip(None, logic.elbows[:, None, None].astype(np.int64)).clip(logic.clearance)
    needs = replace(slots.needs, clearance=all_turns(clearance[slots.needs.movable]))
    return replace(logic, clearance=clearance), replace(slots, needs=needs)


def _layouts(
    run: Run, logic: Logic, given: Kept, padding: Padding, slots: Slots
) -> list[Candidate]:
    """The finalists, the best first."""
    design, count = run.design, len(slots.size)
    budget = budget_for(run.effort, count, len(logic.chip.area), bool(given.stays.any()))
    logic, slots = _wary(run, logic, slots)
    clusters = clusters_for(logic.chip)
    fine = clustered(with_paths(logic.chip, design.netlist, run.tech.dbu_per_um), _FINER * clusters)
    coarse = with_wishes(clustered(fine, clusters), given.near).inflated(_BUFFERS)
    models = [replace(logic, chip=with_wishes(fine, given.near).inflated(a)) for a in _FINAL_AREAS]
    search = Search(
        logic=replace(logic, chip=coarse),
        capacity=run.capacity(coarse, logic.density),
        finer=models,
        fine_capacity=run.capacity(fine, logic.density),
        bare=slots,
        families=memories(logic.chip.modules, slots.needs, given.near),
        moves=moves_for(slots),
        seed=run.seed,
        periphery=design.periphery,
    )
    styles = styles_for(design, padding, slots)
    found: list[Candidate] = []
    for numbers in np.array_split(np.arange(budget.prototypes), 1 + (budget.prototypes > 4)):
        tasks = [(k, styles[k % len(styles)]) for k in numbers.tolist()]
        found = run.stage("placing macros", search.prototype, tasks, found)
        styles = [each.style for each in found[:2]]
    for done, width in enumerate(budget.refined):
        again = [(done * budget.prototypes + k, each) for k, each in enumerate(found[:width])]
        found = run.stage("refining", search.refined, again, found)
    found = run.stage("judging", search.rejudged, found[: budget.finalists], [], found[0])
    _log.info("macros: the winner is %s", found[0].history)
    return found

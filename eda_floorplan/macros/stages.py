"""From a netlist to placed macros and ports. `_layouts` has the stages of the search."""

from __future__ import annotations

import logging
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple, TypeVar

import numpy as np

from eda_floorplan.analysis.capacity import Capacity
from eda_floorplan.geometry.arrays import Floats
from eda_floorplan.macros.annealing import Weights
from eda_floorplan.macros.keeping import Kept, kept, placed
from eda_floorplan.macros.needs import needs_of
from eda_floorplan.macros.packing import packed
from eda_floorplan.macros.review import warn_of_pin_access, warn_of_symmetry
from eda_floorplan.macros.room import roomiest_slots, too_small
from eda_floorplan.macros.search import Candidate, Search, Style
from eda_floorplan.macros.slots import Padding, Slots, slots_of
from eda_floorplan.macros.wishes import with_timing, with_wishes
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import warn
from eda_floorplan.model.plan import PlacedModule, Plan, Polygons
from eda_floorplan.model.technology import Technology
from eda_floorplan.pads.rules import PortRules
from eda_floorplan.placer.cells import FLOW
from eda_floorplan.placer.chip import Chip, chip_of
from eda_floorplan.placer.clusters import clustered
from eda_floorplan.placer.ground import Ground, Layout
from eda_floorplan.placer.logic import FULLEST, Logic
from eda_floorplan.runtime.progress import Effort, Interrupted, Progress, silent
from eda_floorplan.runtime.workers import Workers, cores

_log = logging.getLogger("eda_floorplan")
_Task = TypeVar("_Task")

_CELLS_EACH, _FEWEST_CLUSTERS, _MOST_CLUSTERS = 20, 400, 1500
"""Of the clusters in which trials are judged."""
_FINER = 3
"""Finalists are judged in so many times as many."""
_TILE = 1.3
"""The side of a tile for routing clusters, in theirs."""
_BUFFERS = 1.1
"""The flow's buffers and upsizing make the cells so much larger."""
_FINAL_AREAS = (1.0, 1.2)
"""A finalist is judged with the cells so much larger, so that it does not hang on the density."""
_APRONS = (0.08, 0.14)
"""The widths that are tried, in the side of an average macro."""
_ROOM = 1.15
"""The cells that a prototype has between its macros need room elsewhere; with aprons, half."""
_FEW_MACROS, _FEW_CELLS, _MANY_CELLS = 16, 100, 5000
_DEPTH, _PERIPHERY = 0.3, 8.0
_MOVES_EACH, _FEWEST_MOVES = 700, 20_000
_MOST_TESTS = 60_000_000
"""Of a slot against a box, in one annealing. Each move tests all boxes."""


class _Budget(NamedTuple):
    prototypes: int
    refined: tuple[int, ...]
    """For each round, how many of the best layouts are refined."""
    finalists: int


_BUDGETS = {
    "paper": _Budget(2, (1,), 1),
    "fast": _Budget(12, (4, 3, 2), 3),
    "best": _Budget(32, (10, 8, 6, 4, 4), 6),
}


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
    run = _Run(design, tech, effort, seed, jobs, executor, progress)
    ports, pads = run.ports(None if afresh else start)
    logic = replace(run.logic(pads), ports=ports)
    names = logic.chip.modules
    for only_held in sorted({afresh, True} if start else {False}):
        given = kept(design, tech, logic.ground, names, start, held, only_held)
        if afresh:
            given = given._replace(
                near={n: p for n, p in given.near.items() if design.modules[n].near}
            )
        needs = (
            None if given.stays.all() else needs_of(design, tech, logic.ground, names, *given[:2])
        )
        room = needs and roomiest_slots(needs, logic)
        if room or needs is None:
            break
    else:
        raise too_small(design, tech, needs, logic)
    if not room and logic.rows(given.layout) < FULLEST * logic.chip.area.sum():
        if not design.rows:
            raise too_small(design, tech, None, logic)
        warn("The cells have more area than the given rows. The flow will need a larger core.")
    if only_held and not afresh:
        warn("The new macros have no room between the earlier ones, so those have moved too.")
    if room:
        try:
            best = _layouts(run, logic, given, *room)[0]
        except _Stopped as stop:
            raise Interrupted(run.plan(logic, stop.best.layout, stop.best.spread.centres)) from None
        plan = run.plan(logic, best.layout, best.spread.centres)
    elif ports.free.any():
        logic = replace(logic, chip=clustered(logic.chip, _clusters(logic.chip)).inflated(_BUFFERS))
        spread = logic.around(given.layout, FLOW, np.random.default_rng(seed))
        plan = run.plan(logic, given.layout, spread.centres)
    else:
        plan = run.plan(logic, given.layout, np.vstack([given.layout.box[..., 0], pads]))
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
    run = _Run(design, tech, effort, seed, jobs, executor, progress)
    ports, pads = run.ports(None)
    logic = replace(run.logic(pads), ports=ports)
    names = logic.chip.modules
    given = kept(design, tech, logic.ground, names, None, (), False)
    if given.stays.all():
        return [run.modules(names, given.layout)]
    room = roomiest_slots(needs_of(design, tech, logic.ground, names, *given[:2]), logic)
    try:
        found = _layouts(run, logic, given, *room) if room else []
    except _Stopped:
        raise KeyboardInterrupt from None
    return [run.modules(names, each.layout) for each in found]


def _layouts(
    run: _Run, logic: Logic, given: Kept, padding: Padding, slots: Slots
) -> list[Candidate]:
    """The finalists, the best first."""
    design, count = run.design, len(slots.size)
    budget = _budget(run.effort, count, len(logic.chip.area), bool(given.stays.any()))
    clusters = _clusters(logic.chip)
    fine = clustered(with_timing(logic.chip, design), _FINER * clusters)
    coarse = with_wishes(clustered(fine, clusters), given.near).inflated(_BUFFERS)
    models = [replace(logic, chip=with_wishes(fine, given.near).inflated(a)) for a in _FINAL_AREAS]
    boxes = count + len(slots.obstacles)
    search = Search(
        logic=replace(logic, chip=coarse),
        capacity=run.capacity(coarse, logic.density),
        finer=models,
        fine_capacity=run.capacity(fine, logic.density),
        bare=slots,
        moves=min(max(_MOVES_EACH * count, _FEWEST_MOVES), _MOST_TESTS // boxes),
        seed=run.seed,
        periphery=design.periphery,
    )
    styles = _styles(design, padding, slots)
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


def _clusters(chip: Chip) -> int:
    return min(max(len(chip.area) // _CELLS_EACH, _FEWEST_CLUSTERS), _MOST_CLUSTERS)


def _budget(effort: Effort, macros: int, cells: int, some_stay: bool) -> _Budget:
    """Few macros are annealed in no time. Among many cells, much then depends on the prototype."""
    prototypes, refined, finalists = budget = _BUDGETS[effort]
    if effort == "paper":
        return budget
    if cells < _FEW_CELLS or (some_stay and macros <= 2):
        return _Budget(prototypes // 3, refined[-2:], 2)
    if macros <= _FEW_MACROS and cells > _MANY_CELLS:
        return _Budget(
            3 * prototypes // 2, (prototypes // 2, *refined, *refined[-2:]), finalists + 1
        )
    return budget


def _styles(design: Design, padding: Padding, slots: Slots) -> list[Style]:
    """Macros lie back to back or with rows between them, and near the logic or near the edge."""
    needs = slots.needs
    if design.periphery:
        return [Style("at the periphery", slots, Weights(depth=_PERIPHERY, logic=0.1), _ROOM)]
    styles = [
        Style("outward", slots, Weights(depth=_DEPTH), _ROOM),
        Style("packed", slots, Weights(), _ROOM),
    ]
    for k, share in enumerate(_APRONS if padding == Padding.CHANNELS else ()):
        wider = slots_of(needs, padding, round(share * np.sqrt(slots.areas.mean())))
        if needs.channel.any() and packed(wider, None):
            styles.insert(2 * k, Style("with aprons", wider, Weights(), _ROOM**0.5))
    return styles


class _Stopped(Exception):
    """Ctrl-C came when there was a layout already."""

    def __init__(self, best: Candidate) -> None:
        self.best = best


@dataclass(frozen=True)
class _Run:
    design: Design
    tech: Technology
    effort: Effort
    seed: int
    jobs: int | None
    executor: Executor | None
    progress: Progress

    @property
    def die(self) -> tuple[int, int]:
        width, height = (round(self.tech.dbu(side)) for side in self.design.die_size or ())
        return width, height

    @property
    def empty(self) -> Plan:
        none = Polygons.of({})
        return Plan(design=self.design, tech=self.tech, grid=False, die=self.die, modules=none)

    def ports(self, start: Plan | None) -> tuple[PortRules, Floats]:
        """The rules, and a point for each port. Those that `start` has on this die are not free."""
        outline = self.empty.outline
        rules, is_alike = PortRules(self.design, self.tech, outline), False
        if start is not None:
            is_alike = start.outline == outline and not start.grid
        points = rules.nearest(np.zeros((len(rules.names), 2)))
        for k, name in enumerate(rules.names):
            if start is not None and is_alike and rules.free[k] and name in start.pads:
                points[k], rules.free[k] = start.pads[name], False
        return rules, points

    def logic(self, pads: Floats) -> Logic:
        design, tech = self.design, self.tech
        chip = chip_of(design, tech, soft_as_logic=True)
        return Logic.of(design, tech, chip, Ground.of(design, tech, self.empty.outline), pads)

    def capacity(self, chip: Chip, density: float) -> Capacity:
        """In tiles that are larger than most of the chip's clusters."""
        side = np.sqrt((chip.area**2).sum() / max(chip.area.sum(), 1) / density)
        return Capacity(self.design, self.tech, self.die, chip.modules, _TILE * side)

    def modules(self, names: Sequence[str], layout: Layout) -> dict[str, PlacedModule]:
        places = zip(names, layout.box[..., 0].tolist(), layout.code.tolist(), strict=True)
        return {n: placed(self.design.modules[n], self.tech, at, code) for n, at, code in places}

    def plan(self, logic: Logic, layout: Layout, centres: Floats) -> Plan:
        chip, modules = logic.chip, self.modules(logic.chip.modules, layout)
        polygons = Polygons.of(
            {name: each.polygon for name, each in modules.items()},
            {name: each.orientation for name, each in modules.items()},
        )
        points = np.rint(centres[chip.first_pad : chip.first_logic]).astype(int).tolist()
        pads = {name: (x, y) for name, (x, y) in zip(chip.pads, points, strict=True)}
        return replace(self.empty, modules=polygons, pads=pads)

    def stage(
        self,
        name: str,
        trial: Callable[[_Task], Candidate],
        tasks: Sequence[_Task],
        before: list[Candidate],
        best: Candidate | None = None,
    ) -> list[Candidate]:
        """The best layout that has come of each prototype so far, the best first.

        Threads do, since the kernels release the interpreter's lock.
        """
        found, threads = list(before), ThreadPoolExecutor(self.jobs or cores())
        try:
            self.progress(name, 0, len(tasks))
            outcomes = Workers(self.jobs, self.executor or threads).map(trial, tasks)
            for done, outcome in enumerate(outcomes):
                self.progress(name, done + 1, len(tasks))
                found.append(outcome)
                _log.info("macros, %s: %s", name, outcome.described(self.tech))
        except KeyboardInterrupt:
            if best or found:
                raise _Stopped(best or min(found, key=attrgetter("cost"))) from None
            raise
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
        lines = {each.line: each for each in sorted(found, key=attrgetter("cost"), reverse=True)}
        return sorted(lines.values(), key=attrgetter("cost"))

"""Logic without a fence only models what the flow will place, so it gives way to all else.

An edited chip is legalized without it. The clusters that are then covered go to the nearest gaps.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import NoPlanError, quietly
from eda_floorplan.model.plan import Ints, Plan, Polygons
from eda_floorplan.model.space import Orientation
from eda_floorplan.model.technology import Technology
from eda_floorplan.sizing.bodies import problem_of
from eda_floorplan.sizing.problem import Problem
from eda_floorplan.sizing.search.results import Checker

_CELLS = 500
"""About so many cells of the map of gaps span the die."""


def with_logic_aside(
    design: Design,
    tech: Technology,
    start: Plan,
    held: Collection[str],
    legalized: Callable[[Design], Plan],
    checker: Checker,
) -> Plan:
    """The earlier plan, made as legal as that way can. `legalized` plans a design from it."""
    fenced = all(module.hard or module.fence for module in design.modules.values())
    if fenced or start.grid or start.tech != tech or design.fill:
        return start
    problem = problem_of(design, tech)
    loose = _loose(problem) - set(held)
    solid = {name: module for name, module in design.modules.items() if name not in loose}
    if not loose or solid.keys().isdisjoint(start.modules):
        return start
    try:
        with quietly():
            rest = legalized(replace(design, modules=solid, nets=()))
    except NoPlanError:
        return start
    there = {name: start.modules[name] for name in loose if name in start.modules}
    placed = {**rest.modules, **there}
    rings = {name: np.array(placed[name].polygon) for name in design.modules if name in placed}
    turns = {name: module.orientation for name, module in rest.modules.items()}
    plan = replace(rest, design=design, modules=_polygons(rings, turns))
    covered = {name for fault in checker(plan) for name in fault.modules} & there.keys()
    _move_to_gaps(problem, rings, covered, np.array(rest.die))
    return replace(plan, modules=_polygons(rings, turns), pads=start.pads, inner=start.inner)


def _loose(problem: Problem) -> set[str]:
    """Those that no rule ties to a place or to another module."""
    tied = {*problem.contacts.ravel(), *problem.apart.ravel()}.union(*problem.clusters)
    return {
        name
        for body, (name, m) in enumerate(problem.design.modules.items())
        if not (m.hard or m.fence or m.master or m.boundary or m.within or body in tied)
    }


def _polygons(rings: dict[str, Ints], turns: dict[str, Orientation]) -> Polygons:
    return Polygons.of({name: ring.tolist() for name, ring in rings.items()}, turns)


def _move_to_gaps(problem: Problem, rings: dict[str, Ints], names: set[str], die: Ints) -> None:
    cell = problem.whole_steps(np.full(2, die.max() / _CELLS), problem.step)
    taken = np.ones(-(-die // cell), bool)

    def cells(low: Ints, high: Ints) -> tuple[slice, ...]:
        return tuple(map(slice, (low // cell).clip(0), (-(-high // cell)).clip(0)))

    first, last = -(-problem.margins[:, 0] // cell), (die - problem.margins[:, 1]) // cell
    taken[cells(first * cell, last * cell)] = False
    for body in range(len(problem.names), problem.bodies):
        taken[cells(problem.at[body], problem.at[body] + problem.size[body])] = True
    for name, halo in zip(problem.names, problem.halo.tolist(), strict=False):
        if name in rings and name not in names:
            taken[cells(rings[name].min(axis=0) - halo, rings[name].max(axis=0) + halo)] = True
    for name in (name for name in problem.names if name in names):
        low, size = rings[name].min(axis=0), np.ptp(rings[name], axis=0)
        across, up = -(-size // cell)
        sums = np.pad(taken.cumsum(axis=0).cumsum(axis=1), (1, 0))
        inside = (
            sums[across:, up:] - sums[:-across, up:] - sums[across:, :-up] + sums[:-across, :-up]
        )
        if len(gaps := np.argwhere(inside == 0) * cell):
            gap = gaps[np.abs(gaps - low).sum(axis=1).argmin()]
            rings[name] = rings[name] + gap - low
            taken[cells(gap, gap + size)] = True

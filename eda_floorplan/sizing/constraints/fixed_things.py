"""Modules keep off what a DEF has fixed, and in or out of its regions.

What is closed to all modules becomes fixed bodies. What is closed only to some, as power straps and
tap cells are to macros, is too much for that: each such module gets a window between those boxes.
"""

from __future__ import annotations

from dataclasses import replace
from functools import reduce

import numpy as np

from eda_floorplan.geometry import regions
from eda_floorplan.geometry.obstacles import Obstacles
from eda_floorplan.model.design import Design
from eda_floorplan.model.plan import Box, Ints
from eda_floorplan.model.technology import Technology
from eda_floorplan.sizing.constraints.kind import Constraint
from eda_floorplan.sizing.placement import HIGH, LOW, NOTCH, Placement
from eda_floorplan.sizing.problem import Floats, Problem

_NAME = "fixed things"


class FixedThings(Constraint):
    keys = ()

    def prepared(self, problem: Problem) -> Problem:
        design, tech = problem.design, problem.tech
        if not _has_fixed_things(design):
            return problem
        obstacles, halos = Obstacles(design, tech), problem.halos.copy()
        low, high = (
            problem.at[len(problem.names) :],
            (problem.at + problem.size)[len(problem.names) :],
        )
        as_bodies = np.hstack([low, high]).tolist()
        own: dict[int, Ints] = {}
        known: dict[int, Ints] = {}
        for body, (name, module) in enumerate(design.modules.items()):
            if module.fixed:
                continue
            if module.hard:
                sides = np.ceil(np.round(np.multiply(obstacles.halo(name), tech.dbu_per_um), 6))
                halos[body] = sides.reshape(2, 2).T
            if id(blocked := obstacles.blocked(name)) not in known:
                boxes = regions.difference(blocked.tolist(), as_bodies) if len(blocked) else []
                known[id(blocked)] = np.reshape(boxes, (-1, 4)).astype(np.int64)
            if len(known[id(blocked)]):
                own[body] = known[id(blocked)]
        return replace(problem, halos=halos, data={**problem.data, _NAME: own})

    def applies(self, problem: Problem) -> bool:
        return bool(problem.data.get(_NAME))

    def decided(self, problem: Problem, placement: Placement) -> Problem:
        window, rooms = problem.window.copy(), problem.windows_in(placement.core)
        for body, blocked in problem.data[_NAME].items():
            if not problem.fixed[body]:
                box = _nearest_place(placement.xy[body, :, :NOTCH], rooms[body], blocked)
                window[body] = np.clip(_room_around(box, blocked), *window[body].T[:, :, None])
        return replace(problem, window=window, data={**problem.data, _NAME: {}})


def closed_to_all(design: Design, tech: Technology) -> list[Box]:
    """Besides the keep-outs, the parts of the die that even the soft modules must leave free."""
    soft = [name for name, module in design.modules.items() if not module.hard]
    if not soft or not (design.pad_rows or design.regions or design.cells):
        return []
    obstacles = Obstacles(design, tech)
    movable = (name for name, module in design.modules.items() if not module.fixed)
    arrays = {id(blocked): blocked for blocked in map(obstacles.blocked, movable)}.values()
    common = reduce(set.intersection, ({*map(tuple, each.tolist())} for each in arrays))
    keepouts = np.rint(np.reshape(design.keepouts, (-1, 4)) * tech.dbu_per_um).astype(np.int64)
    return regions.difference(sorted(common), keepouts.tolist())


def _has_fixed_things(design: Design) -> bool:
    """Or macros, whose metal may reach beyond their outlines."""
    frame = design.cells, design.metal, design.blockages, design.regions, design.pad_rows
    return any(frame) or any(m.pins or m.obstructions for m in design.modules.values())


def _nearest_place(box: Floats, room: Floats, blocked: Ints) -> Floats:
    """Where a box lies in a room and off the blocked boxes, if it can. Both are by axis and end."""
    size, corner = np.floor(np.diff(box)[:, 0] + 1e-3).astype(np.int64), box[:, LOW]
    low, high = np.rint(room.T).astype(np.int64)
    # Each place of the corner is a square of one unit.
    taken = blocked - (*(size - 1), 0, 0)
    free = regions.difference([(*low.tolist(), *(high - size + 1).tolist())], taken.tolist())
    if not free or (high - size < low).any():
        return box
    places = np.clip(corner, np.array(free)[:, :2], np.array(free)[:, 2:] - 1)
    nearest = places[np.abs(places - corner).sum(axis=1).argmin()]
    return np.column_stack([nearest, nearest + size])


def _room_around(box: Floats, blocked: Ints) -> Floats:
    """Each blocked box bounds the room on the side where it is farthest from the box."""
    edges = blocked[:, [2, 0, 3, 1]]
    way = ((edges - box.ravel()) * (-1, 1, -1, 1)).argmax(axis=1)
    bounds = np.where(way[:, None] == np.arange(4), edges, [-np.inf, np.inf] * 2).reshape(-1, 2, 2)
    return np.column_stack([bounds[:, :, LOW].max(axis=0), bounds[:, :, HIGH].min(axis=0)])

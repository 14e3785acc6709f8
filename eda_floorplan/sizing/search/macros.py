"""Many macros are arranged first, by the macro placer. The soft modules then go between them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from eda_floorplan.geometry.arrays import Bools
from eda_floorplan.geometry.orientations import ORIENTATIONS
from eda_floorplan.model.errors import warn
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.among import with_still
from eda_floorplan.sizing.placement import NOTCH
from eda_floorplan.sizing.problem import ANY_SIDE, Problem
from eda_floorplan.sizing.search.running import Search
from eda_floorplan.sizing.starts import initial

_ARRAY = 6
"""So many macros of one master are worth an array."""
_ROOMS = (1.1, 1.2, 1.35, 1.6, 2.5)
"""In turn, a free core's area over that of the modules with their halos."""
_FINALISTS = 2


def with_macros_arranged(objective: Objective, search: Search) -> Iterator[Problem]:
    """Problems in which the macros are fixed, or on the core's edges; the best first."""
    problem = objective.problem
    macros = ~problem.soft & ~problem.fixed
    if not macros.any():
        return
    if _separable(problem, macros) and (problem.design.periphery or _in_arrays(problem, macros)):
        for given in _dies(objective, macros):
            yield from _arranged(replace(objective, problem=given), macros, search)
    if problem.design.periphery:
        # The annealer can keep contacts between macros, but knows the periphery only as a boundary.
        boundary = problem.boundary.copy()
        boundary[:, ANY_SIDE] |= macros & ~boundary.any(axis=1)
        yield replace(problem, boundary=boundary)
        warn("No plan was found with the macros along the core's edges, so 'periphery' is ignored.")


def _in_arrays(problem: Problem, macros: Bools) -> bool:
    modules = list(problem.design.modules.values())
    masters = Counter(modules[body].macro for body in np.flatnonzero(macros) if modules[body].pins)
    bound = macros[problem.contacts].any() or problem.design.fill or problem.outline is None
    return not bound and max(masters.values(), default=0) >= _ARRAY


def _separable(problem: Problem, macros: Bools) -> bool:
    """Whether the macros can be placed before the soft modules are, and apart from each other."""
    touching = [*problem.contacts, *problem.clusters]
    return not any(macros[each].any() and not problem.soft[each].any() for each in touching)


def _dies(objective: Objective, macros: Bools) -> Iterator[Problem]:
    """The given die, or ever larger square ones."""
    problem = objective.problem
    if problem.outline is not None:
        yield problem
        return
    hard = problem.size + problem.halos.sum(axis=2)
    area = np.where(problem.soft, objective.roomy_area, hard.prod(axis=1, dtype=float))
    least = np.vstack([objective.least_core, hard[macros & ~problem.may_turn]]).max(axis=0)
    for room in _ROOMS:
        needed = room * area[: len(problem.names)].sum()
        width = np.clip(np.sqrt(needed), least[0], max(needed / least[1], least[0]))
        core = np.maximum([width, needed / width], room**0.5 * least)
        core = problem.whole_steps(np.minimum(core, problem.largest_core), problem.step)
        yield replace(problem, outline=core + problem.rim)


def _arranged(objective: Objective, macros: Bools, search: Search) -> Iterator[Problem]:
    from eda_floorplan.macros.stages import arrange_macros

    problem = objective.problem
    assert problem.outline is not None
    width, height = map(problem.tech.um, problem.outline.tolist())
    design = replace(
        problem.design, netlist=None, outline=problem.design.outline or (width, height)
    )
    for layout in arrange_macros(design, problem.tech, **vars(search))[:_FINALISTS]:
        placement = initial.around(objective, np.full((problem.bodies, 2), 0.5))
        for body in np.flatnonzero(macros).tolist():
            placed = layout[problem.names[body]]
            placement.xy[body, :, :NOTCH] = np.reshape(placed.bbox, (2, 2)).T
            placement.orientation[body] = ORIENTATIONS.index(placed.orientation)
        yield with_still(problem, placement, macros)

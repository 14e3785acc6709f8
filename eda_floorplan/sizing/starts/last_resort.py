"""The plan that always exists for soft modules in a free die: a grid plan with large cells."""

from __future__ import annotations

import math

import numpy as np

from eda_floorplan.core.grid_plan import plan_grid
from eda_floorplan.model.contacts import Apart, Contact
from eda_floorplan.model.design import Design
from eda_floorplan.model.module import Module
from eda_floorplan.model.plan import Plan
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.problem import Problem


def _grid_plan(problem: Problem) -> Plan:
    """A grid plan that has the design's contacts, and keeps its `apart` pairs apart."""
    design = problem.design
    bare = Design(
        modules=dict.fromkeys(problem.names, Module()),
        contacts=[Contact(a, b) for a, b, _ in design.contacts],
        apart=[Apart(a, b) for a, b, _ in design.apart],
        exact_contacts=design.exact_contacts,
        embedding=design.embedding,
    )
    return plan_grid(bare, problem.tech, jobs=1)


def enlarged_grid_plan(problem: Problem) -> Placement:
    """The cells are so large that every module has its area, and every contact its length."""
    grid = _grid_plan(problem)
    count = len(problem.names)
    placement = Placement.of_boxes(
        np.zeros((problem.bodies + 1, 2)), np.ones((problem.bodies + 1, 2))
    )
    for body, name in enumerate(problem.names):
        placement.set_polygon(body, grid.modules[name].polygon)
    side = math.sqrt((problem.area / placement.area[:-1])[:count].max())
    lengths = [side, problem.min_width, *problem.length, *problem.distance]
    cell = problem.whole_steps(np.full(2, max(lengths) + 1), problem.step)
    left, bottom = problem.margins[:, 0]
    beyond_keepouts = (problem.at + problem.size)[count:, 0].max(initial=left)
    origin = problem.whole_steps(np.array([beyond_keepouts, bottom]), problem.step)
    placement.xy = placement.xy * cell[:, None] + origin[:, None]
    placement.core[:, 0], placement.core[:, 1] = (left, bottom), origin + cell * grid.die
    return placement

"""A faulty placement is redrawn as a tiling that has every contact."""

from itertools import combinations

import numpy as np
import pytest

import eda_floorplan as ef
from benchmarks.slicing import hidden_slicing
from eda_floorplan.sizing.bodies import problem_of
from eda_floorplan.sizing.legalization.legalize import legalized
from eda_floorplan.sizing.netlist import netlist_of
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.search.results import plan_of
from eda_floorplan.sizing.starts import initial
from eda_floorplan.sizing.starts.repair import repair_adjacencies
from eda_floorplan.sizing.starts.stress import stress_places
from eda_floorplan.verify.checker import check_plan
from tests.sizing.designs import soft


def goal_of(design):
    problem = problem_of(design, ef.read_technology("generic"))
    return Objective(problem, netlist_of(problem))


def mended_plan(objective, places):
    outcome = legalized(
        objective, repair_adjacencies(objective, initial.around(objective, places)), 6, lambda: None
    )
    plan = plan_of(objective, outcome.placement)
    assert not check_plan(plan).violations
    return plan


@pytest.mark.parametrize("seed", range(4))
def test_overlapping_squares_become_a_legal_plan(seed):
    objective = goal_of(hidden_slicing(25, seed))
    plan = mended_plan(objective, stress_places(objective.problem, np.random.default_rng(seed)))
    assert np.prod(plan.die) < 1.4 * objective.problem.area.sum()


def test_a_wall_bends_where_rectangles_cannot_do():
    objective = goal_of(ef.Design(modules=soft("abcd"), contacts=list(combinations("abcd", 2))))
    plan = mended_plan(objective, np.array([(0.5, 0.85), (0.2, 0.25), (0.8, 0.25), (0.5, 0.5)]))
    assert sorted(module.kind for module in plan.modules.values()) == ["I", "I", "I", "L"]


def test_the_placement_is_followed():
    objective = goal_of(
        ef.Design(modules=soft("abc"), contacts=[("a", "b"), ("b", "c"), ("a", "c")])
    )
    plan = mended_plan(objective, np.array([(0.5, 0.8), (0.75, 0.3), (0.25, 0.3)]))
    a, b, c = (module.bbox for module in plan.modules.values())
    assert a[1] == b[3] == c[3]
    assert c[2] == b[0]

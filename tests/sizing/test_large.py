"""Designs that are placed globally, reheated, and legalized by projections."""

from dataclasses import replace

import numpy as np
import pytest

import eda_floorplan as ef
from benchmarks.slicing import hidden_slicing, wired_slicing
from eda_floorplan.readers.stored.technology import read_technology
from eda_floorplan.sizing.constraints.feasibility import require_feasible
from eda_floorplan.sizing.legalization.cone_program import resized
from eda_floorplan.sizing.legalization.first_order.projection import Projection
from eda_floorplan.sizing.legalization.settling import at_fault, constraint_graph_of
from eda_floorplan.sizing.legalization.snapping.conflicts import in_conflict
from eda_floorplan.sizing.netlist import netlist_of
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.operators.analytical import PlaceGlobally
from eda_floorplan.sizing.operators.basic import Anneal, Construct, Legalize
from eda_floorplan.sizing.operators.reheating import ReheatFaults
from eda_floorplan.sizing.operators.trial import Context, Trial
from eda_floorplan.sizing.placement import Placement
from eda_floorplan.sizing.search.results import plan_of
from eda_floorplan.sizing.starts import initial
from eda_floorplan.verify.checker import check_plan
from tests.sizing.designs import legal, planted


def objective_of(design):
    problem = require_feasible(design, read_technology("generic"))
    return Objective(problem, netlist_of(problem))


def through(objective, *operators):
    start = initial.around(objective, np.full((objective.problem.bodies, 2), 0.5))
    return Context(objective, np.random.default_rng(0), lambda _: None).through(operators, start)


def test_projections_find_what_the_interior_point_solver_finds():
    design, _ = wired_slicing(40, seed=1)
    buses = [{"pins": [f"m{k}", f"m{k + 7}", f"m{k + 13}"], "weight": 3} for k in range(20)]
    objective = objective_of(replace(design, nets=[*design.nets, *buses]))
    start = through(objective, PlaceGlobally(), Anneal(200, 0.45))
    rows, area = constraint_graph_of(objective, start), objective.area_with(0)
    exact = resized(objective, start, rows, area, 0, True)
    found = resized(objective, start, rows, area, 0, False, Projection(40, lambda: None))
    gain = objective.cost(start) - objective.cost(exact)
    assert objective.cost(found) - objective.cost(exact) < 0.25 * gain
    assert rows.between.shortfall(start).max() > 100 > 5 > rows.between.shortfall(found).max()
    assert (found.area[:-1] > 0.9999 * area).all()


def test_a_global_placement_follows_the_rules_that_say_where():
    design, _ = wired_slicing(60, seed=0, hard=0, slack=0.3, sides=())
    keys = {
        "m0": {"boundary": ["north", "east"]},
        "m1": {"boundary": "any"},
        "m2": {"within": [0, 300, 200, 500]},
    }
    modules = {name: replace(m, **keys.get(name, {})) for name, m in design.modules.items()}
    placement = through(objective_of(replace(design, modules=modules)), PlaceGlobally())
    away = np.abs(placement.xy[:2, :, :2] - placement.core)
    assert away[0, :, 1].max() < 1 and away[1].min() < 1
    (x0, x1), (y0, y1) = placement.xy[2, :, :2] / 1000
    assert -0.01 < x0 < x1 < 200.01 and 299.99 < y0 < y1 < 500.01


def test_a_hidden_floorplan_is_matched_and_the_progress_moves():
    design, hidden = wired_slicing(420, seed=3)
    objective, shares = objective_of(design), []
    operators = PlaceGlobally(), Anneal(150, 0.45), ReheatFaults(10)
    outcome = Trial(objective, operators, seed=(0,)).run(shares.append)
    plan = plan_of(objective, outcome.placement)
    assert not check_plan(plan).violations and ef.Metrics(plan).hpwl < 1.02 * hidden
    assert np.diff(shares).max() < 0.15 and shares[-1] > 0.7


def test_a_large_design_with_every_key_and_macros_off_the_grid_has_a_plan():
    design = planted(1, 450)
    assert design.contacts and design.outline
    assert len(legal(design)[0].modules) == 450


def test_reheating_finds_the_contacts_that_the_legalizer_cannot():
    design = hidden_slicing(200, seed=0)
    objective = objective_of(replace(design, contacts=design.contacts[::3]))
    start = through(objective, PlaceGlobally(room=1.1), Anneal(40, 0.45))
    assert at_fault(objective, Trial(objective, [Legalize(1)], start).run().placement).any()
    outcome = Trial(objective, [ReheatFaults(10)], start, (0,)).run()
    verdict = check_plan(plan := plan_of(objective, outcome.placement))
    assert not verdict.violations and np.prod(plan.die) < 1.15 * objective.problem.area.sum()


def test_a_construction_is_sized_though_its_modules_must_travel_far():
    objective = objective_of(hidden_slicing(200, seed=1))
    outcome = Trial(objective, (PlaceGlobally(), Construct(0), Legalize(3)), seed=(0,)).run()
    assert not check_plan(plan_of(objective, outcome.placement)).violations


@pytest.mark.parametrize(("width", "conflict"), [(20.5, True), (20, False)])
def test_a_macro_between_two_edges_on_the_grid_must_be_whole_steps_wide(width, conflict):
    """`top` touches a and b on the sides on which they touch the macro, and may have no step."""
    modules = {name: {"area": 200, "shapes": ["I"]} for name in ("a", "b", "top", "far")}
    contacts = [(end, middle) for end in "ab" for middle in ("ram", "top")]
    objective = objective_of(
        ef.Design(modules={**modules, "ram": {"size": [width, 10]}}, contacts=contacts)
    )
    far = 10 + width
    boxes = [(0, 0, 10, 20), (far, 0, far + 10, 20), (10, 10, far, 20), (0, 20, 40, 25)]
    boxes = 1000 * np.array([*boxes, (10, 0, far, 10), (0, 0, 50, 30)])
    faults = in_conflict(objective, Placement.of_boxes(boxes[:, :2], boxes[:, 2:]))
    assert faults[[0, 1, 4]].tolist() == [conflict] * 3

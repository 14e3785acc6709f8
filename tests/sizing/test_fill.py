"""`fill`: the soft modules share the spare area."""

from dataclasses import replace

import numpy as np
import pytest

import eda_floorplan as ef
from benchmarks.slicing import hidden_slicing
from eda_floorplan.sizing.constraints.feasibility import require_feasible
from eda_floorplan.sizing.filling.absorbing import absorbed, dead_boxes
from eda_floorplan.sizing.placement import Placement
from tests.sizing.designs import legal, soft

PINWHEEL = [(0, 0, 60, 40), (60, 0, 100, 60), (40, 60, 100, 100), (0, 40, 40, 100)]


def areas(plan):
    return {name: m.area / plan.tech.dbu_per_um**2 for name, m in plan.modules.items()}


@pytest.mark.parametrize(
    ("tech", "whitespace"), [("generic", 25), ("sky130", 60), ("sky130", None)]
)
def test_soft_modules_partition_the_die_in_proportion(tech, whitespace):
    design = hidden_slicing(14, 1)
    plan, _ = legal(design, tech=tech, whitespace=whitespace, fill=True, effort="paper")
    assert sum(m.area for m in plan.modules.values()) == plan.die[0] * plan.die[1]
    growth = [area / design.modules[name].area for name, area in areas(plan).items()]
    assert max(growth) < 1.1 * np.mean(growth)


def test_halos_keepouts_and_margins_stay_in_a_polygon_die():
    design = ef.Design(
        outline=[[0, 0], [210, 0], [210, 110], [110, 110], [110, 210], [0, 210]],
        core_margin=5,
        modules=soft("abcd", 3000) | {"ram": {"size": [40, 40], "at": [5, 5], "halo": 10}},
        keepouts=[[175, 5, 205, 105]],
        fill=True,
    )
    plan, _ = legal(design)
    assert sum(areas(plan)[name] for name in "abcd") == 30_000 - 50 * 50 - 30 * 100


def test_a_module_that_cannot_grow_leaves_its_share_to_the_others():
    modules = soft("ab", 2000) | {"c": {"area": 800, "within": [0, 0, 30, 30]}}
    found = areas(legal(ef.Design(outline=[100, 100], modules=modules, fill=True))[0])
    assert found["c"] <= 900
    assert sum(found.values()) == 10_000
    assert found["a"] == pytest.approx(found["b"], rel=0.05)


def test_the_modules_of_a_master_grow_alike():
    modules = soft("ab", 2000, master="core") | soft("c", 2000)
    found = areas(legal(ef.Design(outline=[120, 100], modules=modules, fill=True))[0])
    assert found["a"] == found["b"] == pytest.approx(4000, rel=0.05)
    assert sum(found.values()) == 12_000


def test_an_earlier_plan_is_filled_as_it_lies_and_then_stays():
    design = ef.Design(outline=[100, 100], modules=soft("abcd", 1500), contacts=[["a", "b"]])
    loose, _ = legal(design, effort="paper")
    full, _ = legal(design, start=loose, fill=True)
    assert sum(areas(full).values()) == 10_000
    assert dict(legal(design, start=full, fill=True)[0].modules) == dict(full.modules)
    larger = replace(design, modules={**design.modules, "a": {"area": areas(full)["a"] + 200}})
    changed, _ = legal(larger, start=full, fill=True)
    assert sum(areas(changed).values()) == 10_000
    moved = [np.subtract(changed.modules[n].bbox, full.modules[n].bbox) for n in "abcd"]
    assert np.abs(moved).max() <= 12_000


@pytest.mark.parametrize(
    ("keys", "left"),
    [({}, 0), ({"rules": {"min_width": 25}}, 1), ({"modules": soft("abcd", shapes=["I"])}, 1)],
)
def test_the_hole_of_a_pinwheel_becomes_an_arm_if_the_rules_allow(keys, left):
    design = ef.Design(**{"outline": [100, 100], "modules": soft("abcd"), **keys})
    problem = require_feasible(design, ef.read_technology("generic"))
    boxes = 1000.0 * np.array([*PINWHEEL, (0, 0, 100, 100)])
    placement = absorbed(problem, Placement.of_boxes(boxes[:, :2], boxes[:, 2:]), neat=True)
    assert len(dead_boxes(problem, placement)) == left
    assert placement.notched.sum() == 1 - left

"""Masters, clusters, corners, `near` and `within`."""

from dataclasses import replace

import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.sizing.constraints.feasibility import require_feasible
from eda_floorplan.sizing.operators.basic import Anneal, AtRandom, Legalize
from eda_floorplan.sizing.operators.trial import Trial
from eda_floorplan.sizing.search.results import plan_of
from eda_floorplan.verify.checker import check_plan
from tests.sizing.designs import legal, objective_of, soft

CORES = {
    "c0": {"area": 5000, "master": "core", "shapes": ["L", "T"], "boundary": ["west", "south"]},
    "c1": {"area": 4000, "master": "core", "boundary": ["north", "east"]},
    "c2": {"area": 4500, "master": "core"},
}
RAMS = {"r0": {"size": [50, 30], "master": "ram"}, "r1": {"area": 900, "master": "ram"}}
REST = {
    "dsp": {"area": 3000, "near": [150, 40]},
    "ctl": {"area": 2000, "within": [0, 100, 90, 190]},
    "phy": {"area": 2500},
}
PLAIN = ef.Design(
    outline=[200, 190],
    modules={name: {"area": m.get("area", 1500)} for name, m in (CORES | RAMS | REST).items()},
    nets=[["c0", "c1"], ["dsp", "ctl"], ["dsp", "c2"], ["r0", "c0"], ["r1", "c1"]],
)
DESIGN = replace(PLAIN, modules=CORES | RAMS | REST, clusters=[["phy", "r0", "r1"], ["phy", "dsp"]])


@pytest.fixture(scope="module")
def plan():
    return legal(DESIGN, tech="sky130")[0]


def test_the_modules_of_a_master_have_its_largest_area_and_all_its_rules(plan):
    cores = [plan.modules[name] for name in CORES]
    assert {module.kind for module in cores} in ({"L"}, {"T"})
    assert all(5000 <= module.area / 1e6 < 5400 for module in cores)
    assert plan.modules["r1"].area == 1500e6


def test_a_wish_outweighs_the_nets(plan):
    centre = np.reshape(plan.modules["dsp"].bbox, (2, 2)).mean(axis=0) / 1000
    assert np.abs(centre - (150, 40)).max() < 8


def test_a_legal_earlier_plan_keeps_its_mirror_images(plan):
    assert legal(DESIGN, tech="sky130", start=plan, seed=5)[0].modules == plan.modules


def test_an_earlier_plan_without_the_rules_is_made_to_keep_them():
    before, _ = legal(PLAIN, effort="paper")
    broken = {violation.code for violation in check_plan(replace(before, design=DESIGN)).violations}
    assert {"master", "boundary", "within"} <= broken
    legal(DESIGN, start=before)


def test_a_large_cluster_is_connected_against_its_nets():
    inside, others = [f"m{i}" for i in range(14)], [f"p{i}" for i in range(14)]
    pads = {name: [400 * (k % 2), 30 * k] for k, name in enumerate(others)}
    nets = [*zip(inside, others, strict=True)]
    design = ef.Design(
        outline=[400, 400], modules=soft(inside), pads=pads, nets=nets, clusters=[inside]
    )
    objective = objective_of(design, ef.read_technology("generic"))
    outcome = Trial(objective, [AtRandom(), Anneal(600), Legalize()]).run()
    assert not check_plan(plan_of(objective, outcome.placement)).violations


def hard(**keys):
    return {"size": [20, 10], **keys}


IMPOSSIBLE = {
    "b needs 300 µm², but the hard a has only 200 µm²": {
        "modules": {"a": hard(master="m"), "b": {"area": 300, "master": "m"}}
    },
    "a and b are hard, and differ": {
        "modules": {"a": hard(master="m"), "b": hard(size=[10, 20], master="m")}
    },
    "aspect of 2, but b needs 0.5 to 1": {
        "modules": {"a": hard(master="m"), "b": {"area": 100, "master": "m", "aspect": [0.5, 1]}}
    },
    "'shapes' of a, b have none in common": {
        "modules": soft("a", master="m", shapes=["I"]) | soft("b", master="m", shapes=["L"])
    },
    "modules need 2,000 µm², but the outline of 40 × 40 µm": {
        "modules": soft("a", master="m") | soft("b", 10, master="m"),
        "outline": [40, 40],
    },
    "a needs 1,000 µm², but its box has only 20 × 30 µm": {
        "modules": soft("a", within=[0, 0, 20, 30])
    },
    "a is 20 × 10 µm, but its box has only 15 × 15 µm": {
        "modules": {"a": hard(within=[0, 0, 15, 15])}
    },
    "a is fixed 5 µm outside its box": {"modules": {"a": hard(at=[0, 0], within=[5, 0, 40, 40])}},
    "a, b need 2,000 µm², but lie within a box of 40 × 40 µm": {
        "modules": soft("ab", within=[0, 0, 40, 40])
    },
    r"a lies on the boundary \(west\), 10 µm from its box": {
        "modules": soft("a", within=[10, 0, 90, 90], boundary="west")
    },
    "a and b must touch, but 'within' keeps them 20 µm apart": {
        "modules": soft("a", within=[0, 0, 40, 40]) | soft("b", within=[60, 0, 99, 40]),
        "contacts": [["a", "b"]],
    },
    "cluster of a, b, c cannot be connected.* from a to c": {
        "modules": {"a": hard(at=[0, 0]), "b": hard(at=[20, 0]), "c": hard(at=[0, 50])},
        "clusters": [["a", "b", "c"]],
    },
    "cluster of a, b cannot be connected": {
        "modules": {"a": hard(halo=2), "b": hard()},
        "clusters": [["a", "b"]],
    },
}


@pytest.mark.parametrize("message", IMPOSSIBLE)
def test_what_is_plainly_impossible_is_said_early(message):
    with pytest.raises(ef.NoPlanError, match=message):
        require_feasible(ef.Design(**IMPOSSIBLE[message]), ef.read_technology("generic"))

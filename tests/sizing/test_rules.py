"""Every key of a design, in plans that the checker accepts."""

import math
from itertools import combinations

import numpy as np
import pytest

import eda_floorplan as ef
from benchmarks.slicing import hidden_slicing
from eda_floorplan.graph.generators import FAMILIES
from eda_floorplan.sizing.bodies import problem_of
from eda_floorplan.sizing.netlist import netlist_of
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.search.results import plan_of
from eda_floorplan.sizing.starts.last_resort import enlarged_grid_plan
from eda_floorplan.verify.checker import check_plan
from tests.sizing.designs import legal, planted, soft

SOC = ef.Design(
    outline=[400, 300],
    modules={
        "cpu": {"area": 24000},
        "dma": {"area": 6000, "boundary": "south"},
        "pll": {"area": 2500, "shapes": ["I"]},
        "sram": {"size": [120, 60]},
        "phy": {"size": [40, 80], "at": [0, 100]},
    },
    contacts=[["cpu", "sram"], {"between": ["cpu", "dma"], "length": 20}],
    apart=[["pll", "cpu"]],
    pads={"clk": [0, 250]},
    nets=[{"pins": ["cpu", "dma", "clk"], "weight": 64}],
    rules={"min_width": 5, "min_contact": 10, "aspect": [0.5, 2], "min_fill": 0.8},
)


def sides(module):
    x0, y0, x1, y1 = module.bbox
    return x1 - x0, y1 - y0


@pytest.mark.parametrize("effort", ["paper", "fast"])
def test_a_soc_on_sites_and_rows(effort):
    plan, _ = legal(SOC, tech="sky130", effort=effort)
    assert plan.die == (400_000, 300_000)
    assert plan.modules["phy"].bbox == (0, 100_000, 40_000, 180_000)
    assert sorted(sides(plan.modules["sram"])) == [60_000, 120_000]
    assert plan.modules["dma"].bbox[1] == 0
    assert plan.modules["cpu"].area >= 24000 * 1000**2
    assert plan.modules["pll"].kind == "I"
    for x, y in plan.modules["pll"].polygon:
        assert x % 460 == 0 or x in (40_000, 400_000)
        assert y % 2720 == 0 or y in (100_000, 180_000, 300_000)


@pytest.mark.parametrize("at", [{}, {"at": [200.1, 200.1]}])
def test_an_sram_of_no_whole_rows_has_a_contact_on_each_side(at):
    lengths = {"a": 500, "b": 100, "c": 500, "d": 100}
    design = ef.Design(
        modules={"sram": {"size": [596.48, 118.78], "rotate": False, **at}, **soft(lengths, 30000)},
        contacts=[ef.Contact("sram", name, length) for name, length in lengths.items()],
    )
    plan, _ = legal(design, tech="sky130")
    assert sides(plan.modules["sram"]) == (596_480, 118_780)
    x0, y0, x1, y1 = plan.modules["sram"].bbox
    corners = [point for name in lengths for point in plan.modules[name].polygon]
    assert {x0, x1} <= {x for x, _ in corners}
    assert {y0, y1} <= {y for _, y in corners}


def test_neighbours_of_an_off_grid_macro_touch_each_other_too():
    design = ef.Design(
        modules={"sram": {"size": [596.48, 118.78]}, **soft("abcd", 30000)},
        contacts=[*(("sram", name) for name in "abcd"), *map(tuple, ["ab", "bc", "cd", "da"])],
    )
    assert legal(design, tech="sky130")[1].dead_space < 0.15


@pytest.mark.parametrize(("seed", "tech"), [*enumerate(["generic", "sky130", "gf180mcu", "asap7"])])
def test_designs_with_every_key(seed, tech):
    design = planted(seed, 9)
    plan, verdict = legal(design, tech=tech, exact_contacts=seed == 1)
    assert set(plan.modules) == set(design.modules)
    assert len(verdict.contacts) >= len(design.contacts)


def planar_design(seed, count, keep):
    rng = np.random.default_rng(seed)
    edges = list(FAMILIES.values())[seed % len(FAMILIES)](count, seed)
    areas = np.round(50 * 1000 ** rng.permutation(np.linspace(0, 1, edges.max() + 1)))
    return ef.Design(
        modules={f"m{i}": {"area": area} for i, area in enumerate(areas.tolist())},
        contacts=[(f"m{a}", f"m{b}") for a, b in edges[rng.random(len(edges)) < keep]],
    )


@pytest.mark.filterwarnings("error:No compact plan")
@pytest.mark.parametrize("seed", range(12))
def test_planar_contacts_of_soft_modules_always_get_a_plan(seed):
    design = planar_design(seed, 6 + 3 * seed, keep=(1, 0.8, 0.5)[seed % 3])
    effort, tech = ("paper" if seed > 2 else "fast"), ("generic", "sky130")[seed % 2]
    plan, _ = legal(design, effort=effort, tech=tech, seed=seed)
    assert all(plan.modules[n].area >= m.area * 1000**2 for n, m in design.modules.items())


@pytest.mark.parametrize("exact", [False, True])
def test_the_last_resort_is_legal_by_itself(exact):
    design = planar_design(5, 20, keep=0.7)
    design = ef.Design(
        modules=design.modules,
        contacts=design.contacts,
        exact_contacts=exact,
        core_margin=7,
        keepouts=[[0, 0, 30, 40]],
        rules={"min_width": 9, "min_contact": 25},
    )
    problem = problem_of(design, ef.read_technology("sky130"))
    plan = plan_of(Objective(problem, netlist_of(problem)), enlarged_grid_plan(problem))
    assert not check_plan(plan).violations


def test_a_hidden_slicing_floorplan_is_found_again():
    design = hidden_slicing(40, seed=7)
    plan, verdict = legal(design)
    assert verdict.dead_space < 0.03
    assert max(plan.die) < 1.3 * min(plan.die)
    for name, module in design.modules.items():
        assert sum(sides(plan.modules[name])) / 2000 < 2 * math.sqrt(module.area)


@pytest.mark.parametrize(
    "modules",
    [
        soft("a", 10000),
        soft("abcd", 2500),
        {name: {"size": [50, 50]} for name in "abcd"},
        {"a": {"size": [100, 100], "at": [0, 0]}},
    ],
)
def test_an_outline_may_be_filled_exactly(modules):
    assert legal(ef.Design(modules=modules, outline=[100, 100]))[1].dead_space == 0


def test_four_modules_that_all_touch_are_not_all_rectangles():
    plan, _ = legal(ef.Design(modules=soft("abcd"), contacts=list(combinations("abcd", 2))))
    assert {module.kind for module in plan.modules.values()} != {"I"}


def test_a_macro_turns_only_where_it_may():
    plan, _ = legal(ef.Design(modules={"a": {"size": [80, 20]}}, outline=[30, 90]))
    assert sides(plan.modules["a"]) == (20_000, 80_000)
    assert plan.modules["a"].orientation == "W"


def test_whitespace_utilisation_and_soft():
    modules = {"a": {"area": 3000, "utilization": 0.5}, "b": {"size": [200, 20]}}
    plan, _ = legal(ef.Design(modules=modules), whitespace=21, soft=True)
    assert plan.die == (110_000, 110_000)
    assert plan.modules["a"].area >= 6000 * 1000**2
    assert plan.modules["b"].area >= 4000 * 1000**2


def test_a_halo_does_not_count_towards_the_area_that_covers_it():
    modules = {"ram": {"size": [60, 60], "halo": 10}, "cpu": {"area": 3000}}
    design = ef.Design(modules=modules, contacts=[ef.Contact("ram", "cpu", 50)])
    assert legal(design)[0].modules["cpu"].area >= (3000 + 50 * 10) * 1000**2


def test_wires_pull_a_chain_into_order():
    chain = ["in", *"abcdef", "out"]
    design = ef.Design(
        outline=[130, 21],
        modules=soft("cfadbe", 400),
        pads={"in": [0, 10], "out": [130, 10]},
        nets=[chain[k : k + 2] for k in range(7)],
    )
    plan, _ = legal(design)
    assert sorted(plan.modules, key=lambda name: plan.modules[name].bbox) == chain[1:-1]
    assert plan.metrics.hpwl < 135


def test_pads_on_a_side_get_places_of_their_own():
    pads = {f"p{k}": "north" for k in range(5)}
    design = ef.Design(modules=soft("a"), pads=pads, nets=[["a", pad] for pad in pads])
    plan, _ = legal(design)
    assert len(set(plan.pads.values())) == 5
    assert {y for _, y in plan.pads.values()} == {plan.die[1]}


def test_pads_outside_the_die_are_pointed_out_or_scaled():
    design = ef.Design(modules=soft("a"), pads={"p": [800, 800]}, nets=[["a", "p"]])
    with pytest.warns(ef.FloorplanWarning, match="outside the die.*: p"):
        assert legal(design)[0].pads["p"] == (800_000, 800_000)
    plan, _ = legal(design, scale_pads=True)
    assert plan.pads["p"] == plan.die


def test_a_contest_case_is_near_its_first_place(data):
    plan, _ = legal(ef.read_design(data / "iccad2023" / "case02.txt"))
    assert plan.metrics.hpwl < 1.1 * 17_647_636


def test_an_outer_face_is_not_ignored_in_silence():
    with pytest.warns(ef.FloorplanWarning, match="'outer' is for grid plans"):
        legal(ef.Design(modules=soft("abcd"), outer=list("abc")), effort="paper")

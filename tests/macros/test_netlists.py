"""From a netlist to placed macros and ports."""

import logging
from dataclasses import replace

import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.model.plan import Polygons
from eda_floorplan.verify.checker import check_plan

RAMS = ["ram0", "ram1", "ram2", "ram3"]


@pytest.fixture(scope="module")
def read(cases):
    def design(name="top", ram="ram.lef", wishes=None, **keys):
        folder = cases / "chips"
        lefs = [str(folder / "cells.lef"), str(folder / ram)]
        netlist = {"file": str(folder / f"{name}.v.gz"), "lef": lefs}
        return ef.Design(
            netlist=netlist, modules=wishes, **{"outline": (110, 110), "halo": 2} | keys
        )

    return design


def planned(design, effort="paper", **options):
    plan = ef.plan(design, "nangate45", **{"effort": effort, "jobs": 1} | options)
    assert not check_plan(plan).violations
    return plan


@pytest.fixture(scope="module")
def first(read):
    return planned(read())


def places(plan):
    return {name: (each.bbox, each.orientation) for name, each in plan.modules.items()}


@pytest.mark.filterwarnings("ignore:The given DEF has shorts")
def test_a_real_chip_has_about_its_authors_wire_length(data):
    """Their 133 RAMs were placed by a commercial flow. Walled-in logic gives 1.4.

    The rows are cut further back than the planner was told.
    """
    folder = data / "chips"
    design = ef.read_design(folder / "ariane133.def.gz", lef=sorted(folder.glob("*.lef")))
    with pytest.warns(ef.FloorplanWarning, match="can be on tracks"):
        plan = planned(design, density=0.5)
    plan = replace(plan, design=replace(plan.design, halo=5))
    corners, orientations = {}, {}
    for line in (folder / "ariane133.macros.txt").read_text().splitlines()[1:]:
        name, x, y, orientations[name] = line.split()
        ring = np.add(design.modules[name].abstract.outline, (float(x), float(y)))
        corners[name] = np.rint(2000 * ring).astype(int).tolist()
    theirs = replace(plan, modules=Polygons.of(corners, orientations))
    assert plan.metrics.congestion.routes
    assert plan.metrics.hpwl < 1.15 * theirs.metrics.hpwl


def test_rams_in_the_way_of_the_logic_are_judged_worse(read, first):
    wishes = {name: {"at": (10 + 24 * k, 34)} for k, name in enumerate(RAMS)}
    with pytest.warns(ef.FloorplanWarning, match="off their tracks"):
        wall = planned(read(wishes=wishes))
    assert wall.metrics.congestion.routed_length > 1.05 * first.metrics.congestion.routed_length


def test_a_lower_density_spreads_the_cells(first):
    def hpwl(density):
        return replace(first, design=replace(first.design, density=density)).metrics.hpwl

    assert hpwl(0.4) > 1.1 * hpwl(0.8)


def test_the_plan_does_not_depend_on_the_cores_and_tells_its_terms(read, first, caplog):
    with caplog.at_level(logging.INFO, "eda_floorplan"):
        again = planned(read(), jobs=2)
    assert places(again) == places(first) and again.pads == first.pads
    assert "the winner is prototype" in caplog.text and "detours" in caplog.text


@pytest.mark.parametrize("name", ["top_newport", "top_upsized"])
def test_a_new_synthesis_moves_nothing(read, first, name):
    plan = planned(read(name), start=first)
    assert places(plan) == places(first)
    assert first.pads.items() <= plan.pads.items()
    assert plan.metrics.hpwl == pytest.approx(first.metrics.hpwl, rel=0.03)


def test_a_renamed_macro_takes_its_predecessors_place(read, first):
    plan = planned(read("top_renamed"), start=first)
    assert plan.modules.keys() != first.modules.keys()
    assert sorted(places(plan).values()) == sorted(places(first).values())


def test_only_a_macro_that_is_in_the_way_moves_unless_it_is_held(read, first):
    x, y = (each / 2000 for each in first.modules["ram1"].bbox[:2])
    design = read(keepouts=[(x + 1, y + 1, x + 3, y + 3)])
    moved = places(planned(design, start=first)).items() - places(first).items()
    assert [name for name, _ in moved] == ["ram1"]
    with pytest.raises(ef.NoPlanError, match="held"):
        planned(design, start=first, hold=["ram1"])


def test_held_macros_stay_while_the_others_are_planned_afresh(read, first):
    plan = planned(read(), start=first, hold=["ram2"], replan=True, seed=3)
    assert plan.modules["ram2"] == first.modules["ram2"]


def test_a_die_that_is_too_small_names_one_that_will_do(read):
    with pytest.raises(ef.NoPlanError, match=r"4 macro\(s\) take 3,192 µm²") as refusal:
        planned(read(outline=(70, 70)))
    width, _, height = str(refusal.value).partition("About ")[2].split()[:3]
    assert int(width) < 90
    with pytest.warns(ef.FloorplanWarning):
        planned(read(outline=(int(width), int(height))))


@pytest.mark.filterwarnings("ignore:The pins of ram0 are off")
@pytest.mark.parametrize("overlap", [True, False])
def test_the_rules_of_a_design_hold(read, overlap):
    """`planned` has the checker judge them."""
    wishes = {
        "ram0": {"boundary": "north", "halo": (6, 1, 2, 3)},
        "ram1": {"within": (60, 0, 130, 60), "orientation": "FS"},
        "ram2": {"near": (30, 30)},
    }
    design = read(
        wishes=wishes,
        outline=[(0, 0), (140, 0), (140, 90), (100, 90), (100, 130), (0, 130)],
        keepouts=[(50, 50, 60, 60)],
        apart=[{"between": ["ram2", "ram3"], "distance": 30}],
        no_pads=["west", "south"],
        halos_overlap=overlap,
        core_margin=3,
    )
    box = np.reshape(planned(design).modules["ram2"].bbox, (2, 2)) / 2000
    assert np.abs(box.mean(axis=0) - 30).sum() < 25


def test_no_port_hides_behind_a_macro(first):
    for x, y in first.pads.values():
        for x0, y0, x1, y1 in (each.bbox for each in first.modules.values()):
            away = max(x0 - x, x - x1, 0), max(y0 - y, y - y1, 0)
            assert min(away) > 0 or max(away) > 5 * 2000


def test_a_master_that_may_not_be_mirrored_is_named(read):
    with pytest.warns(ef.FloorplanWarning, match="gives RAM no SYMMETRY.*'symmetry"):
        plan = planned(read(ram="ram_nosym.lef"))
    assert {each.orientation for each in plan.modules.values()} == {"N"}


def test_wires_that_cannot_fit_are_warned_of(read):
    walls = [{"rect": (50, 0, 64, 110), "layer": f"metal{k}"} for k in (3, 5, 7, 9)]
    with pytest.warns(ef.FloorplanWarning, match=r"overflow: horizontal tracks .* at \([56]\d,"):
        plan = planned(read(blockages=walls, pads={"*": ["west"]}, density=0.45))
    assert not plan.metrics.congestion.routes

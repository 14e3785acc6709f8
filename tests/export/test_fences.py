"""What a flow needs of rows and fences, on the written files. tests/flows has it in OpenROAD."""

import re
from dataclasses import replace

import klayout.db as db
import pytest

import eda_floorplan as ef
from eda_floorplan.export.formats import write_flow
from eda_floorplan.export.lefdef.flat_def import FlatDesign, flat_def
from eda_floorplan.geometry.polygons import area
from eda_floorplan.model.technology import Site
from tests.export.consumers import polygon, si2_defs
from tests.flows.chips import TECHS, chip, ram_size, regions, rows, section, with_macros

HALVES = {"a": (0, 0, 50, 100), "b": (50, 0, 100, 100)}


def macro(plan, name="cpu/ram"):
    return polygon(plan.modules[name].polygon)


@pytest.mark.parametrize("kind", ["halo", "no halo", "corner"])
@pytest.mark.parametrize("tech", TECHS)
def test_rows_span_the_core_and_fences_avoid_what_is_cut(tech, kind):
    plan = with_macros(tech, kind)
    text, (width, height) = flat_def(plan), plan.tech.placement_dbu
    sea = rows(text, plan.tech)
    core = db.Box(0, 0, *plan.die).enlarged(-17 * plan.tech.dbu_per_um)
    assert sea.bbox().enlarged(width, height).contains(core.p1)
    assert sea.bbox().enlarged(width, height).contains(core.p2)
    cut = macro(plan).sized((2 if kind == "no halo" else 10) * plan.tech.dbu_per_um)
    assert regions(text).keys() == {"a", "b"}
    for fence in regions(text).values():
        assert (fence - (sea - cut)).is_empty()
        slabs = [part.bbox() for part in fence.each()]
        beside = ((p, q) for p in slabs for q in slabs if p.right == q.left)
        assert not any(p.bottom < q.top and q.bottom < p.top for p, q in beside)


@pytest.mark.parametrize(("gap", "has_rows"), [(8, False), (20, True)])
def test_a_channel_too_narrow_for_the_power_grid_has_no_rows(gap, has_rows):
    width, height = ram_size("ihp-sg13g2")
    rams = {"r0": (40, 40), "r1": (40 + width + gap, 40)}
    plan = chip("ihp-sg13g2", (300, 140), {}, rams)
    x, y = round(1000 * (40 + width + gap / 2)), round(1000 * (40 + height / 2))
    middle = db.Region(db.Box(x, y, x + 1, y + 1))
    assert (rows(flat_def(plan), plan.tech) & middle).is_empty() != has_rows


def test_a_fence_avoids_a_channel_that_tap_insertion_removes():
    plan = chip("sky130", (200, 160), {"a": (0, 0, 200, 160)}, {"r": (60, 10)})
    below = db.Region(db.Box(60_000, 0, 140_000, 8000))
    assert (regions(flat_def(plan))["a"] & below).is_empty()


def test_a_halo_by_side_is_written_and_has_no_rows_where_openroad_would_swap_it():
    plan = chip("sky130", (200, 160), {"a": (0, 0, 200, 160)}, {"r": (60, 50)}, halo=(12, 5, 3, 20))
    text = flat_def(plan)
    assert "HALO 12000 5000 3000 20000" in section(text, "COMPONENTS")["r"]
    assert (rows(text, plan.tech) & db.Region(db.Box(48_000, 45_000, 57_000, 124_000))).is_empty()
    swapped = macro(plan, "r").sized(db.Vector(12_000, 5000))
    assert (regions(text)["a"] & swapped).is_empty()


def test_a_polygon_die_has_rows_in_its_core_alone(tmp_path, si2):
    outline = [(0, 0), (160, 0), (160, 70), (80, 70), (80, 140), (0, 140)]
    plan = chip("sky130", (160, 140), {}, {"r": (0, 0)}, outline=outline, core_margin=(3, 6, 9, 12))
    (tmp_path / "a.def").write_text(flat_def(plan))
    assert len(si2_defs(tmp_path, [tmp_path / "a.def"])[0]["die"]) == 6
    core = db.Region([db.Box(3000, 6000, 151_000, 58_000), db.Box(3000, 6000, 71_000, 128_000)])
    sea = rows(flat_def(plan), plan.tech)
    assert (sea - core).is_empty() and (core.sized(-2720) - sea).is_empty()


def test_a_prescribed_frame_goes_out_again_from_its_origin(tmp_path, si2):
    frame = {
        "origin": (-10, 5),
        "rows": [
            {"name": f"R{i}", "site": "unithd", "at": (1.1, 1.3 + 2.72 * i), "sites": 210}
            for i in range(2)
        ],
        "tracks": [{"layer": "met1", "axis": "y", "start": 0.2, "number": 9, "step": 0.4}],
        "cells": [{"name": "tap[0]", "master": "TAP", "at": (1.1, 1.3), "size": (0.46, 2.72)}],
        "blockages": [{"rect": (0, 0, 2, 2), "layer": "met2", "spacing": 0.1}],
        "keepouts": [(90, 90, 100, 100)],
    }
    text = flat_def(chip("sky130", (100, 100), HALVES, **frame))
    (tmp_path / "a.def").write_text(text)
    [parsed] = si2_defs(tmp_path, [tmp_path / "a.def"])
    assert parsed["die"] == [[-10_000, 5000], [90_000, 105_000]]
    assert parsed["rows"] == [[-8900, 6300, 210, 460], [-8900, 9020, 210, 460]]
    assert parsed["tracks"] == {"met1 y": [5200, 9, 400]}
    assert parsed["pins"]["d"][1] == -10_000
    assert section(text, "COMPONENTS") == {"tap[0]": "TAP + FIXED ( -8900 6300 ) N"}
    assert "- LAYER met2 + SPACING 100 RECT ( -10000 5000 ) ( -8000 7000 ) ;" in text
    assert "- PLACEMENT RECT ( 80000 95000 ) ( 90000 105000 ) ;" in text
    assert regions(text)["a"].bbox() == db.Box(-8900, 6300, 39_860, 11_740)


def test_pins_are_fixed_so_that_the_power_grid_avoids_them():
    pins = section(flat_def(chip("sky130", (100, 100), HALVES)), "PINS")
    assert len(pins) == 3 and all("+ FIXED" in pin for pin in pins.values())


def test_members_are_patterns_that_take_no_cell_of_another_fence():
    modules = {"a": {"instances": ["g1", "g2", "u/*"]}, "b": {"instances": ["g10", "x[3]"]}}
    groups = section(flat_def(chip("sky130", (100, 100), HALVES, modules=modules)), "GROUPS")
    assert groups == {"a": "g2* u/* + REGION a", "b": r"g10* x\[3\]* + REGION b"}


@pytest.mark.parametrize(
    ("module", "words"),
    [
        ({"fence": False}, None),
        ({"area": 40, "utilization": 0.5}, "too few gates for a fence, and get none: b"),
        ({"instances": []}, "too few gates for a fence, and get none: b"),
    ],
)
def test_a_module_gets_no_fence(told, module, words):
    text = flat_def(chip("sky130", (100, 100), HALVES, modules={"b": module}))
    assert regions(text).keys() == section(text, "GROUPS").keys() == {"a"}
    assert words in told() if words else "fence" not in told()


def test_a_fence_that_the_placer_would_overfill_is_named(told):
    modules = {"a": {"area": 4100}, "b": {"area": 3000}}
    flat_def(chip("sky130", (100, 100), HALVES, modules=modules, utilization=0.85))
    assert re.search(r"no room for what a placer adds: a \(8\d%\)\.", told())


def test_no_fences_leaves_macros_and_pins(cli, tmp_path):
    soft = {"a": (100, 0, 150, 100)}
    ef.write(chip("sky130", (150, 101), soft, {"r": (0, 0)}), tmp_path / "plan.json")
    assert (
        cli("export", "plan.json", "--no-fences", "--flow", "openroad", "-o", "b").returncode == 0
    )
    text = (tmp_path / "b" / "top.def").read_text()
    assert re.findall(r"^END (\w+)", text, re.M) == ["COMPONENTS", "PINS", "DESIGN"]
    assert "set eda_floorplan::fences {\n}" in (tmp_path / "b" / "floorplan.tcl").read_text()


def test_a_margin_or_a_halo_that_the_flow_would_fail_on_is_named(told):
    flat_def(with_macros("ihp-sg13g2", "halo"))
    assert "needs a" not in told()
    flat_def(with_macros("ihp-sg13g2", "halo", core_margin=(17, 5), halo=1))
    assert "needs a core margin of 16.5 µm, and the design has 5" in told()
    assert "needs a halo of 2 µm on every side of a macro, and these have less: cpu/ram" in told()


@pytest.mark.parametrize(
    ("keys", "margins"),
    [
        ({}, (16.8, 18.9, 16.5, 16.5)),
        ({"core_margin": 0}, (0, 0, 0, 0)),
        ({"outline": (90, 90)}, (16.8, 18.9, 16.56, 18.18)),
        ({"outline": (60, 60)}, (0, 0, 0, 0)),
    ],
)
def test_the_technology_gives_its_margin_on_whole_sites_if_all_still_fits(keys, margins):
    design = ef.Design(modules={"a": {"area": 900}}, **keys)
    plan = ef.plan(design, "ihp-sg13g2", effort="paper", jobs=1, halo=1)
    assert plan.design.margins == margins
    if any(margins):
        (fence,) = FlatDesign(plan).fences
        assert sum(map(area, fence.boxes)) >= 900e6


@pytest.mark.parametrize("flow", ["openroad", "orfs", "librelane", "blocks"])
def test_more_rows_than_a_tool_could_hold_are_refused(tmp_path, flow):
    plan = chip("sky130", (100_000, 100_000), HALVES)
    tiny = replace(plan.tech, site=Site(name="tiny", width=0.005, height=0.005))
    with pytest.raises(ef.InputError, match="has 20,000,000 rows"):
        write_flow(replace(plan, tech=tiny), flow, tmp_path)
    fine = tuple(replace(layer, pitch=(0.005, 0.005)) for layer in plan.tech.routing)
    with pytest.raises(ef.InputError, match="has 20,000,000 tracks on li1"):
        write_flow(replace(plan, tech=replace(plan.tech, routing=fine)), flow, tmp_path)

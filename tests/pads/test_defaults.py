"""The margins and halos that a design gets when it gives none, and the check of its pins."""

import json
import re
from dataclasses import replace

import pytest

import eda_floorplan as ef
from eda_floorplan.export.lefdef.flat_def import FlatDesign
from eda_floorplan.geometry.polygons import area

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")
QUICK = {"effort": "paper", "jobs": 1}


def test_blocks_keep_their_rails_off_the_edge_and_their_fences_off_a_macro(tmp_path):
    modules = {"a": {"area": 900}, "b": {"area": 600}, "ram": {"size": [30, 20]}}
    plan = ef.plan(design := ef.Design(modules=modules, utilization=0.7), "nangate45", **QUICK)
    ef.write(plan, tmp_path / "a.def")
    ys = [int(y) for y in re.findall(r"ROW \S+ \S+ \d+ (\d+)", (tmp_path / "a.def").read_text())]
    assert min(ys) == 2800 and max(ys) + 2 * 2800 <= plan.die[1]
    for fence in FlatDesign(plan).fences:
        assert sum(map(area, fence.boxes)) >= modules[fence.block.name]["area"] / 0.7 * 2000**2
    again = ef.plan(design, "nangate45", start=tmp_path / "a.def", **QUICK)
    assert (again.design.halo, again.modules) == (2, plan.modules)


def test_whitespace_is_counted_inside_the_margin_of_the_grid(cases):
    folder = cases / "netlists"
    design = ef.read_design(folder / "base.v", lef=folder / "lib.lef")
    plan = ef.plan(design, "nangate45", whitespace=100, **QUICK)
    side = (2 * (19 * 14 + 0.76 * 1.4 / 0.7)) ** 0.5
    assert plan.die[0] / 2000 == pytest.approx(side + 2 * 1.4, abs=0.01)


def test_whitespace_leaves_the_margin_to_a_pad_ring(cases):
    folder = cases / "reports/32-pad-ring"
    design = ef.read_design(folder / "in.v", lef=folder / "lib.lef")
    tech = replace(ef.read_technology("sky130"), core_margin=16.5)
    assert min(ef.plan(design, tech, whitespace=100, **QUICK).design.margins) >= 120 + 16.5


def test_a_plan_whose_pins_touch_is_not_stored(tmp_path):
    design = ef.Design(modules={"a": {"area": 900}}, pads={"p": "west", "q": "west"})
    plan = ef.plan(design, "sky130", **QUICK)
    pins, pads = (dict.fromkeys("pq", each["p"]) for each in (plan.pins, plan.pads))
    with pytest.raises(ef.NoPlanError, match="The pin p touches the pin q"):
        ef.write(replace(plan, pins=pins, pads=pads, wiring=None), tmp_path / "a.json")


def test_a_layout_has_the_figures_of_its_plan(tmp_path):
    modules = {name: {"area": 900} for name in "abcd"}
    design = ef.Design(modules=modules, nets=[{"pins": list(p), "bits": 8} for p in ("ab", "acd")])
    plan = ef.plan(design, "sky130", **QUICK)
    ef.write(plan, tmp_path / "a.gds", tmp_path / "a.json")
    for name, against in (("a.gds", design), ("a.json", None)):
        report = ef.inspect(tmp_path / name, tech="sky130", against=against)
        assert report.metrics.to_json() == plan.metrics.to_json()


def test_librelane_gets_the_blockages(tmp_path):
    blockages = [
        {"rect": [0, 0, 5, 4], "layer": "met2"},
        {"rect": [1, 2, 3, 4], "options": ["+", "SOFT"]},
    ]
    design = ef.Design(modules={"a": {"area": 900}}, outline=[50, 50], blockages=blockages)
    ef.export_flow(ef.plan(design, "sky130", **QUICK), "librelane", tmp_path)
    config = json.loads((tmp_path / "librelane.json").read_text())
    assert config["ROUTING_OBSTRUCTIONS"] == [["met2", 0, 0, 5, 4]]
    assert config["PL_SOFT_OBSTRUCTIONS"] == [[1, 2, 3, 4]]


def test_a_halo_of_zero_is_kept(tmp_path):
    modules = {"a": {"area": 900}, "ram": {"size": [30, 20]}}
    plan = ef.plan(ef.Design(modules=modules, utilization=0.7, halo=0), "nangate45", **QUICK)
    assert plan.design.halo == 0


def test_gates_of_another_library_get_rows_of_their_own_site(cases, tmp_path):
    folder = cases / "netlists"
    design = ef.read_design(folder / "base.v", lef=folder / "lib.lef")
    with pytest.warns(ef.FloorplanWarning, match="rows are made of their site core"):
        ef.write(ef.plan(design, "sky130", outline=(38, 28), **QUICK), tmp_path / "a.def")
    rows = re.findall(r"ROW \S+ (\S+) 0 (\d+) \S+ DO 200 ", (tmp_path / "a.def").read_text())
    assert rows == [("core", str(1400 * k)) for k in range(20)]


def test_a_bus_to_a_pattern_of_pads_weighs_its_bits(cases):
    folder = cases / "reports/23-verilog-instance-array"
    netlist = {"file": folder / "in.v", "lef": folder / "lib.lef"}
    design = ef.Design(netlist=netlist, nets=[{"pins": ["bank[0]", "sample[*]"], "bits": 8}])
    assert [net.weight for net in design.nets if not net.bundle] == [1] * 8


def test_a_pin_that_gets_no_metal_is_left_to_the_flow(cases, tmp_path):
    folder = cases / "reports/19-pin-in-routing-blockage"
    design = ef.read_design(folder / "in.def", lef=folder / "lib.lef")
    ef.write(ef.plan(design, **QUICK), tmp_path / "a.def")
    pins = (tmp_path / "a.def").read_text().partition("PINS")[2].partition("END PINS")[0]
    assert (pins.count("+ PLACED"), pins.count("+ FIXED")) == (8, 0)


@pytest.mark.parametrize("case", ["harness", "ring"])
def test_a_harness_and_a_fixed_ring_are_inspected_as_planned(cases, tmp_path, case):
    folder, tech = cases / "chips" / case, "sky130" if case == "harness" else "nangate45"
    flags = {"lef": folder / "blk.lef", "template": folder / "frame.def"}
    design = ef.read_design(folder / "at.yaml") if case == "ring" else None
    design = design or ef.read_design(folder / "w.v", **flags)
    plan = ef.plan(design, tech, **QUICK)
    ef.write(plan, tmp_path / "a.def")
    report = ef.inspect(tmp_path / "a.def", tech=tech, against=design)
    assert (report.violations, report.hpwl) == ([], plan.metrics.hpwl)


def test_a_die_with_no_room_for_the_margin_says_what_that_costs(tmp_path):
    design = ef.Design(modules={"a": {"area": 380}}, outline=[19.95, 19.6])
    with pytest.warns(ef.FloorplanWarning, match="leaves its rail open"):
        ef.write(ef.plan(design, "nangate45", **QUICK), tmp_path / "a.def")

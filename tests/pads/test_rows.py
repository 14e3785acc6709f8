"""Rows for each site in use."""

import re

import eda_floorplan as ef
from eda_floorplan.export.lefdef.flat_def import FlatDesign
from eda_floorplan.geometry.polygons import area
from eda_floorplan.model.derived.areas import needed_area


def test_a_double_height_site_gets_rows(cases, tmp_path):
    folder = cases / "reports" / "25-double-height-rows"
    design = ef.read_design(folder / "in.v", lef=folder / "lib.lef")
    plan = ef.plan(design, "sky130", outline=(46, 27.2), effort="paper", jobs=1)
    ef.write(plan, tmp_path / "a.def")
    rows = re.findall(r"ROW (\S+) (\S+) 0 (\d+) \S+ DO 100 ", (tmp_path / "a.def").read_text())
    assert [int(y) for _, site, y in rows if site == "unithddbl"] == list(range(0, 27_200, 5440))
    assert len({name for name, _, _ in rows}) == 15


def test_a_fence_beside_a_macro_has_rows_for_all_of_its_area(cases):
    chips = cases / "chips"
    netlist = {"file": chips / "top.v.gz", "lef": [chips / "cells.lef", chips / "ram.lef"]}
    design = ef.Design(netlist=netlist, modules={"logic": {"instances": ["*"]}}, core_margin=1)
    plan = ef.plan(design, "nangate45", effort="paper", jobs=1)
    (fence,) = FlatDesign(plan).fences
    needed = needed_area(plan.design, plan.design.modules["logic"]) * plan.tech.dbu_per_um**2
    assert sum(map(area, fence.boxes)) >= needed

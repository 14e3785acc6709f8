"""Rows for each site in use, and fences that leave a flow some logic of its own."""

import re

import eda_floorplan as ef
from eda_floorplan.physical.fences import with_open_logic


def test_a_double_height_site_gets_rows(cases, tmp_path):
    folder = cases / "reports" / "25-double-height-rows"
    design = ef.read_design(folder / "in.v", lef=folder / "lib.lef")
    plan = ef.plan(design, "sky130", outline=(46, 27.2), effort="paper", jobs=1)
    ef.write(plan, tmp_path / "a.def")
    rows = re.findall(r"ROW (\S+) (\S+) 0 (\d+) \S+ DO 100 ", (tmp_path / "a.def").read_text())
    assert [int(y) for _, site, y in rows if site == "unithddbl"] == list(range(0, 27_200, 5440))
    assert len({name for name, _, _ in rows}) == 15


def test_one_module_has_no_fence_if_all_gates_would_be_in_one(cases, data):
    lef = data / "chips" / "NangateOpenCellLibrary.macro.mod.lef"
    design = ef.read_design(cases / "flows" / "all_fenced.v", lef=lef, depth=1, utilization=0.55)
    plan = ef.plan(design, "nangate45", effort="paper", jobs=1)
    opened = with_open_logic(plan)
    assert sum(not module.fence for module in opened.design.modules.values()) == 1
    assert with_open_logic(opened) is opened

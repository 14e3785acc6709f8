"""Rows for each site in use."""

import re

import eda_floorplan as ef


def test_a_double_height_site_gets_rows(cases, tmp_path):
    folder = cases / "reports" / "25-double-height-rows"
    design = ef.read_design(folder / "in.v", lef=folder / "lib.lef")
    plan = ef.plan(design, "sky130", outline=(46, 27.2), effort="paper", jobs=1)
    ef.write(plan, tmp_path / "a.def")
    rows = re.findall(r"ROW (\S+) (\S+) 0 (\d+) \S+ DO 100 ", (tmp_path / "a.def").read_text())
    assert [int(y) for _, site, y in rows if site == "unithddbl"] == list(range(0, 27_200, 5440))
    assert len({name for name, _, _ in rows}) == 15

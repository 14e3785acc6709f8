"""The examples in flows/, with no edit, to global routing on each platform, or to GDSII."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import eda_floorplan as ef
from eda_floorplan.export.flows.tcl import word
from tests.flows import chips
from tests.openroad import PLATFORMS

on_every_platform = pytest.mark.parametrize("tech", chips.TECHS)


def make_in(folder, example):
    ignored = shutil.ignore_patterns("build")
    shutil.copytree(chips.FLOWS / example, folder, dirs_exist_ok=True, ignore=ignored)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "SKIP_REPORT_METRICS": "1"}

    def make(*arguments):
        done = subprocess.run(
            ["make", *arguments], cwd=folder, env=env, capture_output=True, text=True, timeout=1200
        )
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        assert "eda-floorplan: " not in done.stdout
        return done.stdout

    return make


def soft_modules(folder):
    modules = ef.read_plan(folder / "build/plan.json").design.modules
    return {name for name, module in modules.items() if not module.hard and module.fence}


@on_every_platform
@pytest.mark.parametrize("example", ["openroad", "yosys"])
def test_make_route(openroad, tmp_path, tech, example):
    log = make_in(tmp_path, example)("route", f"PLATFORM_DIR={openroad.platform(tech)}")
    assert "Timing-driven iteration" in log and "PDN-0110" not in log
    placed, routed = ((tmp_path / f"build/{n}.def").read_text() for n in ("placed", "routed"))
    assert chips.regions(placed).keys() == soft_modules(tmp_path)
    assert "REGIONS" not in routed and (tmp_path / "build/route.guide").stat().st_size
    has_no_macro_grid = tech in ("ihp-sg13g2", "gf180mcu")
    if example == "openroad" or not has_no_macro_grid:
        checks = "".join(f"check_power_grid -net {net}\n" for net in ("VDD", "VSS"))
        (tmp_path / "power.tcl").write_text(f"read_db build/routed.odb\n{checks}")
        openroad.source("power.tcl", tmp_path, {})


@on_every_platform
def test_orfs_plans_from_its_netlist_and_runs_to_global_routing(openroad, tmp_path, tech):
    make, platform = make_in(tmp_path, "orfs"), PLATFORMS[tech].folder
    flow = ["flow", f"ORFS={openroad.flow.parent}", f"FLOW_HOME={openroad.flow}"]
    make(*flow, f"PLATFORM={platform}", "STAGE=grt")
    results = tmp_path / "build/results" / platform / "mac/base"

    def saved(stage):
        (tmp_path / "save.tcl").write_text(f"read_db {word(str(results / stage))}\nwrite_def a.def")
        openroad.source("save.tcl", tmp_path, {})
        return (tmp_path / "a.def").read_text()

    groups = chips.section(saved("3_3_place_gp.odb"), "GROUPS")
    assert groups.keys() == {"multiplier", "accumulator"} and "input" in groups["multiplier"]
    assert "REGIONS" not in saved("5_1_grt.odb")

    made = (results / "2_1_floorplan.odb").stat().st_mtime_ns
    (tmp_path / "build/top.def").touch()
    make(*flow, f"PLATFORM={platform}", f"STAGE={results / '2_1_floorplan.odb'}")
    assert (results / "2_1_floorplan.odb").stat().st_mtime_ns > made


def test_orfs_to_gdsii(openroad, program, tmp_path):
    program("klayout")
    make_in(tmp_path, "orfs")("flow", f"ORFS={openroad.flow.parent}")
    assert (tmp_path / "build/reports/sky130hd/mac/base/5_route_drc.rpt").read_text() == ""
    assert (tmp_path / "build/results/sky130hd/mac/base/6_final.gds").exists()


def test_the_chip_to_gdsii(openroad, program, tmp_path):
    program("klayout")
    layouts, settings = openroad.platform("ihp-sg13g2") / "gds", [f"ORFS={openroad.flow.parent}"]
    if not (layouts / "sg13g2_io.gds").exists():
        others = (*layouts.glob("RM_IHPSG13_1P_1024x8_*"), *layouts.glob("bondpad_*"))
        settings += [f"ADDITIONAL_GDS={' '.join(map(str, others))}"]
        settings += ["GDS_ALLOW_EMPTY=RM_IHPSG13_.*|sg13g2_IOPad.*|sg13g2_Filler.*|sg13g2_Corner"]
    log = make_in(tmp_path, "chip")(*settings)
    assert (tmp_path / "build/results/ihp-sg13g2/chip/base/6_final.gds").exists()
    assert "PDN-0110" not in log and log.count("All shapes on net") >= 2
    assert (tmp_path / "build/reports/ihp-sg13g2/chip/base/5_route_drc.rpt").read_text() == ""

"""The examples in flows/, with no edit, to a checked placement on each platform."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import eda_floorplan as ef
from eda_floorplan.export.flows.tcl import word
from tests.flows import chips
from tests.openroad import BUFFERS, PLATFORMS

pytestmark = pytest.mark.parametrize("tech", chips.TECHS)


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


@pytest.mark.parametrize("example", ["openroad", "yosys"])
def test_make_place(openroad, tmp_path, tech, example):
    make_in(tmp_path, example)("place", f"PLATFORM_DIR={openroad.platform(tech)}")
    placed = (tmp_path / "build/placed.def").read_text()
    assert chips.regions(placed).keys() == soft_modules(tmp_path)
    commands = [
        "read_db build/placed.odb",
        "source build/fences.tcl",
        f"source {word(str(BUFFERS))}",
        f"add_clock_buffers {' '.join(PLATFORMS[tech].buffer)}",
        "detailed_placement",
        "check_placement -verbose",
    ]
    script = (tmp_path / "build/floorplan.tcl").read_text()
    lines = re.sub(r"^(read_def|eda_floorplan::create_fences).*", "", script, flags=re.M)
    (tmp_path / "build/fences.tcl").write_text(lines)
    (tmp_path / "clock.tcl").write_text("\n".join(commands))
    assert "eda-floorplan: " not in openroad.source("clock.tcl", tmp_path, {})


def test_orfs_plans_from_its_netlist_and_runs_to_the_clock_tree(openroad, tmp_path, tech):
    make, platform = make_in(tmp_path, "orfs"), PLATFORMS[tech].folder
    flow = ["flow", f"ORFS={openroad.flow.parent}", f"FLOW_HOME={openroad.flow}"]
    make(*flow, f"PLATFORM={platform}", "STAGE=cts")
    results = tmp_path / "build/results" / platform / "mac/base"

    def saved(stage):
        (tmp_path / "save.tcl").write_text(f"read_db {word(str(results / stage))}\nwrite_def a.def")
        openroad.source("save.tcl", tmp_path, {})
        return (tmp_path / "a.def").read_text()

    groups = chips.section(saved("3_3_place_gp.odb"), "GROUPS")
    assert groups.keys() == {"multiplier", "accumulator"} and "input" in groups["multiplier"]
    assert "REGIONS" not in saved("4_cts.odb")

    made = (results / "2_1_floorplan.odb").stat().st_mtime_ns
    (tmp_path / "build/top.def").touch()
    make(*flow, f"PLATFORM={platform}", f"STAGE={results / '2_1_floorplan.odb'}")
    assert (results / "2_1_floorplan.odb").stat().st_mtime_ns > made

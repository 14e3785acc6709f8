"""The hooks in a real OpenROAD, and in the flow's own Makefile."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import eda_floorplan as ef
from eda_floorplan.export.flows.tcl import word
from tests.flows import chips
from tests.openroad import PLATFORMS

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

HOOK = "source [exec eda-floorplan hook openroad]"
RAMS = ["cpu/bank[0]", "cpu/bank[1]", "io"]


@pytest.fixture(autouse=True)
def on_the_path(monkeypatch):
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}{os.pathsep}{Path(sys.executable).parent}")


def opened(openroad, tech, folder):
    """The commands that link a design with three RAMs, and give it a die and a clock."""
    (folder / "top.v").write_text(chips.netlist(tech, {"a": 40}, RAMS))
    side, site = round(3 * max(chips.ram_size(tech)) + 80), ef.read_technology(tech).site.name
    tracks = PLATFORMS[tech].tracks
    return [
        f"read_lef {word(str(chips.ram_lef(tech)))}",
        "read_verilog top.v; link_design top",
        f"initialize_floorplan -site {site} -die_area {{0 0 {side} {side}}} "
        f"-core_area {{20 20 {side - 20} {side - 20}}}",
        f"source {word(str(openroad.platform(tech) / tracks))}" if tracks else "make_tracks",
        "create_clock -period 10 [get_ports clk]",
    ]


def pins(path):
    items = chips.section(path.read_text(), "PINS").items()
    found = {name: re.search(r"(FIXED|PLACED) \( (\d+) (\d+)", item) for name, item in items}
    return {name: (at[1], int(at[2]), int(at[3])) for name, at in found.items() if at}


@pytest.mark.parametrize("tech", chips.TECHS)
def test_one_command_places_macros_and_pins(openroad, tmp_path, tech):
    pdn = word(str(openroad.platform(tech) / PLATFORMS[tech].pdn))
    log = openroad.finish(
        tech,
        tmp_path,
        HOOK,
        *opened(openroad, tech, tmp_path),
        "exclude_io_pin_region -region top:* -region right:*",
        "set_io_pin_constraint -pin_names q -region bottom:10-30",
        f"eda_floorplan -halo {{6 6}} -density 0.6 -pdn {pdn} -effort paper",
    )
    assert "PDN-0110" not in log
    plan, placed = ef.read_plan(tmp_path / "eda_floorplan/plan.json"), tmp_path / "placed.def"
    corners, ports = chips.corners(placed.read_text()), pins(placed)
    assert all(corners[name] == plan.modules[name].bbox[:2] for name in RAMS)
    near = plan.tech.dbu_per_um * 2
    assert all(ports[n][0] == "FIXED" and min(ports[n][1:]) < near for n in ("clk", "d", "q"))
    assert 10 <= plan.tech.um(ports["q"][1]) <= 30 and plan.design.netlist.slacks is not None


def test_constraints_that_were_set_before_the_hook_was_read(openroad, tmp_path):
    openroad.run(
        "nangate45",
        tmp_path,
        *opened(openroad, "nangate45", tmp_path)[:-1],
        "exclude_io_pin_region -region top:* -region left:* -region bottom:*",
        "set_io_pin_constraint -pin_names q -region right:10-30",
        "set_io_pin_constraint -group -order -pin_names {d clk}",
        "set_routing_layers -signal metal2-metal6",
        "set_global_routing_layer_adjustment metal2-metal3 0.6",
        HOOK,
        "eda_floorplan -effort paper",
        "place_pins -hor_layers metal5 -ver_layers metal6",
        "write_def placed.def",
    )
    plan, ports = ef.read_plan(tmp_path / "eda_floorplan/plan.json"), pins(tmp_path / "placed.def")
    assert all(ports[name][1] > plan.die[0] - 4000 for name in ("clk", "d", "q"))
    assert 10 <= plan.tech.um(ports["q"][2]) <= 30
    assert {ports[name][0] for name in ("clk", "d")} == {"PLACED"}
    shares = [layer.adjustment for layer in plan.tech.routing]
    assert shares == [1, 0.6, 0.6, None, None, None, 1, 1, 1, 1]


@pytest.mark.parametrize("wishes", ["", "modules: {multiplier: {}, accumulator: {}}"])
def test_one_line_in_a_design_with_no_macro(openroad, tmp_path, wishes):
    example = chips.FLOWS / "orfs"
    (tmp_path / "wishes.yaml").write_text(wishes)
    (tmp_path / "config.mk").write_text(
        f"export DESIGN_NAME = mac\nexport PLATFORM = nangate45\n"
        f"export VERILOG_FILES = {example}/mac.v\nexport SDC_FILE = {example}/mac.sdc\n"
        "export SYNTH_HIERARCHICAL = 1\nexport SYNTH_MINIMUM_KEEP_SIZE = 0\n"
        "export CORE_UTILIZATION = 40\nexport PLACE_DENSITY_LB_ADDON = 0.2\n"
        + f"EDA_FLOORPLAN_DESIGN = {tmp_path}/wishes.yaml\n" * bool(wishes)
        + "-include $(shell eda-floorplan hook orfs)\n"
    )
    make = ["make", "-C", openroad.flow, f"DESIGN_CONFIG={tmp_path}/config.mk"]
    done = subprocess.run([*make, f"WORK_HOME={tmp_path}", "grt"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr
    assert "All pins are placed" in done.stdout and "eda-floorplan: " not in done.stdout
    plan = ef.read_plan(tmp_path / "reports/nangate45/mac/base/2_eda_floorplan.json")
    assert len(plan.modules) == 2 * bool(wishes) and len(plan.pins) == 34

"""The steps, run by the real LibreLane. OpenROAD is imitated in tclsh."""

import filecmp
import json
import os
import subprocess
import sys

import pytest

import eda_floorplan as ef
from tests.export import plans
from tests.plugins.librelane_pdk import write_pdk

pytestmark = pytest.mark.filterwarnings("ignore")

OPENROAD = r"""
rename source real_source
proc source {file} { if {[file tail $file] ne "io.tcl"} { real_source $file } }
proc unknown {args} { puts "call: $args"; return [lindex $args end] }
proc get_db_block {args} { return {dma/r0 cpu/alu/g1} }
namespace eval ord { proc get_db_block {} { return get_db_block } }
proc dma/r0 {method} { if {$method eq "getName"} { return dma/r0 } }
proc cpu/alu/g1 {method} { if {$method eq "getName"} { return cpu/alu/g1 } }
source [lindex $argv end]
"""


@pytest.fixture
def run(tmp_path, package):
    """Run a flow of one step on configuration files, and return its last state."""
    package("librelane")
    from librelane.flows import SequentialFlow

    def run(step="Floorplan", files=(), pdk="sky130A", site="unithd", state=None, **settings):
        write_pdk(tmp_path / "pdks", pdk, site)
        flow = SequentialFlow.Make([f"EdaFloorplan.{step}"])(
            [*map(str, files), {"DESIGN_NAME": "soc", **settings}],
            design_dir=str(tmp_path),
            pdk=pdk,
            pdk_root=str(tmp_path / "pdks"),
        )
        return flow.start(tag="run", with_initial_state=state)

    return run


@pytest.fixture
def exported(tmp_path):
    plan = plans.soc("sky130")
    ef.write(plan, tmp_path / "plan.json")
    ef.export_flow(plan, "librelane", tmp_path)
    return {"files": [tmp_path / "librelane.json"], "EDA_FLOORPLAN_PLAN": "dir::plan.json"}


def test_a_stored_plan_with_its_fragment(run, exported, tmp_path):
    state = run(**exported)
    assert filecmp.cmp(state["def"], tmp_path / "top.def", shallow=False)
    metrics = state.metrics.to_raw_dict()
    assert (
        metrics.pop("design__die__bbox") == metrics.pop("design__core__bbox") == "0 0 220.8 108.8"
    )
    modules = (60 * 40 + 19.75 * 20.5 + 20 * 13.5) * 2.76 * 2.72
    assert {name: float(value) for name, value in metrics.items()} == pytest.approx(
        {
            "design__die__area": 220.8 * 108.8,
            "design__core__area": 220.8 * 108.8,
            "design__instance__count": 5,
            "design__instance__area": modules,
            "design__instance__utilization": modules / (220.8 * 108.8),
            "design__io": 4,
            "design__violations": 0,
            "route__wirelength__estimated": ef.inspect(
                next(tmp_path.glob("runs/run/*/soc.gds")),
                tech="sky130",
                against=plans.soc("sky130").design,
            ).to_json()["hpwl"],
        }
    )


def test_a_design_is_planned_in_the_flows_die(run, tmp_path):
    (tmp_path / "d.yaml").write_text("modules: {a: {area: 900}, b: {area: 500}}")
    state = run(EDA_FLOORPLAN_DESIGN="dir::d.yaml", DIE_AREA=[0, 0, 50, 40])
    assert state.metrics["design__die__bbox"] == "0 0 50 40"
    assert ef.read_plan(next(tmp_path.glob("runs/run/*/soc.json"))).tech.name == "sky130"


def test_another_pdk_is_read_from_its_lef_files(run, tmp_path):
    (tmp_path / "d.edges").write_text("a b\nb c\n")
    run(pdk="mine", site="short", EDA_FLOORPLAN_DESIGN="dir::d.edges")
    tech = ef.read_plan(next(tmp_path.glob("runs/run/*/soc.json"))).tech
    assert (tech.name, tech.site.name, tech.dbu_per_um) == ("mine", "short", 2000)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"DIE_AREA": [0, 0, 300, 200]}, "differs from the plan in DIE_AREA"),
        ({"EDA_FLOORPLAN_DESIGN": "dir::plan.json"}, "Set one of"),
        ({"EDA_FLOORPLAN_PLAN": "dir::top.def"}, "This is not a stored plan"),
    ],
)
def test_faults_end_the_flow_cleanly(run, exported, settings, words):
    from librelane.flows import FlowError

    with pytest.raises(FlowError, match=words):
        run(**exported | settings)


def test_a_stale_macro_location_is_refused(run, exported, tmp_path):
    from librelane.flows import FlowError

    macros = json.loads((tmp_path / "librelane.json").read_text())["MACROS"]
    macros["ram"]["instances"]["ram"]["location"] = [100, 0]
    with pytest.raises(FlowError, match="differs from the plan in ram"):
        run(**exported, MACROS=macros)


def test_fences_are_made_between_reading_and_writing(run, exported, tmp_path, program, monkeypatch):
    from librelane.common import Path
    from librelane.state import State

    (tmp_path / "in.odb").touch()
    (tmp_path / "openroad.tcl").write_text(OPENROAD)
    (tmp_path / "openroad").write_text(f'#!/bin/sh\n{program("tclsh")} "$0.tcl" "$@"\n')
    (tmp_path / "openroad").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    run("Fences", **exported, state=State({"odb": Path(tmp_path / "in.odb")}))
    log = next(tmp_path.glob("runs/run/*/*fences.log")).read_text()
    calls = [line[6:] for line in log.splitlines() if line.startswith("call: ")]
    assert (calls[0], calls[-1]) == ("read_current_odb", "write_views")
    assert sum(call.startswith("odb::dbRegion_create") for call in calls) == 4
    assert {"dma addInst dma/r0", "cpu addInst cpu/alu/g1"} < set(calls)


def test_librelane_finds_the_steps_and_does_not_load_the_engine(package, tmp_path):
    package("librelane")
    script = (
        "import sys; from librelane.steps import Step\n"
        "assert Step.factory.get('EdaFloorplan.Floorplan')\n"
        "print(*sorted(name for name in sys.modules if name.startswith('eda_floorplan')))"
    )
    found = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert found.split() == [f"eda_floorplan{m}" for m in ("", ".plugins", ".plugins.librelane")]

"""The steps, run by the real LibreLane."""

import filecmp
import json
import subprocess
import sys

import pytest

import eda_floorplan as ef
from tests.export import plans
from tests.flows import chips
from tests.plugins.librelane_pdk import write_pdk, write_real_pdk

pytestmark = pytest.mark.filterwarnings("ignore")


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


def test_a_macro_below_the_top_needs_a_flattened_netlist(run, tmp_path):
    from librelane.flows import FlowError

    plan = chips.chip("sky130", (200, 160), {}, {"cpu/ram": (20, 20)})
    ef.write(plan, tmp_path / "plan.json")
    ef.export_flow(plan, "librelane", tmp_path)
    settings = {"files": [tmp_path / "librelane.json"], "EDA_FLOORPLAN_PLAN": "dir::plan.json"}
    with pytest.raises(FlowError, match=r"below the top .cpu/ram.*deferred_flatten"):
        run(**settings, SYNTH_HIERARCHY_MODE="keep")


@pytest.mark.parametrize(
    ("step", "last"), [("Fences", "fit_fences"), ("ReleaseFences", "release_fences")]
)
def test_the_fence_steps_work_between_reading_and_writing(
    run, exported, tmp_path, monkeypatch, step, last
):
    from librelane.common import Path
    from librelane.state import State

    (tmp_path / "in.odb").touch()
    monkeypatch.setenv("_LLN_OVERRIDE_OPENROAD", "true")
    run(step, **exported, state=State({"odb": Path(tmp_path / "in.odb")}))
    lines = next(tmp_path.glob("runs/run/*/fences.tcl")).read_text().splitlines()
    assert (lines[1], lines[-1]) == ("read_current_odb", "write_views") and last in lines[-2]
    assert sum(line.endswith("/*}") for line in lines) == 4


@pytest.fixture
def classic(openroad, package, tmp_path, monkeypatch):
    """Run steps on a netlist with the real sky130 cells, and return the last DEF's text."""
    package("librelane")
    from librelane.common import Path
    from librelane.flows import SequentialFlow
    from librelane.state import State

    write_real_pdk(tmp_path / "pdks", openroad)
    monkeypatch.setenv("_LLN_OVERRIDE_OPENROAD", str(openroad.program))

    def run(netlist, steps, *files, **settings):
        (tmp_path / "top.v").write_text(netlist)
        settings |= {"DESIGN_NAME": "top", "CLOCK_PORT": "clk", "PL_TARGET_DENSITY_PCT": 60}
        flow = SequentialFlow.Make([s if "." in s else f"OpenROAD.{s}" for s in steps])(
            [*map(str, files), settings],
            design_dir=str(tmp_path),
            pdk="sky130A",
            pdk_root=str(tmp_path / "pdks"),
        )
        state = flow.start(with_initial_state=State({"nl": Path(tmp_path / "top.v")}))
        return (tmp_path / state["def"]).read_text()

    return run


POWER = ["CutRows", "TapEndcapInsertion", "GeneratePDN", "GlobalPlacementSkipIO", "IOPlacement"]
ROUTING = ["RepairDesignPostGPL", "DetailedPlacement", "CTS", "GlobalRouting"]


def test_one_step_places_the_macros(classic, tmp_path):
    rams, lef = ["cpu.ram", "io"], str(chips.ram_lef("sky130"))
    text = classic(
        chips.netlist("sky130", {"a": 60}, rams, "."),
        ["Floorplan", "EdaFloorplan.PlaceMacros", *POWER, "GlobalPlacement", *ROUTING],
        MACROS={"ram64x8": {"lef": [lef], "gds": [lef], "instances": {name: {} for name in rams}}},
        FP_SIZING="absolute",
        DIE_AREA=[0, 0, 260, 200],
        EDA_FLOORPLAN_EFFORT="paper",
    )
    plan = ef.read_plan(next(tmp_path.glob("runs/*/*placemacros/plan.json")))
    assert all(chips.corners(text)[name] == plan.modules[name].bbox[:2] for name in rams)
    assert (plan.design.density, plan.tech.power_grid.straps[0].pitch) == (0.6, 30)


def test_the_fence_steps_keep_modules_in_their_places(classic, tmp_path):
    soft = {"a": (10, 10, 80, 120), "b": (80, 10, 150, 120)}
    plan = chips.chip("sky130", (160, 130), soft, core_margin=9)
    ef.write(plan, tmp_path / "plan.json")
    ef.export_flow(plan, "librelane", tmp_path)
    fenced = ["EdaFloorplan.Fences", "GlobalPlacement", "EdaFloorplan.ReleaseFences"]
    text = classic(
        chips.netlist("sky130", {"a": 90, "b": 90}, divider="."),
        ["Floorplan", *POWER, *fenced, *ROUTING],
        tmp_path / "librelane.json",
        EDA_FLOORPLAN_PLAN="dir::plan.json",
        FP_DEF_TEMPLATE=None,
    )
    for prefix, low, high in (("a.", 9_000, 81_000), ("b.", 79_000, 151_000)):
        xs = sorted(x for cell, (x, _) in chips.corners(text).items() if cell.startswith(prefix))
        assert len(xs) == 180 and low < xs[5] and xs[-5] < high


def test_librelane_finds_the_steps_and_does_not_load_the_engine(package, tmp_path):
    package("librelane")
    script = (
        "import sys; from librelane.steps import Step\n"
        "assert Step.factory.get('EdaFloorplan.Floorplan')\n"
        "print(*sorted(name for name in sys.modules if name.startswith('eda_floorplan')))"
    )
    found = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    light = ("", ".plugins", ".plugins.librelane")
    assert found.split() == [f"eda_floorplan{name}" for name in light]

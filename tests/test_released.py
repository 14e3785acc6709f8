"""A program that was written against release d964ac4's docs. It must pass, unedited, for ever."""

import json
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import networkx as nx
import pytest

import eda_floorplan as ef

SOC = """\
name: soc
outline: [300, 200]
core_margin: 5
rules: {min_width: 5, min_contact: 5, aspect: [0.2, 5], min_fill: 0.6}
modules:
  cpu: {area: 9000, utilization: 0.8}
  dma: {area: 3000, boundary: south, shapes: [I]}
  sram: {size: [60, 40], halo: 2, rotate: false}
  phy: {size: [20, 40], at: [5, 100]}
contacts: [[cpu, sram], {between: [cpu, dma], length: 10}]
apart: [[dma, phy]]
pads: {clk: [0, 150], rst: north}
nets: [{pins: [cpu, dma, clk], weight: 4, name: bus}, [phy, rst]]
keepouts: [[280, 180, 300, 200]]
"""
FLAGS = {
    "plan": "-o --tech --grid --outline --whitespace --utilization --soft --exact-contacts "
    "--scale-pads --from --effort --seed --jobs --json --modules --index --edges --top --depth "
    "--lef --liberty --stat",
    "export": "-o --flow --tech --json",
    "inspect": "-o --against --tech --layer --label-layer --bbox --top --depth --lef --json "
    "--grid --soft --outline --whitespace --exact-contacts --scale-pads --modules --edges",
    "convert": "-o --json --modules --index --edges --top --depth --lef --liberty --stat",
    "validate": "--json --print-schema",
    "generate": "-o --seed --json",
}


@pytest.fixture(scope="module")
def soc(tmp_path_factory):
    path = tmp_path_factory.mktemp("released") / "soc.yaml"
    path.write_text(SOC)
    options = dict.fromkeys(["modules", "index", "edges", "top", "depth", "stat", "utilization"])
    return ef.read_design(path, lef=(), liberty=(), **options)


@pytest.fixture(scope="module")
def plan(soc):
    stages = []
    with ThreadPoolExecutor(1) as executor:
        result = ef.plan(
            soc,
            "generic",
            grid=False,
            soft=False,
            exact_contacts=False,
            outline=(300, 200),
            whitespace=None,
            scale_pads=False,
            start=None,
            effort="fast",
            seed=1,
            jobs=1,
            executor=executor,
            progress=lambda stage, done, total: stages.append((stage, done <= total)),
        )
    assert stages
    assert all(isinstance(stage, str) and within for stage, within in stages)
    return result


def test_a_design_in_code(soc):
    built = ef.Design(
        name="soc",
        outline=(300, 200),
        core_margin=5,
        rules=ef.Rules(min_width=5, min_contact=5, aspect=(0.2, 5), min_fill=0.6),
        modules={
            "cpu": {"area": 9000, "utilization": 0.8},
            "dma": ef.Module(area=3000, boundary="south", shapes=("I",)),
            "sram": ef.Module(size=(60, 40), halo=2, rotate=False),
            "phy": ef.Module(size=(20, 40), at=(5, 100)),
        },
        contacts=[("cpu", "sram"), ef.Contact("cpu", "dma", 10)],
        apart=[ef.Apart("dma", "phy")],
        pads={"clk": (0, 150), "rst": "north"},
        nets=[ef.Net(("cpu", "dma", "clk"), 4, "bus", 1), ef.Net(("phy", "rst"))],
        keepouts=[(280, 180, 300, 200)],
    )
    assert built == soc
    assert replace(soc, name="other").name == "other"
    assert (soc.outline, soc.core_margin, soc.pads["rst"]) == ((300, 200), 5, "north")
    modules = soc.modules
    assert (modules["dma"].boundary, modules["sram"].halo, modules["cpu"].halo) == ("south", 2, 0)
    assert [(a, b, length) for a, b, length in soc.contacts][1] == ("cpu", "dma", 10)
    bus = soc.nets[0]
    assert (bus.pins, bus.weight, bus.name, bus.bits) == (("cpu", "dma", "clk"), 4, "bus", 1)
    assert len(ef.Design.from_graph(nx.wheel_graph(5), edges="nets").nets) == 8


def test_a_plan_and_its_files(plan, soc, tmp_path):
    assert (plan.die, plan.grid, plan.pads["clk"]) == ((300_000, 200_000), False, (0, 150_000))
    assert (plan.design, plan.tech) == (soc, ef.read_technology("generic"))
    assert isinstance(plan, ef.Plan)
    assert isinstance(plan.tech, ef.Technology)
    phy = plan.modules["phy"]
    assert (phy.kind, phy.area, phy.orientation) == ("I", 800 * plan.tech.dbu_per_um**2, "N")
    assert (phy.bbox, len(phy.polygon)) == ((5000, 100_000, 25_000, 140_000), 4)
    ef.write(plan, *(tmp_path / f"a.{kind}" for kind in ("gds", "oas", "def", "svg", "json")))
    assert ef.read_plan(tmp_path / "a.json") == plan
    stored = json.loads((tmp_path / "a.json").read_text())
    keys = "format version grid die modules pads technology design"
    assert stored.keys() >= set(keys.split())
    assert ef.plan(soc, start=tmp_path / "a.json", jobs=1).modules == plan.modules
    assert ef.to_gdstk(plan).top_level()[0].name == ef.to_klayout(plan).top_cell().name == "soc"


@pytest.mark.parametrize("flow", ["openroad", "orfs", "librelane", "blocks"])
@pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")
def test_the_flows(tmp_path, flow):
    design = ef.Design(modules={"a": {"area": 9000}, "b": {"area": 4000}}, contacts=[("a", "b")])
    ef.export_flow(ef.plan(design, tech="sky130", effort="paper"), flow, tmp_path)
    assert list(tmp_path.rglob("*.def"))


def test_a_report(plan, soc, tmp_path):
    ef.write(plan, tmp_path / "a.gds")
    with warnings.catch_warnings(action="ignore", category=ef.FloorplanWarning):
        report = ef.inspect(tmp_path / "a.gds", tech="generic", against=soc)
    assert (report.ok, report.die, list(report.violations)) == (True, (300, 200), [])
    assert 0 < report.dead_space < 1 < report.hpwl
    phy, touch = report.modules["phy"], report.contacts[0]
    assert (phy.kind, phy.area, phy.bbox) == ("I", 800, (5, 100, 25, 140))
    assert {touch.a, touch.b} <= set(soc.modules)
    assert touch.length >= touch.longest > 0
    report.write(tmp_path / "view.svg", tmp_path / "report.lyrdb")
    assert report.to_plan().modules["phy"].bbox == plan.modules["phy"].bbox
    assert set(report.to_design().modules) == set(soc.modules)
    keys = "ok top die die_bbox dead_space hpwl modules contacts contact_lengths violations"
    assert report.to_json().keys() >= {*keys.split(), "unlisted_violations"}
    assert "cpu" in report.to_text()
    (broken,) = ef.inspect(
        tmp_path / "a.gds", against=replace(soc, outline=(300, 210), pads={}, nets=())
    ).violations
    assert (broken.code, broken.bbox, len(broken.modules)) == ("outline", (0, 0, 300, 200), 0)


def test_errors():
    with pytest.raises(ef.InputError) as caught:
        ef.read_design("gone.yaml")
    (fault,) = caught.value.faults
    assert (fault.code, fault.file, fault.line) == ("missing-file", "gone.yaml", None)
    assert fault.message
    with pytest.raises(ef.NoPlanError) as refused:
        ef.plan(ef.Design.from_graph(nx.complete_graph(5)))
    assert isinstance(refused.value, ef.FloorplanError)
    assert issubclass(ef.Interrupted, KeyboardInterrupt)


@pytest.mark.parametrize("command", FLAGS)
def test_flags(cli, command):
    words = cli(command, "--help").stdout.replace(",", " ").split()
    assert not set(FLAGS[command].split()) - set(words)


def test_json_and_exit_status(cli, tmp_path):
    (tmp_path / "d.csv").write_text("from,to,weight\na,b,2\nb,c,1\n")
    done = cli(
        "plan", "d.csv", "--grid", "--effort", "paper", "--seed", 1, "-o", "p.json", "--json"
    )
    summary = json.loads(done.stdout)
    keys = "ok die dead_space hpwl modules contacts added_contacts net_weight_kept nets_left_out"
    assert (done.returncode, summary.keys() >= set(keys.split())) == (0, True)
    assert summary["modules"]["a"].keys() >= {"kind", "area", "bbox"}
    assert json.loads(cli("export", "p.json", "-o", "p.gds", "--json").stdout)["files"] == ["p.gds"]
    failed = cli("plan", "gone.csv", "--json")
    answer = json.loads(failed.stdout)
    assert (failed.returncode, answer["ok"]) == (2, False)
    assert answer["errors"][0].keys() == {"code", "message", "file", "line"}

import json
import xml.etree.ElementTree as ET

import pytest

import eda_floorplan as ef

DESIGN = """
modules: {a: {area: 4000}, b: {area: 3000}, ram: {size: [50, 60], rotate: false}}
contacts: [[a, b]]
nets: [{pins: [a, ram], bits: 8}, [a, b]]
"""


@pytest.fixture
def design(tmp_path):
    (tmp_path / "d.yaml").write_text(DESIGN)
    return tmp_path / "d.yaml"


def test_a_core_is_sized_by_its_utilization_and_aspect(design):
    flags = {"core_utilization": 0.5, "aspect_ratio": 0.5, "core_margin": 5}
    plan = ef.plan(ef.read_design(design), "nangate45", **flags)
    assert plan.design.die_size == pytest.approx((210, 110), abs=1.5)
    assert plan.metrics.core_utilization == pytest.approx(0.5, abs=0.01)
    larger = ef.Design(modules={**plan.design.modules, "b": {"area": 3100}})
    assert ef.plan(larger, "nangate45", start=plan, **flags).die == plan.die


def test_whitespace_takes_the_aspect_ratio(design):
    plan = ef.plan(ef.read_design(design), whitespace=100, aspect_ratio=0.5)
    assert plan.design.die_size == (200, 100)
    assert ef.plan(plan.design, start=plan).die == plan.die


@pytest.mark.parametrize(
    "flags",
    [
        {"aspect_ratio": 2},
        {"outline": (200, 200), "core_utilization": 0.5},
        {"core_utilization": 0},
        {"core_utilization": 0.5, "aspect_ratio": -1},
        {"density": 2},
    ],
)
def test_a_size_that_makes_no_sense_is_refused(design, flags):
    with pytest.raises(ef.InputError):
        ef.plan(ef.read_design(design), **flags)


def test_the_smallest_die_that_has_a_plan_comes_first(cli, design, tmp_path):
    out = tmp_path / "out"
    tried = "--core-utilization", "50%,0.7", "--aspect-ratio", "1,0.05", "--seeds", 1
    result = cli("explore", design, "--tech", "nangate45", *tried, "--jobs", 1, "-o", out)
    ranking = json.loads((out / "ranking.json").read_text())
    assert [(each["name"], each["ok"]) for each in ranking["plans"]] == [
        ("u70-a1-s0", True),
        ("u50-a1-s0", True),
        ("u50-a0.05-s0", False),
        ("u70-a0.05-s0", False),
    ]
    assert ranking["smallest_routable"] == "u70-a1-s0"
    assert ef.read_plan(out / "u70-a1-s0.json").metrics.hpwl == ranking["plans"][0]["hpwl"]
    assert len(ET.parse(out / "sheet.svg").findall("{*}image")) == 2
    assert result.stdout == (out / "ranking.txt").read_text(encoding="utf-8")


def test_nothing_is_written_when_no_setting_has_a_plan(cli, design, tmp_path):
    result = cli("explore", design, "--aspect-ratio", "0.02", "-o", tmp_path / "out")
    assert (result.returncode, (tmp_path / "out").exists()) == (1, False)
    assert "None of the 6 settings" in result.stderr

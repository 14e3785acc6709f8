"""`plan`, as scripts and people see it."""

import json
import re
from pathlib import Path

import pytest

import eda_floorplan as ef

ROOT = Path(__file__).parents[2]
FORMATS = ("gds", "oas", "def", "lef", "svg", "json")


def outputs(stem):
    return [part for extension in FORMATS for part in ("-o", f"{stem}.{extension}")]


def test_the_example_gives_the_same_bytes_on_any_cores(cli, tmp_path):
    arguments = ("plan", ROOT / "examples" / "soc.yaml", "--tech", "sky130")
    text = cli(*arguments, "--jobs", 1, *outputs("one")).stdout
    summary = json.loads(cli(*arguments, "--json", *outputs("all")).stdout)
    for extension in FORMATS:
        one, every = (tmp_path / f"{stem}.{extension}" for stem in ("one", "all"))
        assert one.read_bytes() == every.read_bytes()
    assert summary["ok"]
    assert summary["die"] == [480, 360]
    assert summary["modules"]["phy"] == {"kind": "I", "area": 4000, "bbox": [0, 130, 40, 230]}
    assert {"cpu", "bus"} in map(set, summary["contacts"])
    for fact in ("480 × 360 µm", f"{summary['dead_space']:.1%}", f"{summary['hpwl']:,.1f} µm"):
        assert fact in text
    assert re.search(r"13: \d+ I, \d+ L, \d+ T\n.*11 required", text)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--outline", "400"], "not a size in µm like 400x300"),
        (["--outline", "0x10"], "outline"),
        (["--outline", "10x10", "--whitespace", "5"], "not allowed with"),
        (["--whitespace", "nan"], "whitespace"),
        (["--jobs", "0"], "from 1 up"),
        (["--seed", "-1"], "from 0 up"),
        (["--tech", "sky13"], "sky130"),
        (["--from", "gone.json"], "gone.json"),
        (["-o", "a.png"], ".gds"),
        (["-o", "nowhere/a.gds"], "nowhere"),
    ],
)
def test_wrong_usage_is_exit_2_with_json_errors(cli, tmp_path, flags, words):
    (tmp_path / "d.yaml").write_text("modules: {a: {area: 9}}")
    result = cli("plan", "d.yaml", "--json", *flags)
    answer = json.loads(result.stdout)
    assert (result.returncode, answer["ok"]) == (2, False)
    assert {"code", "message", "file", "line"} <= set(answer["errors"][0])
    assert words in result.stderr


def test_a_contest_case_as_a_grid_plan(cli, data, tmp_path):
    case = data / "iccad2023" / "case01.txt"
    result = cli("plan", case, "--grid", "-o", "chip.gds", "-o", "chip.json")
    assert "of their weight kept as contacts" in result.stdout
    assert ef.read_plan(tmp_path / "chip.json").grid
    assert cli("inspect", "chip.gds", "--against", case, "--grid").returncode == 0

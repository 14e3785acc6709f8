import json
from itertools import combinations

import pytest

from tests.readers.samples import YAML, saved


def test_a_good_design(cli, tmp_path):
    saved(tmp_path, "d.yaml", YAML)
    expected = "d.yaml is valid for a sized plan: 3 modules, 2 contacts, 1 net, 1 pad\n"
    assert cli("validate", "d.yaml").stdout == expected


def test_faults_with_their_lines(cli, tmp_path):
    saved(tmp_path, "d.yaml", YAML.replace("10000", "0").replace("south", "down"))
    result = cli("validate", "d.yaml", "--json")
    errors = json.loads(result.stdout)["errors"]
    assert (result.returncode, [(e["file"], e["line"]) for e in errors]) == (
        2,
        [("d.yaml", 4), ("d.yaml", 9)],
    )


@pytest.mark.parametrize(
    "text",
    [json.dumps({"contacts": list(combinations("abcde", 2))}), YAML.replace("400, 300", "99, 99")],
    ids=["not planar", "too small"],
)
def test_a_design_that_has_no_plan(cli, tmp_path, text):
    saved(tmp_path, "d.yaml", text)
    assert cli("validate", "d.yaml").returncode == 1


def test_the_schema_needs_no_design(cli):
    assert "modules" in json.loads(cli("validate", "--print-schema", "design").stdout)["properties"]


def test_a_macro_of_another_process_is_named_once_before_planning(cli, tmp_path):
    pins = "[{name: a, layer: Metal2, rect: [0, 0, 1, 1]}]"
    (tmp_path / "ram.yaml").write_text(f"modules: {{ram: {{size: [46, 27.2], pins: {pins}}}}}")
    for command in (["validate"], ["plan", "--effort", "paper", "--jobs", 1, "-o", "ram.def"]):
        told = cli(*command, "ram.yaml", "--tech", "sky130").stderr
        assert told.count("layers that sky130 lacks: ram (Metal2)") == 1
    assert not cli("validate", "ram.yaml", "--tech", "ihp-sg13g2").stderr


def test_gates_and_the_pad_ring_count(cli, cases, tmp_path):
    chips, ring = cases / "chips", cases / "reports/32-pad-ring"
    lefs = "--lef", chips / "cells.lef", "--lef", chips / "ram.lef"
    result = cli("validate", chips / "top.v.gz", *lefs, "--outline", "70x70")
    assert (result.returncode, "has 4,900" in result.stderr) == (1, True)
    netlist = {"file": str(ring / "in.v"), "lef": str(ring / "lib.lef")}
    saved(tmp_path, "d.json", json.dumps({"netlist": netlist, "pad_ring": {"south": ["nobody"]}}))
    result = cli("validate", "d.json")
    assert (result.returncode, "no such I/O cell" in result.stderr) == (2, True)

import json

import pytest

import eda_floorplan as ef


def test_both_formats_hold_one_triangulation_that_can_be_planned(cli, tmp_path):
    for name in ("g.edges", "g.yaml"):
        assert cli("generate", "stacked", 12, "--seed", 3, "-o", name).returncode == 0
    edges, yaml = (ef.read_design(tmp_path / name) for name in ("g.edges", "g.yaml"))
    assert edges.contacts == yaml.contacts
    result = json.loads(cli("plan", "g.edges", "--json").stdout)
    assert (len(result["modules"]), len(result["contacts"])) == (12, 30)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("random", 2, "-o", "g.edges"), "from 3"),
        (("random", 9, "--seed", -1, "-o", "g.edges"), "from 0 up"),
        (("round", 9, "-o", "g.edges"), "delaunay"),
        (("random", 9, "-o", "g.gds"), ".edges"),
    ],
)
def test_bad_usage_writes_nothing(cli, tmp_path, arguments, message):
    result = cli("generate", *arguments)
    assert result.returncode == 2
    assert message in result.stderr
    assert not list(tmp_path.iterdir())

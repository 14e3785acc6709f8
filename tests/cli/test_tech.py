import json

import pytest

import eda_floorplan as ef
from tests.readers.eda_samples import CELL_LEF, LAYER_MAP, TECH_LEF

BUNDLED = {"generic", "sky130", "ihp-sg13g2", "gf180mcu", "asap7", "nangate45"}


@pytest.fixture
def pdk(tmp_path):
    for name, text in {"tech.lef": TECH_LEF, "cells.lef": CELL_LEF, "gds.map": LAYER_MAP}.items():
        (tmp_path / name).write_text(text)


def test_list(cli):
    assert {line.split()[0] for line in cli("tech", "list").stdout.splitlines()} == BUNDLED
    assert set(json.loads(cli("tech", "list", "--json").stdout)["technologies"]) == BUNDLED


def test_show_prints_a_file_that_reads_back(cli, tmp_path):
    (tmp_path / "copy.yaml").write_text(cli("tech", "show", "asap7").stdout)
    assert ef.read_technology(tmp_path / "copy.yaml") == ef.read_technology("asap7")


def test_show_suggests_a_name(cli):
    result = cli("tech", "show", "sky13")
    assert (result.returncode, "sky130" in result.stderr) == (2, True)


def test_import_writes_a_technology(cli, pdk, tmp_path):
    result = cli("tech", "import", "tech.lef", "cells.lef", "--map", "gds.map", "-o", "my.yaml")
    assert (result.returncode, result.stderr) == (0, "")
    tech = ef.read_technology(tmp_path / "my.yaml")
    assert (tech.name, tech.site.name, tech.routing[0].gds_pin) == ("my", "tall", (11, 2))


def test_import_says_what_is_missing(cli, pdk, tmp_path):
    result = cli("tech", "import", "tech.lef", "-o", "my.yaml", "--json")
    assert len(json.loads(result.stdout)["missing"]) == 2
    assert "warning: No core SITE" in result.stderr
    assert "# No core SITE" in (tmp_path / "my.yaml").read_text()
    assert ef.read_technology(tmp_path / "my.yaml").site is None


def test_a_failed_import_leaves_the_output_whole(cli, pdk, tmp_path):
    (tmp_path / "my.yaml").write_text("name: mine")
    assert cli("tech", "import", "gds.map", "-o", "my.yaml").returncode == 2
    assert (tmp_path / "my.yaml").read_text() == "name: mine"

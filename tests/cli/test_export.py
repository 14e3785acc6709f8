import json

import pytest

from eda_floorplan.export.formats import EXTENSIONS, write_all
from tests.export.consumers import read_layout
from tests.export.plans import box, sized, soc, tiled


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_the_same_plan_gives_the_same_bytes(cli, tmp_path, monkeypatch):
    write_all(soc("sky130"), [tmp_path / "plan.json"])
    for run, zone in (("1", "UTC"), ("2", "Asia/Tokyo")):
        monkeypatch.setenv("PYTHONHASHSEED", run)
        monkeypatch.setenv("TZ", zone)
        result = cli("export", "plan.json", "--flow", "blocks", "-o", run, "--json")
        files = json.loads(result.stdout)["files"]
        assert len(files) == len(contents(tmp_path / run)) > 8
        result = cli("export", "plan.json", *(f"-o{run}/a{suffix}" for suffix in EXTENSIONS))
        assert result.returncode == 0 and "the largest move" in result.stderr
    assert len(contents(tmp_path / "1")) == len(files) + len(EXTENSIONS)
    assert contents(tmp_path / "1") == contents(tmp_path / "2")


def test_a_grid_plan_takes_any_technology(cli, tmp_path):
    write_all(tiled(list("abc")), [tmp_path / "plan.json"])
    assert cli("export", "plan.json", "--tech", "gf180mcu", "-o", "a.gds").returncode == 0
    assert read_layout(tmp_path / "a.gds").top_cell().dbbox().width() == pytest.approx(6 * 5.04)


@pytest.mark.parametrize(
    ("width", "height", "grid"),
    [(14, 126, None), (15, 126, "placement grid"), (14.001, 126, "manufacturing grid")],
)
def test_a_sized_plan_keeps_its_microns_or_is_refused(cli, tmp_path, width, height, grid):
    plan = sized("generic", (200, 200), {"a": box(0, 0, width, height)}, {"p": (0, 7)})
    write_all(plan, [tmp_path / "plan.json"])
    result = cli("export", "plan.json", "--tech", "gf180mcu", "-o", "a.def")
    if grid:
        assert result.returncode == 2 and not (tmp_path / "a.def").exists()
        assert grid in result.stderr and "plan DESIGN --tech gf180mcu" in result.stderr
    else:
        assert "- a ( 0 0 ) ( 28000 252000 )" in (tmp_path / "a.def").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--flow", "orfs"], "one folder"),
        (["--flow", "orfs", "-o", "plan.json"], "a file is in its way"),
        (["-o", "plan.json"], "overwrite an input"),
    ],
)
def test_wrong_outputs_are_refused(cli, tmp_path, arguments, words):
    write_all(tiled(list("abc"), "sky130"), [tmp_path / "plan.json"])
    before = contents(tmp_path)
    result = cli("export", "plan.json", *arguments)
    assert result.returncode == 2 and words in result.stderr and contents(tmp_path) == before

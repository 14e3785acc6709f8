import json
from pathlib import Path

import pytest

import eda_floorplan as ef
from eda_floorplan.export.stored.plan_json import plan_json
from eda_floorplan.model.plan import Polygons
from tests.readers.samples import YAML, only_fault, read

SIZED = (Path(__file__).parent / "stored" / "sized-plan-1.json").read_text(encoding="utf-8")


def test_a_plan_reads_back_whole(tmp_path):
    plan = read(tmp_path, "plan.json", SIZED)
    again = read(tmp_path, "plan.json", plan_json(plan))
    assert again == plan
    assert plan_json(again) == plan_json(plan)
    assert read(tmp_path, "other.json", SIZED) == plan.design


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ('"version": 1', '"version": 2', "newer-version"),
        ('"grid": false', '"grid": true', "conflict"),
        ("[800000, 600000]", "[800000, 0]", "bad-value"),
        ("[[10000, 10000]", "[[10000.5, 10000]", "bad-value"),
        ("[[10000, 10000]", f"[[{10**30}, 10000]", "bad-value"),
        ('"area": 6000', '"area": -1', "bad-number"),
        ('"dbu_per_um": 2000', '"dbu_per_um": "many"', "bad-number"),
    ],
)
def test_a_fault_has_its_line(tmp_path, old, new, code):
    line = SIZED[: SIZED.index(old)].count("\n") + 1
    assert only_fault(tmp_path, "plan.json", SIZED.replace(old, new))[:2] == (line, code)


def test_a_module_that_is_missing(tmp_path):
    data = json.loads(SIZED)
    del data["modules"]["pll"]
    assert only_fault(tmp_path, "plan.json", json.dumps(data))[2] == "The plan's modules lack pll."


def test_other_files_are_no_plans(tmp_path):
    assert only_fault(tmp_path, "plan.json", '{"ok": true}')[1] == "not-a-plan"
    (tmp_path / "d.yaml").write_text(YAML, encoding="utf-8")
    with pytest.raises(ef.InputError, match="not a stored plan"):
        ef.read_plan(tmp_path / "d.yaml")


def test_a_plan_follows_its_macros_when_the_project_moves_and_opens_without_them(tmp_path):
    lef = tmp_path / "old" / "macros" / "ram.lef"
    lef.parent.mkdir(parents=True)
    lef.write_text("MACRO ram\n SIZE 2 BY 1 ;\nEND ram\n")
    plan = ef.Plan(
        design=ef.Design(modules={"m": {"lef": lef}}),
        tech=ef.Technology(),
        grid=False,
        die=(2000, 1000),
        modules=Polygons.of({"m": [(0, 0), (2000, 0), (2000, 1000), (0, 1000)]}),
    )
    moved = (tmp_path / "old").rename(tmp_path / "new")
    found = Path(read(moved, "plan.json", plan_json(plan)).design.modules["m"].lef)
    assert found.samefile(moved / "macros" / "ram.lef")
    found.unlink()
    assert read(moved, "plan.json", plan_json(plan)) == plan

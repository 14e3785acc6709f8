import json
import shutil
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
        ('"version": 1', '"version": 3', "newer-version"),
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


def stored_with_a_macro(tmp_path, place, version):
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
    stored = tmp_path / "old" / place
    stored.parent.mkdir(exist_ok=True)
    if version == 1:
        stored.write_text(plan_json(plan).replace('"version": 2', '"version": 1'))
    else:
        ef.write(plan, stored)
        assert str(tmp_path) not in stored.read_text()


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("place", ["plan.json", "out/plan.json"])
def test_a_copy_of_a_project_uses_its_own_macros(tmp_path, place, version):
    stored_with_a_macro(tmp_path, place, version)
    shutil.copytree(tmp_path / "old", tmp_path / "new")
    for project in (tmp_path / "old", tmp_path / "new"):
        plan = ef.read_plan(project / place)
        assert Path(plan.design.modules["m"].lef).samefile(project / "macros" / "ram.lef")
    for project in ("old", "new"):
        shutil.rmtree(tmp_path / project / "macros")
    assert ef.read_plan(tmp_path / "new" / place).modules == plan.modules


def test_version_1_says_when_the_macro_beside_it_differs(tmp_path):
    stored_with_a_macro(tmp_path, "plan.json", 1)
    shutil.copytree(tmp_path / "old", tmp_path / "new")
    (tmp_path / "new" / "macros" / "ram.lef").write_text("")
    with pytest.warns(ef.FloorplanWarning, match="lies with the plan. It differs"):
        ef.read_plan(tmp_path / "new" / "plan.json")

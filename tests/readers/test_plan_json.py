import json
import shutil
from pathlib import Path

import pytest

import eda_floorplan as ef
from eda_floorplan.export.stored.plan_json import plan_json
from eda_floorplan.model.plan import Polygons
from tests.readers.samples import YAML, only_fault, read

RAM = "MACRO ram\n SIZE 2 BY 1 ;\nEND ram\n"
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
        ('"version": 1', '"version": 4', "newer-version"),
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
    lef.write_text(RAM)
    plan = ef.Plan(
        design=ef.Design(modules={"m": {"lef": lef}}),
        tech=ef.Technology(),
        grid=False,
        die=(2000, 1000),
        modules=Polygons.of({"m": [(0, 0), (2000, 0), (2000, 1000), (0, 1000)]}),
    )
    stored = tmp_path / "old" / place
    stored.parent.mkdir(exist_ok=True)
    ef.write(plan, stored)
    assert str(tmp_path) not in stored.read_text()
    if version < 3:
        data = json.loads(plan_json(plan, stored.parent if version == 2 else None))
        del data["digests"]
        stored.write_text(json.dumps(data | {"version": version}))


def lef_of(path):
    return Path(ef.read_plan(path).design.modules["m"].lef)


@pytest.mark.parametrize("version", [1, 2, 3])
@pytest.mark.parametrize("place", ["plan.json", "out/plan.json"])
def test_a_copy_of_a_project_uses_its_own_macros(tmp_path, place, version):
    stored_with_a_macro(tmp_path, place, version)
    shutil.copytree(tmp_path / "old", tmp_path / "new")
    for project in (tmp_path / "old", tmp_path / "new"):
        assert lef_of(project / place).samefile(project / "macros" / "ram.lef")
    shutil.rmtree(tmp_path / "old")
    assert lef_of(tmp_path / "new" / place).samefile(tmp_path / "new" / "macros" / "ram.lef")
    ef.write(ef.read_plan(tmp_path / "new" / place), tmp_path / "plan.svg")
    shutil.rmtree(tmp_path / "new" / "macros")
    assert list(ef.read_plan(tmp_path / "new" / place).modules) == ["m"]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_another_file_of_the_same_name_is_not_taken(tmp_path, version):
    stored_with_a_macro(tmp_path, "out/plan.json", version)
    (tmp_path / "old" / "out" / "ram.lef").write_text(RAM.replace("2 BY", "3 BY"))
    (tmp_path / "old" / "macros" / "ram.lef").unlink()
    assert lef_of(tmp_path / "old" / "out" / "plan.json").parent.name == "macros"


@pytest.mark.parametrize(
    ("change", "code"),
    [(Path.unlink, "missing-file"), (lambda lef: lef.write_text(RAM + "#"), "changed-file")],
)
def test_a_plan_whose_file_has_changed_is_only_a_start(tmp_path, change, code):
    stored_with_a_macro(tmp_path, "plan.json", 3)
    lef, out = tmp_path / "old" / "macros" / "ram.lef", tmp_path / "out.def"
    change(lef)
    plan = ef.read_plan(tmp_path / "old" / "plan.json")
    with pytest.raises(ef.InputError) as error:
        ef.write(plan, out)
    assert [(f.code, f.file) for f in error.value.faults] == [(code, str(lef.resolve()))]
    assert not out.exists()
    design = ef.Design(modules={"m": {"size": [2, 1]}}, outline=(2, 1))
    assert ef.plan(design, start=plan, effort="paper").modules == plan.modules


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_bus_keeps_its_weight(tmp_path, version):
    text = SIZED.replace('"weight": 64, ', "").replace('"version": 1', f'"version": {version}')
    plan = read(tmp_path, "plan.json", text)
    again = read(tmp_path, "plan.json", plan_json(plan))
    assert [(p.design.nets[0].bits, p.design.nets[0].weight) for p in (plan, again)] == [(8, 1)] * 2

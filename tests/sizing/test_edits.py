"""A layout that was edited by hand becomes legal, and the edit stays."""

import json
from dataclasses import replace

import klayout.db as db
import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.model.plan import Polygons
from eda_floorplan.verify.checker import check_plan
from tests.sizing.designs import legal

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

SIDE, ROW = 46_000, 2720
NAMES = [f"m{k}" for k in range(12)]
HARD = {"size": (46, 43.52)}
DESIGN = ef.Design(
    outline=(230, 163.2),
    modules={name: HARD if k % 3 == 0 else {"area": 2000} for k, name in enumerate(NAMES)},
    nets=[NAMES[k : k + 3] for k in range(10)],
)


def box(x, y):
    return [(x, y), (x + SIDE, y), (x + SIDE, y + 16 * ROW), (x, y + 16 * ROW)]


@pytest.fixture(scope="module")
def before():
    """Four columns and three rows, with room to their right and above them."""
    boxes = {name: box(k % 4 * SIDE, k // 4 * 16 * ROW) for k, name in enumerate(NAMES)}
    tech, modules = ef.read_technology("sky130"), Polygons.of(boxes, {"m3": "FS"})
    return ef.Plan(design=DESIGN, tech=tech, grid=False, die=(230_000, 163_200), modules=modules)


def dragged(plan, path, name, dx, dy):
    layout = ef.to_klayout(plan)
    placed = next(each for each in layout.top_cell().each_inst() if each.cell.name == name)
    placed.transform(db.Trans(dx, dy))
    layout.write(str(path))
    return np.add(plan.modules[name].bbox, (dx, dy, dx, dy))


@pytest.mark.parametrize(("name", "file"), [("m5", "a.gds"), ("m6", "a.oas")])
def test_the_dragged_module_is_found_and_the_rest_gives_way(before, tmp_path, name, file):
    put = dragged(before, tmp_path / file, name, 12_345, 0)
    after, _ = legal(DESIGN, tech="sky130", start=tmp_path / file)
    assert np.abs(after.modules[name].bbox - put).max() <= 460
    moved = {k for k in NAMES if after.modules[k] != before.modules[k]}
    assert moved <= {"m5", "m6", "m7"}


def test_an_edited_def_on_the_command_line(before, tmp_path, cli):
    ef.write(before, tmp_path / "plan.json", tmp_path / "a.def")
    text = (tmp_path / "a.def").read_text().replace("FIXED ( 0 0 ) N", "FIXED ( 23000 0 ) FN")
    (tmp_path / "a.def").write_text(text)
    result = cli("plan", "plan.json", "--from", "a.def", "-o", "next.json", "--json")
    told, after = json.loads(result.stdout)["from"], ef.read_plan(tmp_path / "next.json")
    assert told["held"] == ["m0"] and told["violations"] == 1 and "m1" in told["moved"]
    assert (after.modules["m0"].bbox[:2], after.modules["m0"].orientation) == ((23000, 0), "FN")
    assert after.modules["m3"].orientation == "FS"


def test_hold_overrules_the_guess(before, tmp_path):
    dragged(before, tmp_path / "a.gds", "m5", 12_345, 0)
    after, _ = legal(DESIGN, tech="sky130", start=tmp_path / "a.gds", hold=["m6"])
    assert after.modules["m6"] == before.modules["m6"]


def test_a_module_dropped_outside_the_die_comes_to_its_edge(before, tmp_path):
    dragged(before, tmp_path / "a.gds", "m3", 200_000, 0)
    after, _ = legal(DESIGN, tech="sky130", start=tmp_path / "a.gds")
    assert after.modules["m3"].bbox == (184_000, 0, 230_000, 43_520)


def test_a_deleted_module_comes_back(before, tmp_path):
    layout = ef.to_klayout(before)
    layout.cell("m5").delete()
    layout.write(str(tmp_path / "a.gds"))
    after, _ = legal(DESIGN, tech="sky130", start=tmp_path / "a.gds")
    assert after.modules["m0"] == before.modules["m0"]


def test_replanning_keeps_the_held_modules_and_the_design(before):
    after, _ = legal(DESIGN, tech="sky130", start=before, hold=["m3", "m5"], replan=True)
    assert [after.modules[k] for k in ("m3", "m5")] == [before.modules[k] for k in ("m3", "m5")]
    assert after.design == DESIGN and after.metrics.hpwl < before.metrics.hpwl


def test_a_locked_module_keeps_its_corners_and_stays_soft():
    corners = [(10, 10), (40, 10), (40, 20), (20, 20), (20, 40), (10, 40)]
    modules = {"l": {"area": 450, "start": corners, "locked": True}, "b": {"area": 300}}
    plan, _ = legal(ef.Design(outline=(60, 60), modules=modules, contacts=[("l", "b")]))
    assert set(plan.modules["l"].polygon) == {(1000 * x, 1000 * y) for x, y in corners}
    assert not plan.design.modules["l"].hard
    moved = Polygons(plan.modules.names, plan.modules.xy + 1000, plan.modules.start)
    assert "position" in {v.code for v in check_plan(replace(plan, modules=moved)).violations}
    with pytest.raises(ef.InputError, match="locked, but has no 'start'"):
        ef.Design(modules={"l": {"area": 450, "locked": True}})


@pytest.mark.parametrize(
    ("flags", "words"), [({"hold": ["m1"]}, "add --from"), ({"replan": True}, "add --from")]
)
def test_wrong_usage(before, flags, words):
    with pytest.raises(ef.InputError, match=words):
        ef.plan(DESIGN, **flags)
    with pytest.raises(ef.InputError, match=r"--hold names 'm100'.*Did you mean 'm10'"):
        ef.plan(DESIGN, start=before, hold=["m100"])


def test_a_macro_that_is_dropped_on_its_twin_swaps_with_it():
    design = ef.Design(outline=(184, 130.56), modules=dict.fromkeys(NAMES, HARD))
    boxes = {name: box(k % 4 * SIDE, k // 4 * 16 * ROW) for k, name in enumerate(NAMES)}
    tech, edited = ef.read_technology("sky130"), Polygons.of(boxes | {"m0": boxes["m10"]})
    sketch = ef.Plan(design=design, tech=tech, grid=False, die=(184_000, 130_560), modules=edited)
    after, _ = legal(design, tech=tech, start=sketch, hold=["m0"])
    swapped = Polygons.of(boxes | {"m0": boxes["m10"], "m10": boxes["m0"]})
    assert after.modules == swapped

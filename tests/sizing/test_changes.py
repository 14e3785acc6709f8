"""A change stays near the block that it concerns, and what is held stays exactly."""

import json
from dataclasses import fields, replace

import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.inspection.edits import Sketch
from eda_floorplan.inspection.reports.changes import Changes, Snapshot
from eda_floorplan.model.plan import Polygons
from eda_floorplan.verify.checker import check_plan
from eda_floorplan.verify.rules.held import check_held

W, H = 92, 81.6
"""A tile, in whole sites and rows of sky130."""


def tiled(rows, more=None, spare=0.04, **keys):
    """A filled and wired plan of equal tiles. The rows are given from the top down."""
    more, rings = more or {}, {}
    for j, row in enumerate(reversed(rows)):
        for i, name in enumerate(row):
            x0, y0, x1, y1 = (round(1000 * v) for v in (i * W, j * H, (i + 1) * W, (j + 1) * H))
            rings[name] = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
    modules = {k: more.get(k) or {"area": round(W * H * (1 - spare))} for k in sorted(rings)}
    outline = len(rows[0]) * W, round(len(rows) * H, 3)
    design = ef.Design(outline=outline, modules=modules, fill=True, **keys)
    turns = {k: "FN" for k, module in more.items() if module.get("master") and k == "b"}
    die, tech = tuple(round(1000 * side) for side in outline), ef.read_technology("sky130")
    bare = ef.Plan(design=design, tech=tech, grid=False, die=die, modules=Polygons.of(rings, turns))
    return planned(design, bare)


def planned(design, start, searches=False, **keywords):
    def progress(stage, done, total):
        assert searches, f"a search began: {stage}"

    plan = ef.plan(design, start.tech, start=start, jobs=1, progress=progress, **keywords)
    assert not check_plan(plan).violations
    return plan


def grown(design, name, by):
    module = design.modules[name]
    return replace(design, modules={**design.modules, name: replace(module, area=module.area * by)})


def dragged(plan, name, dx, dy):
    rings = {k: module.polygon for k, module in plan.modules.items()}
    rings[name] = np.add(rings[name], (dx, dy)).tolist()
    parts = {field.name: getattr(plan, field.name) for field in fields(plan)}
    parts |= {"modules": Polygons.of(rings, plan.modules.orientations), "wiring": None}
    return Sketch(**parts, moved=(name,), stored=plan)


def changes(before, after):
    return Changes(Snapshot.of(before), Snapshot.of(after))


@pytest.fixture(scope="module")
def chip():
    buses = [("m", "n"), ("k", "o"), ("a", "c"), ("g", "h"), ("u", "y"), ("e", "j")]
    nets = [{"name": a + b, "pins": [a, b], "bits": 8} for a, b in buses]
    return tiled(["abcde", "fghij", "klmno", "pqrst", "uvwxy"], nets=nets, contacts=[("m", "n")])


def test_nothing_changes_without_a_cause(chip):
    again = planned(chip.design, chip, seed=5)
    assert again.modules == chip.modules and again.wiring.pins == chip.wiring.pins
    assert changes(chip, again).facts()["to redo"] == "nothing"


@pytest.mark.parametrize(("by", "most"), [(1.04, 0), (1.07, 2), (1.1, 3), (1.3, 12)])
def test_the_circle_widens_as_far_as_it_must(chip, by, most):
    after = planned(grown(chip.design, "m", by), chip)
    found = changes(chip, after)
    assert len(found.modules) <= most and ("m" in found.modules) == bool(most)
    assert check_plan(after).dead_space == 0
    assert not {"a", "b", "e", "u", "y"} & {*found.void}


def test_a_block_takes_a_step_out_of_a_longer_neighbour():
    before = tiled(["bc"], spare=0)
    rings = {k: m.polygon for k, m in before.modules.items()}
    rings["a"] = [(0, 81_600), (184_000, 81_600), (184_000, 163_200), (0, 163_200)]
    modules = {"a": {"area": 12_000}, "b": {"area": 8400}, "c": {"size": (W, H), "at": (W, 0)}}
    design = ef.Design(outline=(184, 163.2), modules=modules, fill=True)
    start = replace(before, design=design, die=(184_000, 163_200), modules=Polygons.of(rings))
    after = planned(design, start)
    assert [after.modules[k].kind for k in "abc"] == ["L", "I", "I"]
    assert check_plan(after).dead_space == 0


def test_held_neighbours_give_nothing_and_keep_their_pins(chip):
    after = planned(grown(chip.design, "m", 1.1), chip, hold=["n", "l", "h"])
    for name in "nlh":
        assert after.modules[name] == chip.modules[name]
        assert after.wiring.pins[name] == chip.wiring.pins[name]


def test_a_nudge_moves_only_neighbours_and_leaves_no_gap(chip):
    after = planned(chip.design, dragged(chip, "m", 3_333, 0))
    assert after.modules["m"].bbox[0] == chip.modules["m"].bbox[0] + 7 * 460
    assert changes(chip, after).modules.keys() <= {*"ghilmnqrs"}
    assert check_plan(after).dead_space == 0


def test_a_block_takes_back_the_strip_that_no_neighbour_can():
    fixed = {k: {"size": (W, H), "at": (x, H)} for k, x in (("a", 0), ("c", 2 * W))}
    before = tiled(["abc", "def"], fixed, spare=0.2)
    after = planned(before.design, dragged(before, "b", 0, -5440))
    assert after.modules["b"].bbox == (92_000, 76_160, 184_000, 163_200)


def test_a_block_that_is_dropped_far_away_is_put_in_there(chip):
    after = planned(chip.design, dragged(chip, "g", 2 * 92_000 + 920, -2 * 81_600))
    assert after.modules["g"].bbox[:2] == (3 * 92_000 + 920, 81_600)
    assert changes(chip, after).modules.keys() <= {*"gbfhl", *"snrtx"}
    assert check_plan(after).dead_space == 0


def test_a_drop_across_four_blocks_of_a_tight_die_changes_only_neighbours(chip):
    after = planned(chip.design, dragged(chip, "a", 331_200, -285_600), searches=True)
    assert after.modules["a"].bbox == (331_200, 40_800, 423_200, 122_400)
    assert len(changes(chip, after).modules) <= 14 and after.modules["e"] == chip.modules["e"]
    assert check_plan(after).dead_space == 0


@pytest.fixture(scope="module")
def twins():
    twin = {"area": 7000, "master": "core"}
    nets = [{"pins": list(pair), "bits": 8} for pair in ("ab", "ad", "be", "bc", "de")]
    return tiled(["abc", "def"], {"a": twin, "b": twin}, spare=0.15, nets=nets)


def test_a_nudge_into_an_instance_stays_but_for_the_overlap(twins):
    with pytest.warns(ef.FloorplanWarning, match="c gave way to b"):
        after = planned(twins.design, dragged(twins, "c", -4600, -5440))
    assert after.modules["c"].bbox[:2] == (184_000, 76_160)
    assert not {*"abd"} & {*changes(twins, after).void}


def test_a_nudge_off_the_edge_into_an_instance_leaves_no_strip(twins):
    design = replace(twins.design, rules={"min_width": 30})
    with pytest.warns(ef.FloorplanWarning, match="c gave way to b"):
        after = planned(design, dragged(twins, "c", -4600, 0))
    assert check_plan(after).dead_space == 0


def test_the_same_whitespace_keeps_the_die():
    design = ef.Design(modules={k: {"area": 5000} for k in "abcd"}, fill=True)
    before = ef.plan(design, "sky130", whitespace=20, effort="paper", jobs=1)
    assert planned(grown(design, "a", 1.3), before, whitespace=20).die == before.die
    assert planned(design, before, searches=True, whitespace=24).die > before.die


def test_a_held_block_may_lie_in_the_halo_of_its_macro():
    more = {"f": {"size": (W, H), "halo": 2}, "c": {"area": 6000}}
    before = tiled(["abc", "def"], more, spare=0.2, contacts=[("e", "f")])
    after = planned(before.design, before, searches=True, hold=["e"], replan=True)
    assert after.modules["e"] == before.modules["e"]


def test_an_explicit_hold_is_exact(chip):
    with pytest.raises(ef.NoPlanError, match=r"(?s)held modules break.*edge of m .* off the"):
        planned(chip.design, dragged(chip, "m", 3_330, 0), hold=["m"])
    with pytest.raises(ef.NoPlanError, match=r"m has .* less than"):
        planned(grown(chip.design, "m", 1.1), chip, hold=["m"])


def test_no_plan_names_the_held_module_in_the_way(cases):
    before = ef.plan(ef.read_design(cases / "blocks/hold_before.yaml"), "sky130", jobs=1)
    design = ef.read_design(cases / "blocks/hold_after.yaml")
    with pytest.raises(ef.NoPlanError, match="held, so they cannot give way: ram"):
        planned(design, before, searches=True, hold=["r*"])
    assert planned(design, before).modules["ram"] != before.modules["ram"]


def test_mirror_images_can_be_locked(cases):
    plan = ef.plan(ef.read_design(cases / "blocks/locked_mirror.yaml"), jobs=1)
    assert [plan.modules[k].orientation for k in ("cpu0", "cpu1")] == ["N", "FN"]
    assert not check_plan(plan).violations


def test_held_instances_and_macros_stay_while_the_rest_is_planned_again():
    twin = {"area": 7000, "master": "core"}
    more = {"a": twin, "b": twin, "f": {"size": (W, H)}, "e": {"area": 6000}}
    nets = [{"pins": pair, "bits": 4} for pair in (["a", "d"], ["b", "e"])]
    keys = {"nets": nets, "contacts": [("e", "f")], "halo": 2}
    before = tiled(["abc", "def"], more, spare=0.2, **keys)
    after = planned(before.design, before, searches=True, hold=["b", "e"], replan=True)
    assert [after.modules[k] for k in "be"] == [before.modules[k] for k in "be"]
    assert after.modules["b"].orientation == "FN" and check_plan(after).dead_space < 0.02


def test_the_checker_sees_a_held_module_or_pin_move(chip):
    assert not list(check_held(chip, chip, "mn"))
    assert [v.modules for v in check_held(dragged(chip, "m", 1, 0), chip, "m")] == [("m",)]
    run, *rest = chip.wiring.pins["n"]
    pins = {**chip.wiring.pins, "n": (run._replace(box=tuple(np.add(run.box, 5))), *rest)}
    (found,) = check_held(replace(chip, wiring=replace(chip.wiring, pins=pins)), chip, "mn")
    assert "n is held, but its pins" in found.message


@pytest.fixture(scope="module")
def nested():
    inner = ef.Design(
        modules={k: {"area": 2000} for k in "xyz"},
        pads={"p": "any"},
        nets=[["x", "y"], ["z", "p"]],
    )
    modules = {"core": {"design": inner}, **{k: {"area": 5000} for k in "ab"}}
    design = ef.Design(outline=(147.2, 136), modules=modules, nets=[["core", "a"]], fill=True)
    return ef.plan(design, "sky130", jobs=1, effort="paper")


def with_inner(design, by):
    core = design.modules["core"]
    core = replace(core, design=grown(core.design, "x", by))
    return replace(design, modules={**design.modules, "core": core})


def test_a_change_inside_a_block_stays_inside_while_it_fits(nested):
    have = nested.inner["core"].modules["x"].area / 2e9
    found = changes(nested, planned(with_inner(nested.design, have * 1.02), nested))
    assert not found.modules and "core/x" in found.void
    with pytest.raises(ef.NoPlanError, match="held"):
        planned(with_inner(nested.design, have * 1.02), nested, hold=["core"])


def test_a_block_grows_with_its_inside(nested):
    found = changes(nested, planned(with_inner(nested.design, 2.2), nested))
    assert "grew" in found.modules["core"].what


def test_plan_and_inspect_say_the_same(chip, cli, tmp_path):
    ef.write(chip, tmp_path / "a.json")
    (tmp_path / "d.json").write_text(json.dumps(grown(chip.design, "n", 1.07).to_data()))
    told = json.loads(cli("plan", "d.json", "--from", "a.json", "-o", "b.json", "--json").stdout)
    compared = ef.inspect(tmp_path / "a.json").compare(ef.inspect(tmp_path / "b.json"))
    for key in ("modules", "block_pins", "feedthroughs", "chip_pins", "void"):
        assert told["from"][key] == compared.to_json()[key]
    assert "n" in told["from"]["void"] and "n grew" in compared.to_text()


def test_layouts_tell_the_same_of_block_pins(chip, tmp_path):
    after = planned(grown(chip.design, "n", 1.12), chip)
    ef.write(chip, tmp_path / "a.json", tmp_path / "a.gds")
    ef.write(after, tmp_path / "b.gds")
    told = changes(chip, after)
    for first in ("a.json", "a.gds"):
        old, new = (ef.inspect(tmp_path / file, tech="sky130") for file in (first, "b.gds"))
        found = old.compare(new)
        assert found.void == told.void and found.pins.keys() == told.pins.keys() != set()
        assert all({*found.pins[k].moved} == {*pins.moved} for k, pins in told.pins.items())

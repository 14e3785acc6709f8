"""The chip's pins: their rules, their obstacles, and how they stay when the design changes."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.geometry.polygons import corners
from eda_floorplan.model.pads import pins_from_data, pins_to_data
from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.pads.placing import with_pins
from eda_floorplan.pads.rules import PortRules
from eda_floorplan.readers.stored.technology import read_technology
from eda_floorplan.verify.checker import check_plan

CORNERS = (9200, 10880), (27600, 10880), (27600, 27200), (9200, 27200)


def sketch(pads, wishes=(), tech="sky130", bits=(), **keys):
    """A die of 100 × 80 µm with one module. `wishes` are µm; by default the middle."""
    nets = [{"pins": ["a", pad], "bits": n} for pad, n in dict(bits).items()]
    design = ef.Design(outline=(100, 80), modules={"a": {"area": 9}}, pads=pads, nets=nets, **keys)
    at = {name: pad.at or (50, 40) for name, pad in design.pad_specs.items()} | dict(wishes)
    points = {name: (round(1000 * x), round(1000 * y)) for name, (x, y) in at.items()}
    modules, technology = Polygons.of({"a": CORNERS}), read_technology(tech)
    return Plan(
        design=design,
        tech=technology,
        grid=False,
        die=(100_000, 80_000),
        modules=modules,
        pads=points,
    )


def faults(plan):
    return [v.message for v in check_plan(plan).violations if v.code in ("pad", "short")]


def placed(*arguments, start=None, **keys):
    plan = with_pins(sketch(*arguments, **keys), start=start)
    assert not faults(plan)
    return plan


@pytest.mark.parametrize("tech", ["sky130", "generic"])
def test_a_tile_has_mirrored_pins_apart_and_outside_a_stretch(tech):
    pads = {"rx": {"side": "west", "spacing": 3.4}, "tx": {"mirror": "rx"}}
    closed = [{"side": "east", "range": [25, 55]}]
    pins = placed(pads, tech=tech, bits={"rx": 8, "tx": 8}, no_pads=closed).pins
    assert [(0, p.at[1], p.layer) for p in pins["tx"]] == [(*p.at, p.layer) for p in pins["rx"]]
    ys = [pin.at[1] for pin in pins["tx"]]
    assert {pin.at[0] for pin in pins["tx"]} == {100_000}
    assert min(np.diff(ys)) >= 3400 and not any(25_000 < y < 55_000 for y in ys)


def test_patterns_pair_their_pads_in_order():
    nets = [["a", f"{bus}[{k}]"] for bus in ("rx", "tx") for k in (10, 2)]
    pads = {"rx[*]": ["west", "south"], "tx[*]": {"mirror": "rx[*]"}}
    specs = ef.Design(modules=["a"], nets=nets, pads=pads).pad_specs
    assert (specs["tx[10]"].mirror, specs["rx[2]"].sides) == ("rx[10]", ("west", "south"))


@pytest.mark.parametrize(
    ("pads", "words"),
    [
        ({"p": {"mirror": "qq"}, "q": "west"}, "mirrors 'qq', which is no pad"),
        ({"p": {"mirror": "p"}}, "which is itself"),
        ({"p": {"side": "north", "mirror": "q"}, "q": "west"}, "not opposite"),
        ({"p": {"mirror": "q"}, "r": {"mirror": "q"}, "q": "west"}, "paired with 'p'"),
        ({"p": {"side": ["west", "east"], "range": [0, 9]}}, "needs one side"),
        ({"p": {"at": [0, 9], "mirror": "q"}, "q": "west"}, "both 'at' and 'mirror'"),
    ],
)
def test_rules_that_contradict_each_other_are_named(pads, words):
    with pytest.raises(ef.InputError, match=words):
        ef.Design(modules=["a"], pads=pads)


def test_a_pad_takes_the_nearest_of_its_open_sides():
    pads = {"p": ["west", "south"], "q": "any"}
    plan = placed(pads, {"p": (95, 30), "q": (90, 79)}, no_pads="north")
    assert (plan.pads["p"][1], plan.pads["q"][0]) == (0, 100_000)


def test_no_room_is_refused_with_the_rule_that_takes_it():
    with pytest.raises(ef.NoPlanError, match=r"'p' by its side \(north\) and 'no_pads'"):
        placed({"p": "north"}, no_pads="north")
    with pytest.raises(ef.NoPlanError, match="lower its 'spacing'"):
        placed({"p": {"side": "west", "spacing": 11}}, bits={"p": 9})
    assert placed({"p": {"side": "west", "spacing": 10}}, bits={"p": 8})


def test_a_mirror_image_lies_opposite_an_exact_pin():
    pads = {"p": {"at": [0, 33.005], "layer": "met3"}, "q": {"mirror": "p"}}
    assert placed(pads).pins["q"][0][:2] == ((100_000, 33_005), "met3")


def test_pins_that_overflow_say_which_layer_they_took(told):
    plan = placed({"d": {"side": "west", "range": [30, 40]}}, bits={"d": 16})
    assert len({pin.layer for pin in plan.pins["d"]}) > 1
    assert "The pin layers are full" in told() and ": d." in told()


def test_pins_keep_off_fixed_metal_blockages_and_the_flows_straps():
    metal = [{"layer": "met3", "rect": [0, 30, 50, 50], "net": "n"}]
    blockages = [{"layer": "met3", "rect": [0, 49, 5, 70]}]
    pads = {"p": "west", "q": {"side": "south", "layer": "met4"}}
    plan = placed(pads, {"p": (0, 45), "q": (13.57, 0)}, metal=metal, blockages=blockages)
    assert plan.pins["p"][0].box[3] <= 30_000 - 300
    assert abs(plan.pads["q"][0] - 13_570) >= 800 + 300 + 150


def test_new_pins_go_between_those_that_stay():
    names = [f"p{k}" for k in range(12)]
    ordered = {"side": "south", "ordered": True}
    pads = dict.fromkeys(names, "west") | {"o1": ordered, "o3": ordered}
    before = placed(pads, {"o1": (20, 0), "o3": (30, 0)})
    pads = (
        {"new": "west"} | dict.fromkeys(names, "any") | dict.fromkeys(["o1", "o2", "o3"], ordered)
    )
    after = placed(pads, dict.fromkeys(names, (99, 3)), start=before)
    assert all(after.pins[name] == pins for name, pins in before.pins.items())
    assert before.pads["o1"] < after.pads["o2"] < before.pads["o3"]


def test_a_pin_moves_only_if_its_rules_now_forbid_its_place():
    before = placed({"p": "west", "q": "west"})
    after = placed({"p": "west", "q": "north"}, start=before)
    assert after.pins["p"] == before.pins["p"] and after.pads["q"][1] == 80_000


@pytest.mark.parametrize("seed", range(40))
def test_random_rules_are_kept_or_refused(seed):
    rng, pads = random.Random(seed), {}
    for k in range(rng.randint(3, 25)):
        side, low = rng.choice(["west", "south", "east", "north"]), rng.randint(0, 50)
        rules = [{"side": [side, "north"]}, {"side": side, "range": [low, low + 25]}, {}]
        pads[f"p{k}"] = rng.choice([*rules, {"side": side, "ordered": True}])
        if rng.random() < 0.3:
            pads[f"p{k}"] |= {"spacing": rng.choice([1, 2.5])}
        if rng.random() < 0.2:
            pads[f"m{k}"] = {"mirror": f"p{k}"}
    wishes = {name: (rng.uniform(0, 100), rng.uniform(0, 80)) for name in pads}
    keys = {"bits": {n: 1 + int(n[1:]) % 3 for n in pads}, "tech": ["sky130", "generic"][seed % 2]}
    keys["no_pads"] = [{"side": "any", "range": [40, 46]}]
    plan = placed(pads, wishes, **keys)
    assert pins_from_data(pins_to_data(plan.pins)) == plan.pins
    assert placed(pads, start=plan, **keys).pins == plan.pins


@pytest.mark.parametrize(
    ("pad", "shift", "words"),
    [
        ("tx", (0, 680), "not opposite its mirror"),
        ("near", (0, -2040), "from a pin of"),
        ("near", (0, 20_400), "'no_pads' allows none"),
        ("near", (100_000, 0), "on no west edge"),
    ],
)
def test_the_checker_finds_a_pin_that_breaks_a_rule(pad, shift, words):
    pads = {"rx": {"side": "west", "spacing": 3}, "tx": {"mirror": "rx"}, "near": "west"}
    plan = placed(pads, {"near": (0, 44)}, no_pads=[{"side": "west", "range": [60, 70]}])
    (pin,) = plan.pins[pad]
    at, box = (tuple(np.add(v, shift * (len(v) // 2)).tolist()) for v in (pin.at, pin.box))
    broken = replace(plan, pins={**plan.pins, pad: (pin._replace(at=at, box=box),)})
    assert any(words in fault for fault in faults(broken))


def test_the_placers_form_of_the_rules_projects_and_spreads():
    pads = {"rx": ["west", "south"], "tx": {"mirror": "rx"}, "at": (5, 5)}
    plan = sketch(pads | {f"p{k}": {"side": "north", "spacing": 2} for k in range(3)})
    rules = PortRules(plan.design, plan.tech, plan.outline)
    points = 1000.0 * np.array([(9, 30), (80, 50), (0, 0), *[(50, 70)] * 3])
    assert rules.nearest(points)[:3].tolist() == [[0, 40_000], [100_000, 40_000], [5000, 5000]]
    assert rules.spread(points)[3:, 0].tolist() == [48_000, 50_000, 52_000]
    behind = rules.avoiding(np.array([[30_000, 60_000, 55_000, 80_000]]))
    assert behind.nearest(points)[3].tolist() == [55_000, 80_000]


def test_ports_lie_opposite_their_macro_pins(cases):
    folder = cases / "reports" / "26-port-not-opposite-macro-pin"
    design = ef.read_design(folder / "in.def", lef=folder / "lib.lef")
    plan = ef.plan(design, "sky130", effort="paper", jobs=1)
    found = [plan.pins[f"sample[{k}]"][0][:2] for k in range(8)]
    assert found == [((0, 65_620 + 1360 * k), "met3") for k in range(8)]


def test_librelanes_least_distance_is_kept(tmp_path):
    (tmp_path / "pins.cfg").write_text("@min_distance=2\n#N\nn.*\n#S\n@min_distance = 5.5\ns.*\n")
    pads = dict.fromkeys(["n0", "n1", "s0", "s1", "s2"], "any")
    plan = placed(pads, pin_order=tmp_path / "pins.cfg")
    assert plan.pads["n1"][0] - plan.pads["n0"][0] == 2300
    assert [b - a for a, b in pairwise(plan.pads[f"s{k}"][0] for k in range(3))] == [5520] * 2


def test_on_an_abutted_chip_a_pin_lies_on_one_block_that_its_wire_may_cross():
    plan = sketch({"p": "south", "q": "south"}, {"p": (46.23, 0), "q": (70, 0)})
    boxes = {"a": (0, 0, 46_200, 80_000), "b": (46_200, 0, 100_000, 80_000)}
    modules = {"a": {"area": 9}, "b": {"area": 9, "feedthrough": False}}
    design = replace(plan.design, modules=modules, nets=[["a", "q"]])
    blocks = Polygons.of({name: corners(box) for name, box in boxes.items()})
    pins = with_pins(replace(plan, design=design, modules=blocks)).pins
    assert abs(pins["p"][0].at[0] - 46_200) >= 70 + 140 and pins["q"][0].box[2] < 46_200

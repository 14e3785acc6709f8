"""No key of the design file is ignored in silence.

A rule is enforced and checked, a wish changes the plan, and any other key reaches a file or the
design. A new key fails the first test until it has a case here.
"""

from dataclasses import replace
from pathlib import Path

import pytest

import eda_floorplan as ef
from eda_floorplan.model.schema.design import DESIGN
from eda_floorplan.sizing.constraints.table import CONSTRAINTS
from eda_floorplan.verify.checker import check_plan
from tests.export.test_macro_layouts import macro_layout

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

L = [[0, 0], [20, 0], [20, 5], [5, 5], [5, 10], [0, 10]]
BOX = [[30, 30], [50, 30], [50, 50], [30, 50]]
TOUCH, APART = {"contacts": [["a", "b"]]}, {"apart": [["a", "b"]]}
RAM = {"size": [20, 10]}
CORNER = RAM | {"at": [0, 0]}
SIDES = {"pads": {"w": [0, 30], "e": [60, 30]}}
PIN = {"name": "q", "layer": "met3", "rect": [0, 4, 1, 5]}
RAM_LEF = "MACRO r SIZE 20 BY 10 ; END r\nMACRO s SIZE 12 BY 10 ; END s\n"
SKY = {"tech": "sky130"}


def pulled(to="w", **more):
    return {"nets": [{"pins": ["a", to], **more}]}


def pad(**keys):
    return {"pads": {"p": keys}}


def on_ram(**keys):
    return {"a": RAM | keys}


RULES = {
    "outline": ({}, {"outline": [70, 70]}, "outline"),
    "core_margin": ({"core_margin": 5}, {"a": {"area": 400, "boundary": "west"}}, "core"),
    "halo": (
        {"halo": 5, "a": RAM, "b": CORNER} | pulled(to="b"),
        {"a": RAM, "b": CORNER} | TOUCH,
        "halo",
    ),
    "halos_overlap": (
        {"halos_overlap": False, "halo": 5, "a": RAM, "b": CORNER} | pulled(to="b"),
        {"a": RAM | {"at": [0, 16]}, "b": CORNER},
        "halo",
    ),
    "utilization": ({"utilization": 0.25}, {}, "area"),
    "exact_contacts": ({"exact_contacts": True} | pulled(to="b"), TOUCH, "extra-contact"),
    "scale_pads": ({"scale_pads": True} | pad(at=[600, 600]), pad(at=[600, 600]), "pad"),
    "fill": ({"fill": True}, {}, "gap"),
    "modules": ({}, {"c": {"area": 9}}, "extra-module"),
    "contacts": (TOUCH, APART, "missing-contact"),
    "contacts.length": (
        {"contacts": [{"between": ["a", "b"], "length": 25}]},
        TOUCH | {"a": RAM},
        "short-contact",
    ),
    "apart": (APART | pulled(to="b"), TOUCH, "apart"),
    "apart.distance": (
        {"apart": [{"between": ["a", "b"], "distance": 9}]} | pulled(to="b"),
        {"a": CORNER, "b": RAM | {"at": [0, 18]}},
        "apart",
    ),
    "clusters": ({"clusters": [["a", "b"]]}, APART, "cluster"),
    "keepouts": (
        {"keepouts": [[0, 0, 30, 30]]},
        {"a": {"area": 400, "within": [0, 0, 30, 30]}},
        "keepout",
    ),
    "rules.min_width": ({"rules": {"min_width": 18}}, {"a": RAM}, "min-width"),
    "rules.min_contact": (
        {"rules": {"min_contact": 25}} | TOUCH,
        TOUCH | {"a": RAM},
        "short-contact",
    ),
    "rules.aspect": ({"rules": {"aspect": [3, 4]}}, {"a": RAM}, "aspect"),
    "rules.min_fill": ({"rules": {"min_fill": 0.9}}, {"a": {"polygon": L}}, "fill"),
    "modules.area": ({"a": {"area": 1500}}, {}, "area"),
    "modules.size": (on_ram(), {}, "size"),
    "modules.polygon": ({"a": {"polygon": L}}, on_ram(), "size"),
    "modules.at": (on_ram(at=[7, 9]), {"a": CORNER}, "position"),
    "modules.boundary": (on_ram(boundary=["north", "east"]), {"a": CORNER}, "boundary"),
    "modules.within": (on_ram(within=[30, 30, 60, 60]), {"a": CORNER}, "within"),
    "modules.shapes": ({"a": {"area": 99, "shapes": ["L"]}}, on_ram(), "shape"),
    "modules.aspect": ({"a": {"area": 99, "aspect": [3, 4]}}, on_ram(), "aspect"),
    "modules.utilization": ({"a": {"area": 400, "utilization": 0.25}}, {}, "area"),
    "modules.halo": (
        on_ram(halo=[1, 5]) | {"b": CORNER} | pulled(to="b"),
        on_ram(at=[0, 14]) | {"b": CORNER},
        "halo",
    ),
    "modules.rotate": (on_ram(rotate=False), on_ram(orientation="W"), "orientation"),
    "modules.orientation": (on_ram(orientation="FE"), on_ram(orientation="W"), "orientation"),
    "modules.symmetry": (on_ram(symmetry=["X"]), on_ram(orientation="FN"), "orientation"),
    "modules.master": (
        {"a": {"area": 300, "master": "m"}, "b": {"area": 400, "master": "m"}},
        on_ram(),
        "master",
    ),
    "modules.design": ({"a": {"design": {"modules": {"r": RAM}}}}, {}, "nested"),
    "modules.lef": ({"a": {"lef": "r.lef", "macro": "r"}}, {}, "size"),
    "modules.macro": ({"a": {"lef": "r.lef", "macro": "s"}}, on_ram(), "size"),
    "modules.locked": ({"a": {"area": 400, "start": BOX, "locked": True}}, on_ram(), "position"),
    "pads.at": (pad(at=[3, 0]), pad(at=[4, 0]), "pad"),
    "pads.side": (pad(side="north"), pad(at=[4, 0]), "pad"),
    "pads.range": (pad(side="south", range=[50, 55]), pad(at=[4, 0]), "pad"),
    "pads.ordered": (
        {"pads": {name: {"side": "south", "ordered": True} for name in "pq"}},
        {"pads": {"p": [9, 0], "q": [4, 0]}},
        "pad",
    ),
    "nets.bits": (
        SKY | TOUCH | pulled(to="b", bits=28),
        SKY | TOUCH | {"a": {"size": [4.6, 5.44]}},
        "short-contact",
    ),
}
"""What is asked, what gives a plan that breaks it, and the checker's code for that."""


def left_of_a(plan):
    return plan.modules["a"].bbox[0]


def mirrored(plan):
    return plan.modules["a"].orientation in ("FN", "S")


def from_the_edge(plan):
    x0, y0, x1, y1 = plan.modules["a"].bbox
    return min(x0, y0, plan.die[0] - x1, plan.die[1] - y1)


def both_sides(west, east):
    return SIDES | {"nets": pulled(weight=west)["nets"] + pulled(to="e", weight=east)["nets"]}


def ending_on(side, ports=None, **keys):
    return SIDES | on_ram(rotate=False, **keys) | pulled(to=side, name="q", ports=ports)


MIDDLE = on_ram() | pad(at=[30, 30]) | pulled(to="p")
TWO_ENDS = {"terminals": {"q": [0, 5], "r": [20, 5]}}
WISHES = {
    "periphery": (MIDDLE | {"periphery": True}, MIDDLE, from_the_edge),
    "nets.pins": (SIDES | pulled(), SIDES | pulled(to="e"), left_of_a),
    "nets.weight": (both_sides(9, 1), both_sides(1, 9), left_of_a),
    "nets.ports": (
        ending_on("w", **TWO_ENDS),
        ending_on("w", {"a": "r"}, **TWO_ENDS),
        mirrored,
    ),
    "modules.near": (on_ram(near=[10, 30]), on_ram(near=[50, 30]), left_of_a),
    "modules.start": (
        {"a": {"area": 400, "start": [[x - 25, y] for x, y in BOX]}},
        {"a": {"area": 400, "start": BOX}},
        left_of_a,
    ),
    "modules.pins": (ending_on("w", pins=[PIN]), ending_on("e", pins=[PIN]), mirrored),
    "modules.terminals": (ending_on("w", **TWO_ENDS), ending_on("e", **TWO_ENDS), mirrored),
}
"""Two wishes, and a measure that the first makes smaller than the second does."""

FENCED = {"a": {"area": 1500, "instances": ["u_a/*"]}}
EXACT = {"at": [30, 0.24], "layer": "met2", "size": [0.2, 0.48]}
METAL = [{"layer": "met3", "rect": [1, 1, 3.21, 2]}]
WRITTEN = {
    "name": ({"name": "chip"}, ".def", "DESIGN chip ;"),
    "origin": ({"origin": [46, 27.2]}, ".def", "DIEAREA ( 46000 27200 )"),
    "rows": (
        {"rows": [{"name": "mine", "site": "unithd", "at": [0, 0], "sites": 99}]},
        ".def",
        "ROW mine",
    ),
    "tracks": (
        {"tracks": [{"layer": "met2", "axis": "x", "start": 1, "number": 7, "step": 3}]},
        ".def",
        "TRACKS X 1000 DO 7 STEP 3000",
    ),
    "cells": (
        {"cells": [{"name": "t", "master": "tap", "at": [0, 0], "size": [0.46, 2.72]}]},
        ".def",
        "- t tap",
    ),
    "blockages": ({"blockages": [{"rect": [1, 1, 7, 2], "layer": "met4"}]}, ".def", "- LAYER met4"),
    "spelling": (on_ram() | {"spelling": {"a": "\\a"}}, ".def", "- \\a "),
    "modules.instances": (FENCED, ".def", "u_a/*"),
    "modules.gds": (on_ram(gds="r.gds"), ".gds", "bit"),
    "modules.obstructions": (on_ram(obstructions=METAL), ".lef", "3.21"),
    "modules.ports": ({"a": {"area": 400, "ports": {"go": "input"}}}, ".lef", "PIN go"),
    "pads.layer": (pad(side="south", layer="met4"), ".def", "+ LAYER met4"),
    "pads.size": (pad(**EXACT), ".def", "( -100 -240 ) ( 100 240 )"),
    "pads.direction": (pad(**EXACT, direction="OUTPUT"), ".def", "DIRECTION OUTPUT"),
    "pads.use": (pad(**EXACT, use="CLOCK"), ".def", "USE CLOCK"),
    "pads.net": (pad(**EXACT, net="other"), ".def", "NET other"),
    "pads.more": (pad(**EXACT, more=METAL), ".def", "+ LAYER met3"),
    "nets.name": (TOUCH | pulled(to="b", name="wire"), ".lef", "PIN wire"),
}
"""A key, and what an output has because of it."""

READ = {
    "netlist": "netlist: {file: n.def, lef: r.lef}",
    "template": "template: {file: n.def, lef: r.lef}\nmodules: {a: {area: 9}}",
}
FRAME = """DESIGN n ; UNITS DISTANCE MICRONS 1000 ; DIEAREA ( 0 0 ) ( 77000 66000 ) ;
COMPONENTS 1 ; - u r + FIXED ( 0 0 ) N ; END COMPONENTS END DESIGN
"""
OTHERS = "version", "outer", "embedding", "pin_order", "netlist_def", "modules.fence"
"""Each has a test of its own below."""
ELSEWHERE = {
    "cli/test_explore.py": "core_utilization aspect_ratio",
    "flows/test_hook.py": "density",
    "netlist/test_netlist.py": "gates",
    "defs/test_obstacles.py": "drop metal pad_rows regions",
    "defs/test_editing.py": "units",
    "blocks/test_feedthroughs.py": "feedthrough modules.feedthrough nets.driver nets.max_length",
    "pads/test_pin_rules.py": "no_pads pads.mirror pads.spacing",
    "pads/test_ring.py": "pad_ring",
}
"""Keys that need a netlist, a DEF or connected blocks, by the file that tests them."""
NEVER_TYPED = "anchors", "def_die", "template_def", "nets.bundle"
"""A reader fills them in."""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "r.lef").write_text(RAM_LEF)
    (tmp_path / "n.def").write_text(FRAME)


def planned(case):
    """Two soft modules in a square, with the case's modules and keys laid over them."""
    keys = {"outline": [60, 60], "a": {"area": 400}, "b": {"area": 400}} | case
    modules = {name: keys.pop(name) for name in "abc" if name in keys}
    tech = keys.pop("tech", "generic")
    return ef.plan(ef.Design(modules=modules, **keys), tech, jobs=1)


def test_every_key_has_a_case():
    keys = set(DESIGN.keys)
    for key in ("rules", "modules", "pads", "nets"):
        kind = DESIGN.keys[key].kind
        keys |= {f"{key}.{inner}" for inner in getattr(kind, "item", kind).keys}
    cases = {*RULES, *WISHES, *WRITTEN, *READ, *OTHERS, *NEVER_TYPED}
    for file, named in ELSEWHERE.items():
        text = (Path(__file__).parent / file).read_text("utf-8")
        cases |= {key for key in named.split() if key.rpartition(".")[2] in text}
    assert keys - cases - {case.split(".")[0] for case in cases} == set()
    ruled = {case.rpartition(".")[2] for case in cases} | {"pads"}
    assert {key for kind in CONSTRAINTS for key in kind.keys} <= ruled


@pytest.mark.parametrize("key", RULES)
def test_a_rule_is_enforced_and_checked(key):
    wanted, contrary, code = RULES[key]
    plan = planned(wanted)
    assert check_plan(plan).violations == ()
    broken = replace(planned(contrary), design=plan.design)
    assert code in {violation.code for violation in check_plan(broken).violations}


@pytest.mark.parametrize("key", WISHES)
def test_a_wish_changes_the_plan(key):
    one, other, measure = WISHES[key]
    assert measure(planned(one)) < measure(planned(other))


@pytest.mark.parametrize("key", WRITTEN)
def test_a_key_reaches_a_file(tmp_path, key):
    case, suffix, words = WRITTEN[key]
    macro_layout(tmp_path / "r.gds")
    ef.write(planned(SKY | case), f"out{suffix}")
    assert words.encode() in (tmp_path / f"out{suffix}").read_bytes()


@pytest.mark.parametrize("key", READ)
def test_a_key_names_a_file_that_is_read(tmp_path, key):
    (tmp_path / "d.yaml").write_text(READ[key])
    design = ef.read_design("d.yaml")
    assert (design.outline, design.modules["u"].at) == ((77, 66), (0, 0))


def test_fence(tmp_path):
    for fence in (True, False):
        ef.write(planned(SKY | {"a": FENCED["a"] | {"fence": fence}}), "out.def")
        assert ("u_a/*" in (tmp_path / "out.def").read_text()) == fence


def test_pin_order(tmp_path):
    (tmp_path / "pins.cfg").write_text("#N\np\n")
    (tmp_path / "d.yaml").write_text("pin_order: pins.cfg\npads: {p: any}\nmodules: {a: {area: 9}}")
    assert ef.read_design("d.yaml").pad_specs["p"].side == "north"


def test_netlist_def(tmp_path):
    gates = FRAME.replace("1 ; - u r", "2 ; - g inv ; - a r")
    (tmp_path / "n.def").write_text(gates)
    ef.write(planned(SKY | on_ram(macro="r") | {"netlist_def": "n.def"}), "out.def")
    assert "- g inv" in (tmp_path / "out.def").read_text()


def test_version():
    with pytest.raises(ef.InputError, match="format version 9"):
        ef.Design(version=9, modules=["a"])


def test_outer_and_embedding_hold_in_a_grid_plan_and_are_warned_of_in_a_sized_one():
    around = {"a": "bdc", "b": "cda", "c": "adb", "d": "abc"}
    contacts = [(a, b) for a in around for b in around[a]]
    plan = ef.plan(ef.Design(contacts=contacts, outer=[*"abc"]))
    other = ef.plan(ef.Design(contacts=contacts, outer=[*"bcd"]))
    assert [v.code for v in check_plan(replace(other, design=plan.design)).violations] == ["outer"]
    hands = [{name: [*order[::step]] for name, order in around.items()} for step in (1, -1)]
    plans = [ef.plan(replace(plan.design, embedding=hand), effort="paper") for hand in hands]
    assert plans[0].modules != plans[1].modules
    modules = {name: {"area": 9} for name in around}
    for key, value in (("outer", [*"abc"]), ("embedding", hands[0])):
        with pytest.warns(ef.FloorplanWarning, match=key):
            ef.plan(ef.Design(modules=modules, contacts=contacts, **{key: value}), effort="paper")

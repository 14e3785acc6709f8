"""Pads as real pins: their keys, the macros' metal, shorts, and the way back from a layout."""

from dataclasses import replace

import klayout.db as db
import pytest

import eda_floorplan as ef
from eda_floorplan.verify.checker import check_plan
from tests.blocks.written import STRAPS, def_pins
from tests.export import consumers
from tests.export.plans import box, sized

DIE = 30, 30
"""In cells of sky130, which makes 82.8 × 81.6 µm."""


def planned(pads, points=(), macro=None, tech="sky130", **design):
    """`points` has the plan's places of the pads that have a side, in µm."""
    rings, modules = {"a": box(20, 0, 30, 10)}, {}
    if macro:
        rings["ram"], modules = box(0, 0, 40 / 2.76, 60 / 2.72), {"ram": macro}
    plan = sized(tech, DIE, rings, modules=modules)
    design = replace(plan.design, pads=pads, **design)
    points = {name: pad.at for name, pad in design.pad_specs.items()} | dict(points)
    at = {name: tuple(round(plan.tech.dbu(v)) for v in point) for name, point in points.items()}
    return replace(plan, design=design, pads=at)


@pytest.fixture
def pins(tmp_path):
    def write(plan):
        ef.write(plan, tmp_path / "a.def")
        return def_pins(tmp_path / "a.def")

    return write


def test_an_exact_pad_is_kept_and_others_make_way(pins, tmp_path):
    more = [{"layer": "met4", "rect": [0, 32, 1, 34]}]
    rx = {"at": [1, 33.005], "layer": "met3", "size": [2, 0.61], "more": more, "use": "CLOCK"}
    found = pins(planned({"rx": rx | {"net": "n"}, "tx": "west"}, {"tx": (0, 33)}))
    assert found["rx"] == ("met3", db.Box(0, 32700, 2000, 33310))
    assert not found["tx"][1].enlarged(300).overlaps(found["rx"][1])
    text = (tmp_path / "a.def").read_text()
    assert "rx + NET n + USE CLOCK" in text and "LAYER met4 ( -1000 -1005 ) ( 0 995 )" in text


def test_an_exact_pad_without_a_size_reaches_in_from_the_edge(pins):
    found = pins(planned({"p": {"at": [10.005, 81.6], "layer": "met4"}}))
    assert found["p"] == ("met4", db.Box(9855, 80800, 10155, 81600))


def test_layer_size_range_and_order_hold_for_the_real_pins(pins):
    keys = {"side": "south", "range": [20, 31], "ordered": True}
    pads = {f"d{k}": keys | {"layer": "met2"} for k in range(4)}
    pads |= {"wide": keys | {"layer": "met4", "size": [1, 2]}, "bus": keys, "free": "south"}
    points = {name: (30.9 + k / 100, 0) for k, name in enumerate(pads)}
    found = pins(planned(pads, points, nets=[{"pins": ["a", "bus"], "bits": 5}]))
    inside = [shape for name, (_, shape) in found.items() if name != "free"]
    assert [s.center().x for s in inside] == sorted({s.center().x for s in inside})
    assert all(s.left >= 20000 and s.right <= 31000 and s.bottom == 0 for s in inside)
    layer, wide = found["wide"]
    assert (layer, wide.width(), wide.height(), len(inside)) == ("met4", 1000, 2000, 10)


def test_a_range_that_is_too_short_says_what_it_needs(pins):
    pads = {f"d{k}": {"side": "west", "range": [10, 12], "layer": "met3"} for k in range(4)}
    with pytest.raises(ef.NoPlanError, match=r"range \(x = 0, y = 10 to 12 µm\).*need 3.32 µm"):
        pins(planned(pads, dict.fromkeys(pads, (0, 11))))


def test_an_unknown_layer_is_refused_before_planning():
    design = ef.Design(modules={"a": {"area": 9}}, pads={"p": {"side": "west", "layer": "Met3"}})
    with pytest.raises(ef.InputError, match="'p' is on Met3, which sky130 lacks"):
        ef.plan(design, "sky130")


def test_a_pin_stays_clear_of_a_strap_and_of_obstructions(pins):
    layer, shape = pins(planned({"p": "west"}, {"p": (0, 31)}, STRAPS))["p"]
    assert layer == "met3" and 35300 <= shape.bottom < 36000
    covered = STRAPS | {"obstructions": [{"layer": "met3", "rect": [0, 2, 40, 60]}]}
    limited = {"p": {"side": "west", "range": [10, 50]}}
    assert pins(planned(limited, {"p": (0, 31)}, covered))["p"][0] == "met5"


def test_the_checker_reports_shorts_and_nothing_else():
    def shorts(pads, **design):
        faults = check_plan(planned(pads, macro=STRAPS, **design)).violations
        return [fault.message for fault in faults if fault.code == "short"]

    def pad(y, **more):
        return {"at": [0.4, y], "layer": "met3", "size": [0.8, 0.3]} | more

    assert shorts({"p": pad(35.15)}) == [
        "The pin p touches the pin VSS of ram on met3, at (0.2, 35)."
    ]
    assert len(shorts({"p": pad(50), "q": pad(50.3)}) + shorts({"p": pad(1.15)})) == 2
    assert not shorts({"p": pad(35.155), "q": pad(30, layer="met2"), "vss": pad(30, use="GROUND")})
    assert not shorts({"d": pad(1.15)}, nets=[["d", "ram"]])
    assert not shorts({"p": pad(50, net="n"), "q": pad(50.3, net="n")})


def test_a_short_is_never_written(tmp_path, monkeypatch):
    plan = planned({"p": "west"}, {"p": (0, 31)}, STRAPS)
    monkeypatch.setattr("eda_floorplan.pads.clearance.macro_metal", lambda plan: ())
    with pytest.raises(ef.NoPlanError, match="pin p touches the pin VSS of ram"):
        ef.write(plan, tmp_path / "a.def")
    assert not list(tmp_path.iterdir())


def test_inspect_reports_a_short(tmp_path, pins):
    plan = planned({"p": "west"}, {"p": (0, 31)}, STRAPS)
    y, path = pins(plan)["p"][1].center().y, tmp_path / "a.def"
    assert not ef.inspect(path, tech="sky130", against=plan.design).violations
    path.write_text(path.read_text().replace(f"( 0 {y} ) N", "( 0 30260 ) N"))
    found = ef.inspect(path, tech="sky130", against=plan.design).violations
    assert [fault.code for fault in found] == ["short"]


def test_macros_are_planned_behind_exact_pins_and_a_fixed_one_is_refused():
    keys = {"outline": [60, 60], "nets": [{"pins": ["p", "ram"], "weight": 10}]}
    keys["pads"] = {"p": {"at": [0.4, 30], "layer": "met3", "size": [0.8, 0.3]}}
    design = ef.Design(modules={"ram": STRAPS | {"rotate": False}, "a": {"area": 300}}, **keys)
    plan = ef.plan(design, "sky130", effort="paper", jobs=1)
    assert plan.design == design and not check_plan(plan).violations
    with pytest.raises(ef.NoPlanError, match=r"No legal plan exists.*\n.*pin VSS of ram"):
        ef.plan(ef.Design(modules={"ram": STRAPS | {"at": [0, 0]}}, **keys), "sky130")


def test_shorts_that_a_def_brings_are_kept_with_a_warning(pins, told):
    pads = {name: {"at": [0.4, 30], "layer": "met3", "size": [0.8, 0.3]} for name in "pq"}
    tracks = [{"layer": "met3", "axis": "y", "start": 0.34, "number": 80, "step": 0.68}]
    design = ef.Design(outline=[60, 60], modules={"a": {"area": 300}}, pads=pads, tracks=tracks)
    found = pins(ef.plan(design, "sky130", effort="paper", jobs=1))
    assert found["p"] == found["q"] and "The given DEF has shorts, which are kept" in told()


def test_pins_lie_on_the_edges_of_a_polygon_die(pins):
    outline = [[0, 0], [82.8, 0], [82.8, 40], [40, 40], [40, 81.6], [0, 81.6]]
    pads, points = {"n": "north", "e": "east", "far": [70, 75]}, {"n": (60, 40), "e": (40, 60)}
    found = {k: shape for k, (_, shape) in pins(planned(pads, points, outline=outline)).items()}
    assert (found["n"].top, found["e"].right, found["far"].right) == (40000, 40000, 40000)


def test_pins_take_uneven_and_prescribed_tracks(pins):
    pads = {f"p{k}": {"side": "west", "layer": "M2"} for k in range(9)}
    plan = sized("asap7", (8, 8), {"a": box(0, 0, 8, 8)})
    plan = replace(plan, design=replace(plan.design, pads=pads), pads=dict.fromkeys(pads, (0, 0)))
    ys = [shape.center().y for _, shape in pins(plan).values()]
    assert ys == [45, 81, 117, 153, 189, 225, 270, 315, 351]
    tracks = [{"layer": "met3", "axis": "y", "start": 0.5, "number": 40, "step": 2}]
    assert pins(planned({"p": "west"}, {"p": (0, 31)}, tracks=tracks))["p"][1].center().y == 30500


@pytest.mark.parametrize("suffix", [".gds", ".oas"])
@pytest.mark.parametrize("side", ["any", "west"])
def test_layouts_have_the_pins_and_a_round_trip_moves_none(tmp_path, pins, suffix, side):
    pads = {f"p{k}": side for k in range(150)} | {"bus": "north"}
    points = {f"p{k}": (0, 0.5 * k + 1) for k in range(150)} | {"bus": (40, 81.6)}
    plan = planned(pads, points, nets=[{"pins": ["a", "bus"], "bits": 6}])
    before, path = pins(plan), (tmp_path / "a").with_suffix(suffix)
    ef.write(plan, path)
    layout = consumers.read_layout(path)
    for layer in plan.tech.routing:
        mine = {name: shape for name, (on, shape) in before.items() if on == layer.name}
        for number in (layer.gds, layer.gds_pin):
            drawn = consumers.region(layout, layout.top_cell(), number)
            assert (drawn ^ db.Region(list(mine.values()))).is_empty()
        labels = (layout.top_cell().shapes(k) for k in consumers.layers(layout, layer.gds_label))
        texts = {s.text_string: s.text_pos.to_p() for shapes in labels for s in shapes}
        assert texts.keys() == mine.keys() and all(mine[k].contains(texts[k]) for k in mine)
    assert pins(ef.inspect(path, tech="sky130", against=plan.design).to_plan()) == before


def test_a_layout_is_written_even_if_its_pins_do_not_fit(tmp_path, told):
    plan = planned({"p": "west"}, {"p": (0, 31)}, nets=[{"pins": ["a", "p"], "bits": 999}])
    ef.write(plan, tmp_path / "a.gds")
    assert "The layout has no pins for the pads. No free track is left" in told()

"""All that is fixed is an obstacle: to the planner, and to the checker."""

import re
from functools import reduce
from operator import or_

import pytest

import eda_floorplan as ef
from tests.defs.reading import Chip, box, changed
from tests.verify.judging import box as ring
from tests.verify.judging import codes, sized

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")


def report(cases, number):
    return f"reports/{next((cases / 'reports').glob(f'{number}-*')).name}/in.def"


def test_pins_keep_off_straps_and_blockages(planned, cases):
    for number, layer, spacing in ((18, "met3", 299), (19, "met3.BLK", 0)):
        chip = planned(report(cases, number))
        assert chip.own("met3.PIN", "met2.PIN").count() == 8
        assert not chip.own(layer).is_empty()
        assert (chip.own("met3.PIN") & chip.own(layer).sized(spacing)).is_empty()


def test_a_macro_keeps_off_fixed_cells(planned, cases):
    chip = planned(report(cases, 20))
    cells = [chip.outline(f"hdr{k}") for k in range(8)]
    assert (chip.outline("u_left") & reduce(or_, cells)).is_empty()


def test_a_macro_lies_between_straps(planned, cases):
    chip = planned(report(cases, 30))
    assert chip.own("met4").count() == 3
    assert (chip.metal("u_left", "met4") & chip.own("met4")).is_empty()


def test_taps_that_leave_no_room_are_named_with_the_way_to_drop_them(planned):
    with pytest.raises(ef.NoPlanError, match="--drop taps"):
        planned("def/taps.def")
    assert "TAPCELL" not in planned("def/taps.def", drop=["taps"]).text


def test_a_fence_holds_its_macro_and_keeps_the_other_out(planned, cases):
    chip, fence = planned(report(cases, 21)), box(115920, 32640, 194120, 114240)
    assert changed(chip.source, chip.text).keys() == {"u_left", "u_right"}
    assert (chip.outline("u_left") - fence).is_empty()
    assert (chip.outline("u_right") & fence).is_empty()


def test_a_component_may_name_its_region_itself(planned):
    chip = planned("def-small/component_region.def")
    assert (chip.outline("ram") - box(120000, 120000, 190000, 190000)).is_empty()


def test_a_flow_gets_the_regions_as_they_came(planned, tmp_path):
    chip = planned("def-small/region_types.def")
    ef.export_flow(chip.plan, "openroad", tmp_path / "flow")
    texts = chip.source, chip.text, (tmp_path / "flow" / "top.def").read_text()
    regions = (re.search(r"REGIONS 3.*END REGIONS", text, re.S)[0].split() for text in texts)
    assert len(set(map(tuple, regions))) == 1
    assert "- two b/* + REGION two ;" in texts[2]


def test_a_module_cannot_take_gates_from_a_region(planned):
    with pytest.raises(ef.NoPlanError, match="u_core shares gates with the DEF's region pd"):
        planned("def/split_fence.def", keys={"modules": {"u_core": {}}})


def test_metal_beyond_the_size_stays_in_the_die_and_off_other_macros(cases, tmp_path):
    folder = (cases / report(cases, 24)).parent
    plan = ef.plan(ef.read_design(folder / "in.yaml"), "sky130", effort="paper", jobs=1)
    ef.write(plan, tmp_path / "out.def")
    chip = Chip(tmp_path / "out.def", [folder / "lib.lef"])
    metal = [chip.metal(name, "met3").merged() for name in chip.components]
    inside = reduce(or_, metal) & box(0, 0, 80000, 70000)
    assert len(metal) == 4 and inside.area() == sum(each.area() for each in metal)


PIN = {"name": "d", "layer": "m3", "rect": [-2, 1, 1, 2]}
RAM = {"size": [10, 10], "pins": [PIN], "obstructions": [{"layer": "m4", "rect": [0, 0, 10, 10]}]}
TAP = {"name": "t", "master": "TAP", "at": [25, 25], "size": [1, 1]}
ROW = {"name": "r", "site": "io", "rect": [0, 0, 100, 21], "sites": 100, "step": 1}
ON_IT, BESIDE = [19, 0, 21, 100], [30, 0, 40, 100]


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"cells": [TAP]}, "overlap"),
        ({"cells": [TAP | {"cover": True}]}, None),
        ({"pad_rows": [ROW]}, "overlap"),
        ({"metal": [{"layer": "m4", "rect": ON_IT, "net": "VDD", "use": "POWER"}]}, "short"),
        ({"metal": [{"layer": "m5", "rect": ON_IT, "net": "VDD", "use": "POWER"}]}, None),
        ({"blockages": [{"layer": "m3", "rect": ON_IT}]}, "blockage"),
        ({"blockages": [{"layer": "m4", "rect": ON_IT}]}, None),
        ({"regions": [{"name": "r", "rects": [ON_IT], "type": "fence"}]}, "region"),
        ({"regions": [{"name": "r", "rects": [BESIDE], "type": "fence"}]}, None),
        ({"regions": [{"name": "r", "rects": [ON_IT]}]}, None),
        ({"regions": [{"name": "r", "rects": [ON_IT], "members": ["r*"]}]}, "region"),
        ({"regions": [{"name": "r", "rects": [ON_IT], "members": ["r*"], "type": "guide"}]}, None),
        ({"regions": [{"name": "r", "rects": [ON_IT, [20, 0, 31, 40]], "members": ["ram"]}]}, None),
    ],
)
def test_the_checker_knows_each_kind(keys, code):
    verdict = sized({"ram": ring(20, 20, 30, 30)}, modules={"ram": RAM}, **keys)
    assert codes(verdict) == [code] * (code is not None)


def test_the_checker_sees_metal_beyond_the_size():
    two = {"a": RAM, "b": RAM}
    assert codes(sized({"a": ring(1, 0, 11, 10)}, modules={"a": RAM})) == ["outline"]
    facing = {"a": ring(20, 0, 30, 10), "b": ring(33, 0, 43, 10)}
    assert codes(sized(facing, modules=two)) == []
    assert codes(sized(facing, modules=two, turned={"a": "FN"})) == ["short"]


def test_macros_stay_in_a_fence_where_the_grid_cannot_feed_both(planned):
    chip, fence = planned("def/fenced_macros.def"), box(107600, 5600, 190000, 130000)
    assert changed(chip.source, chip.text).keys() == {"u_mem/ram0", "u_mem/ram1"}
    assert ((chip.outline("u_mem/ram0") | chip.outline("u_mem/ram1")) - fence).is_empty()
    assert "No strap of the power grid crosses" in chip.warnings


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("+ REGION pd_sleep", "+ REGION ( 0 0 ) ( 90000 90000 )"), "REGION of two points"),
        (
            ("END NETS", "- n + SUBNET s ROUTED met1 ( 0 0 ) ( 900 * ) ;\nEND NETS"),
            "n has wiring inside a SUBNET",
        ),
    ],
)
def test_what_would_bind_the_plan_and_is_not_read_is_refused(planned, cases, change, words):
    with pytest.raises(ef.InputError, match=words):
        planned(report(cases, 21), change)

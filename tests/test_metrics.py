import pytest

import eda_floorplan as ef
from tests.verify.judging import L, box, plan_of

WIRED = {
    "pads": {"p": [0, 120], "q": "east"},
    "nets": [{"pins": ["a", "p"], "weight": 2}, {"pins": ["a", "p", "q"]}],
}


def test_wire_length_is_weighted_and_taken_at_the_centre_of_a_box():
    plan = plan_of({"a": L}, placed={"p": (0, 120), "q": (100, 7)}, **WIRED)
    assert ef.Metrics(plan).hpwl == 2 * (5 + 115) + 100 + 115


def test_what_a_layout_lacks_is_left_out_of_its_nets():
    assert ef.Metrics(plan_of({"a": L}, placed={"q": (100, 7)}, **WIRED)).hpwl == 95 + 2


@pytest.mark.parametrize(("orientation", "length"), [("N", 1), ("FN", 9), ("W", 9), ("S", 9)])
def test_wire_length_is_taken_at_a_macros_pin(orientation, length):
    ram = {"size": [10, 10], "pins": [{"name": "q", "layer": "m1", "rect": [0, 4, 2, 6]}]}
    plan = plan_of(
        {"a": box(0, 0, 10, 10)},
        turned={"a": orientation},
        placed={"p": (0, 5)},
        modules={"a": ram},
        pads={"p": [0, 5]},
        nets=[{"pins": ["a", "p"], "name": "q"}],
    )
    assert ef.Metrics(plan).hpwl == length


def test_the_core_is_the_die_less_its_margins():
    plan = plan_of({"a": box(10, 10, 50, 50)}, modules={"a": {"area": 1600}}, core_margin=10)
    assert (ef.Metrics(plan).core_area, ef.Metrics(plan).core_utilization) == (6400, 0.25)

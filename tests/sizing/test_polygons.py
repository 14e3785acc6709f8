"""Polygon dies and macros, halos and margins by side, and pads that slide."""

import pytest

import eda_floorplan as ef
from tests.sizing.designs import legal, soft

ELL = [[0, 0], [200, 0], [200, 100], [100, 100], [100, 200], [0, 200]]
SMALL_ELL = [[0, 0], [100, 0], [100, 50], [50, 50], [50, 100], [0, 100]]
COMB = [[0, 0], [100, 0], [100, 60], [80, 60], [80, 20], [60, 20], [60, 60], [40, 60], [40, 20]]
COMB += [[20, 20], [20, 60], [0, 60]]


def box(plan, name):
    return tuple(plan.tech.um(value) for value in plan.modules[name].bbox)


def refusal(**data):
    with pytest.raises(ef.NoPlanError, match="No legal plan exists") as error:
        ef.plan(ef.Design(**data))
    return str(error.value)


@pytest.mark.parametrize("tech", ["generic", "sky130"])
def test_a_polygon_die_holds_modules_on_its_inner_edges_and_pads_on_its_own(tech):
    modules = soft("ab", 7000) | {
        "c": {"area": 3000, "boundary": "north"},
        "d": {"size": [30, 40], "boundary": "east"},
    }
    design = ef.Design(
        outline=ELL,
        core_margin=[10, 4, 6, 2],
        modules=modules,
        pads={"p": "north", "q": "east", "low": [200, 90], "high": [90, 200]},
        nets=[["c", "low"], ["c", "low"], ["c", "p"], ["d", "high"], ["d", "high"], ["d", "q"]],
    )
    plan, _ = legal(design, tech=tech)
    assert (box(plan, "c")[3], box(plan, "d")[2]) == (98, 94)
    assert (plan.pads["p"][1], plan.pads["q"][0]) == (100_000, 100_000)


def test_a_macro_fits_into_the_notch_of_another():
    modules = {"a": {"polygon": SMALL_ELL}, "b": {"size": [50, 50]}}
    plan, _ = legal(ef.Design(outline=[100, 100], modules=modules, contacts=[["a", "b"]]))
    assert box(plan, "a") == (0, 0, 100, 100)
    assert plan.modules["a"].area == 3 * plan.modules["b"].area


def test_contacts_are_made_with_the_real_outline_of_a_comb():
    modules = {"comb": {"polygon": COMB, "at": [0, 0]}} | soft("ab", 700)
    contacts = [{"between": ["comb", name], "length": 35} for name in "ab"]
    plan, _ = legal(ef.Design(outline=[100, 60], modules=modules, contacts=contacts))
    assert sorted(box(plan, name)[0] // 20 for name in "ab") == [1, 3]


def test_a_polygon_turns_to_fit_the_die_and_stays_so_in_the_next_plan():
    die = [[0, 0], [110, 0], [110, 110], [50, 110], [50, 60], [0, 60]]
    design = ef.Design(outline=die, modules={"a": {"polygon": SMALL_ELL, "rotate": False}})
    plan, _ = legal(design)
    assert plan.modules["a"].orientation == "FN"
    wider = ef.Design(outline=die, modules={**design.modules, "b": {"area": 100}})
    assert legal(wider, start=plan)[0].modules["a"].orientation == "FN"


def test_a_halo_counts_only_on_its_sides():
    macro = {"size": [60, 20], "halo": [0, 5], "rotate": False}
    plan, _ = legal(ef.Design(outline=[120, 30], modules={"a": macro, "b": macro}))
    assert sorted(box(plan, name)[0] for name in "ab") == [0, 60]


def test_a_halo_turns_with_its_macro():
    macro = {"size": [40, 50], "halo": [30, 0, 0, 0], "rotate": False}
    design = ef.Design(outline=[80, 50], modules={"a": macro, "b": macro}, contacts=[["a", "b"]])
    plan, _ = legal(design)
    left, right = sorted("ab", key=lambda name: box(plan, name))
    assert plan.modules[left].orientation in ("N", "FS")
    assert plan.modules[right].orientation in ("FN", "S")


def test_the_designs_halo_parts_movable_macros_but_not_fixed_ones():
    modules = {name: {"size": [20, 20], "at": [20 * k, 0]} for k, name in enumerate("ab")}
    modules["c"] = {"size": [20, 20]}
    design = ef.Design(halo=7, modules=modules, contacts=[["a", "b"]], nets=[["a", "c"]])
    x0, y0, _, _ = box(legal(design)[0], "c")
    assert x0 >= 47 or y0 >= 27


def test_only_the_part_of_a_fixed_macro_inside_the_die_blocks():
    modules = {"io": {"size": [30, 100], "at": [-10, 0]}, "a": {"area": 8000}}
    assert box(legal(ef.Design(outline=[100, 100], modules=modules))[0], "a") == (20, 0, 100, 100)


def test_a_fixed_macro_wholly_outside_the_die_is_warned_of():
    modules = {"io": {"size": [30, 20], "at": [150, 150]}, "a": {"area": 800}}
    with pytest.warns(UserWarning, match="wholly outside the die: io"):
        legal(ef.Design(outline=ELL, modules=modules))


def test_a_fixed_macro_on_the_east_side_sets_the_width_of_a_free_die():
    modules = {"f": {"size": [10, 10], "at": [20, 0], "boundary": "east"}} | soft("ab", 2000)
    assert legal(ef.Design(modules=modules))[0].die[0] == 30_000


def test_whitespace_is_counted_in_the_core():
    plan, _ = legal(ef.Design(core_margin=[5, 8], modules=soft("ab", 1000)), whitespace=25)
    assert plan.die == (60_000, 66_000)


@pytest.mark.parametrize("outline", [[100, 60], None])
def test_pads_keep_their_range_and_order_against_their_nets(outline):
    bus = {"side": "west", "range": [50, 52], "ordered": True}
    modules = {"lo": {"size": [40, 20], "at": [0, 0]}, "hi": {"size": [40, 20], "at": [0, 20]}}
    nets = [["in0", "hi"], ["in1", "lo"], ["in2", "hi"]]
    pads = dict.fromkeys(["in0", "in1", "in2"], bus) | {"free": "west"}
    plan, _ = legal(ef.Design(outline=outline, modules=modules, pads=pads, nets=nets))
    heights = [plan.pads[f"in{k}"][1] for k in range(3)]
    assert 50_000 <= heights[0] < heights[1] < heights[2] <= 52_000


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ({"modules": soft("ab", 16000)}, "polygon outline of 200 × 200 µm has 30,000 µm²: 2,000"),
        ({"modules": {"a": {"size": [120, 120]}}}, "a is 120 × 120 µm, and does not fit"),
        (
            {"modules": {"a": {"size": [9, 9], "at": [150, 80], "boundary": "north"}}},
            "a is fixed 11 µm from its boundary (north)",
        ),
        (
            {"modules": soft("a"), "pads": {"p": {"side": "north", "range": [300, 400]}}},
            "pad(s) p in the range of 300 to 400 µm: the north edge runs from 100 to 200 µm and 0",
        ),
        (
            {
                "modules": {
                    "a": {"polygon": SMALL_ELL, "at": [0, 0]},
                    "b": {"size": [40, 40], "at": [60, 60]},
                },
                "contacts": [["a", "b"]],
            },
            "a and b are both fixed, and do not touch",
        ),
    ],
)
def test_what_is_plainly_impossible_is_said_with_names_and_numbers(data, said):
    assert said in refusal(outline=ELL, **data)

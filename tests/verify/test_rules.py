"""Each rule passes a plan that just meets it, and catches one that just breaks it."""

from dataclasses import replace

import pytest

from eda_floorplan.model.plan import Plan, Polygons
from eda_floorplan.readers.design import Design
from eda_floorplan.verify.checker import check_plan
from tests.verify.judging import FINE, SKY, L, box, codes, grid, only, sized


def test_a_tiling_is_measured():
    polygons = {"a": L, "b": box(3, 2, 10, 10)}
    verdict = grid(polygons, (10, 10), contacts=[("b", "a")], nets=[{"pins": ["a", "b"]}])
    assert verdict.to_json() == {
        "ok": True,
        "die": [10, 10],
        "dead_space": 0,
        "modules": {
            "a": {"kind": "L", "area": 44, "bbox": [0, 0, 10, 10]},
            "b": {"kind": "I", "area": 56, "bbox": [3, 2, 10, 10]},
        },
        "contacts": [["a", "b"]],
    }


@pytest.mark.parametrize(
    ("kind", "ring"),
    [
        ("I", box(0, 0, 3, 3)),
        ("L", L),
        ("T", [(0, 0), (3, 0), (3, 1), (2, 1), (2, 3), (1, 3), (1, 2), (0, 2)]),
        ("U", [(0, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2), (0, 2)]),
        ("Z", [(0, 0), (2, 0), (2, 1), (3, 1), (3, 2), (1, 2), (1, 1), (0, 1)]),
        ("staircase", [(0, 0), (3, 0), (3, 1), (2, 1), (2, 2), (1, 2), (1, 3), (0, 3)]),
        ("other", [(0, 0), (4, 0), (4, 1), (3, 1), (3, 2), (2, 2), (2, 3), (1, 3), (1, 4), (0, 4)]),
        ("slanted", [(0, 0), (3, 0), (3, 3), (1, 3)]),
        ("malformed", box(0, 0, 3, 3)[::-1]),
        ("malformed", [(0, 0), (1, 0), (2, 0), (3, 0), (3, 3), (0, 3)]),
        ("malformed", [(0, 0), (2, 0), (2, 3), (3, 3), (3, 2), (0, 2)]),
        ("malformed", box(0, 0, 3, 3) * 2),
        ("malformed", box(0, 0, 3, 0)),
        ("malformed", [(1, 1)]),
    ],
)
def test_shapes_in_all_orientations_and_from_every_corner(kind, ring):
    for step in range(8):
        ring = [(10 - y, x) for x, y in ring] if step != 4 else [(y, x) for x, y in ring[::-1]]
        for k in range(len(ring)):
            verdict = grid({"a": ring[k:] + ring[:k]}, (10, 10), exact_contacts=True)
            assert verdict.kinds == [kind]
            assert codes(verdict) == ([] if kind in ("I", "L", "T") else ["shape"])


def test_an_overlap_that_a_gap_of_equal_area_hides():
    verdict = grid({"a": box(0, 0, 2, 2), "b": box(1, 0, 3, 2)}, (4, 2))
    assert [(v.code, v.box) for v in verdict.violations] == [
        ("overlap", (1, 0, 2, 2)),
        ("gap", (3, 0, 4, 2)),
    ]
    assert verdict.violations[0].message == "a and b overlap by 2 cells at (1, 0)."


@pytest.mark.parametrize("other", [box(2, 2, 3, 3), box(1, 1, 4, 4), box(2, 0, 3, 5)])
def test_overlaps_inside_on_top_and_across(other):
    assert only(sized({"a": box(1, 1, 4, 4), "b": other}), "overlap").modules == ("a", "b")


def test_only_exact_contacts_and_apart_allow_gaps():
    polygons = {"a": box(0, 0, 1, 1), "b": box(2, 0, 3, 1)}
    assert only(grid(polygons, (3, 1)), "gap").box == (1, 0, 2, 1)
    assert not codes(grid(polygons, (3, 1), exact_contacts=True))
    assert not codes(grid(polygons, (3, 1), apart=[("a", "b")]))


def test_missing_extra_and_empty_modules():
    verdict = grid({"cpu0": box(0, 0, 1, 1), "io": []}, (1, 1), modules={"cpu": {}, "io": {}})
    assert codes(verdict) == ["missing-module", "missing-module", "extra-module"]
    assert verdict.violations[2].message.endswith("Did you mean 'cpu'?")
    assert codes(grid({}, (1, 1), modules={"a": {}})) == ["missing-module", "gap"]


def test_the_order_of_modules_is_free():
    polygons = {"c": box(2, 0, 3, 1), "a": box(0, 0, 1, 1), "b": box(1, 0, 2, 1)}
    modules = {"a": {}, "b": {}, "c": {}}
    assert not codes(grid(polygons, (3, 1), modules=modules, contacts=[("a", "b"), ("b", "c")]))
    verdict = grid(polygons, (3, 1), modules=modules, contacts=[("a", "c")])
    assert only(verdict, "missing-contact").message == "a and c must touch, but are 1 cell apart."


def test_a_corner_is_no_contact():
    polygons = {"a": box(0, 0, 1, 1), "b": box(1, 1, 2, 2)}
    violation = only(sized(polygons, contacts=[("a", "b")]), "missing-contact")
    assert "only at a corner" in violation.message
    assert not codes(sized(polygons, apart=[("a", "b")], exact_contacts=True))


def test_the_outer_face_lies_on_the_edge():
    ring = {"a": box(0, 0, 2, 1), "b": box(2, 0, 3, 2), "c": box(1, 2, 3, 3), "d": box(0, 1, 1, 3)}
    polygons = ring | {"e": box(1, 1, 2, 2)}
    assert not codes(grid(polygons, (3, 3), outer=["a", "b", "c"]))
    assert only(grid(polygons, (3, 3), outer=["a", "b", "e"]), "outer").modules == ("e",)


def test_a_contact_counts_by_its_longest_straight_piece():
    polygons = {"a": L, "b": box(3, 2, 10, 10)}
    assert not codes(sized(polygons, contacts=[{"between": ["a", "b"], "length": 8}]))
    assert not codes(sized(polygons, rules={"min_contact": 9}))
    for design in (
        {"contacts": [{"between": ["a", "b"], "length": 8.001}]},
        {"contacts": [{"between": ["a", "b"], "length": 1}], "rules": {"min_contact": 8.001}},
    ):
        violation = only(sized(polygons, **design), "short-contact")
        assert "8 µm long, 0.001 µm short of 8.001 µm" in violation.message
        assert violation.box == (3000, 2000, 3000, 10000)


def test_apart_and_distances():
    assert only(sized({"a": L, "b": box(3, 5, 4, 6)}, apart=[("a", "b")]), "apart")
    polygons = {"a": L, "b": box(5, 5, 9, 9)}
    assert not codes(sized(polygons, apart=[{"between": ["a", "b"], "distance": 2}]))
    verdict = sized(polygons, apart=[{"between": ["a", "b"], "distance": 2.5}])
    assert only(verdict, "apart").message == "a and b are 2 µm apart, 0.5 µm less than 2.5 µm."


def test_exact_contacts_spare_fixed_pairs():
    polygons = {"a": box(0, 0, 1, 1), "b": box(1, 0, 2, 1), "c": box(2, 0, 3, 1)}
    modules = {"a": {"size": [1, 1], "at": [0, 0]}, "b": {"size": [1, 1], "at": [1, 0]}}
    verdict = sized(polygons, modules=modules, exact_contacts=True)
    assert only(verdict, "extra-contact").modules == ("b", "c")


def test_area_is_exact_and_follows_utilisation():
    polygons = {"a": box(0, 0, 1, 3)}
    assert not codes(sized(polygons, modules={"a": {"area": 2.1}}, utilization=0.7))
    verdict = sized(polygons, modules={"a": {"area": 1.5000001, "utilization": 0.5}})
    assert "has 3 µm², 1e-06 µm² less" in only(verdict, "area").message


def test_halos_that_overlap_cost_area_once():
    polygons = {"a": box(2, 0, 5, 10), "m": box(0, 0, 2, 2), "n": box(5, 0, 7, 2)}
    macros = {name: {"size": [2, 2], "halo": 2} for name in "mn"}
    assert not codes(sized(polygons, modules=macros | {"a": {"area": 18}}))
    verdict = sized(polygons, modules=macros | {"a": {"area": 19}})
    assert "18 µm² outside halos" in only(verdict, "area").message
    verdict = sized(polygons, modules=macros | {"m": {"size": [2, 2], "halo": 3.5}})
    assert only(verdict, "halo").message == "n reaches 0.5 µm into the 3.5 µm halo of m."


@pytest.mark.parametrize(
    ("module", "ring", "turned", "expected"),
    [
        ({}, box(0, 0, 4, 2), "FS", []),
        ({}, box(0, 0, 2, 4), "E", []),
        ({}, box(0, 0, 2, 4), "N", ["orientation"]),
        ({}, box(0, 0, 4, 2.001), "N", ["size"]),
        ({}, [(0, 0), (4, 0), (4, 1), (1, 1), (1, 2), (0, 2)], "N", ["size"]),
        ({"rotate": False}, box(0, 0, 2, 4), "W", ["orientation"]),
        ({"orientation": "FE"}, box(0, 0, 2, 4), "FE", []),
        ({"orientation": "FE"}, box(0, 0, 2, 4), "E", ["orientation"]),
        ({"at": [0, 0]}, box(0, 0, 2, 4), "E", ["orientation"]),
        ({"at": [0, 0.001]}, box(0, 0, 4, 2), "N", ["position"]),
    ],
)
def test_hard_modules(module, ring, turned, expected):
    modules = {"m": {"size": [4, 2], **module}}
    assert codes(sized({"m": ring}, modules=modules, turned={"m": turned})) == expected


def test_outline_core_and_boundary():
    a = {"a": box(5, 5, 10, 95)}
    assert not codes(sized(a, outline=[100, 100], core_margin=5))
    assert "not 100 × 101 µm" in only(sized(a, outline=[100, 101]), "outline").message
    assert "by 1 µm" in only(sized(a, die=(9, 100)), "outline").message
    assert "by 1 µm" in only(sized(a, core_margin=6), "core").message
    assert not codes(sized(a, core_margin=6, modules={"a": {"size": [5, 90], "at": [5, 5]}}))
    for side in ("west", "south", "north", "any"):
        modules = {"a": {"area": 1, "boundary": side}}
        assert not codes(sized(a, core_margin=5, modules=modules))
        assert "5 µm from it" in only(sized(a, modules=modules), "boundary").message
    assert only(sized(a, core_margin=5, modules={"a": {"area": 1, "boundary": "east"}}), "boundary")


@pytest.mark.parametrize(
    ("code", "met", "broken"),
    [
        ("aspect", {"aspect": [1, 2]}, {"aspect": [1.001, 2]}),
        ("aspect", {"aspect": [0.5, 1]}, {"aspect": [0.5, 0.999]}),
        ("fill", {"min_fill": 0.44}, {"min_fill": 0.4401}),
        ("min-width", {"min_width": 2}, {"min_width": 2.001}),
    ],
)
def test_soft_rules_spare_hard_modules(code, met, broken):
    polygons, modules = {"a": L, "m": box(20, 0, 21, 50)}, {"m": {"size": [1, 50]}}
    assert not codes(sized(polygons, modules=modules, rules=met))
    assert only(sized(polygons, modules=modules, rules=broken), code).modules == ("a",)


def test_a_short_step_is_no_narrow_arm():
    step = [(0, 0), (10, 0), (10, 9), (9, 9), (9, 10), (0, 10)]
    assert not codes(sized({"a": step}, rules={"min_width": 9}))
    assert only(sized({"a": L}, rules={"min_width": 3}), "min-width").box == (3000, 0, 10000, 2000)


def test_a_module_s_own_shapes_and_aspect():
    assert only(sized({"a": L}, modules={"a": {"area": 1, "shapes": ["I", "T"]}}), "shape")
    own = {"a": {"area": 1, "aspect": [1, 1], "shapes": ["L"]}}
    assert not codes(sized({"a": L}, modules=own, rules={"aspect": [2, 3]}))


def test_keepouts_are_free_of_movable_modules():
    assert not codes(sized({"a": L}, keepouts=[[3, 2, 9, 9]]))
    assert "7 µm²" in only(sized({"a": L}, keepouts=[[2, 2, 9, 9]]), "keepout").message
    fixed = {"a": {"size": [4, 4], "at": [0, 0]}}
    assert not codes(sized({"a": box(0, 0, 4, 4)}, modules=fixed, keepouts=[[2, 2, 9, 9]]))


def test_soft_edges_leave_the_placement_grid_only_along_macros_and_the_die():
    macro = {"m": {"size": [1.005, 1]}}
    soft = box(1.005, 0, 100, 2.72)
    assert not codes(sized({"a": soft, "m": box(0, 0, 1.005, 1)}, tech=SKY, modules=macro))
    verdict = sized({"a": soft, "m": box(0, 2.72, 1.005, 3.72)}, tech=SKY, modules=macro)
    assert "0.085 µm off the placement grid" in only(verdict, "off-grid").message
    verdict = sized({"m": box(0.001, 0, 1.006, 1)}, tech=SKY, modules=macro)
    assert "manufacturing grid" in only(verdict, "off-grid").message
    assert not codes(sized({"a": box(1, 1, 99, 99)}, tech=SKY, core_margin=1))
    assert only(sized({"a": box(0, 0, 4.6, 2.72)}, die=(9.001, 9), tech=SKY), "off-grid")


def test_pads():
    design = {
        "pads": {"p": [0, 120], "q": "east"},
        "nets": [{"pins": ["a", "p"], "weight": 2}, {"pins": ["a", "p", "q"]}],
    }
    verdict = sized({"a": L}, placed={"p": (0, 120), "q": (100, 7)}, **design)
    assert not codes(verdict)
    assert only(sized({"a": L}, placed={"p": (0, 121), "q": (100, 7)}, **design), "pad")
    assert only(sized({"a": L}, placed={"p": (0, 120), "q": (0, 7)}, **design), "pad")
    assert only(sized({"a": L}, placed={"p": (0, 120)}, **design), "pad")


def test_one_design_with_other_plans_and_technologies():
    design = Design(modules={"a": {"area": 4}, "b": {"area": 1}})
    a, b = box(0, 0, 2000, 2000), box(2000, 0, 3000, 1000)
    modules = Polygons.of({"a": a, "b": b})
    plan = Plan(design=design, tech=FINE, grid=False, die=(3000, 2000), modules=modules)
    assert not codes(check_plan(plan))
    assert codes(check_plan(replace(plan, modules=Polygons.of({"b": a, "a": b})))) == ["area"]
    assert codes(check_plan(replace(plan, tech=replace(FINE, dbu_per_um=2000)))) == ["area"] * 2


def test_coordinates_whose_products_pass_64_bits():
    s = 10**9
    polygons = {"a": box(0, 0, s, s), "b": box(s, 0, 2 * s, s)}
    design = {"modules": {"a": {"area": 1e18}}, "contacts": [("a", "b")], "die": (2 * s, s)}
    verdict = sized(polygons, **design)
    assert (codes(verdict), verdict.dead_space) == ([], 0)
    assert codes(sized(polygons | {"a": box(0.001, 0, s, s)}, **design)) == ["area"]

"""Polygons, masters, clusters, regions and pins: each rule just met, and just broken."""

import pytest

from tests.verify.judging import L, box, codes, only, sized

L_DIE = [(0, 0), (100, 0), (100, 40), (60, 40), (60, 100), (0, 100)]
U = [(0, 0), (9, 0), (9, 6), (6, 6), (6, 3), (3, 3), (3, 6), (0, 6)]
MIRRORED_L = [(20, 0), (30, 0), (30, 10), (27, 10), (27, 2), (20, 2)]


def moved(ring, x, y):
    return [(u + x, v + y) for u, v in ring]


def test_a_polygon_die_holds_its_modules_and_its_margin():
    assert not codes(sized({"a": box(50, 30, 60, 50)}, outline=L_DIE))
    out = only(sized({"a": box(50, 30, 61, 50)}, outline=L_DIE), "outline")
    assert out.message == "a has 10 µm² outside the die, at (60, 40)."
    margins = {"outline": L_DIE, "core_margin": [1, 2, 3, 4]}
    assert not codes(sized({"a": box(1, 2, 97, 36), "b": box(1, 36, 57, 96)}, **margins))
    assert only(sized({"a": box(1, 2, 97, 36.001)}, **margins), "core")
    assert only(sized({"a": box(1, 40, 57.001, 96)}, **margins), "core")
    assert only(sized({"a": box(1, 1.999, 20, 20)}, **margins), "core")


def test_dead_space_is_that_of_the_polygon():
    assert sized({"a": box(0, 0, 38, 100)}, outline=L_DIE).dead_space == 0.5


def test_a_side_of_a_polygon_die_is_any_edge_that_faces_that_way():
    def judged(x1):
        east = {"a": {"area": 1, "boundary": "east"}}
        return sized({"a": box(50, 50, x1, 60)}, outline=L_DIE, modules=east)

    assert not codes(judged(60))
    assert only(judged(59.999), "boundary")


def test_a_corner_is_two_sides():
    corner = {"a": {"area": 1, "boundary": ["north", "west"]}}
    assert not codes(sized({"a": box(0, 90, 10, 100)}, modules=corner))
    assert "west" in only(sized({"a": box(1, 90, 10, 100)}, modules=corner), "boundary").message


def test_a_fixed_module_may_reach_beyond_the_die_and_no_other():
    assert not codes(
        sized({"a": box(95, 0, 105, 10)}, modules={"a": {"size": [10, 10], "at": [95, 0]}})
    )
    assert only(sized({"a": box(95, 0, 105, 10)}, modules={"a": {"size": [10, 10]}}), "outline")


def test_a_hard_polygon_keeps_its_shape_as_its_orientation_turns_it():
    assert not codes(sized({"a": moved(U, 5, 5)}, modules={"a": {"polygon": U}}))
    hard = {"a": {"polygon": L}}
    assert not codes(sized({"a": MIRRORED_L}, turned={"a": "FN"}, modules=hard))
    assert only(sized({"a": MIRRORED_L}, modules=hard), "orientation")
    assert only(sized({"a": box(0, 0, 10, 10)}, modules=hard), "size")


def test_the_box_of_a_polygon_makes_no_contact():
    design = {"modules": {"a": {"polygon": L}}, "contacts": [("a", "b")]}
    assert not codes(sized({"a": L, "b": box(3, 4, 20, 10)}, **design))
    assert only(sized({"a": L, "b": box(10, 4, 20, 10)}, **design), "missing-contact")


def test_symmetry_limits_the_mirror_images():
    hard = {"a": {"size": [4, 2], "symmetry": ["Y"]}}
    assert not codes(sized({"a": box(0, 0, 4, 2)}, turned={"a": "FN"}, modules=hard))
    assert only(sized({"a": box(0, 0, 4, 2)}, turned={"a": "FS"}, modules=hard), "orientation")


@pytest.mark.parametrize(("orientation", "expected"), [("N", []), ("FN", ["halo"])])
def test_a_halo_turns_with_its_macro(orientation, expected):
    hard = {"a": {"size": [10, 10], "halo": [5, 0, 1, 0]}, "b": {"size": [10, 10]}}
    polygons = {"a": box(10, 0, 20, 10), "b": box(21, 0, 31, 10)}
    assert codes(sized(polygons, turned={"a": orientation}, modules=hard)) == expected


def test_the_designs_halo_counts_unless_both_are_fixed():
    polygons = {"a": box(10, 0, 20, 10), "b": box(21, 0, 31, 10)}
    a, b = {"size": [10, 10], "at": [10, 0]}, {"size": [10, 10]}
    assert not codes(sized(polygons, halo=1, modules={"a": a, "b": b}))
    assert set(codes(sized(polygons, halo=2, modules={"a": a, "b": b}))) == {"halo"}
    assert not codes(sized(polygons, halo=2, modules={"a": a, "b": b | {"at": [21, 0]}}))


def test_modules_of_one_master_have_one_shape_up_to_mirroring():
    twins = {name: {"area": 1, "master": "core"} for name in "ab"}
    assert not codes(sized({"a": L, "b": MIRRORED_L}, turned={"b": "FN"}, modules=twins))
    assert "orientations" in only(sized({"a": L, "b": MIRRORED_L}, modules=twins), "master").message
    assert only(sized({"a": box(0, 0, 4, 2), "b": box(10, 0, 12, 4)}, modules=twins), "master")


def test_a_cluster_is_connected_among_its_own_members():
    row = {name: box(10 * k, 0, 10 * k + 10, 10) for k, name in enumerate("abc")}
    assert not codes(sized(row, clusters=[["a", "c", "b"]]))
    assert only(sized(row, clusters=[["a", "c"]]), "cluster").modules == ("c", "a")
    assert only(sized(row | {"b": box(10, 10, 20, 20)}, clusters=[["a", "b"]]), "cluster")


def test_within():
    inside = {"a": {"area": 1, "within": [5, 5, 20, 20]}}
    assert not codes(sized({"a": box(5, 5, 20, 20)}, modules=inside))
    assert only(sized({"a": box(5, 5, 20, 20.001)}, modules=inside), "within")


def test_fill_leaves_nothing_where_nothing_need_be_left():
    halves = {"a": box(1, 1, 50, 99), "b": box(50, 1, 99, 99)}
    assert not codes(sized(halves, fill=True, core_margin=1))
    halves["b"] = box(50, 1, 99, 98)
    assert only(sized(halves, fill=True, core_margin=1), "gap").box == (50000, 98000, 99000, 99000)


def test_pads_keep_their_range_and_order():
    pads = {f"d{k}": {"side": "south", "range": [20, 40], "ordered": True} for k in (0, 1)}

    def judged(first, second):
        placed = {"d0": (first, 0), "d1": (second, 0)}
        return sized({"a": box(0, 0, 5, 5)}, pads=pads, placed=placed)

    assert not codes(judged(20, 40))
    assert "range" in only(judged(20, 40.001), "pad").message
    assert "not past d0" in only(judged(30, 25), "pad").message


def test_a_contact_is_as_long_as_its_bus_needs():
    from eda_floorplan import read_technology

    def judged(bits):
        hard = {name: {"size": [10, 10]} for name in "ab"}
        polygons = {"a": box(0, 0, 10, 10), "b": box(10, 5, 20, 15)}
        wiring = {"contacts": [("a", "b")], "nets": [{"pins": ["a", "b"], "bits": bits}]}
        return sized(polygons, tech=read_technology("sky130"), modules=hard, **wiring)

    assert not codes(judged(2))
    assert only(judged(256), "short-contact")

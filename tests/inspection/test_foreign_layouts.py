"""Layouts as other tools draw them."""

import gzip
import math

import gdstk
import klayout.db as db
import pytest

import eda_floorplan as ef

L = ((0, 0, 4, 1), (0, 0, 1, 3))


def kinds(report):
    return {name: module.kind for name, module in report.modules.items()}


@pytest.mark.parametrize("name", ["chip.gds", "chip.oas"])
@pytest.mark.parametrize("packed", [False, True])
def test_modules_contacts_and_dead_space(pair, name, packed):
    path = pair.save(name)
    if packed:
        data, path = path.read_bytes(), path.with_name(f"{name}.gz")
        path.write_bytes(gzip.compress(data))
    report = ef.inspect(path)
    assert report.modules == {"cpu": ("I", 200, (0, 0, 20, 10)), "ram": ("I", 100, (20, 0, 30, 10))}
    assert report.contacts == [("cpu", "ram", 10, 10)]
    assert (report.ok, report.die, report.dead_space) == (True, (30, 20), 0.5)


def test_every_kind_of_outline(drawing):
    outlines = {
        "I": [(0, 0, 2, 1), (1, 0, 3, 1)],
        "L": L,
        "T": [(0, 0, 3, 1), (1, 1, 2, 2)],
        "Z": [(0, 0, 2, 1), (1, 1, 3, 2)],
        "U": [(0, 0, 3, 1), (0, 1, 1, 2), (2, 1, 3, 2)],
        "holed": [(0, 0, 3, 1), (0, 1, 1, 2), (2, 1, 3, 2), (0, 2, 3, 3)],
        "in pieces": [(0, 0, 1, 1), (1, 1, 2, 2)],
        "other": [(0, 1, 3, 2), (1, 0, 2, 3)],
    }
    for k, (name, boxes) in enumerate(outlines.items()):
        drawing.place(drawing.cell(name, *boxes), (10 * k, 0))
    drawing.place(drawing.cell("slanted").add(gdstk.Polygon([(0, 0), (3, 0), (0, 3)], 1)), (0, 9))
    report = drawing.inspect()
    assert kinds(report) == {name: name for name in [*outlines, "slanted"]}
    assert (report.modules["holed"].area, report.modules["slanted"].area) == (8, 4.5)
    assert report.ok


def test_a_keyhole_is_a_hole_and_collinear_corners_are_none(drawing):
    ring = gdstk.boolean(
        gdstk.rectangle((0, 0), (9, 9)), gdstk.rectangle((3, 3), (6, 6)), "not", layer=1
    )
    drawing.place(drawing.cell("ring").add(*ring))
    core = gdstk.Polygon([(3, 3), (4, 3), (6, 3), (6, 6), (3, 6)], 1)
    drawing.place(drawing.cell("core").add(core))
    report = drawing.inspect()
    assert kinds(report) == {"core": "I", "ring": "holed"}
    assert (report.ok, report.contacts) == (True, [("core", "ring", 12, 3)])


def test_slanted_edges_touch_and_overlap(drawing):
    drawing.place(drawing.cell("a").add(gdstk.Polygon([(0, 0), (4, 0), (0, 3)], 1)))
    drawing.place(drawing.cell("b").add(gdstk.Polygon([(4, 0), (4, 3), (0, 3)], 1)))
    report = drawing.inspect()
    assert (report.ok, report.contacts) == (True, [("a", "b", 5, 5)])
    drawing.place(drawing.cell("c", (0, 0, 1, 1)))
    assert [(v.code, v.modules) for v in drawing.inspect().violations] == [("overlap", ("a", "c"))]


def test_nested_turned_mirrored_magnified_and_arrayed_cells_match_gdstk(drawing):
    leaf, group = drawing.cell("leaf", *L), drawing.cell("group")
    for k in range(8):
        how = {"rotation": k * math.pi / 2, "x_reflection": k >= 4}
        drawing.place(leaf, (20 * k, 0), group, columns=2, rows=2, spacing=(5, 5), **how)
        drawing.place(group, (1000 * k, 0), magnification=1 + k % 2, **how)
    report = drawing.inspect()
    assert len(report.modules) == 256 and set(kinds(report).values()) == {"L"}
    flat = gdstk.boolean(drawing.top.get_polygons(), [], "or")
    boxes = sorted(tuple(round(v) for corner in p.bounding_box() for v in corner) for p in flat)
    assert sorted(module.bbox for module in report.modules.values()) == boxes


def test_depth(drawing):
    cluster = drawing.cell("cluster", (0, 0, 10, 10))
    drawing.place(drawing.cell("a", (0, 0, 4, 10)), (0, 0), cluster)
    drawing.place(drawing.cell("b", (0, 0, 4, 10)), (4, 0), cluster)
    drawing.place(cluster, (5, 0))
    drawing.place(drawing.cell("io", (0, 0, 5, 10)))
    assert drawing.boxes() == {"cluster": (5, 0, 15, 10), "io": (0, 0, 5, 10)}
    deep = {"a": (5, 0, 9, 10), "b": (9, 0, 13, 10), "io": (0, 0, 5, 10)}
    assert drawing.boxes(depth=2) == drawing.boxes(depth=9) == deep
    cluster.remove(*cluster.polygons)
    assert drawing.boxes() == deep
    assert drawing.boxes(depth=1)["cluster"] == (5, 0, 13, 10)
    assert drawing.inspect(against=ef.Design(contacts=[("io", "cluster")])).ok
    assert drawing.inspect(against=ef.Design(contacts=[("io", "cluster/a"), ("cluster/a", "b")])).ok


def test_a_repeated_cell_goes_by_property_label_or_number(drawing):
    ram = drawing.cell("ram", (0, 0, 10, 10))
    drawing.place(ram, (0, 0), name="u_left")
    drawing.place(ram, (10, 0))
    drawing.label("u_right", (10, 0))
    drawing.place(ram, (0, 10), columns=2, rows=1, spacing=(10, 10))
    corners = {name: box[:2] for name, box in drawing.boxes().items()}
    assert corners == {"u_left": (0, 0), "u_right": (10, 0), "ram#1": (0, 10), "ram#2": (10, 10)}


def test_equal_instance_names_are_told_apart_by_their_path(drawing):
    tile, ram = drawing.cell("tile"), drawing.cell("ram", (0, 0, 1, 1))
    for k in range(2):
        drawing.place(ram, (k, 0), tile, name=f"r{k}")
        drawing.place(tile, (0, k), name=f"t{k}")
    assert list(drawing.boxes()) == ["t0/r0", "t0/r1", "t1/r0", "t1/r1"]


@pytest.mark.parametrize("label_layer", [1, 3, 63])
def test_flat_polygons_go_by_their_labels(drawing, label_layer):
    drawing.flat("it's", (0, 0, 4, 1), label_layer)
    drawing.flat("it's", (0, 1, 1, 3), label_layer)
    drawing.flat("b", (1, 1, 4, 3), label_layer)
    drawing.draw(drawing.top, (4, 0, 5, 3))
    assert kinds(drawing.inspect()) == {"b": "I", "it's": "L", "polygon": "I"}


def test_labels_of_any_letters(drawing):
    names = ["a\\b", "(x',r0 1,2)", "存储", "mXmoire"]
    for k, name in enumerate(names):
        drawing.flat(name, (k, 0, k + 1, 1))
    path = drawing.save()
    path.write_bytes(path.read_bytes().replace(b"mXm", "mém".encode("latin-1")))
    assert set(ef.inspect(path).modules) == {*names[:3], "mémoire"}


def test_a_label_in_an_overlap_goes_to_the_polygon_without_another(drawing):
    drawing.flat("a", (0, 0, 10, 10))
    drawing.flat("b", (7, 0, 11, 10))
    assert drawing.boxes() == {"a": (0, 0, 10, 10), "b": (7, 0, 11, 10)}
    assert [v.bbox for v in drawing.inspect().violations] == [(7, 0, 10, 10)]


@pytest.mark.parametrize("die", [[(-5, -5, 35, 15)], [(-5, -5, 20, 15), (20, -5, 35, 15)]])
@pytest.mark.parametrize("layer", [1, 2])
def test_the_die_on_either_layer_whole_or_in_pieces(pair, die, layer):
    pair.top.remove(*pair.top.polygons)
    pair.draw(pair.top, *die, layer=layer)
    report = pair.inspect()
    assert (report.ok, report.die, list(report.modules)) == (True, (40, 20), ["cpu", "ram"])
    assert report.modules["ram"].bbox == (20, 0, 30, 10)


@pytest.mark.parametrize("precision", [1e-8, 5e-9, 5e-10, 1e-10])
def test_another_database_unit(pair, precision):
    pair.library = gdstk.Library(precision=precision).add(*pair.library.cells)
    design = ef.Design(outline=(30, 20), modules={"cpu": {"area": 200}, "ram": {"size": (10, 10)}})
    plan = pair.inspect(against=design).to_plan()
    assert (plan.die, plan.modules["ram"].bbox) == ((30000, 20000), (20000, 0, 30000, 10000))


def test_several_top_cells(pair):
    pair.cell("notes", (0, 0, 1, 1), layer=9)
    assert pair.inspect().top == "top"
    pair.cell("spare", (0, 0, 1, 1))
    with pytest.raises(ef.InputError, match=r"several top cells: top, .*--top"):
        pair.inspect()
    assert list(pair.boxes(top="spare")) == ["spare"]
    assert pair.inspect(against=ef.Design(name="top", contacts=[("cpu", "ram")])).top == "top"
    with pytest.raises(ef.InputError, match="Did you mean 'spare'"):
        pair.inspect(top="spar")


def test_another_layer_is_suggested_and_boxes_need_none(drawing):
    for k, name in enumerate("ab"):
        cell = drawing.cell(name, (0, 0, 10, 10), layer=77)
        drawing.draw(cell, *((x, 0, x + 0.5, 10) for x in range(10)), layer=68)
        drawing.place(cell, (10 * k, 0))
    drawing.label("clk", (0, 0), 5)
    with pytest.raises(ef.InputError, match=r"5/0 \(text\), 68/0, 77/0. Try --layer 77/0"):
        drawing.inspect()
    expected = {"a": (0, 0, 10, 10), "b": (10, 0, 20, 10)}
    assert drawing.boxes(layer="77/0") == drawing.boxes(layer=(77, 0)) == expected
    assert drawing.boxes(bbox=True) == expected


@pytest.mark.parametrize("name", ["chip.gds", "chip.oas"])
def test_huge_arrays_are_refused_on_the_outline_layer_and_skipped_elsewhere(pair, name):
    lattice = {"columns": 30_000, "rows": 30_000, "spacing": (0.01, 0.01)}
    via = pair.cell("via", (0, 0, 0.001, 0.001), layer=50)
    pair.place(via, **lattice)
    assert len(ef.inspect(pair.save(name)).modules) == 2
    with pytest.raises(ef.InputError, match=r"900,000,000 times, past the limit of 2,000,000"):
        ef.inspect(pair.save(name), layer="50/0")


def test_huge_arrays_inside_a_module_are_refused(drawing):
    block, dot = drawing.cell("block"), drawing.cell("dot", (0, 0, 0.01, 0.01))
    drawing.place(dot, parent=block, columns=30_000, rows=30_000, spacing=(0.02, 0.02))
    drawing.place(block)
    with pytest.raises(ef.InputError, match="block has 900,000,000 shapes"):
        drawing.inspect(depth=1)
    with pytest.warns(ef.FloorplanWarning, match="--depth reaches them"):
        assert list(drawing.boxes(bbox=True)) == ["block"]
    dot.polygons[0].repetition = gdstk.Repetition(50_000, 50_000, spacing=(0.02, 0.02))
    with pytest.raises(ef.InputError, match="dot has 2,500,000,000 shapes"):
        ef.inspect(drawing.save("chip.oas"), top="dot")


def test_repetitions_of_shapes_and_irregular_placements_in_oasis(drawing):
    stripe = gdstk.rectangle((0, 0), (1, 1), 1)
    stripe.repetition = gdstk.Repetition(3, 1, spacing=(1, 1))
    reference = gdstk.Reference(drawing.cell("bar").add(stripe))
    reference.repetition = gdstk.Repetition(offsets=[(0, 1), (7, 5)])
    drawing.top.add(reference)
    report = ef.inspect(drawing.save("chip.oas"))
    assert [m.bbox for m in report.modules.values()] == [(0, 0, 3, 1), (0, 1, 3, 2), (7, 5, 10, 6)]


def test_cells_that_the_file_does_not_define(pair):
    pair.place("lost")
    with pytest.warns(ef.FloorplanWarning, match="does not define: lost"):
        assert len(pair.boxes()) == 2


def test_a_hierarchy_deeper_than_python_s_stack(tmp_path):
    layout = db.Layout()
    cell = layout.create_cell("leaf")
    cell.shapes(layout.layer(1, 0)).insert(db.Box(0, 0, 1000, 1000))
    for k in range(1200):
        child, cell = cell, layout.create_cell(f"level{k}")
        cell.insert(db.CellInstArray(child.cell_index(), db.Trans(1000, 0)))
    layout.write(str(tmp_path / "deep.gds"))
    report = ef.inspect(tmp_path / "deep.gds", depth=5000)
    assert report.modules["leaf"].bbox == (1200, 0, 1201, 1)

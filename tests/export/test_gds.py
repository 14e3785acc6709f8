import resource
import subprocess
import sys
from dataclasses import replace

import klayout.db as db
import pytest

from eda_floorplan.export.formats import write_all
from eda_floorplan.export.stream import cells, gds
from eda_floorplan.export.stream.klayout_layout import to_klayout
from eda_floorplan.model.errors import InputError
from eda_floorplan.model.plan import Polygons
from tests.export.consumers import PDKS, layers, placed, polygon, read_layout, region, same
from tests.export.plans import AWKWARD, TILE, box, soc, tiled


def labels(layout, cell, layer):
    return [shape.text for index in layers(layout, layer) for shape in cell.shapes(index)]


@pytest.mark.parametrize("suffix", [".gds", ".oas"])
@pytest.mark.parametrize("tech", ["generic", *PDKS])
@pytest.mark.parametrize("grid", [True, False])
def test_klayout_reads_the_plan_back(tmp_path, capfd, suffix, tech, grid):
    plan = tiled(list("abcdef"), tech) if grid else soc(tech)
    write_all(plan, [tmp_path / f"a{suffix}"])
    layout = read_layout(tmp_path / f"a{suffix}")
    top, (x, y) = layout.top_cell(), plan.unit_dbu
    assert layout.dbu == pytest.approx(1 / plan.tech.dbu_per_um)
    assert top.name == plan.design.name and top.child_instances() == len(plan.modules)
    die = polygon(box(0, 0, plan.die[0] * x, plan.die[1] * y))
    assert same(region(layout, top, plan.tech.layers.die), die)
    shapes = placed(layout, top, plan.tech.layers.module)
    for name, module in plan.modules.scaled(x, y).items():
        assert shapes[name].count() == 1 and same(shapes[name], polygon(module.polygon))
        assert [t.string for t in labels(layout, layout.cell(name), plan.tech.layers.label)] == [
            name
        ]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("turn", range(8))
@pytest.mark.parametrize("first", range(4))
def test_a_label_lies_inside_its_polygon(turn, first):
    shapes = {**TILE, "t": [(0, 0), (9, 0), (9, 2), (2, 2), (2, 40), (1, 40), (1, 1), (0, 1)]}
    rings = {}
    for name, ring in shapes.items():
        hull = polygon(ring)[0].transformed(db.Trans(turn, False, 50, 50)).each_point_hull()
        points = [(point.x, point.y) for point in hull][::-1]
        rings[name] = points[first:] + points[:first]
    layout = to_klayout(replace(tiled(list(shapes)), modules=Polygons.of(rings)))
    for name in shapes:
        [label] = labels(layout, layout.cell(name), (3, 0))
        around = db.Region(label.bbox().enlarged(1, 1))
        assert (around - region(layout, layout.cell(name), (1, 0))).is_empty()


@pytest.mark.parametrize("suffix", [".gds", ".oas"])
def test_names_that_a_cell_cannot_have_are_mapped_and_kept(tmp_path, told, capfd, suffix):
    names = [*AWKWARD, "x" * 300, "x" * 301, "é" * 100]
    write_all(tiled(names), [tmp_path / f"a{suffix}"])
    layout = read_layout(tmp_path / f"a{suffix}")
    found = []
    for inst in layout.top_cell().each_inst():
        assert inst.cell.name.isascii() and " " not in inst.cell.name
        found.append(inst.property(1) or labels(layout, inst.cell, (3, 0))[0].string)
    assert sorted(found) == sorted(names)
    assert layout.top_cell().name == "top_top" and layout.cell("u/core") and layout.cell("a[0]")
    assert "'two words' is 'two_words_2'" in told()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("names", [["a"], list("abcdefgh"), [*AWKWARD, "x" * 301]])
def test_records_made_from_arrays_are_those_of_gdstk(tmp_path, monkeypatch, names):
    plan = tiled(names, "gf180mcu")
    gds.write_gds(plan, tmp_path / "gdstk.gds")
    monkeypatch.setattr(gds, "STREAM_FROM", 0)
    monkeypatch.setattr(cells, "_BATCH", 5)
    gds.write_gds(plan, tmp_path / "arrays.gds")
    assert (tmp_path / "arrays.gds").read_bytes() == (tmp_path / "gdstk.gds").read_bytes()


@pytest.mark.parametrize("suffix", [".gds", ".oas", ".def", ".lef"])
def test_a_coordinate_beyond_32_bits_is_an_error(tmp_path, suffix):
    plan = tiled(list("abc"))
    fits, too_wide = (replace(plan.tech, cell=(width, 1)) for width in (357_913, 357_914))
    with pytest.raises(InputError, match=r"32-bit .* smaller grid cell"):
        write_all(replace(plan, tech=too_wide), [tmp_path / "a.svg", tmp_path / f"a{suffix}"])
    assert not list(tmp_path.iterdir())
    write_all(replace(plan, tech=fits), [tmp_path / "a.gds"])
    assert read_layout(tmp_path / "a.gds").top_cell().bbox().right == 2_147_478_000


def test_the_gdstk_library_is_in_microns():
    [top] = gds.to_gdstk(tiled(list("abc"), "sky130")).top_level()
    assert top.bounding_box()[1] == pytest.approx((6 * 2.76, 4 * 2.72))


@pytest.mark.parametrize("suffix", [".gds", ".oas"])
def test_a_write_that_is_cut_short_keeps_the_old_file(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    path.write_text("old")
    write_all(tiled([f"m{i}" for i in range(300)]), [tmp_path / "plan.json"])
    result = subprocess.run(
        [sys.executable, "-B", "-m", "eda_floorplan", "export", tmp_path / "plan.json", "-o", path],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        capture_output=True,
        text=True,
    )
    assert result.returncode == 2 and "incomplete" in result.stderr
    assert path.read_text() == "old" and len(list(tmp_path.iterdir())) == 2

import math
import re
from dataclasses import replace

import klayout.db as db
import pytest

from eda_floorplan.export.formats import write_all, write_flow
from eda_floorplan.export.lefdef.flat_def import flat_def
from eda_floorplan.model.errors import InputError, NoPlanError
from eda_floorplan.physical.names import from_def_property
from tests.export import consumers
from tests.export.consumers import PDKS, pdk_lefs, polygon, read_def, region, same, si2_defs
from tests.export.plans import AWKWARD, box, sized, soc, tiled


def fences(text):
    found = {}
    for item in re.search(r"^REGIONS \d+ ;(.*)^END REGIONS", text, re.S | re.M)[1].split(";")[:-1]:
        found[item.split()[1]] = shape = db.Region()
        for corners in re.findall(r"\( (\d+) (\d+) \) \( (\d+) (\d+) \)", item):
            shape.insert(db.Box(*map(int, corners)))
    return found


def whole_sites(shape, tech):
    """Found by trying every site."""
    (width, height), extent = tech.placement_dbu, shape.bbox()
    sites = db.Region()
    for y in range(0, extent.top, height):
        for x in range(0, extent.right, width):
            sites.insert(db.Box(x, y, x + width, y + height))
    sites.merged_semantics = False
    return sites.inside(shape).merged()


@pytest.mark.parametrize("tech", PDKS)
@pytest.mark.parametrize("grid", [True, False])
def test_klayout_finds_the_geometry_of_the_gds(tmp_path, data, capfd, tech, grid):
    plan = tiled(list("abcdef"), tech) if grid else soc(tech)
    write_all(plan, [tmp_path / "a.gds"])
    write_flow(plan, "openroad", tmp_path)
    lefs = [*pdk_lefs(data, tech), *tmp_path.glob("macros.lef")]
    layout = read_def(tmp_path / "top.def", lefs, plan.tech.dbu_per_um)
    assert capfd.readouterr() == ("", "")
    gds, top = consumers.read_layout(tmp_path / "a.gds"), layout.top_cell()
    modules = consumers.placed(gds, gds.top_cell(), plan.tech.layers.module)
    die = region(gds, gds.top_cell(), plan.tech.layers.die)
    assert same(region(layout, top, "OUTLINE", deep=False), die)
    for name, outline in consumers.placed(layout, top, "OUTLINE").items():
        assert same(outline, modules.pop(name))
    halos = sum(consumers.placed(layout, top, "OUTLINE").values(), db.Region())
    halos = halos.sized(plan.tech.cell_dbu[0])
    sites = {name: whole_sites(shape - halos, plan.tech) for name, shape in modules.items()}
    assert same(region(layout, top, "REGIONS"), sum(sites.values(), db.Region()))
    written = fences((tmp_path / "top.def").read_text())
    assert written.keys() == sites.keys()
    assert all(same(written[name], sites[name]) for name in sites)


@pytest.mark.parametrize("tech", PDKS)
def test_rows_fill_the_core_also_below_macros(tmp_path, si2, tech):
    plan = soc(tech, core_margin=0.3)
    write_all(plan, [tmp_path / "a.def"])
    [parsed] = si2_defs(tmp_path, [tmp_path / "a.def"])
    rows, height = db.Region(), plan.tech.placement_dbu[1]
    for x, y, count, step in parsed["rows"]:
        rows.insert(db.Box(int(x), int(y), int(x + count * step), int(y + height)))
    core = polygon(box(0, 0, *plan.die)).sized(-int(plan.tech.dbu(0.3)))
    assert same(rows, whole_sites(core, plan.tech))
    assert sum(row.area() for row in rows.each()) == rows.area()
    flips = re.findall(r"^ROW \S+ \S+ \d+ (\d+) (\w+)", (tmp_path / "a.def").read_text(), re.M)
    assert {(int(y) // height % 2, flip) for y, flip in flips} == {(0, "N"), (1, "FS")}


@pytest.mark.parametrize("tech", PDKS)
def test_pins_take_the_nearest_free_tracks(tmp_path, si2, told, tech):
    plan = soc(tech)
    write_all(plan, [tmp_path / "a.def"])
    [parsed] = si2_defs(tmp_path, [tmp_path / "a.def"])
    at = {name: (x, y) for name, (_, x, y) in parsed["pins"].items()}
    assert list(at) == ["clk", "rst", *(f"gpio[{bit}]" for bit in range(4)), "test"]
    layer = re.search(r"- clk [^;]*LAYER (\S+)", (tmp_path / "a.def").read_text())[1]
    assert {r.direction for r in plan.tech.routing if r.name == layer} == {"horizontal"}
    first, count, step = map(int, parsed["tracks"][f"{layer} y"])
    tracks = range(first, first + count * step, step)
    nearest = sorted(tracks, key=lambda y: abs(y - plan.pads["clk"][1]))
    assert [at["clk"], at["rst"]] == [(0, y) for y in sorted(nearest[:2])]
    move = max(math.dist(point, plan.pads[name.split("[")[0]]) for name, point in at.items())
    assert f"the largest move is {plan.tech.um(move):g} µm" in told()


def test_a_pad_outside_comes_to_the_edge_and_one_inside_stays(tmp_path, si2):
    plan = sized("sky130", (10, 10), {"a": box(0, 0, 10, 10)}, {"out": (-5, 5), "in": (4, 5)})
    write_all(plan, [tmp_path / "a.def"])
    [parsed] = si2_defs(tmp_path, [tmp_path / "a.def"])
    assert parsed["pins"] == {"out": ["out", 0, 13260], "in": ["in", 11040, 13260]}


def test_more_pads_than_tracks_is_an_error():
    pads = {f"p{i}": (0, 0) for i in range(200)}
    with pytest.raises(NoPlanError, match=r"die's \w+ edge .* need [\d.]+ µm"):
        flat_def(sized("sky130", (1, 1), {"a": box(0, 0, 1, 1)}, pads))


def test_groups_blockages_and_the_exact_outline():
    modules = {
        "ram": {"size": True, "macro": "RAM8", "instances": ["u/ram[1]"]},
        "cpu": {"instances": ["u/cpu[0]/*", "glue"]},
    }
    plan = soc("sky130", modules=modules)
    text = flat_def(plan)
    assert "- dma dma/* + REGION dma ;" in text
    assert r"- cpu u/cpu\[0\]/* glue* + REGION cpu ;" in text
    assert r"- u/ram\[1\] RAM8 + FIXED ( 165600 0 ) W" in text
    assert "- PLACEMENT RECT ( 193200 97920 ) ( 220800 108800 ) ;" in text
    outline = re.findall(r'eda_floorplan_outline "(.*)"', text)[-1]
    assert outline.split() == [str(v) for point in plan.modules["io"].polygon for v in point]


def test_awkward_names_pass_both_readers(tmp_path, data, si2, capfd):
    plan = tiled(AWKWARD, "sky130")
    write_all(plan, [tmp_path / "a.def"])
    read_def(tmp_path / "a.def", pdk_lefs(data, "sky130"), 1000)
    si2_defs(tmp_path, [tmp_path / "a.def"])
    assert capfd.readouterr() == ("", "")
    text = (tmp_path / "a.def").read_text()
    assert len(fences(text)) == len(AWKWARD) and {r"a\[0\]", "u/core", "$x"} < set(fences(text))
    renamed = map(from_def_property, re.findall(r'eda_floorplan_name "(.*)"', text))
    assert {*renamed, *(name.replace("\\", "") for name in fences(text))} > set(AWKWARD)


def test_generic_has_exact_regions_and_bare_pins(tmp_path, si2, told):
    plan = soc("generic")
    write_all(plan, [tmp_path / "a.def"])
    [parsed] = si2_defs(tmp_path, [tmp_path / "a.def"])
    assert parsed["pins"]["clk"] == ["clk", 0, 20000] and not parsed["rows"]
    assert same(fences(flat_def(plan))["io"], polygon(plan.modules["io"].polygon))
    assert "no rows" in told()


def test_a_module_with_no_whole_site_is_named(told):
    plan = tiled(list("abc"), "sky130")
    flat_def(replace(plan, tech=replace(plan.tech, cell=(1, 1))))
    assert "get no region: b, c" in told()


def test_the_readers_refuse_a_broken_file(tmp_path, data, si2):
    (tmp_path / "a.def").write_text(flat_def(soc("sky130")).replace("TYPE FENCE", "TYPE WALL"))
    with pytest.raises(AssertionError):
        si2_defs(tmp_path, [tmp_path / "a.def"])
    with pytest.raises(RuntimeError, match="FENCE"):
        read_def(tmp_path / "a.def", pdk_lefs(data, "sky130"), 1000)
    (tmp_path / "a.lef").write_text("VERSION 5.8 ;\nMACRO a\n SIZE 1 ;\nEND b\n")
    with pytest.raises(AssertionError):
        consumers.si2_macros(tmp_path / "a.lef")


def test_one_macro_cannot_have_two_sizes():
    modules = {name: {"size": True, "macro": "RAM"} for name in "ab"}
    plan = sized("sky130", (9, 9), {"a": box(0, 0, 2, 2), "b": box(4, 0, 7, 2)}, modules=modules)
    with pytest.raises(InputError, match="'a' and 'b' are both the macro RAM"):
        flat_def(plan)

import re
from dataclasses import replace
from xml.etree import ElementTree

import klayout.db as db
import pytest

import eda_floorplan as ef
from eda_floorplan.export.pictures.drawing import draw
from eda_floorplan.export.pictures.hierarchy import shorter_forms
from eda_floorplan.export.pictures.logic import logic_of
from eda_floorplan.export.pictures.picture import Picture, Shape
from eda_floorplan.export.pictures.svg import to_svg
from eda_floorplan.geometry.polygons import corners
from eda_floorplan.model.plan import Polygons
from tests.export.consumers import polygon
from tests.export.plans import AWKWARD, soc, tiled


def groups(svg):
    return {group.get("class"): list(group) for group in ElementTree.fromstring(svg)}


def point(x, y):
    return round(float(x) * 100), round(float(y) * 100)


def test_each_name_is_text_inside_its_own_polygon():
    parts = groups(to_svg(tiled(AWKWARD)))
    assert ["".join(text.itertext()) for text in parts["names"]] == AWKWARD
    for shape, text in zip(parts["modules"], parts["names"], strict=True):
        ring = [point(*pair.split(",")) for pair in shape.get("points").split()]
        assert polygon(ring)[0].inside(db.Point(*point(text.get("x"), text.get("y"))))


def test_a_sized_plan_shows_all_that_it_has():
    parts = groups(to_svg(soc("sky130")))
    counts = {
        name: len(parts[name]) for name in ("modules", "contacts", "keepouts", "halos", "nets")
    }
    assert counts == {"modules": 5, "contacts": 4, "keepouts": 1, "halos": 1, "nets": 6}
    assert len({shape.get("fill") for shape in parts["modules"]}) == 4
    assert [key[-1].text for key in parts["legend"]] == [
        *("I shape (2)", "L shape (1)", "T shape (1)", "hard (1)"),
        *("required contact", "heavy net", "pad", "a master's origin", "halo", "keep-out"),
    ]


def test_the_names_of_pads_in_one_place_do_not_cover_each_other():
    heights = {e.text: float(e.get("y")) for e in groups(to_svg(soc("sky130")))["pads"] if e.text}
    assert abs(heights["clk"] - heights["rst"]) >= 11


def test_any_polygon_can_be_drawn():
    u = [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)]
    picture = Picture(
        title="\x01<",
        die=[(0, 0), (3, 0), (3, 3), (0, 3)],
        shapes=[Shape("u", u, "U")],
        contacts=[("u", "gone")],
        marks=[((0, 0, 1, 1), "a & b")],
    )
    parts = groups(draw(picture))
    assert [key[-1].text for key in parts["legend"]] == ["other shape (1)", "violation"]
    assert parts["violations"][0][0].text == "a & b"


@pytest.mark.parametrize(("count", "drawn"), [(20, True), (50, False)])
def test_nets_of_equal_weight_are_drawn_unless_they_are_too_many(count, drawn):
    modules = {f"m{k}": {"size": [1, 1], "at": [k, 0]} for k in range(count + 1)}
    design = ef.Design(modules=modules, nets=[[f"m{k}", f"m{k + 1}"] for k in range(count)])
    assert ("heavy net" in ef.plan(design)._repr_svg_()) == drawn


def laid_out(modules, boxes, orientations=None, **more):
    """A plan with these boxes, in µm, whether it is legal or not."""
    rings = {name: corners([1000 * at for at in box]) for name, box in boxes.items()}
    placed = Polygons.of(rings, orientations)
    design, tech = ef.Design(modules=modules, **more), ef.Technology()
    return ef.Plan(design=design, tech=tech, grid=False, die=placed.xy.max(axis=0), modules=placed)


def pixels(element):
    return [tuple(map(float, pair.split(","))) for pair in element.get("points").split()]


def test_a_chip_s_long_names_are_legible_distinct_and_coloured_by_hierarchy():
    names = [
        f"i_top/i_cache_subsystem/{cache}/sram_block[{bank}].data_sram/macro_mem[{k}].i_ram"
        for cache in ("i_icache", "i_nbdcache")
        for bank in range(8)
        for k in range(8)
    ]
    boxes = {
        name: (k % 16 * 80, k // 16 * 150, k % 16 * 80 + 58, k // 16 * 150 + 133)
        for k, name in enumerate(names)
    }
    modules = {name: {"size": [58, 133]} for name in names}
    for k in range(300):
        x, y = k % 50 * 25, 1200 + k // 50 * 25
        modules[f"i_top/fpu#{k}"] = {"area": 625, "fence": False}
        boxes[f"i_top/fpu#{k}"] = x, y, x + 25, y + 25
    parts = groups(to_svg(laid_out(modules, boxes)))
    labels = ["".join(text.itertext()) for text in parts["names"]]
    assert len(set(labels)) == len(labels) == len(names)
    assert not any("i_cache_subsystem" in label for label in labels)
    assert min(float(text.get("font-size")) for text in parts["names"]) >= 10
    fills = {shape[0].text.split()[0]: shape.get("fill") for shape in parts["modules"]}
    assert fills.keys() == modules.keys()
    for one in ("i_icache", "i_nbdcache"):
        own = {fill for name, fill in fills.items() if one in name}
        assert own.isdisjoint(fill for name, fill in fills.items() if one not in name)


@pytest.mark.parametrize(
    ("names", "shortest"),
    [
        (["a/b/x/ram", "a/b/y/ram"], ["x", "y"]),
        (["a/x/ram", "a/y/ram", "x"], ["x/ram", "y"]),
        (["u/d.bank[0]/m", "u/d.bank[1]/m", "u/t/m"], ["d.[0]", "d.[1]", "t"]),
        (["top/only"], ["only"]),
    ],
)
def test_no_short_name_is_another_module_s(names, shortest):
    assert [forms[-1] for forms in shorter_forms(names).values()] == shortest


@pytest.mark.parametrize(
    ("orientation", "corner"),
    [("N", 0), ("FN", 1), ("S", 2), ("FS", 3), ("W", 1), ("E", 3)],
)
def test_pins_origin_and_halo_turn_with_a_macro(orientation, corner):
    pins = [{"name": "d", "layer": "m", "rect": [0, 0, 0.2, 10]}]
    modules = {"ram": {"size": [40, 40], "pins": pins, "halo": [8, 0, 0, 0]}, "a": {"area": 1}}
    boxes = {"ram": (20, 20, 60, 60), "a": (79, 79, 80, 80)}
    parts = groups(to_svg(laid_out(modules, boxes, {"ram": orientation})))
    ring, (side,) = pixels(parts["modules"][0]), parts["pins"]
    ends = [(float(side.get(f"x{k}")), float(side.get(f"y{k}"))) for k in "12"]
    assert ring[corner] in ends
    assert (ends[0][1] == ends[1][1]) == (orientation in ("W", "E"))
    assert pixels(parts["orientations"][0])[0] == ring[corner]
    assert ring[corner] not in pixels(parts["halos"][0])
    assert ring[corner - 2] in pixels(parts["halos"][0])


def test_a_polygon_die_and_a_polygon_macro_s_halo_keep_their_corners():
    ell = [[0, 0], [90, 0], [90, 30], [30, 30], [30, 60], [0, 60]]
    outline = [[3 * x, 3 * y] for x, y in ell]
    plan = laid_out({"adc": {"polygon": ell, "halo": 2}}, {"adc": (5, 5, 95, 65)}, outline=outline)
    parts = groups(to_svg(plan))
    assert len(pixels(parts["die"][0])) == len(pixels(parts["halos"][0])) == 6


def by_name(elements, attribute="fill"):
    return {element[0].text.split()[0]: element.get(attribute) for element in elements}


def test_banks_of_a_memory_and_copies_of_a_master_have_one_colour():
    modules = {f"{kind}{k}": {"size": [9, 9]} for kind in ("data", "tag") for k in range(2)}
    modules |= {name: {"area": 81, "master": "tile"} for name in ("north", "south")}
    modules |= {"noc": {"area": 81}, "rom1": {"size": [9, 9]}}
    boxes = {name: (10 * k, 0, 10 * k + 9, 9) for k, name in enumerate(modules)}
    fills = by_name(groups(to_svg(laid_out(modules, boxes)))["modules"])
    pairs = ("data0", "data1"), ("tag0", "tag1"), ("north", "south")
    assert all(fills[a] == fills[b] for a, b in pairs) and len(set(fills.values())) == 5


def test_a_bus_is_drawn_across_the_block_that_it_crosses():
    modules = {name: {"size": [60, 60], "at": [60 * k, 0]} for k, name in enumerate("abc")}
    modules["b"] = {"area": 3600, "start": corners((60, 0, 120, 60)), "locked": True}
    nets = [{"name": "far", "pins": ["a", "c"], "bits": 8}, {"name": "near", "pins": ["a", "b"]}]
    design = ef.Design(
        modules=modules, nets=nets, outline=(180, 60), contacts=[("a", "b"), ("b", "c")], fill=True
    )
    plan = ef.plan(design, "nangate45", jobs=1)
    parts = groups(to_svg(plan))
    (far,) = (e for e in parts["buses"] if len(e) and e[0].text == "far: 8 bits, through b")
    xs = [float(x) for x in re.findall(r"[ML]([\d.]+)", far.get("d"))]
    across = [x for x, _ in pixels(parts["modules"][1])]
    assert min(xs) < min(across) and max(across) < max(xs)
    assert len(parts["contacts"]) == 2 and "open-contacts" not in parts
    unwired = groups(to_svg(replace(plan, wiring=None)))
    assert [e[0].text for e in unwired["open-contacts"]] == ["a is not wired to b"]
    assert [e[0].text for e in unwired["contacts"]] == ["b touches c"]


@pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")
def test_a_netlist_shows_its_logic_core_regions_and_flylines(cases, data):
    lefs = [*(cases / "def").glob("*.lef"), data / "chips/NangateOpenCellLibrary.macro.mod.lef"]
    design = ef.read_design(cases / "def" / "regions.def", lef=lefs)
    plan = ef.plan(design, "nangate45", effort="paper", jobs=1)
    parts = groups(to_svg(plan))
    assert [e.text for e in parts["regions"] if e.text] == [r.name for r in design.regions]
    assert parts["logic"] and len(parts["core"]) == 1
    assert {e[0].text.split(":")[0] for e in parts["flylines"]} >= set(plan.modules)
    centres = plan.metrics.cells.centres
    logic = logic_of(plan, design.netlist, centres)
    tile = 100 * 70 / logic.density.size
    assert logic.density.sum() * tile == pytest.approx(plan.metrics.areas.cell_area, rel=0.05)

from xml.etree import ElementTree

import klayout.db as db
import pytest

import eda_floorplan as ef
from eda_floorplan.export.pictures.svg import Picture, Shape, draw, to_svg
from tests.export.consumers import polygon
from tests.export.plans import AWKWARD, soc, tiled


def groups(svg):
    return {group.get("class"): list(group) for group in ElementTree.fromstring(svg)}


def point(x, y):
    return round(float(x) * 100), round(float(y) * 100)


def test_each_name_is_text_inside_its_own_polygon():
    parts = groups(to_svg(tiled(AWKWARD)))
    assert [text.text for text in parts["names"]] == AWKWARD
    for shape, text in zip(parts["modules"], parts["names"], strict=True):
        ring = [point(*pair.split(",")) for pair in shape.get("points").split()]
        assert polygon(ring)[0].inside(db.Point(*point(text.get("x"), text.get("y"))))


def test_a_sized_plan_shows_all_that_it_has():
    parts = groups(soc("sky130")._repr_svg_())
    counts = {
        name: len(parts[name]) for name in ("modules", "contacts", "keepouts", "halos", "nets")
    }
    assert counts == {"modules": 5, "contacts": 4, "keepouts": 1, "halos": 1, "nets": 6}
    assert len({shape.get("fill") for shape in parts["modules"]}) == 4
    assert [key[-1].text for key in parts["legend"]] == [
        *("I shape (2)", "L shape (1)", "T shape (1)", "hard (1)"),
        *("required contact", "heavy net", "pad", "halo", "keep-out"),
    ]


def test_the_names_of_pads_in_one_place_do_not_cover_each_other():
    heights = {e.text: float(e.get("y")) for e in groups(to_svg(soc("sky130")))["pads"] if e.text}
    assert abs(heights["clk"] - heights["rst"]) >= 11


def test_any_polygon_can_be_drawn():
    u = [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)]
    picture = Picture(
        title="\x01<",
        die=(0, 0, 3, 3),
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

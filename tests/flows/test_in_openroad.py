"""Floorplans through a real OpenROAD: taps, power grid, buffers, both placers and the router."""

import re
from dataclasses import replace

import klayout.db as db
import pytest

from eda_floorplan.export.flows.tcl import word
from eda_floorplan.export.formats import write_flow
from eda_floorplan.model.derived.options import without_fences
from eda_floorplan.model.plan import Polygons
from eda_floorplan.physical.floor import Floor
from tests.flows import chips
from tests.flows.chips import TECHS, chip, place, with_macros

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

HALVES = {"a": (0, 0, 50, 100), "b": (50, 0, 100, 100)}


def told(log):
    return re.findall(r"eda-floorplan: (.*)", log)


def strangers(folder, fence, prefix):
    """The cells whose names begin so, and that are not in a fence of the written DEF."""
    shape = chips.regions((folder / "top.def").read_text())[fence]
    cells = chips.corners((folder / "placed.def").read_text())
    own = {name: at for name, at in cells.items() if name.startswith(prefix)}
    assert own
    dots = {name: db.Region(db.Box(x, y, x + 1, y + 1)) for name, (x, y) in own.items()}
    return [name for name, dot in dots.items() if not (dot - shape).is_empty()]


@pytest.mark.parametrize("kind", ["halo", "no halo", "corner"])
@pytest.mark.parametrize("tech", TECHS)
def test_a_design_with_a_macro_finishes(openroad, tmp_path, tech, kind):
    plan = with_macros(tech, kind)
    assert told(place(openroad, tmp_path, plan, fill=0.4, route=True)) == []
    placed = (tmp_path / "placed.def").read_text()
    for name, fence in chips.regions((tmp_path / "top.def").read_text()).items():
        assert (fence - chips.rows(placed, plan.tech)).is_empty()
        assert strangers(tmp_path, name, name) == []
    assert chips.corners(placed)[r"cpu/ram"] == plan.modules["cpu/ram"].bbox[:2]


@pytest.mark.parametrize(("below", "above"), [(0, 70), (60, 70), (70, 0)])
@pytest.mark.parametrize("tech", TECHS)
def test_a_macro_that_fills_the_width_of_the_core(openroad, tmp_path, tech, below, above):
    width, height = chips.ram_size(tech)
    right, y = width + 37, 27 + below
    sides = [(17, y + height, right, y + height + 70)] * bool(above) + [(17, 17, right, y)] * bool(
        below
    )
    soft = dict(zip("ab", sides, strict=False))
    die = right + 17, y + height + max(above, 10) + 17
    plan = chip(tech, die, soft, {"r": (27, y)}, core_margin=17, halo=10)
    assert told(place(openroad, tmp_path, plan, fill=0.3)) == []
    assert strangers(tmp_path, "a", "a/") == []


@pytest.mark.parametrize("tech", TECHS)
def test_a_narrow_channel_between_macros_gets_no_rows(openroad, tmp_path, tech):
    width, height = chips.ram_size(tech)
    rams = {"r0": (20, 25), "r1": (20 + width + 8, 25)}
    die = 3 * width + 60, 2 * height + 40
    soft = {"a": (2 * width + 35, 17, die[0] - 17, die[1] - 17)}
    assert told(place(openroad, tmp_path, chip(tech, die, soft, rams, core_margin=17))) == []


@pytest.mark.parametrize("orientation", ["N", "FN", "FS", "S"])
def test_a_halo_by_side_is_cut_where_the_plan_has_it(openroad, tmp_path, orientation):
    soft = {"a": (0, 0, 200, 160)}
    plan = chip("sky130", (200, 160), soft, {"r": (60, 50)}, halo=(12, 5, 3, 20))
    turned = plan.modules
    plan = replace(
        plan, modules=Polygons(turned.names, turned.xy, turned.start, {"r": orientation})
    )
    place(openroad, tmp_path, plan, fill=0.1)
    fence = chips.regions((tmp_path / "top.def").read_text())["a"]
    rows = chips.rows((tmp_path / "placed.def").read_text(), plan.tech)
    assert (fence ^ rows).is_empty()
    assert (rows & db.Region(db.Box(*Floor(plan).halos[0]))).is_empty()


def test_buffers_join_fences_that_leave_no_other_site(openroad, tmp_path):
    assert told(place(openroad, tmp_path, chip("sky130", (100, 100), HALVES))) == []
    groups = chips.section((tmp_path / "placed.def").read_text(), "GROUPS")
    assert "input1" in groups["a"] and "output2" in groups["b"]


def test_names_that_synthesis_flattened_find_their_fence(openroad, tmp_path):
    assert told(place(openroad, tmp_path, chip("sky130", (100, 100), HALVES), divider=".")) == []
    assert strangers(tmp_path, "a", "a.") == strangers(tmp_path, "b", "b.") == []


def test_a_fence_without_cells_is_not_made(openroad, tmp_path):
    log = place(openroad, tmp_path, chip("sky130", (100, 100), HALVES), stages={"b": 0, "c": 50})
    assert told(log)[0].startswith("no instance belongs to b")
    assert list(chips.regions((tmp_path / "placed.def").read_text())) == ["a"]


def test_a_fence_without_room_is_given_up(openroad, tmp_path):
    soft = {"a": (0, 0, 20, 100), "b": (20, 0, 60, 100), "c": (60, 0, 100, 100)}
    stages = {"a": chips.pairs_that_fill(openroad, "sky130", 2100)}
    log = place(openroad, tmp_path, chip("sky130", (100, 100), soft), 0.4, stages)
    assert [re.search(r"\b([abc])\b.*given up", line)[1] for line in told(log)] == ["a", "b"]
    assert strangers(tmp_path, "c", "c/") == []


def test_fences_that_the_legalizer_fails_on_are_given_up(openroad, tmp_path):
    """One flop goes into each row of the narrow fence, and more would by area."""
    plan = chip("sky130", (100, 100), {"a": (0, 0, 13, 100), "b": (13, 0, 100, 100)})
    [message] = told(place(openroad, tmp_path, plan, 0.1, {"a": 40}))
    assert message.startswith("the cells cannot be legalized in their fences")


def test_an_unfenced_module_stays_out_of_the_others_fences(openroad, tmp_path):
    soft = {"a": (0, 0, 88, 100), "b": (88, 0, 100, 100)}
    plan = chip("sky130", (100, 100), soft, modules={"b": {"fence": False}})
    assert told(place(openroad, tmp_path, plan)) == []
    assert "b/" not in chips.section((tmp_path / "placed.def").read_text(), "GROUPS")["a"]


@pytest.mark.parametrize("y", [0, 40, 81.6])
def test_no_fences_beside_a_macro_that_fills_the_width(openroad, tmp_path, y):
    plan = chip("sky130", (84, 136), {"a": (0, 0, 84, 70)}, {"r": (0, y)})
    place(openroad, tmp_path, without_fences(plan), fill=0.7)
    assert "REGIONS" not in (tmp_path / "placed.def").read_text()


def test_a_polygon_die_away_from_the_origin(openroad, tmp_path):
    outline = [(0, 0), (160, 0), (160, 70), (80, 70), (80, 140), (0, 140)]
    soft = {"a": (0, 0, 80, 140), "b": (80, 0, 160, 70)}
    frame = {"outline": outline, "core_margin": (3, 6, 9, 12), "origin": (46, 27.2)}
    assert told(place(openroad, tmp_path, chip("sky130", (160, 140), soft, **frame), 0.3)) == []
    assert strangers(tmp_path, "a", "a/") == strangers(tmp_path, "b", "b/") == []


def test_prescribed_rows_off_the_grid(openroad, tmp_path):
    rows = [
        {"name": f"R{i}", "site": "unithd", "at": (1.1, 1.3 + 2.72 * i), "sites": 210}
        | {"orientation": ("FS", "N")[i % 2]}
        for i in range(35)
    ]
    assert told(place(openroad, tmp_path, chip("sky130", (100, 100), HALVES, rows=rows))) == []
    assert strangers(tmp_path, "a", "a/") == strangers(tmp_path, "b", "b/") == []


def test_the_def_loads_alone_with_listed_cells(openroad, tmp_path):
    plan = with_macros("sky130", "halo", modules={"b": {"instances": ["_12_", "x[3]"]}})
    write_flow(plan, "openroad", tmp_path)
    lef = f"read_lef {word(str(chips.ram_lef('sky130')))}"
    count = 'puts "groups: [llength [[ord::get_db_block] getGroups]]"'
    log = openroad.run("sky130", tmp_path, lef, "read_def top.def", count)
    assert "groups: 2" in log and "WARNING" not in log

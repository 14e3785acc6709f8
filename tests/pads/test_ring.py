"""The pad ring: how it is built, what the checker holds it to, and its way through the files."""

from dataclasses import replace

import klayout.db as db
import pytest

import eda_floorplan as ef
from eda_floorplan.pads.io_cells import Bond, bonds
from eda_floorplan.pads.ring import ring_of, ring_summary
from eda_floorplan.pads.seating import fillers_for
from eda_floorplan.verify.checker import check_plan
from tests.pads.chips import CLOSED, chip, planned

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

LISTS = {"south": ["io1", "io0"], "north": ["u_vdd"], "east": ["io*"]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("ring")


@pytest.fixture(scope="module")
def plan(folder):
    return planned(folder, outline=(300.5, 330), pad_ring=LISTS | CLOSED | {"offset": 25})


def cells_of(plan):
    return {cell.name: cell for cell in ring_of(plan)}


def region(cells):
    return db.Region([db.Box(*cell.box) for cell in cells])


def test_cells_lie_as_they_are_listed_and_face_the_core(plan):
    cells = cells_of(plan)
    assert cells["io1"][2:4] == ((108_000, 25_000, 138_000, 85_000), "N")
    assert cells["io0"].box[0] == 161_000
    assert cells["u_vdd"][2:4] == ((135_000, 245_000, 165_000, 305_000), "FS")
    east = [cells[f"io{k}"] for k in range(2, 6)]
    assert [(cell.box[:2], cell.orientation) for cell in east] == [
        ((215_000, 93_000 + 38_000 * k), "W") for k in range(4)
    ]
    assert not check_plan(plan).violations


def test_corners_and_fillers_close_it_exactly(plan):
    solid = [cell for cell in ring_of(plan) if cell.part != "bond pad"]
    outer = db.Region(db.Box(25_000, 25_000, 275_000, 305_000))
    frame = outer - outer.sized(-60_000)
    assert (region(solid) ^ frame).is_empty()
    assert sum(db.Box(*cell.box).area() for cell in solid) == frame.area()
    assert min(plan.design.margins) >= 25 + 60 + 10


def test_a_port_is_its_bond_pad(plan):
    assert cells_of(plan)["IO_BOND_io1"].box == (113_000, 5000, 133_000, 25_000)
    assert plan.pins["p1"][0][1:3] == ("met5", (113_000, 5000, 133_000, 25_000))
    assert cells_of(plan)["IO_BOND_u_vdd"].box[1] == 305_000
    assert Bond("IO_BOND_u_vdd", "pad", "u_vdd", "vdd") in bonds(plan.design, plan.tech)


def test_a_library_that_is_drawn_upside_down_is_turned(tmp_path):
    plan = planned(tmp_path, upside_down=True, outline=(300, 330), pad_ring=LISTS | CLOSED)
    cells = cells_of(plan)
    assert [cells[name].orientation for name in ("io0", "io2", "u_vdd")] == ["S", "E", "FN"]
    assert cells["IO_BOND_io0"].box[1] == 0 and not check_plan(plan).violations


@pytest.mark.parametrize(
    ("signals", "utilization", "limit"), [(19, 0.5, "ring"), (3, 0.01, "core")]
)
def test_a_free_die_is_as_large_as_the_ring_or_the_core_needs(
    tmp_path, signals, utilization, limit
):
    plan = planned(tmp_path, signals=signals, core_utilization=utilization, pad_ring=CLOSED)
    assert f"the {limit} decides" in ring_summary(plan) and not check_plan(plan).violations
    if limit == "ring":
        assert plan.die == (2 * 80_000 + 5 * 30_000,) * 2
    else:
        assert plan.metrics.core_utilization == pytest.approx(utilization, rel=0.03)


def test_an_unlisted_cell_goes_near_its_wires_or_to_its_ports_side(tmp_path):
    for corner, sides in (((100, 100), ("FW", "N")), ((380, 380), ("W", "FS"))):
        keys = {"modules": {"u_ram": {"at": corner}}, "pads": {"p3": "north"}}
        cells = cells_of(planned(tmp_path, signals=11, outline=(500, 500), **keys))
        assert cells["io0"].orientation in sides and cells["io3"].orientation == "FS"
        assert (
            sum(abs(a - 1000 * b) for a, b in zip(cells["io0"].box, corner, strict=False)) < 160_000
        )


def test_seats_stay_when_a_cell_is_added(tmp_path):
    keys = {"outline": (400, 400), "pad_ring": CLOSED | {"south": ["io2", "io1"]}}
    before = planned(tmp_path, **keys)
    after = cells_of(planned(tmp_path, before, signals=7, **keys))
    assert all(after[c.name] == c for c in ring_of(before) if c.part != "filler")
    assert after["io6"].part == "I/O cell"


def test_a_cell_with_a_place_keeps_it_and_the_others_line_up_with_it(tmp_path):
    ring = CLOSED | {"south": ["io1", "io2", "io3"]}
    plan = planned(tmp_path, outline=(400, 400), modules={"io2": {"at": [150, 30]}}, pad_ring=ring)
    cells = cells_of(plan)
    assert plan.modules["io2"].bbox[:2] == (150_000, 30_000) and not check_plan(plan).violations
    assert cells["io1"].box[1:3] <= (30_000, 150_000) and cells["io3"].box[0] >= 180_000
    assert plan.pads["p2"] == (165_000, 20_000)


def test_a_port_is_the_terminal_of_a_cell_that_a_template_fixes(cases):
    ring = cases / "chips" / "ring"
    lef = [cases / "chips" / "cells.lef", ring / "io.lef"]
    design = ef.read_design(ring / "chip.v", lef=lef, template=ring / "ring.def")
    plan = ef.plan(design, "nangate45", effort="paper", jobs=1)
    assert plan.pins["a_pad"][0][1:3] == ("metal10", (230_000, 90_000, 270_000, 130_000))


@pytest.mark.parametrize(
    ("ring", "keys", "words"),
    [
        ({"south": ["io9"]}, {}, "pad_ring.south names 'io9'"),
        ({"south": ["io1"], "west": ["io1"]}, {}, "'io1' is listed twice"),
        ({"corner": "korner"}, {}, "Did you mean 'corner'"),
        ({"south": ["io*"]}, {}, "has 140 µm free, and its 6 I/O cell"),
        ({"bond_pad": "bond", "offset": 5}, {}, "bond pads lie 20 µm outside"),
        ({"bond_pad": "bond", "bond_offset": [5, -40]}, {}, "does not touch the pin pad"),
        ({"fillers": "fill4"}, {}, "Fillers of 4 µm cannot close"),
        ({}, {"core_margin": 50}, "the pad ring takes 60 µm"),
        ({}, {"pads": {"p0": {"spacing": 3}}}, "cannot have a 'spacing'"),
        ({}, {"pads": {"p0": [0, 30]}}, "cannot have a place of its own"),
    ],
)
def test_a_ring_that_cannot_be_built_is_refused_by_name(tmp_path, ring, keys, words):
    with pytest.raises((ef.InputError, ef.NoPlanError), match=words):
        planned(tmp_path, outline=(260, 300), pad_ring=ring or None, **keys)


def test_fillers_are_found_where_the_widest_first_fails():
    assert (fillers_for(11, [5, 3]), fillers_for(7, [5, 3])) == ([5, 3, 3], None)


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("IO_FILL_WEST_1", None, "ring is open beside"),
        ("io3", None, "io3 has no place"),
        ("io0", {"orientation": "FS"}, "faces away from the core"),
        ("io0", {"at": (100, 25)}, "not past io1"),
        ("io0", {"at": (162, 25)}, "overlaps"),
        ("IO_BOND_io0", {"at": (200, 5)}, "not on the terminal of io0"),
        ("u_vdd", {"at": (135, 280)}, "sticks out of the die"),
    ],
)
def test_the_checker_finds_a_broken_ring(plan, name, change, words):
    cells = [c._replace(**change or {}) if c.name == name else c for c in plan.design.cells]
    design = replace(plan.design, cells=[c for c in cells if change or c.name != name])
    found = check_plan(replace(plan, design=design)).violations
    assert any(words in v.message for v in found if v.code == "ring")


@pytest.mark.parametrize("suffix", [".def", ".gds", ".oas", ".json"])
def test_it_comes_back_from_each_file_as_a_ring(plan, folder, suffix):
    path, lef = folder / f"chip{suffix}", [folder / "io.lef"] * (suffix == ".def")
    ef.write(plan, path)
    design = chip(folder, outline=(300.5, 330), pad_ring=LISTS | CLOSED | {"offset": 25})
    for against in (None, design):
        report = ef.inspect(path, tech="sky130", lef=lef, against=against)
        assert not report.violations and list(report.modules) == ["u_ram"]
        counts = report.to_json()["pad_ring"]
        assert (counts["I/O cell"], counts["corner"], counts["bond pad"]) == (7, 4, 7)
    assert report.metrics.to_json() == plan.metrics.to_json()
    swapped = replace(design, pad_ring=replace(design.pad_ring, south=("io0", "io1")))
    (away := folder / suffix[1:]).mkdir()
    found = ef.inspect(path.rename(away / path.name), tech="sky130", against=swapped).violations
    assert [v.code for v in found] == ["ring"]


def test_real_layouts_and_the_picture(plan, folder):
    layout = db.Layout()
    layout.create_cell("bond").shapes(layout.layer(72, 20)).insert(db.Box(0, 0, 20_000, 20_000))
    layout.write(str(folder / "bond.gds"))
    ring = replace(plan.design.pad_ring, gds=(str(folder / "bond.gds"),))
    ef.write(
        replace(plan, design=replace(plan.design, pad_ring=ring)),
        folder / "a.gds",
        folder / "a.svg",
    )
    layout = db.Layout()
    layout.read(str(folder / "a.gds"))
    metal = db.Region(layout.top_cell().begin_shapes_rec(layout.layer(72, 20)))
    pads = region(cell for cell in ring_of(plan) if cell.part == "bond pad")
    assert (metal ^ pads.transformed(db.ICplxTrans(0.001 / layout.dbu))).is_empty()
    assert "<title>IO_BOND_io4</title>" in (folder / "a.svg").read_text()

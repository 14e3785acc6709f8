"""What real chips hold besides modules: rings, vias, fixed cells, and the pins of blocks."""

import klayout.db as db
import pytest

import eda_floorplan as ef

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")


def test_a_ring_is_no_modules_and_no_violation(cases, tmp_path):
    path, lef = cases / "layouts" / "pad_ring.def", cases / "layouts" / "io.lef"
    report = ef.inspect(path)
    assert report.ok and not report.modules
    assert "pad ring   1 I/O cell, 1 corner, 1 filler, 1 bond pad" in report.to_text()
    assert len(report.to_design().cells) == 4
    (tmp_path / "a.def").write_text(path.read_text().replace("sp0 SPACER", "io2 IOCELL"))
    (fault,) = ef.inspect(tmp_path / "a.def", lef=lef).violations
    assert (fault.code, set(fault.modules)) == ("overlap", {"io2", "io_clk"})


def test_a_tap_cell_under_a_macro_is_named(tmp_path):
    (tmp_path / "a.lef").write_text(
        "MACRO ram CLASS BLOCK ; SIZE 10 BY 10 ; END ram\n"
        "MACRO tap CLASS CORE WELLTAP ; SIZE 1 BY 2 ; END tap\n"
    )
    (tmp_path / "a.def").write_text(
        "DESIGN a ;\nUNITS DISTANCE MICRONS 100 ;\nDIEAREA ( 100 0 ) ( 3000 3000 ) ;\n"
        "COMPONENTS 3 ;\n- u ram + FIXED ( 100 0 ) N ;\n- under tap + FIXED ( 500 200 ) N ;\n"
        "- beside tap + FIXED ( 1100 200 ) N ;\nEND COMPONENTS\nEND DESIGN\n"
    )
    (fault,) = ef.inspect(tmp_path / "a.def").violations
    assert (fault.code, fault.modules, fault.bbox) == ("overlap", ("u", "under"), (5, 2, 6, 4))


def layout_of(tmp_path, build):
    layout = db.Layout()

    def cell(name, box=None, layer=1, children=()):
        made = layout.create_cell(name)
        if box:
            made.shapes(layout.layer(layer, 0)).insert(db.DBox(*box))
        for child, x, y in children:
            made.insert(db.DCellInstArray(child.cell_index(), db.DVector(x, y)))
        return made

    build(cell, layout)
    layout.write(str(tmp_path / "a.gds"))
    return tmp_path / "a.gds"


def test_vias_and_cells_of_wiring_are_no_modules(tmp_path):
    def build(cell, layout):
        via, bank = cell("contact", (0, 0, 0.3, 0.3)), cell("bank", (0, 0, 200, 100))
        wires = cell("channel", (0, 0, 150, 9), children=[(via, 1, 1)])
        small = cell("latch", (0, 0, 4, 2))
        cell("top", children=[(bank, 0, 0), (via, 5, 5), (wires, 0, 95), (small, 200, 0)])

    report = ef.inspect(layout_of(tmp_path, build))
    assert report.ok and set(report.modules) == {"bank", "latch"}


def test_the_die_is_the_whole_cell_if_only_a_part_has_outlines(tmp_path):
    def build(cell, layout):
        control, array = cell("control", (0, 0, 40, 8), 9), cell("array", (0, -0.2, 100, 60), 5)
        cell("top", children=[(control, 2, 1), (control, 50, 1), (array, 0, 0)])

    assert ef.inspect(layout_of(tmp_path, build), layer="9/0").die == (100, 60)


def test_a_pin_that_is_off_its_block_is_reported(tmp_path):
    modules = {name: {"area": 900, "master": "tile"} for name in "ab"}
    design = ef.Design(
        modules=modules, contacts=[("a", "b")], nets=[{"pins": ["a", "b"], "bits": 4}]
    )
    ef.write(ef.plan(design, "sky130", effort="paper", jobs=1), tmp_path / "a.gds")
    assert ef.inspect(tmp_path / "a.gds", tech="sky130", against=design).ok
    layout = db.Layout()
    layout.read(str(tmp_path / "a.gds"))
    for cell in layout.top_cell().each_child_cell():
        layout.cell(cell).shapes(layout.layer(235, 4)).transform(db.DTrans(db.DVector(3, 3)))
    layout.write(str(tmp_path / "b.gds"))
    found = ef.inspect(tmp_path / "b.gds", tech="sky130", against=design).violations
    assert {v.modules for v in found if v.code == "pin"} == {("a",), ("b",)}


@pytest.mark.parametrize("suffix", [".def", ".gds"])
def test_a_layout_has_the_figures_and_the_pins_of_its_plan(cases, tmp_path, suffix):
    chips = cases / "chips"
    lef = [chips / "cells.lef", chips / "ram.lef"]
    design = ef.read_design(chips / "top.v.gz", lef=lef)
    plan = ef.plan(design, "nangate45", halo=2, outline=(110, 110), effort="paper", jobs=1)
    ef.write(plan, path := tmp_path / f"a{suffix}")
    report = ef.inspect(path, tech="nangate45", against=design, halo=2)
    assert report.ok and report.to_plan().pins == plan.pins
    assert report.metrics.to_json() == plan.metrics.to_json()


def test_a_ring_is_known_whatever_classes_its_library_gives(cases, tmp_path):
    lef = (cases / "layouts" / "io.lef").read_text().replace("CLASS PAD INOUT", "CLASS BLOCK")
    text = (cases / "layouts" / "pad_ring.def").read_text().replace("130000 5000", "130000 90000")
    (tmp_path / "io.lef").write_text(lef)
    (tmp_path / "a.def").write_text(text)
    report = ef.inspect(tmp_path / "a.def")
    assert report.ok and set(report.to_json()["pad_ring"].values()) == {1} and not report.modules

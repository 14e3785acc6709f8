"""What real layouts hold besides plain modules: frames, polygon dies, halos, pins and masks."""

import gdstk
import pytest

import eda_floorplan as ef

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

RAM = """MACRO ram
  CLASS BLOCK ; SIZE 60 BY 40 ; SYMMETRY X Y ;
  PIN d DIRECTION INPUT ; PORT LAYER met3 ; RECT 0 19.85 0.8 20.15 ; END END d
END ram
"""
BOX = "DIEAREA ( 0 0 ) ( 300000 200000 ) ;"
NOTCHED = "DIEAREA ( 0 0 ) ( 200000 * ) ( * 100000 ) ( 100000 * ) ( * 200000 ) ( 0 * ) ;"
PIN = "- din + NET din + LAYER met3 ( -400 -150 ) ( 400 150 ) + FIXED ( 400 100000 ) N"


@pytest.fixture
def chip(tmp_path):
    (tmp_path / "ram.lef").write_text(RAM)

    def write(die=BOX, units="UNITS DISTANCE MICRONS 1000 ;", **sections):
        body = "".join(
            f"{name.upper()} {len(items)} ;\n{' ;'.join(items)} ;\nEND {name.upper()}\n".replace(
                ";-", ";\n-"
            )
            for name, items in sections.items()
        )
        (tmp_path / "top.def").write_text(f"DESIGN top ;\n{units}\n{die}\n{body}END DESIGN\n")
        return tmp_path / "top.def"

    return write


def test_a_recovered_design_keeps_what_its_def_says(chip, tmp_path):
    path = chip(
        components=[
            "- u0 ram + FIXED ( 230000 150000 ) FS + HALO 5000 5000 5000 5000",
            "- u1 ram + PLACED ( 20000 20000 ) FN + HALO 1000 2000 3000 4000",
            "- u2 ram + UNPLACED",
        ],
        pins=[PIN],
        blockages=["- PLACEMENT RECT ( 100000 0 ) ( 200000 100000 )"],
        nets=["- din ( PIN din ) ( u1 d ) ( u2 d )"],
    )
    ef.inspect(path).write(tmp_path / "o.yaml")
    design = ef.read_design(tmp_path / "o.yaml")
    u0, u1, u2 = design.modules.values()
    assert (u0.at, u0.orientation, u0.halo) == ((230, 150), "FS", 5)
    assert (u1.at, u1.orientation, u1.halo) == (None, "FN", (1, 2, 3, 4))
    assert (u2.size, u2.at, u2.lef) == ((60, 40), None, str(tmp_path / "ram.lef"))
    assert design.keepouts == ((100, 0, 200, 100),)
    assert (design.pad_specs["din"].at, design.pad_specs["din"].layer) == ((0.4, 100), "met3")
    assert [net.pins for net in design.nets] == [("din", "u1", "u2")]
    ef.write(ef.plan(design, "sky130", jobs=1), tmp_path / "o.def")
    text = (tmp_path / "o.def").read_text()
    assert "u0 ram + FIXED ( 230000 150000 ) FS + HALO 5000" in text and "u2 ram + FIXED" in text


def test_a_polygon_die_holds_all_that_is_not_fixed(chip):
    inside = "- a ram + PLACED ( 10000 10000 ) N"
    with pytest.warns(ef.FloorplanWarning, match="FIXED modules lie outside the die.*: b"):
        report = ef.inspect(
            chip(NOTCHED, components=[inside, "- b ram + FIXED ( 120000 140000 ) N"])
        )
    assert report.ok and report.dead_space == pytest.approx(1 - 4800 / 30000)
    assert len(report.to_json()["die_polygon"]) == len(report.to_design().outline) == 6
    for at in ("120000 140000", "-1000 60000"):
        report = ef.inspect(chip(NOTCHED, components=[inside, f"- b ram + PLACED ( {at} ) N"]))
        assert [(v.code, v.modules) for v in report.violations] == [("outline", ("b",))]


def test_a_polygon_die_in_gdsii(drawing):
    drawing.top.add(gdstk.Polygon([(0, 0), (20, 0), (20, 10), (10, 10), (10, 20), (0, 20)], 2))
    drawing.place(drawing.cell("a", (0, 0, 10, 10)))
    drawing.place(drawing.cell("b", (0, 0, 5, 5)), (12, 12))
    assert [(v.code, v.modules) for v in drawing.inspect().violations] == [("outline", ("b",))]


def test_a_frame_and_unplaced_macros_are_reported(chip, tmp_path):
    report = ef.inspect(chip(pins=[PIN]))
    assert (report.ok, report.die, report.modules) == (True, (300, 200), {})
    assert report.to_json()["pads"] == {"din": [0.4, 100]}
    report.write(tmp_path / "frame.svg", tmp_path / "frame.lyrdb")
    report = ef.inspect(chip(components=["- u ram", "- v unknown + UNPLACED"]))
    assert report.ok and report.to_json()["unplaced"] == ["u", "v"]
    assert "unplaced   u, v" in report.to_text()


def test_a_def_without_units_counts_hundredths(chip):
    path = chip("DIEAREA ( 0 0 ) ( 30000 20000 ) ;", "", components=["- a ram + FIXED ( 500 0 ) N"])
    with pytest.warns(ef.FloorplanWarning, match="no UNITS"):
        report = ef.inspect(path)
    assert (report.die, report.modules["a"].bbox) == ((300, 200), (5, 0, 65, 40))


def test_the_overlap_layer_is_known_by_its_type(chip, tmp_path):
    obstruction = "OBS LAYER shape ; RECT 0 0 60 20 ; RECT 0 0 30 40 ; END\nEND ram"
    (tmp_path / "ram.lef").write_text(RAM.replace("END ram", obstruction))
    path = chip(components=["- a ram + FIXED ( 0 0 ) N"])
    assert ef.inspect(path).modules["a"].kind == "I"
    (tmp_path / "tech.lef").write_text("LAYER shape\n  TYPE OVERLAP ;\nEND shape\n")
    for lef in ((), tmp_path / "ram.lef"):
        assert ef.inspect(path, lef=lef).modules["a"][:2] == ("L", 1800)


def test_a_lef_that_cannot_be_read_is_named(chip, tmp_path):
    (tmp_path / "ram.lef").write_text(RAM.replace("END ram", ""))
    with pytest.raises(ef.InputError, match=r"(?s)No LEF file defines.*ram\.lef"):
        ef.inspect(chip(components=["- a ram + FIXED ( 0 0 ) N"]))


def test_modules_that_def_cannot_show_are_not_missing(tmp_path):
    modules = {"]]>": {"size": (5, 5)}, "logic": {"area": 30, "fence": False}}
    plan = ef.plan(ef.Design(modules=modules), effort="paper")
    ef.write(plan, tmp_path / "a.def")
    report = ef.inspect(tmp_path / "a.def", against=plan)
    assert report.ok and list(report.modules) == ["]]>"]
    with pytest.raises(ef.NoPlanError, match="does not show logic"):
        report.to_plan()


@pytest.mark.parametrize(("texts", "wired"), [(("VPWR", "VGND"), False), (("a[0]", "clk"), True)])
def test_the_labels_of_nets_name_no_module(drawing, texts, wired):
    ram = drawing.cell("ram", (0, 0, 10, 10))
    for k, text in enumerate(texts):
        drawing.place(ram, (20 * k, 0))
        drawing.top.add(gdstk.Label(text, (20 * k + 5, 5), layer=71, texttype=5))
        drawing.draw(drawing.top, *[(20 * k + 4, 0, 20 * k + 6, 10)] * wired, layer=71, datatype=20)
    assert list(drawing.boxes()) == ["ram#1", "ram#2"]


@pytest.mark.parametrize("layer", [3, 71])
def test_a_block_is_named_after_its_cell_and_not_its_ports(drawing, layer):
    drawing.draw(drawing.top, (0, 0, 100, 100))
    for k, text in enumerate(("vssa1", "io_in[0]", "io_in[1]")):
        drawing.label(text, (50, 50 + k), layer)
    assert list(drawing.boxes()) == ["top"]


def test_standard_cells_are_no_floorplan(drawing):
    gate = drawing.cell("gate", (0, 0, 1, 2.72), layer=236)
    drawing.draw(gate, (0.1, 0.1, 0.3, 2), (0.5, 0.1, 0.7, 2), layer=65)
    drawing.place(gate, columns=40, rows=10, spacing=(1, 2.72))
    with pytest.raises(ef.InputError, match=r"No layer looks like a floorplan\. Try --bbox"):
        drawing.inspect()
    drawing.draw(drawing.top, (0, 0, 40, 27.2), layer=235, datatype=4)
    with pytest.raises(ef.InputError, match="one block, whose outline --layer 235/4"):
        drawing.inspect()
    with pytest.warns(ef.FloorplanWarning, match="Layer 65/0 looks like a mask"):
        drawing.inspect(layer="65/0")


def test_what_is_no_file_name_is_refused(pair):
    with pytest.raises(ef.InputError, match="takes a path, not a Plan"):
        ef.inspect(ef.plan(ef.Design(contacts=[("a", "b")])))
    with pytest.raises(ef.InputError, match="takes a Report, not a str"):
        pair.inspect().compare("other.gds")

import gzip

import pytest

import eda_floorplan as ef
from eda_floorplan.model.master import MacroPin
from eda_floorplan.readers.flags import as_planned
from eda_floorplan.readers.libraries.lef import read_macro
from tests.readers.eda_samples import CELL_LEF, RAM_LEF, TECH_LEF

SRAM = "RM_IHPSG13_1P_256x48_c2_bm_bist"


@pytest.fixture
def lef(tmp_path):
    def write(text):
        (tmp_path / "ram.lef").write_text(text, encoding="utf-8")
        return tmp_path / "ram.lef"

    return write


def test_size_and_pins_are_measured_from_the_corner(lef):
    ram = read_macro(lef(RAM_LEF))
    assert (ram.macro, ram.size) == ("mémoire", (100, 40.5))
    assert ram.pins == (
        MacroPin("d[0]", "m2", (0.9, 0, 1.1, 0.5), "SIGNAL", "INPUT"),
        MacroPin("no", "m3", (1, 2, 10, 3), "POWER", "INOUT"),
    )


def test_all_metal_is_kept(lef):
    ram = read_macro(
        lef("""MACRO m ORIGIN 1 1 ; SIZE 20 BY 10 ; SYMMETRY y ;
          PIN VDD USE POWER ;
            PORT LAYER m4 ; RECT 0 0 1 8 ; RECT MASK 2 4 0 5 8 ; END
            PORT LAYER m5 ; WIDTH 1 ; PATH 0 2 10 2 ; END
          END VDD
          OBS LAYER m1 SPACING 0.1 ; RECT ITERATE 0 0 1 1 DO 3 BY 2 STEP 4 5 ; VIA 1 1 v ; END
        END m""")
    )
    assert ram.pins[0].shapes == (
        ("m4", (1, 1, 2, 9)),
        ("m4", (5, 1, 6, 9)),
        ("m5", (0.5, 2.5, 11.5, 3.5)),
    )
    assert ram.obstructions == (("m1", (1, 1, 10, 7)),)
    assert ram.orientations == ("N", "FN")


ELL = "MACRO m SIZE 9 BY 6 ; OBS LAYER {} ; RECT 0 0 9 2.5 ; POLYGON 0 2 4 2 4 6 0 6 ; END END m"


@pytest.mark.parametrize("layer", ["OVERLAP", "overlap", "outline"])
def test_the_overlap_layer_gives_the_outline(lef, layer):
    ell = read_macro(lef("LAYER outline TYPE OVERLAP ; END outline\n" + ELL.format(layer)))
    assert ell.polygon == ((0, 0), (9, 0), (9, 2.5), (4, 2.5), (4, 6), (0, 6))
    assert ell.obstructions == ()


def test_an_outline_in_pieces_is_not_dropped_in_silence(lef):
    with pytest.warns(ef.FloorplanWarning, match="MACRO m is taken for its box"):
        assert read_macro(lef(ELL.format("OVERLAP").replace("2.5", "1"))).polygon is None


def test_of_a_repeated_macro_the_first_counts(lef, recwarn):
    assert read_macro(lef(RAM_LEF * 2)).size == (100, 40.5)
    assert not recwarn
    with pytest.warns(ef.FloorplanWarning, match="in another way on line 1"):
        assert read_macro(lef(RAM_LEF + RAM_LEF.replace("100 BY", "7 BY"))).size == (100, 40.5)


def test_a_rule_may_end_with_a_bare_end(lef):
    rule = "NONDEFAULTRULE wide\n LAYER m1\n WIDTH 1 ;\n END m1\nEND\n"
    assert read_macro(lef(rule * 2 + RAM_LEF)).size == (100, 40.5)


def test_a_gzipped_library_is_read(lef, tmp_path):
    (tmp_path / "ram.lef.gz").write_bytes(gzip.compress(RAM_LEF.encode()))
    assert read_macro(tmp_path / "ram.lef.gz").pins == read_macro(lef(RAM_LEF)).pins


@pytest.mark.parametrize(("symmetry", "turns"), [("X Y", False), ("X Y R90", True)])
def test_only_r90_lets_a_macro_turn(lef, symmetry, turns):
    assert read_macro(lef(RAM_LEF.replace("X Y", symmetry))).may_turn is turns


def test_a_design_takes_the_macro_from_beside_it(lef, tmp_path):
    lef(CELL_LEF + RAM_LEF)
    (tmp_path / "soc.yaml").write_text("modules: {ram: {lef: ram.lef, macro: mémoire}}", "utf-8")
    ram = ef.read_design(tmp_path / "soc.yaml").modules["ram"]
    assert (ram.size, len(ram.pins), ram.may_turn) == ((100, 40.5), 2, False)


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        (RAM_LEF, "memoire", "Did you mean 'mémoire'"),
        (CELL_LEF, None, "has the macros inv, dff. Pick one"),
        (TECH_LEF, "ram", "has no MACRO"),
    ],
)
def test_a_macro_that_is_not_there(lef, text, name, words):
    with pytest.raises(ef.InputError, match=words):
        read_macro(lef(text), name)


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        (RAM_LEF.replace("100 BY", "0 BY"), "bad-number", 4),
        (RAM_LEF.replace("100 BY", "-3 BY"), "bad-number", 4),
        (RAM_LEF.replace("100 BY", "nan BY"), "bad-number", 4),
        (RAM_LEF.replace("100 BY", "1,200 BY"), "bad-number", 4),
        (RAM_LEF.replace("40.5 ;", "40.5"), "syntax", 4),
        (RAM_LEF.replace("SIZE", "#"), "missing-size", 1),
        (RAM_LEF.replace("END no", "END yes"), "syntax", 19),
        (RAM_LEF[: RAM_LEF.index("POLYGON")], "truncated", 15),
    ],
)
def test_faults_have_a_line(lef, text, code, line):
    with pytest.raises(ef.InputError) as error:
        read_macro(lef(text))
    assert [(fault.code, fault.line) for fault in error.value.faults] == [(code, line)]


def test_a_real_sram_agrees_with_the_si2_parser(data, package):
    package("sc_leflib")
    import sc_leflib

    path = data / "lef" / f"{SRAM}.lef"
    ours, theirs = read_macro(path), sc_leflib.parse(str(path))["macros"][SRAM]
    assert ours.size == (theirs["size"]["width"], theirs["size"]["height"]) == (596.48, 118.78)
    assert [pin.name for pin in ours.pins] == list(theirs["pins"])
    for pin in ours.pins:
        first = theirs["pins"][pin.name]["ports"][0]["layer_geometries"][0]
        assert (pin.layer, pin.rect) == (first["layer"], first["shapes"][0]["rect"])


def test_the_technology_names_the_layer_of_a_macros_outline(tmp_path):
    (tmp_path / "l.lef").write_text(
        "MACRO l SIZE 9 BY 6 ; OBS LAYER PRB ; POLYGON 0 0 9 0 9 3 3 3 3 6 0 6 ; END END l\n"
    )
    design = ef.Design(modules={"l": {"lef": tmp_path / "l.lef"}})
    macro = as_planned(design, ef.Technology(overlap_layer="PRB")).modules["l"]
    assert (len(macro.polygon), macro.obstructions) == (6, ())
    assert as_planned(design, ef.Technology()).modules["l"].polygon is None

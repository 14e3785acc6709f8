import pytest

import eda_floorplan as ef
from eda_floorplan.model.master import MacroPin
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
        (RAM_LEF * 2, "duplicate-macro", 25),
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

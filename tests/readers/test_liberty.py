import pytest

import eda_floorplan as ef
from eda_floorplan.readers.libraries.liberty import read_liberty
from tests.readers.eda_samples import LIBERTY


def read(tmp_path, text):
    (tmp_path / "cells.lib").write_text(text)
    cells = read_liberty(tmp_path / "cells.lib").items()
    return {name: cell.area for name, cell in cells if cell.area is not None}


def test_only_the_areas_of_cells_count(tmp_path):
    assert read(tmp_path, LIBERTY) == {"inv": 3, "dff": 15}


def test_the_timing_model_of_a_macro_may_have_no_area(tmp_path):
    assert read(tmp_path, "library (ram) { cell (ram) { pin (clk) { } } }") == {}


def test_pins_and_state(tmp_path):
    (tmp_path / "a.lib").write_text("""library (a) {
      cell (reg) { ff (IQ, IQN) { clocked_on : "G"; }
        pin (G) { clock : true; direction : input; timing () { related_pin : "pin (X)"; } }
        pin ("IQ") { direction : internal; }
        pg_pin (VDD) { direction : input; }
        bus (Q) { direction : "output"; pin (Q[0]) { capacitance : 1; } } }
      cell (and2) { pin (A, B) { direction : input; } } }""")
    reg, gate = read_liberty(tmp_path / "a.lib").values()
    assert [(p.name, p.direction, p.clock) for p in reg.pins.values()] == [
        ("G", "INPUT", True),
        ("Q", "OUTPUT", False),
    ]
    assert (reg.sequential, gate.sequential, list(gate.pins)) == (True, False, ["A", "B"])


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        (LIBERTY.replace("area : 3", "area : -3"), "bad-number", 5),
        (LIBERTY.replace("area : 3", "area : inf"), "bad-number", 5),
        (LIBERTY.replace("area : 3", "area : 1,200"), "bad-number", 5),
        (LIBERTY.replace('"dff"', "inv"), "duplicate-cell", 10),
        (LIBERTY[:-3], "truncated", 11),
        (LIBERTY + "}", "syntax", 13),
        ("module top; endmodule", "no-cells", 1),
    ],
)
def test_faults_have_a_line(tmp_path, text, code, line):
    with pytest.raises(ef.InputError) as error:
        read(tmp_path, text)
    assert [(fault.code, fault.line) for fault in error.value.faults] == [(code, line)]

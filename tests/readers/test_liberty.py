import pytest

import eda_floorplan as ef
from eda_floorplan.readers.libraries.liberty import read_cell_areas
from tests.readers.eda_samples import LIBERTY


def read(tmp_path, text):
    (tmp_path / "cells.lib").write_text(text)
    return read_cell_areas(tmp_path / "cells.lib")


def test_only_the_areas_of_cells_count(tmp_path):
    assert read(tmp_path, LIBERTY) == {"inv": 3, "dff": 15}


def test_the_timing_model_of_a_macro_may_have_no_area(tmp_path):
    assert read(tmp_path, "library (ram) { cell (ram) { pin (clk) { } } }") == {}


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

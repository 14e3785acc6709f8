import pytest

import eda_floorplan as ef
from tests.readers.samples import CONTEST, NAMES, only_fault, read, weights


def test_the_sample(tmp_path):
    design = read(tmp_path, "d.txt", CONTEST)
    assert (design.outline, design.pads) == ((400, 300), {"clk": (0, 250)})
    assert design.rules == ef.Rules(aspect=(0.5, 2), min_fill=0.8)
    assert design.modules["cpu"] == ef.Module(area=10000)
    assert design.modules["phy"] == ef.Module(size=(40, 80), at=(0, 100))
    assert weights(design) == [("cpu", "mémoire", 64), ("cpu", "phy", "clk", 3)]
    assert not design.contacts


def test_names_stay_as_typed_even_those_of_keywords(tmp_path):
    names = [*NAMES, "chip", "connection"]
    modules = "".join(f"{name} 5\n" for name in names)
    text = f"CHIP 9 9\nSOFTMODULE 8\n{modules}FIXEDMODULE 0\nCONNECTION 1\nchip 010 2\n"
    design = read(tmp_path, "d.txt", text)
    assert (list(design.modules), weights(design)) == (names, [("chip", "010", 2)])


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("SOFTMODULE 2", "SOFTMODULE 1", 2, "SOFTMODULE says 1, but there are 2."),
        ("CONNECTION 2", "CONNECTION 999999999999", 8, "says 999999999999, but there are 2."),
        ("phy 0 100 40 80", "phy 0 100 40", 6, "'name x y width height'"),
        ("phy 0 100 40 80", "phy 0 100 0 80", 6, "must be above 0"),
        ("cpu phy clk", "cpu phi clk", 10, "Did you mean 'phy'?"),
        ("CHIP 400 300", "CHIP 400", 1, "[width, height]"),
        ("CHIP 400 300", "", 2, "starts with 'CHIP width height'"),
    ],
)
def test_faults(tmp_path, old, new, line, message):
    fault = only_fault(tmp_path, "d.txt", CONTEST.replace(old, new))
    assert fault[0] == line
    assert message in fault[2]


def test_the_contest_cases(data):
    design = ef.read_design(data / "iccad2023" / "case01.txt")
    assert (design.outline, len(design.modules), len(design.nets)) == ((11267, 10450), 20, 45)
    design = ef.read_design(data / "soft" / "n100.txt")
    assert (len(design.modules), len(design.pads), len(design.nets)) == (100, 334, 885)

from pathlib import Path

import pytest

import eda_floorplan as ef
from tests.readers.samples import BLOCKS, NETS, PL, TEXTS, faults, read, weights


@pytest.mark.parametrize("name", ["d.blocks", "d.nets", "d.pl"])
def test_any_one_file_gives_the_design(tmp_path, name):
    design = read(tmp_path, name, TEXTS[name])
    assert design.modules == {
        "cpu": ef.Module(area=10000, aspect=(0.5, 2)),
        "mémoire": ef.Module(size=(120, 60)),
        "phy": ef.Module(size=(40, 80), at=(0, 100)),
    }
    assert (design.pads, design.outline) == ({"gnd@1": (0, 250.5)}, None)
    assert design.nets == (ef.Net(("cpu", "mémoire")), ef.Net(("gnd@1", "cpu", "phy"), 1, "power"))


def test_aspects(tmp_path):
    def cpu(numbers):
        return read(tmp_path, "d.blocks", BLOCKS.replace("10000 0.5 2", numbers)).modules["cpu"]

    assert cpu("100 3.0 0.3") == ef.Module(area=100, aspect=(0.3, 3))
    assert cpu("700 1.75 1.75") == ef.Module(size=(35, 20), rotate=False)


def test_a_block_that_is_no_rectangle_takes_its_box(tmp_path):
    text = BLOCKS.replace("4 (0, 0) (0, 60) (120, 60)", "6 (0,0) (0,60) (9,60) (9,30) (120,30)")
    with pytest.warns(ef.FloorplanWarning, match="mémoire take their bounding boxes"):
        assert read(tmp_path, "d.blocks", text).modules["mémoire"].size == (120, 60)


def test_fixed_blocks_keep_their_orientation_and_dims(tmp_path):
    text = PL.replace(": N", ": E").replace("cpu 0 0", "cpu 5 6 DIMS = (200, 50) : N /FIXED")
    modules = read(tmp_path, "d.pl", text).modules
    assert modules["phy"] == ef.Module(size=(40, 80), at=(0, 100), orientation="E")
    assert modules["cpu"] == ef.Module(size=(200, 50), at=(5, 6))


def test_a_net_within_one_block_is_counted_and_left_out(tmp_path):
    design = read(tmp_path, "d.nets", NETS.replace("mémoire B", "cpu B"))
    assert weights(design) == [("gnd@1", "cpu", "phy", 1)]


def test_the_count_of_pins_may_leave_out_those_of_pads(tmp_path):
    assert len(read(tmp_path, "d.nets", NETS.replace("NumPins : 5", "NumPins : 4")).nets) == 2


def test_the_placement_dialect_by_its_aux_file(tmp_path):
    (tmp_path / "a.nodes").write_text(
        "UCLA nodes 1.0\nNumNodes : 3\nNumTerminals : 2\n o0 8 4\n o1 2 3 terminal\n p 0 0 terminal"
    )
    (tmp_path / "b.nets").write_text("NumNets:1\nNetDegree:2 n0\n o0 I : 0.5 1\n p O\n")
    (tmp_path / "a.wts").write_text("UCLA wts 1.0\nn0 7\no0 1\n")
    (tmp_path / "a.pl").write_text("o0 0 0 : N\no1 10 20 : N\np 1 2 : N /FIXED_NI\n")
    design = read(tmp_path, "x.aux", "RowBasedPlacement : a.nodes b.nets a.wts a.pl a.scl")
    assert design.modules == {
        "o0": ef.Module(size=(8, 4)),
        "o1": ef.Module(size=(2, 3), at=(10, 20)),
    }
    assert (design.pads, weights(design)) == ({"p": (1, 2)}, [("o0", "p", 7)])


def test_the_dialect_with_an_outline(tmp_path):
    (tmp_path / "a.nets").write_text("NumNets: 1\nNetDegree: 2\nbk\nVSS\n")
    text = "Outline: 50 40\nNumBlocks: 1\nNumTerminals: 1\nbk 3 4\nVSS terminal 7 0\n"
    design = read(tmp_path, "a.block", text)
    assert (design.outline, design.pads) == ((50, 40), {"VSS": (7, 0)})


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "message"),
    [
        ("d.blocks", "NumTerminals : 1", "NumTerminals : 2", 4, "says 2, but there are 1"),
        ("d.nets", "NumPins : 5", "NumPins : 6", 3, "says 6, but there are 5"),
        ("d.nets", "NetDegree : 3", "NetDegree : 2", 7, "says 2, but there are 3"),
        ("d.nets", "phy B", "phi B", 10, "Did you mean 'phy'?"),
        ("d.pl", "mémoire", "memory", 3, "no block or terminal called 'memory'"),
        ("d.pl", "cpu 0 0", "cpu 0 0 /FIXED", 2, "DIMS"),
    ],
)
def test_a_fault_names_its_own_file(tmp_path, name, old, new, line, message):
    (fault,) = faults(tmp_path, name, TEXTS[name].replace(old, new))
    assert (Path(fault.file).name, fault.line) == (name, line)
    assert message in fault.message


def test_a_missing_file(tmp_path):
    assert ".nets file" in faults(tmp_path, "lone.blocks", BLOCKS)[0].message


def test_the_gsrc_files_agree_between_dialects(data):
    full = ef.read_design(data / "bookshelf" / "n100.pl")
    course = ef.read_design(data / "bookshelf-course" / "n100.hardblocks")
    assert (len(full.modules), len(full.pads), len(full.nets)) == (100, 334, 885)
    assert (full.modules, full.nets) == (course.modules, course.nets)
    assert full.modules["sb0"] == ef.Module(size=(43, 33))
    assert course.pads["p2"] == (4, 0)

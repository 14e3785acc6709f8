from pathlib import Path

import pytest

import eda_floorplan as ef
from tests.readers.samples import BLOCKS, NETS, PL, TEXTS, faults, read, weights


def placement(folder, nodes, nets, pl, rows=()):
    """A design for placement. A row is x, y and its number of sites, which are 2 wide."""
    scl = "".join(
        f"CoreRow Horizontal\n Coordinate : {y}\n Height : 10\n Sitewidth : 1\n Sitespacing : 2\n"
        f" Siteorient : N\n SubrowOrigin : {x} NumSites : {sites}\nEnd\n"
        for x, y, sites in rows
    )
    texts = {"nets": nets, "pl": pl, "scl": f"UCLA scl 1.0\nNumRows : {len(rows)}\n{scl}"}
    for suffix, text in list(texts.items())[: 3 if rows else 2]:
        (folder / f"p.{suffix}").write_text(text)
    return read(folder, "p.nodes", nodes)


def test_the_rows_are_the_core(tmp_path):
    rows = [(200, 200, 30), (200, 210, 10), (240, 210, 10), (200, 220, 10), (240, 220, 10)]
    design = placement(tmp_path, "a 20 20\nb 20 20", "NetDegree : 2\na B\nb B", "a 0 0", rows)
    assert (design.outline, design.margins) == ((260, 230), (200, 200, 0, 0))
    assert design.keepouts == ((220, 210, 240, 230),)
    (tmp_path / "p.scl").write_text((tmp_path / "p.scl").read_text()[:-5])
    assert "cut short" in faults(tmp_path, "p.nodes", "a 20 20\nb 20 20")[0].message


def test_terminals_that_block_nothing_are_pads(tmp_path):
    nodes = "a 5 5\np 1 1 terminal\nq 4 2 terminal\nio 2 2 terminal_NI\nf 9 9 terminal"
    pl = "p -15 3 : N /FIXED\nq 50 0 : N /FIXED\nio 2 2 : N /FIXED_NI\nf 0 0 : N /FIXED"
    design = placement(tmp_path, nodes, "NetDegree : 2\na B\np B", pl, [(-10, 0, 30)])
    assert (design.origin, design.outline) == ((-10, 0), (60, 10))
    assert design.pads == {"p": (-5, 3), "q": (62, 1), "io": (13, 3)}
    assert design.modules == {"a": ef.Module(size=(5, 5)), "f": ef.Module(size=(9, 9), at=(10, 0))}


def test_nets_end_at_the_offsets_of_their_pins(tmp_path):
    nets = "NetDegree : 3\na I : -4 1\na I : -2 3\nb O : %50 %-25\nNetDegree : 2\na I : 0 0\nb B"
    design = placement(tmp_path, "a 10 8\nb 6 4", nets, "a 0 0")
    points = [[design.terminals.point(net, name) for name in "ab"] for net in design.nets]
    assert points == [[(2, 6), (6, 1)], [None, None]]
    with pytest.warns(ef.FloorplanWarning, match="centre of a soft block.*: cpu"):
        read(tmp_path, "d.nets", NETS.replace("%0.0", "%50"))


def test_pads_without_a_pl_file_are_free(tmp_path):
    (tmp_path / "a.nets").write_text("NetDegree : 2\nclk B\nx B\n")
    with pytest.warns(ef.FloorplanWarning, match="no .pl file, so the planner places clk"):
        design = read(tmp_path, "a.blocks", "x softrectangular 400 0.5 2\nclk terminal\n")
    assert design.pads == {"clk": "any"}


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


def test_a_block_that_is_no_rectangle_keeps_its_polygon(tmp_path):
    text = BLOCKS.replace("4 (0, 0) (0, 60) (120, 60)", "6 (0,0) (0,60) (9,60) (9,30) (120,30)")
    module = read(tmp_path, "d.blocks", text).modules["mémoire"]
    assert module.polygon == ((0, 0), (120, 0), (120, 30), (9, 30), (9, 60), (0, 60))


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
    with pytest.warns(ef.FloorplanWarning, match="a.scl is missing"):
        design = read(tmp_path, "x.aux", "RowBasedPlacement : a.nodes b.nets a.wts a.pl a.scl")
    assert design.modules == {
        "o0": ef.Module(size=(8, 4), terminals={"p0": (4.5, 3)}),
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

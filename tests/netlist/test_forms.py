"""Verilog and LEF as tools write them."""

import pytest

import eda_floorplan as ef
from eda_floorplan.readers.libraries.lef import read_macro
from tests.netlist.chips import connections

BASE = {"a": ["a", "g0.A", "r.D[0]"], "n": ["g0.Y", "r.D[1]"], "y": ["r.Q", "y"]}
WITH_SUB = BASE | {"n": [*BASE["n"], "s/g.A"], "w[0]": ["s/g.Y"]}


@pytest.fixture
def case(read, cases):
    def run(netlist, *lefs):
        folder = cases / "netlists"
        return read(str(folder / netlist), lef=[folder / lef for lef in lefs or ["lib.lef"]])

    return run


@pytest.mark.parametrize(
    ("name", "nets"),
    [
        *((name, BASE) for name in ("assign_delay", "begin_kw", "delay_mode", "plus_sel", "tran")),
        *((name, WITH_SUB) for name in ("bb0", "src_blackbox", "hdr_concat", "hdr_null")),
        ("inst_delay", BASE | {"n": ["g0.Y", "g1.A", "r.D[1]"], "w[0]": ["g1.Y"]}),
        ("supply_port", {"a": ["a", "r.D[0]", "r.D[1]"], "y": ["r.Q", "y"], "t": ["t"]}),
    ],
)
def test_forms_of_verilog(case, name, nets):
    assert connections(case(f"{name}.v")) == nets


def test_an_escaped_port_that_looks_like_a_bit_has_its_own_pad(case):
    design = case("esc_collide.v")
    nets = connections(design)
    assert (nets["a[0]"], nets["a[0]_2"]) == (["a[0]", "r.D[0]"], ["a[0]_2", "g.A"])
    assert design.spelling == {"a[0]_2": r"a\[0\]"}


def test_an_array_shares_a_narrow_bus_and_divides_a_wide_one(read, cases):
    folder = cases / "reports/23-verilog-instance-array"
    design = read(str(folder / "in.v"), lef=folder / "lib.lef")
    nets = connections(design)
    assert (list(design.modules), len(design.pads)) == (["bank[0]", "bank[1]"], 24)
    assert nets["sample[2]"] == ["bank[0].DI[2]", "bank[1].DI[2]", "sample[2]"]
    assert (nets["level[7]"][0], nets["level[8]"][0]) == ("bank[0].DO[7]", "bank[1].DO[0]")


def test_an_array_of_modules_may_count_upwards_and_go_by_position(read):
    text = """module top(input [1:0] a); sub u[0:1] (a); endmodule
    module sub(input x); INV g(.A(x)); endmodule"""
    nets = connections(read("t.v", text))
    assert nets == {"a[0]": ["a[0]", "u[1]/g.A"], "a[1]": ["a[1]", "u[0]/g.A"]}


def test_a_module_that_only_ties_its_output_is_no_stub(read):
    text = """module tie(output y); assign y = 1'b0; endmodule
    module top; tie t(.y(w)); RAM r(.clk(w)); endmodule"""
    assert (list(read("t.v", text).modules), read.warnings) == (["r"], "")


def test_a_comment_in_verilog_may_have_any_encoding(read, refused, tmp_path):
    (tmp_path / "t.v").write_bytes("// ©\nmodule top; RAM r(); endmodule".encode("cp1252"))
    assert list(read("t.v").modules) == ["r"]
    (tmp_path / "t.v").write_bytes("\nmodule top; RAM \\é (); endmodule".encode("cp1252"))
    assert "t.v:2: The file is not in UTF-8" in refused("t.v")


@pytest.mark.parametrize(
    ("lef", "rect"),
    [
        ("curly.lef", (0, 3.255, 0.14, 3.325)),
        ("paren.lef", (0, 3.255, 0.14, 3.325)),
        ("path_nowidth.lef", (0, 3.255, 0.535, 3.325)),
        ("via_pin.lef", (0.13, 3.255, 0.27, 3.325)),
    ],
)
def test_forms_of_lef(case, lef, rect):
    design = case("base.v", lef)
    assert connections(design) == BASE
    pins = design.modules["r"].pins
    assert ([pin.name for pin in pins], pins[2][1:3]) == (["D[0]", "D[1]", "Q"], ("metal3", rect))


RULE = """VIA made VIARULE r ; CUTSIZE 0.1 0.2 ; LAYERS m1 v1 m2 ; CUTSPACING 0.1 0.1 ;
  ENCLOSURE 0.05 0 0 0.05 ; ROWCOL 1 2 ; END made
LAYER v1 TYPE CUT ; END v1
"""
ON_VIAS = """MACRO RAM CLASS BLOCK ; SIZE 9 BY 9 ; PIN clk PORT VIA 1 1 made ; END END clk
OBS VIA ITERATE MASK 1 ( 5 5 ) made DO 2 BY 1 STEP 1 0 ; END END RAM"""


def test_a_via_may_come_from_a_rule_in_another_file(read, tmp_path):
    (tmp_path / "tech.lef").write_text(RULE)
    (tmp_path / "ram.lef").write_text(ON_VIAS)
    design = read("t.v", "module top; RAM r(); endmodule", lef=["tech.lef", "ram.lef"])
    (pin,), obstructions = design.modules["r"].pins, design.modules["r"].obstructions
    assert pin.shapes == (("m2", (0.85, 0.85, 1.15, 1.15)), ("m1", (0.8, 0.9, 1.2, 1.1)))
    assert obstructions[1] == ("m1", (4.8, 4.9, 6.2, 5.1))
    assert read_macro("ram.lef").terminals == {"clk": (1, 1)}


def test_of_two_masters_the_first_counts(case, read):
    assert case("base.v", "lib.lef", "second.lef").modules["r"].size == (19, 14)
    assert "second.lef:2: MACRO RAM is defined in another way on line 25 of" in read.warnings
    case("base.v", "lib.lef", "lib.lef")
    assert not read.warnings


def test_joined_files_are_read_whole(read, cases, tmp_path):
    other = "MACRO ROM CLASS BLOCK ; SIZE 5 BY 5 ; PIN A{0} END A{0} END ROM END LIBRARY"
    (tmp_path / "all.lef").write_text((cases / "netlists/curly.lef").read_text() + other)
    text = r"module top; RAM a(.D(w)); ROM b(.\A{0} (w)); endmodule"
    assert connections(read("t.v", text, lef="all.lef")) == {"w": ["a.D[0]", "b.A{0}"]}


@pytest.mark.parametrize("port", ["DO", "NEW", "END", "PIN"])
def test_a_port_keeps_a_name_that_is_a_keyword_of_def(read, tmp_path, port):
    design = read("t.v", f"module top(output {port}); INV g(.Y({port})); endmodule")
    ef.write(ef.plan(design, "sky130", outline=(20, 20), effort="paper"), tmp_path / "t.def")
    assert f"- {port} + NET {port} " in (tmp_path / "t.def").read_text()


def test_a_module_keeps_a_pin_that_is_only_an_unknown_via(tmp_path):
    pin = "PIN Q PORT VIA 3 4 V23 ; END END Q"
    (tmp_path / "m.lef").write_text(f"MACRO M SIZE 9 BY 9 ; {pin} END M")
    design = ef.Design(modules={"m": {"lef": tmp_path / "m.lef"}})
    assert design.modules["m"].terminals == {"Q": (3, 4)}

"""Verilog's macros, included files and parameters."""

import pytest

import eda_floorplan as ef

DEFINES = """`ifndef ONCE
`define ONCE
`define HALF 3 /* a side */ // of two
`define PADS (`HALF + \\
   `HALF)
`define CELL RAM
`endif
"""
TOP = """module top(input [`PADS-1:0] a);
  `CELL r(.d({a[`PADS-1], `HALF'b0}));
endmodule
"""


def test_macros_come_from_an_included_file_which_the_plan_knows(read, tmp_path):
    (tmp_path / "defines.vh").write_text(DEFINES)
    design = read("t.v", '`include "defines.vh"\n' * 2 + TOP)
    assert len(design.pads) == 6
    assert [(net.pins, net.ports) for net in design.nets] == [(("r", "a[5]"), {"r": ("d[3]",)})]
    (tmp_path / "defines.vh").write_text(DEFINES.replace("3", "2"))
    with pytest.raises(ef.InputError, match=r"defines\.vh: The plan was made from this file"):
        ef.plan(design)


def test_macros_hold_from_one_file_to_the_next(read, tmp_path):
    (tmp_path / "defines.v").write_text(DEFINES)
    (tmp_path / "t.v").write_text(TOP)
    assert len(read("d.yaml", "netlist: {file: [defines.v, t.v], lef: lib.lef}").pads) == 6


def test_faults_have_the_line_of_their_own_file(refused, tmp_path):
    (tmp_path / "sub.v").write_text("\nmodule sub;\nNAMD g();\nendmodule\n")
    faults = refused("t.v", '`include "sub.v"\nmodule top;\nsub s();\n\nINW g(); endmodule')
    assert [line.split(": ")[0] for line in faults.split("\n")] == ["sub.v:3", "t.v:5"]


@pytest.mark.parametrize(
    ("bus", "bits"),
    [
        ("W-1:0", 8),
        ("2*W+1:W/3", 16),
        ("2**3-1:4'h2", 6),
        ("(1<<B)-1:0", 8),
        ("W > 4 ? W%5 : 0 : -1", 5),
        ("$clog2(W+1):0", 5),
    ],
)
def test_widths_may_be_constant_expressions(read, bus, bits):
    text = f"""module top #(parameter integer W = 8, NAME = "x", parameter [1:0] F = {{2{{1'b0}}}})
    (a); localparam B = $clog2(W); input [{bus}] a;
    RAM r(.d({{B-1{{a[2]}}}}), .clk(W)); endmodule"""
    design = read("t.v", text)
    assert len(design.pads) == bits
    assert [net.ports for net in design.nets] == [{"r": ("d[0]", "d[1]")}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TOP, "t.v:1: `PADS is not defined"),
        ("`define A `A\n" + TOP.replace("PADS", "A"), "t.v:2: Macros or included files hold"),
        ('`include "t.v"\n', "t.v:1: Macros or included files hold"),
        ("module top(input [1/0:0] a); endmodule", "'/' gives no whole number"),
        (
            "module s #(W = 1) (input [W-1:0] a); RAM r(.d(a)); endmodule\n"
            "module top(input [3:0] a); s #(4) u(a); endmodule",
            "t.v:2: The wires of s depend on its parameters, which top sets",
        ),
    ],
    ids=lambda value: value[-20:],
)
def test_what_cannot_be_expanded_is_refused(refused, text, words):
    assert words in refused("t.v", text)

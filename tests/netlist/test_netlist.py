"""The netlist that a design keeps, and the views of it."""

from dataclasses import replace

import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.netlist.gates import HIGH, LOW
from eda_floorplan.netlist.loose import with_loose_logic
from eda_floorplan.readers.netlists.connections import level_connections
from eda_floorplan.readers.overlay.compose import reread_netlist
from tests.netlist.chips import LEF, connections, macro, rings

OVER = "netlist: {file: soc.v, lef: lib.lef}\n"


def gates_of(design):
    return {name: module.instances for name, module in design.modules.items() if not module.hard}


def test_every_pin_of_a_hierarchy_is_kept(read):
    nets = connections(read("soc.v"))
    assert len(nets) == 23
    assert nets["in[3]"] == ["in[3]", "u0/hi/g1.A"]
    assert nets["u1/w;//x[2]"] == ["u1/bank[0].ram.d[2]", "u1/hi/g0.Y"]
    assert nets["out[0]"] == ["_1_.Y", "odd[1]", "out[0]"]
    assert nets["u1/d[0]"] == ["u1/lo/g0.A"]


def test_every_pin_of_a_def_is_kept(read):
    design = read("chip.def")
    assert connections(design) == {
        "a[0]": ["a[0]", "cpu/g1.A"],
        "n1": ["cpu/g1.Y", "cpu/g2.A", "cpu/ram[0].d[0]", "cpu/ram[1].d[1]"],
        "n2": ["cpu/g2.Y", "cpu/g3.A"],
        "n9": ["odd/name.q[0]", "z"],
        "p": ["io.PAD", "p"],
        "pc": ["io.C", "odd/name.clk"],
    }
    netlist = design.netlist
    assert {netlist.instances[k]: at for k, at in netlist.fixed.items()} == {
        "tap": ((4.6, 5.44), "N")
    }
    assert np.array(netlist.instances)[netlist.is_free].tolist() == ["cpu/g1", "cpu/g2", "cpu/g3"]


def test_pins_have_their_direction_and_place(read, cases):
    design = read(str(cases / "netlists/base.v"), lef=cases / "netlists/lib.lef")
    netlist = design.netlist
    driver = netlist.drivers[netlist.nets.index("n")]
    assert netlist.cell_pin(driver)[:3] == ("Y", "OUTPUT", (0.17, -0.1))
    assert netlist.drivers[netlist.nets.index("a")] == -1
    assert {net.name: net.driver for net in design.nets} == {"a": None, "y": "r"}


def test_liberty_alone_gives_directions_and_registers(read, tmp_path):
    (tmp_path / "a.lib").write_text("""library(x) { cell(LAT) { area : 4; latch(IQ, IQN) { }
      pin(G) { direction : input; clock : true; } pin(Q) { direction : output; } } }""")
    netlist = read("t.v", "module top; LAT l(g, q); endmodule", liberty="a.lib").netlist
    assert netlist.is_sequential.tolist() == [True]
    assert [netlist.nets[net] for net in netlist.pin_nets[netlist.pin_is_output]] == ["q"]


@pytest.mark.parametrize(
    "text",
    [
        OVER,
        OVER + "modules: {u0: {}, u0/hi: {}, low: {instances: [_1_, u1/lo]}}",
        OVER + "modules: {u0: {size: [90, 90]}}",
        OVER + 'modules: {"u*": {design: {modules: {lo: {design: {}}}}}}',
        "netlist: {file: soc.v, lef: lib.lef, depth: 2}",
        "netlist: {file: chip.def, lef: lib.lef, depth: 1}",
        "netlist: {file: chip.def, lef: lib.lef}\nmodules: {cpu: {design: {}}}",
    ],
)
def test_its_source_gives_the_same_netlist_again(read, text):
    for level in read("d.yaml", text).levels:
        netlist = level.netlist
        assert reread_netlist(netlist.source, level.modules, level.cells) == netlist
        assert replace(level, nets=list(level.nets)).nets == level.nets
        assert set(netlist.modules) == set(level.modules)


def test_a_block_holds_its_macros(read):
    netlist = read("d.yaml", OVER + "modules: {u0: {size: [90, 90]}}").netlist
    held = np.array(netlist.instances)[netlist.owners(["u0"]) == 0]
    assert sorted(held) == sorted(name for name in netlist.instances if name.startswith("u0/"))


@pytest.mark.parametrize(
    ("size", "is_macro"), [((30, 32.64), True), ((30, 10.88), False), ((0.92, 32.64), False)]
)
def test_a_core_cell_of_many_rows_is_a_macro(read, tmp_path, size, is_macro):
    (tmp_path / "lib.lef").write_text(LEF + macro("BIG", "CORE", size, ["A"]))
    assert list(read("t.v", "module top; BIG b(); endmodule").modules) == ["b"] * is_macro


def test_the_cells_that_close_a_ring_come_with_a_pad_cell(read, tmp_path):
    (tmp_path / "lib.lef").write_text(LEF + macro("FILL", "PAD SPACER", (1, 20), []))
    design = read("t.v", "module top(inout p); IO io(.PAD(p)); endmodule")
    assert [cell.name for cell in design.netlist.cells] == ["IO", "FILL"]


def test_an_io_cell_with_a_place_is_a_fixed_module(read, refused, tmp_path):
    (tmp_path / "soc.v").write_text("module top(inout p); IO io(.PAD(p)); endmodule")
    module = read("d.yaml", OVER + "modules: {io: {at: [0, 40]}}").modules["io"]
    assert (module.at, module.macro, module.halo) == ((0, 40), "IO", 0)
    assert "'io' is an I/O cell" in refused("d.yaml", OVER + "modules: {io: {halo: 1}}")


def test_loose_logic_is_cut_where_few_wires_cross(read):
    design = read("t.v", rings(["cpu", "dsp"], 300), cluster_size=100)
    view = with_loose_logic(design)
    assert (len(design.modules), len(view.modules)) == (0, 6)
    assert all(abs(m.area - 500) <= 25 and not m.fence for m in view.modules.values())
    assert 0 < sum(net.weight for net in view.nets) <= 6 * 5 + 4
    assert view == with_loose_logic(design)


def test_a_plan_of_fences_and_free_gates_has_no_clusters(read):
    design = read("d.yaml", OVER + "modules: [u0]")
    plan = ef.plan(design, "sky130", effort="paper", jobs=1)
    assert list(plan.modules) == list(plan.design.modules) == list(design.modules)
    assert plan.design.nets == design.nets


def test_depth_divides_a_flat_netlist(read):
    text = rings(["a", "b"], 40).replace("\\a/", "\\top/a/").replace("\\b/g1", "\\top/g1")
    assert gates_of(read("t.v", text, depth=1)) == {"top": ("top/*",), "b": ("b/*",)}
    deeper = read("t.v", depth=2).modules
    assert {name: m.area for name, m in deeper.items()} == {"top/a": 200, "top/glue": 55, "b": 145}
    assert all(module.fence for module in deeper.values())


def test_nameless_gates_take_the_hierarchy_of_their_wires(read):
    chains = [
        f"INV _{first + k}_ (.A({a} ), .Y({b} ));"
        for first, block in ((0, "cpu"), (10, "dsp"))
        for k, (a, b) in enumerate(
            [(f"\\{block}.q", f"_{first}1_"), (f"_{first}1_", f"_{first}2_")]
        )
    ]
    design = read("t.v", f"module top; {' '.join(chains)} endmodule", depth=1)
    assert gates_of(design) == {"cpu": ("_0_", "_1_"), "dsp": ("_10_", "_11_")}


LEVELS = """module blk(input [3:0] a, output y, output z); INV g(.A(a[0]), .Y(y)); assign z = a[1];
endmodule
module mid(input i, output o, output [1:0] k); wire w; supply1 one;
  blk b(.a({2'sb1x, i}), .y(w), .z(o)); NAND n(.A(w), .B(one)); INV t(.A(1'b0)); assign k = 'h2;
endmodule
module top(input p, output q); mid m(.i(p), .o(q), .k({x, y})); RAM r(.d({x, y})); endmodule"""


def test_a_level_is_cut_at_its_blocks_and_keeps_its_constants(read, tmp_path):
    (tmp_path / "soc.v").write_text(LEVELS)
    design = read("d.yaml", OVER + "modules: {m: {design: {modules: [b]}}}")
    top = level_connections(design)
    m, ((name, master, pins),) = top.blocks["m"], top.cells
    assert (name, master, pins) == ("r", "RAM", {"d[0]": m["k[0]"], "d[1]": m["k[1]"]})
    assert top.pads == {"p": m["i"], "q": m["o"]}
    assert len({*m.values()}) == 4
    assert [design.netlist.nets[top.nets[m[bit]]] for bit in ("i", "k[1]")] == ["p", "x"]
    inner = level_connections(design.nested["m"])
    b, cells = inner.blocks["b"], {name: pins for name, _, pins in inner.cells}
    assert cells == {"n": {"A": b["y"], "B": HIGH}, "t": {"A": LOW}}
    assert (b["a[2]"], b["a[3]"], "a[1]" in b) == (HIGH, LOW, False)
    assert inner.pads == {"i": b["a[0]"], "o": b["z"], "k[0]": LOW, "k[1]": HIGH}

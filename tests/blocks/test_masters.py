"""One cell, one abstract, one DEF and one set of pins for all instances of a master."""

from dataclasses import replace

import klayout.db as db
import pytest

import eda_floorplan as ef
from eda_floorplan.physical.floor import Floor
from eda_floorplan.physical.pins.mirroring import facing_neighbours
from tests.blocks.written import def_pins, lef_macros, wire
from tests.export import consumers
from tests.export.plans import box, sized
from tests.flows.chips import section

ELL = [(0, 0), (30, 0), (30, 20), (20, 20), (20, 30), (0, 30)]
MIRRORED = {"c0": "N", "c1": "FN", "c2": "FS", "c3": "S"}


def quad(tech="sky130", **more):
    """Four L-shaped cores in the corners, around the square that their notches leave."""
    rings = {"c0": ELL, "c1": [(60 - x, y) for x, y in ELL][::-1]}
    rings |= {"c2": [(x, 60 - y) for x, y in ELL][::-1], "c3": [(60 - x, 60 - y) for x, y in ELL]}
    nets = [{"name": f"axi{k}", "pins": [f"c{k}", "noc"], "bits": 4} for k in range(4)]
    nets.append({"pins": ["clk", *rings, "noc"]})
    design = {"modules": {name: {"master": "core"} for name in rings}, "nets": nets} | more
    rings["noc"] = box(20, 20, 40, 40)
    return sized(tech, (60, 60), rings, {"clk": (0, 5)}, MIRRORED, **design)


def row(count, nets, **orientations):
    rings = {f"c{k}": box(10 * k, 0, 10 * k + 10, 10) for k in range(count)}
    modules = {name: {"master": "tile"} for name in rings}
    return sized("sky130", (10 * count, 10), rings, None, orientations, modules=modules, nets=nets)


def link(a, b):
    return {"pins": [a, b], "bits": 8, "ports": {a: "tx", b: "rx"}}


def abutting(plan):
    """For each wire between two blocks, whether its pins touch."""
    routes = wire(Floor(plan)).wiring.routes
    return [not route.legs for route in routes if len(route.ends) == 2 for _ in route.wires]


@pytest.mark.parametrize("tech", ["sky130", "nangate45", "asap7"])
def test_four_mirrored_cores_are_one_block_and_all_abut(tmp_path, tech):
    plan = quad(tech)
    ef.export_flow(plan, "blocks", tmp_path)
    assert sorted(path.name for path in tmp_path.glob("blocks/*")) == ["core.def", "noc.def"]
    macros = lef_macros(tmp_path / "blocks.lef", plan.tech.dbu_per_um)
    pins = def_pins(tmp_path / "blocks/core.def")
    assert list(macros) == ["core", "noc"]
    assert [*pins][:5] == [*(f"axi[{k}]" for k in range(4)), "clk"]
    assert all(macros["core"][name][layer].bbox() == shape for name, (layer, shape) in pins.items())
    top = (tmp_path / "top.def").read_text()
    placed = {name: item.split() for name, item in section(top, "COMPONENTS").items()}
    assert [(placed[k][0], placed[k][-1]) for k in MIRRORED] == [
        ("core", orientation) for orientation in MIRRORED.values()
    ]
    assert all(
        end in section(top, "NETS")["axi2[3]"] for end in ("( c2 axi[3] )", "( noc axi2[3] )")
    )
    assert abutting(plan) == [True] * 16


@pytest.mark.parametrize("suffix", [".gds", ".oas"])
def test_a_layout_has_one_cell_and_is_read_back(tmp_path, suffix):
    plan, path = quad(), (tmp_path / "a").with_suffix(suffix)
    ef.write(plan, path)
    layout = consumers.read_layout(path)
    assert sorted(cell.name for cell in layout.each_cell()) == ["core", "noc", "top"]
    assert consumers.region(layout, layout.cell("core"), (69, 16)).count() >= 1
    back = ef.inspect(path, tech="sky130", against=plan.design).to_plan()
    for name, placed in plan.modules.items():
        assert set(back.modules[name].polygon) == set(placed.polygon)
        assert back.modules[name].orientation == placed.orientation


def test_a_chain_of_tiles_abuts_once_they_lie_alike():
    plan = row(4, [link(f"c{k}", f"c{k + 1}") for k in range(3)], c1="FN", c2="S")
    with pytest.raises(ef.NoPlanError, match="no way from 'c0' to 'c1'"):
        abutting(plan)
    turned = facing_neighbours(plan)
    assert abutting(turned) == [True] * 24
    assert facing_neighbours(turned).modules.orientations == turned.modules.orientations


def test_a_pair_that_is_wired_both_ways_abuts_after_a_half_turn():
    plan = facing_neighbours(row(2, [link("c0", "c1"), link("c1", "c0")], c1="FN"))
    assert abutting(plan) == [True] * 16


def test_pins_on_a_mirror_axis_do_not_meet_their_twins():
    plan = row(2, [], c1="FN")
    ports = {"d[15:0]": {"side": "east"}}
    modules = {name: replace(module, ports=ports) for name, module in plan.design.modules.items()}
    pins = wire(Floor(replace(plan, design=replace(plan.design, modules=modules)))).pins
    left, right = (db.Region([db.Box(*pin.box) for pin in pins[name]]) for name in ("c0", "c1"))
    assert left.count() == 16 and (left.sized(300) & right).is_empty()


def test_declared_ports_are_the_pins_with_their_directions(tmp_path):
    ports = {"d[9:2]": "INPUT", "q[7:0]": "OUTPUT", "spare": "INOUT"}
    nets = [{"pins": ["c0", "c1"], "bits": 4, "ports": {"c0": "q[7:4]", "c1": "d[5:2]"}}]
    plan = row(2, nets)
    modules = {name: replace(module, ports=ports) for name, module in plan.design.modules.items()}
    ef.export_flow(replace(plan, design=replace(plan.design, modules=modules)), "blocks", tmp_path)
    text = (tmp_path / "blocks/tile.def").read_text()
    found = {name: item.split()[5] for name, item in section(text, "PINS").items()}
    assert "DESIGN tile ;" in text and found == modules["c0"].port_bits
    nets = section((tmp_path / "top.def").read_text(), "NETS")
    assert nets["c0/q[5]"].startswith("( c0 q[5] ) ( c1 d[3] )")


def test_the_blocks_of_a_netlist_have_its_modules_and_its_glue_stays_above(tmp_path, told):
    (tmp_path / "cells.lef").write_text(
        "MACRO INV CLASS CORE ; SIZE 27.6 BY 2.72 ;\nPIN A DIRECTION INPUT ; END A\n"
        "PIN Y DIRECTION OUTPUT ; END Y\nEND INV\n"
    )
    (tmp_path / "top.v").write_text(
        "module stage(input din, output dout); INV g(.A(din), .Y(dout)); endmodule\n"
        "module top(input a, output z); wire m, n; stage u0(.din(a), .dout(m));\n"
        "stage u1(.din(m), .dout(n)); INV last(.A(n), .Y(z)); endmodule\n"
    )
    design = ef.read_design(tmp_path / "top.v", lef=tmp_path / "cells.lef", depth=1)
    ef.export_flow(ef.plan(design, "sky130", effort="paper", jobs=1), "blocks", tmp_path)
    [block] = tmp_path.glob("blocks/*")
    pins = section(block.read_text(), "PINS")
    assert "DESIGN stage ;" in block.read_text() and list(pins)[:2] == ["din", "dout"]
    assert "DIRECTION INPUT" in pins["din"] and "DIRECTION OUTPUT" in pins["dout"]
    assert list(section((tmp_path / "top.def").read_text(), "COMPONENTS")) == ["u0", "u1"]
    assert "so their gates stay in top" in told()


def test_polygon_macros_and_dies_keep_their_outlines(tmp_path):
    u = [(0, 0), (30, 0), (30, 20), (25, 20), (25, 2), (5, 2), (5, 20), (0, 20)]
    outline = [[0, 0], [90, 0], [90, 40], [50, 40], [50, 70], [0, 70]]
    rings = {"u": [(20 - y, x) for x, y in u], "a": box(50, 0, 90, 40)}
    modules = {"u": {"polygon": u, "size": [30, 20]}}
    plan = sized("generic", (90, 70), rings, None, {"u": "W"}, modules=modules, outline=outline)
    ef.write(plan, tmp_path / "a.gds", tmp_path / "a.lef")
    layout, upright = consumers.read_layout(tmp_path / "a.gds"), consumers.polygon(u)
    upright = upright.transformed(db.ICplxTrans(1000))
    placed = consumers.placed(layout, layout.top_cell(), (1, 0))["u"]
    assert consumers.same(placed, consumers.polygon(plan.modules["u"].polygon))
    die = consumers.region(layout, layout.top_cell(), (2, 0))
    assert consumers.same(die, consumers.polygon(plan.outline))
    [label] = layout.cell("u").shapes(layout.layer(3, 0)).each()
    assert any(part.inside(label.text_pos.to_p()) for part in upright.each())
    assert consumers.same(lef_macros(tmp_path / "a.lef", 1000)["u"]["OBS"]["OVERLAP"], upright)

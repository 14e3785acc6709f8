"""What a reviewer expects of a layout: banks in order, open ports, and pins towards the logic."""

from dataclasses import replace

import numpy as np
import pytest

import eda_floorplan as ef
from eda_floorplan.macros.banks import orders, successive_banks
from eda_floorplan.macros.paths import with_paths
from eda_floorplan.macros.stages import arrange_macros
from eda_floorplan.model.master import MacroPin
from eda_floorplan.model.power import PowerRules
from eda_floorplan.placer.chip import chip_of
from tests.macros.rams import before_west_pins, ram
from tests.netlist.chips import macro

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

BANKS = [f"way0/bank[{k}]" for k in (1, 2, 3, 10, 11)]


def chip(folder, verilog="", **keys):
    """Each bank has 8 pins on its west side, which gates join to the port of the same number."""
    gates = [f"BUF g{k}_{bit}(.A(p[{k}]), .Y(d{k}[{bit}]));" for k in range(5) for bit in range(8)]
    rams = [f"wire [7:0] d{k}; ram \\{name} (.d(d{k}));" for k, name in enumerate(BANKS)]
    verilog = verilog or f"module top(input [4:0] p); {' '.join(rams + gates)} endmodule"
    (folder / "top.v").write_text(verilog)
    (folder / "cells.lef").write_text(
        "".join(
            macro(name, "CORE", (1.38, 2.72), pins).replace("PIN Y", "PIN Y DIRECTION OUTPUT ;")
            for name, pins in (("BUF", "AY"), ("AND", "ABY"))
        )
    )
    lefs = [ram(folder)["lef"], str(folder / "cells.lef")]
    return ef.Design(netlist={"file": str(folder / "top.v"), "lef": lefs}, halo=1, **keys)


def planned(design, seed):
    return ef.plan(design, "sky130", effort="paper", jobs=1, seed=seed)


@pytest.mark.parametrize("seed", range(2))
def test_banks_lie_in_order_although_their_ports_do_not(tmp_path, seed):
    pads = {f"p[{k}]": (30 + 60 * place, 0) for k, place in enumerate((2, 0, 4, 1, 3))}
    plan = planned(chip(tmp_path, outline=(320, 62), pads=pads), seed)
    steps = np.diff([plan.modules[name].bbox[0] for name in BANKS])
    assert (steps > 0).all() or (steps < 0).all()


@pytest.mark.parametrize("seed", range(2))
def test_no_macro_stands_before_a_fixed_port_or_faces_the_edge(tmp_path, seed):
    """`periphery` draws the macros to the edge, and `near` one of them into a port's way."""
    pads = {f"p[{k}]": (0, 60 + 5 * k) for k in range(5)}
    wish = {BANKS[0]: {"near": (10, 70)}}
    design = chip(tmp_path, outline=(200, 140), pads=pads, periphery=True, modules=wish)
    plan = planned(design, seed)
    for name in BANKS:
        x0, y0, x1, y1 = np.divide(plan.modules[name].bbox, 1000)
        assert x0 > 7.5 or y1 < 60 or y0 > 80
        is_mirrored = plan.modules[name].orientation in ("FN", "S")
        assert (200 - x1 if is_mirrored else x0) > 7.5 and before_west_pins(plan, name) > 3


def test_a_fixed_port_does_not_cost_the_plan(tmp_path):
    pads = {f"p[{k}]": (25 + 50 * k, 0) for k in range(5)}
    plan = planned(chip(tmp_path, outline=(270, 35), pads=pads), 0)
    assert max(plan.modules[name].bbox[1] for name in BANKS) < 7500


def test_macros_with_no_play_still_lie_under_their_straps():
    """ASAP7's straps come every 5.4 µm, and each of these macros meets them in a third of that."""
    rects = (0.1, 1, 2, 1.1), (0.1, 2, 2, 2.1)
    pins = MacroPin("VDD", "M4", rects[0], "POWER"), MacroPin("VSS", "M4", rects[1], "GROUND")
    module = ef.Module(size=(3, 10), macro="ram", pins=pins)
    design = ef.Design(outline=(18, 11), modules=dict.fromkeys("abc", module))
    tech = ef.read_technology("asap7")
    rules = PowerRules.of(design, tech, (18_000, 11_000))
    for placed in arrange_macros(design, tech, effort="paper", jobs=1)[0].values():
        spans = rules.spans(module, placed.orientation)[0]
        assert any(low <= placed.bbox[0] <= high for low, high in spans)


def test_an_array_is_read_by_rows_or_columns():
    corners = np.array([(x, y) for y in (0, 10) for x in (0, 10, 20)])
    found = orders(np.stack([corners, corners + 10], axis=2)).tolist()
    assert len(found) == 8 and [0, 1, 2, 5, 4, 3] in found and [3, 0, 1, 4, 5, 2] in found
    assert [0, 2, 1, 3, 4, 5] not in found


def test_banks_follow_each_other_in_each_of_their_numbers():
    names = ("m/b[0].w[0]", "m/b[10].w[0]", "m/b[2].w[0]", "m/b[0].w[1]", "tag0")
    assert sorted(successive_banks(names).tolist()) == [[0, 2], [0, 3], [2, 1]]


def test_a_connection_counts_once_for_each_late_endpoint_behind_it(tmp_path, monkeypatch):
    monkeypatch.setattr("eda_floorplan.macros.paths._SHARE", 1)
    design = chip(
        tmp_path,
        """module top(input late, early, output x, y, z, idle);
        AND both(.A(late), .B(early), .Y(m)); BUF gx(.A(m), .Y(x)); BUF gy(.A(m), .Y(y));
        BUF gz(.A(m), .Y(z)); BUF gi(.A(m), .Y(idle)); endmodule""",
    )
    slacks = np.array([0.9 if net in ("early", "idle") else -0.1 for net in design.netlist.nets])
    netlist = replace(design.netlist, slacks=slacks, clock_period=1)
    bare = chip_of(design, ef.read_technology("sky130"))
    tied, names = with_paths(bare, netlist, 1000), [*bare.pads, *netlist.instances]
    ends = tied.nets.body[len(bare.nets.body) :].reshape(-1, 2)
    weights = tied.urgency[len(bare.wires) :] / tied.urgency.max()
    found = {(names[a], names[b]): w for (a, b), w in zip(ends, weights, strict=True)}
    leaves = [pair for end in "xyz" for pair in (("both", f"g{end}"), (f"g{end}", end))]
    assert found == pytest.approx({("late", "both"): 1} | dict.fromkeys(leaves, 1 / 3))

"""Every wire runs through pins that touch. The plans are made by hand, and KLayout is the judge."""

import json
import random
from collections import Counter
from dataclasses import replace

import klayout.db as db
import pytest

import eda_floorplan as ef
from eda_floorplan.analysis.abutment import abutment, oversized
from eda_floorplan.model.wiring import Strap, Wiring
from eda_floorplan.physical.pins.levels import wired
from eda_floorplan.physical.pins.stage import connected
from eda_floorplan.verify.rules.abutment import check_connections
from tests.blocks.written import compare, def_pins, extracted
from tests.export.consumers import read_layout
from tests.export.plans import box, sized
from tests.flows.chips import section

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

FAR = {"name": "far", "pins": ["a", "c"], "bits": 8, "driver": "a"}
SKY = {"tech": "sky130", "jobs": 1}


def tiles(rows, nets, pads=None, widths=None, **design):
    """Blocks of 20 by 20 cells, as the letters show them. A dot is a gap."""
    rings, widths = {}, widths or [20] * len(rows[0])
    for y, row in enumerate(reversed(rows)):
        for x, name in enumerate(row):
            rings[name] = box(sum(widths[:x]), 20 * y, sum(widths[: x + 1]), 20 * y + 20)
    rings.pop(".", None)
    return sized("sky130", (sum(widths), 20 * len(rows)), rings, pads, nets=nets, **design)


def ways(plan):
    return {bus.name: "".join(bus.way) for bus in abutment(wired(plan)).buses}


def test_a_bus_crosses_the_block_between_in_order(tmp_path):
    assert extracted(tiles(["abc"], [FAR]), tmp_path) == (8, [], [])
    text = (tmp_path / "blocks/b.def").read_text()
    assert section(text, "NETS")["ft_far_in[3]"].startswith(
        "( PIN ft_far_in[3] ) ( PIN ft_far_out[3] )"
    )
    assert "DIRECTION OUTPUT" in section(text, "PINS")["ft_far_out[3]"]
    heights = [shape.bottom for _, shape in def_pins(tmp_path / "blocks/a.def").values()]
    assert heights == list(range(heights[0], heights[0] + 8 * 680, 680))
    report = json.loads((tmp_path / "handoff.json").read_text())
    assert [block["feedthroughs"] for block in report["blocks"]] == [0, 8, 0]
    assert (report["buses"][0]["way"], report["buses"][0]["length"]) == (["b"], 55.2)
    assert "| far | a    | c   | b " in (tmp_path / "handoff.md").read_text()


@pytest.mark.parametrize("closed", [{"feedthrough": False}, {"size": True}])
def test_closed_blocks_are_gone_round_or_named(closed):
    assert ways(tiles(["def", "abc"], [FAR], modules={"b": closed})) == {"far": "def"}
    with pytest.raises(ef.NoPlanError, match=r"far\[0\] cannot be connected.* not cross b\."):
        wired(tiles(["abc"], [FAR], modules={"b": closed}))
    hard = {"b": {"size": True, "feedthrough": True}}
    assert ways(tiles(["abc"], [FAR], modules=hard, feedthrough=False)) == {"far": "b"}


def test_a_gap_goes_before_a_feedthrough_unless_the_die_is_to_be_filled():
    assert abutment(wired(tiles(["...", "abc"], [FAR]))).routed == 8
    assert ways(tiles(["...", "abc"], [FAR], fill=True)) == {"far": "b"}


def test_a_flat_flow_needs_no_way_for_its_wires(told):
    plan = tiles(["abc"], [FAR], modules={"b": {"size": True}})
    assert connected(plan).wiring is None and "only the flat flows" in told()
    with pytest.raises(ef.NoPlanError, match="cannot be connected"):
        connected(replace(plan, design=replace(plan.design, fill=True)))


def test_a_full_edge_sends_the_rest_another_way(tmp_path):
    nets = [FAR | {"name": f"bus{k}", "bits": 36} for k in range(3)]
    plan = tiles(["def", "abc"], nets)
    assert sorted(ways(plan).values()) == ["b", "b", "def"]
    assert extracted(plan, tmp_path) == (108, [], [])


def test_pads_and_nets_of_many_ends(tmp_path):
    nets = [{"pins": ["clk", *"acdi"]}, {"pins": ["io", "f"], "bits": 4}, {"pins": ["p", "q"]}]
    pads = {"clk": (0, 30), "io": (10, 0), "p": (0, 10), "q": (60, 50)}
    assert extracted(tiles(["abc", "def", "ghi"], nets, pads), tmp_path) == (6, [], [])


def test_max_length_is_a_rule():
    modules = {"b": {"feedthrough": False}}
    plan = wired(tiles(["def", "abc"], [FAR | {"max_length": 80}], modules=modules))
    assert 55 < abutment(plan).buses[0].length <= 80
    with pytest.raises(ef.NoPlanError, match="max_length of 50 µm"):
        wired(tiles(["def", "abc"], [FAR | {"max_length": 50}], modules=modules))
    shorter = replace(plan.design, nets=[FAR | {"max_length": 50}])
    assert [fault.code for fault in check_connections(replace(plan, design=shorter))] == [
        "max-length"
    ]


def test_instances_share_a_feedthrough_and_tie_it_off_where_it_is_idle(tmp_path):
    nets = [FAR, {"name": "other", "pins": ["d", "f"], "bits": 8, "driver": "d"}]
    plan = tiles(["ghi", "def", "abc"], nets, modules={k: {"master": "m"} for k in "beh"})
    assert extracted(plan, tmp_path) == (16, [], [])
    assert len(def_pins(tmp_path / "blocks/m.def")) == 17 and not def_pins(
        tmp_path / "blocks/g.def"
    )
    [tie] = section((tmp_path / "top.def").read_text(), "SPECIALNETS").values()
    assert tie.startswith("( h tie_low ) ( h ft_far_in[0] )") and "( h ft_far_in[7] )" in tie
    assert "assign tie_low = 1'b0;" in (tmp_path / "verilog/m_wrapper.v").read_text()


@pytest.mark.parametrize("row", ["hk.", "khl"])
def test_a_tie_asks_nothing_of_the_neighbours(row):
    modules = {k: {"master": "m"} for k in "bh"} | {
        k: {"size": True} for k in "def" + row.strip(".") if k != "h"
    }
    plan = wired(tiles([row, "def", "abc"], [FAR], modules=modules))
    assert abutment(plan).untied == 0 and not check_connections(plan)
    [strap] = plan.wiring.straps

    def codes(*straps):
        wiring = replace(plan.wiring, straps=straps)
        return {fault.code for fault in check_connections(replace(plan, wiring=wiring))}

    assert codes() == codes(strap._replace(layer="met1")) == {"open"}
    x, y, _, _ = (
        a - b for a, b in zip(plan.modules["b"].bbox, plan.modules["h"].bbox, strict=True)
    )
    box = tuple(map(sum, zip(strap.box, (x, y) * 2, strict=True)))
    used = (pins._replace(owner="b") for pins in strap[:2])
    assert "short" in codes(strap, Strap(*used, strap.layer, box))


def test_a_one_way_layer_gets_no_strap(tmp_path):
    plan = tiles(["def", "abc"], [FAR], modules={k: {"master": "m"} for k in "be"})
    routing = tuple(replace(layer, one_way=True) for layer in plan.tech.routing)
    plan = wired(replace(plan, tech=replace(plan.tech, routing=routing)))
    assert not plan.wiring.straps and abutment(plan).untied == 8
    ef.export_flow(plan, "blocks", tmp_path)
    assert ".ft_far_in(8'b0)" in (tmp_path / "top.macros.v").read_text()


def test_a_narrow_bus_shares_part_of_a_feedthrough_and_the_rest_is_tied(tmp_path):
    nets = [FAR, {"name": "other", "pins": ["d", "f"], "bits": 3, "driver": "d"}]
    plan = wired(tiles(["def", "abc"], nets, modules={k: {"master": "m"} for k in "be"}))
    assert [(s.inputs.owner, len(s.inputs.names)) for s in plan.wiring.straps] == [("e", 5)]
    assert extracted(plan, tmp_path) == (11, [], [])
    ef.write(plan, tmp_path / "a.gds")
    layout = read_layout(tmp_path / "a.gds")
    [strap] = layout.top_cell().shapes(layout.layer(70, 20)).each()
    assert strap.bbox() == db.Box(*plan.wiring.straps[0].box)
    (tmp_path / "top.def").write_text((tmp_path / "top.def").read_text().replace("RECT", "NONE"))
    assert len(compare(plan, tmp_path)[1]) == 10


def test_a_master_gets_a_second_set_where_one_cannot_face(tmp_path):
    nets = [{"name": f"req{k}", "pins": [name, "b"], "bits": 4} for k, name in enumerate("ac")]
    modules, contacts = {k: {"master": "m"} for k in "ac"}, [["a", "b"], ["b", "c"]]
    plan = tiles(["abc"], nets, modules=modules, contacts=contacts)
    assert extracted(plan, tmp_path) == (8, [], []) and abutment(wired(plan)).facing == 8
    nets_inside = section((tmp_path / "blocks/m.def").read_text(), "NETS")
    assert nets_inside["req[0]"].startswith("( PIN req[0] ) ( PIN req_alt[0] )")


def test_pins_that_would_meet_their_mirror_image_are_no_plan():
    nets = [{"pins": ["a", "b"], "ports": {"a": "tx", "b": "rx"}}]
    modules = {k: {"master": "m"} for k in "ab"}
    plan = tiles(["ab"], nets, modules=modules, contacts=[["a", "b"]], orientations={"b": "FN"})
    with pytest.raises(ef.NoPlanError, match="every instance of m has the same pins"):
        wired(plan)


def test_a_port_faces_itself_across_a_mirror_axis(tmp_path):
    nets = [{"pins": ["a", "b"], "bits": 4, "ports": {"a": "x", "b": "x"}}]
    modules = {k: {"master": "m"} for k in "ab"}
    plan = tiles(["ab"], nets, modules=modules, contacts=[["a", "b"]], orientations={"b": "FN"})
    assert extracted(plan, tmp_path) == (4, [], [])


def test_a_port_lies_where_it_asks(tmp_path):
    port = {"direction": "OUTPUT", "side": "north", "range": [5, 20], "layer": "met4"}
    plan = tiles(["def", "abc"], [FAR], modules={"a": {"ports": {"far[7:0]": port}}})
    assert extracted(plan, tmp_path) == (8, [], [])
    for layer, shape in def_pins(tmp_path / "blocks/a.def").values():
        assert (layer, shape.top) == ("met4", 54400) and 5000 <= shape.center().x <= 20000
    with pytest.raises(ef.InputError, match="layer 'met9', which sky130 lacks"):
        wired(tiles(["abc"], [FAR], modules={"a": {"ports": {"far[7:0]": {"layer": "met9"}}}}))


def test_the_checker_trusts_the_metal_alone():
    plan = wired(tiles(["abc"], [FAR, FAR | {"name": "two"}]))
    assert Wiring.from_data(json.loads(json.dumps(plan.wiring.to_data()))) == plan.wiring

    def codes(name, change=lambda runs: runs, **design):
        pins = plan.wiring.pins | {name: tuple(change(plan.wiring.pins[name]))}
        wiring, changed = replace(plan.wiring, pins=pins), replace(plan.design, **design)
        return {v.code for v in check_connections(replace(plan, wiring=wiring, design=changed))}

    def moved(x, y):
        return lambda runs: (
            r._replace(box=tuple(map(sum, zip(r.box, (x, y) * 2, strict=True)))) for r in runs
        )

    assert codes("b") == set()
    assert codes("c", moved(0, 20 * 680)) == {"open"}
    assert codes("c", moved(0, 680)) == {"open", "short"}
    assert codes("c", moved(9000, 0)) == {"open", "port"}
    assert codes("b", lambda runs: (run._replace(nets=run.names) for run in runs)) == {"open"}
    assert codes("b", feedthrough=False) == {"feedthrough"}
    assert codes("b", contacts=[["a", "c"]]) == {"open"}
    assert codes("b", nets=[*plan.design.nets, ["a", "b"]]) == {"open"}


def test_earlier_pins_stay_and_unused_ones_go_from_a_block_that_changes():
    nets = [FAR, {"name": "up", "pins": ["a", "e"], "bits": 4}]
    before = wired(tiles(["def", "abc"], nets))
    more = wired(tiles(["def", "abc"], [FAR | {"name": "wide", "bits": 20}, *nets]), before)
    assert all(set(runs) <= set(more.wiring.pins[k]) for k, runs in before.wiring.pins.items())
    shifted = wired(tiles(["def", "abc"], nets, widths=[20, 22, 18]), before)
    assert shifted.wiring.pins["a"] == before.wiring.pins["a"] and not check_connections(shifted)
    fewer = tiles(["def", "abc"], nets[1:])
    assert wired(fewer, before).wiring.pins["b"] == before.wiring.pins["b"]
    wider = wired(tiles(["def", "abc"], nets[1:], widths=[20, 22, 18]), before)
    assert not [run for run in wider.wiring.pins["b"] if "far" in run.names[0]]


def test_a_wire_crosses_a_block_with_a_design_of_its_own(tmp_path):
    inner = {
        "modules": {"ram": {"size": [30, 30]}, "x": {"area": 2000}, "y": {"area": 2000}},
        "pads": {"own": "any"},
        "nets": [{"pins": ["own", "ram"], "bits": 2}],
    }
    modules = {"a": {"area": 3000, "boundary": "west"}, "c": {"area": 3000, "boundary": "east"}}
    design = ef.Design(
        modules=modules | {"b": {"design": inner}},
        fill=True,
        contacts=[["a", "b"], ["b", "c"]],
        apart=[["a", "c"]],
        nets=[FAR, {"name": "own", "pins": ["a", "b"], "bits": 2}],
    )
    assert extracted(ef.plan(design, **SKY), tmp_path) == (10, [], [])


def test_the_cases_connect(cases, tmp_path):
    def planned(name):
        return ef.plan(ef.read_design(cases / f"blocks/{name}.yaml"), **SKY)

    plan = planned("feedthrough")
    assert plan.design.nets[0].weight == 64 and abutment(plan).buses[0].way == ("b",)
    plan = planned("master_pins")
    assert abutment(plan).facing == 768 and extracted(plan, tmp_path) == (768, [], [])
    ends = {route.wires[0]: route.ends[0].names[0] for route in planned("port_names").wiring.routes}
    assert (ends["l2req1[0]"], ends["l3req0[0]"]) == ("l2req[0]", "l3req[0]")
    assert [name for name, _, _ in oversized(planned("inflate"))] == ["mc"]


def test_a_mesh_whose_ports_have_sides_abuts(cases, tmp_path):
    design = ef.read_design(cases / "blocks/mesh.yaml")
    sides = {"n": "north", "s": "south", "e": "east", "w": "west"}
    ports = {
        k: {"direction": way, "side": sides[k[0]]}
        for k, way in design.modules["t0_0"].ports.items()
    }
    modules = {name: replace(module, ports=ports) for name, module in design.modules.items()}
    plan = ef.plan(replace(design, modules=modules), "nangate45", jobs=1)
    assert {(run.names[0][0], run.side) for run in plan.wiring.pins["t1_1"]} == set(sides.items())
    assert abutment(plan).facing == 24 * 64


def test_from_and_to_give_directions(tmp_path):
    for heads, driver in (("from,to", "b"), ("Block A,Block B", None)):
        (tmp_path / "a.csv").write_text(f"{heads},bits,max length\nb,a,4,90\n")
        [net] = ef.read_design(tmp_path / "a.csv").nets
        assert (net.driver, net.weight, net.max_length) == (driver, 4, 90)


def test_a_block_leaves_the_grid_to_abut_the_hard_one_that_it_is_wired_to():
    modules = {"phy": {"size": [40, 200], "at": [0, 0]}, "dma": {"area": 9000}}
    design = ef.Design(outline=[300, 200], modules=modules, nets=[{"pins": [*modules], "bits": 16}])
    assert abutment(ef.plan(design, **SKY)).facing == 16


def test_no_instance_is_left_with_a_floating_or_doubly_driven_feedthrough():
    """Random arrays, some of which need a tie from a neighbour."""
    helped = set()
    for seed in range(25):
        pick, names = random.Random(seed), "abcdefghijkl"
        modules = {k: {"master": pick.choice("xxy")} for k in names if pick.random() < 0.6}
        ends = [pick.sample(names, 2) for _ in range(6)]
        nets = [{"pins": p, "bits": pick.choice([1, 3, 8]), "driver": p[0]} for p in ends]
        plan = wired(tiles([names[:4], names[4:8], names[8:]], nets, modules=modules))
        assert not plan.wiring.tied and not check_connections(plan)
        helped |= {strap.tie.owner != strap.inputs.owner for strap in plan.wiring.straps}
        runs = [(name, run) for name, own in plan.wiring.pins.items() for run in own]
        inputs = {
            (name, pin): (name, net)
            for name, run in runs
            for pin, net in zip(run.names, run.nets, strict=True)
            if run.direction == "INPUT"
        }
        outputs = {(k, pin) for k, run in runs if run.direction == "OUTPUT" for pin in run.names}
        driven = Counter(
            inputs[b.owner, sink]
            for a, b, _ in plan.wiring.joints
            for source, sink in zip(a.names, b.names, strict=True)
            if (a.owner, source) in outputs and (b.owner, sink) in inputs
        )
        assert set(driven.values()) == {1}
    assert helped == {False, True}

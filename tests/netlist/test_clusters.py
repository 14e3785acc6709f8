from statistics import median

import pytest

import eda_floorplan as ef
from tests.netlist.chips import rings


def gates_of(design):
    return {name: module.instances for name, module in design.modules.items() if not module.hard}


@pytest.mark.parametrize("divider", ["/", "."])
def test_large_instances_are_cut_where_few_wires_cross(read, divider):
    design = read("t.v", rings(["cpu", "dsp"], 300, divider), cluster_size=100)
    clusters = gates_of(design)
    assert sorted(clusters) == [f"{b}{divider}logic_{k}" for b in ("cpu", "dsp") for k in (1, 2, 3)]
    assert all(gate.startswith(name[:4]) for name, held in clusters.items() for gate in held)
    assert len({gate for held in clusters.values() for gate in held}) == 600
    assert all(abs(m.area - 500) <= 25 and not m.fence for m in design.modules.values())
    assert sum(net.bits for net in design.nets) <= 6 * 5 + 4


def test_tiny_instances_are_merged_whole(read):
    design = read("t.v", rings([f"u{k}" for k in range(20)], 10), cluster_size=100)
    assert [len(held) for held in gates_of(design).values()] == [10, 10]
    assert design.nets == ()


def test_a_stray_gate_joins_what_it_is_wired_to(read):
    strays = "".join(f"INV s{k}(.A(dsp_{k}));" for k in range(5))
    text = rings(["cpu", "dsp"], 100).replace("endmodule", strays + "endmodule")
    assert gates_of(read("t.v", text, cluster_size=100))["dsp/logic_1"] == (
        "dsp/*",
        *(f"s{k}" for k in range(5)),
    )


def test_movable_macros_get_a_finer_model(read):
    text = rings(["cpu"], 3000)
    assert len(read("t.v", text).modules) == 24
    assert len(read("t.v", text.replace("endmodule", "RAM r(); endmodule")).modules) == 201


def test_clusters_are_the_same_every_time(read):
    text = rings(["cpu", "dsp"], 500)
    assert read("t.v", text) == read("t.v")


def test_depth_overrules_clustering_in_a_flat_netlist(read):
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


def test_gates_near_macros_are_in_small_clusters(data):
    design = ef.read_design(data / "chips/tinyRocket.v.gz", lef=sorted(data.glob("chips/*.lef")))
    modules = design.modules
    near = {name for net in design.nets if net.ports and len(net.pins) == 2 for name in net.pins}
    areas = {name: module.area for name, module in modules.items() if not module.hard}
    assert 3 * median(areas[name] for name in near & areas.keys()) < median(areas.values())

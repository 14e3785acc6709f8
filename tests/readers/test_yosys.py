import json

import pytest

import eda_floorplan as ef
from tests.readers.eda_samples import (
    LIBERTY,
    WIRED_CELL_LEF,
    WIRED_RAM_LEF,
    cell,
    module,
    netlist,
    soc,
)

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"cells.lef": WIRED_CELL_LEF, "ram.lef": WIRED_RAM_LEF, "cells.lib": LIBERTY}
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")

    def run(document, **options):
        (tmp_path / "soc.json").write_text(json.dumps(document))
        return ef.read_design("soc.json", **{"lef": ["cells.lef", "ram.lef"], **options})

    return run


def sizes(design):
    return {name: m.size or m.area for name, m in design.modules.items()}


def weights(design):
    total = {}
    for net in design.nets:
        key = " ".join(sorted(net.pins))
        total[key] = total.get(key, 0) + net.weight
    return total


def star(count, port, bits):
    """Instances that share one port of the top module."""
    leaf = module({"g": cell("inv", a=bits[:1])}, a=bits)
    cells = {f"u{i}": cell("leaf", a=bits) for i in range(count)}
    return netlist(leaf=leaf, top=module(cells, **{port: bits}))


@pytest.mark.parametrize("areas", [{}, {"lef": ["ram.lef"], "liberty": ["cells.lib"]}])
def test_instances_macros_and_glue_become_modules(read, areas):
    design = read(soc(), utilization=0.5, **areas)
    assert sizes(design) == {"cpu[0]": 33, "010": 30, "glue": 3, "cpu[0]/ram": (100, 40.5)}
    assert (design.name, design.utilization) == ("soc", 0.5)
    assert list(design.pads) == ["clk", "rx[0]", "rx[1]", "tx"]
    assert {name: m.instances for name, m in design.modules.items()} == {
        "cpu[0]": ("cpu[0]/*",),
        "010": ("010/*",),
        "glue": ("g",),
        "cpu[0]/ram": ("cpu[0]/ram",),
    }


def test_shared_bits_become_weighted_nets(read):
    assert weights(read(soc())) == {
        "010 clk cpu[0]": 0.001,
        "cpu[0] rx[0]": 1,
        "cpu[0] rx[1]": 1,
        "cpu[0] cpu[0]/ram": 3,
        "010 cpu[0]/ram": 1,
        "010 cpu[0]": 1,
        "010 glue": 1,
        "glue tx": 1,
    }


def test_depth_divides_instances_and_keeps_the_area(read):
    areas = sizes(read(soc(), depth=2))
    assert areas.pop("cpu[0]/ram") == (100, 40.5)
    assert areas == {"cpu[0]/stage": 30, "cpu[0]/glue": 3, "010": 30, "glue": 3}


def test_another_top(read):
    assert sizes(read(soc(), top="core")) == {"stage": 30, "ram": (100, 40.5), "glue": 3}


def test_a_top_with_parameters_goes_by_its_verilog_name(read):
    document = soc()
    modules = document["modules"]
    modules["$paramod\\core\\W=8"] = modules.pop("core")
    assert read(document, top="core").name == "core"
    modules["$paramod$1f\\core"] = modules["pipe"]
    with pytest.raises(ef.InputError, match="several parameters"):
        read(document, top="core")


def test_without_areas_the_design_is_a_graph(read):
    with pytest.warns(ef.FloorplanWarning, match="give --lef, --liberty or --stat"):
        assert not read(soc(), lef=[]).sized


@pytest.mark.parametrize(
    "entries",
    [
        {"\\pipe": {"area": 30}, "\\core": {"area": 3}, "\\soc": {"area": 3}},
        {
            name: {"area": area, "num_submodules": count}
            for name, area, count in [("\\pipe", 30, 0), ("\\core", 33, 1), ("\\soc", 66, 2)]
        },
    ],
    ids=["own areas", "areas with submodules"],
)
def test_areas_from_stat(read, tmp_path, entries):
    (tmp_path / "stat.json").write_text(json.dumps({"modules": entries}))
    assert sizes(read(soc(), lef=["ram.lef"], stat="stat.json")) == sizes(read(soc()))


def test_a_faulty_area_in_stat_has_a_line(read, tmp_path):
    (tmp_path / "stat.json").write_text(json.dumps({"modules": {"soc": {"area": -1}}}, indent=1))
    with pytest.raises(ef.InputError, match="json:4: The area of the module 'soc' is '-1'"):
        read(soc(), stat="stat.json")


@pytest.mark.parametrize(
    ("count", "port", "bits", "weight"),
    [
        (3, "sys_clk", [2], 0.001),
        (3, "rst_ni", [2], 0.001),
        (3, "burst", [2], 1),
        (6, "scan_enable", [2], 0.001),
        (6, "address", [2, 3], 1),
        (40, "address", [2, 3], 0.001),
    ],
)
def test_global_nets_weigh_next_to_nothing(read, count, port, bits, weight):
    assert {net.weight for net in read(star(count, port, bits)).nets} == {weight}


def test_constants_connect_nothing(read):
    assert read(star(3, "tied", ["0"])).nets == ()


def test_a_wire_is_followed_through_an_empty_instance(read):
    document = star(0, "rx", [2])
    document["modules"]["wire"] = module({}, a=[2], y=[2])
    document["modules"]["top"]["cells"] = {
        "through": cell("wire", a=[2], y=[3]),
        "end": cell("leaf", a=[3]),
    }
    assert weights(read(document)) == {"end rx": 1}


def test_glue_does_not_take_an_instance_name(read):
    document = star(0, "rx", [2])
    document["modules"]["top"]["cells"] = {"glue": cell("leaf", a=[2]), "g": cell("dff", d=[2])}
    assert sizes(read(document)) == {"glue": 3, "glue_2": 15}


def test_a_bus_of_one_bit_keeps_its_index(read):
    document = star(1, "irq", [2])
    assert list(read(document).pads) == ["irq"]
    document["modules"]["top"]["netnames"]["irq"]["attributes"] = {"single_bit_vector": "1"}
    assert list(read(document).pads) == ["irq[0]"]


def test_unmapped_cells_share_their_modules_area(read, tmp_path):
    made_up = {f"$and$rtl/alu.v:{k}.3-9.1$7": cell("$and", A=[2], Y=[3 + k]) for k in range(4)}
    top = {"u": cell("alu", a=[2]), "$not$top.v:3$1": cell("$not", A=[2])}
    areas = {"alu": {"area": 43}, "top": {"area": 2}}
    (tmp_path / "stat.json").write_text(json.dumps({"modules": areas}))
    document = netlist(alu=module({**made_up, "g": cell("inv", a=[3])}, a=[2]), top=module(top))
    with pytest.warns(ef.FloorplanWarning, match="1 glue cells have no name"):
        design = read(document, stat="stat.json")
    assert sizes(design) == {"u": 43, "glue": 2}
    assert design.modules["glue"].instances == ()
    assert not design.netlist.is_free.any()


def test_a_black_box_with_a_bus_is_a_block_of_its_area(read):
    document = star(1, "rx", [2])
    document["modules"]["top"]["cells"]["pll"] = cell("analog", trim=[2, 3])
    document["modules"]["analog"] = module({}, trim=[2, 3])
    document["modules"]["analog"]["attributes"] = {"blackbox": "1", "area": "50"}
    block = read(document).modules["pll"]
    assert (block.area, block.utilization) == (50, 1)


def doubling(levels):
    modules = {"m0": module({"g": cell("inv")})}
    for i in range(1, levels):
        modules[f"m{i}"] = module({name: cell(f"m{i - 1}") for name in "ab"})
    return netlist(**modules)


@pytest.mark.parametrize(
    ("document", "options", "words"),
    [
        (soc(), {"top": "cor"}, "Did you mean 'core'"),
        (soc(), {"lef": ["ram.lef"]}, "no area is given for the cells dff, inv"),
        (soc(), {"depth": 0}, "from 1 up"),
        (soc(), {"utilization": 70}, "like 0.7"),
        (netlist(a=module({"$1": cell("$and")})), {"lef": []}, "without 'flatten'"),
        (netlist(a=module({}), b=module({})), {}, "could be a, b. Pick it with --top"),
        (netlist(a=module({"x": cell("a")})), {"top": "a"}, "hold one another"),
        (netlist(a=module({"x": {"connections": {}}})), {}, "cell 'x' of module 'a'"),
        (netlist(a=module({}, x=["2"])), {}, "'x' of module 'a'"),
        (doubling(60), {"depth": 60}, "which are the limits"),
        (doubling(300), {}, "the limit is 200"),
    ],
)
def test_faults_say_what_to_do(read, document, options, words):
    with pytest.raises(ef.InputError, match=words):
        read(document, **options)


def test_nets_name_the_pins_of_macros(read, tmp_path, cli):
    cells = {
        "no": cell("mémoire", d=[2, 3], q=[4, 5], mask=[6, "0", 6], a=[8, 7]),
        "r[1]": cell("mémoire", d=[4, 5], a=[7, 8]),
        **{f"g{bit}": cell("inv", a=[bit]) for bit in (2, 3, 6)},
    }
    design = read(netlist(top=module(cells)), depth=1)
    assert [(net.bits, net.ports) for net in design.nets] == [
        (2, {"no": ("d",)}),
        (1, {"no": ("mask[0]", "mask[2]")}),
        (2, {"no": ("q",), "r[1]": ("d",)}),
        (1, {"no": ("a[0]",), "r[1]": ("a[1]",)}),
        (1, {"no": ("a[1]",), "r[1]": ("a[0]",)}),
    ]
    cli(
        "convert",
        "soc.json",
        "--lef",
        "cells.lef",
        "--lef",
        "ram.lef",
        "--depth",
        1,
        "-o",
        "soc.yaml",
    )
    assert ef.read_design("soc.yaml").nets == design.nets

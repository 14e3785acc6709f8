"""A design laid over a netlist, a template and a pin order file."""

import pytest

import eda_floorplan as ef

OVER = "netlist: {file: soc.v, lef: lib.lef}\n"
RAM0, RAM1 = "u0/bank[0].ram", "u1/bank[0].ram"
FRAME = """VERSION 5.8 ; DESIGN frame ; UNITS DISTANCE MICRONS 1000 ;
DIEAREA ( 0 0 ) ( 138000 108800 ) ;
ROW r0 unithd 2300 2720 N DO 290 BY 38 STEP 460 2720 ;
COMPONENTS 0 ; END COMPONENTS
PINS 3 ;
- clk + NET clk + DIRECTION INPUT + PORT
  + LAYER met4 ( -150 -500 ) ( 150 500 ) + PLACED ( 100050 108300 ) N ;
- in[0] + NET in[0] + LAYER met3 ( -600 -150 ) ( 600 150 ) + PLACED ( -200 20000 ) N ;
- in[1] + NET in[1] + LAYER met3 ( -600 -150 ) ( 600 150 ) + PLACED ( -200 30000 ) N ;
END PINS
END DESIGN
"""
CLK = ef.Pad(at=(100.05, 108.3), layer="met4", size=(0.3, 1), direction="INPUT")


def fenced(design):
    return {name: m.area for name, m in design.modules.items() if m.fence and not m.hard}


def test_patterns_give_keys_to_macros(read):
    text = (
        OVER
        + 'halo: 3\nmodules:\n  "u1/bank[0].ram": {halo: 7}\n  "*ram": {halo: 5, boundary: north}'
    )
    design = read("d.yaml", text)
    assert [(m.halo, m.boundary) for m in design.modules.values() if m.hard] == [
        (5, "north"),
        (7, "north"),
    ]
    assert design.modules[RAM0].pins == read("soc.v").modules[RAM0].pins
    assert (design.halo, fenced(design), design.nets) == (3, {}, read("soc.v").nets)


@pytest.mark.parametrize(
    ("keys", "areas"),
    [
        ("modules: [u0]", {"u0": 12}),
        ("modules: {u0: {}, u0/hi: {}}", {"u0": 6, "u0/hi": 6}),
        ('modules: {"u*": {aspect: [1, 2]}}', {"u0": 12, "u1": 12}),
        ('modules: {"*/hi": {near: [0, 0]}}', {"u0/hi": 6, "u1/hi": 6}),
        ("modules: {u0: {halo: 4}}", {}),
        ("modules: {u0: {area: 99}, spare: {area: 50}}", {"u0": 99, "spare": 50}),
        ('modules: {low: {instances: ["*/lo/*", _1_, u1/hi]}}', {"low": 23}),
        ("contacts: [[u0, u1/lo]]", {"u0": 12, "u1/lo": 6}),
    ],
)
def test_named_instances_become_modules(read, keys, areas):
    design = read("d.yaml", OVER + keys)
    assert fenced(design) == areas
    if "area" not in keys:
        netlist = design.netlist
        owners = netlist.owners(design.modules)
        held = {name: netlist.areas[owners == k].sum() for k, name in enumerate(design.modules)}
        assert held == areas | {RAM0: 1200, RAM1: 1200}
        assert netlist.areas[netlist.is_free].sum() == 29 - sum(areas.values())


def test_patterns_in_links(read):
    links = """modules: [u0]
contacts: [[u0, "*ram"]]
apart: [{between: ["*ram", "*ram"], distance: 9}]
clusters: [[u0, "*ram"]]
nets: [{pins: [u0, "out[*]"], weight: 50}]"""
    design = read("d.yaml", OVER + links)
    assert [contact[:2] for contact in design.contacts] == [("u0", RAM0), ("u0", RAM1)]
    assert design.apart == ((RAM0, RAM1, 9),)
    assert design.clusters == (("u0", RAM0, RAM1),)
    assert [net.pins for net in design.nets if net.weight == 50] == [
        ("u0", "out[0]"),
        ("u0", "out[1]"),
    ]


def test_null_takes_a_master_away(read):
    assert read("d.yaml", OVER + 'modules: ["*/hi"]').masters == {"stage": ("u0/hi", "u1/hi")}
    assert read("d.yaml", OVER + 'modules: {"*/hi": {master: null}}').masters == {}


def test_an_instance_with_a_design_is_a_block_with_its_macros(read):
    text = OVER + 'modules: {"u*": {design: {modules: {"*ram": {halo: 2}, lo: {}}}}}'
    design = read("d.yaml", text)
    assert (list(design.modules), design.masters) == (
        ["u0", "u1"],
        {"core": ("u0", "u1")},
    )
    inner = design.nested["u1"]
    assert (inner.name, list(inner.modules)) == ("core", ["bank[0].ram", "lo"])
    assert (inner.modules["bank[0].ram"].halo, inner.pads["q[3]"].direction) == (2, "OUTPUT")
    between = [(net.bits, net.ports) for net in design.nets if net.pins == ("u0", "u1")]
    assert between == [(3, {"u0": ("q[3:1]",), "u1": ("d[3:1]",)})]


def test_a_block_of_a_netlist_has_the_utilization_of_the_level_above(read):
    design = read("d.yaml", OVER + "utilization: 0.5\nmodules: {u0: {design: {}}}")
    assert design.nested["u0"].utilization == 0.5


def test_pads_by_pattern_keep_their_direction_and_come_in_order(read):
    pads = 'pads: {"in[*]": {side: south, range: [5, 50], ordered: true}, "in[2]": east}'
    design = read("d.yaml", OVER + pads)
    assert list(design.pads)[:4] == ["in[0]", "in[1]", "in[3]", "in[2]"]
    assert design.pads["in[3]"] == ef.Pad(
        side="south", range=(5, 50), ordered=True, direction="INPUT"
    )
    assert design.pads["in[2]"] == ef.Pad(side="east", direction="INPUT")


def test_pads_by_pattern_without_a_netlist():
    nets = [["a", "d[10]"], ["a", "d[9]"], {"pins": ["a", "bus"], "bits": 4}, ["a", "x*"]]
    pads = {"d[*]": "west", "bus[*]": "east", "x*": "north"}
    design = ef.Design(modules={"a": {"area": 1}}, pads=pads, nets=nets)
    assert list(design.pads.items()) == [
        ("d[9]", "west"),
        ("d[10]", "west"),
        ("bus", "east"),
        ("x*", "north"),
    ]


def test_the_keys_are_keywords_too(read):
    assert ef.Design(netlist={"file": "soc.v", "lef": "lib.lef"}) == read("soc.v")


def test_flags_add_to_the_keys_and_files_lie_beside_the_design(read, tmp_path):
    (tmp_path / "plan").mkdir()
    assert read("plan/d.yaml", "netlist: ../soc.v", lef="lib.lef", depth=1) == read(
        "soc.v", depth=1
    )


def test_verilog_in_several_files(read, tmp_path):
    (tmp_path / "top.v").write_text("module chip; soc s(); endmodule")
    design = read("d.yaml", "netlist: {file: [top.v, soc.v], lef: lib.lef}")
    assert (design.name, f"s/{RAM0}" in design.modules) == ("chip", True)


def test_a_new_outline_drops_the_rows_of_a_def(read):
    design = read("d.yaml", "netlist: {file: chip.def, lef: lib.lef}\noutline: [300, 300]")
    assert (design.outline, design.rows, design.tracks) == ((300, 300), (), ())
    assert "made anew" in read.warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            OVER + "modules:\n  u0: {}\n  u2: {}",
            "d.yaml:4: The netlist has no macro, and no instance",
        ),
        (
            OVER + 'modules:\n  "*rom": {halo: 1}',
            "d.yaml:3: No macro and no instance of the netlist fits",
        ),
        (
            OVER + 'modules:\n  "*ram":\n    halo: -1',
            "d.yaml:4: modules.*ram.halo must be at least 0",
        ),
        (OVER + "modules:\n  m: {instances: [u7/*]}", "d.yaml:3: No instance fits 'u7/*'"),
        (
            OVER + "modules:\n  u0:\n    design:\n      modules: [x]",
            "d.yaml:5: modules.u0.design: The netlist",
        ),
        (OVER + 'pads:\n  "x*": west', "d.yaml:3: No pad fits 'x*'"),
        (OVER + "pads:\n  clock: west", "d.yaml:3: There is no pad 'clock'. Did you mean 'clk'?"),
        (OVER + 'pads:\n  "in*": [0, 1]', "d.yaml:3: 'in*' fits 4 pads"),
        (OVER + 'contacts:\n- [u0, u1]\n- [u0, "z*"]', "d.yaml:4: There is no module called 'z*'"),
        ("netlist: {lef: lib.lef}", "d.yaml:1: netlist needs 'file'"),
        ("netlist: d.yaml", "This is a design file. A netlist is"),
        ("netlist: soc.v", "soc.v:8: The master 'INV'"),
        ("template: soc.v\nmodules: [a]", "soc.v:"),
    ],
)
def test_faults(refused, text, words):
    assert words in refused("d.yaml", text)


def test_flags_of_a_netlist_need_one(refused):
    assert "--depth is for" in refused("d.yaml", "modules: [a]", depth=2)


def test_a_template_frames_a_netlist(read, tmp_path):
    fixed = r"""COMPONENTS 2 ; - u1/bank\[0\].ram RAM + FIXED ( 2300 2720 ) FN ;
    - t TAP + FIXED ( 0 0 ) N ;"""
    (tmp_path / "frame.def").write_text(FRAME.replace("COMPONENTS 0 ;", fixed))
    design = read("soc.v", template="frame.def")
    assert (design.name, design.outline, len(design.rows)) == ("soc", (138, 108.8), 38)
    assert (design.pads["clk"], design.pads["in[1]"].direction) == (CLK, "INPUT")
    assert (design.modules[RAM1].at, design.modules[RAM1].orientation) == ((2.3, 2.72), "FN")
    assert [cell.name for cell in design.cells] == ["t"]
    assert "has no pin for these pads of the design: in[2], in[3]" in read.warnings
    assert design == read("d.yaml", OVER + "template: frame.def")


def test_the_components_of_a_template_need_a_library_or_are_left_out(read, refused, tmp_path):
    fixed = "COMPONENTS 1 ; - example X + FIXED ( 0 0 ) N ;"
    (tmp_path / "frame.def").write_text(FRAME.replace("COMPONENTS 0 ;", fixed))
    assert "frame.def:4: The master 'X' of example" in refused("soc.v", template="frame.def")
    design = read("d.yaml", OVER + "template: {file: frame.def, components: false}")
    assert (design.pads["clk"], design.cells) == (CLK, ())


def test_a_template_frames_any_design(read, tmp_path):
    (tmp_path / "frame.def").write_text(FRAME)
    text = "modules: {a: {area: 900}}\npads: {clk: west}\n"
    text += "nets: [[a, clk], {pins: [a, in], bits: 2, weight: 6}]"
    design = read("d.yaml", text, template="frame.def")
    assert (design.pads["clk"], design.core_margin) == (CLK, (2.3, 2.72, 2.3, 2.72))
    assert "prescribes the places of these pads: clk" in read.warnings
    assert [net[:2] for net in design.nets[1:]] == [(("a", "in[0]"), 3), (("a", "in[1]"), 3)]
    assert read("t.csv", "name,area\na,900", template="frame.def").pads == design.pads


def test_a_template_alone_is_a_design_to_fill_in(read):
    design = read("frame.def", FRAME)
    assert (design.outline, len(design.pads), design.modules) == ((138, 108.8), 3, {})
    with pytest.raises(ef.InputError, match=r"no modules.*--template"):
        ef.plan(design, "sky130")


def order(design, side):
    return [name for name, pad in design.pad_specs.items() if pad.side == side and pad.ordered]


def test_a_pin_order_file(read, tmp_path):
    (tmp_path / "pins.cfg").write_text(
        "#N\nclk\nnone.*\n#SR\nin\\[[01]\\]\n#W\n@bit_major\n(in.[23]|out).*"
    )
    design = read("soc.v", pin_order="pins.cfg")
    assert [order(design, side) for side in ("north", "south", "west")] == [
        ["clk"],
        ["in[1]", "in[0]"],
        ["out[0]", "out[1]", "in[2]", "in[3]"],
    ]
    assert "no pad fits none.*" in read.warnings and "may go anywhere: odd[1]" in read.warnings
    assert design == read("d.yaml", OVER + "pin_order: pins.cfg")


def test_empty_places_in_a_pin_order(read, tmp_path):
    (tmp_path / "pins.cfg").write_text("#E\n$2\nclk\n$1")
    design = read("d.yaml", OVER + "outline: [100, 200]\npin_order: pins.cfg")
    assert design.pads["clk"].range == (100, 150)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("clk", "pins.cfg:1: Expected a side"),
        ("#N\nclk\n#S\nc.*", "pins.cfg:4: The pad clk is named twice"),
        ("#N\nin[", "pins.cfg:2: 'in[' is no regular expression"),
        ("#N\n(.*)*x", "pins.cfg:2: '(.*)*x' repeats a group"),
        ("#N\n@wide", "pins.cfg:2: '@wide' is none of"),
        ("#N\n$999999 $9", "over 100,000 entries"),
    ],
)
def test_faults_in_a_pin_order(refused, tmp_path, text, words):
    (tmp_path / "pins.cfg").write_text(text)
    assert words in refused("soc.v", pin_order="pins.cfg")

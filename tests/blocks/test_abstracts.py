"""What OpenROAD needs of the hierarchical flow's files, checked on the files themselves."""

import re

import klayout.db as db
import pytest

import eda_floorplan as ef
from eda_floorplan.export.formats import write_flow
from tests.blocks.written import lef_macros
from tests.export import consumers
from tests.export.plans import box, sized, soc
from tests.flows import chips
from tests.readers.samples import read

TOP_LAYER = {"sky130": "met4", "ihp-sg13g2": "TopMetal1", "gf180mcu": "Metal4"}
TOP_LAYER |= {"nangate45": "metal6", "asap7": "M5"}
STRIPE = r"-nets {(.*)} -width (\S+) -offset (\S+)(?: -spacing (\S+))?"


@pytest.mark.parametrize("tech", TOP_LAYER)
def test_abstracts_have_power_pins_and_obstruct_their_layers(tmp_path, tech):
    plan = soc(tech)
    write_flow(plan, "blocks", tmp_path)
    names = [layer.name for layer in plan.tech.routing]
    used = plan.tech.routing[: names.index(TOP_LAYER[tech]) + 1]
    for name, macro in lef_macros(tmp_path / "blocks.lef", plan.tech.dbu_per_um).items():
        obstructions = macro.pop("OBS")
        assert list(macro["VDD"]) == list(macro["VSS"]) == [TOP_LAYER[tech]]
        assert obstructions.keys() - {"OVERLAP"} == {layer.name for layer in used}
        assert obstructions[names[0]].area() > 0.9 * plan.modules[name].area
        for layer in used:
            metal = [pin[layer.name] for pin in macro.values() if layer.name in pin]
            taken, spacing = obstructions[layer.name].dup(), int(plan.tech.dbu(layer.spacing))
            for pin in metal:
                assert (pin.sized(spacing) & taken).is_empty()
                taken += pin


@pytest.mark.parametrize("tech", TOP_LAYER)
def test_every_row_lies_inside_its_block_and_under_both_supplies(tmp_path, tech):
    plan = soc(tech)
    write_flow(plan, "blocks", tmp_path)
    macros = lef_macros(tmp_path / "blocks.lef", plan.tech.dbu_per_um)
    for name in ("cpu", "dma", "noc"):
        rows = chips.rows((tmp_path / "blocks" / f"{name}.def").read_text(), plan.tech)
        rails = rows.sized(plan.tech.placement_dbu[1] // 2).sized(-plan.tech.placement_dbu[1] // 3)
        assert rows.count() and (rails - macros[name]["OBS"]["OVERLAP"]).is_empty()
        script = (tmp_path / "power" / f"{name}.tcl").read_text()
        for net in ("VDD", "VSS"):
            straps = macros[name][net][TOP_LAYER[tech]]
            rows.merged_semantics = False
            assert rows.not_overlapping(straps).is_empty()
            drawn = set()
            for nets, width, offset, gap in re.findall(STRIPE, script):
                step = float(width) + float(gap or 0)
                places = (float(offset) + k * step for k, n in enumerate(nets.split()) if n == net)
                drawn |= {rows.bbox().left + round(at * plan.tech.dbu_per_um) for at in places}
            assert {strap.bbox().center().x for strap in straps.each()} <= drawn


def two(tech, margin, size=40, **design):
    rings = {"a": box(0, 0, size, size), "b": box(size, 0, 2 * size, size)}
    rings = {name: [(x + margin, y + margin) for x, y in ring] for name, ring in rings.items()}
    return sized(tech, (2 * size + 2 * margin, size + 2 * margin), rings, **design)


def test_the_top_has_rows_that_span_the_blocks_and_survive_the_cut(tmp_path, told):
    plan = two("ihp-sg13g2", 10)
    write_flow(plan, "blocks", tmp_path)
    rows = chips.rows((tmp_path / "top.def").read_text(), plan.tech)
    blocks = db.Region([db.Box(*placed.bbox) for placed in plan.modules.values()])
    assert (rows & blocks.sized(2000)).is_empty() and blocks.bbox().inside(rows.bbox())
    assert rows.bbox().enlarged(16500).inside(db.Box(0, 0, *plan.die)) and not told()
    block = chips.rows((tmp_path / "blocks/a.def").read_text(), plan.tech).bbox()
    assert min(block.left, block.bottom) >= 16500


def test_the_export_says_what_a_platform_will_lack(tmp_path, told):
    write_flow(two("ihp-sg13g2", 0, size=10), "blocks", tmp_path)
    assert "leave the top cell no rows" in told() and "no room for the power ring" in told()
    assert "-followpins" not in (tmp_path / "power.tcl").read_text()


def test_a_pin_that_a_macros_buried_pin_needs_has_a_way_up(tmp_path):
    rings = {name: box(10 * k, 0, 10 * k + 10, 10) for k, name in enumerate(("a", "ram"))}
    pins = [{"name": "far", "layer": "met4", "rect": [10, 10, 11, 11]}]
    modules, nets = {"ram": {"size": True, "pins": pins}}, [{"name": "far", "pins": ["a", "ram"]}]
    write_flow(sized("sky130", (20, 10), rings, modules=modules, nets=nets), "blocks", tmp_path)
    macro = lef_macros(tmp_path / "blocks.lef", 1000)["a"]
    assert (macro["far"]["met3"].sized(300) & macro["OBS"]["met4"]).is_empty()
    assert "- LAYER met4 RECT" in (tmp_path / "blocks/a.def").read_text()
    write_flow(sized("sky130", (20, 10), rings, nets=nets), "blocks", tmp_path)
    assert "BLOCKAGES" not in (tmp_path / "blocks/a.def").read_text()


@pytest.mark.parametrize("orientation", ["N", "W"])
def test_a_placeholder_has_upright_straps_and_leaves_a_pad_clear(tmp_path, orientation):
    rings, modules = {"ram": box(0, 0, 30, 20)}, {"ram": {"size": True}}
    plan = sized("sky130", (30, 20), rings, {"p": (0, 9)}, {"ram": orientation}, modules=modules)
    write_flow(plan, "openroad", tmp_path)
    macro = lef_macros(tmp_path / "macros.lef", 1000)["ram"]
    for strap in (strap.bbox() for net in ("VDD", "VSS") for strap in macro[net]["met4"].each()):
        assert (strap.width() if orientation == "N" else strap.height()) == 1600
    layout = consumers.read_def(tmp_path / "top.def", [tmp_path / "macros.lef"], 1000)
    pad, blocked = (
        consumers.region(layout, layout.top_cell(), f"met3.{k}") for k in ("PIN", "OBS")
    )
    assert pad.count() == 1 and blocked.count() and (pad.sized(300) & blocked).is_empty()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("layer: met9", "no routing layer called 'met9'"),
        ("nets: [VDD]", "must be two names"),
        ("pitch: 3", "must exceed two straps"),
    ],
)
def test_faulty_block_power(tmp_path, keys, words):
    with pytest.raises(ef.InputError, match=words):
        read(tmp_path, "tech.yaml", f"extends: sky130\nblock_power: {{{keys}}}")

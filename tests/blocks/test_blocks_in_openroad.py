"""The hierarchical flow in a real OpenROAD."""

import re
import shutil
import subprocess
import sys
from itertools import pairwise

import klayout.db as db
import pytest

import eda_floorplan as ef
from eda_floorplan.export.flows.tcl import word
from eda_floorplan.export.formats import write_flow
from eda_floorplan.physical.pins.levels import wired
from tests.blocks.test_feedthroughs import FAR, tiles
from tests.blocks.test_masters import quad
from tests.blocks.written import def_pins, lef_macros
from tests.flows import chips
from tests.openroad import PLATFORMS


def grid(path, net, layer):
    """The wires of a supply on a layer, and the places of its vias from there."""
    item = chips.section(path.read_text(), "SPECIALNETS")[net]
    wires, vias = db.Region(), []
    for piece in re.findall(rf"{layer} (\d+) \+ SHAPE \w+ \( (\d+) (\d+) \) (\([^)]*\)|\w+)", item):
        width, x, y = map(int, piece[:3])
        if width:
            ends = [
                (x, y),
                [
                    int(v) if v != "*" else c
                    for v, c in zip(piece[3].split()[1:3], (x, y), strict=True)
                ],
            ]
            wires.insert(db.Path([db.Point(*end) for end in ends], width).polygon())
        else:
            vias.append(db.Point(x, y))
    return wires, vias


def check_power(plan, folder, name, result, promised):
    """No pin touches the grid, and the grid has that share of what the abstract promises."""
    macro = lef_macros(folder / "blocks.lef", plan.tech.dbu_per_um)[name]
    for net in ("VDD", "VSS"):
        for layer in (layer.name for layer in plan.tech.routing):
            wires, _ = grid(result, net, layer)
            pins = (
                shape
                for on, shape in def_pins(folder / f"blocks/{name}.def").values()
                if on == layer
            )
            assert db.Region(list(pins)).interacting(wires).is_empty()
            if pin := macro[net].get(layer):
                assert (pin & wires).area() >= promised * pin.area()


def made(openroad, program, folder, tech, *settings):
    """Route the blocks and extract the nets with the example's Makefile. Returns what it prints."""
    shutil.copytree(chips.FLOWS / "blocks", folder, dirs_exist_ok=True, ignore=lambda *_: ["build"])
    tools = {"PLATFORM_DIR": openroad.platform(tech), "OPENROAD_EXE": openroad.program}
    tools |= {"PYTHON": sys.executable, "FLOORPLAN": f"{sys.executable} -m eda_floorplan"}
    make = [program("make"), "route", "check", *settings, *(f"{k}={v}" for k, v in tools.items())]
    done = subprocess.run(make, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0 and "skipping" not in done.stdout, done.stdout[-3000:] + done.stderr
    for guides in folder.glob("build/routed/*.guide"):
        wrapper = (folder / f"build/verilog/{guides.stem}_wrapper.v").read_text()
        assert all(port in guides.read_text() for port in re.findall(r"ft_\w+_in\b", wrapper))
    assert set(re.findall(r"^Total +\d+ +\d+ +[\d.]+% +(.*)", done.stdout, re.M)) == {"0 /  0 /  0"}
    return done.stdout


def test_the_cores_of_the_nested_example_route(openroad, program, tmp_path):
    design = chips.FLOWS.parent / "examples/quad/quad.yaml"
    blocks = "BLOCKS=noc l2 io fetch execute lsu ram"
    log = made(openroad, program, tmp_path, "sky130", f"DESIGN={design}", "TOP=quad", blocks)
    assert "0 open, 0 shorted" in log


def test_a_master_is_routed_with_its_tie_and_the_top_keeps_the_strap(openroad, program, tmp_path):
    nets = [
        FAR,
        {"name": "clk", "pins": [*"abcdef"], "driver": "a", "ports": dict.fromkeys("be", "clk")},
    ]
    plan = wired(tiles(["def", "abc"], nets, modules={k: {"master": "m"} for k in "be"}))
    (tmp_path / "build/routed").mkdir(parents=True)
    ef.write(plan, tmp_path / "build/plan.json")
    log = made(openroad, program, tmp_path, "sky130", "-obuild/plan.json", "TOP=top", "BLOCKS=m")
    assert "9 wires, 0 open, 0 shorted" in log
    assert "__conb_1" in (tmp_path / "build/routed/m.def").read_text()
    top = tmp_path / "build/routed/top.def"
    tie = chips.section(top.read_text(), "SPECIALNETS")["e_tie_low"]
    assert "( e ft_far_in[7] )" in tie and "FIXED met3 300" in tie


@pytest.mark.parametrize(
    ("tech", "power"), [*((tech, "exported") for tech in chips.TECHS), ("sky130", "platform")]
)
def test_the_example_finishes_for_every_block_and_the_top(openroad, program, tmp_path, tech, power):
    log = made(openroad, program, tmp_path, tech, f"POWER={power}")
    assert "266 wires, 0 open, 0 shorted" in log
    build = tmp_path / "build"
    plan = ef.read_plan(build / "plan.json")
    macros, layer = (
        lef_macros(build / "blocks.lef", plan.tech.dbu_per_um),
        plan.tech.block_power.layer,
    )
    above = dict(pairwise(each.name for each in plan.tech.routing))[layer]
    # A platform's script trims the straps' ends.
    promised = 1 if power == "exported" else 0.7
    for name, placed in plan.modules.items():
        check_power(plan, build, name, build / f"routed/{name}.def", promised)
        for net in ("VDD", "VSS") if power == "exported" else ():
            straps = macros[name][net][layer].moved(*placed.bbox[:2])
            vias = [
                at for on in (layer, above) for at in grid(build / "routed/top.def", net, on)[1]
            ]
            assert any(strap.inside(at) for strap in straps.each() for at in vias)


@pytest.mark.parametrize("tech", [*chips.TECHS, "asap7"])
def test_mirrored_polygon_blocks_get_their_power_from_a_top_without_rows(openroad, tmp_path, tech):
    plan = quad(tech)
    write_flow(plan, "blocks", tmp_path)
    openroad.run(tech, tmp_path, "source load.tcl", "source power.tcl", "pdngen")
    taps = f"source {word(str(openroad.platform(tech) / PLATFORMS[tech].tapcell))}"
    commands = (
        "read_def blocks/core.def",
        taps,
        "source power/core.tcl",
        "pdngen",
        "write_def a.def",
    )
    openroad.run(tech, tmp_path, *commands)
    check_power(plan, tmp_path, "core", tmp_path / "a.def", promised=1)

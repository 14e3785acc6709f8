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


@pytest.mark.parametrize("power", ["exported", "platform"])
@pytest.mark.parametrize("tech", chips.TECHS)
def test_the_example_finishes_for_every_block_and_the_top(openroad, program, tmp_path, tech, power):
    shutil.copytree(
        chips.FLOWS / "blocks", tmp_path, dirs_exist_ok=True, ignore=lambda *_: ["build"]
    )
    settings = {"PLATFORM_DIR": openroad.platform(tech), "OPENROAD_EXE": openroad.program}
    settings |= {"PYTHON": sys.executable, "FLOORPLAN": f"{sys.executable} -m eda_floorplan"}
    make = [program("make"), "place", f"POWER={power}", *(f"{k}={v}" for k, v in settings.items())]
    done = subprocess.run(make, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "skipping" not in done.stdout, done.stdout[-3000:] + done.stderr
    build = tmp_path / "build"
    plan = ef.read_plan(build / "plan.json")
    macros, layer = (
        lef_macros(build / "blocks.lef", plan.tech.dbu_per_um),
        plan.tech.block_power.layer,
    )
    above = dict(pairwise(each.name for each in plan.tech.routing))[layer]
    # A platform's script trims the straps' ends, and that of Nangate45 has them on other layers.
    promised = 1 if power == "exported" else 0 if tech == "nangate45" else 0.7
    for name, placed in plan.modules.items():
        check_power(plan, build, name, build / f"blocks/{name}.placed.def", promised)
        for net in ("VDD", "VSS") if power == "exported" else ():
            straps = macros[name][net][layer].moved(*placed.bbox[:2])
            vias = [
                at for on in (layer, above) for at in grid(build / "top.placed.def", net, on)[1]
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

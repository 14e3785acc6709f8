"""The hook's own half: from what OpenROAD hands over to the script that goes back."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

import eda_floorplan as ef
from eda_floorplan.export.flows.openroad import LATER_STEPS
from eda_floorplan.model.technology import MacroGrid, Straps
from eda_floorplan.plugins.hook import HOOKS
from eda_floorplan.plugins.hook.planning import place, prepared
from eda_floorplan.plugins.hook.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")

PORTS = {"a": "INPUT", "b": "INPUT", r"d\[0\]": "INPUT", "y": "OUTPUT", "z": "OUTPUT"}
ROWS = "\n".join(
    f"ROW r{k} core 13800 {12800 + 2800 * k} {'FS' if k % 2 else 'N'} DO 400 BY 1 STEP 380 0 ;"
    for k in range(50)
)
DEF = rf"""VERSION 5.8 ; DIVIDERCHAR "/" ; BUSBITCHARS "[]" ; DESIGN top ;
UNITS DISTANCE MICRONS 2000 ; DIEAREA ( 10000 10000 ) ( 170000 156000 ) ;
{ROWS}
TRACKS X 10190 DO 420 STEP 380 LAYER metal2 ; TRACKS Y 10140 DO 520 STEP 280 LAYER metal3 ;
COMPONENTS 4 ; - u/ram\[0\] RAM ; - other RAM ; - g1 INV ; - g2 INV ; END COMPONENTS
PINS 5 ; {" ".join(f"- {name} + NET {name} + DIRECTION {way} ;" for name, way in PORTS.items())}
END PINS
NETS 7 ; - a ( PIN a ) ( g1 A ) ; - b ( PIN b ) ( other D[0] ) ; - z ( PIN z ) ( other Q ) ;
- d\[0\] ( PIN d\[0\] ) ( u/ram\[0\] D[1] ) ; - n1 ( g1 Y ) ( u/ram\[0\] D[0] ) ;
- n2 ( u/ram\[0\] Q ) ( g2 A ) ; - y ( g2 Y ) ( PIN y ) ; END NETS
END DESIGN
"""


@pytest.fixture
def handed(tmp_path, cases):
    """Write the folder. A command is its words, or a text with a bar between them."""

    def hand(*commands, own="", wishes=None, text=DEF):
        (tmp_path / "design.def").write_text(text)
        shutil.copy(cases / "def-small/lib.lef", tmp_path)
        last = ["eda_floorplan", "-effort", "paper", *own.split()]
        if wishes is not None:
            (tmp_path / "wishes.yaml").write_text(wishes)
            last += ["-design", str(tmp_path / "wishes.yaml")]
        words = [
            c.split("|" if "|" in c else None) for c in ("lef lib.lef", "site core", *commands)
        ]
        (tmp_path / "settings.json").write_text(json.dumps([*words, last]))
        return tmp_path

    return hand


def test_macros_and_pins_come_back_as_tcl(handed):
    folder = handed(
        "rtl_macro_placer -halo_width 6 -halo_height 4",
        "blocked left:5-78 right:5-78 top:5-85",
        "set_io_pin_constraint|-group|-pin_names|y z",
    )
    plan, reports, left = place(folder)
    assert left == {"y", "z"} and ef.read_plan(reports[0]).die == plan.die == (160_000, 146_000)
    script = (folder / "placement.tcl").read_text().replace("\\", "")
    for name, x, y in re.findall(r"::fix (\S+) (\d+) (\d+)", script):
        assert (int(x) - 10_000, int(y) - 10_000) == plan.modules[name].bbox[:2]
    assert set(re.findall(r"::keep_halo (\S+)", script)) == {"u/ram[0]", "other"}
    pins = dict(re.findall(r"::fix_pin (\S+) \{metal2 \d+ (\d+)", script))
    assert pins == dict.fromkeys(["a", "b", "d[0]"], "10000")


def test_a_design_with_no_macro_gets_its_pins(handed):
    text = re.sub(r"\( (other|u/ram\S+) \S+ \)|- (other|u/ram\S+) RAM ;", "", DEF)
    folder = handed(text=text.replace("COMPONENTS 4", "COMPONENTS 2"))
    assert not place(folder).plan.modules
    assert (folder / "placement.tcl").read_text().count("::fix_pin ") == len(PORTS)


@pytest.mark.parametrize(
    ("commands", "halo"),
    [
        ([], (2, 2, 2, 2)),
        (["rtl_macro_placer -halo_width 6 -halo_height 4"], (6, 2, 2, 2)),
        (["rtl_macro_placer -halo_width 6 -halo_height 4 -use_full_halo"], (6, 4, 6, 4)),
        (["set_macro_base_halo 7 7", "tapcell -halo_width_y 3"], (7, 3, 2, 3)),
        (["set_macro_halo|-macro_name|other|-halo|3 4 5 6"], (3, 4, 5, 6)),
    ],
)
def test_the_halo_lies_on_the_sides_with_pins_as_in_openroad(handed, commands, halo):
    design = prepared(Settings(handed(*commands))).design
    assert design.halo_of(design.modules["other"]) == halo and not design.halos_overlap


def test_pin_constraints_count_from_the_die_and_yield_to_wishes(handed):
    folder = handed(
        "set_io_pin_constraint -direction input -region left:15-200",
        "set_io_pin_constraint|-mirrored_pins|y b",
        "blocked top:5-25",
        "place_pins -hor_layers metal3 -ver_layers metal2 -min_distance 3 -min_distance_in_tracks",
        wishes="pads: {a: east}\nhalo: 5",
    )
    design = prepared(Settings(folder)).design
    pads = design.pad_specs
    assert (pads["a"].side, pads["b"].side, pads["b"].range) == ("east", "west", (10, 73))
    assert (pads["y"].mirror, pads["z"].spacing) == ("b", pytest.approx(0.57))
    assert design.no_pads == (("north", (0, 20)),)
    assert design.halo_of(design.modules["other"]) == (5, 5, 5, 5)


def test_the_density_is_that_of_the_flow(handed):
    assert prepared(Settings(handed(own="-density 0.6"))).design.density == 0.6
    assert prepared(Settings(handed(own="-density 0.6 -padding 2"))).design.density == 0.3
    assert prepared(Settings(handed(own="-density 0.6 -density_addon 0.2"))).design.density == 0.21


def test_the_power_grid_is_that_of_the_script(handed):
    folder = handed(
        "define_pdn_grid -name core -starts_with POWER",
        "add_pdn_stripe -layer metal1 -width 0.17 -followpins",
        "define_pdn_grid|-macro|-name|rams|-instances|^u/|-orient|R0 MX",
        "add_pdn_connect|-layers|metal2 metal3",
        "add_pdn_stripe -grid core -layer metal2 -width 0.5 -pitch 20 -offset 3",
    )
    grid = prepared(Settings(folder)).tech.power_grid
    assert grid.straps == (Straps(layer="metal2", width=0.5, pitch=20, offset=3, first="power"),)
    joined = (("metal2", "metal3"),)
    assert grid.macros == (
        MacroGrid(masters=("^(RAM)$",), orientations=("N", "FS"), connects=joined),
    )


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"wishes": "halo: 3\noutline: [9, 9]"}, r"wishes.yaml:2.*The flow has made the die"),
        ({"wishes": "modules:\n  othre: {halo: 3}"}, r"wishes.yaml:2.*Did you mean 'other'"),
        ({"own": "-halo wide"}, "-halo takes numbers, not 'wide'"),
        ({"own": "-density 45"}, "from 0 to 1"),
    ],
)
def test_faults_are_named(handed, given, words):
    with pytest.raises(ef.InputError, match=words):
        place(handed(**given))


def test_printing_the_path_loads_no_numpy():
    """make asks for it in each of the flow's steps."""
    command = [sys.executable, "-X", "importtime", "-m", "eda_floorplan", "hook", "orfs"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout == f"{HOOKS['orfs']}\n" and "numpy" not in done.stderr


def test_the_fragment_keeps_the_designs_own_scripts(tmp_path, program):
    (tmp_path / "Makefile").write_text(
        f"export PRE_MACRO_PLACE_TCL = own.tcl\ninclude {HOOKS['orfs']}\n"
        "OBJECTS_DIR = objects\nIO_PLACER_H = M4\nall: $(MACRO_PLACEMENT)\n\t@env\n"
    )
    command = [program("make"), "PRE_RESIZE_TCL=typed.tcl"]
    env = {"PATH": os.environ["PATH"]}
    lines = subprocess.check_output(command, cwd=tmp_path, env=env, text=True).splitlines()
    env = dict(line.split("=", 1) for line in lines if "=" in line)
    assert env["PRE_MACRO_PLACE_TCL"] == str(HOOKS["orfs"].with_suffix(".tcl"))
    assert env["EDA_FLOORPLAN_PRE_MACRO_PLACE_TCL"] == "own.tcl"
    assert env["EDA_FLOORPLAN_PRE_RESIZE_TCL"] == "typed.tcl"
    assert env["EDA_FLOORPLAN_PLACE_PINS"].startswith("-hor_layers {M4}")
    for hook, script in LATER_STEPS.items():
        assert env[hook] == f"objects/eda_floorplan/{script}"
    assert (tmp_path / "objects/eda_floorplan/hooked").exists()

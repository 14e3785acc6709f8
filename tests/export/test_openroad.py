"""The scripts run in a real tclsh, against a stand-in for OpenROAD, and the fragment in make."""

import os
import subprocess
from pathlib import Path

import klayout.db as db
import pytest

from eda_floorplan.export.flows import tcl
from eda_floorplan.export.formats import write_flow
from eda_floorplan.model.errors import InputError
from tests.export.consumers import SRAM, polygon, same
from tests.export.plans import AWKWARD, box, sized, soc, tiled

FOLDERS = ["plain", "a b $(x) [y] {z 'q\" #1 \\#2 50%"]


@pytest.fixture
def openroad(program):
    def run(*scripts, instances=()):
        command = [program("tclsh"), Path(__file__).with_name("openroad.tcl"), *scripts]
        env = os.environ | {"INSTANCES": "\n".join(instances)}
        done = subprocess.run(command, env=env, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return [line.split("\t") for line in done.stdout.splitlines()]

    return run


def only(kind, calls):
    return [call[1:] for call in calls if call[0] == kind]


@pytest.mark.parametrize("folder", FOLDERS)
def test_the_script_reads_the_def_and_makes_the_fences(tmp_path, openroad, folder):
    plan = soc("sky130")
    write_flow(plan, "openroad", tmp_path / folder)
    calls = openroad(tmp_path / folder / "floorplan.tcl", instances=["cpu/a", "cpu2/a", "cpu/ram"])
    assert calls[0] == ["def", "-floorplan_initialize", "top.def"]
    assert only("type", calls) == [[name, "EXCLUSIVE"] for name in ("cpu", "dma", "noc", "io")]
    boxes = [db.Box(*map(int, box)) for name, *box in only("box", calls) if name == "cpu"]
    assert same(db.Region(boxes), polygon(plan.modules["cpu"].polygon))
    assert only("member", calls) == [["cpu", "cpu/a"]]
    assert "no instance belongs to dma" in calls[-3][0]


def test_names_stay_text_and_the_longest_prefix_wins(tmp_path, openroad):
    write_flow(tiled([*AWKWARD, "u"], "sky130"), "openroad", tmp_path)
    members = [[r"a\[0\]", r"a\[0\]/x"], ["$x", "$x/y"], ["{b", "{b/y"], ["u", "u/y"]]
    members += [["u/core", "u/core/y"], ["u/core", r"u\/core\/z"]]
    instances = [instance for _, instance in members]
    calls = openroad(*[tmp_path / "floorplan.tcl"] * 2, instances=[*instances, "a0/x"])
    assert only("member", calls) == members
    assert len(only("type", calls)) == len(AWKWARD) + 1
    assert sum("exists already" in call[0] for call in calls) == len(AWKWARD) + 1


def test_any_text_is_one_word(tmp_path, openroad):
    texts = [*AWKWARD, "", "\\", "}", "a\\{"]
    words = " ".join(map(tcl.word, texts))
    script = f"fconfigure stdout -encoding utf-8\nreport {words}\nreport {{*}}{{{words}}}\n"
    (tmp_path / "a.tcl").write_text(script, encoding="ascii")
    assert openroad(tmp_path / "a.tcl") == [texts, texts]


def test_macros_are_placed_exactly_unless_fixed_beyond_the_rows(tmp_path, openroad):
    rings = {"ram[$i]": box(2, 2, 4, 5), "fixed": box(0, 9, 2, 10.5), "free": box(5, 9, 7, 10.5)}
    modules = {name: {"size": True} for name in rings}
    turns = {"ram[$i]": "FE"}
    plan = sized("sky130", (10, 10.5), rings, orientations=turns, modules=modules)
    write_flow(plan, "orfs", tmp_path)
    scripts = (tmp_path / f"{name}.tcl" for name in ("tracks", "regions", "macros"))
    assert openroad(*scripts, instances=["fixed", "free"]) == [
        ["macro", r"ram\[$i\]", "5.52", "5.44", "MYR90", "-exact", "-allow_overlap"],
        ["macro", "free", "13.8", "24.48", "R0", "-exact", "-allow_overlap"],
    ]


@pytest.mark.parametrize("folder", FOLDERS)
def test_make_exports_paths_that_exist(tmp_path, program, data, folder):
    lef = (data / "lef" / f"{SRAM}.lef").resolve()
    rings = {"ram": box(0, 0, 596.48 / 3.84, 118.78 / 3.78)}
    plan = sized("ihp-sg13g2", (160, 40), rings, modules={"ram": {"lef": str(lef)}})
    write_flow(plan, "orfs", tmp_path / folder)
    (tmp_path / "design.mk").write_text("export CORE_UTILIZATION = 40\nADDITIONAL_LEFS = own.lef\n")
    (tmp_path / "flow.mk").write_text("export MAKE_TRACKS = platform.tcl\nall:\n\t@env\n")
    command = [program("make"), "-f", "design.mk", "-f", f"{folder}/floorplan.mk", "-f", "flow.mk"]
    output = subprocess.check_output(command, cwd=tmp_path, text=True)
    env = dict(line.split("=", 1) for line in output.splitlines() if "=" in line)
    for variable, name in {
        "FLOORPLAN_DEF": "top.def",
        "MACRO_PLACEMENT_TCL": "macros.tcl",
        "POST_FLOORPLAN_TCL": "regions.tcl",
        "MAKE_TRACKS": "tracks.tcl",
    }.items():
        assert Path(env[variable]).samefile(tmp_path / folder / name)
    assert (env["CORE_UTILIZATION"], env["ADDITIONAL_LEFS"]) == ("", f"own.lef {lef}")


@pytest.mark.parametrize(("tech", "layers"), [("sky130", [["OVERLAP"] * 2]), ("gf180mcu", [])])
def test_the_blocks_load_with_a_layer_for_their_outlines(tmp_path, openroad, tech, layers):
    write_flow(soc(tech), "blocks", tmp_path)
    calls = openroad(tmp_path / "load.tcl")
    assert only("layer", calls) == layers
    assert calls[-2:] == [["lef", "blocks.lef"], ["def", "top.def"]]


def test_an_unknown_flow_is_an_error(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'orfs'"):
        write_flow(soc("sky130"), "ofrs", tmp_path)

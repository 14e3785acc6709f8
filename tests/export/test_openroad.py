"""The scripts in a real tclsh, and the fragment in make. tests/flows has them in OpenROAD."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from eda_floorplan.export.flows import tcl
from eda_floorplan.export.formats import write_flow
from eda_floorplan.model.errors import InputError
from tests.export.consumers import SRAM
from tests.export.plans import AWKWARD, box, sized, soc, tiled

FOLDERS = ["plain", "a b $(x) [y] {z 'q\" #1 \\#2 50%"]

CELLS = """
proc cell {name method} { expr {$method eq "getName" ? $name : [string match *ram $name]} }
set insts [lmap name $names { interp alias {} inst[incr count] {} cell $name }]
dict for {fence cells} [eda_floorplan::cells_by_fence $insts] {
  foreach cell $cells { report $fence [$cell getName] }
}
"""


@pytest.fixture
def tclsh(program, tmp_path):
    """Run lines of Tcl, and return what they `report`."""

    def run(*lines, env=None):
        script = tmp_path / "test.tcl"
        head = "fconfigure stdout -encoding utf-8; proc report {args} { puts [join $args \\t] }"
        script.write_text("\n".join([head, *lines]), encoding="ascii")
        command, env = [program("tclsh"), script], os.environ | (env or {})
        done = subprocess.run(command, env=env, capture_output=True, encoding="utf-8")
        assert (done.returncode, done.stderr) == (0, "")
        return [line.split("\t") for line in done.stdout.splitlines()]

    return run


def source(path):
    return f"source {tcl.word(str(path))}"


def calls(path):
    return re.findall(r"^eda_floorplan::(.*)", path.read_text(), re.M)


def test_any_text_is_one_word(tclsh):
    texts = [*AWKWARD, "", "\\", "}", "a\\{"]
    words = " ".join(map(tcl.word, texts))
    assert tclsh(f"report {words}", f"report {{*}}{{{words}}}") == [texts, texts]


def test_names_stay_text_and_the_longest_prefix_wins(tmp_path, tclsh):
    write_flow(tiled([*AWKWARD, "u"], "sky130"), "orfs", tmp_path)
    members = [[r"a\[0\]", r"a\[0\]/x"], ["$x", "$x/y"], ["{b", "{b/y"], ["u", "u/y"]]
    members += [["u", "u.flattened"], ["u/core", "u/core/y"], ["u/core", r"u\/core\/z"]]
    names = " ".join(tcl.word(name) for _, name in members)
    found = tclsh(source(tmp_path / "fences.tcl"), f"set names {{{names} a0/x u/ram}}", CELLS)
    assert found == members


def test_fences_are_cut_to_the_rows_in_slabs(tmp_path, tclsh):
    write_flow(soc("sky130"), "orfs", tmp_path)
    rows = "{0 0 9 1} {0 1 9 2} {0 2 3 3} {6 2 9 3} {0 3 3 4} {6 3 9 4}"
    call = f"report {{*}}[eda_floorplan::on_rows {{{{1 0 8 4}}}} {{{rows}}}]"
    assert tclsh(source(tmp_path / "fences.tcl"), call) == [["1 2 3 4", "1 0 8 2", "6 2 8 4"]]


def test_a_level_without_rows_gets_one_blocked_site(tmp_path, tclsh):
    write_flow(soc("sky130"), "orfs", tmp_path)
    answers = {
        "block": "getRows {low high} getCoreArea core",
        "core": "xMin 7 yMin 0 xMax 99 yMax 60",
        "site": "getClass CORE getWidth 2 getHeight 10",
        "low": "getSite site getOrigin {7 10} getOrient MX",
        "high": "getSite site getOrigin {7 40} getOrient R0",
    }
    made = tclsh(
        *(f"interp alias {{}} {name} {{}} dict get {{{table}}}" for name, table in answers.items()),
        "namespace eval ord { proc get_db_block {} { return block } }",
        "namespace eval odb { proc dbRow_create {args} { report {*}[lrange $args 3 end] } }",
        "namespace eval odb { proc dbBlockage_create {block args} { report {*}$args } }",
        source(tmp_path / "fences.tcl"),
        "eda_floorplan::bridge_rows",
    )
    rows = [("50", "MX"), ("30", "MX"), ("20", "R0"), ("0", "R0")]
    assert made[1] == ["7", "50", "9", "60"]
    assert made[::2] == [["7", y, turn, "HORIZONTAL", "1", "2"] for y, turn in rows]


@pytest.mark.parametrize("folder", FOLDERS)
def test_the_placers_find_fitted_fences_and_the_clock_tree_none(tmp_path, tclsh, folder):
    write_flow(soc("sky130"), "orfs", tmp_path / folder)
    (tmp_path / "own.tcl").write_text("report own")
    steps = ["global_placement", "detailed_placement", "clock_tree_synthesis"]
    made = tclsh(
        *(f"proc {step} args {{ report {step} }}" for step in steps),
        *[source(tmp_path / folder / "global_place.tcl")] * 2,
        "proc eda_floorplan::fit_fences args { report fit {*}$args }",
        "proc eda_floorplan::release_fences args { report release }",
        "proc eda_floorplan::standing {} { return {a group} }",
        "proc check_placement {} { error DPL-0033 }",
        "global_placement -pad_left 1 -density 0.6 -pad_right 2",
        *steps[1:],
        env={"EDA_FLOORPLAN_PRE_GLOBAL_PLACE_TCL": str(tmp_path / "own.tcl")},
    )
    assert [call[0].split()[0] for call in made] == [
        *("own", "fit", "global_placement", "fit", "detailed_placement"),
        *("eda-floorplan:", "release", "detailed_placement", "release", "clock_tree_synthesis"),
    ]
    assert made[1] == ["fit", "3"]


def test_the_script_for_openroad_reads_the_def_and_watches_the_flow(tmp_path):
    write_flow(soc("sky130"), "openroad", tmp_path)
    lines = (tmp_path / "floorplan.tcl").read_text().splitlines()
    assert sum(line.startswith("read_def -floorplan_initialize") for line in lines) == 1
    assert lines[-2:] == ["eda_floorplan::create_fences", "eda_floorplan::watch_flow"]


def test_macros_are_fixed_and_the_flows_macro_placer_is_spared(tmp_path):
    """It would stop at a macro as wide as the core (MPL-0006), and at a fixed gate (MPL-0050)."""
    rings, modules = {"ram[$i]": box(2, 2, 4, 5)}, {"ram[$i]": {"size": True}}
    plan = sized("sky130", (10, 10.5), rings, orientations={"ram[$i]": "FE"}, modules=modules)
    write_flow(plan, "orfs", tmp_path)
    assert calls(tmp_path / "macros.tcl") == [
        "fix " + tcl.word(r"ram\[$i\]") + " 5520 5440 MYR90",
        *("spare_macro_placer", "watch_flow"),
    ]


@pytest.mark.parametrize("folder", FOLDERS)
def test_make_exports_paths_that_exist(tmp_path, program, data, told, folder):
    lef = (data / "lef" / f"{SRAM}.lef").resolve()
    rings = {"ram": box(0, 0, 596.48 / 3.84, 118.78 / 3.78)}
    plan = sized("ihp-sg13g2", (160, 40), rings, modules={"ram": {"lef": str(lef)}})
    write_flow(plan, "orfs", tmp_path / folder)
    own = "export CORE_UTILIZATION = 40\nADDITIONAL_LEFS = own.lef\nPOST_FLOORPLAN_TCL = own.tcl\n"
    (tmp_path / "design.mk").write_text(own)
    flow = "export MAKE_TRACKS = platform.tcl\nall: $(SIG_MAP_FILE)\n\t@env; echo AFTER=$^\n"
    (tmp_path / "flow.mk").write_text(flow)
    command = [program("make"), "-f", "design.mk", "-f", f"{folder}/floorplan.mk", "-f", "flow.mk"]
    output = subprocess.check_output(command, cwd=tmp_path, text=True)
    env = dict(line.split("=", 1) for line in output.splitlines() if "=" in line)
    for variable, name in {
        "FLOORPLAN_DEF": "top.def",
        "MACRO_PLACEMENT_TCL": "macros.tcl",
        "POST_FLOORPLAN_TCL": "regions.tcl",
        "PRE_GLOBAL_PLACE_TCL": "global_place.tcl",
        "PRE_DETAIL_PLACE_TCL": "detail_place.tcl",
        "POST_DETAIL_PLACE_TCL": "release.tcl",
        "MAKE_TRACKS": "tracks.tcl",
    }.items():
        assert Path(env[variable]).samefile(tmp_path / folder / name)
    assert (env["CORE_UTILIZATION"], env["ADDITIONAL_LEFS"]) == ("", f"own.lef {lef}")
    assert env["EDA_FLOORPLAN_POST_FLOORPLAN_TCL"] == "own.tcl"
    watched = [Path(path).name for path in env["AFTER"].split()]
    assert watched == ["top.def", "fences.tcl"] or "clean_floorplan" in told()


def test_an_unknown_flow_is_an_error(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'orfs'"):
        write_flow(soc("sky130"), "ofrs", tmp_path)

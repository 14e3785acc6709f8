"""Drives a real OpenROAD with its ordinary commands, on the platforms of OpenROAD-flow-scripts.

Tests get an `OpenRoad` from the fixture `openroad`.
"""

import os
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from eda_floorplan.export.flows.tcl import word


@dataclass(frozen=True)
class Platform:
    """Files are relative to `folder`."""

    folder: str
    lefs: tuple[str, str]
    tracks: str | None
    tapcell: str
    pdn: str
    inverter: tuple[str, str, str]
    """A cell with its input and output."""
    flop: tuple[str, str, str, str]
    """A cell with its clock, input and output."""


_SKY, _GF = "sky130_fd_sc_hd", "gf180mcu_fd_sc_mcu9t5v0"

PLATFORMS = {
    "sky130": Platform(
        "sky130hd",
        (f"lef/{_SKY}.tlef", f"lef/{_SKY}_merged.lef"),
        "make_tracks.tcl",
        "tapcell.tcl",
        "pdn.tcl",
        (f"{_SKY}__inv_1", "A", "Y"),
        (f"{_SKY}__dfxtp_1", "CLK", "D", "Q"),
    ),
    "ihp-sg13g2": Platform(
        "ihp-sg13g2",
        ("lef/sg13g2_tech.lef", "lef/sg13g2_stdcell.lef"),
        "make_tracks.tcl",
        "tapcell.tcl",
        "pdn.tcl",
        ("sg13g2_inv_1", "A", "Y"),
        ("sg13g2_dfrbpq_1", "CLK", "D", "Q"),
    ),
    "gf180mcu": Platform(
        "gf180",
        ("lef/gf180mcu_5LM_1TM_9K_9t_tech.lef", "lef/gf180mcu_5LM_1TM_9K_9t_sc.lef"),
        None,
        "openROAD/tapcell.tcl",
        "openROAD/pdn/pdn_grid_strategy_9t_6M.cfg",
        (f"{_GF}__inv_1", "I", "ZN"),
        (f"{_GF}__dffq_1", "CLK", "D", "Q"),
    ),
    "nangate45": Platform(
        "nangate45",
        ("lef/NangateOpenCellLibrary.tech.lef", "lef/NangateOpenCellLibrary.macro.mod.lef"),
        "make_tracks.tcl",
        "tapcell.tcl",
        "grid_strategy-M1-M4-M7.tcl",
        ("INV_X1", "A", "ZN"),
        ("DFF_X1", "CK", "D", "Q"),
    ),
    "asap7": Platform(
        "asap7",
        ("lef/asap7_tech_1x_201209.lef", "lef/asap7sc7p5t_28_R_1x_220121a.lef"),
        "openRoad/make_tracks.tcl",
        "openRoad/tapcell.tcl",
        "openRoad/pdn/grid_strategy-M1-M2-M5-M6.tcl",
        ("INVx1_ASAP7_75t_R", "A", "Y"),
        ("DFFHQNx1_ASAP7_75t_R", "CLK", "D", "QN"),
    ),
}
"""By the name of the bundled technology."""


@dataclass(frozen=True)
class OpenRoad:
    program: Path
    flow: Path

    def platform(self, tech):
        return self.flow / "platforms" / PLATFORMS[tech].folder

    def lefs(self, tech):
        """The technology LEF and that of the cells."""
        return [self.platform(tech) / lef for lef in PLATFORMS[tech].lefs]

    def taps_and_power(self, tech):
        """The commands that run the platform's own two scripts."""
        scripts = (PLATFORMS[tech].tapcell, PLATFORMS[tech].pdn)
        return "".join(f"source {word(str(self.platform(tech) / s))}\n" for s in scripts) + "pdngen"

    def settings(self, tech):
        """What the platform's config.mk exports."""
        return _settings(self.platform(tech))

    def timing(self, tech):
        """The commands that give a floorplanned design its clock and its wires' delays."""
        platform = word(str(self.platform(tech)))
        return (
            "create_clock -period 10 [get_ports clk]\n"
            f"source {platform}/setRC.tcl\nsource {platform}/fastroute.tcl\n"
            "set_dont_use $env(DONT_USE_CELLS)"
        )

    def finish(self, tech, folder, *commands, route=True):
        """Run commands that load a design, and go on to a checked placement and global routing.

        Returns the log. `placed.def` has the placement before the clock tree.
        """
        routing = ["clock_tree_synthesis", "detailed_placement", "check_placement", "global_route"]
        return self.run(
            tech,
            folder,
            "foreach lib $env(LIB_FILES) { read_liberty $lib }",
            *commands,
            self.timing(tech),
            self.taps_and_power(tech),
            "buffer_ports",
            "global_placement -timing_driven",
            "estimate_parasitics -placement",
            "repair_design",
            "detailed_placement",
            "check_placement -verbose",
            "write_def placed.def",
            *(routing if route else ()),
        )

    def run(self, tech, folder, *commands):
        """Read a platform's LEF files, run Tcl commands in `folder`, and return the log."""
        script = folder / "openroad-test.tcl"
        lefs = (f"read_lef {word(str(lef))}" for lef in self.lefs(tech))
        script.write_text("\n".join([*lefs, *commands, ""]), encoding="utf-8")
        return self.source(script, folder, self.settings(tech))

    def source(self, script, folder, env):
        """Run a script as it is. An error fails the test, with the log as its message."""
        done = subprocess.run(
            [self.program, "-no_init", "-no_splash", "-threads", "1", "-exit", script],
            cwd=folder,
            env=os.environ | env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=float(os.environ.get("OPENROAD_TIMEOUT", 1200)),
        )
        assert done.returncode == 0, done.stdout[-4000:]
        return done.stdout


@cache
def _settings(platform):
    """ASAP7's default corner needs a Liberty file that not every copy of the flow has."""
    corner = ["CORNER=TC"] if platform.name == "asap7" else []
    command = ["make", "-sf", platform / "config.mk", f"PLATFORM_DIR={platform}", *corner]
    lines = subprocess.check_output([*command, "--eval=settings: ; @env", "settings"], text=True)
    return dict(line.split("=", 1) for line in lines.splitlines() if "=" in line)

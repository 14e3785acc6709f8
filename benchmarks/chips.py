"""Print the table of docs/figures.md: macros of real chips, judged by OpenROAD's global placer.

    python benchmarks/chips.py [CHIP]... [--effort fast|best] [--seed N] [--periphery]
                               [--keep FOLDER]

It needs the public data, and OPENROAD_EXE for the wire lengths. Each chip takes about ten minutes.
"""

import argparse
import gzip
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

from grid import DATA, table

CHIPS = ("ariane133", "mempool_tile")
FOLDER = DATA / "chips"
LEFS = sorted(FOLDER.glob("*.lef"), key=lambda path: ("tech" not in path.name, path.name))
DBU = 2000


def planned(folder, chip, flags):
    """The summary, the seconds and the GB of the whole command."""
    command = [sys.executable, "-m", "eda_floorplan", "plan", FOLDER / f"{chip}.def.gz", *flags]
    command += [part for lef in LEFS for part in ("--lef", lef)]
    command += ["--tech", "nangate45", "--halo", "10", "--json"]
    command += ["-o", folder / f"{chip}.def", "-o", folder / f"{chip}.svg"]
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.PIPE)
    summary = json.load(child.stdout)
    usage = os.wait4(child.pid, 0)[2]
    if not summary["ok"]:
        sys.exit(f"{chip} got no plan.")
    return summary, time.perf_counter() - start, usage.ru_maxrss / 2**20


def our_places(path):
    fixed = re.findall(r"^\s*- (\S+) \S+ \+ FIXED (\( \d+ \d+ \) \w+)", path.read_text(), re.M)
    return {name.replace("\\", ""): place for name, place in fixed}


def authors_places(chip):
    lines = (FOLDER / f"{chip}.macros.txt").read_text().splitlines()
    rows = (line.split() for line in lines if not line.startswith("#"))
    return {n: f"( {round(float(x) * DBU)} {round(float(y) * DBU)} ) {o}" for n, x, y, o in rows}


def wire_length(folder, chip, name, places):
    """The HPWL in µm after global placement, with the macros fixed in the chip's own DEF."""

    def fixed(component):
        place = places.get(component[1].replace("\\", ""))
        return f"- {component[1]} {component[2]} + FIXED {place} ;" if place else component[0]

    with gzip.open(FOLDER / f"{chip}.def.gz", "rt") as source:
        text = re.sub(r"^- (\S+) (\S+) ;", fixed, source.read(), flags=re.M)
    (folder / f"{name}.def").write_text(text)
    commands = [
        *(f"read_lef {{{lef}}}" for lef in LEFS),
        f"read_def {name}.def",
        "cut_rows -halo_width_x 2 -halo_width_y 2",
        "global_placement -density 0.7",
    ]
    (folder / f"{name}.tcl").write_text("\n".join(commands))
    command = [os.environ["OPENROAD_EXE"], "-exit", f"{name}.tcl"]
    log = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    (folder / f"{name}.log").write_text(log)
    return float(re.findall(r"^\s*\d+ \|\s*[\d.]+ \|\s*(\S+) \|", log, re.M)[-1])


def measure(folder, chips, flags):
    yield "chip", "HPWL, µm", "the authors'", "ratio", "pins on tracks", "time", "memory"
    ratios = []
    for chip in chips:
        summary, seconds, memory = planned(folder, chip, flags)
        lengths = ["", "", ""]
        if "OPENROAD_EXE" in os.environ:
            ours = wire_length(folder, chip, f"{chip}-ours", our_places(folder / f"{chip}.def"))
            theirs = wire_length(folder, chip, f"{chip}-authors", authors_places(chip))
            ratios.append(ours / theirs)
            lengths = [f"{ours:,.0f}", f"{theirs:,.0f}", f"{ratios[-1]:.3f}"]
        pins = "{on_track:,} of {count:,}".format(**summary["macro_pins"])
        yield chip, *lengths, pins, f"{seconds:.0f} s", f"{memory:.1f} GB"
    if ratios:
        yield "geometric mean", "", "", f"{geometric_mean(ratios):.3f}", "", "", ""


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("chips", nargs="*", metavar="CHIP", help=", ".join(CHIPS))
    parser.add_argument("--effort", default="fast")
    parser.add_argument("--seed", default="0")
    parser.add_argument("--periphery", action="store_true")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the files there")
    args = parser.parse_args()
    flags = ["--effort", args.effort, "--seed", args.seed, *["--periphery"] * args.periphery]
    with tempfile.TemporaryDirectory() as scratch:
        folder = (args.keep or Path(scratch)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        table(measure(folder, args.chips or CHIPS, flags))


if __name__ == "__main__":
    main()

"""Print the tables of docs/figures.md on the macros of real chips, as OpenROAD judges them.

    python benchmarks/chips.py [CHIP]... [--effort fast|best] [--seed N] [--halo UM] [--keep FOLDER]
    python benchmarks/chips.py --ranks [--keep FOLDER]
    python benchmarks/chips.py --resynthesized

The first form places and routes our plan and its authors' at a density of 0.5, and places both at
0.4 and 0.7 too. The second holds our estimates against the router's on ten placements of one chip.
Both need OPENROAD_EXE. The third times `--from` after a small change. All need the public data.
"""

import argparse
import gzip
import itertools
import os
import re
import subprocess
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from grid import DATA, table
from scipy.stats import spearmanr

import eda_floorplan as ef

CHIPS = ("ariane133", "mempool_tile")
FOLDER = DATA / "chips"
LEFS = sorted(FOLDER.glob("*.lef"), key=lambda path: ("tech" not in path.name, path.name))
SMALL = Path(__file__).parents[1] / "tests" / "cases" / "chips"
SMALL_LEFS = SMALL / "cells.lef", SMALL / "ram.lef"
DBU, HALO = 2000, 5
PITCHES = [(0.19, 0.14)] * 3 + [(0.28, 0.28)] * 3 + [(0.8, 0.8)] * 2 + [(1.6, 1.6)] * 2
ROUTING = [
    "detailed_placement",
    "set_routing_layers -signal metal2-metal10",
    "set_global_routing_layer_adjustment metal2-metal3 0.5",
    "set_global_routing_layer_adjustment metal4-metal10 0.25",
    "global_route -verbose -allow_congestion -congestion_iterations 5 -skip_large_fanout_nets 1000",
]


def judged(path, density, route=(), lefs=LEFS, halo=HALO, verilog=None):
    """OpenROAD's figures for a DEF whose macros and pins are fixed. Lengths are µm.

    If `route` routes twice, the length is of the first time and the overflow of the second.
    """
    tracks = [
        f"make_tracks metal{k + 1} -x_offset 0.095 -x_pitch {x} -y_offset 0.07 -y_pitch {y}"
        for k, (x, y) in enumerate(PITCHES)
    ]
    commands = [
        *(f"read_lef {{{lef}}}" for lef in lefs),
        *((f"read_verilog {{{verilog}}}", "link_design top") if verilog else ()),
        f"read_def {'-floorplan_initialize' if verilog else ''} {{{path}}}",
        *(tracks if "\nTRACKS " not in path.read_text() else ()),
        f"cut_rows -halo_width_x {halo} -halo_width_y {halo}",
        f"global_placement -density {density}",
        *route,
    ]
    script = path.with_name(f"{path.stem}-{density}.tcl")
    script.write_text("\n".join(commands))
    with script.with_suffix(".log").open("w") as out:
        subprocess.run([os.environ["OPENROAD_EXE"], "-exit", script], stdout=out, check=True)
    log = script.with_suffix(".log").read_text()
    placing = log.partition("DPL-")[0]
    found = {"hpwl": float(re.findall(r"^\s*\d+ \|\s*[\d.]+ \|\s*(\S+) \|", placing, re.M)[-1])}
    if route:
        last = log.rpartition("Final congestion report")[2]
        layers = re.findall(r"^metal\d+ +\d+ +\d+ +[\d.]+% .* (\d+)$", last, re.M)
        found["routed"] = float(re.findall(r"Total wirelength: (\d+)", log)[0])
        found["overflow"] = sum(map(int, layers))
    return found


def with_macros(chip, places, path):
    """The chip's own DEF, with its macros fixed. A place is a corner in µm and an orientation."""

    def fixed(component):
        if (place := places.get(component[1].replace("\\", ""))) is None:
            return component[0]
        x, y = (round(float(each) * DBU) for each in place[:2])
        return f"- {component[1]} {component[2]} + FIXED ( {x} {y} ) {place[2]} ;"

    with gzip.open(FOLDER / f"{chip}.def.gz", "rt") as source:
        path.write_text(re.sub(r"^- (\S+) (\S+) ;", fixed, source.read(), flags=re.M))
    return path


def listed_places(path):
    rows = (line.split() for line in path.read_text().splitlines() if not line.startswith("#"))
    return {name: place for name, *place in rows}


def against_authors(folder, chips, **options):
    yield "chip", "routed, µm", "its authors'", "ratio", "overflow", "at 0.4", "at 0.7", "CPU s"
    for chip in chips:
        start = time.process_time()
        design = ef.read_design(FOLDER / f"{chip}.def.gz", lef=LEFS)
        plan = ef.plan(design, "nangate45", density=0.5, **options)
        seconds = time.process_time() - start
        ef.write(plan, folder / f"{chip}.svg")
        places = {
            name: (placed.bbox[0] / DBU, placed.bbox[1] / DBU, placed.orientation)
            for name, placed in plan.modules.items()
        }
        authors = listed_places(FOLDER / f"{chip}.macros.txt")
        both = [
            with_macros(chip, each, folder / f"{chip}-{whose}.def")
            for whose, each in (("ours", places), ("authors", authors))
        ]
        ours, theirs = (judged(path, 0.5, ROUTING) for path in both)
        others = [[judged(path, d)["hpwl"] for path in both] for d in (0.4, 0.7)]
        yield (
            chip,
            *(f"{each['routed']:,.0f}" for each in (ours, theirs)),
            f"{ours['routed'] / theirs['routed']:.3f}",
            f"{ours['overflow']}",
            *(f"{a / b:.3f}" for a, b in others),
            f"{seconds:.0f}",
        )


def after_synthesis(folder, chip="ariane133"):
    """Every hundredth gate gets a stronger cell, and the chip is planned from its earlier plan."""
    with gzip.open(FOLDER / f"{chip}.def.gz", "rt") as source:
        text = source.read()
    step = (
        len(re.findall(r" (?:INV|NAND2)_X1 ;", text))
        * 100
        // text.count(" ;\n- ", 0, text.index("END COMPONENTS"))
    )
    turns = itertools.count()
    changed = re.sub(
        r"(?<= )(INV|NAND2)_X1(?= ;)", lambda m: m[0] if next(turns) % step else f"{m[1]}_X2", text
    )
    yield "run", "CPU s", "macros that moved", "HPWL, µm"
    earlier = None
    for name, netlist in (("fresh", text), ("from", changed)):
        (folder / f"{name}.def").write_text(netlist)
        start = time.process_time()
        design = ef.read_design(folder / f"{name}.def", lef=LEFS)
        plan = ef.plan(design, "nangate45", density=0.5, start=earlier)
        seconds = time.process_time() - start
        moved = sum(plan.modules[n] != earlier.modules[n] for n in plan.modules) if earlier else ""
        yield name, f"{seconds:.1f}", f"{moved}", f"{plan.metrics.hpwl:,.0f}"
        earlier = plan


def random_plans(count):
    """A small chip, whose four RAMs are wished to random points."""
    rng = np.random.default_rng(0)
    netlist = {"file": str(SMALL / "top.v.gz"), "lef": list(map(str, SMALL_LEFS))}
    for seed in range(count):
        modules = {f"ram{k}": {"near": rng.uniform(10, 100, 2).round().tolist()} for k in range(4)}
        design = ef.Design(netlist=netlist, modules=modules, core_margin=3, halos_overlap=False)
        options = {"outline": (120, 120), "halo": 2, "density": 0.6, "effort": "paper"}
        yield ef.plan(design, "nangate45", seed=seed, jobs=1, **options)


def ranks(folder):
    """The router's congestion is its overflow on two layers: on all nine it has none."""
    rows, lefs = [], [LEFS[0], *SMALL_LEFS]
    scarce = ["set_routing_layers -signal metal2-metal3", ROUTING[-1]]
    for k, plan in enumerate(random_plans(10)):
        ef.write(plan, path := folder / f"rank{k}.def")
        real = judged(path, 0.6, [*ROUTING, *scarce], lefs, 2, SMALL / "top.v.gz")
        shares = {"metal2": 0.5, "metal3": 0.5}
        layers = tuple(replace(r, adjustment=shares.get(r.name, 1)) for r in plan.tech.routing)
        tight = replace(plan, tech=replace(plan.tech, routing=layers))
        ours = plan.metrics.congestion.routed_length, tight.metrics.congestion.overflow
        rows.append((*ours, real["routed"], real["overflow"]))
    length, expected, routed, overflow = np.transpose(rows)
    yield "our estimate", "OpenROAD's figure", "its range", "rank correlation"
    for ours, theirs, a, b in (
        ("routed length", "routed length", length, routed),
        ("overflow", "overflow", expected, overflow),
    ):
        yield ours, theirs, f"{b.min():,.0f} to {b.max():,.0f}", f"{spearmanr(a, b)[0]:.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("chips", nargs="*", metavar="CHIP", help=", ".join(CHIPS))
    parser.add_argument("--effort", default="fast")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--halo", type=float, help="to plan with; the judge cuts the rows by 5")
    parser.add_argument("--ranks", action="store_true")
    parser.add_argument("--resynthesized", action="store_true")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the files there")
    args = parser.parse_args()
    warnings.simplefilter("ignore", ef.FloorplanWarning)
    with tempfile.TemporaryDirectory() as scratch:
        folder = (args.keep or Path(scratch)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        if args.ranks:
            table(ranks(folder))
        elif args.resynthesized:
            table(after_synthesis(folder))
        else:
            options = {"effort": args.effort, "seed": args.seed, "halo": args.halo}
            table(against_authors(folder, args.chips or CHIPS, **options))


if __name__ == "__main__":
    main()

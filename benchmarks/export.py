"""How long the writers take. Run: python benchmarks/export.py [--against CHECKOUT]

Times are CPU seconds. The plans are rows of I, L and T tiles, so no planner runs.
"""

import argparse
import os
import random
import re
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import eda_floorplan as ef
from eda_floorplan.export.formats import write_all, write_flow
from eda_floorplan.export.stream import gds
from eda_floorplan.model.plan import Polygons
from eda_floorplan.pads.placing import with_pins
from eda_floorplan.physical.pins.levels import wired

TILE = [
    [(0, 0), (6, 0), (6, 1), (4, 1), (4, 3), (2, 3), (2, 1), (0, 1)],
    [(0, 1), (2, 1), (2, 3), (0, 3)],
    [(4, 1), (6, 1), (6, 4), (0, 4), (0, 3), (4, 3)],
]


def tiles(modules):
    """Polygons in a square of tiles, and the die around them."""
    count = -(-modules // 3)
    side = int(np.ceil(np.sqrt(count)))
    y, x = np.divmod(np.arange(count), side)
    xy = (np.concatenate(TILE) + np.stack([6 * x, 4 * y], axis=1)[:, None]).reshape(-1, 2)
    start = np.cumsum([0, *[len(ring) for ring in TILE] * count])[: modules + 1]
    return Polygons([f"m{i}" for i in range(modules)], xy[: start[-1]], start), (6 * side, 4 * side)


def grid_plan(modules):
    polygons, die = tiles(modules)
    design = ef.Design(modules=dict.fromkeys(polygons.names))
    return ef.Plan(design=design, tech=ef.Technology(), grid=True, die=die, modules=polygons)


def wired_plan():
    """300 modules with 10,000 pins on pads, 10,000 in abutting buses and 10,000 on other nets."""
    tech, pick = ef.read_technology("sky130"), random.Random(0)
    polygons, (width, height) = tiles(300)
    x, y = (40 * step for step in tech.cell_dbu)
    names, die = polygons.names, (width * x, height * y)
    pads = {f"p{i}": (die[0] * (i % 2), pick.randrange(die[1])) for i in range(5000)}
    pads |= {f"q{i}": (pick.randrange(die[0]), die[1] * (i % 2)) for i in range(5000)}
    nets = [{"pins": names[i : i + 2], "bits": 50} for i in range(0, 300, 3)]
    nets += [{"pins": pick.sample(names, 2)} for _ in range(5000)]
    design = ef.Design(
        modules={name: {"area": 100} for name in names},
        pads={name: [tech.um(value) for value in point] for name, point in pads.items()},
        nets=nets,
    )
    modules = polygons.scaled(x, y)
    return ef.Plan(design=design, tech=tech, grid=False, die=die, modules=modules, pads=pads)


def of_blocks(bare):
    """Feed-throughs add pins, so it takes fewer wires to make 30,000."""
    fewer = replace(bare.design, nets=bare.design.nets[:535])
    return wired(with_pins(replace(bare, design=fewer)))


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def through_gdstk(plan, path):
    gds.to_gdstk(plan).write_gds(path)


def run_in(checkout, *arguments):
    """What Python prints there, and its CPU seconds."""
    environment = os.environ | {"PYTHONPATH": f"{checkout}{os.pathsep}{checkout / 'benchmarks'}"}
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(
        [sys.executable, *arguments], cwd=checkout, env=environment, capture_output=True, check=True
    )
    return done.stdout.decode(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def command(checkout, plan, folder):
    """The best time of the whole command, from a stored plan."""
    words = "-m", "eda_floorplan", "export", plan, "--flow", "blocks", "-o"
    return min(run_in(checkout, *words, f"{folder}{k}")[1] for k in range(3))


def flows_of(checkout, folder):
    """The times that another checkout gives for its own benchmark's plan."""
    table, _ = run_in(checkout, "benchmarks/export.py", "--modules")
    rows = re.findall(r"^\| (\w+) \| ([0-9.]+) \|", table, re.MULTILINE)
    store = "import sys, export as e; e.write_all(e.wired_plan(), [e.Path(sys.argv[1])])"
    run_in(checkout, "-c", store, folder / "theirs.json")
    whole = command(checkout, folder / "theirs.json", folder / "theirs")
    return {flow: float(time) for flow, time in rows} | {"command": whole}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modules", type=int, nargs="*", default=[100_000, 1_000_000])
    parser.add_argument("--against", type=Path, help="a checkout of another release")
    parser.add_argument("--flows", nargs="*", default=["openroad", "orfs", "blocks"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ef.FloorplanWarning)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("| modules | GDSII, s | with gdstk objects, s | ratio | OASIS, s |")
        print("|---|---|---|---|---|")
        for plan in map(grid_plan, arguments.modules):
            ours = seconds(partial(write_all, plan, [folder / "a.gds"]))
            theirs = seconds(partial(through_gdstk, plan, folder / "b.gds"))
            oasis = seconds(partial(write_all, plan, [folder / "a.oas"]))
            figures = " | ".join(f"{value:.2f}" for value in (ours, theirs, ours / theirs, oasis))
            print(f"| {len(plan.modules):,} | {figures} |")
        other = flows_of(arguments.against.resolve(), folder) if arguments.against else {}
        print("\n| 300 modules, 30,000 pins | s | ratio |\n|---|---|---|")

        def row(name, time, key):
            print(f"| {name} | {time:.2f} | {f'{time / other[key]:.2f}' if other else ''} |")

        bare = wired_plan()
        for flow in arguments.flows:
            plan = of_blocks(bare) if flow == "blocks" else with_pins(bare)
            row(flow, seconds(partial(write_flow, plan, flow, folder / flow)), flow)
            if flow == "blocks":
                write_all(plan, [stored := folder / "ours.json"])
                whole = command(Path(__file__).resolve().parents[1], stored, folder / "ours")
                row("blocks, the whole command", whole, "command")
            name = "wiring 5,000 single wires" if flow == "blocks" else "placing the pins"
            row(f"{flow}, {name}", seconds(partial(write_flow, bare, flow, folder / "bare")), flow)


if __name__ == "__main__":
    main()

"""How long the writers take. Run: python benchmarks/export.py [--against CHECKOUT]

Times are CPU seconds. The plans are rows of I, L and T tiles, so no planner runs.
"""

import argparse
import os
import random
import re
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import eda_floorplan as ef
from eda_floorplan.export.formats import write_all, write_flow
from eda_floorplan.export.stream import gds
from eda_floorplan.model.plan import Polygons
from eda_floorplan.pads.placing import with_pins
from eda_floorplan.physical.pins.stage import connected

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


def planned(bare, flow):
    """The plan as `plan` hands it to a flow's writer: its pins are placed."""
    return connected(with_pins(bare)) if flow == "blocks" else with_pins(bare)


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def through_gdstk(plan, path):
    gds.to_gdstk(plan).write_gds(path)


def flows_of(checkout):
    """The times that another checkout's own benchmark gives for the same plan."""
    command = [sys.executable, "benchmarks/export.py", "--modules"]
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    done = subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
    rows = re.findall(r"^\| (\w+) \| ([0-9.]+) \|", done.stdout.decode(), re.MULTILINE)
    return {flow: float(time) for flow, time in rows}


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
        other = flows_of(arguments.against) if arguments.against else {}
        print("\n| 300 modules, 30,000 pins | s | ratio | with the pins' placing, s | ratio |")
        print("|---|---|---|---|---|")
        bare = wired_plan()
        for flow in arguments.flows:
            plan = planned(bare, flow)
            times = [seconds(partial(write_flow, p, flow, folder / flow)) for p in (plan, bare)]
            cells = (f"{t:.2f} | {f'{t / other[flow]:.2f}' if other else ''}" for t in times)
            print(f"| {flow} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()

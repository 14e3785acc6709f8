"""How long the writers take. Run: python benchmarks/export.py [--modules N ...]

Times are CPU seconds. The plans are rows of I, L and T tiles, so no planner runs.
"""

import argparse
import random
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


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def through_gdstk(plan, path):
    gds.to_gdstk(plan).write_gds(path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modules", type=int, nargs="*", default=[100_000, 1_000_000])
    sizes = parser.parse_args().modules
    warnings.simplefilter("ignore", ef.FloorplanWarning)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("| modules | GDSII, s | with gdstk objects, s | ratio | OASIS, s |")
        print("|---|---|---|---|---|")
        for plan in map(grid_plan, sizes):
            ours = seconds(partial(write_all, plan, [folder / "a.gds"]))
            theirs = seconds(partial(through_gdstk, plan, folder / "b.gds"))
            oasis = seconds(partial(write_all, plan, [folder / "a.oas"]))
            figures = " | ".join(f"{value:.2f}" for value in (ours, theirs, ours / theirs, oasis))
            print(f"| {len(plan.modules):,} | {figures} |")
        print("\n| 300 modules, 30,000 pins | s |\n|---|---|")
        plan = wired_plan()
        for flow in ("openroad", "orfs", "blocks"):
            print(f"| {flow} | {seconds(partial(write_flow, plan, flow, folder / flow)):.2f} |")


if __name__ == "__main__":
    main()

"""Print the tables of docs/figures.md: speed, area, true minima, nets and refusals.

    python benchmarks/grid.py [PART]... [--quick] [--plots docs/images]

It needs ortools for the minima and matplotlib for the plots, and takes about an hour.
"""

import argparse
import os
from pathlib import Path

import grid_area
import grid_minimum
import grid_speed

PARTS = ("speed", "area", "minimum", "nets", "refusals")
DATA = Path(os.environ.get("EDA_FLOORPLAN_DATA", Path(__file__).parents[2] / "shared" / "data"))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--quick", action="store_true", help="smaller sizes and fewer graphs")
    parser.add_argument("--plots", type=Path, metavar="FOLDER", help="draw time and area there")
    args = parser.parse_args()
    if unknown := set(args.parts).difference(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}, not {', '.join(unknown)}")
    parts = args.parts or PARTS
    if "speed" in parts:
        rows, curves = grid_speed.measure(args.quick)
        table(rows)
        plot(args.plots, "grid-time.svg", "CPU seconds, random triangulation", curves)
    if "area" in parts:
        rows, curves = grid_area.measure(args.quick)
        table(rows)
        plot(args.plots, "grid-area.svg", "cells per module, random triangulation", curves)
    if "minimum" in parts:
        table(grid_minimum.measure(6 if args.quick else 8))
    if "nets" in parts:
        cases = sorted(DATA.glob("iccad2023/case*.txt"))
        table(grid_area.nets(cases)) if cases else print("Nets: set EDA_FLOORPLAN_DATA.")
    if "refusals" in parts:
        table(grid_speed.refusals())


def table(rows):
    for k, row in enumerate(rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
        if k == 0:
            print("|---" * len(row) + "|")
    print()


def plot(folder, name, quantity, curves):
    if folder is None:
        return
    import matplotlib.pyplot as plt

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": name})
    figure, axes = plt.subplots(figsize=(6.4, 3.8), layout="constrained")
    for label, points in curves.items():
        axes.loglog(list(points), list(points.values()), marker="o", label=label)
    axes.set(xlabel="modules", ylabel=quantity)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / name, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()

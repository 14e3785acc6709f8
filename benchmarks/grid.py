"""Print the tables of docs/figures.md: speed, area, true minima, nets and refusals.

    python benchmarks/grid.py [PART]... [--quick]

It needs ortools for the minima, and takes about 20 minutes.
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
    args = parser.parse_args()
    if unknown := set(args.parts).difference(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}, not {', '.join(unknown)}")
    parts = args.parts or PARTS
    if "speed" in parts:
        table(grid_speed.measure(args.quick))
    if "area" in parts:
        table(grid_area.measure(args.quick))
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


if __name__ == "__main__":
    main()

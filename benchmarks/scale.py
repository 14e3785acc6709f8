"""Print the table of docs/figures.md, by running `eda-floorplan plan` as a user does.

    python benchmarks/scale.py [CASE ...] [--effort fast|best] [--keep FOLDER]

A case is `ariane`, or a kind and a number of modules: `wired3000`, `contacts5000`.
"""

import argparse
import math
import re
import tempfile
from pathlib import Path

from grid import DATA, table
from sized import compile_kernels, planned, times
from slicing import hidden_slicing, wired_slicing

from eda_floorplan.export.stored.design_yaml import design_yaml

CASES = ("ariane", "wired3000", "wired10000", "hard3000", "contacts1000")
ARIANE = DATA / "chips" / "ariane133-clustered.yaml"
GLOBAL_PLACER = 3_391_829
"""OpenROAD's HPWL on that design, as published with it: square modules, and 7% overlap left."""
KINDS = {
    "wired": lambda count: wired_slicing(count, seed=0),
    "hard": lambda count: wired_slicing(count, seed=0, hard=1),
    "contacts": lambda count: (hidden_slicing(count, seed=0), None),
}


def written(folder, case):
    """The design's file, and the HPWL to compare with."""
    if case == "ariane":
        return ARIANE, GLOBAL_PLACER
    kind = case.rstrip("0123456789")
    design, hidden = KINDS[kind](int(case.removeprefix(kind)))
    path = folder / f"{case}.yaml"
    path.write_text(design_yaml(design), encoding="utf-8")
    return path, hidden


def rows(folder, cases, effort):
    yield ["case", "modules", "HPWL / reference", "die / areas", "CPU s", "wall s", "MB"]
    for case in cases:
        path, reference = written(folder, case)
        run = planned(folder, case, path, effort)
        summary = run.summary
        wires = f"{summary['hpwl'] / reference:.3f}" if reference else ""
        die = math.prod(summary["die"]) / summary["needed_area"]
        row = [f"`{case}`", f"{len(summary['modules']):,}", wires, f"{die:.3f}"]
        yield [*row, *times(run), f"{run.megabytes:.0f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"default: {' '.join(CASES)}")
    parser.add_argument("--effort", choices=("fast", "best"), default="fast")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the layouts there")
    args = parser.parse_args()
    cases = args.cases or CASES
    for case in cases:
        if not re.fullmatch(rf"ariane|({'|'.join(KINDS)})[1-9]\d+", case):
            parser.error(f"a case is ariane, or {' or '.join(KINDS)} and a number; not {case}")
    if "ariane" in cases and not ARIANE.exists():
        print("ariane: set EDA_FLOORPLAN_DATA to the folder of public benchmarks.")
        cases = [case for case in cases if case != "ariane"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        compile_kernels(folder)
        table(rows(folder, cases, args.effort))


if __name__ == "__main__":
    main()

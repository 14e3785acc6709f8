"""Print the tables of docs/figures.md, by running `eda-floorplan plan` as a user does.

    python benchmarks/sized.py [contest] [soft] [hard] [slicing] [--effort fast|best]
                               [--only CASE]... [--seeds N] [--keep FOLDER]

Both efforts together take about half an hour on two cores.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import geometric_mean, mean

from grid import DATA, table
from slicing import hidden_slicing

from eda_floorplan.export.stored.design_yaml import design_yaml

# As published with the cases, in GitHub cyuyang019/Global_Floorplanning and LifeBach/HW3.
FIRST_PLACE = {
    "case01": 142_648_351,
    "case02": 17_647_636,
    "case03": 1_790_497,
    "case04": 57_488_025,
    "case05": 14_308_200,
    "case06": 35_576_350,
}
PLACER = {"n10": 35_002, "n30": 99_422, "n100": 191_580, "n300": 473_986, "ami33": 47_102}
ANNEALER = {"n100": 224_112}
WIRED = {
    "contest": ("first place", FIRST_PLACE, "iccad2023/{}.txt", []),
    "soft": ("placer", PLACER, "soft/{}.txt", []),
    "hard": ("annealer", ANNEALER, "bookshelf-course/{}.hardblocks", ["--outline", "454x454"]),
}
PARTS, EFFORTS = (*WIRED, "slicing"), ("fast", "best")


@dataclass
class Run:
    summary: dict
    seconds: float
    megabytes: float
    cpu_seconds: float


def run_plan(folder, name, design, effort, *flags):
    """One whole command."""
    outputs = [part for end in ("gds", "svg") for part in ("-o", folder / f"{name}-{effort}.{end}")]
    command = [sys.executable, "-m", "eda_floorplan", "plan", design, "--effort", effort, *flags]
    start = time.perf_counter()
    child = subprocess.Popen([*command, *outputs, "--json"], stdout=subprocess.PIPE)
    summary = json.load(child.stdout)
    usage = os.wait4(child.pid, 0)[2]
    seconds = time.perf_counter() - start
    return Run(summary, seconds, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)


def planned(folder, name, design, effort, *flags):
    """One that must end with a legal plan."""
    run = run_plan(folder, name, design, effort, *flags)
    if not run.summary["ok"]:
        sys.exit(f"{name} got no plan with --effort {effort}.")
    return run


def compile_kernels(folder):
    """The first plans after an install compile the annealer, and what large designs need."""
    planned(folder, "soc", Path(__file__).parents[1] / "examples" / "soc.yaml", "fast")
    names = [f"m{i}" for i in range(160)]
    chain = {"modules": {name: {"area": 1e4} for name in names}, "nets": list(pairwise(names))}
    (folder / "chain.yaml").write_text(json.dumps(chain), encoding="utf-8")
    planned(folder, "chain", folder / "chain.yaml", "fast")


def times(run):
    return [f"{run.cpu_seconds:.0f}", f"{run.seconds:.0f}"]


def wired(folder, effort, only, rival, figures, pattern, flags):
    yield ["case", rival, f"`{effort}`: HPWL", "ratio", "CPU s", "s"]
    ratios = []
    for case, figure in figures.items():
        if not only or case in only:
            design = DATA / pattern.format(case)
            run = planned(folder, f"{design.parent.name}-{case}", design, effort, *flags)
            ratios.append(ratio := run.summary["hpwl"] / figure)
            yield [case, f"{figure:,}", f"{run.summary['hpwl']:,.0f}", f"{ratio:.3f}", *times(run)]
    if len(ratios) > 1:
        yield ["geometric mean", "", "", f"**{geometric_mean(ratios):.3f}**", "", ""]


def slicing(folder, efforts, seeds):
    yield [
        "modules",
        "seed",
        "effort",
        "die / areas",
        "perimeter: mean",
        "worst",
        "CPU s",
        "s",
        "MB",
    ]
    cases = [(100, seed, effort) for effort in efforts for seed in range(seeds)]
    for count, seed, effort in cases + [(1000, 0, "fast")] * ("fast" in efforts):
        design, path = hidden_slicing(count, seed), folder / f"slicing{count}-{seed}.yaml"
        path.write_text(design_yaml(design), encoding="utf-8")
        run = planned(folder, path.stem, path, effort)
        areas = {name: module.area for name, module in design.modules.items()}
        boxes = {name: module["bbox"] for name, module in run.summary["modules"].items()}
        # An I, an L and a T all have the perimeter of their box.
        ratios = [(c - a + d - b) / 2 / areas[name] ** 0.5 for name, (a, b, c, d) in boxes.items()]
        figures = math.prod(run.summary["die"]) / sum(areas.values()), mean(ratios), max(ratios)
        row = [f"{count:,}", seed, f"`{effort}`", *(f"{figure:.3f}" for figure in figures)]
        yield [*row, *times(run), f"{run.megabytes:.0f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--effort", choices=EFFORTS, help="default: both")
    parser.add_argument("--only", action="append", metavar="CASE", help="such as case01 or n300")
    parser.add_argument("--seeds", type=int, default=3, help="hidden floorplans of 100 modules")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the layouts there")
    args = parser.parse_args()
    if unknown := set(args.parts).difference(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}, not {', '.join(unknown)}")
    efforts = [args.effort] if args.effort else EFFORTS
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        compile_kernels(folder)
        for part in args.parts or PARTS:
            if part == "slicing":
                table(slicing(folder, efforts, args.seeds))
            elif DATA.is_dir():
                for effort in efforts:
                    table(wired(folder, effort, args.only, *WIRED[part]))
            else:
                print(f"{part}: set EDA_FLOORPLAN_DATA to the folder of public benchmarks.")


if __name__ == "__main__":
    main()

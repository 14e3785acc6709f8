"""Print the FloorSet table of docs/figures.md, by running `eda-floorplan plan` as a user does.

    python benchmarks/floorset.py [lite] [prime] [--effort fast|best] [--only CASE]...
                                  [--seed N] [--keep FOLDER]

Each case's figures go to standard error. `fast` takes about 7 CPU minutes, `best` an hour.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

from grid import DATA, table
from sized import EFFORTS, compile_kernels, run_plan, times

FAMILIES = ("lite", "prime")


def cases(family, only):
    """Each file, with the HPWL of the data set's own layout from its first line."""
    paths = (DATA / "floorset").glob(f"{family}*.yaml")
    paths = (path for path in paths if not only or path.stem in only)
    for path in sorted(paths, key=lambda path: (len(path.name), path.name)):
        with path.open(encoding="utf-8") as lines:
            yield path, float(next(lines).rpartition(":")[2])


def rows(folder, families, efforts, only, seed):
    yield ["cases", "effort", "legal", "HPWL ratio: mean", "best", "worst", "longest: CPU s", "s"]
    for family in families:
        for effort in efforts:
            ratios, runs = [], []
            for path, reference in cases(family, only):
                run = run_plan(folder, path.stem, path, effort, "--seed", str(seed))
                runs.append(run)
                ratios += [run.summary["hpwl"] / reference] if run.summary["ok"] else []
                result = f"{ratios[-1]:.3f}" if run.summary["ok"] else "no plan"
                print(path.stem, effort, result, *times(run), file=sys.stderr)
            figures = (f"{of(ratios):.3f}" if ratios else "" for of in (geometric_mean, min, max))
            if longest := max(runs, key=lambda run: run.cpu_seconds, default=None):
                legal = f"{len(ratios)} of {len(runs)}"
                yield [f"`{family}`", f"`{effort}`", legal, *figures, *times(longest)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(FAMILIES))
    parser.add_argument("--effort", choices=EFFORTS, help="default: both")
    parser.add_argument("--only", action="append", metavar="CASE", help="such as lite21")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the layouts there")
    args = parser.parse_args()
    if unknown := set(args.families).difference(FAMILIES):
        parser.error(f"the families are {', '.join(FAMILIES)}, not {', '.join(unknown)}")
    if not (DATA / "floorset").is_dir():
        sys.exit("Set EDA_FLOORPLAN_DATA to the folder of public benchmarks.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        compile_kernels(folder)
        efforts = [args.effort] if args.effort else EFFORTS
        table(rows(folder, args.families or FAMILIES, efforts, args.only, args.seed))


if __name__ == "__main__":
    main()

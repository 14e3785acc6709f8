"""Print the FloorSet table of docs/sized-plans.md, by running `eda-floorplan plan` as a user does.

    python benchmarks/floorset.py [lite] [prime] [--effort fast|best] [--seed N] [--keep FOLDER]

Each case's figures go to standard error. On two cores `fast` takes about 6 minutes, `best` 45.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

from grid import DATA, table
from sized import EFFORTS, compile_kernels, run_plan

FAMILIES = ("lite", "prime")


def cases(family):
    """Each file, with the HPWL of the data set's own layout from its first line."""
    paths = (DATA / "floorset").glob(f"{family}*.yaml")
    for path in sorted(paths, key=lambda path: (len(path.name), path.name)):
        with path.open(encoding="utf-8") as lines:
            yield path, float(next(lines).rpartition(":")[2])


def rows(folder, families, efforts, seed):
    yield ["cases", "effort", "legal", "HPWL ratio: mean", "best", "worst", "longest, s"]
    for family in families:
        for effort in efforts:
            ratios, seconds = [], []
            for path, reference in cases(family):
                run = run_plan(folder, path.stem, path, effort, "--seed", str(seed))
                seconds.append(run.seconds)
                ratios += [run.summary["hpwl"] / reference] if run.summary["ok"] else []
                result = f"{ratios[-1]:.3f}" if run.summary["ok"] else "no plan"
                print(f"{path.stem} {effort}: {result} in {run.seconds:.0f} s", file=sys.stderr)
            figures = (f"{of(ratios):.3f}" if ratios else "" for of in (geometric_mean, min, max))
            legal = f"{len(ratios)} of {len(seconds)}"
            yield [f"`{family}`", f"`{effort}`", legal, *figures, f"{max(seconds):.0f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=", ".join(FAMILIES))
    parser.add_argument("--effort", choices=EFFORTS, help="default: both")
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
        table(rows(folder, args.families or FAMILIES, efforts, args.seed))


if __name__ == "__main__":
    main()

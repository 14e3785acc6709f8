"""How long a first plan and a later one take, over an earlier release in the same run.

    python benchmarks/startup.py CHECKOUT [--repeats 3] [--warm-only]

CHECKOUT is a folder with that release, such as one from `git worktree add`. Times are CPU seconds
of the whole command. The warm runs have the seeds 0, 1 and so on, and their means are shown.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean

from grid import table

ROOT = Path(__file__).parents[1]
FIVE = {
    "modules": {name: {"area": 1000 * k} for name, k in zip("abcde", (4, 9, 2, 6, 3), strict=True)},
    "contacts": [["a", "b"], ["b", "c"], ["b", "d"]],
    "nets": [["a", "c"], ["d", "e"], ["a", "b", "e"]],
}


def timed(arguments, folder, checkout=ROOT, cache=None):
    """CPU seconds, and what the command has printed."""
    env = {**os.environ, "PYTHONPATH": str(checkout)}
    env |= {"NUMBA_CACHE_DIR": str(cache)} if cache else {}
    child = subprocess.Popen(
        [sys.executable, *arguments], cwd=folder, env=env, stdout=subprocess.PIPE
    )
    printed = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{arguments} has failed in {checkout}.")
    return usage.ru_utime + usage.ru_stime, printed


def planned(design, folder, checkout, cache, seed=0):
    command = ["-m", "eda_floorplan", "plan", design, "-o", "a.gds", "-o", "a.svg", "--json"]
    seconds, printed = timed([*command, "--seed", str(seed)], folder, checkout, cache)
    summary = json.loads(printed)
    return seconds, summary["hpwl"], 100 * summary["dead_space"]


def rows(folder, release, repeats, cold):
    yield ["work", "CPU s", "against", "its CPU s", "ratio"]
    soc, first, later = ROOT / "examples/soc.yaml", [], []
    for checkout in (ROOT, release):
        cache = folder / f"cache{len(first)}" if cold else None
        timed(["-m", "compileall", "-q", checkout / "eda_floorplan"], folder)
        first.append(planned(soc, folder, checkout, cache)[0])
        for seed in range(1, repeats if checkout == ROOT else 0):  # They may need more kernels.
            planned(soc, folder, checkout, cache, seed)
        runs = [planned(soc, folder, checkout, cache, seed) for seed in range(repeats)]
        later.append([mean(column) for column in zip(*runs, strict=True)])

    def row(work, ours, against, theirs):
        return [work, f"{ours:,.2f}", against, f"{theirs:,.2f}", f"{ours / theirs:.2f}"]

    if cold:
        yield row("`soc.yaml`, from an empty cache", first[0], "the release", first[1])
    works = "`soc.yaml`, warm", "its HPWL, µm", "its dead space, %"
    for work, ours, theirs in zip(works, *later, strict=True):
        yield row(work, ours, "the release", theirs or float("nan"))

    (folder / "five.yaml").write_text(json.dumps(FIVE), encoding="utf-8")
    cache, imports = folder / "cache0" if cold else None, "import numba, numpy, scipy"
    five = min(planned("five.yaml", folder, ROOT, cache)[0] for _ in range(repeats))
    yield row(
        "five modules, warm",
        five,
        f"`{imports}`",
        min(timed(["-c", imports], folder)[0] for _ in range(repeats)),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("release", type=Path, metavar="CHECKOUT")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--warm-only", action="store_true", help="use the kernels that are stored")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        table(rows(Path(folder), options.release.resolve(), options.repeats, not options.warm_only))


if __name__ == "__main__":
    main()

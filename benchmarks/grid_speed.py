"""The whole command, from an edge list to checked GDSII, against networkx's planarity test."""

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random

import networkx as nx

from eda_floorplan.graph.generators import FAMILIES

BASELINE = """
import sys, time, networkx
graph = networkx.read_edgelist(sys.argv[1])
start = time.process_time()
assert networkx.check_planarity(graph)[0]
print(time.process_time() - start)
"""


def bipyramid(n):
    return [edge for v in range(2, n) for edge in ((0, v), (1, v), (v, 2 + (v - 1) % (n - 2)))]


def grid(n):
    side = math.isqrt(n)
    across = [(v - 1, v) for v in range(n) if v % side]
    return across + [(v - side, v) for v in range(side, n)]


def tree(n):
    random = Random(0)
    return [(random.randrange(v), v) for v in range(1, n)]


def star(n):
    return [(0, v) for v in range(1, n)]


OTHERS = {"bipyramid": bipyramid, "grid": grid, "tree": tree, "star": star}


def write(folder, family, n):
    edges = OTHERS[family](n) if family in OTHERS else FAMILIES[family](n, 0).tolist()
    return write_edges(Path(folder) / f"{family}{n}.edges", edges)


def write_edges(path, edges):
    path.write_text("".join(f"m{a} m{b}\n" for a, b in edges))
    return path


def python(*arguments, repeat=1, expected=0):
    """The least CPU seconds of some runs, and the peak memory in GB."""
    runs = []
    for _ in range(repeat):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL if expected else None}
        process = subprocess.Popen([sys.executable, *arguments], **quiet)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        assert os.waitstatus_to_exitcode(status) == expected, arguments
        runs.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9))
    return min(runs)


def plan(path, effort="paper", repeat=2):
    """Runs twice, as the first run after an install may compile."""
    command = "plan", path, "--effort", effort, "-o", path.with_suffix(".gds")
    return python("-m", "eda_floorplan", *command, repeat=repeat)


def baseline(path):
    return float(subprocess.check_output([sys.executable, "-c", BASELINE, path]))


def measure(quick):
    n = 10_000 if quick else 100_000
    rows = [("work", "CPU s", "against", "its CPU s", "ratio")]
    ours = {}

    def row(work, seconds, against, reference):
        rows.append(
            (work, f"{seconds:.2f}", against, f"{reference:.2f}", f"{seconds / reference:.2f}")
        )

    with tempfile.TemporaryDirectory() as folder:
        # An installed package has its byte code.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = folder
        for family in (*FAMILIES, *OTHERS):
            path = write(folder, family, n)
            seconds, reference = plan(path)[0], baseline(path)
            row(f"{family}, {n:,}", seconds, "`check_planarity`", reference)
            if family == "random":
                ours[n], fast = seconds, plan(path, "fast")[0]
        row(f"random, {n:,}, `fast`", fast, "`paper`", ours[n])
        # A child's peak memory counts its parent's, so the large graph is made elsewhere.
        path = Path(folder) / "large.edges"
        python("-m", "eda_floorplan", "generate", "random", str(10 * n), "-o", path)
        ours[10 * n], memory = plan(path)
        row(f"random, {10 * n:,} ({memory:.1f} GB)", ours[10 * n], f"{n:,} modules", ours[n])
        imports = python("-c", "import gdstk, networkx, yaml", repeat=7)[0]
        path = write(folder, "random", 12)
        for effort in ("paper", "fast"):
            seconds = plan(path, effort, repeat=7)[0]
            row(f"random, 12, `{effort}`", seconds, "`import gdstk, networkx, yaml`", imports)
    del os.environ["PYTHONPYCACHEPREFIX"]
    return rows


def refusals(n=1000):
    """The time to name a Kuratowski subgraph and the contacts to remove."""
    random = Random(0)
    strays = [random.sample(range(n), 2) for _ in range(10)]
    graphs = {
        "Delaunay and 1 stray contact": [*FAMILIES["delaunay"](n, 0).tolist(), strays[0]],
        "random and 10 stray contacts": [*FAMILIES["random"](n, 0).tolist(), *strays],
        "a twisted ladder": nx.circulant_graph(n, [1, n // 2]).edges,
        f"{3 * n:,} random pairs": nx.gnm_random_graph(n, 3 * n, 0).edges,
        "all pairs": nx.complete_graph(n).edges,
    }
    yield f"contacts of {n:,} modules", "CPU s"
    with tempfile.TemporaryDirectory() as folder:
        for name, edges in graphs.items():
            path = write_edges(Path(folder) / "graph.edges", edges)
            yield name, f"{python('-m', 'eda_floorplan', 'plan', path, expected=1)[0]:.1f}"

"""Print the tables of docs/figures.md.

    python benchmarks/abutted.py hidden [--effort fast|best] [--count 200] [--seed 0] [--alone]
    python benchmarks/abutted.py fill [--effort fast|best] [--count 3]

`hidden` stops each search at its first legal plan, and takes about 10 CPU seconds a design.
"""

import argparse
import time
import warnings
from collections import defaultdict
from statistics import mean, median

from grid import table
from hidden_layouts import FAMILIES, hidden_layout, sample
from slicing import hidden_slicing

import eda_floorplan as ef
from eda_floorplan.runtime.progress import silent
from eda_floorplan.sizing.constraints.feasibility import require_feasible
from eda_floorplan.sizing.netlist import netlist_of
from eda_floorplan.sizing.objective import Objective
from eda_floorplan.sizing.planner import Search, plan_sized
from eda_floorplan.sizing.search import separating
from eda_floorplan.sizing.search.results import Results
from eda_floorplan.sizing.search.run import Run, Stage
from eda_floorplan.verify.checker import check_plan


class _FoundError(Exception):
    """Ends a search."""


def gets_a_plan(design, tech, effort, jobs=None, alone=False):
    def checker(plan):
        if violations := check_plan(plan).violations:
            return violations
        raise _FoundError

    search = Search(effort, 0, jobs, None, silent)
    try:
        if alone:
            return _separate(design, tech, search, checker)
        plan_sized(design, tech, None, search, checker)
    except _FoundError:
        return True
    except ef.NoPlanError:
        return False
    raise AssertionError("A plan was returned that was never checked.")


def _separate(design, tech, search, checker):
    """Only the trials that the planner makes when annealing has found nothing."""
    problem = require_feasible(design, tech)
    objective = Objective(problem, netlist_of(problem))
    run = Run(objective, search.effort, search.seed, Results(objective, checker))
    search.through([Stage("separating", lambda run: True, separating.batches)], run)
    return run.found


def hidden(arguments):
    runs = defaultdict(list)
    for number in arguments.only or range(arguments.count or 200):
        case = sample(number, arguments.seed)
        witness = hidden_layout(*case)
        assert not [v for v in check_plan(witness).violations if v.code != "gap"], case
        began = time.process_time()
        options = arguments.effort, arguments.jobs, arguments.alone
        found = gets_a_plan(witness.design, witness.tech, *options)
        seconds = time.process_time() - began
        print(number, *case, "plan" if found else "NONE", f"{seconds:.1f}", flush=True)
        for row in (case[0], "all"):
            runs[row].append((found, seconds))
    rows = []
    for family in (name for name in (*FAMILIES, "all") if name in runs):
        found, seconds = zip(*runs[family], strict=True)
        rows.append(
            [family, len(found), sum(found), f"{median(seconds):.1f}", f"{max(seconds):.0f}"]
        )
    table([["family", "designs", "with a plan", "CPU s: median", "most"], *rows])


def fill(arguments):
    rows = []
    for seed in range(arguments.count or 3):
        for tech in ("generic", "sky130"):
            design, began = hidden_slicing(100, seed), time.process_time()
            options = {"effort": arguments.effort, "jobs": arguments.jobs}
            plan = ef.plan(design, tech, whitespace=25, fill=True, **options)
            seconds, scale = time.process_time() - began, plan.tech.dbu_per_um**2
            growth = [m.area / scale / design.modules[n].area for n, m in plan.modules.items()]
            dead = 1 - sum(m.area for m in plan.modules.values()) / (plan.die[0] * plan.die[1])
            ratios = [
                (m.bbox[2] - m.bbox[0] + m.bbox[3] - m.bbox[1]) / (2 * m.area**0.5)
                for m in plan.modules.values()
            ]
            figures = min(growth), mean(growth), max(growth), mean(ratios)
            rows.append(
                [seed, tech, f"{dead:.2%}", *(f"{x:.3f}" for x in figures), f"{seconds:.0f}"]
            )
    heads = ["growth: least", "mean", "most", "mean perimeter", "CPU s"]
    table([["seed", "technology", "dead space", *heads], *rows])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["hidden", "fill"])
    parser.add_argument("--effort", choices=["fast", "best"], default="fast")
    parser.add_argument("--count", type=int)
    parser.add_argument("--seed", type=int, default=0, help="another set of hidden layouts")
    parser.add_argument("--only", type=int, nargs="+", help="the numbers of some hidden layouts")
    parser.add_argument("--alone", action="store_true", help="the separator, without annealing")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    {"hidden": hidden, "fill": fill}[arguments.part](arguments)


if __name__ == "__main__":
    main()

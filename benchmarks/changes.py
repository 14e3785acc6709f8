"""Legalizing after an edit by hand: how well the edit stays, how much else moves, and the time.

    python benchmarks/legalize.py [--modules 50] [--edits 6] [KIND...]

Each design is planned once. Then one module at a time is nudged by a third of its size, dropped
anywhere, or turned. The baseline is planning the design afresh, in the same run.
"""

from __future__ import annotations

import argparse
import time
import warnings
from dataclasses import replace

import numpy as np

import eda_floorplan as ef
from eda_floorplan.geometry.polygons import Frame
from eda_floorplan.geometry.regions import placed_ring
from eda_floorplan.model.plan import Polygons

KINDS = {"soft": (0.0, 12), "mixed": (0.3, 20), "hard": (1.0, 30)}
"""The share of hard modules, and the whitespace in percent."""
EDITS = ("nudge", "drop", "turn")


def planned(kind: str, count: int) -> tuple[ef.Plan, float]:
    """A random design's plan, and its CPU time. `mixed` requires a tenth of its contacts."""
    rng, (share, whitespace) = np.random.default_rng(count), KINDS[kind]
    names, sizes = [f"m{k}" for k in range(count)], rng.uniform(40, 110, (count, 2)).round(1)
    modules = {
        name: {"size": size} if rng.random() < share else {"area": round(size[0] * size[1])}
        for name, size in zip(names, sizes.tolist(), strict=True)
    }
    nets = [rng.choice(names, rng.integers(2, 4), replace=False).tolist() for _ in names * 3]
    pairs = [names[k : k + 2] for k in range(0, count - 1, 4)] if kind == "mixed" else []
    design = ef.Design(modules=modules, nets=nets, contacts=pairs, rules={"aspect": [0.3, 3.3]})
    began = time.process_time()
    plan = ef.plan(design, "sky130", whitespace=whitespace, jobs=1)
    return plan, time.process_time() - began


def edited(plan: ef.Plan, edit: str, rng: np.random.Generator) -> tuple[ef.Plan, str]:
    name = str(rng.choice(plan.modules.names))
    ring, turns = np.array(plan.modules[name].polygon), dict(plan.modules.orientations)
    low, size = ring.min(axis=0), np.ptp(ring, axis=0)
    ring -= low
    if edit == "turn":
        frame = Frame((0, 0, int(size[1]), int(size[0])), "W")
        ring, low, size = (
            np.array(placed_ring(ring.tolist(), frame)),
            low + (size - size[::-1]) // 2,
            size[::-1],
        )
        if plan.design.modules[name].hard:
            turns[name] = "N" if turns.get(name, "N")[-1] in "EW" else "W"
    elif edit == "nudge":
        low = low + (size * rng.choice([-0.33, 0.33], 2)).astype(int)
    else:
        low = rng.integers(0, plan.die - size)
    corners = {k: module.polygon for k, module in plan.modules.items()}
    corners[name] = (ring + np.clip(low, 0, plan.die - size)).tolist()
    return replace(plan, modules=Polygons.of(corners, turns)), name


def measure(plan: ef.Plan, edit: str, seed: int) -> list[float]:
    """CPU seconds, the edit's move in µm, and the number and the summed move of the others."""
    sketch, name = edited(plan, edit, np.random.default_rng(seed))
    began = time.process_time()
    result = ef.plan(plan.design, plan.tech, start=sketch, hold=[name], jobs=1)
    seconds = time.process_time() - began
    moves = {
        k: np.subtract(m.bbox, result.modules[k].bbox) / 1000 for k, m in sketch.modules.items()
    }
    own = np.abs(moves.pop(name)).max()
    others = np.abs(np.reshape(list(moves.values()), (-1, 2, 2)).mean(axis=1)).sum(axis=1)
    return [seconds, own, (others > 0).sum(), others.sum()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(KINDS))
    parser.add_argument("--modules", type=int, default=50)
    parser.add_argument("--edits", type=int, default=6)
    args = parser.parse_args()
    warnings.simplefilter("ignore", ef.FloorplanWarning)
    planned("mixed", 6)
    print("| design | edit | CPU s: median, most | of planning | edit moved, most | others moved |")
    print("|---|---|---|---|---|---|")
    for kind in args.kinds:
        plan, baseline = planned(kind, args.modules)
        for edit in EDITS:
            rows = np.array([measure(plan, edit, seed) for seed in range(args.edits)])
            seconds, _, count, total = np.median(rows, axis=0)
            print(
                f"| {kind} | {edit} | {seconds:.1f}, {rows[:, 0].max():.1f} | "
                f"{seconds / baseline:.2f}× | {rows[:, 1].max():.1f} µm | "
                f"{count:.0f}, by {total:.0f} µm in all |",
                flush=True,
            )


if __name__ == "__main__":
    main()

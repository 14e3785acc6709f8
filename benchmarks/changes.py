"""How much a change disturbs a plan. Run: python benchmarks/changes.py [areas] [edits] [server]

`areas`   One block's area grows by up to 10% of what it asked for, or of what it got, in filled
          designs of 20 to 100 blocks.
`edits`   One module is nudged by a tenth of its size, or dropped anywhere.
`server`  The program is run on server.yaml, with its start. `--plan FILE` saves planning that.

Times are CPU seconds. `chips.py` times `--from` after a new synthesis run.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import fields, replace
from itertools import cycle
from pathlib import Path
from statistics import median

import klayout.db as db
import numpy as np
from grid import table

import eda_floorplan as ef
from eda_floorplan.inspection.edits import Sketch
from eda_floorplan.inspection.reports.changes import Changes, Snapshot
from eda_floorplan.model.plan import Polygons

SERVER = Path(__file__).parents[1] / "tests/cases/blocks/server.yaml"
NUDGED = "sii", "rtx", "dmu", "ncu", "ccx", "l2d3", "l2t5", "spc0"
KINDS = {"filled": (0.0, 5, True), "mixed": (0.25, 20, False), "hard": (1.0, 30, False)}
"""The share of hard modules, the whitespace in percent, and whether the die is filled."""


def planned(kind, count, seed, contacts=True, masters=False):
    """A random design's plan and its time. Half of its modules must touch another, if soft.

    With `masters`, every fourth module has a twin, and the nets are buses.
    """
    rng, (share, whitespace, fill) = np.random.default_rng([count, seed]), KINDS[kind]
    names, sizes = [f"m{k}" for k in range(count)], rng.uniform(140, 400, (count, 2)).round(1)
    modules = {
        name: {"size": size} if rng.random() < share else {"area": round(size[0] * size[1])}
        for name, size in zip(names, sizes.tolist(), strict=True)
    }
    for k in range(2, count - 1, 8) if masters else ():
        modules[names[k]] = modules[names[k + 1]] = modules[names[k]] | {"master": f"twin{k}"}
    pairs = [rng.choice(names, 2, replace=False).tolist() for _ in names * 2]
    design = ef.Design(
        modules=modules,
        nets=[{"pins": pair, "bits": 16 if masters else 1} for pair in pairs],
        contacts=[names[k : k + 2] for k in range(0, count - 1, 4) if contacts and share < 1],
        rules={"aspect": [0.3, 3.3], "min_width": 40, "min_fill": 0.7},
        fill=fill,
    )
    began = time.process_time()
    plan = ef.plan(design, "sky130", whitespace=whitespace * (1 + masters), jobs=1)
    return plan, time.process_time() - began


def replanned(design, start, before):
    """The new plan, what has changed, and the time."""
    began = time.process_time()
    plan = ef.plan(design, before.tech, start=start, jobs=1)
    seconds = time.process_time() - began
    return plan, Changes(Snapshot.of(before), Snapshot.of(plan)), seconds


def spread(values, form="g"):
    return f"{median(values):{form}}, {max(values):{form}}"


def grown(plan, rng, beyond):
    """The blocks that change, those that are void, and the time, as a random block grows."""
    modules = plan.design.modules
    name = str(rng.choice(list(modules)))
    area = plan.modules[name].area / plan.tech.dbu_per_um**2 if beyond else modules[name].area
    module = replace(modules[name], area=round(area * rng.uniform(1, 1.1)))
    design = replace(plan.design, modules={**modules, name: module})
    _, changes, seconds = replanned(design, plan, plan)
    return len(changes.modules), len(changes.void), round(seconds, 1)


def areas(args):
    """Only growth is drawn: a block that needs less changes nothing."""
    yield "designs", "over what it", "changes", "blocks changed: median, most", "void", "s"
    rng, plain = np.random.default_rng(args.seed), f"{args.sizes[0]} to {args.sizes[-1]} blocks"
    for title, sizes, each in ((plain, args.sizes, 10), ("32, with masters and buses", [32], 16)):
        plans = [planned("filled", n, args.seed, masters=title != plain)[0] for n in sizes]
        for beyond in (False, True):
            rows = [grown(plan, rng, beyond) for plan in plans for _ in range(each)]
            figures = map(spread, zip(*rows, strict=True))
            yield title, "got" if beyond else "asked for", len(rows), *figures


def dragged(plan, edit, rng):
    name = str(rng.choice(plan.modules.names))
    ring, angle = np.array(plan.modules[name].polygon), rng.uniform(0, 2 * np.pi)
    low, size = ring.min(axis=0), np.ptp(ring, axis=0)
    to = low + (0.1 * size * (np.cos(angle), np.sin(angle))).astype(int)
    to = rng.integers(0, plan.die - size) if edit == "drop" else np.clip(to, 0, plan.die - size)
    rings = {k: module.polygon for k, module in plan.modules.items()} | {name: ring - low + to}
    parts = {field.name: getattr(plan, field.name) for field in fields(plan)}
    parts["modules"] = Polygons.of(rings, plan.modules.orientations)
    return Sketch(**parts, moved=(name,), stored=plan)


def neighbours(plan, box):
    """The modules whose boxes come within 10 µm of a box."""
    boxes, rim = np.array([m.bbox for m in plan.modules.values()]), 10 * plan.tech.dbu_per_um
    near = np.maximum(boxes[:, :2] - box[2:], np.array(box[:2]) - boxes[:, 2:]).max(axis=1) <= rim
    return set(np.array(plan.modules.names)[near].tolist())


def edits(args):
    """A module has stayed if it covers nine tenths of the box in which it was put."""
    yield "design", "edit", "stayed", "others changed: median, most", "no neighbours", "s", "afresh"
    for kind in KINDS:
        plan, fresh = planned(kind, 40, args.seed, contacts=False)
        for edit in ("nudge", "drop"):
            rng, rows, stayed = np.random.default_rng(args.seed), [], 0
            for _ in range(args.edits):
                sketch = dragged(plan, edit, rng)
                after, changes, seconds = replanned(plan.design, sketch, plan)
                (name,) = sketch.moved
                old, put, now = (each.modules[name].bbox for each in (plan, sketch, after))
                kept = (np.minimum(put[2:], now[2:]) - np.maximum(put[:2], now[:2])).clip(0)
                stayed += kept.prod() >= 0.9 * np.subtract(put[2:], put[:2]).prod()
                others = changes.modules.keys() - {name}
                far = others - neighbours(plan, old) - neighbours(plan, put)
                rows.append((len(others), len(far), round(seconds, 1)))
            figures = map(spread, zip(*rows, strict=True))
            yield kind, edit, f"{stayed} of {args.edits}", *figures, f"{fresh:.1f}"


def run(*words):
    """What the program prints with --json, and its time."""
    began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", "eda_floorplan", *map(str, words), "--json"]
    told = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return told, f"{sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - began:.1f}"


def server(args):
    yield "work", "blocks changed", "void", "s"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        stored, design, layout = args.plan or folder / "a.json", folder / "d.json", folder / "a.gds"
        if not args.plan:
            yield (
                "a fresh plan",
                "",
                "",
                run("plan", SERVER, "--tech", "nangate45", "-o", stored)[1],
            )
        plan = ef.read_plan(stored)
        data, sii = plan.design.to_data(), plan.design.modules["sii"]
        got = plan.modules["sii"].area / plan.tech.dbu_per_um**2

        def row(work, *words):
            told, seconds = run(*words)
            told = told.get("from", told)
            return work, len(told["modules"]), sum("/" not in k for k in told["void"]), seconds

        for work, area in (("asks for 10% more", sii.area), ("needs 10% more than it got", got)):
            data["modules"]["sii"]["area"] = round(1.1 * area)
            design.write_text(json.dumps(data))
            yield row(f"`sii` {work}", "plan", design, "--from", stored, "-o", folder / "b.json")
        yield row("comparing those two plans", "inspect", stored, "--compare", folder / "b.json")
        ways = (50, 0), (0, 50), (-50, 0), (0, -50)
        for block, (dx, dy) in zip(NUDGED, cycle(ways)):
            drawn = ef.to_klayout(plan)
            cells = list(drawn.top_cell().each_inst())
            cell = next(each for each in cells if block in (each.cell.name, each.property(1)))
            cell.transform(db.DTrans(float(dx), float(dy)))
            drawn.write(str(layout))
            words = "plan", stored, "--from", layout, "-o", folder / "c.json"
            yield row(f"`{block}` nudged by ({dx}, {dy}) µm in GDSII", *words)


def main():
    parts = {"areas": areas, "edits": edits, "server": server}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--sizes", type=int, nargs="+", default=[20, 35, 50, 75, 100])
    parser.add_argument("--edits", type=int, default=6)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plan", type=Path)
    args = parser.parse_args()
    warnings.simplefilter("ignore", ef.FloorplanWarning)
    for part in args.parts:
        table(parts[part](args))


if __name__ == "__main__":
    main()

"""Whether chips of blocks connect. Run: python benchmarks/feedthroughs.py [--chips N] [--server]

Each chip is read off a hidden layout that is known to connect: an array of copies of one group of
masters, and single blocks around it. Times are CPU seconds.
"""

import argparse
import math
import random
import tempfile
import time
import warnings
from itertools import combinations
from pathlib import Path

import eda_floorplan as ef
from eda_floorplan.analysis.abutment import abutment
from eda_floorplan.geometry.polygons import corners, edges, shared_edges
from eda_floorplan.model.plan import Polygons
from eda_floorplan.physical.pins.levels import wired

CASES = Path(__file__).parents[1] / "tests/cases/blocks"
TECH = ef.read_technology("sky130")
SIDE = 120
"""That of a typical block, in grid cells."""
SPARE = 0.92
"""The share of its hidden area that a block asks for."""


def sliced(box, count, pick):
    """A box, cut into so many."""
    if count == 1:
        return [box]
    x0, y0, x1, y1 = box
    some = pick.randint(max(1, count // 3), max(1, count - count // 3 - (count < 3)))
    share = some / count * pick.uniform(0.85, 1.15)
    if x1 - x0 > y1 - y0:
        x = round(x0 + share * (x1 - x0))
        parts = (x0, y0, x, y1), (x, y0, x1, y1)
    else:
        y = round(y0 + share * (y1 - y0))
        parts = (x0, y0, x1, y), (x0, y, x1, y1)
    return sliced(parts[0], some, pick) + sliced(parts[1], count - some, pick)


def hidden_layout(count, pick):
    """The boxes, and the master and the copy of each block that is repeated."""
    size = pick.randint(1, 3 if count > 20 else 2)
    copies = max(2, round(count * pick.uniform(0.25, 0.55) / size))
    columns = math.ceil(math.sqrt(copies))
    rows, width = max(copies // columns, 1), round(SIDE * math.sqrt(size) * pick.uniform(0.8, 1.2))
    height = round(size * SIDE**2 / width)
    group, boxes, copy_of = sliced((0, 0, width, height), size, pick), {}, {}
    for copy in range(rows * columns):
        y, x = divmod(copy, columns)
        for part, (x0, y0, x1, y1) in enumerate(group):
            name = f"{'abc'[part]}{copy}"
            boxes[name] = x0 + x * width, y0 + y * height, x1 + x * width, y1 + y * height
            copy_of[name] = "abc"[part], copy
    rest, (x, y) = count - len(boxes), (columns * width, rows * height)
    right = x + round(rest // 2 * SIDE**2 / y)
    top = y + round((rest - rest // 2) * SIDE**2 / right)
    singles = sliced((x, 0, right, y), rest // 2, pick)
    singles += sliced((0, y, right, top), rest - rest // 2, pick)
    return boxes | {f"s{k}": box for k, box in enumerate(singles)}, copy_of, (right, top)


def chip(count, pick):
    """A design, and the plan that it is read off."""
    boxes, copy_of, die = hidden_layout(count, pick)
    singles, contacts, nets = [name for name in boxes if name not in copy_of], [], []
    widths = {pair: pick.choice([32, 64, 128]) for pair in combinations("abc", 2)}

    def bus(name, a, b, bits):
        nets.append({"name": name, "pins": [a, b], "bits": bits, "driver": a})

    for a, b in combinations(boxes, 2):
        shared = shared_edges(edges(corners(boxes[a])), edges(corners(boxes[b])))
        if not shared or shared[0].length < SIDE // 3:
            continue
        if a in copy_of and b in copy_of and copy_of[a][1] == copy_of[b][1]:
            contacts.append([a, b])
            bus(f"{a[0]}_to_{b}", a, b, widths[a[0], b[0]])
        elif a not in copy_of and pick.random() < 0.5:
            contacts += [[a, b]] * (pick.random() < 0.5)
            bus(f"{a}_to_{b}", a, b, pick.choice([8, 32, 64]))
    hub, bits = pick.choice(singles), pick.choice([4, 8, 16])
    for name in (name for name, (master, _) in copy_of.items() if master == "a"):
        bus(f"request_{name}", name, hub, bits)
    for number in range(len(singles) // 2):
        bus(f"far{number}", *pick.sample(singles, 2), pick.choice([1, 8, 16, 32]))
    nets.append({"name": "reset", "pins": singles[:8], "weight": 0.1, "driver": singles[0]})
    x, y = TECH.cell_dbu
    rings = {k: corners((a * x, b * y, c * x, d * y)) for k, (a, b, c, d) in boxes.items()}
    placed, die = Polygons.of(rings), (die[0] * x, die[1] * y)
    modules = {
        name: {"area": round(SPARE * placed[name].area / TECH.dbu_per_um**2)}
        | ({"master": copy_of[name][0]} if name in copy_of else {})
        for name in boxes
    }
    design = ef.Design(
        outline=list(map(TECH.um, die)),
        fill=True,
        modules=modules,
        contacts=contacts,
        nets=nets,
        rules={"min_width": 40},
    )
    return design, ef.Plan(design=design, tech=TECH, grid=False, die=die, modules=placed)


def connecting_chip(number):
    """Sizes run from 10 to 100 blocks, in an order that any first few of them span."""
    pick, count = random.Random(number), 10 + number * 37 % 91
    while True:
        design, hidden = chip(count, pick)
        try:
            if not abutment(wired(hidden)).routed:
                return design
        except ef.NoPlanError:
            continue


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def measured(name, design, tech, **flags):
    """Prints a row, and returns the figures if there is a plan."""
    start = time.process_time()
    try:
        plan = ef.plan(design, tech, jobs=1, **flags)
    except ef.NoPlanError as error:
        row(name, len(design.modules), error.faults[0].message)
        return None
    planned = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        ef.export_flow(plan, "blocks", folder)
    found = abutment(plan)
    counts = (
        f"{count:,}" for count in (found.wires, found.fed_through, found.routed + found.untied)
    )
    times = f"{planned - start:.1f}", f"{time.process_time() - planned:.1f}"
    row(name, len(design.modules), *counts, f"{found.detour:.3f}", *times)
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--chips", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the number of the first chip")
    parser.add_argument("--server", action="store_true", help="also the two forms of the server")
    parser.add_argument("--seed", type=int, default=0, help="for the server's plans")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ef.FloorplanWarning)
    row(
        "chip",
        "blocks",
        "wires",
        "cross",
        "left to the top",
        "length over HPWL",
        "plan, s",
        "export, s",
    )
    row(*["---"] * 8)
    if options.server:
        measured(
            "server.yaml", ef.read_design(CASES / "server.yaml"), "nangate45", seed=options.seed
        )
        table = ef.read_design(CASES / "server_buses.csv", modules=CASES / "server_blocks.csv")
        measured("server_buses.csv", table, "nangate45", whitespace=8, fill=True, seed=options.seed)
    numbers = range(options.first, options.first + options.chips)
    plans = list(filter(None, [measured(k, connecting_chip(k), TECH) for k in numbers]))
    if plans:
        buses = [bus for found in plans for bus in found.buses]
        ratio = sum(bus.wire for bus in buses) / sum(bus.hpwl for bus in buses)
        abutted = sum(not found.routed + found.untied for found in plans)
        print(f"\n{len(plans)} of {len(numbers)} get a plan, and {abutted} leave nothing to route.")
        print(f"The length of all their wires is {ratio:.3f} times their HPWL between pins.")
        print(f"In the worst chip it is {max(found.detour for found in plans):.3f} times.")


if __name__ == "__main__":
    main()

"""What the program takes of KLayout's Open Plan, and of Legalize after a nudge.

    python benchmarks/klayout_steps.py server.json --nudge sii

Each step is a process of its own, started as the macro starts it. Times are CPU seconds, the best
of three, and are also given over that of `eda-floorplan --version`.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import klayout.db as db


def timed(*words):
    def spent():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    times = []
    for _ in range(3):
        start = spent()
        printed = subprocess.check_output([sys.executable, "-m", "eda_floorplan", *words])
        times.append(spent() - start)
    return min(times), printed


def step(name, folder, design, **request):
    request["arguments"] = ["--jobs=1", "--", str(design.absolute())]
    (folder / "request.json").write_text(json.dumps(request))
    time, printed = timed("klayout", "step", name, str(folder), "--json")
    return time, json.loads(printed)


def nudge(folder, name, layers):
    """Move a module by a few µm, and leave the blocks' pins out, as the macro does."""
    layout = db.Layout()
    layout.read(str(folder / "plan.gds"))
    top = layout.top_cell()
    (placed,) = (each for each in top.each_inst() if name in (each.cell.name, each.property(1)))
    placed.transform(db.DTrans(5.0, 3.0))
    for cell in top.called_cells():
        for number in (number for numbers in layers["pins"] for number in numbers):
            layout.cell(cell).clear(layout.layer(*number))
    layout.write(str(folder / "layout.gds"))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("plan", type=Path, help="a stored plan")
    parser.add_argument("--nudge", required=True, metavar="MODULE")
    args = parser.parse_args()
    start, _ = timed("--version")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        opening, opened = step("plan", folder, args.plan)
        nudge(folder, args.nudge, opened["layers"])
        legalizing, legal = step("legalize", folder, args.plan, plan=opened["plan"])
    print("| step | CPU s | over the start | modules changed |\n|---|---|---|---|")
    print(f"| Open Plan | {opening:.1f} | {opening / start:.1f}× | |")
    print(f"| Legalize | {legalizing:.1f} | {legalizing / start:.1f}× | {len(legal['changed'])} |")


if __name__ == "__main__":
    main()

"""Time and memory of `inspect`. Run: python benchmarks/inspect_layouts.py [--megabytes N]

Each figure is the CPU time or the peak memory of one whole process, the best of three. The
baseline is a Python that imports klayout.db and reads the same file.
"""

import argparse
import os
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

READ = "import sys, klayout.db as db; db.Layout().read(sys.argv[1])"
FLATTEN = """import sys, klayout.db as db
layout = db.Layout()
layout.read(sys.argv[1])
layout.top_cell().flatten(True)
layout.write(sys.argv[2])"""
PROGRAM = ("-m", "eda_floorplan")


def measure(*arguments, runs=3):
    """Seconds and megabytes."""
    results = []
    for _ in range(runs):
        process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"{arguments} ended with status {process.returncode}")
        results.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    return min(results)


def planned(folder, modules):
    """A random triangulation's grid plan, as we write it and flattened to labelled polygons."""
    design, gds, oas, flat = (folder / n for n in ("g.edges", "cells.gds", "cells.oas", "flat.gds"))
    measure(*PROGRAM, "generate", "random", str(modules), "-o", design, runs=1)
    measure(*PROGRAM, "plan", design, "--effort", "paper", "-o", gds, "-o", oas, runs=1)
    measure("-c", FLATTEN, gds, flat, runs=1)
    return gds, oas, flat


def with_wires(source, megabytes):
    """A copy whose last cell also holds that many megabytes of boxes on a metal layer."""

    def box(x):
        corners = (x, 0, x + 1, 0, x + 1, 9, x, 9, x, 0)
        return struct.pack(
            ">10H10i2H", 4, 0x800, 6, 0xD02, 68, 6, 0xE02, 20, 44, 0x1003, *corners, 4, 0x1100
        )

    megabyte = b"".join(map(box, range(0, 2 << 14, 2)))
    data, path = source.read_bytes(), source.with_name("wired.gds")
    end_of_cell = data.rindex(b"\x00\x04\x07\x00")
    with path.open("wb") as file:
        file.writelines([data[:end_of_cell], *[megabyte] * megabytes, data[end_of_cell:]])
    return path


def row(name, path):
    (base, base_memory), (seconds, memory) = (
        measure("-c", READ, path),
        measure(*PROGRAM, "inspect", path),
    )
    as_json, _ = measure(*PROGRAM, "inspect", path, "--json")
    print(
        f"| {name} | {path.stat().st_size / 2**20:,.0f} MB | {base:.2f} s, {base_memory:,.0f} MB "
        f"| {seconds / base:.1f}×, {memory:,.0f} MB | {as_json / base:.1f}× |",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modules", type=int, default=100_000)
    parser.add_argument("--megabytes", type=int, default=1024)
    args = parser.parse_args()
    print("| layout | file | KLayout reads it | `inspect` | with `--json` |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        names = ("cells, GDSII", "cells, OASIS", "flat polygons with labels, GDSII")
        for name, path in zip(names, planned(Path(folder), args.modules), strict=True):
            row(f"{args.modules:,} {name}", path)
        row(
            "100 cells and wiring, GDSII", with_wires(planned(Path(folder), 100)[0], args.megabytes)
        )


if __name__ == "__main__":
    main()

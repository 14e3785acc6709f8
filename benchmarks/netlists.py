"""How the readers of Yosys JSON, LEF and Liberty grow: python benchmarks/netlists.py [COUNT]

Each reads COUNT items and then ten times as many, in a process of its own.
"""

import json
import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from eda_floorplan.readers.design import read_design
from eda_floorplan.readers.libraries.lef import read_lef
from eda_floorplan.readers.libraries.liberty import read_liberty


def netlist(count):
    """A chain of instances on one clock."""
    ports = {name: {"bits": [2 + i]} for i, name in enumerate(("clk", "d", "q"))}
    flop = {"type": "dff", "connections": {name: port["bits"] for name, port in ports.items()}}
    chain = {
        f"u{i}": {"type": "stage", "connections": {"clk": [2], "d": [3 + i], "q": [4 + i]}}
        for i in range(count)
    }
    modules = {
        "dff": {"attributes": {"blackbox": 1, "area": "20"}},
        "stage": {"ports": ports, "cells": {"r": flop}},
        "top": {"ports": {"clk": ports["clk"]}, "cells": chain},
    }
    return json.dumps({"creator": "Yosys", "modules": modules})


def lef(count):
    pin = "PIN a PORT LAYER m1 ; RECT 0 0 1 1 ; END END a"
    return "".join(f"MACRO c{i} SIZE 2 BY 3 ;\n{pin}\nEND c{i}\n" for i in range(count))


def liberty(count):
    pin = 'pin (y) { timing () { cell_rise (t) { values ("1, 2", "3, 4"); } } }'
    cells = "".join(f"cell (c{i}) {{ area : 6; {pin} }}\n" for i in range(count))
    return f"library (x) {{\n{cells}}}"


FORMATS = {
    ".json": (netlist, read_design),
    ".lef": (lef, read_lef),
    ".lib": (liberty, read_liberty),
}


def write(path, count):
    path.write_text(FORMATS[path.suffix][0](count))


def measure(path):
    """CPU seconds, and the MB by which the peak memory rose."""
    warnings.simplefilter("ignore")
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    FORMATS[path.suffix][1](path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - start, (peak - before) / 1024


def main(count):
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with fresh, tempfile.TemporaryDirectory() as folder:
        for suffix in FORMATS:
            path, runs = Path(folder, f"input{suffix}"), []
            for size in (count, 10 * count):
                fresh.submit(write, path, size).result()
                runs.append(fresh.submit(measure, path).result())
                print(f"{suffix:<6}{size:>10,} items {runs[-1][0]:7.2f} s {runs[-1][1]:7.0f} MB")
            slower, larger = (big / max(small, 1e-3) for small, big in zip(*runs, strict=True))
            print(f"{suffix:<6}{'ratio':>16} {slower:7.1f}   {larger:7.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100_000)

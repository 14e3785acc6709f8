"""How reading a gate-level netlist grows: python benchmarks/gates.py [GATES] [FORM...]

Each form is read into a design and its netlist, with GATES gates (100,000 by default) and then
ten times as many, in a process of its own. A gate has two to four inputs, mostly from gates near
it in the hierarchy; there is a RAM for every 5,000 gates, and every eighth gate is on one clock.
"""

import json
import multiprocessing
import resource
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from eda_floorplan import read_design

PER_RAM, PER_UNIT, PER_CORE = 5000, 2500, 50_000


def library():
    def macro(name, kind, size, pins):
        port = "PORT LAYER m1 ; RECT 0 0 0.1 0.1 ; END"
        body = "".join(f"PIN {pin} {port} END {pin}\n" for pin in pins)
        return f"MACRO {name} CLASS {kind} ; SIZE {size} ;\n{body}END {name}\n"

    gates = (macro(f"G{n}", "CORE", f"{n * 0.4:g} BY 1.4", ["Y", *"ABCD"[:n]]) for n in (2, 3, 4))
    return "".join(gates) + macro("RAM", "BLOCK", "60 BY 40", ["Y", *"ABCD"])


def gates(count):
    """The master of each gate, and the wire on each of its pins. Gate k drives wire k."""
    rng = np.random.default_rng(0)
    reach = np.ceil(4 * rng.pareto(0.7, (count, 4)).clip(max=count)).astype(int)
    inputs = (
        (np.arange(count)[:, None] + reach * rng.choice([-1, 1], reach.shape)) % count
    ).tolist()
    for k, fan_in in enumerate(rng.choice([2, 2, 3, 4], count).tolist()):
        wires = [k, *inputs[k][: fan_in - 1], inputs[k][-1] if k % 8 else 0]
        yield f"G{fan_in}" if k % PER_RAM else "RAM", dict(zip("YABCD", wires, strict=False))


def path_of(k):
    return f"core{k // PER_CORE}/unit[{k % PER_CORE // PER_UNIT}].u/g{k}"


def instance(master, name, pins):
    connections = ",\n    ".join(f".{pin}(n{wire})" for pin, wire in pins.items())
    return f"  {master} {name} (\n    {connections}\n  );\n"


def flat_verilog(count):
    yield "module top(n0);\n  input n0;\n"
    yield from (f"  wire n{k};\n" for k in range(1, count))
    for k, (master, pins) in enumerate(gates(count)):
        yield instance(master, f"\\{path_of(k)} ", pins)
    yield "endmodule\n"


def nested_verilog(count):
    """Every unit is a module of its own, as after synthesis has made them unique."""
    units, homes = defaultdict(list), defaultdict(set)
    for k, (master, pins) in enumerate(gates(count)):
        units[k // PER_UNIT].append(instance(master, f"g{k}", pins))
        for wire in pins.values():
            homes[wire].add(k // PER_UNIT)
    ports = defaultdict(list)
    for wire, users in homes.items():
        for unit in users if len(users) > 1 else ():
            ports[unit].append(f"n{wire}")
    for unit, lines in units.items():
        yield f"module unit{unit}({', '.join(ports[unit])});\n"
        yield from (f"  inout {port};\n" for port in ports[unit])
        yield from (*lines, "endmodule\n")
    yield "module top(n0);\n  input n0;\n"
    for unit in units:
        yield f"  unit{unit} u{unit} ({', '.join(f'.{port}({port})' for port in ports[unit])});\n"
    yield "endmodule\n"


def flat_def(count):
    nets = defaultdict(list)
    yield f"DESIGN top ;\nUNITS DISTANCE MICRONS 1000 ;\nCOMPONENTS {count} ;\n"
    for k, (master, pins) in enumerate(gates(count)):
        name = path_of(k).replace("[", r"\[").replace("]", r"\]")
        yield f"- {name} {master} ;\n"
        for pin, wire in pins.items():
            nets[wire].append(f"( {name} {pin} )")
    yield f"END COMPONENTS\nNETS {len(nets)} ;\n"
    yield from (f"- n{wire} {' '.join(ends)} + USE SIGNAL ;\n" for wire, ends in nets.items())
    yield "END NETS\nEND DESIGN\n"


def nameless_verilog(count):
    """With no hierarchy in its names, as Yosys writes a flattened netlist."""
    yield "module top(n0);\n  input n0;\n"
    yield from (instance(master, f"_{k}_", pins) for k, (master, pins) in enumerate(gates(count)))
    yield "endmodule\n"


def flat_json(count):
    """As Yosys writes it, less the attributes and the blanks."""
    yield '{"creator": "Yosys", "modules": {"top": {"cells": {\n'
    for k, (master, pins) in enumerate(gates(count)):
        cell = {"type": master, "connections": {pin: [wire + 2] for pin, wire in pins.items()}}
        yield f'{"," if k else ""}"{path_of(k)}": {json.dumps(cell)}\n'
    yield '}, "netnames": {\n'
    yield ",\n".join(f'"n{k}": {{"bits": [{k + 2}]}}' for k in range(count))
    yield "}}}}\n"


FORMS = {
    "flat.v": flat_verilog,
    "nested.v": nested_verilog,
    "nameless.v": nameless_verilog,
    "flat.def": flat_def,
    "flat.json": flat_json,
}


def write(path, count):
    path.with_name("cells.lef").write_text(library())
    with path.open("w") as file:
        file.writelines(FORMS[path.name](count))


def measure(path):
    """CPU seconds, peak MB and the design's modules."""
    start = time.process_time()
    design = read_design(path, lef=path.with_name("cells.lef"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return time.process_time() - start, peak, len(design.modules)


def main(count, forms):
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with fresh, tempfile.TemporaryDirectory() as folder:
        for form in forms:
            path, runs = Path(folder, form), []
            for size in (count, 10 * count):
                fresh.submit(write, path, size).result()
                runs.append(fresh.submit(measure, path).result())
                seconds, peak, modules = runs[-1]
                figures = f"{seconds:6.1f} s {peak:6,.0f} MB {modules:6,} modules"
                print(f"{form:<11}{size:>10,} gates {figures}", flush=True)
            print(f"{form:<11}{'ratio':>16} {runs[1][0] / runs[0][0]:6.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100_000, sys.argv[2:] or FORMS)

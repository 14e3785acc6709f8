"""Time and memory of each reader at two sizes ten times apart, and of the refusals at the limits.

    python benchmarks/readers.py [MODULES]

Each file is read in a process of its own. Times are CPU seconds, and include starting Python.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

READ = """
import sys, eda_floorplan as ef
try:
    result = len(ef.read_design(sys.argv[1]).modules)
except ef.InputError as error:
    result = error.faults[0].code
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(result, int(peak.split()[1]) // 1024)
"""


def files(count):
    """A design of `count` modules and three times as many pairs, shuffled, in each format."""
    rng = np.random.default_rng(0)
    names = [f"m{k}" for k in rng.permutation(count)]
    pairs = [(names[k - step], names[k]) for step in (1, 2, 3) for k in range(step, count)]
    pairs = [pairs[k] for k in rng.permutation(len(pairs))]

    def each_name(form):
        return "".join(map(form.format, names))

    def each_pair(form):
        return "".join(form.format(*pair) for pair in pairs)

    yield "d.edges", each_pair("{} {}\n")
    yield "d.csv", "from,to\n" + each_pair("{},{}\n")
    modules = each_name("  {}: {{area: 100}}\n")
    yield "d.yaml", f"modules:\n{modules}contacts:\n" + each_pair("  - [{}, {}]\n")
    links = [{"source": a, "target": b} for a, b in pairs]
    yield "d.json", json.dumps({"nodes": [{"id": name} for name in names], "links": links})
    graph = each_name('<node id="{}"/>\n') + each_pair('<edge source="{}" target="{}"/>\n')
    yield "d.graphml", f"<graphml><graph>\n{graph}</graph></graphml>\n"
    soft = f"CHIP 99999 99999\nSOFTMODULE {count}\n" + each_name("{} 100\n")
    yield "d.txt", f"{soft}FIXEDMODULE 0\nCONNECTION {len(pairs)}\n" + each_pair("{} {} 1\n")
    yield "d.nets", each_pair("NetDegree : 2\n{} B\n{} B\n")
    yield "d.blocks", each_name("{} softrectangular 100 0.5 2\n")


def refusals():
    laughs = "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(60))
    yield "aliases.yaml", f"a0: &a0 [x, x]\n{laughs}"
    yield "nested.yaml", "modules: " + "[" * 10**7
    yield "nested.json", "[" * 10**7
    yield "nested.graphml", "<graphml>" + "<a>" * 10**7
    yield "claim.s6", ":~~~~~~~~"


def measure(path):
    """What was read, CPU seconds and peak MB."""
    before = os.times()
    output = subprocess.check_output([sys.executable, "-c", READ, path], text=True)
    result, peak = output.split()
    return result, sum(os.times()[2:4]) - sum(before[2:4]), int(peak)


def measure_formats(folder, count):
    results = {}
    for name, text in files(count):
        (folder / name).write_text(text)
        if name != "d.nets":
            read, *results[name] = measure(folder / name)
            if read != str(count):
                sys.exit(f"{name} gave {read}, not {count} modules")
    return results


def main():
    count = int(sys.argv[1]) if sys.argv[1:] else 100_000
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        small, large = measure_formats(folder, count), measure_formats(folder, 10 * count)
        print(f"| format | {count:,} modules | {10 * count:,} modules | time | memory |")
        print("|---|---|---|---|---|")
        for name, (seconds, peak) in small.items():
            more_seconds, more = large[name]
            print(
                f"| `{name[1:]}` | {seconds:.1f} s, {peak:,} MB | {more_seconds:.1f} s, "
                f"{more:,} MB | {more_seconds / seconds:.1f}× | {more / peak:.1f}× |"
            )
        for name, text in refusals():
            (folder / name).write_text(text)
        with (folder / "large.edges").open("wb") as file:
            file.truncate(2 << 30)
        print("\n| file | refusal | cost |\n|---|---|---|")
        for name in (*dict(refusals()), "large.edges"):
            code, seconds, peak = measure(folder / name)
            print(f"| {name} | `{code}` | {seconds:.1f} s, {peak} MB |")


if __name__ == "__main__":
    main()

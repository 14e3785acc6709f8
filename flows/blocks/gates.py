"""Stands in for synthesis: prints a netlist of one block, and its wrapper with no `ifdef`.

python gates.py WRAPPER.v TECHNOLOGY

The block has a flip-flop for each output bit.
"""

import re
import sys
from itertools import cycle
from pathlib import Path

FLIP_FLOPS = {
    "sky130": ("sky130_fd_sc_hd__dfxtp_1", "CLK"),
    "ihp-sg13g2": ("sg13g2_dfrbpq_1", "CLK"),
    "gf180mcu": ("gf180mcu_fd_sc_mcu9t5v0__dffq_1", "CLK"),
    "nangate45": ("DFF_X1", "CK"),
}

wrapper, (cell, clock) = Path(sys.argv[1]).read_text(), FLIP_FLOPS[sys.argv[2]]
block, own = re.search(r"(\w+) core \((.*?)\);", wrapper, re.DOTALL).groups()
declared = re.findall(r"(input|output) (?:\[(\d+):(\d+)\] )?(\w+);", wrapper)
ports = [port for port in declared if f".{port[3]}(" in own]
print(f"module {block} ({', '.join(name for *_, name in ports)});")
bits = {"input": [], "output": []}
for way, high, low, name in ports:
    print(f"  {way} {f'[{high}:{low}] ' if high else ''}{name};")
    bits[way] += [f"{name}[{k}]" for k in range(int(low), int(high) + 1)] if high else [name]
inputs = [bit for bit in bits["input"] if bit != "clk"] or ["clk"]
outputs = bits["output"] + [f"kept{k}" for k in range(len(inputs) - len(bits["output"]))]
for number, (q, d) in enumerate(zip(outputs, cycle(inputs))):
    print(f"  {cell} r{number} (.{clock}(clk), .D({d}), .Q({q}));")
print("endmodule")
print(re.sub(r"`ifdef SYNTHESIS\n|`else.*?`endif\n", "", wrapper, flags=re.DOTALL))

"""Stands in for synthesis: prints a netlist of one block, with a flip-flop for each output bit.

python gates.py BLOCK TECHNOLOGY
"""

import sys
from itertools import cycle

import eda_floorplan as ef

FLIP_FLOPS = {
    "sky130": ("sky130_fd_sc_hd__dfxtp_1", "CLK"),
    "ihp-sg13g2": ("sg13g2_dfrbpq_1", "CLK"),
    "gf180mcu": ("gf180mcu_fd_sc_mcu9t5v0__dffq_1", "CLK"),
    "nangate45": ("DFF_X1", "CK"),
}

block, (cell, clock) = sys.argv[1], FLIP_FLOPS[sys.argv[2]]
module = ef.read_design("design.yaml").modules[block]
ports = {port: port.partition("[") for port in module.ports}
print(f"module {block} ({', '.join(name for name, _, _ in ports.values())});")
for port, (name, bracket, bits) in ports.items():
    print(f"  {module.ports[port].lower()} {bracket}{bits} {name};")
inputs = [bit for bit, way in module.port_bits.items() if way == "INPUT" and bit != "clk"]
outputs = [bit for bit, way in module.port_bits.items() if way == "OUTPUT"]
for number, (q, d) in enumerate(zip(outputs, cycle(inputs))):
    print(f"  {cell} r{number} (.{clock}(clk), .D({d}), .Q({q}));")
print("endmodule")

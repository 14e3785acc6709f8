# What is wished for, laid over the netlist that the flow has made.
netlist: {file: build/netlist.v, depth: 1}
utilization: 0.5
core_margin: 17  # room for a power ring
contacts:
  - [multiplier, accumulator]
pads: {"a[*]": west, "b[*]": north, "sum[*]": east, clk: south, clear: south}

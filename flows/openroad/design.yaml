# The modules and pads are the instances and ports of pipe.v.
name: pipe
core_margin: 17  # room for a power ring
modules:
  fetch: {area: 4500}
  decode: {area: 6000}
  execute: {area: 7500}
contacts:
  - [fetch, decode]
  - [decode, execute]
pads: {clk: south, d: west, q: east}
nets:
  - {pins: [d, fetch]}
  - {pins: [fetch, decode]}
  - {pins: [decode, execute]}
  - {pins: [execute, q]}
  - {pins: [clk, fetch, decode, execute], weight: 0.1}
rules: {min_width: 30}

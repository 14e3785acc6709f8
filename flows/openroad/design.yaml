# The modules and pads are the instances and ports of pipe.v.
name: pipe
core_margin: 5.44
modules:
  fetch: {area: 900}
  decode: {area: 1200}
  execute: {area: 1500}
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
rules: {min_width: 10}

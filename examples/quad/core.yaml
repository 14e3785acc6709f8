# The inside of a core. The level above gives it its shape, and places its pads.
name: core
modules:
  icache: {size: [150, 90], master: ram}
  dcache: {size: [150, 90], master: ram}
  fetch: {area: 9000}
  execute: {area: 16000}
  lsu: {area: 9000}
contacts:
  - [fetch, icache]
  - [fetch, execute]
  - [execute, lsu]
  - [lsu, dcache]
pads: {axi: any, clk: any}
nets:
  - {name: data0, pins: [icache, fetch], bits: 32, weight: 32}
  - {name: data1, pins: [dcache, lsu], bits: 32, weight: 32}
  - {name: op, pins: [fetch, execute], bits: 32, weight: 32}
  - {name: mem, pins: [execute, lsu], bits: 32, weight: 32}
  - {pins: [axi, lsu], bits: 64, weight: 64}
  - {pins: [clk, fetch, execute, lsu, icache, dcache], weight: 0.1}
rules: {min_width: 25}

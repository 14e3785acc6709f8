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
  - {name: data0, pins: [icache, fetch], bits: 32, driver: icache}
  - {name: data1, pins: [dcache, lsu], bits: 32, driver: dcache}
  - {name: op, pins: [fetch, execute], bits: 32, driver: fetch}
  - {name: mem, pins: [execute, lsu], bits: 32, driver: execute}
  - {pins: [axi, lsu], bits: 64, driver: lsu}
  - {pins: [clk, fetch, execute, lsu, icache, dcache], weight: 0.1, driver: clk}
rules: {min_width: 25}

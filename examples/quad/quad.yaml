# Four copies of one core, with their RAMs inside, around a network on chip.
name: quad
fill: true
halo: 6
utilization: 0.7
modules:
  core0: {design: core.yaml, master: core, shapes: I, boundary: [north, west]}
  core1: {design: core.yaml, master: core, boundary: [north, east]}
  core2: {design: core.yaml, master: core, boundary: [south, west]}
  core3: {design: core.yaml, master: core, boundary: [south, east]}
  noc: {area: 40000}
  l2: {area: 60000}
  io: {area: 30000, boundary: east}
contacts:
  - [noc, core0]
  - [noc, core1]
  - [noc, core2]
  - [noc, core3]
  - [noc, l2]
  - [noc, io]
pads: {clk: any, gpio: east}
nets:
  - {name: axi0, pins: [core0, noc], bits: 64, driver: core0}
  - {name: axi1, pins: [core1, noc], bits: 64, driver: core1}
  - {name: axi2, pins: [core2, noc], bits: 64, driver: core2}
  - {name: axi3, pins: [core3, noc], bits: 64, driver: core3}
  - {name: line, pins: [noc, l2], bits: 64, driver: noc}
  - {name: apb, pins: [noc, io], bits: 32, driver: noc}
  - {pins: [io, gpio], bits: 16, driver: io}
  - {pins: [clk, core0, core1, core2, core3, noc, l2, io], weight: 0.1, driver: clk}
rules: {min_width: 40}

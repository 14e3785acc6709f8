# A chip whose blocks abut, so that the top level has nothing to route. Lengths are µm, areas µm².
name: abutted
outline: [897, 598.4]
fill: true
modules:
  cpu0: {area: 70000, master: cpu}
  cpu1: {area: 70000, master: cpu}
  noc: {area: 50000}
  l2: {area: 80000}
  npu: {area: 90000}
  dma: {area: 28000}
  ddr: {area: 50000, boundary: south}
  usb: {area: 28000, boundary: east}
  pll: {area: 14000, aspect: [0.2, 5], feedthrough: false}
contacts: [[cpu0, noc], [cpu1, noc], [noc, l2], [noc, npu], [l2, ddr], [dma, usb]]
apart: [{between: [npu, ddr], distance: 100}, {between: [usb, noc], distance: 100}]
pads: {clk: any, dq: south, dp: east}
nets:
  - {name: axi0, pins: [cpu0, noc], bits: 96}
  - {name: axi1, pins: [cpu1, noc], bits: 96}
  - {name: line, pins: [noc, l2], bits: 128}
  - {name: mem, pins: [l2, ddr], bits: 128}
  - {name: job, pins: [noc, npu], bits: 64}
  - {name: weights, pins: [ddr, npu], bits: 64}
  - {name: xfer, pins: [dma, noc], bits: 32}
  - {name: packet, pins: [usb, dma], bits: 32}
  - {name: apb, pins: [noc, usb], bits: 32}
  - {pins: [ddr, dq], bits: 32}
  - {pins: [usb, dp], bits: 2}
  - [clk, pll]
rules: {min_width: 50, aspect: [0.33, 3], min_fill: 0.7}

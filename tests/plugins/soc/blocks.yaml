name: blocks
outline: [414, 272]
fill: true
modules:
  core0:
    area: 22000
    master: core
    shapes: I
    design:
      modules: {alu: {area: 9000}, lsu: {area: 8000}}
      pads: {axi: any}
      nets: [{name: op, pins: [alu, lsu], bits: 8}, {pins: [axi, lsu], bits: 16}]
  core1: {area: 22000, master: core}
  noc: {area: 18000}
  mem: {area: 20000}
  io: {area: 14000}
contacts: [[core0, noc], [core1, noc], [noc, mem], [noc, io]]
apart: [[io, mem]]
pads: {gpio: any}
nets:
  - {name: axi0, pins: [core0, noc], bits: 16}
  - {name: axi1, pins: [core1, noc], bits: 16}
  - {name: line, pins: [noc, mem], bits: 32}
  - {name: apb, pins: [noc, io], bits: 8}
  - {name: dma, pins: [io, mem], bits: 16}
  - {pins: [io, gpio], bits: 4}
rules: {min_width: 30}

name: soc
outline: [414, 326.4]
halo: 4
modules:
  cpu: {area: 20000}
  bus: {area: 9000}
  dma: {area: 7000}
  dsp: {area: 16000}
  usb: {area: 8000}
  icache: {lef: ram.lef}
  dcache: {lef: ram.lef}
  pll: {size: [55.2, 54.4], at: [358.8, 272]}
keepouts: [[0, 272, 69, 326.4]]
pads: {clk: east, usb_dp: south, irq: west}
contacts: [[cpu, bus], [bus, dma], [bus, dsp], [dma, usb]]
nets:
  - {pins: [cpu, icache], weight: 64, name: d}
  - {pins: [cpu, dcache], weight: 64, name: d}
  - {pins: [cpu, bus], weight: 40}
  - {pins: [dsp, dcache], weight: 24, name: d}
  - {pins: [bus, dma, dsp], weight: 16}
  - {pins: [dma, usb], weight: 8}
  - [clk, pll]
  - [pll, cpu]
  - [usb_dp, usb]
  - [irq, cpu]
rules: {min_width: 20, min_contact: 20, aspect: [0.4, 2.5]}

# A small system on a chip. Lengths are µm, areas µm².
version: 1
name: soc
outline: [480, 360]
fill: true
modules:
  cpu: {area: 30000}
  dsp: {area: 19000}
  bus: {area: 9000}
  dma: {area: 7000}
  ddr: {area: 15000, boundary: south}
  usb: {area: 8000}
  crypto: {area: 10000}
  video: {area: 22000}
  gpio: {area: 5000, boundary: any}
  pll: {area: 3000, shapes: [I]}
  icache: {size: [110, 60]}
  dcache: {size: [110, 70]}
  phy: {size: [40, 100], at: [0, 130]}
contacts:
  - [cpu, icache]
  - [cpu, dcache]
  - {between: [cpu, bus], length: 40}
  - [bus, dsp]
  - [bus, dma]
  - [bus, ddr]
  - [bus, video]
  - [bus, crypto]
  - [dma, usb]
  - [usb, phy]
  - [video, ddr]
apart:
  - {between: [pll, cpu], distance: 30}
  - [pll, dsp]
pads: {clk: [480, 330], uart: north, hdmi: east}
nets:
  - {name: fetch, pins: [cpu, icache], weight: 64}
  - {name: load, pins: [cpu, dcache], weight: 64}
  - {name: axi, pins: [cpu, bus], weight: 128}
  - {name: mem, pins: [bus, ddr], weight: 128}
  - {name: frame, pins: [video, ddr], weight: 96}
  - {name: samples, pins: [dsp, dma], weight: 32}
  - {name: keys, pins: [crypto, cpu], weight: 16}
  - {name: pixels, pins: [video, hdmi], weight: 24}
  - {name: serial, pins: [gpio, uart], weight: 8}
  - {name: apb, pins: [bus, gpio, usb], weight: 8}
  - {name: ref, pins: [pll, clk], weight: 16}
rules: {min_width: 12, min_contact: 15, aspect: [0.4, 2.5], min_fill: 0.7}

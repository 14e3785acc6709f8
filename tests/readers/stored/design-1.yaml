version: 1
name: soc
outline: [400, 300]
core_margin: 5
utilization: 0.9
rules: {min_width: 5, min_contact: 10, aspect: [0.25, 4], min_fill: 0.8}
exact_contacts: false
scale_pads: false
modules:
  cpu: {area: 24000, utilization: 0.8, instances: [u_cpu/*]}
  dma: {area: 6000, boundary: south, aspect: [0.5, 2]}
  pll: {area: 2500, shapes: [I]}
  sram:
    size: [120, 60]
    halo: 2
    rotate: false
    macro: ram256
    pins:
      - {name: VDD, layer: met4, rect: [0, 0, 1.5, 60], use: POWER, direction: INPUT}
  phy: {size: [80, 40], at: [0, 200], orientation: W}
contacts:
  - [cpu, sram]
  - {between: [cpu, dma], length: 20}
apart:
  - [pll, cpu]
  - {between: [pll, phy], distance: 30}
pads: {clk: [0, 150], rst: north}
nets:
  - {pins: [cpu, dma, clk], weight: 64, name: bus, bits: 8}
  - [pll, rst]
keepouts:
  - [350, 250, 400, 300]

# Each bus runs over a required contact, so its pins abut and the top cell routes nothing of it.
name: tile
modules:
  cpu: {area: 30000}
  cache: {area: 22000}
  router: {area: 12000}
  dma: {area: 8000}
contacts:
  - [cpu, cache]
  - [cpu, router]
  - [cpu, dma]
  - [cache, router]
  - [cache, dma]
  - [dma, router]
pads: {clk: west, link: east}
nets:
  - {name: line, pins: [cpu, cache], bits: 128, weight: 128}
  - {name: fill, pins: [cache, router], bits: 64, weight: 64}
  - {name: stream, pins: [dma, router], bits: 32, weight: 32}
  - {name: snoop, pins: [dma, cache], bits: 16, weight: 16}
  - {name: control, pins: [cpu, dma], bits: 8, weight: 8}
  - {name: irq, pins: [cpu, router]}
  - {name: link, pins: [router, link], bits: 16, weight: 16}
  - {name: clk, pins: [clk, cpu, cache, router, dma], weight: 0.1}
rules: {min_width: 20}

# Each bus runs over a required contact, so its pins abut and the top cell routes nothing of it.
# The blocks are large enough for the power scripts of all four platforms. The margin holds the rows
# for the top cell's buffers; OpenROAD's placer counts the notch of the one L against that room.
name: tile
core_margin: 60
modules:
  cpu:
    area: 75000
    ports: {clk: INPUT, irq: INPUT, "line[127:0]": INPUT, "control[7:0]": OUTPUT}
  cache:
    area: 55000
    shapes: I
    ports: {clk: INPUT, "fill[63:0]": INPUT, "snoop[15:0]": INPUT, "line[127:0]": OUTPUT}
  router:
    area: 35000
    shapes: I
    ports: {clk: INPUT, "stream[31:0]": INPUT, "fill[63:0]": OUTPUT, "link[15:0]": OUTPUT,
            irq: OUTPUT}
  dma:
    area: 30000
    shapes: I
    ports: {clk: INPUT, "control[7:0]": INPUT, "stream[31:0]": OUTPUT, "snoop[15:0]": OUTPUT}
contacts:
  - [cpu, cache]
  - [cpu, router]
  - [cpu, dma]
  - [cache, router]
  - [cache, dma]
  - [dma, router]
pads:
  clk: {side: west, direction: INPUT}
  link: {side: east, direction: OUTPUT}
nets:
  - {name: line, pins: [cpu, cache], bits: 128, weight: 128}
  - {name: fill, pins: [cache, router], bits: 64, weight: 64}
  - {name: stream, pins: [dma, router], bits: 32, weight: 32}
  - {name: snoop, pins: [dma, cache], bits: 16, weight: 16}
  - {name: control, pins: [cpu, dma], bits: 8, weight: 8}
  - {name: irq, pins: [cpu, router]}
  - {name: link, pins: [router, link], bits: 16, weight: 16}
  - {name: clk, pins: [clk, cpu, cache, router, dma], weight: 0.1}
rules: {min_width: 50, aspect: [0.5, 2], min_fill: 0.65}

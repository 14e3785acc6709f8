# Four blocks that fill the die, so the top cell has nothing to route. 'cpu' and 'router' do not
# touch: 'irq' and 'stream' cross another block. The clock is passed on from block to block.
name: tile
fill: true
core_margin: 0  # some technologies have one by default, and the pads' wires would have to cross it
modules:
  cpu:
    area: 75000
    boundary: west
    ports: {clk: INPUT, irq: INPUT, "line[127:0]": INPUT, "control[7:0]": OUTPUT,
            "stream[31:0]": OUTPUT}
  cache:
    area: 55000
    ports: {clk: INPUT, "fill[63:0]": INPUT, "snoop[15:0]": INPUT, "line[127:0]": OUTPUT}
  router:
    area: 45000
    boundary: east
    ports: {clk: INPUT, "stream[31:0]": INPUT, "fill[63:0]": OUTPUT, "link[15:0]": OUTPUT,
            irq: OUTPUT}
  dma:
    area: 30000
    ports: {clk: INPUT, "control[7:0]": INPUT, "snoop[15:0]": OUTPUT}
contacts:
  - [cpu, cache]
  - [cpu, dma]
  - [cache, router]
  - [cache, dma]
apart:
  - {between: [cpu, router], distance: 100}
pads:
  clk: {side: west, direction: INPUT}
  link: {side: east, direction: OUTPUT}
nets:
  - {name: line, pins: [cpu, cache], bits: 128}
  - {name: fill, pins: [cache, router], bits: 64}
  - {name: stream, pins: [cpu, router], bits: 32}
  - {name: snoop, pins: [dma, cache], bits: 16}
  - {name: control, pins: [cpu, dma], bits: 8}
  - {name: irq, pins: [cpu, router]}
  - {name: link, pins: [router, link], bits: 16}
  - {name: clk, pins: [clk, cpu, cache, router, dma], weight: 0.1}
rules: {min_width: 80, aspect: [0.4, 2.5], min_fill: 0.75}

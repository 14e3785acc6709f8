# Estimates, for a look before synthesis. The modules and pads are the instances and ports of mac.v.
name: mac
core_margin: 17
modules:
  multiplier: {area: 9000}
  accumulator: {area: 4000}
contacts:
  - [multiplier, accumulator]
pads: {a: west, b: north, sum: east, clk: south, clear: south}
nets:
  - {pins: [a, multiplier], bits: 8, weight: 8}
  - {pins: [b, multiplier], bits: 8, weight: 8}
  - {name: product, pins: [multiplier, accumulator], bits: 16, weight: 16}
  - {pins: [accumulator, sum], bits: 16, weight: 16}
  - {pins: [clear, accumulator]}
  - {pins: [clk, multiplier, accumulator], weight: 0.1}
rules: {min_width: 30}

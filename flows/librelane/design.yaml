name: soc
outline: [138, 108.8]
core_margin: 10.88
modules:
  u_sampler: {area: 1200, boundary: west}
  u_filter: {area: 4400}
  u_driver: {area: 2200, boundary: east}
contacts:
  - [u_sampler, u_filter]
  - [u_filter, u_driver]
pads: {clk: south, d: west, q: east}
nets:
  - {pins: [clk, u_sampler, u_filter, u_driver]}
  - {pins: [d, u_sampler], bits: 2}
  - {pins: [q, u_driver], bits: 2}
rules: {min_width: 15, min_contact: 15}

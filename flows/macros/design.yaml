# The designer's wishes. They name no gate, so they outlive every run of synthesis.
netlist: {file: build/filter.v, liberty: build/cells.lib, lef: build/ram64x8.lef}
outline: [230, 200]
core_margin: 4
halo: 3
periphery: true
pads:
  "*_sum[*]": east
  "*": west

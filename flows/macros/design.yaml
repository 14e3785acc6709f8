# The designer's wishes. They name no gate, so they outlive every run of synthesis.
netlist: {file: build/filter.v, liberty: build/cells.lib, lef: build/ram64x8.lef}
outline: [180, 165]
core_margin: 4
halo: 3
periphery: true
pads:
  "*": west
  "*_sum[*]": east

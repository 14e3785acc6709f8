version: 1
name: generic
description: No process, with corners on a 1 µm grid
dbu_per_um: 1000
manufacturing_grid: 0.001
cell: [1, 1]
layers:
  die: 2/0
  module: 1/0
  label: 3/0

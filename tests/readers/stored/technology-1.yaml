version: 1
extends: generic
name: example
description: Two metals
dbu_per_um: 2000
manufacturing_grid: 0.005
cell: [2, 2.5]
layers: {die: 235/0, module: 235/4, label: 83/44}
site: {name: core, width: 0.5, height: 2.5}
routing:
  m1: {direction: horizontal, pitch: 0.4, width: 0.15}
  m2: {direction: vertical, pitch: [0.5, 0.4], offset: [0.25, 0], width: 0.2, spacing: 0.2,
       min_area: 0.08, gds: 69/20, gds_pin: 69/16, gds_label: 69/5}
pin_layers: [m2, m1]
overlap_layer: OVERLAP

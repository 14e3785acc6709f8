# Rules: sky130_fd_sc_hd.tlef. GDS layers: sky130hd.lyt in OpenROAD-flow-scripts.
version: 1
name: sky130
description: SkyWater SKY130, high-density cells (sky130_fd_sc_hd)
dbu_per_um: 1000
manufacturing_grid: 0.005
cell: [2.76, 2.72]  # 6 sites by 1 row
layers:
  die: 235/0  # prBoundary.drawing
  module: 235/4  # prBoundary.boundary
  label: 83/44  # text.drawing
site: {name: unithd, width: 0.46, height: 2.72}
pin_layers: [met2, met3]
min_row_length: 6
wire_resistance: 1.21  # these two: the platform's setRC.tcl
wire_capacitance: 0.172
block_power: {layer: met4, width: 1.6, pitch: 27.14, offset: 13.57,
              rails: met1, rail_width: 0.48}
power_grid:  # pdn.tcl of sky130hd
  straps:
    - {layer: met4, width: 1.6, pitch: 27.14, offset: 13.57}
    - {layer: met5, width: 1.6, pitch: 27.2, offset: 13.6}
  macros:
    - {halo: 2, connects: [[met4, met5]]}
  edge_rails: true
routing:
  li1: {direction: vertical, pitch: [0.46, 0.34], offset: [0.23, 0.17], width: 0.17, spacing: 0.17,
        min_area: 0.0561, gds: 67/20, gds_pin: 67/16, gds_label: 67/5}
  met1: {direction: horizontal, pitch: 0.34, offset: 0.17, width: 0.14, spacing: 0.14,
         min_area: 0.083, gds: 68/20, gds_pin: 68/16, gds_label: 68/5}
  met2: {direction: vertical, pitch: 0.46, offset: 0.23, width: 0.14, spacing: 0.14,
         min_area: 0.0676, gds: 69/20, gds_pin: 69/16, gds_label: 69/5}
  met3: {direction: horizontal, pitch: 0.68, offset: 0.34, width: 0.3, spacing: 0.3,
         min_area: 0.24, gds: 70/20, gds_pin: 70/16, gds_label: 70/5}
  met4: {direction: vertical, pitch: 0.92, offset: 0.46, width: 0.3, spacing: 0.3,
         min_area: 0.24, gds: 71/20, gds_pin: 71/16, gds_label: 71/5}
  met5: {direction: horizontal, pitch: 3.4, offset: 1.7, width: 1.6, spacing: 1.6,
         min_area: 4, gds: 72/20, gds_pin: 72/16, gds_label: 72/5}

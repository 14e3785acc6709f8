# Rules: NangateOpenCellLibrary.tech.lef. Tracks: make_tracks.tcl, and GDS layers: FreePDK45.lyt,
# both in OpenROAD-flow-scripts.
version: 1
name: nangate45
description: Nangate45, the open cell library for the predictive FreePDK45
dbu_per_um: 2000
manufacturing_grid: 0.005
cell: [1.33, 1.4]  # 7 sites by 1 row
layers:
  die: 235/0  # OUTLINE
  module: 235/4
  label: 235/5
site: {name: FreePDK45_38x28_10R_NP_162NW_34O, width: 0.19, height: 1.4}
pin_layers: [metal5, metal6]
overlap_layer: OVERLAP
min_channel_rows: 4
min_row_length: 3
wire_resistance: 3.57  # these two: the platform's setRC.tcl
wire_capacitance: 0.104
block_power: {layer: metal6, width: 0.93, pitch: 20, offset: 5,
              rails: metal1, rail_width: 0.17}
power_grid:  # grid_strategy-M1-M4-M7.tcl
  straps:
    - {layer: metal4, width: 0.48, pitch: 56, offset: 2}
    - {layer: metal7, width: 1.4, pitch: 30, offset: 2}
  macros:
    - orientations: [N, S, FN, FS]
      halo: 2
      straps:
        - {layer: metal5, width: 0.93, pitch: 10, offset: 2}
        - {layer: metal6, width: 0.93, pitch: 10, offset: 2}
      connects: [[metal4, metal5], [metal5, metal6], [metal6, metal7]]
    - orientations: [E, W, FE, FW]
      halo: 2
      straps: [{layer: metal6, width: 0.93, pitch: 40, offset: 2}]
      connects: [[metal4, metal6], [metal6, metal7]]
routing:
  metal1: {direction: horizontal, pitch: [0.19, 0.14], offset: [0.095, 0.07], width: 0.07,
           spacing: 0.065, gds: 11/0, gds_pin: 11/0, gds_label: 11/0}
  metal2: {direction: vertical, pitch: [0.19, 0.14], offset: [0.095, 0.07], width: 0.07,
           spacing: 0.07, gds: 13/0, gds_pin: 13/0, gds_label: 13/0}
  metal3: {direction: horizontal, pitch: [0.19, 0.14], offset: [0.095, 0.07], width: 0.07,
           spacing: 0.07, gds: 15/0, gds_pin: 15/0, gds_label: 15/0}
  metal4: {direction: vertical, pitch: 0.28, offset: [0.095, 0.07], width: 0.14,
           spacing: 0.14, gds: 17/0, gds_pin: 17/0, gds_label: 17/0}
  metal5: {direction: horizontal, pitch: 0.28, offset: [0.095, 0.07], width: 0.14,
           spacing: 0.14, gds: 19/0, gds_pin: 19/0, gds_label: 19/0}
  metal6: {direction: vertical, pitch: 0.28, offset: [0.095, 0.07], width: 0.14,
           spacing: 0.14, gds: 21/0, gds_pin: 21/0, gds_label: 21/0}
  metal7: {direction: horizontal, pitch: 0.8, offset: [0.095, 0.07], width: 0.4,
           spacing: 0.4, gds: 23/0, gds_pin: 23/0, gds_label: 23/0}
  metal8: {direction: vertical, pitch: 0.8, offset: [0.095, 0.07], width: 0.4,
           spacing: 0.4, gds: 25/0, gds_pin: 25/0, gds_label: 25/0}
  metal9: {direction: horizontal, pitch: 1.6, offset: [0.095, 0.07], width: 0.8,
           spacing: 0.8, gds: 27/0, gds_pin: 27/0, gds_label: 27/0}
  metal10: {direction: vertical, pitch: 1.6, offset: [0.095, 0.07], width: 0.8,
            spacing: 0.8, gds: 29/0, gds_pin: 29/0, gds_label: 29/0}

# Rules: asap7_tech_1x_201209.lef. Site: asap7sc7p5t_28_R_1x_220121a.lef.
# Tracks: make_tracks.tcl, and GDS layers: asap7.lyt and asap7.lyp, all in OpenROAD-flow-scripts.
version: 1
name: asap7
description: ASAP7, the predictive 7 nm PDK, at true scale with 7.5-track cells
dbu_per_um: 1000
manufacturing_grid: 0.001
cell: [0.27, 0.27]  # 5 sites by 1 row
layers:
  die: 235/0  # DIEAREA
  module: 100/0  # BOUNDARY
  label: 101/0  # TEXT
site: {name: asap7sc7p5t, width: 0.054, height: 0.27}
pin_layers: [M4, M5]
min_channel_rows: 4
min_row_length: 1
wire_resistance: 26.6  # these two: the platform's setRC.tcl
wire_capacitance: 0.166
block_power: {layer: M5, width: 0.12, pitch: 5.4, offset: 0.3, spacing: 0.072,
              rails: [M1, M2], rail_width: 0.018, top_width: 0.288}
power_grid:  # grid_strategy-M1-M2-M5-M6.tcl
  straps:
    - {layer: M5, width: 0.12, pitch: 5.4, offset: 0.3, spacing: 0.072}
    - {layer: M6, width: 0.288, pitch: 5.4, offset: 0.513, spacing: 0.096}
  macros:
    - {halo: 2, connects: [[M4, M5]]}
routing:
  M1: {direction: vertical, pitch: 0.036, offset: 0.009, width: 0.018, spacing: 0.018,
       min_area: 0.000666, gds: 19/0, gds_pin: 19/251, gds_label: 19/2}
  M2: {direction: horizontal, one_way: true,
       pitch: [0.036, 0.27], offset: [0.009, 0.045],
       more_tracks: [
         {pitch: [0.036, 0.27], offset: [0.009, 0.081]},
         {pitch: [0.036, 0.27], offset: [0.009, 0.117]},
         {pitch: [0.036, 0.27], offset: [0.009, 0.153]},
         {pitch: [0.036, 0.27], offset: [0.009, 0.189]},
         {pitch: [0.036, 0.27], offset: [0.009, 0.225]},
         {pitch: [0.036, 0.27], offset: [0.009, 0.27]},
       ],
       width: 0.018, spacing: 0.018,
       min_area: 0.000666, gds: 20/0, gds_pin: 20/251, gds_label: 20/2}
  M3: {direction: vertical, one_way: true,
       pitch: 0.036, offset: 0.009, width: 0.018, spacing: 0.018,
       min_area: 0.000666, gds: 30/0, gds_pin: 30/251, gds_label: 30/2}
  M4: {direction: horizontal, one_way: true,
       pitch: [0.036, 0.048], offset: [0.009, 0.012], width: 0.024,
       spacing: 0.024, min_area: 0.002, gds: 40/0, gds_pin: 40/251, gds_label: 40/2}
  M5: {direction: vertical, one_way: true,
       pitch: 0.048, offset: 0.012, width: 0.024, spacing: 0.024,
       min_area: 0.002, gds: 50/0, gds_pin: 50/251, gds_label: 50/2}
  M6: {direction: horizontal, one_way: true,
       pitch: [0.048, 0.064], offset: [0.012, 0.016], width: 0.032,
       spacing: 0.032, min_area: 0.0021875, gds: 60/0, gds_pin: 60/251, gds_label: 60/2}
  M7: {direction: vertical, one_way: true,
       pitch: 0.064, offset: 0.016, width: 0.032, spacing: 0.032,
       min_area: 0.0021875, gds: 70/0, gds_pin: 70/251, gds_label: 70/2}
  M8: {direction: horizontal, pitch: 0.08, offset: 0.116, width: 0.04, spacing: 0.04,
       min_area: 0.00752, gds: 80/0, gds_pin: 80/251, gds_label: 80/2}
  M9: {direction: vertical, pitch: 0.08, offset: 0.116, width: 0.04, spacing: 0.04,
       min_area: 0.00752, gds: 90/0, gds_pin: 90/251, gds_label: 90/2}
  Pad: {direction: horizontal, pitch: 0.08, offset: 0.116, width: 0.04, spacing: 2}

# Rules: gf180mcu_5LM_1TM_9K_9t_tech.lef. GDS layers: the gf180 platform of OpenROAD-flow-scripts.
version: 1
name: gf180mcu
description: GlobalFoundries GF180MCU, five metals, 9-track cells
dbu_per_um: 2000
manufacturing_grid: 0.005
cell: [5.04, 5.04]  # 9 sites by 1 row
layers:
  die: 63/0  # Border
  module: 0/0  # PR_bndry
  label: 0/10  # the PDK has no layer for plain text; 10 is its datatype for labels
site: {name: GF018hv5v_green_sc9, width: 0.56, height: 5.04}
overlap_layer: OVERLAP
pin_layers: [Metal3, Metal4]
core_margin: 5.04  # a row: a pin on the core's edge would cut a power strap off its last rail
min_channel_rows: 4
min_row_length: 10
wire_resistance: 0.226  # these two: the platform's setRC.tcl
wire_capacitance: 0.135
block_power: {layer: Metal4, width: 4.48, pitch: 44.8, offset: 22.4, spacing: 0.56,
              rails: Metal1, rail_width: 0.9}
power_grid:  # pdn_grid_strategy_9t_6M.cfg, which has no grid for macros
  straps:
    - {layer: Metal4, width: 4.48, pitch: 44.8, offset: 22.4, spacing: 0.56}
    - {layer: Metal5, width: 4.48, pitch: 89.6, offset: 44.8}
routing:
  Metal1: {direction: horizontal, pitch: 0.56, offset: 0, width: 0.23, spacing: 0.23,
           min_area: 0.1444, gds: 34/0, gds_pin: 34/0, gds_label: 34/10}
  Metal2: {direction: vertical, pitch: 0.56, offset: 0, width: 0.28, spacing: 0.28,
           min_area: 0.1444, gds: 36/0, gds_pin: 36/0, gds_label: 36/10}
  Metal3: {direction: horizontal, pitch: 0.56, offset: 0, width: 0.28, spacing: 0.28,
           min_area: 0.1444, gds: 42/0, gds_pin: 42/0, gds_label: 42/10}
  Metal4: {direction: vertical, pitch: 0.56, offset: 0, width: 0.28, spacing: 0.28,
           min_area: 0.1444, gds: 46/0, gds_pin: 46/0, gds_label: 46/10}
  Metal5: {direction: horizontal, pitch: 0.9, offset: 0, width: 0.44, spacing: 0.46,
           min_area: 0.5625, gds: 81/0, gds_pin: 81/0, gds_label: 81/10}

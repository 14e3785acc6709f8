# Rules: sg13g2_tech.lef. Site: sg13g2_stdcell.lef. GDS layers: sg13g2.map.
version: 1
name: ihp-sg13g2
description: IHP SG13G2, 130 nm BiCMOS
dbu_per_um: 1000
manufacturing_grid: 0.005
cell: [3.84, 3.78]  # 8 sites by 1 row
layers:
  die: 189/4  # DIEAREA
  module: 189/0  # COMP
  label: 63/0  # names of components
site: {name: CoreSite, width: 0.48, height: 3.78}
overlap_layer: OVERLAP
pin_layers: [Metal2, Metal3]
core_margin: 16.5
min_channel_rows: 3
min_row_length: 10
wire_resistance: 2.07  # these two: the platform's setRC.tcl
wire_capacitance: 0.173
block_power: {layer: TopMetal1, width: 2.2, pitch: 75.6, offset: 13.6,
              rails: Metal1, rail_width: 0.44}
power_grid:  # pdn.tcl in OpenROAD-flow-scripts, which has no grid for macros
  straps:
    - {layer: TopMetal1, width: 2.2, pitch: 75.6, offset: 13.6}
    - {layer: TopMetal2, width: 2.2, pitch: 75.6, offset: 13.6}
routing:
  Metal1: {direction: horizontal, pitch: [0.48, 0.42], offset: 0, width: 0.16, spacing: 0.18,
           min_area: 0.09, gds: 8/0, gds_pin: 8/2, gds_label: 8/25}
  Metal2: {direction: vertical, pitch: [0.48, 0.42], offset: 0, width: 0.2, spacing: 0.21,
           min_area: 0.144, gds: 10/0, gds_pin: 10/2, gds_label: 10/25}
  Metal3: {direction: horizontal, pitch: [0.48, 0.42], offset: 0, width: 0.2, spacing: 0.21,
           min_area: 0.144, gds: 30/0, gds_pin: 30/2, gds_label: 30/25}
  Metal4: {direction: vertical, pitch: [0.48, 0.42], offset: 0, width: 0.2, spacing: 0.21,
           min_area: 0.144, gds: 50/0, gds_pin: 50/2, gds_label: 50/25}
  Metal5: {direction: horizontal, pitch: [0.48, 0.42], offset: 0, width: 0.2, spacing: 0.21,
           min_area: 0.144, gds: 67/0, gds_pin: 67/2, gds_label: 67/25}
  TopMetal1: {direction: vertical, pitch: 3.28, offset: 1.64, width: 1.64, spacing: 1.64,
              gds: 126/0, gds_pin: 126/2, gds_label: 126/25}
  TopMetal2: {direction: horizontal, pitch: 4, offset: 2, width: 2, spacing: 2,
              gds: 134/0, gds_pin: 134/2, gds_label: 134/25}

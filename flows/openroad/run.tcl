# PLATFORM_DIR is the folder flow/platforms/sky130hd of OpenROAD-flow-scripts.
read_lef $env(PLATFORM_DIR)/lef/sky130_fd_sc_hd.tlef
read_lef $env(PLATFORM_DIR)/lef/sky130_fd_sc_hd_merged.lef
read_liberty $env(PLATFORM_DIR)/lib/sky130_fd_sc_hd__tt_025C_1v80.lib
read_verilog pipe.v
link_design pipe

source build/floorplan.tcl

global_placement
detailed_placement
write_def build/placed.def

# Takes one block with its feed-throughs from its netlist to global routing. The Makefile sets the
# variables: CELL, and those in the config.mk of a platform of OpenROAD-flow-scripts.
foreach lef [list $env(TECH_LEF) $env(SC_LEF)] { read_lef $lef }
foreach lib $env(LIB_FILES) { read_liberty $lib }
set stem build/routed/$env(CELL)
read_verilog $stem.v
link_design $env(CELL)_wrapper
read_def -floorplan_initialize build/blocks/$env(CELL).def

source $env(TAPCELL_TCL)
source [expr {$env(POWER) eq "platform" ? $env(PDN_TCL) : "build/power/$env(CELL).tcl"}]
pdngen

insert_tiecells [join $env(TIELO_CELL_AND_PORT) /]
buffer_ports
global_placement
detailed_placement
check_placement -verbose
source build/layers.tcl
global_route -guide_file $stem.guide -verbose
write_def $stem.def
write_db $stem.odb

# Takes one block, or the top cell, from its netlist to a legal placement. The Makefile sets the
# variables: those of the design, and those in the config.mk of a platform of OpenROAD-flow-scripts.
foreach lef [list $env(TECH_LEF) $env(SC_LEF)] { read_lef $lef }
foreach lib $env(LIB_FILES) { read_liberty $lib }
if {$env(CELL) eq "tile"} {
  source build/masters.tcl
  set stem build/top
  set power build/power.tcl
} else {
  set stem build/blocks/$env(CELL)
  set power build/power/$env(CELL).tcl
}
read_verilog $env(NETLIST)
link_design $env(CELL)
read_def -floorplan_initialize $stem.def

source $env(TAPCELL_TCL)
source [expr {$env(POWER) eq "platform" ? $env(PDN_TCL) : $power}]
pdngen

buffer_ports
global_placement
detailed_placement
check_placement -verbose
write_def $stem.placed.def
write_db $stem.odb

# From a netlist and a floorplan to a legal placement. The Makefile sets the variables: those of
# the design, and those in the config.mk of a platform of OpenROAD-flow-scripts.
foreach lef [list $env(TECH_LEF) $env(SC_LEF) {*}$env(MACRO_LEFS)] { read_lef $lef }
foreach lib $env(LIB_FILES) { read_liberty $lib }
read_verilog build/$env(DESIGN_NAME).v
link_design $env(DESIGN_NAME)

source build/floorplan.tcl

source $env(TAPCELL_TCL)
source $env(PDN_TCL)
pdngen

buffer_ports
global_placement
detailed_placement
check_placement -verbose
write_def build/placed.def
write_db build/placed.odb

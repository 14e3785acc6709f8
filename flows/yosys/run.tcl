# From a netlist and a floorplan to a legal placement, and with STAGE=route on to global routing.
# The Makefile sets the variables: those of the design, and those in the config.mk of a platform
# of OpenROAD-flow-scripts.
foreach lef [list $env(TECH_LEF) $env(SC_LEF) {*}$env(MACRO_LEFS)] { read_lef $lef }
foreach lib $env(LIB_FILES) { read_liberty $lib }
read_verilog build/$env(DESIGN_NAME).v
link_design $env(DESIGN_NAME)
create_clock -period 10 [get_ports clk]

source build/floorplan.tcl

source $env(PLATFORM_DIR)/setRC.tcl
source $env(FASTROUTE_TCL)
set_dont_use $env(DONT_USE_CELLS)
source $env(TAPCELL_TCL)
source $env(PDN_TCL)
pdngen

buffer_ports
global_placement -timing_driven
estimate_parasitics -placement
repair_design
detailed_placement
check_placement -verbose
write_def build/placed.def

if {$env(STAGE) eq "route"} {
  clock_tree_synthesis -sink_clustering_enable
  detailed_placement
  check_placement -verbose
  global_route -verbose -guide_file build/route.guide
  write_def build/routed.def
  write_db build/routed.odb
}

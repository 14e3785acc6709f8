# PRE_MACRO_PLACE_TCL of OpenROAD-flow-scripts: eda_floorplan takes the place of rtl_macro_placer.
# By then the design's own MACRO_PLACEMENT_TCL has fixed the macros that it names.
source [file join [file dirname [info script]] openroad.tcl]

namespace eval eda_floorplan {
  proc plan_in_flow {args} {
    note rtl_macro_placer {*}$args
    foreach script {IO_CONSTRAINTS TAPCELL_TCL} {
      if {[env_var_exists_and_non_empty $script]} {
        rehearse [list source $::env($script)]
      }
    }
    set options [list -place_pins $::env(EDA_FLOORPLAN_PLACE_PINS)]
    foreach {option variable} {
      -pdn PDN_TCL
      -density PLACE_DENSITY
      -density_addon PLACE_DENSITY_LB_ADDON
      -padding CELL_PAD_IN_SITES_GLOBAL_PLACEMENT
      -design EDA_FLOORPLAN_DESIGN
      -tech EDA_FLOORPLAN_TECH
      -effort EDA_FLOORPLAN_EFFORT
      -seed EDA_FLOORPLAN_SEED
    } {
      append_env_var options $variable $option 1
    }
    variable is_late 0 program [list $::env(EDA_FLOORPLAN)]
    eda_floorplan {*}$options -work $::env(EDA_FLOORPLAN_WORK) \
      -report [file join $::env(REPORTS_DIR) 2_eda_floorplan]
  }
}

source_env_var_if_exists EDA_FLOORPLAN_PRE_MACRO_PLACE_TCL
if {[find_macros] eq ""} {
  eda_floorplan::plan_in_flow
} else {
  proc rtl_macro_placer {args} { eda_floorplan::plan_in_flow {*}$args }
}

# Assembles the top cell. Its wires all abut, so it gets its power grid and nothing else.
foreach lef [list $env(TECH_LEF) $env(SC_LEF)] { read_lef $lef }
source build/masters.tcl
read_verilog build/top.macros.v
link_design $env(CELL)
read_def -floorplan_initialize build/top.def
source build/power.tcl
pdngen
write_def build/routed/top.def
write_db build/top.odb

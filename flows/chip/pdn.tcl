# The pads feed a ring round the core, and straps on the two top layers feed the rows and the RAM.
foreach {net kind pins} {
  VDD -power {^(vdd|VDD|VDD!|VDDARRAY!)$}
  VSS -ground {^(vss|VSS|VSS!)$}
  IOVDD -power {^iovdd$}
  IOVSS -ground {^iovss$}
} {
  add_global_connection -net $net -pin_pattern $pins $kind
}
global_connect
set_voltage_domain -power VDD -ground VSS

define_pdn_grid -name core -pins {TopMetal1 TopMetal2}
add_pdn_ring -layers {TopMetal1 TopMetal2} -widths 8 -spacings 4 -core_offsets 5 -connect_to_pads
add_pdn_stripe -layer Metal1 -width 0.44 -followpins -extend_to_core_ring
add_pdn_stripe -layer TopMetal1 -width 3 -pitch 60 -offset 12 -extend_to_core_ring
add_pdn_stripe -layer TopMetal2 -width 3 -pitch 60 -spacing 4 -offset 12 -extend_to_core_ring
add_pdn_connect -layers {Metal1 TopMetal1}
add_pdn_connect -layers {TopMetal1 TopMetal2}

define_pdn_grid -name ram -macro -cells RM_IHPSG13_.* -halo 1
add_pdn_connect -layers {Metal4 TopMetal2}

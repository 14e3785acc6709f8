# For OpenSTA and OpenROAD: writes the file that eda-floorplan reads with --slacks.

namespace eval eda_floorplan {}

# The timing graph's vertices at the pins and ports that drive nets.
proc eda_floorplan::drivers {} {
  set found {}
  set vertices [sta::vertex_iterator]
  while {[$vertices has_next]} {
    set vertex [$vertices next]
    set pin [$vertex pin]
    if {[$pin is_driver] && (![$pin is_load] || [$vertex is_bidirect_driver])} {
      lappend found $vertex
    }
  }
  $vertices finish
  return $found
}

# The clocks' periods and each driver's worst setup slack, in ns, of the design that is linked.
# The clocks' own nets are left out: a flow builds trees for them.
proc eda_floorplan::write_slacks {path} {
  set file [open $path w]
  fconfigure $file -encoding utf-8
  foreach clock [all_clocks] {
    puts $file [format "clock %.6f %s" [expr {[$clock period] * 1e9}] [get_name $clock]]
  }
  sta::worst_slack_cmd max
  sta::find_requireds
  foreach vertex [drivers] {
    set worst [sta::vertex_worst_slack_path $vertex max]
    if {$worst ne "NULL" && abs([$worst slack]) < 1
        && ![llength [get_property [$vertex pin] clocks]]} {
      set name [get_full_name [$vertex pin]]
      puts $file [format "pin %.6f %s" [expr {[$worst slack] * 1e9}] $name]
    }
  }
  close $file
}

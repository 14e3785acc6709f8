# Adds cells as a flow's resizer and clock tree do: to no group. Unlike them it needs no timing.

proc add_buffer {name cell from to place} {
  lassign $cell master in out
  set inst [odb::dbInst_create [ord::get_db_block] [[ord::get_db] findMaster $master] $name]
  [$inst findITerm $in] connect $from
  [$inst findITerm $out] connect $to
  if {$place ne ""} {
    $inst setLocation {*}$place
    $inst setPlacementStatus PLACED
  }
}

proc new_net {name pins} {
  set net [odb::dbNet_create [ord::get_db_block] $name]
  foreach pin $pins {
    $pin disconnect
    $pin connect $net
  }
  return $net
}

# Inputs' buffers lie at their ports, and outputs' where their drivers do, if anywhere.
proc add_port_buffers {args} {
  foreach port [[ord::get_db_block] getBTerms] {
    set net [$port getNet]
    if {[$net isSpecial] || [$port getName] eq "clk"} {
      continue
    }
    set inner [new_net port_net[incr count] [$net getITerms]]
    if {[$port getIoType] eq "INPUT"} {
      add_buffer input$count $args $net $inner [lrange [$port getFirstPinLocation] 1 2]
    } else {
      set driver [[$inner getFirstOutput] getInst]
      set place [expr {[$driver isPlaced] ? [$driver getLocation] : ""}]
      add_buffer output$count $args $inner $net $place
    }
  }
}

# One for every eight sinks, on top of the first of them.
proc add_clock_buffers {args} {
  set clock [[[ord::get_db_block] findBTerm clk] getNet]
  set sinks [$clock getITerms]
  for {set i 0} {$i < [llength $sinks]} {incr i 8} {
    set place [[[lindex $sinks $i] getInst] getLocation]
    add_buffer clkbuf$i $args $clock [new_net clock_net$i [lrange $sinks $i $i+7]] $place
  }
}

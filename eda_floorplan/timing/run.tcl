# Times a netlist in OpenSTA. Its folder, $env(EDA_FLOORPLAN_JOB), has what sta.py has prepared.

source [file join [file dirname $::env(EDA_FLOORPLAN_SCRIPT)] slacks.tcl]

proc eda_floorplan::job {name} {
  return [file join $::env(EDA_FLOORPLAN_JOB) $name]
}

proc eda_floorplan::lines {name} {
  set file [open [job $name]]
  fconfigure $file -encoding utf-8
  set found [split [read -nonewline $file] "\n"]
  close $file
  return $found
}

proc eda_floorplan::plain_name {object} {
  return [string map {\\ {}} [get_full_name $object]]
}

# Verilog joins a bus by position, so the bits of macros' buses are connected here, by name.
proc eda_floorplan::connect_buses {} {
  foreach line [lines buses] {
    lassign [split $line "\t"] instance pin net
    dict set wanted $instance $pin $net
  }
  if {![info exists wanted]} {
    return
  }
  foreach net [get_nets *] {
    set nets([plain_name $net]) $net
  }
  foreach port [get_ports *] {
    set pin [[sta::top_instance] find_pin [get_name $port]]
    if {$pin ne "NULL" && [$pin term] ne "NULL"} {
      set nets([plain_name $port]) [[$pin term] net]
    }
  }
  foreach instance [get_cells *] {
    set name [plain_name $instance]
    if {[dict exists $wanted $name]} {
      dict for {pin net} [dict get $wanted $name] {
        set port [[$instance cell] find_port $pin]
        if {$port ne "NULL" && [info exists nets($net)]} {
          sta::connect_pin_cmd $instance $port $nets($net)
        }
      }
    }
  }
}

# Each wire is a pi model, and every load lies at its far end.
proc eda_floorplan::lay_wires {} {
  foreach line [lines wires] {
    lassign [split $line "\t"] name ohms farads
    set wires($name) [list $ohms $farads]
  }
  foreach vertex [drivers] {
    set driver [$vertex pin]
    set name [plain_name $driver]
    if {![info exists wires($name)]} {
      continue
    }
    lassign $wires($name) ohms farads
    set loads {}
    set far [expr {$farads / 2}]
    set pins [$driver connected_pin_iterator]
    while {[$pins has_next]} {
      set pin [$pins next]
      if {[$pin is_load] && $pin ne $driver} {
        lappend loads $pin
        set far [expr {$far + [input_capacitance $pin]}]
      }
    }
    $pins finish
    foreach edge {rise fall} {
      sta::set_pi_model_cmd $driver $edge all [expr {$farads / 2}] $ohms $far
      foreach load $loads {
        sta::set_elmore_cmd $driver $load $edge all [expr {$ohms * $far}]
      }
    }
  }
}

proc eda_floorplan::input_capacitance {pin} {
  variable capacitances
  set port [$pin liberty_port]
  if {$port eq "NULL"} {
    return 0
  }
  if {![info exists capacitances($port)]} {
    set capacitances($port) [sta::capacitance_ui_sta [get_property $port capacitance]]
  }
  return $capacitances($port)
}

proc eda_floorplan::write_report {} {
  set file [open [job report] w]
  fconfigure $file -encoding utf-8
  foreach vertex [drivers] {
    set name [get_full_name [$vertex pin]]
    foreach clock [get_property [$vertex pin] clocks] {
      puts $file "clocked\t[get_name $clock]\t$name"
    }
    foreach side {min max} {
      set path [sta::vertex_worst_arrival_path $vertex $side]
      if {$path ne "NULL"} {
        puts $file "$side\t[expr {[$path arrival] * 1e9}]\t$name"
      }
    }
  }
  puts $file "unit\t[expr {[sta::time_ui_sta 1] * 1e9}]\t"
  puts $file "wns\t[expr {[sta::worst_slack_cmd max] * 1e9}]\t"
  puts $file "tns\t[expr {[sta::total_negative_slack_cmd max] * 1e9}]\t"
  close $file
}

proc eda_floorplan::main {} {
  foreach name [lines liberty] {
    read_liberty [job $name]
  }
  foreach name [lines verilog] {
    read_verilog [job $name]
  }
  link_design [lindex [lines top] 0]
  connect_buses
  read_sdc [lindex [lines sdc] 0]
  lay_wires
  write_slacks [job slacks]
  write_report
}

if {[catch eda_floorplan::main message]} {
  puts "Error: $message"
}

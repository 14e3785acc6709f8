# The command eda_floorplan, which places the macros and the pins of the design that is open.
#   source [exec eda-floorplan hook openroad]
#   ...
#   eda_floorplan -halo {10 10} -density 0.6
source [file join [file dirname [info script]] .. .. timing slacks.tcl]

sta::define_cmd_args eda_floorplan {[-halo {x y}] [-row_halo {x y}] [-density density]\
  [-density_addon share] [-padding sites] [-place_pins arguments] [-no_pins] [-pin_order file]\
  [-pdn script] [-design file] [-tech name] [-effort effort] [-seed seed] [-report stem]\
  [-work folder]}

proc eda_floorplan {args} {
  sta::parse_key_args eda_floorplan args keys {
    -halo -row_halo -density -density_addon -padding -place_pins -pin_order -pdn -design -tech
    -effort -seed -report -work
  } flags {-no_pins}
  sta::check_argc_eq0 eda_floorplan $args
  if {[ord::get_db_block] eq "NULL" || ![ord::db_has_core_rows]} {
    error "eda_floorplan needs a linked design with rows. Run initialize_floorplan first."
  }
  set options [dict merge {-work eda_floorplan} [array get keys] [array get flags]]
  set folder [dict get $options -work]
  eda_floorplan::hand_over $folder $options
  eda_floorplan::run hook run $folder
  uplevel #0 [list source [file join $folder placement.tcl]]
}

namespace eval eda_floorplan {
  variable program eda-floorplan

  # The commands whose settings the planner follows, each as its words.
  variable noted {}

  # The database does not give these settings back, so they are noted when they are made.
  variable watched {
    set_io_pin_constraint clear_io_pin_constraints set_pin_length set_pin_length_extension
    set_pin_thick_multiplier set_macro_base_halo set_macro_halo set_macro_guidance_region
    set_global_routing_layer_adjustment
  }

  # Whether some may have been made before this file was read.
  variable is_late [expr {[ord::get_db_block] ne "NULL"}]

  # Writes the design, its libraries, its slacks and the settings into a folder.
  proc hand_over {folder options} {
    variable noted
    if {[dict exists $options -place_pins]} {
      note place_pins {*}[dict get $options -place_pins]
    }
    if {[dict exists $options -pdn]} {
      rehearse [list source [dict get $options -pdn]]
    }
    file mkdir $folder
    file delete [file join $folder slacks.txt] [file join $folder placement.tcl]
    write_def [file join $folder design.def]
    if {[llength [all_clocks]] > 0} {
      write_slacks [file join $folder slacks.txt]
    }
    odb::write_tech_lef [ord::get_db_tech] [file join $folder library_0.lef]
    note lef library_0.lef
    foreach library [[ord::get_db] getLibs] {
      set name library_[incr count].lef
      odb::write_macro_lef $library [file join $folder $name]
      note lef $name
    }
    note_database $folder
    note eda_floorplan {*}$options -jobs [ord::thread_count]
    set lines [lmap words $noted {format {[%s]} [join [lmap word $words {quoted $word}] ", "]}]
    set file [open [file join $folder settings.json] w]
    fconfigure $file -encoding utf-8
    puts $file "\[\n[join $lines ,\n]\n\]"
    close $file
    variable watched
    set noted [lmap words $noted {expr {[lindex $words 0] in $watched ? $words : [continue]}}]
  }

  proc note_database {folder} {
    set block [ord::get_db_block]
    foreach row [$block getRows] {
      if {[[$row getSite] getClass] ne "PAD"} {
        note site [[$row getSite] getName]
        break
      }
    }
    foreach layer [[ord::get_db_tech] getLayers] {
      if {[set level [$layer getRoutingLevel]] > 0} {
        set top [$block getMaxRoutingLayer]
        set is_unused [expr {$level < [$block getMinRoutingLayer] || ($top > 0 && $level > $top)}]
        note adjustment [$layer getName] [expr {$is_unused ? 1 : [$layer getLayerAdjustment]}]
      }
    }
    set die [$block getDieArea]
    set regions [$block getBlockedRegionsForPins]
    for {set i 0} {$i < [odb::Rects_size $regions]} {incr i} {
      set box [odb::Rects_get $regions $i]
      lassign [expr {[$box dx] == 0 ? {x y left right} : {y x bottom top}}] across along low high
      set side [expr {[$box ${across}Min] == [$die ${across}Min] ? $low : $high}]
      set ends [lmap end {Min Max} {ord::dbu_to_microns [$box $along$end]}]
      note blocked $side:[join $ends -]
    }
    variable is_late
    if {$is_late} {
      note constrained {*}[constrained_ports] {*}[grouped_ports $folder]
    }
  }

  # A port tells that it has a region only by refusing a second one.
  proc constrained_ports {} {
    set block [ord::get_db_block]
    suppress_message ODB 239
    set names [lmap port [$block getBTerms] {
      if {
        ![$port hasMirroredBTerm]
        && ![catch {$block addBTermsToConstraint [list $port] [$block getDieArea]}]
      } {
        $port resetConstraintRegion
        continue
      }
      $port getName
    }]
    unsuppress_message ODB 239
    return $names
  }

  # Only the pin placer tells the groups. It runs on a copy, and stops as it is given no layers.
  proc grouped_ports {folder} {
    set copy [file join $folder groups.odb]
    set script [file join $folder groups.tcl]
    write_db $copy
    set file [open $script w]
    puts $file [list read_db $copy]
    puts $file "set_debug_level PPL pin_groups 1; catch ppl::run_hungarian_matching"
    close $file
    set log [exec [info nameofexecutable] -no_init -no_splash -exit $script 2>@1]
    file delete $copy $script
    set groups [regexp -all -inline -line {Pin group: \[ (.*) \]$} $log]
    join [lmap {line names} $groups {split $names}]
  }

  proc run {args} {
    variable program
    if {[auto_execok [lindex $program 0]] eq ""} {
      error "The program [lindex $program 0] is not on the PATH."
    }
    set pipe [open |[list {*}$program {*}$args 2>@1]]
    while {[gets $pipe line] >= 0} {
      puts $line
    }
    if {[catch {close $pipe}]} {
      error "eda-floorplan has placed nothing, for the reason above."
    }
  }

  # Patterns of pins become their names.
  proc note {command args} {
    variable noted
    set words [list $command]
    foreach word $args {
      if {[lindex $words end] in {-pin_names -mirrored_pins -group_pins}} {
        set word [join [lmap pattern $word {port_names $pattern}]]
      }
      lappend words $word
    }
    lappend noted $words
    return
  }

  proc port_names {pattern} {
    join [lmap port [get_ports [list $pattern]] {[sta::sta_to_db_port $port] getName}]
  }

  proc note_call {call code args} {
    if {$code == 0} {
      note [namespace tail [lindex $call 0]] {*}[lrange $call 1 end]
    }
  }

  # Runs a script for its settings: the commands that would change the design are only noted.
  proc rehearse {script} {
    variable watched
    set commands [lmap command [concat $watched {
      exclude_io_pin_region place_pin place_pins
      define_pin_shape_pattern tapcell cut_rows place_endcaps place_tapcells
      add_global_connection global_connect set_voltage_domain define_power_switch_cell
      define_pdn_grid add_pdn_stripe add_pdn_ring add_pdn_connect add_sroute_connect pdngen
      repair_pdn_vias create_obstruction
    }] {expr {[info commands ::$command] eq "" ? [continue] : $command}}]
    foreach command $commands {
      rename ::$command ::eda_floorplan_real_$command
      interp alias {} ::$command {} ::eda_floorplan::note $command
    }
    try {
      uplevel #0 $script
    } finally {
      foreach command $commands {
        rename ::$command {}
        rename ::eda_floorplan_real_$command ::$command
      }
    }
  }

  # As a string of JSON.
  proc quoted {text} {
    return \"[string map {\\ \\\\ \" \\\" \n \\n \t \\t \r \\r} $text]\"
  }

  apply {{} {
    variable watched
    foreach command $watched {
      if {[info commands ::$command] ne ""} {
        trace remove execution ::$command leave ::eda_floorplan::note_call
        trace add execution ::$command leave ::eda_floorplan::note_call
      }
    }
  } ::eda_floorplan}
}

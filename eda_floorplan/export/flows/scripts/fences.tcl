# Makes the fences, gives them up, and ties both to the commands of a flow.
namespace eval eda_floorplan {
  # A fence is a name, boxes in database units, and members: instances, or prefixes with a *.
  # One with no boxes is a module whose cells are to stay free.
  variable fences {}

  # Makes a region and a group for each fence that has cells.
  proc create_fences {} {
    variable fences
    set cells [cells_by_fence [[ord::get_db_block] getInsts]]
    foreach {name boxes members} $fences {
      if {$boxes eq ""} {
        continue
      } elseif {![dict exists $cells $name]} {
        say "no instance belongs to $name, so it gets no fence. Set the module's 'instances'."
      } elseif {[create_fence $name $boxes [dict get $cells $name]] eq ""} {
        say "the region $name exists already, and is left as it is."
      }
    }
  }

  # Gives the fences up. The cells stay where they are.
  proc release_fences {} {
    dict for {name group} [standing] {
      destroy $group
    }
  }

  # Fits the fences whenever a placer starts, and releases them for the steps that add cells
  # and legalize them in one command.
  proc watch_flow {} {
    foreach command {::clock_tree_synthesis ::global_route ::filler_placement} {
      if {[info commands $command] ne ""} {
        trace remove execution $command enter ::eda_floorplan::before_release
        trace add execution $command enter ::eda_floorplan::before_release
      }
    }
    foreach {command plain ours} {
      ::global_placement ::plain_global_placement spread
      ::gpl::get_global_placement_uniform_density ::gpl::plain_uniform_density least_density
      ::detailed_placement ::plain_legalization legalize
    } {
      if {[info commands $command] ne "" && [info commands $plain] eq ""} {
        rename $command $plain
        proc $command {args} "::eda_floorplan::$ours {*}\$args"
      }
    }
  }

  # Global placement. It would put the buffers that it makes for timing all into its first region,
  # so with fences they are only tried out, and the flow's repair makes them afterwards.
  proc spread {args} {
    fit_fences [padding $args]
    if {[dict size [standing]] > 0 && "-timing_driven" in $args} {
      lappend args -keep_resize_below_overflow 0
    }
    ::plain_global_placement {*}$args
  }

  # The lowest density at which all cells fit. OpenROAD gives that of the cells outside the
  # fences, and fails if there are none.
  proc least_density {args} {
    fit_fences [padding $args]
    if {[dict size [standing]] == 0} {
      return [::gpl::plain_uniform_density {*}$args]
    }
    variable room
    variable load
    survey [row_boxes] [padding $args]
    set shares [lmap {name area} $room {expr {1.0 * [dict get $load $name] / max($area, 1)}}]
    expr {min([tcl::mathfunc::max {*}$shares], 0.98)}
  }

  # Detailed placement. If the cells do not go into their fences, it runs again without them.
  proc legalize {args} {
    fit_fences
    if {[dict size [standing]] > 0} {
      if {![catch {::plain_legalization {*}$args}] && ![catch ::check_placement]} {
        return
      }
      say "the cells cannot be legalized in their fences. These are given up for another try."
      release_fences
    }
    ::plain_legalization {*}$args
  }

  proc padding {arguments} {
    set padding 0
    foreach key [lrange $arguments 0 end-1] value [lrange $arguments 1 end] {
      if {$key in {-pad_left -pad_right}} {
        set padding [expr {$padding + $value}]
      }
    }
    return $padding
  }

  proc before_release {args} {
    release_fences
  }

  # An exact name wins over a prefix, and a longer prefix over a shorter one.
  proc cells_by_fence {insts} {
    variable fences
    set exact {}
    set prefixes {}
    foreach {name boxes members} $fences {
      foreach member $members {
        if {[string index $member end] eq "*"} {
          dict set prefixes [plain [string range $member 0 end-1]] $name
        } else {
          dict set exact [plain $member] $name
        }
      }
    }
    set lengths [lmap prefix [dict keys $prefixes] {string length $prefix}]
    set lengths [lsort -integer -decreasing -unique $lengths]
    set cells {}
    foreach inst $insts {
      if {[$inst isBlock] eq "1"} {
        continue
      }
      set name [plain [$inst getName]]
      if {[dict exists $exact $name]} {
        dict lappend cells [dict get $exact $name] $inst
        continue
      }
      foreach length $lengths {
        set prefix [string range $name 0 $length-1]
        if {[dict exists $prefixes $prefix]} {
          dict lappend cells [dict get $prefixes $prefix] $inst
          break
        }
      }
    }
    return $cells
  }

  # Synthesis joins the levels of what it flattens with a dot.
  proc plain {name} {
    string map {\\ {} . /} $name
  }

  # The cells but those of modules that have no fence.
  proc strays {insts} {
    set groups [standing]
    set free {}
    dict for {name cells} [cells_by_fence $insts] {
      if {![dict exists $groups $name]} {
        foreach inst $cells {
          dict set free $inst 1
        }
      }
    }
    lmap inst $insts {expr {[dict exists $free $inst] ? [continue] : $inst}}
  }

  proc create_fence {name boxes cells} {
    set region [odb::dbRegion_create [ord::get_db_block] $name]
    if {$region eq "NULL"} {
      return ""
    }
    $region setRegionType EXCLUSIVE
    foreach box $boxes {
      odb::dbBox_create $region {*}$box
    }
    set group [odb::dbGroup_create $region $name]
    if {$group eq "NULL"} {
      error "eda-floorplan: a group is called $name already. Rename the module."
    }
    foreach cell $cells {
      $group addInst $cell
    }
    return $group
  }

  proc destroy {group} {
    set region [$group getRegion]
    odb::dbGroup_destroy $group
    odb::dbRegion_destroy $region
  }

  # The group of each fence that exists.
  proc standing {} {
    variable fences
    set groups {}
    foreach {name boxes members} $fences {
      set group [[ord::get_db_block] findGroup $name]
      if {$boxes ne "" && $group ne "NULL" && [$group getRegion] ne "NULL"} {
        dict set groups $name $group
      }
    }
    return $groups
  }

  proc say {text} {
    puts "eda-floorplan: $text"
  }
}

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
    foreach row [[ord::get_db_block] getRows] {
      if {[string match eda_floorplan_* [$row getName]]} {
        odb::dbRow_destroy $row
      }
    }
  }

  # Both placers deny a fence's sites to cells of no group, and take all of them for usable.
  # So before either runs, the fences are cut to the rows, cells that the flow has added join
  # one, and a fence without room is given up. `padding` is what global placement adds to a
  # cell, in sites; for detailed placement it is empty.
  proc fit_fences {{padding {}}} {
    set groups [standing]
    if {[dict size $groups] == 0} {
      return
    }
    set block [ord::get_db_block]
    set rows [row_boxes]
    bridge_rows
    set room [dict create {} 0]
    set load [dict create {} 0]
    foreach row $rows {
      dict incr room {} [area $row]
    }
    set all [dict get $room {}]
    set shapes {}
    set owner {}
    dict for {name group} $groups {
      set boxes [on_rows [boxes_of $group] $rows]
      if {$boxes eq ""} {
        say "$name has no rows, so its fence is given up."
        destroy $group
        dict unset groups $name
        continue
      }
      set cells [$group getInsts]
      if {$boxes ne [boxes_of $group]} {
        destroy $group
        dict set groups $name [create_fence $name $boxes $cells]
      }
      foreach cell $cells {
        dict set owner $cell $name
      }
      dict set shapes $name $boxes
      dict set load $name 0
      dict set room $name [tcl::mathop::+ {*}[lmap box $boxes {area $box}]]
      dict incr room {} [expr {-[dict get $room $name]}]
    }

    set movable {}
    foreach inst [$block getInsts] {
      if {![$inst isFixed]} {
        lappend movable $inst
      } elseif {![$inst isBlock]} {
        set name [lindex [by_distance [place_of $inst] $shapes 0] 0]
        dict incr room $name [expr {-[area [rect_of [$inst getBBox]]]}]
      }
    }
    set sizes [cell_sizes $movable $padding]
    set loose {}
    foreach inst $movable {
      set name [expr {[dict exists $owner $inst] ? [dict get $owner $inst] : ""}]
      dict incr load $name [dict get $sizes $inst]
      if {[$inst getGroup] eq "NULL"} {
        lappend loose $inst
      }
    }

    # Where much of the core is unfenced, only a cell that lies in a fence joins it.
    set outside [dict get $room {}]
    set reach [expr {$outside > 0.15 * $all && [dict get $load {}] < 0.7 * $outside ? 0 : Inf}]
    foreach inst [strays $loose] {
      set size [dict get $sizes $inst]
      set place [place_of $inst]
      if {$place eq "" && $reach > 0} {
        set place [place_of_neighbours $inst $owner $shapes]
      }
      foreach name [by_distance $place $shapes $reach] {
        if {[dict get $load $name] + $size < 0.9 * [dict get $room $name]} {
          [dict get $groups $name] addInst $inst
          dict set owner $inst $name
          dict incr load $name $size
          dict incr load {} -$size
          break
        }
      }
    }

    # Those that are too full. Then, for the cells outside, the fences with the most to spare.
    # Global placement needs no slack, since the legalizer gets what it added to the cells.
    set limit [expr {$padding eq "" ? 0.95 : 0.995}]
    set spare [lmap name [dict keys $groups] {
      list $name [expr {$limit * [dict get $room $name] - [dict get $load $name]}]
    }]
    set spare [lsort -real -index 1 -decreasing $spare]
    set full [lmap item $spare {expr {[lindex $item 1] < 0 ? $item : [continue]}}]
    foreach item [concat $full [lrange $spare 0 end-[llength $full]]] {
      lassign $item name left
      if {$left < 0} {
        set share [expr {round(100.0 * [dict get $load $name] / max([dict get $room $name], 1))}]
        say "the placer would fill $name to $share%, so its fence is given up."
      } elseif {[dict get $load {}] > $limit * max([dict get $room {}], 0)} {
        say "the cells outside the fences need room, so that of $name is given up."
      } else {
        break
      }
      destroy [dict get $groups $name]
      dict incr room {} [dict get $room $name]
      dict incr load {} [dict get $load $name]
    }
  }

  # Fits the fences whenever a placer starts, and releases them for the steps that add cells
  # and legalize them in one command.
  proc watch_flow {} {
    foreach {command action} {
      ::global_placement before_global
      ::gpl::get_global_placement_uniform_density before_global
      ::detailed_placement before_detailed
      ::clock_tree_synthesis before_release
      ::global_route before_release
      ::filler_placement before_release
    } {
      if {[info commands $command] ne ""} {
        trace remove execution $command enter ::eda_floorplan::$action
        trace add execution $command enter ::eda_floorplan::$action
      }
    }
  }

  proc before_global {call args} {
    set padding 0
    foreach key [lrange $call 0 end-1] value [lrange $call 1 end] {
      if {$key in {-pad_left -pad_right}} {
        set padding [expr {$padding + $value}]
      }
    }
    fit_fences $padding
  }

  proc before_detailed {args} {
    fit_fences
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

  # The cells that belong to no module that is to stay free.
  proc strays {insts} {
    variable fences
    set cells [cells_by_fence $insts]
    set free {}
    foreach {name boxes members} $fences {
      if {$boxes eq "" && [dict exists $cells $name]} {
        foreach inst [dict get $cells $name] {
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

  # The area that the placer gives each cell. Global placement scales a cell of three or more
  # pins towards the design's mean area per pin, by 0.95 to 1.2 along each side.
  proc cell_sizes {insts padding} {
    set counts {}
    set masters [lmap inst $insts {$inst getMaster}]
    foreach master $masters {
      dict incr counts $master
    }
    set site [[lindex [[ord::get_db_block] getRows] 0] getSite]
    set pad [expr {$padding eq "" ? 0 : int($padding * [$site getWidth])}]
    set all_area 0
    set all_pins 0
    dict for {master count} $counts {
      set areas($master) [expr {([$master getWidth] + $pad) * [$master getHeight]}]
      set pins($master) 0
      foreach pin [$master getMTerms] {
        incr pins($master) [expr {[$pin getSigType] ni {POWER GROUND}}]
      }
      incr all_area [expr {$count * $areas($master)}]
      incr all_pins [expr {$count * $pins($master)}]
    }
    dict for {master count} $counts {
      if {$padding ne "" && $pins($master) > 2} {
        set scale [expr {1.0 * $pins($master) * $all_area / $all_pins / $areas($master)}]
        set areas($master) [expr {round($areas($master) * min(max($scale, 0.9025), 1.44))}]
      }
    }
    set sizes {}
    foreach inst $insts master $masters {
      dict set sizes $inst $areas($master)
    }
    return $sizes
  }

  proc place_of {inst} {
    if {[$inst isPlaced]} {
      centre [rect_of [$inst getBBox]]
    }
  }

  # Where a cell that is not placed is wanted: by the nearest port, macro or fenced cell along
  # its nets, the smaller nets first.
  proc place_of_neighbours {inst owner shapes} {
    set queue [list $inst]
    for {set i 0} {$i < min([llength $queue], 50)} {incr i} {
      set nets {}
      foreach pin [[lindex $queue $i] getITerms] {
        set net [$pin getNet]
        if {$net ne "NULL" && ![$net isSpecial] && [$net getITermCount] < 100} {
          lappend nets [list $net [$net getITermCount]]
        }
      }
      foreach item [lsort -integer -index 1 $nets] {
        foreach port [[lindex $item 0] getBTerms] {
          lassign [$port getFirstPinLocation] placed x y
          if {$placed} {
            return [list $x $y]
          }
        }
        foreach pin [[lindex $item 0] getITerms] {
          set other [$pin getInst]
          if {[dict exists $owner $other]} {
            return [centre [lindex [dict get $shapes [dict get $owner $other]] 0]]
          } elseif {[$other isPlaced]} {
            return [place_of $other]
          } elseif {$other ni $queue} {
            lappend queue $other
          }
        }
      }
    }
    return {0 0}
  }

  # The fences within reach of a place, the nearest first.
  proc by_distance {place shapes reach} {
    if {$place eq ""} {
      return {}
    }
    lassign $place x y
    set found {}
    dict for {name boxes} $shapes {
      foreach box $boxes {
        lassign $box x0 y0 x1 y1
        set distance [expr {max($x0 - $x, 0, $x - $x1) + max($y0 - $y, 0, $y - $y1)}]
        if {$distance <= $reach} {
          lappend found [list $name $distance]
        }
      }
    }
    lmap item [lsort -integer -index 1 $found] {lindex $item 0}
  }

  # The legalizer finds a fence by counting rows from the core's lower edge, and goes astray above
  # macros that fill the core's width. So until the fences go, each level has a row of one site.
  proc bridge_rows {} {
    set block [ord::get_db_block]
    foreach row [$block getRows] {
      if {[[$row getSite] getClass] ne "PAD"} {
        dict set levels [lindex [$row getOrigin] 1] $row
      }
    }
    set top [tcl::mathfunc::max {*}[dict keys $levels]]
    set site [[dict get $levels $top] getSite]
    set turn [[dict get $levels $top] getOrient]
    lassign [rect_of [$block getCoreArea]] x bottom
    foreach y [dict keys $levels] {
      if {($top - $y) % [$site getHeight]} {
        return
      }
    }
    for {set y $top} {$y >= $bottom} {incr y -[$site getHeight]} {
      if {![dict exists $levels $y]} {
        odb::dbRow_create $block eda_floorplan_$y $site $x $y $turn HORIZONTAL 1 [$site getWidth]
      }
      set turn [expr {$turn eq "R0" ? "MX" : "R0"}]
    }
  }

  proc row_boxes {} {
    set rows [lmap row [[ord::get_db_block] getRows] {
      if {[[$row getSite] getClass] eq "PAD" || [string match eda_floorplan_* [$row getName]]} {
        continue
      }
      rect_of [$row getBBox]
    }]
    stacked $rows
  }

  # What lies on rows of some boxes.
  proc on_rows {boxes rows} {
    set parts {}
    foreach box $boxes {
      lassign $box x0 y0 x1 y1
      foreach row $rows {
        lassign $row a0 b0 a1 b1
        if {$a0 < $x1 && $x0 < $a1 && $b0 < $y1 && $y0 < $b1} {
          set low [list [expr {max($x0, $a0)}] [expr {max($y0, $b0)}]]
          lappend parts [list {*}$low [expr {min($x1, $a1)}] [expr {min($y1, $b1)}]]
        }
      }
    }
    stacked $parts
  }

  # Boxes in order, with those joined that stand on one another and have the same sides.
  proc stacked {boxes} {
    foreach axis {1 2 0} {
      set boxes [lsort -integer -index $axis $boxes]
    }
    set stacks {}
    foreach box $boxes {
      lassign $box x0 y0 x1 y1
      lassign [lindex $stacks end] a0 b0 a1 b1
      if {$x0 eq $a0 && $x1 eq $a1 && $y0 <= $b1} {
        lset stacks end 3 [expr {max($y1, $b1)}]
      } else {
        lappend stacks $box
      }
    }
    return $stacks
  }

  proc boxes_of {group} {
    stacked [lmap box [[$group getRegion] getBoundaries] {rect_of $box}]
  }

  proc rect_of {shape} {
    list [$shape xMin] [$shape yMin] [$shape xMax] [$shape yMax]
  }

  proc area {box} {
    lassign $box x0 y0 x1 y1
    expr {($x1 - $x0) * ($y1 - $y0)}
  }

  proc centre {box} {
    lassign $box x0 y0 x1 y1
    list [expr {($x0 + $x1) / 2}] [expr {($y0 + $y1) / 2}]
  }

  proc say {text} {
    puts "eda-floorplan: $text"
  }
}

# Fits the fences to the design as a placer is about to find it.
namespace eval eda_floorplan {
  # Both placers deny a fence's sites to cells of no group, and take all of them for usable.
  # So before either runs, the fences are cut to the rows, cells that the flow has added join
  # one, and a fence without room is given up. `padding` is what global placement adds to a
  # cell, in sites; for detailed placement it is empty.
  proc fit_fences {{padding {}}} {
    bridge_rows
    if {[dict size [standing]] > 0} {
      set rows [row_boxes]
      cut_to_rows $rows
      survey $rows $padding
      adopt_strays
      # Global placement needs no slack, since the legalizer gets what it added to the cells.
      relieve [expr {$padding eq "" ? 0.95 : 0.995}]
    }
  }

  proc cut_to_rows {rows} {
    dict for {name group} [standing] {
      set cells [$group getInsts]
      set boxes [wide_enough [on_rows [boxes_of $group] $rows] $cells]
      if {$boxes eq ""} {
        say "$name has no row as wide as its cells, so its fence is given up."
        destroy $group
      } elseif {$boxes ne [boxes_of $group]} {
        destroy $group
        create_fence $name $boxes $cells
      }
    }
  }

  # Finds the `room` and the `load` of each fence, and under the empty name those of the rest.
  proc survey {rows padding} {
    variable groups [standing] shapes {} owner {} loose {} sizes {}
    variable room [dict create {} [total_area $rows]] load [dict create {} 0]
    dict for {name group} $groups {
      foreach cell [$group getInsts] {
        dict set owner $cell $name
      }
      dict set shapes $name [boxes_of $group]
      dict set load $name 0
      dict set room $name [total_area [boxes_of $group]]
      dict incr room {} [expr {-[dict get $room $name]}]
    }
    set movable {}
    foreach inst [[ord::get_db_block] getInsts] {
      if {![$inst isFixed]} {
        lappend movable $inst
      } elseif {![$inst isBlock]} {
        set box [rect_of [$inst getBBox]]
        set name [lindex [by_distance [centre $box] $shapes 0] 0]
        dict incr room $name [expr {-[total_area [on_rows [list $box] $rows]]}]
      }
    }
    set sizes [cell_sizes $movable $padding]
    foreach inst $movable {
      set name [expr {[dict exists $owner $inst] ? [dict get $owner $inst] : ""}]
      dict incr load $name [dict get $sizes $inst]
      if {[$inst getGroup] eq "NULL"} {
        lappend loose $inst
      }
    }
  }

  # A cell of no module joins the nearest fence with room. Where logic has room outside the
  # fences, only a cell that lies in a fence joins it.
  proc adopt_strays {} {
    foreach found {groups shapes owner loose sizes room load} {
      variable $found
    }
    set outside [dict get $room {}]
    set all [tcl::mathop::+ {*}[dict values $room]]
    set strays [strays $loose]
    set is_used [expr {$outside > 0.15 * $all || [llength $strays] < [llength $loose]}]
    set reach [expr {$is_used && [dict get $load {}] < 0.85 * $outside ? 0 : Inf}]
    foreach inst $strays {
      set size [dict get $sizes $inst]
      set place [place_of $inst]
      if {$place eq "" && $reach > 0} {
        set place [place_of_neighbours $inst $owner $shapes]
      }
      foreach name [by_distance $place $shapes $reach] {
        if {[dict get $load $name] + $size < 0.9 * [dict get $room $name]} {
          [dict get $groups $name] addInst $inst
          move_into $inst [dict get $shapes $name]
          dict set owner $inst $name
          dict incr load $name $size
          dict incr load {} -$size
          break
        }
      }
    }
  }

  # Gives up the fences that are filled beyond a share. Then, while the rest is, those with the
  # most to spare.
  proc relieve {limit} {
    foreach found {groups room load} {
      variable $found
    }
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

  proc wide_enough {boxes cells} {
    set widest 0
    foreach master [lsort -unique [lmap cell $cells {$cell getMaster}]] {
      set widest [expr {max($widest, [$master getWidth])}]
    }
    lmap box $boxes {expr {[lindex $box 2] - [lindex $box 0] < $widest ? [continue] : $box}}
  }

  # The legalizer looks for a site only near where a cell lies.
  proc move_into {inst boxes} {
    if {![$inst isPlaced]} {
      return
    }
    lassign [rect_of [$inst getBBox]] x y right top
    set places [lmap box $boxes {
      lassign $box x0 y0 x1 y1
      set a [expr {max($x0, min($x, $x1 - $right + $x))}]
      set b [expr {max($y0, min($y, $y1 - $top + $y))}]
      list $a $b [expr {abs($a - $x) + abs($b - $y)}]
    }]
    $inst setLocation {*}[lrange [lindex [lsort -integer -index 2 $places] 0] 0 1]
  }

  # The legalizer counts rows from the core's edge, and fails where macros fill the core's width,
  # with fences or without. So each level that has no row gets one of a single, blocked site.
  proc bridge_rows {} {
    set block [ord::get_db_block]
    set levels {}
    foreach row [$block getRows] {
      if {[[$row getSite] getClass] ne "PAD"} {
        dict set levels [lindex [$row getOrigin] 1] $row
      }
    }
    if {$levels eq ""} {
      return
    }
    set top [tcl::mathfunc::max {*}[dict keys $levels]]
    set site [[dict get $levels $top] getSite]
    set turn [[dict get $levels $top] getOrient]
    lassign [rect_of [$block getCoreArea]] x bottom - ceiling
    foreach y [dict keys $levels] {
      if {($top - $y) % [$site getHeight]} {
        return
      }
    }
    set above [expr {max(($ceiling - $top) / [$site getHeight] - 1, 0)}]
    if {$above % 2} {
      set turn [flipped $turn]
    }
    for {set y [expr {$top + $above * [$site getHeight]}]} {$y >= $bottom} {incr y -[$site getHeight]} {
      if {![dict exists $levels $y]} {
        odb::dbRow_create $block eda_floorplan_$y $site $x $y $turn HORIZONTAL 1 [$site getWidth]
        set corner [list [expr {$x + [$site getWidth]}] [expr {$y + [$site getHeight]}]]
        odb::dbBlockage_create $block $x $y {*}$corner
      }
      set turn [flipped $turn]
    }
  }

  proc flipped {turn} {
    expr {$turn eq "R0" ? "MX" : "R0"}
  }
}

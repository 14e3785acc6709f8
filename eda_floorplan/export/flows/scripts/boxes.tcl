# Boxes and places in database units.
namespace eval eda_floorplan {
  proc place_of {inst} {
    if {[$inst isPlaced]} {
      centre [rect_of [$inst getBBox]]
    }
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

  proc total_area {boxes} {
    set total 0
    foreach box $boxes {
      lassign $box x0 y0 x1 y1
      incr total [expr {($x1 - $x0) * ($y1 - $y0)}]
    }
    return $total
  }

  proc centre {box} {
    lassign $box x0 y0 x1 y1
    list [expr {($x0 + $x1) / 2}] [expr {($y0 + $y1) / 2}]
  }
}

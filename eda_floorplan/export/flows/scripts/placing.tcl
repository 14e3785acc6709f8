# Puts what was planned into OpenROAD's database. Places are in database units.
namespace eval eda_floorplan {
  # An `Inst` or a `BTerm`, whichever of its name's characters the netlist's reader has escaped.
  proc find {kind name} {
    set block [ord::get_db_block]
    set found [$block find$kind $name]
    if {$found ne "NULL"} {
      return $found
    }
    variable escaped
    if {![info exists escaped($kind)]} {
      set escaped($kind) {}
      foreach each [$block get${kind}s] {
        if {[string first \\ [$each getName]] >= 0} {
          dict set escaped($kind) [string map {\\ {}} [$each getName]] [$each getName]
        }
      }
    }
    set plain [string map {\\ {}} $name]
    $block find$kind [expr {[dict exists $escaped($kind) $plain] ? [dict get $escaped($kind) $plain] : $plain}]
  }

  # Makes a fixed cell that carries no signal, and so need not be in the netlist.
  proc add_cell {name master_name} {
    if {[find Inst $name] eq "NULL"} {
      set master [[ord::get_db] findMaster $master_name]
      if {$master eq "NULL"} {
        error "eda-floorplan: no LEF file of the flow has $master_name, the master of $name."
      }
      [odb::dbInst_create [ord::get_db_block] $master $name] setSourceType DIST
    }
  }

  # Fixes an instance by its box's lower left corner, unless it is fixed already.
  proc fix {name x y orientation {status LOCKED}} {
    set inst [find Inst $name]
    if {$inst eq "NULL"} {
      error "eda-floorplan: the netlist has no instance $name. Plan again from this netlist."
    }
    if {![$inst isFixed]} {
      $inst setOrient $orientation
      $inst setLocation $x $y
      $inst setPlacementStatus $status
    }
  }

  # Fixes a port, unless it is fixed already. Each shape is a layer and a box.
  proc fix_pin {name args} {
    set port [find BTerm $name]
    if {$port eq "NULL"} {
      error "eda-floorplan: the netlist has no port $name. Plan again from this netlist."
    }
    if {[$port getFirstPinPlacementStatus] in {FIRM LOCKED COVER}} {
      return
    }
    foreach old [$port getBPins] {
      odb::dbBPin_destroy $old
    }
    set pin [odb::dbBPin_create $port]
    foreach shape $args {
      odb::dbBox_create $pin [[ord::get_db_tech] findLayer [lindex $shape 0]] {*}[lrange $shape 1 4]
    }
    $pin setPlacementStatus FIRM
  }

  # Global placement keeps out of a macro's halo, and buffers may go there later.
  proc keep_halo {name box} {
    [odb::dbBlockage_create [ord::get_db_block] {*}$box [find Inst $name]] setSoft
  }

  proc keep_out {box} {
    foreach blockage [[ord::get_db_block] getBlockages] {
      set old [$blockage getBBox]
      if {[list [$old xMin] [$old yMin] [$old xMax] [$old yMax]] eq $box} {
        return
      }
    }
    odb::dbBlockage_create [ord::get_db_block] {*}$box
  }

  # Puts a bond pad on the net of its I/O cell's terminal. A supply has that only once the power
  # grid is made.
  proc bond {pad pad_pin cell cell_pin} {
    set net [[[find Inst $cell] findITerm $cell_pin] getNet]
    if {$net ne "NULL"} {
      set pin [[find Inst $pad] findITerm $pad_pin]
      $pin connect $net
      $pin setSpecial
    }
  }

  # A port that lies on its I/O cell or bond pad is wired by abutment. As a special net it is left
  # alone by the buffering and by the routers.
  proc abut_ports {} {
    foreach port [[ord::get_db_block] getBTerms] {
      set net [$port getNet]
      set cells [lmap pin [$net getITerms] {$pin getInst}]
      set types [lmap cell $cells {[$cell getMaster] getType}]
      lassign [$port getFirstPinLocation] is_placed x y
      if {!$is_placed || [lsearch -not -regexp $types {^(PAD|COVER)}] >= 0} {
        continue
      }
      if {1 in [lmap cell $cells {holds [$cell getBBox] $x $y}]} {
        $net setSpecial
        $port setSpecial
        foreach pin [$net getITerms] {
          $pin setSpecial
        }
      }
    }
  }

  proc holds {box x y} {
    expr {[$box xMin] <= $x && $x <= [$box xMax] && [$box yMin] <= $y && $y <= [$box yMax]}
  }

  # rtl_macro_placer refuses fixed gates, and a macro as wide as the core, even when it has
  # nothing to place. So it runs only if a macro is left.
  proc spare_macro_placer {} {
    foreach inst [[ord::get_db_block] getInsts] {
      if {[$inst isBlock] && ![$inst isFixed]} {
        return
      }
    }
    proc ::rtl_macro_placer {args} { puts "Every macro is fixed, so none is placed here." }
  }
}

# Stands in for OpenROAD. Each command takes what its namesake there takes, and prints what it got.

proc report {args} { puts [join $args \t] }

proc object {name methods} {
  interp alias {} $name {} apply {{methods method args} {
    apply [dict get $methods $method] {*}$args
  }} $methods
  return $name
}

proc returning {value} { list {} [list return -level 0 $value] }

set names [dict create]
set insts {}
foreach name [split $env(INSTANCES) \n] {
  set inst [object inst[incr count] [list \
    getName [returning $name] \
    isBlock [returning [string match *ram* $name]] \
    isFixed [returning [string match *fixed* $name]]]]
  dict set names $name $inst
  lappend insts $inst
}
object block [list getInsts [returning $insts] findInst {name {
  expr {[dict exists $::names $name] ? [dict get $::names $name] : "NULL"}
}}]
object tech {findLayer {name {return NULL}}}

namespace eval ord {
  proc get_db_block {} { return block }
  proc get_db_tech {} { return tech }
}

namespace eval odb {
  proc dbRegion_create {block name} {
    if {[info exists ::regions($name)]} { return NULL }
    set ::regions($name) [object region[incr ::count] [list \
      getName [returning $name] \
      setRegionType [list type "report type [list $name] \$type"]]]
  }
  proc dbBox_create {region x1 y1 x2 y2} { report box [$region getName] $x1 $y1 $x2 $y2 }
  proc dbGroup_create {region name} {
    object group[incr ::count] [list addInst [list inst "report member [list $name] \[\$inst getName\]"]]
  }
  proc dbTechLayer_create {tech name type} { report layer $name $type }
}

proc existing {path} {
  if {![file isfile $path]} { error "$path does not exist." }
  file tail $path
}
proc read_lef {path} { report lef [existing $path] }
proc read_def {args} { report def {*}[lrange $args 0 end-1] [existing [lindex $args end]] }
proc place_macro {-macro_name name -location location -orientation orientation args} {
  report macro $name {*}$location $orientation {*}$args
}

foreach script $argv { source $script }

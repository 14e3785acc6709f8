"""Small LEF, Liberty, layer map and Yosys files for the tests."""

TECH_LEF = """\
VERSION 5.8 ;
BUSBITCHARS "[]" ;
UNITS
  DATABASE MICRONS 2000 ;
END UNITS
MANUFACTURINGGRID 0.005 ;
PROPERTYDEFINITIONS
  LAYER LEF58_TYPE STRING ;
END PROPERTYDEFINITIONS
LAYER m1
  TYPE ROUTING ;
  DIRECTION HORIZONTAL ;
  PITCH 0.19 0.14 ;
  ACCURRENTDENSITY PEAK FREQUENCY 100 ;
    WIDTH 0.4 0.8 ;
    TABLEENTRIES 2 3 ;
  WIDTH 0.07 ;
  SPACING 0.02 ENDOFLINE 0.1 WITHIN 0.03 ;
  SPACING 0.065 ;
  PROPERTY LEF58_SPACING "
    SPACING 0.01 ; END m1 # not a comment
  " ;
END m1
LAYER v1
  TYPE CUT ;
END v1
LAYER m2
  TYPE ROUTING ;
  DIRECTION VERTICAL ;
  PITCH 0.2 ;
  OFFSET -0.05 ;
  WIDTH 0.08 ;
  SPACINGTABLE PARALLELRUNLENGTH 0 0.3 WIDTH 0 0.075 0.075 WIDTH 0.09 0.075 0.09 ;
  AREA 0.02 ;
END m2
LAYER m3
  TYPE ROUTING ;
  DIRECTION HORIZONTAL ;
  PITCH 0.28 ;
  OFFSET 0 ;
  WIDTH 0.14 ;
END m3
LAYER outline
  TYPE OVERLAP ;
END outline
VIA v12 DEFAULT
  LAYER m1 ;
  RECT -0.1 -0.1 0.1 0.1 ;
END v12
END LIBRARY
"""

CELL_LEF = """\
SITE io
  CLASS PAD ;
  SIZE 0.1 BY 0.1 ;
END io
SITE short
  CLASS CORE ;
  SIZE 0.2 BY 1 ;
END short
SITE tall
  CLASS CORE ;
  SIZE 0.2 BY 1.5 ;
END tall
MACRO inv
  CLASS CORE ;
  SITE tall ;
  SIZE 2 BY 1.5 ;
END inv
MACRO dff
  CLASS CORE ;
  SITE tall ;
  SIZE 10 BY 1.5 ;
END dff
"""

RAM_LEF = """\
MACRO mémoire
  CLASS BLOCK ;
  ORIGIN 1 2 ;
  SIZE 100 BY 40.5 ;
  SYMMETRY X Y ;
  PIN d[0]
    DIRECTION INPUT ;
    PORT
      LAYER m2 ;
      RECT 0.1 -2 -0.1 -1.5 ;
    END
  END d[0]
  PIN no
    USE POWER ;
    PORT
      LAYER m3 ;
      POLYGON MASK 1 ( 0 0 ) ( 9 0 ) ( 9 1 ) ( 0 1 ) ;
    END
  END no
  OBS
    LAYER m1 ;
    RECT -1 -2 99 38.5 ;
  END
END mémoire
"""


def with_pins(lef, macro, *pins):
    more = "".join(f"  PIN {pin}\n  END {pin}\n" for pin in pins)
    return lef.replace(f"END {macro}\n", f"{more}END {macro}\n")


WIRED_CELL_LEF = with_pins(with_pins(CELL_LEF, "inv", "a", "y"), "dff", "clk", "d", "q")
WIRED_RAM_LEF = with_pins(
    RAM_LEF, "mémoire", "d[1]", "q[0]", "q[1]", "a[0]", "a[1]", "mask[0]", "mask[1]", "mask[2]"
)
SOC_LEF = WIRED_CELL_LEF + WIRED_RAM_LEF

LAYER_MAP = """\
m1 NET,SPNET,PIN 11 0
m1 PIN,LEFPIN 11 2
NAME m1/NET,m1/PIN 11 5
m2 NET 13 0
m3 NET 15 0
COMP ALL 200 0
NAME COMP 63 0
DIEAREA ALL 200 4
"""

LIBERTY = """\
library (tiny) {
  wire_load ("small") { area : 99; }
  /* cell (old) { area : 1; } */
  cell (inv) {
    area : 3;
    pin (y) { function : "!a }"; }
  }
  cell ("dff") {
    comment : "area : 2";
    area : "15.0" ;
  }
}
"""


def cell(kind, **connections):
    return {"type": kind, "connections": connections}


def module(cells, **ports):
    return {
        "ports": {name: {"direction": "inout", "bits": bits} for name, bits in ports.items()},
        "cells": cells,
        "netnames": {name: {"bits": bits} for name, bits in ports.items()},
    }


def netlist(**modules):
    return {"creator": "Yosys", "modules": modules}


def soc():
    """With the cells above: pipe takes 30 µm², core 33 and a RAM, and the top's own gate 3."""
    pipe = {f"r{i}": cell("dff", clk=[2], d=[3 + i], q=[5 + i]) for i in range(2)}
    core = {
        "stage": cell("pipe", clk=[2], d=[3, 4], q=[7, 8]),
        "ram": cell("mémoire", d=[7, 8], q=[5, 9]),
        "g": cell("inv", a=[9], y=[6]),
    }
    top = {
        "cpu[0]": cell("core", clk=[2], d=[3, 4], q=[6, 7]),
        "010": cell("pipe", clk=[2], d=[6, 7], q=[8, 9]),
        "g": cell("inv", a=[8], y=[5]),
    }
    return netlist(
        pipe=module(pipe, clk=[2], d=[3, 4], q=[5, 6]),
        core=module(core, clk=[2], d=[3, 4], q=[5, 6]),
        soc=module(top, clk=[2], rx=[3, 4], tx=[5]),
    )
